import numpy as np
import pytest
from scipy.optimize import minimize
from sklearn.metrics import confusion_matrix

from afbf_core import FAMILIES, InputError, solve
from afbf_core.resolvents import Box
from afbf_core.smooth import Smooth, smooth_program

DISTANCE = Smooth(lambda x: ((x - 2) @ (x - 2) / 2, x - 2), 1.0)
DISC = Smooth(lambda x: (x @ x / 2 - 1, x), 1.0)
SOFT_MAXIMUM = Smooth(lambda x: (np.logaddexp(*x) - 1, np.exp(x - np.logaddexp(*x))), 0.5)


@pytest.mark.parametrize(
    ("data", "cap", "method"),
    [("breast-cancer", 0.1, "afbf-fast"), ("iris", 0.2, "afbf"), ("moons", 0.3, "afbf-sharp")],
)
def test_the_optimum_agrees_with_slsqp(data, cap, method):
    problem = FAMILIES["neyman-pearson"](data=data, cap=cap, ridge=0.05)
    model = problem.model
    rows = (model.train_X - model.train_X.mean(axis=0)) / model.train_X.std(axis=0)

    def loss(x, label):
        scores = rows[model.train_labels == label] @ x[:-1] + x[-1]
        return np.log1p(np.exp(-label * scores)).mean()

    expected = minimize(
        lambda x: loss(x, 1) + 0.025 * x[:-1] @ x[:-1],
        np.zeros(rows.shape[1] + 1),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: cap - loss(x, -1)},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    result = solve(problem, method, tol=1e-6)
    assert expected.success and result.success
    assert result.objective == pytest.approx(expected.fun, abs=1e-5)
    assert model.weights(result) == pytest.approx(expected.x[:-1], abs=1e-3)
    predicted = model.predict(result, model.test_X) == model.class_names[1]
    rates = confusion_matrix(model.test_labels > 0, predicted, normalize="true")
    assert result.metrics["false_positive_rate"] == rates[0, 1]
    assert result.metrics["false_negative_rate"] == rates[1, 0]


@pytest.mark.parametrize(
    "build",
    [
        lambda: FAMILIES["neyman-pearson"](data="moons"),
        lambda: smooth_program(DISTANCE, [DISC, SOFT_MAXIMUM], [0, 0]),
    ],
    ids=["family", "two constraints"],
)
def test_the_bounds_hold_at_every_scale(build):
    problem, generator = build(), np.random.default_rng(0)
    for _ in range(300):
        size, gap = 10 ** generator.uniform(-3, 2, 2)
        z = problem.C.project(size * generator.normal(size=problem.size))
        w = problem.C.project(z + gap * generator.normal(size=problem.size))
        s, (lipschitz, terms) = np.linalg.norm(z - w), problem.constants(z)
        assert np.sum((problem.A(z) - problem.A(w)) ** 2) <= sum(c * s**e for c, e in terms)
        assert np.linalg.norm(problem.B(z) - problem.B(w)) <= lipschitz * s * (1 + 1e-9)
        assert np.linalg.norm(problem.F(z) - problem.F(w)) <= problem.local_lipschitz(z, s) * s


def test_the_first_step_on_the_two_variable_program_is_the_known_one():
    result = solve(smooth_program(DISTANCE, [DISC], [1, 0]), "afbf", x0=[1, 0, 1], max_iter=2)
    assert result.history["stepsize"][0] == pytest.approx(0.2538031677, abs=1e-9)
    assert result.history["residual"][0] == pytest.approx(1.1201327383, abs=1e-9)


def test_a_set_restricts_x_alone():
    result = solve(smooth_program(DISTANCE, [DISC], [0, 0], C=Box(0, [0.5, 9])), tol=1e-9)
    assert result.x == pytest.approx([0.5, np.sqrt(1.75)])


def test_bad_parts_are_named():
    with pytest.raises(InputError, match="Lipschitz"):
        smooth_program(DISTANCE, [DISC._replace(lipschitz=-1)], [0, 0])
    with pytest.raises(InputError, match="gradient of constraint 0 returned shape"):
        smooth_program(DISTANCE, [Smooth(lambda x: (0, [1, 2, 3]), 0)], [0, 0]).F(np.zeros(3))
