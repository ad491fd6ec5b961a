"""Every notebook runs top to bottom in a kernel of its own, followed by its checks."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter

HERE = Path(__file__).parent
NOTEBOOKS = sorted((HERE.parents[1] / "notebooks").glob("*.ipynb"))
LESSONS = [path for path in NOTEBOOKS if path.name[0].isdigit()]
EXPORTER = HTMLExporter(template_name="basic", exclude_input=True)
LOAD_CHECKS = f"""
import runpy as _runpy, types as _types
_checks = _types.SimpleNamespace(**_runpy.run_path({str(HERE / "in_kernel.py")!r}))
_claims = _runpy.run_path({str(HERE / "claims.py")!r})
"""


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def solutions(notebook):
    return re.findall(r"<details>.*?```python\n(.*?)```\s*</details>", prose(notebook), re.DOTALL)


def checks_for(path, notebook):
    yield LOAD_CHECKS
    if path in LESSONS:
        yield f"_claims['lesson_{path.name[:2]}'](_types.SimpleNamespace(**globals()))"
        for code in solutions(notebook):
            yield f"_checks.run_solution({code!r}, globals())"
        yield "_checks.move_every_control()"
    if benches := sum("Workbench(" in cell.source for cell in notebook.cells):
        yield f"_checks.run_every_workbench({benches})"


@each(NOTEBOOKS)
def test_runs_and_says_only_what_is_true(path, tmp_path, monkeypatch):
    if path in LESSONS:  # the stricter setting: a lesson must fit within the classroom's caps
        monkeypatch.setenv("AFBF_CLASSROOM", "1")
    notebook = nbformat.read(path, 4)
    own = len(notebook.cells)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in checks_for(path, notebook)]
    resources = {"metadata": {"path": tmp_path}}
    NotebookClient(notebook, timeout=600, store_widget_state=False, resources=resources).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert list(tmp_path.iterdir()) == []
    if path in LESSONS:
        del notebook.cells[own:]
        page, _ = EXPORTER.from_notebook_node(notebook)
        assert "With a kernel this is interactive" in page
        assert page.count('src="data:image/png') >= 2  # the playground's still, and a figure
        listings = [
            out.data["text/markdown"] for out in outputs if "text/markdown" in out.get("data", ())
        ]
        assert len(listings) == sum("show_listing()" in cell.source for cell in notebook.cells)
        assert all("\ndef " in listing for listing in listings)
        assert page.count("<details>") == len(solutions(notebook))


def test_the_course_has_seven_lessons():
    assert [path.name[:3] for path in LESSONS] == [f"0{number}-" for number in range(1, 8)]


@each(LESSONS)
def test_each_exercise_has_a_hidden_solution_that_checks_itself(path):
    notebook = nbformat.read(path, 4)
    exercises = re.findall(r"^\*\*\d\.\*\*", prose(notebook), re.MULTILINE)
    assert len(exercises) == len(solutions(notebook)) in (2, 3)
    assert all("assert " in code for code in solutions(notebook))


@each(NOTEBOOKS)
def test_is_stored_without_outputs_and_links_only_to_what_exists(path):
    notebook = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    for target in re.findall(r"\]\(([\w-]+\.ipynb)\)", prose(notebook)):
        assert (path.parent / target).exists()
