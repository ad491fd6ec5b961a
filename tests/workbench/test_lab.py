"""Every control, in real JupyterLab. One server and one kernel serve the whole file."""

import csv
import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from afbf_core import Experiment
from afbf_core.experiments.storage import load_experiment
from afbf_core.families.program import ROSEN_SUZUKI
from scripts.driving import jupyter_lab

pytestmark = pytest.mark.browser

# The norm of this operator is 1 everywhere, so a run lasts until it is stopped.
ENDLESS = """
import numpy as np
from afbf_core import Problem
from afbf_widgets import Workbench
drift = Problem(A=lambda x: np.ones(3), x0=np.zeros(3), name="drift")
bench = Workbench(drift, methods="tseng", max_iter=10**9)
bench
"""
WORKERS = "sum(t.name == 'afbf-worker' for t in __import__('threading').enumerate())"


@pytest.fixture(scope="module")
def session(chromium, tmp_path_factory):
    home = tmp_path_factory.mktemp("lab")
    with jupyter_lab(chromium, home) as lab:
        lab.folder = home / "notebooks"
        lab.shipped = lab.source()
        yield lab


@pytest.fixture
def lab(session):
    """An error in any callback or worker stays on view, and fails the test."""
    yield session
    session.settle()
    assert session.part("failure").all_text_contents() == []
    assert not session.page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()


def finish(lab, arguments):
    lab.open(arguments)
    lab.tick("slow motion", False)
    lab.press("Run")
    lab.wait_for("Finished")
    lab.settle()


def count(text):
    return int(text.replace(",", ""))


def test_the_shipped_notebook_races_four_methods_within_a_laptop_screen(lab):
    lab.run_cell(lab.shipped)
    expect(lab.part("statement").locator("mjx-container")).to_be_visible()
    lab.press("Run")
    lab.wait_for("Finished")
    table, direct = lab.table(), Experiment.create("qcqp").run()
    assert list(table) == ["afbf", "afbf-sharp", "afbf-fast", "tseng"]
    for label, row in table.items():
        assert row["status"] == "converged"
        for name in ("iterations", "evaluations", "trials"):
            assert count(row[name]) == getattr(direct[label], name)
    expect(lab.part("verdict")).to_contain_text("afbf-fast won by evaluations")
    assert lab.evaluate("bench.results['afbf'].objective") == pytest.approx(
        direct["afbf"].objective
    )
    lab.root.scroll_into_view_if_needed()
    expect(lab.root).to_be_in_viewport(ratio=0.99)
    expect(lab.part("standings")).to_be_in_viewport(ratio=0.99)


def test_run_pause_step_resume_stop(lab):
    lab.run_cell(ENDLESS)
    lab.press("Run")
    for _ in range(4):
        with lab.redrawing():
            pass
    lab.press("Pause")
    lab.wait_for("Paused")
    lab.settle()
    paused = count(lab.table()["tseng"]["iterations"])
    lab.press("Step")
    expect(lab.part("standings").locator("td").nth(2)).to_have_text(f"{paused + 1:,}")
    lab.press("Resume")
    lab.wait_for("Running")
    with lab.redrawing():
        pass
    lab.press("Stop")
    lab.wait_for("Stopped")
    lab.settle()
    row = lab.table()["tseng"]
    assert row["status"] == "stopped"
    assert count(row["iterations"]) == lab.evaluate("bench.results['tseng'].iterations") > paused


def test_running_the_cell_again_leaves_no_worker(lab):
    lab.run_cell(ENDLESS)
    lab.press("Run")
    lab.wait_for("Running")
    assert lab.evaluate(WORKERS) >= 1
    lab.run_cell(ENDLESS)
    lab.wait_for("Ready")
    lab.wait_until(f"{WORKERS} == 0")


def test_the_svm_converges_on_real_data(lab):
    lab.open()
    lab.choose("family", "svm")
    expect(lab.part("field-data").locator("input")).to_have_value("breast-cancer")
    lab.tab("Methods")
    lab.tick("afbf", False)
    lab.tick("tseng", False)
    lab.press("Run")
    lab.wait_for("Finished")
    assert lab.table()["afbf-fast"]["status"] == "converged"
    lab.tab("Classifier")
    expect(lab.part("figure")).to_be_visible()
    expect(lab.part("scores")).to_contain_text(re.compile(r"Test accuracy 9\d\.\d%"))


def test_a_bad_value_is_flagged_at_its_field_and_the_plot_stays(lab):
    finish(lab, "'qcqp', n=8, m=2, methods='afbf-fast'")
    before = lab.picture()
    lab.type("field-n", "-3")
    expect(lab.part("field-n")).to_contain_text("greater than or equal to 1")
    lab.tab("Limits")
    lab.press("Run")
    expect(lab.part("message")).to_contain_text("'n'")
    expect(lab.part("field-n")).to_have_class(re.compile("afbf-invalid"))
    assert lab.picture() == before
    lab.type("field-n", "9")
    lab.part("field-nonnegative").locator("input").check()
    lab.tab("Limits")
    lab.type("field-max_iter", "3")
    lab.type("field-tol", "1e-9")
    lab.press("Run")
    expect(lab.part("standings")).to_contain_text("max_iter")
    expect(lab.part("message")).to_have_count(0)
    assert lab.evaluate("bench.experiment.parameters") == {"n": 9, "m": 2, "nonnegative": True}
    assert lab.evaluate("bench.results['afbf-fast'].tol") == 1e-9


def test_idle_controls_say_so(lab):
    lab.open("'two-variable'")
    lab.tab("Methods")
    sigma, epsilon = (lab.part(f"field-{n}").locator("input") for n in ("sigma", "epsilon"))
    expect(sigma).to_be_disabled()
    expect(epsilon).to_be_disabled()
    expect(lab.part("field-stepsize")).to_contain_text("Choice 2 needs μ < 2")
    lab.type("field-position", "0.5")
    expect(sigma).to_be_enabled()
    expect(lab.part("field-ramp_iterations").locator("input")).to_be_disabled()
    lab.choose("field-schedule", "ramp")
    expect(lab.part("field-ramp_iterations").locator("input")).to_be_enabled()
    lab.choose("field-stepsize", "choice2")
    lab.press("Run")
    expect(lab.part("message")).to_contain_text("Choice 2 needs μ < 2")
    lab.choose("family", "holder")
    expect(lab.part("field-stepsize")).to_contain_text("auto is Choice 2")
    expect(epsilon).to_be_enabled()
    expect(lab.root.get_by_role("checkbox", name="afbf-sharp")).not_to_be_checked()
    lab.choose("settings-of", "tseng")
    lab.type("field-beta", "0.25")
    lab.wait_until("bench.experiment.methods[-1].options == {'beta': 0.25}")


def test_a_released_slider_runs_again_beside_a_pinned_run(lab):
    finish(lab, "'two-variable', methods='afbf,afbf-sharp', tol=1e-3")
    lab.press("Pin")
    lab.tab("Methods")
    lab.slide(lab.part("field-alpha"), 0.3)
    expect(lab.part("standings")).to_contain_text("afbf (pin 1) alpha = 0.99")
    lab.wait_for("Finished")
    table = lab.table()
    assert count(table["afbf"]["iterations"]) > count(
        table["afbf (pin 1) alpha = 0.99"]["iterations"]
    )
    alphas = lab.evaluate("[r.options['alpha'] for r in bench.results.values()]")
    assert alphas[0] == alphas[1] == pytest.approx(0.3, abs=0.05)
    lab.tick("One α for all AFBF methods", False)
    lab.type("field-alpha", "0.5")
    lab.wait_until("[c.options['alpha'] == 0.5 for c in bench.experiment.methods] == [1, 0]")
    lab.press("Unpin 1")
    expect(lab.part("standings")).not_to_contain_text("pin")


def test_views_and_axes(lab):
    finish(lab, "'qcqp', n=6, m=2, methods='afbf,tseng', tol=1e-3")
    assert lab.evaluate("bench.results['afbf'].problem.solution is None")
    for view in ("Residual", "Stepsize", "Objective", "Violation", "Margin in (★)"):
        with lab.redrawing():
            lab.choose("view", view)
    lab.choose("view", "Distance to the solution")
    expect(lab.part("notes")).to_contain_text("computed")
    assert lab.evaluate("float(bench.results['afbf'].history['distance'][-1])") < 0.1
    lab.settle()
    for box in ("bounds", "log axis"):
        with lab.redrawing():
            lab.tick(box, False)
    for axis in ("iterations", "seconds"):
        with lab.redrawing():
            lab.choose("against", axis)
        expect(lab.part("verdict")).to_contain_text(f"by {axis}")


def test_the_plane(lab):
    lab.open("'rotation', methods='afbf,tseng', tol=1e-2")
    lab.tab("Plane")
    expect(lab.part("figure")).to_be_visible()
    with lab.redrawing():
        lab.slide(lab.part("start").first, 0.1)
    lab.wait_for("Finished")
    x0 = lab.evaluate("bench.experiment.x0")
    assert x0[0] < 0
    assert lab.evaluate("bench.results['tseng'].start.tolist()") == list(x0)
    lab.settle()
    with lab.redrawing():
        lab.choose("plane-view", "Anatomy of a step")
    with lab.redrawing():
        lab.slide(lab.part("scrubber"), 0.5)
    with lab.redrawing():
        lab.choose("plane-view", "Stepsize equation")
    with lab.redrawing():
        lab.choose("plane-method", "tseng")


def test_an_uploaded_table_with_awkward_names(lab, two_features):
    lab.open("'svm', methods='afbf-fast'")
    lab.upload(two_features)
    expect(lab.part("label-column").locator("select")).to_have_value("<u>class")
    lab.choose("label-column", "batch")
    expect(lab.part("second-class").locator("select")).to_have_value("b")
    lab.choose("label-column", "<u>class")
    lab.choose("first-class", "=1+1")
    lab.choose("second-class", "$a_%&$")
    lab.tick("more settings")
    lab.type("field-drop", "batch")
    lab.press("Run")
    lab.wait_for("Finished")
    result = "bench.results['afbf-fast']"
    assert lab.evaluate(f"list({result}.problem.model.class_names)") == ["=1+1", "$a_%&$"]
    assert lab.evaluate(f"{result}.metrics['accuracy']") == 1
    expect(lab.part("notes")).to_contain_text("$a_%&$")
    assert not lab.root.locator(".afbf-text :is(b, i, u, mjx-container)").count()
    lab.tab("Classifier")
    expect(lab.part("figure")).to_be_visible()


def test_an_uploaded_program_and_a_broken_one(lab, tmp_path):
    lab.open()
    (tmp_path / "rosen.mps").write_text(ROSEN_SUZUKI)
    lab.upload(tmp_path / "rosen.mps")
    expect(lab.part("field-data").locator("input")).to_have_value("uploads/rosen.mps")
    lab.tick("slow motion", False)
    lab.press("Run")
    lab.wait_for("Finished")
    assert lab.evaluate("bench.results['afbf-fast'].objective") == pytest.approx(-44, abs=1e-4)
    (tmp_path / "cut.mps").write_text(ROSEN_SUZUKI[:200])
    lab.upload(tmp_path / "cut.mps")
    expect(lab.part("message")).to_contain_text("cut.mps")
    assert lab.table()["afbf-fast"]["status"] == "converged"


def test_a_preset_fills_the_form(lab):
    lab.open()
    lab.choose("preset", "table1-row9")
    expect(lab.part("field-p").locator("input")).to_have_value("500")
    expect(lab.part("summary")).to_contain_text("Row 9")


def test_sweeps(lab):
    lab.open("'two-variable', methods='afbf,tseng', tol=1e-3")
    lab.tab("Sweep")
    lab.type("first-values", "0.1:0.9")
    lab.press("Run sweep")
    expect(lab.part("sweep-status")).to_contain_text("needs a number of values")
    lab.type("first-values", "0.2, 0.8, 7")
    lab.press("Run sweep")
    expect(lab.part("sweep-status")).to_contain_text("3 of 3 cells: done. 1 failed")
    with lab.redrawing():
        lab.choose("sweep-measure", "iterations")
    lab.choose("second-parameter", "r")
    lab.type("second-values", "1, 2")
    lab.press("Run sweep")
    expect(lab.part("sweep-status")).to_contain_text("6 of 6 cells: done")
    with lab.redrawing():
        lab.choose("sweep-method", "tseng")
    lab.tab("Export")
    rows = list(csv.DictReader(io.StringIO(lab.download("Sweep CSV").decode())))
    row = next(r for r in rows if (r["alpha"], r["r"], r["method"]) == ("0.8", "2", "afbf"))
    direct = Experiment.create("two-variable", methods="afbf", tol=1e-3, alpha=0.8, r=2).run()
    assert int(row["evaluations"]) == direct["afbf"].evaluations
    lab.choose("export-figure", "Sweep")
    assert b"<svg" in lab.download("SVG")


def test_a_sweep_can_be_stopped(lab):
    lab.run_cell(ENDLESS)
    lab.tab("Sweep")
    lab.press("Run sweep")
    lab.press("Stop sweep")
    expect(lab.part("sweep-status")).to_contain_text("stopped")


def test_exports_and_loading_them_again(lab, tmp_path):
    methods = [{"name": "afbf", "label": "=1+1 <b>$a_%&", "alpha": 0.5}, "tseng"]
    lab.open(f"'two-variable', methods={methods}, r=2, tol=1e-3")
    lab.tab("Export")
    lab.press("PNG")
    expect(lab.part("export-status")).to_contain_text("no figure yet")
    lab.tick("slow motion", False)
    lab.press("Run")
    lab.wait_for("Finished")
    experiment = Experiment.create("two-variable", methods=methods, r=2, tol=1e-3)
    direct = experiment.run()

    assert Image.open(io.BytesIO(lab.download("PNG"))).info["dpi"][0] == pytest.approx(300, abs=1)
    assert lab.download("PDF").startswith(b"%PDF")
    assert r"=1+1 \textless{}b\textgreater{}\$a\_\%\&" in lab.download("Table LaTeX").decode()
    rows = list(csv.DictReader(io.StringIO(lab.download("History CSV").decode())))
    assert rows[0]["method"] == "'=1+1 <b>$a_%&"
    residuals = [float(row["residual"]) for row in rows if row["method"] == "tseng"]
    np.testing.assert_allclose(residuals, direct["tseng"].history["residual"])
    exec(lab.download("Python script"), script := {})
    assert script["experiment"].methods == experiment.methods
    np.testing.assert_allclose(script["results"]["tseng"].z, direct["tseng"].z)
    (tmp_path / "saved.yaml").write_bytes(lab.download("Save experiment"))
    assert load_experiment(tmp_path / "saved.yaml").methods == experiment.methods
    (tmp_path / "saved.npz").write_bytes(lab.download("Save run"))
    lab.tab("Race")
    table = lab.table()
    assert "=1+1 <b>$a_%&" in table

    lab.open()
    lab.upload(tmp_path / "saved.yaml")
    expect(lab.part("field-r").locator("input")).to_have_value("2")
    assert lab.evaluate("bench.experiment.to_dict()") == experiment.to_dict()
    lab.tab("Export")
    lab.upload(tmp_path / "saved.npz", button="load")
    lab.wait_for("Loaded")
    expect(lab.part("figure")).to_be_visible()
    assert lab.table() == table


def test_make_report(lab):
    lab.run_cell(lab.shipped.replace("Workbench(", "Workbench('two-variable', tol=1e-3, "))
    lab.tab("Export")
    assert b"two-variable" in lab.download("Make report")
    assert list(lab.folder.glob("reports-made/*/*.html"))


def test_a_family_and_a_method_from_a_later_cell_appear(lab):
    lab.open()
    lab.evaluate(
        after="""
from afbf_core import Problem, family, method, param

@family("cubic", statement="x^3 = c")
def cubic(c: float = param(8.0, "c", "The number whose cube root is wanted.", gt=0)):
    return Problem(A=lambda x: x**3 - c, x0=[1.0])

@method("short-steps")
def short_steps(oracle, x, gamma=0.01):
    while True:
        step = oracle.backward(x - gamma * oracle.F(x), gamma)
        x = step.point
        yield step
"""
    )
    lab.choose("family", "cubic")
    lab.type("field-c", "27")
    lab.tab("Methods")
    expect(lab.root.get_by_role("checkbox", name="afbf", exact=True)).not_to_be_checked()
    lab.tick("short-steps")
    lab.choose("settings-of", "short-steps")
    lab.type("field-gamma", "0.02")
    lab.press("Run")
    lab.wait_for("Finished")
    assert lab.table()["short-steps"]["status"] == "converged"
    assert lab.evaluate("float(bench.results['short-steps'].x[0])") == pytest.approx(3)


def test_the_figure_follows_the_dark_theme(lab):
    def paper():
        return Image.open(io.BytesIO(lab.part("figure").screenshot())).convert("L").resize((1, 1))

    finish(lab, "'two-variable', methods='afbf'")
    assert paper().getpixel((0, 0)) > 220
    try:
        lab.theme("Dark")
        assert paper().getpixel((0, 0)) < 50
    finally:
        lab.theme("Light")


def test_an_error_in_a_callback_is_shown(session):
    session.open("'two-variable'")
    session.evaluate(after="bench._plot.forget_layout = lambda: 1 / 0")
    session.press("Run")
    expect(session.part("failure")).to_contain_text("ZeroDivisionError")
