"""check_assumptions finds planted faults, and its counterexamples can be checked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.linalg import norm

from afbf_core import FAMILIES, InputError, Problem
from afbf_core.assumptions import check_assumptions
from afbf_core.resolvents import Box, Prox


def check(problem, **options):
    return check_assumptions(problem, **{"samples": 300} | options)


def soft_threshold(z, gamma):
    return np.sign(z) * np.maximum(np.abs(z) - gamma, 0)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_fault_in_the_printed_linear_fractional_bound(seed):
    printed = FAMILIES["linear-fractional"](bound="printed", seed=seed)
    findings = check_assumptions(printed)
    assert findings.refuted == ["bound"]
    example = findings["bound"].counterexample
    z, w = example.z, example.w
    assert min(printed.model.d @ z, printed.model.d @ w) > -1e-12 and np.abs([z, w]).max() <= 1
    change = norm(printed.A(z) - printed.A(w)) ** 2
    allowed = sum(c * norm(z - w) ** e for c, e in printed.bound(z))
    assert (example.left, example.right) == pytest.approx((change, allowed)) and change > allowed
    corrected = FAMILIES["linear-fractional"](seed=seed).bound(z)
    assert change <= sum(c * norm(z - w) ** e for c, e in corrected)


@pytest.mark.parametrize(
    ("family", "name", "wrong"),
    [
        ("holder", "lipschitz_B", 0.099),
        ("matrix-game", "lipschitz", 3.0),
        ("polar-game", "weak_minty", 0.015),
        ("quartic", "bound", [(1e3, 2)]),
        ("quartic", "local_lipschitz", lambda z, rho: 3 * z @ z),
        ("quartic", "uniform", (2, 0.01)),
        ("strongly-pseudomonotone", "monotonicity", "monotone"),
    ],
)
def test_it_refutes_the_one_wrong_claim(family, name, wrong):
    assert check(replace(FAMILIES[family](), **{name: wrong})).refuted == [name]


def test_it_finds_a_norm_that_is_two_percent_short_in_fifty_dimensions():
    factor = np.random.default_rng(0).standard_normal((50, 50))
    Q = factor @ factor.T
    for share, refuted in [(0.98, ["lipschitz"]), (1.0, [])]:
        problem = Problem(A=Q.dot, x0=np.ones(50), lipschitz=share * norm(Q, 2))
        assert check_assumptions(problem).refuted == refuted


def test_it_finds_a_fault_that_shows_only_at_a_small_scale():
    problem = Problem(A=lambda x: np.sign(x) * np.abs(x) ** 0.5, x0=[1.0], lipschitz=100)
    example = check(problem)["lipschitz"].counterexample
    assert norm(example.z - example.w) < 1e-3


def test_it_tests_zeta_and_tau():
    problem = Problem(A=lambda x: x, C=Prox(soft_threshold, tau=2), x0=np.ones(4))
    assert check(problem).refuted == []
    findings = check(replace(problem, C=Prox(soft_threshold, tau=1.5)))
    assert findings.refuted == ["resolvent"]
    example = findings["resolvent"].counterexample
    z, w, gamma = example.z, example.w, example.gamma
    assert norm(z - soft_threshold(w, gamma)) > norm(z - w) + 1.5 * gamma


@pytest.mark.parametrize(
    ("family", "failing"),
    [
        ("rotation", set()),
        ("linear-fractional", {"monotonicity"}),
        ("quadratic-fractional", {"monotonicity"}),
        ("strongly-pseudomonotone", {"monotonicity"}),
        ("polar-game", {"monotonicity", "pseudo-monotonicity"}),
    ],
)
def test_it_tells_the_kinds_of_monotonicity_apart(family, failing):
    problem = FAMILIES[family]()
    findings = check(problem)
    assert {name for name in findings if findings[name].counterexample} == failing
    assert findings.refuted == []
    for name in failing:
        z, w = findings[name].counterexample.z, findings[name].counterexample.w
        at_z, at_w = problem.F(z) @ (w - z), problem.F(w) @ (w - z)
        assert at_z > at_w and (name == "monotonicity" or at_z >= 0 > at_w)


def test_monotonicity_is_that_of_the_sum_with_C():
    problem = Problem(A=lambda x: -x, x0=[1.0, 2.0], monotonicity="monotone")
    assert "monotonicity" in check(problem).refuted
    assert check(replace(problem, C=lambda z, gamma: z / (1 + 2 * gamma))).refuted == []


@pytest.mark.parametrize("scale", [1e-8, 1.0, 1e8])
def test_rounding_is_not_a_counterexample(scale):
    M = scale * np.array([[1.0, 1.0], [1.0, 1.0]])
    far = np.array([1e4, -3e4])
    problem = Problem(
        A=lambda x: M @ x - M @ far, x0=far, lipschitz=2 * scale, monotonicity="monotone"
    )
    assert check(problem).refuted == []


def test_the_report_never_claims_a_proof_and_is_repeatable():
    problem = FAMILIES["quartic"]()
    findings = check(problem)
    assert str(findings["bound"]) == f"none found in {findings['bound'].samples} samples"
    assert 200 < findings["bound"].samples <= 300
    assert str(findings["lipschitz"]) == "not stated"
    assert repr(findings) == repr(check(problem)) and "none found" in findings._repr_html_()


def test_points_where_the_operator_is_undefined_are_counted_and_left_out():
    findings = check(Problem(A=np.log, C=Box(0), x0=[1.0], monotonicity="monotone"))
    assert findings.refuted == [] and findings.undefined > 0 and "not finite" in repr(findings)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("quartic", {}, "Expected a Problem"),
        (Problem(A=np.sin, x0=[1.0]), {"samples": 0}, "'samples'"),
        (Problem(A=np.sin, x0=[1.0], bound=[1.0]), {}, "pairs"),
        (Problem(A=lambda x: x * np.nan, x0=[1.0]), {}, "finite"),
        (Problem(A=lambda x: x[:1], x0=[1.0, 2.0]), {}, "shape"),
    ],
)
def test_bad_input_is_named(problem, options, message):
    with pytest.raises(InputError, match=message):
        check(problem, **options)
