import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.quiver import Quiver

from afbf_core import FAMILIES, METHODS, Problem, qcqp
from afbf_core.resolvents import Ball, Box
from afbf_widgets.figures.plane import draw_anatomy, draw_equation, draw_plane
from afbf_widgets.figures.style import figure_bytes
from afbf_widgets.lessons import trace


def outlines(ax):
    sets = [c for c in ax.collections if isinstance(c, ContourSet) and not c.filled]
    return [contour.get_paths()[0].vertices for contour in sets]


def arrows(ax):
    (field,) = (c for c in ax.collections if isinstance(c, Quiver))
    return field


def test_the_field_of_a_rotation_is_clockwise(ax):
    draw_plane(ax, FAMILIES["rotation"](), {})
    field = arrows(ax)
    assert np.allclose(field.X * field.U + field.Y * field.V, 0)
    assert (field.X * field.V - field.Y * field.U < 0).all()


def test_a_programs_disc_and_path(ax, lines):
    problem = FAMILIES["two-variable"]()
    draw_plane(ax, problem, {"afbf": trace(problem, "afbf").path})
    (outline,) = outlines(ax)
    assert np.hypot(*outline.T) == pytest.approx(np.sqrt(2), abs=1e-3)
    path = lines(ax)["afbf"].get_xydata()
    assert path[[0, 1, -1]] == pytest.approx(
        np.array([[1, 0], [1.032208, 0.266291], [1, 1]]), abs=1e-5
    )


def test_an_equality_is_a_line(ax):
    problem = qcqp(np.eye(2), [0, 0], A_eq=[[1, 2]], b_eq=[1])
    draw_plane(ax, problem, {}, window=((-1, 1), (-1, 1)))
    (outline,) = outlines(ax)
    assert outline @ [1, 2] == pytest.approx(1)


@pytest.mark.parametrize(("C", "order"), [(Ball(0, 1), 2), (Box(-1, 1), np.inf)])
def test_the_domain_is_outlined_and_holds_the_arrows(ax, C, order):
    draw_plane(ax, Problem(A=lambda x: x - 3, C=C, x0=[0, 0]), {}, window=((-2, 2), (-2, 2)))
    assert np.linalg.norm(ax.patches[0].get_xy(), order, axis=1) == pytest.approx(1)
    assert np.linalg.norm(arrows(ax).get_offsets(), order, axis=1).max() <= 1


def test_an_operator_may_fail_away_from_the_path(ax):
    def half_defined(x):
        if x[0] < 0:
            raise ValueError("outside")
        return x - 1

    draw_plane(ax, Problem(A=half_defined, x0=[1, 2]), {}, window=((-2, 2), (-2, 2)))
    assert arrows(ax).X.min() >= -1e-12


def test_a_diverging_path_does_not_take_the_window_with_it(ax):
    problem = FAMILIES["rotation"]()
    draw_plane(
        ax, problem, {"fbf": trace(problem, "fbf", gamma=2).path, "x": [[1, 0], [np.nan, 0]]}
    )
    figure_bytes(ax.figure, "png", 40)
    assert np.ptp(ax.get_xlim()) < 12


def test_an_accelerated_path_passes_through_the_iterates():
    run = trace(FAMILIES["rotation"](angle=80), "afbf-fast")
    assert np.array_equal(run.path[:-1], [step.anatomy.x for step in run.steps])


def test_the_anatomy_of_a_step_done_by_hand(ax):
    problem = Problem(A=lambda x: np.array([-x[1], x[0]]), C=Box([0, -0.25], 2), x0=[1, 0])
    draw_anatomy(ax, problem, trace(problem, "fbf", gamma=0.5).steps[0])
    (points,) = (line.get_xydata() for line in ax.lines if len(line.get_xdata()) == 6)
    x, z, p, q, x_hat = [1, 0], [1, -0.5], [1, -0.25], [0.875, -0.75], [0.875, -0.25]
    assert points.tolist() == [x, z, p, q, x_hat, x_hat]
    names = [text for text in ax.texts if text.get_text()]
    assert [name.get_text() for name in names] == ["x", "z", "p", "q", "x̂ = x⁺"]
    ax.figure.draw_without_rendering()
    boxes = [name.get_window_extent() for name in names]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 5


def crossing(line):
    gammas, ratios = np.log(line.get_xydata()).T
    return np.exp(np.interp(0, ratios, gammas))


def test_choice_1_crosses_at_the_published_root(ax, lines):
    problem, method = FAMILIES["two-variable"](), METHODS["afbf"](sigma=0.1, position=0)
    draw_equation(ax, problem, method, trace(problem, method).steps[0], 1e-6)
    assert crossing(lines(ax)["Choice 1 equation"]) == pytest.approx(0.2538031677, rel=1e-2)
    assert "afbf took γ = 0.1" in lines(ax)
    (interval,) = ax.patches
    assert (interval.get_x(), interval.get_width()) == pytest.approx((0.1, 0.1538), rel=1e-2)


def test_star_on_a_rotation_allows_the_root_of_alpha(ax, lines):
    problem, method = FAMILIES["rotation"](), METHODS["afbf"](alpha=0.25, sigma=5)
    draw_equation(ax, problem, method, trace(problem, method).steps[0], 1e-6)
    assert crossing(lines(ax)["(★), measured"]) == pytest.approx(0.5)
    assert any("idle" in label for label in lines(ax)) and not ax.patches


def test_choice_2_takes_its_accuracy_from_the_tolerance(ax, lines):
    problem = Problem(A=lambda t: np.sign(t) * abs(t) ** 0.5, x0=[1.0], bound=[(2, 1)])
    draw_equation(ax, problem, "afbf", trace(problem, "afbf", tol=0.1).steps[0], 0.1)
    for which in ("first", "second"):
        assert crossing(lines(ax)[f"Choice 2, {which} equation"]) == pytest.approx(0.99 * 0.1 / 8)


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (lambda ax, problem, step: draw_plane(ax, FAMILIES["quartic"](n=3), {}), "this one has 3"),
        (draw_anatomy, "not a forward-backward-forward"),
        (lambda ax, problem, step: draw_equation(ax, problem, "frb", step), "frb has no stepsize"),
    ],
)
def test_what_cannot_be_drawn_says_why(ax, words, draw, reason):
    problem = FAMILIES["rotation"]()
    draw(ax, problem, trace(problem, "frb", max_iter=1).steps[0])
    assert reason in words(ax)
