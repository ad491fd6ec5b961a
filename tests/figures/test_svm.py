from dataclasses import replace

import numpy as np
import pytest

from afbf_core import FAMILIES, solve
from afbf_widgets.figures.style import figure_bytes
from afbf_widgets.figures.svm import svm_figure


@pytest.fixture(scope="module")
def split_at_five(tmp_path_factory):
    """Thirty rows of one class left of 5, and twenty of the other right of it."""
    rng = np.random.default_rng(0)
    rows = [f"{rng.uniform(0, 4)},{rng.random()},$a_%&$" for _ in range(30)]
    rows += [f"{rng.uniform(6, 10)},{rng.random()},<b>x" for _ in range(20)]
    path = tmp_path_factory.mktemp("svm") / "table.csv"
    path.write_text("\n".join(["$w^$,height,class", *rows]))
    return solve(FAMILIES["svm"](data=str(path)), tol=1e-3)


def test_weights_confusion_and_boundary(split_at_five, words):
    figure = svm_figure(split_at_five)
    figure_bytes(figure, "png", 40)  # the names are not valid formulas
    weights, confusion, boundary = figure.axes
    assert sum(bar.get_height() for bar in weights.patches) == pytest.approx(3, abs=1e-2)
    names = [label.get_text() for label in confusion.get_yticklabels()]
    counts = np.array(words(confusion).split(), dtype=int).reshape(2, 2)
    assert dict(zip(names, counts.diagonal(), strict=True)) == {r"\$a_%&\$": 6, "<b>x": 4}
    line = boundary.collections[-1].get_paths()[0].vertices
    assert 3.5 < line[:, 0].min() < line[:, 0].max() < 6.5
    left = next(line for line in boundary.lines if line.get_label() == r"\$a_%&\$, training")
    assert left.get_xdata().max() < 4


def test_an_unfinished_run_with_more_features():
    figure = svm_figure(solve(FAMILIES["svm"](data="iris"), "tseng", max_iter=2))
    assert len(figure.axes) == 2 and "did not converge" in figure.get_suptitle()


def test_what_is_no_classifier_says_why(split_at_five, words):
    assert "saved run" in words(svm_figure(replace(split_at_five, problem=None)).axes[0])
    assert "not of an SVM" in words(svm_figure(solve(FAMILIES["rotation"]())).axes[0])
