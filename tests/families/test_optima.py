"""The families' answers, against independent methods and published values."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, brentq, linprog, minimize

from afbf_core import FAMILIES, solve
from tests.families.instances import least_residual, small, varied

WITH_SOLUTION = [
    "holder-minimax",
    "linear-fractional",
    "matrix-game",
    "nash-cournot",
    "polar-game",
    "quadratic-fractional",
    "quartic",
    "rotation",
    "strongly-pseudomonotone",
    "two-variable",
]


def slsqp(objective, start, bounds=None, at_least_zero=None):
    constraints = [{"type": "ineq", "fun": at_least_zero}] if at_least_zero else []
    options = {"ftol": 1e-14, "maxiter": 500}
    return minimize(
        objective, start, method="SLSQP", bounds=bounds, constraints=constraints, options=options
    )


@pytest.mark.parametrize("name", WITH_SOLUTION)
def test_a_stated_solution_is_a_zero(name):
    for problem in [small(name), *(varied(name, seed)[0] for seed in range(15))]:
        assert least_residual(problem, problem.solution) < 1e-7


@pytest.mark.parametrize(
    "name",
    ["holder", "linear-fractional", "quadratic-fractional", "quartic", "strongly-pseudomonotone"],
)
def test_the_operator_is_the_gradient_of_the_objective(name):
    problem = FAMILIES[name](**({"weight": 0} if name == "holder" else {}))
    z = problem.start()
    assert problem.F(z) == pytest.approx(approx_fprime(z, problem.objective), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_linear_fractional_optima_agree_with_slsqp(seed):
    problem = FAMILIES["linear-fractional"](n=6, h0=2.0 * seed - 2, zeta=seed % 2, seed=seed)
    f = problem.model
    reference = slsqp(
        lambda x: f.eta * f.d @ x + (f.h @ x + f.h0) / (f.d @ x + f.d0),
        problem.x0,
        [(-1, 1)] * 6,
        lambda x: f.d @ x,
    )
    result = solve(problem, tol=1e-8)
    assert result.success and result.objective == pytest.approx(reference.fun, abs=1e-7)
    assert problem.solution == pytest.approx(reference.x, abs=1e-4)


@pytest.mark.parametrize(("h0", "level"), [(10.0, 1.0), (3.0, 0.0), (-4.0, 0.0)])
def test_with_h_parallel_to_d_the_optimal_level_has_a_closed_form(h0, level):
    # dᵀx = max(0, √((h0 − ζd0)/η) − d0), with ζ = η = 2 and d0 = 1
    problem = FAMILIES["linear-fractional"](zeta=2, eta=2, perturbation=0, box=None, h0=h0)
    result = solve(problem, "afbf", tol=1e-8)
    assert problem.model.d @ result.x == pytest.approx(level, abs=1e-7)
    assert result.x == pytest.approx(problem.solution, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_quadratic_fractional_optima_agree_with_dinkelbachs_method(seed):
    problem = FAMILIES["quadratic-fractional"](n=5, h0=2.0 * seed - 3, seed=seed)
    f = problem.model

    def least_difference(ratio):
        return slsqp(
            lambda x: x @ f.Q @ x / 2 - f.h @ x + f.h0 - ratio * (f.d @ x + f.d0),
            np.zeros(5),
            at_least_zero=lambda x: f.d @ x,
        ).fun

    optimum = brentq(least_difference, -10, 10, xtol=1e-10)
    result = solve(problem, "afbf", tol=1e-6)
    assert result.success and result.objective == pytest.approx(optimum, abs=1e-7)
    assert problem.objective(problem.solution) == pytest.approx(optimum, abs=1e-7)


@pytest.mark.parametrize("penalty", ["l1", "total-variation"])
def test_holder_optima_agree_with_a_smooth_reformulation(penalty):
    n, weight = 6, 0.05
    problem = FAMILIES["holder"](n=n, penalty=penalty, weight=weight)
    smooth = FAMILIES["holder"](n=n, weight=0).objective
    L = np.eye(n) if penalty == "l1" else np.diff(np.eye(n), axis=0)
    reference = slsqp(
        lambda v: smooth(v[:n]) + weight * v[n:].sum(),
        np.zeros(n + len(L)),
        [(-1, 1)] * n + [(0, None)] * len(L),
        lambda v: np.concatenate([v[n:] - L @ v[:n], v[n:] + L @ v[:n]]),
    )
    result = solve(problem, tol=1e-8)
    assert result.success and result.objective == pytest.approx(reference.fun, abs=1e-8)


@pytest.mark.parametrize(("distance", "projected"), [(3.0, 2.0), (1.5, 1.5)])
def test_the_holder_minimax_answer_is_a_projection_on_a_ball(distance, projected):
    problem = FAMILIES["holder-minimax"](radius=2, distance=distance)
    w = -problem.B(np.zeros(problem.size))[:-1]
    assert solve(problem, tol=1e-9).x == pytest.approx(w * projected / distance, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_value_of_a_game_agrees_with_linear_programming(seed):
    problem = FAMILIES["matrix-game"](m=4, n=6, seed=seed)
    value = linprog(
        np.append(np.zeros(4), 1),
        A_ub=np.column_stack([problem.model.T, -np.ones(6)]),
        b_ub=np.zeros(6),
        A_eq=[np.append(np.ones(4), 0)],
        b_eq=[1],
        bounds=[(0, None)] * 4 + [(None, None)],
    ).fun
    result = solve(problem, tol=1e-8)
    assert result.objective == pytest.approx(value, abs=1e-7)
    assert abs(result.metrics["duality_gap"]) < 1e-7


def test_nash_cournot_has_the_published_equilibrium():
    published = [36.932511, 41.818142, 43.706579, 42.659240, 39.178953]
    problem = FAMILIES["nash-cournot"]()
    assert problem.solution == pytest.approx(published, abs=1e-6)
    assert solve(problem, tol=1e-8).x == pytest.approx(published, abs=1e-6)
