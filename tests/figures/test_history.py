from dataclasses import replace

import numpy as np
import pytest

from afbf_core import FAMILIES, InputError, Problem, compare, solve
from afbf_widgets.figures.history import AXES, VIEWS, draw_history, history_figure, series
from afbf_widgets.figures.style import figure_bytes, method_style


@pytest.fixture(scope="module")
def race():
    return compare(FAMILIES["two-variable"](), ["afbf", "tseng"])


def test_the_curves_are_the_published_first_steps(ax, lines, race):
    draw_history(ax, race, "residual", "evaluations")
    afbf, tseng = lines(ax)["afbf"], lines(ax)["tseng"]
    assert afbf.get_xydata()[:2] == pytest.approx(np.array([[2, 1.1201327383], [4, 0.9072215211]]))
    assert tseng.get_ydata()[0] == pytest.approx(0.3535533906)
    assert tseng.get_color() == method_style("tseng")["color"] and ax.get_yscale() == "log"


@pytest.mark.parametrize("against", AXES)
def test_every_view_has_a_point_for_each_row(race, against):
    for view in VIEWS:
        x, y = series(race["afbf"].history, view, against)
        assert len(x) == len(y) == race["afbf"].iterations and np.isfinite(y).any()


def test_all_views_share_one_legend(race):
    figure = history_figure(race, list(VIEWS))
    assert [ax.get_ylabel() for ax in figure.axes] == [view.label for view in VIEWS.values()]
    names = [text.get_text() for text in figure.legends[0].texts]
    assert names[:2] == ["afbf", "tseng"] and len(names) == len(set(names))
    assert not any(ax.get_legend() for ax in figure.axes)


@pytest.mark.parametrize(
    ("angle", "method", "theory", "expected"),
    [
        (60, "afbf", True, {"Theorem 1 (Fejér)", "Theorem 3 (linear)"}),
        (90, "afbf", True, {"Theorem 1 (Fejér)"}),
        (60, "afbf", False, set()),
        (60, "agraal", True, set()),
        (120, "afbf", True, set()),
    ],
)
def test_bounds_are_drawn_only_where_they_apply(ax, lines, angle, method, theory, expected):
    result = solve(FAMILIES["rotation"](angle=angle), method, max_iter=20)
    notes = draw_history(ax, {method: result}, "distance", "iterations", theory)
    assert set(lines(ax)) - {method} == expected == {note.split(":")[0] for note in notes}


@pytest.mark.parametrize(
    ("view", "reason"),
    [
        ("objective", "has no objective"),
        ("violation", "no constraints"),
        ("distance", "No solution was known"),
        ("margin", "forward-backward-forward steps"),
    ],
)
def test_an_empty_view_says_why(ax, words, view, reason):
    draw_history(ax, compare(Problem(A=lambda x: x, x0=[1.0]), ["agraal"]), view)
    assert reason in words(ax) and not ax.axison


def test_a_run_that_is_always_feasible_says_so(ax, words):
    problem = Problem(A=lambda x: x, x0=[1.0], violation=lambda x: 0.0)
    draw_history(ax, compare(problem, ["tseng"]), "violation")
    assert "exactly 0 at every" in words(ax)


def test_a_run_that_fails_at_once_says_so(ax, words):
    draw_history(ax, compare(Problem(A=lambda x: x * np.nan, x0=[1.0]), ["tseng"]))
    assert words(ax) == "No method has taken a step."


def test_wild_loaded_and_empty_runs_draw_together(race):
    wild = solve(FAMILIES["quartic"](distance=50), "forward-backward", gamma=1e3)
    failed = solve(Problem(A=lambda x: x * np.nan, x0=[1.0]), "tseng")
    results = {"$wild": wild, "failed": failed, "loaded": replace(race["afbf"], problem=None)}
    figure = history_figure(results, ["residual", "objective"], "seconds")
    figure_bytes(figure, "png", 40)
    ends = [line.get_marker() for line in figure.axes[0].lines if len(line.get_xdata()) == 1]
    assert wild.status == "diverged" and ends.count("X") == ends.count("o") == 1


def test_a_misspelt_view_names_the_nearest(ax, race):
    with pytest.raises(InputError, match="residual"):
        draw_history(ax, race, "residul")
