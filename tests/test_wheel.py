"""The wheel, installed in a new environment outside the checkout.

To need no network, that environment links to the copies of the dependencies that are installed
here. It gets only those that the wheel declares, so an undeclared one fails as it would for a user.
"""

import json
import os
import signal
import subprocess
import sys
import sysconfig
import time
import urllib.request
import venv
import zipfile
from importlib import metadata, util
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses symbolic links")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def dependencies(distribution, extras=(), found=None):
    found = {} if found is None else found
    for needed in map(Requirement, distribution.requires or ()):
        applies = not needed.marker or any(
            needed.marker.evaluate({"extra": e}) for e in ("", *extras)
        )
        if applies and (key := (needed.name, *needed.extras)) not in found:
            found[key] = metadata.distribution(needed.name)
            assert needed.specifier.contains(found[key].version, prereleases=True), needed
            dependencies(found[key], needed.extras, found)
    return found.values()


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    offline = ["--no-isolation"] if util.find_spec("hatchling") else []
    run(sys.executable, "-m", "build", "--wheel", *offline, "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The new environment's `afbf`, and the options with which to run it from an empty home."""
    prefix, home = tmp_path_factory.mktemp("environment"), tmp_path_factory.mktemp("home")
    venv.create(prefix, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", prefix / "bin" / "python"]
    run(*pip, "install", "--no-deps", "--no-index", "--disable-pip-version-check", wheel)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": prefix}))
    (own,) = metadata.distributions(path=[str(site)])
    for needed in dependencies(own):
        for top in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(needed.locate_file(top))
    for folder in ("share", "etc"):  # JupyterLab's own files, and nbconvert's templates
        (prefix / folder).symlink_to(Path(sys.prefix) / folder)
    foreign = ("PYTHON", "JUPYTER", "IPYTHON", "XDG_", "VIRTUAL_ENV")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(foreign)}
    environment |= {"HOME": str(home), "PATH": os.defpath}
    return prefix / "bin" / "afbf", {"cwd": home, "env": environment}


def test_the_wheel_holds_the_packages_and_notebooks_and_no_litter(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    packages = {"afbf_core", "afbf_widgets", "afbf_reports", "afbf_cli"}
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == packages
    assert names >= {f"{package}/py.typed" for package in packages}
    assert names >= {f"afbf_cli/notebooks/{file.name}" for file in ROOT.glob("notebooks/*.ipynb")}
    assert not [name for name in names if "/." in name or "__pycache__" in name]


def test_the_checkout_is_out_of_reach_and_the_widgets_import(installed):
    afbf, options = installed
    code = "import afbf_widgets; afbf_widgets.Workbench; print(afbf_widgets.__file__)"
    assert run(afbf.with_name("python"), "-c", code, **options).startswith(str(afbf.parents[1]))


def test_solve(installed):
    afbf, options = installed
    result = json.loads(run(afbf, "solve", "program", "--json", **options))
    assert result["objective"] == pytest.approx(-44)


def test_report(installed):
    afbf, options = installed
    settings = ["-p", "family=program", "-p", "methods=afbf-fast,tseng", "-p", "tol=1e-2"]
    run(afbf, "report", "compare", *settings, "-o", "out", **options)
    (page,) = (options["cwd"] / "out").glob("*.html")
    assert "afbf-fast" in page.read_text(encoding="utf-8")


def test_lab(installed):
    afbf, options = installed
    home, opener = options["cwd"], urllib.request.build_opener(urllib.request.ProxyHandler({}))
    command = [afbf, "lab", "mine", "--no-browser", "--allow-root", "--ip", "127.0.0.1", "--port=0"]
    command += ["--LabApp.extension_manager=readonly"]
    log, deadline = home / "lab.log", time.monotonic() + 200
    with (
        log.open("w") as output,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=output, **options) as lab,
    ):
        try:
            while "is running at" not in log.read_text():
                assert lab.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            server = json.loads(next(home.rglob(f"jpserver-{lab.pid}.json")).read_text())

            def get(path):
                return opener.open(f"{server['url']}{path}?token={server['token']}", timeout=100)

            with get("") as page:
                assert "/lab/tree/workbench.ipynb" in page.url
                assert b"JupyterLab" in page.read()
            with get("api/contents/workbench.ipynb") as notebook:
                assert b"Workbench" in notebook.read()
        finally:
            lab.send_signal(signal.SIGTERM)
    assert (home / "mine" / "workbench.ipynb").is_file()
