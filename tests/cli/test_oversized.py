"""Requests past a limit are refused by a process that could not have held them."""

import gzip
import os
import re
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest

from afbf_core import InputError
from afbf_core.families.program import ROSEN_SUZUKI
from afbf_core.readers.files import read_text

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
CAPPED = (
    "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (1_500_000_000,) * 2);"
    "from afbf_cli.main import main; sys.exit(main())"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oversized")
    (folder / "endless.mps.gz").write_bytes(gzip.compress(b" " * 10**7) * 1000)
    levels = [f"k{i}: &k{i} [{', '.join([f'*k{i - 1}'] * 10)}]" for i in range(1, 12)]
    (folder / "aliases.yaml").write_text("\n".join(["family: qcqp", "k0: &k0 x", *levels]))
    levels = [f"k{i}: &k{i} {{<<: [*k{i - 1}, *k{i - 1}]}}" for i in range(1, 60)]
    (folder / "merges.yaml").write_text("\n".join(["k0: &k0 {a: 1}", *levels]))
    with zipfile.ZipFile(folder / "zeros.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("q0.npy", bytes(1000))
        archive.infolist()[0].file_size = 3 * 10**9  # as the index of such an archive states
    variable = zlib.compress(struct.pack("<II", 14, 3 * 10**9) + bytes(1000))
    header = b"MATLAB 5.0".ljust(124) + b"\x00\x01IM" + struct.pack("<II", 15, len(variable))
    (folder / "zeros.mat").write_bytes(header + variable)
    with (folder / "sparse.mps").open("wb") as file:
        file.truncate(2 * 10**9)
    return folder


@pytest.mark.parametrize(
    ("line", "estimate", "variable"),
    [
        ("solve endless.mps.gz", r"(9|10),\d\d\d MB", "AFBF_MAX_FILE_MB"),
        ("solve zeros.npz", "3,000 MB", "AFBF_MAX_FILE_MB"),
        ("solve zeros.mat", "3,000 MB", "AFBF_MAX_FILE_MB"),
        ("solve sparse.mps", "2,000 MB", "AFBF_MAX_FILE_MB"),
        ("solve aliases.yaml", r"e\+06 MB", "AFBF_MAX_SETTINGS_MB"),
        ("solve merges.yaml", r"e\+14 MB", "AFBF_MAX_SETTINGS_MB"),
        ("solve qcqp -p n=1e9", r"\d GB", "AFBF_MAX_MEMORY_GB"),
        (
            "sweep qcqp -g n=1:1000 -g m=1:1000 -g seed=1:1000",
            "1,000,000,000 cells",
            "AFBF_MAX_SWEEP_CELLS",
        ),
    ],
)
def test_refused_with_the_estimate_and_the_way_out(folder, line, estimate, variable):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("AFBF_")}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *line.split()],
        cwd=folder,
        env=environment | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(f".*{estimate}.*{variable} to raise it.\n", done.stderr)


def test_the_variable_moves_the_limit(tmp_path, monkeypatch):
    (tmp_path / "model.gz").write_bytes(gzip.compress(ROSEN_SUZUKI.encode()))
    monkeypatch.setenv("AFBF_MAX_FILE_MB", "0.0003")
    with pytest.raises(InputError, match="would unpack to"):
        read_text(tmp_path / "model.gz")
    monkeypatch.setenv("AFBF_MAX_FILE_MB", "0.001")
    assert read_text(tmp_path / "model.gz") == ROSEN_SUZUKI
