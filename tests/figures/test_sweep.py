import numpy as np
import pytest

from afbf_widgets.figures.style import figure_bytes
from afbf_widgets.figures.sweep import draw_curves, draw_heat_map, draw_profile


def row(method, evaluations, status="converged", **values):
    return {"method": method, "status": status, "evaluations": evaluations, **values}


def test_curves_show_medians_and_never_the_cost_of_an_unfinished_run(ax, lines):
    rows = [row("afbf", cost, alpha=0.5) for cost in (10, 20, 90)]
    rows += [row("afbf", 5, "max_seconds", alpha=0.9), row("afbf", 40, alpha=0.1)]
    rows += [{"alpha": 0.3, "status": "failed"}, {"alpha": 0.95}]
    draw_curves(ax, rows, "alpha")
    x, y = lines(ax)["afbf"].get_data()
    assert list(x) == [0.1, 0.3, 0.5, 0.9, 0.95]
    np.testing.assert_array_equal(y, [40, np.nan, 20, np.nan, np.nan])
    assert set(lines(ax)) == {"afbf", "timed out", "failed", "pending"}
    assert ax.get_xlim()[1] > 0.95


def test_a_measure_that_is_no_cost_is_drawn_for_unfinished_runs(ax, lines):
    rows = [row("afbf", 9, "max_iter", kind=kind, residual=0.5) for kind in ("$a^$", None, True)]
    draw_curves(ax, rows, "kind", "residual")
    figure_bytes(ax.figure, "png", 40)
    assert list(lines(ax)["afbf"].get_ydata()) == [0.5] * 3
    assert [label.get_text() for label in ax.get_xticklabels()] == [r"\$a^\$", "None", "True"]


def test_a_heat_map_places_values_and_names_troubles(ax):
    rows = [row("afbf", 10, n=1, m=5), row("afbf", 30, n=2, m=5), row("tseng", 70, n=1, m=5)]
    rows += [row("afbf", 1, "max_seconds", n=1, m=7), row("afbf", None, "error", n=2, m=7)]
    draw_heat_map(ax, rows, "n", "m", method="afbf")
    assert {text.get_position(): text.get_text() for text in ax.texts} == {
        (0, 0): "10",
        (1, 0): "30",
        (0, 1): "timed\nout",
        (1, 1): "failed",
    }
    assert ax.collections[0].get_array().tolist() == [[10, 30], [None, None]]
    assert ax.collections[0].get_clim() == (10, 70)  # one scale for all methods


@pytest.mark.parametrize("parameters", [None, ["n"]])
def test_a_profile_done_by_hand(ax, lines, parameters):
    rows = [row("a", 10, n=1), row("b", 30, n=1), row("a", 40, n=2), row("b", 20, n=2)]
    rows += [row("a", 1, "diverged", n=3), row("b", 50, n=3)]
    rows += [{"n": 4, "status": "failed"}, {"n": 5, "status": "pending"}]
    draw_profile(ax, rows, parameters=parameters)
    a, b = (lines(ax)[name].get_xydata() for name in ("a (2 of 4 solved)", "b (3 of 4 solved)"))
    assert a[1:-1].tolist() == [[1, 0.25], [2, 0.5]]
    assert b[1:-1].tolist() == [[1, 0.25], [1, 0.5], [3, 0.75]]


DRAWINGS = [
    lambda ax, rows, measure: draw_curves(ax, rows, "n", measure),
    lambda ax, rows, measure: draw_heat_map(ax, rows, "n", "m", measure),
    draw_profile,
]


@pytest.mark.parametrize("draw", DRAWINGS)
@pytest.mark.parametrize(
    ("rows", "measure", "reason"),
    [
        ([], "seconds", "no cells"),
        ([row("afbf", 3, n=1, m=1)], "accuracy", "do not measure accuracy"),
        ([row("afbf", None, "pending", n=1, m=1)], "seconds", "pending"),
    ],
)
def test_nothing_to_show_says_why(ax, words, draw, rows, measure, reason):
    draw(ax, rows, measure)
    figure_bytes(ax.figure, "png", 30)
    assert reason in words(ax)
