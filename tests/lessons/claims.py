"""What each lesson's prose says about its runs. `lesson` holds the names that its cells defined."""

import numpy as np
from pytest import approx

from afbf_core import FAMILIES, Problem, compare, solve
from afbf_core.theory import curves
from afbf_widgets.lessons import trace


def lesson_01(lesson):
    assert lesson.rotation.F(np.array([1.0, 2.0])) == approx([-2, 1])
    outward, inward = (np.linalg.norm(run.path, axis=1) for run in lesson.runs.values())
    assert outward[1:] ** 2 == approx((1 + 0.3**2) * outward[:-1] ** 2)
    assert (np.diff(inward) < 0).all()
    free, fenced = (
        trace(problem, "fbf", gamma=0.6).steps[0].anatomy
        for problem in (lesson.rotation, lesson.fenced)
    )
    assert free.p == approx(free.z)
    assert free.x_next == approx(free.x - 0.6 * lesson.rotation.F(free.p))
    assert np.linalg.norm(fenced.p - fenced.z) > 0.1
    assert solve(lesson.rotation, "fbf", gamma=1.05).status == "diverged"


def lesson_02(lesson):
    assert lesson.disc.F(np.array([1.0, 3.0, 2.0])) == approx([1, 7, -4])
    assert lesson.runs["afbf"].steps[0].stepsize == approx(0.25, abs=0.005)
    doubled = 2 * lesson.runs["afbf"].steps[0].stepsize
    assert solve(lesson.disc, "fbf", gamma=doubled, max_iter=1).history["margin"][0] > 0
    afbf, sharp, tseng, warm = lesson.race.values()
    assert all(result.success for result in lesson.race.values())
    assert afbf.evaluations == 2 * afbf.iterations
    assert tseng.evaluations == tseng.iterations + tseng.trials
    assert sharp.evaluations < tseng.evaluations < afbf.evaluations
    assert warm.iterations == approx(tseng.iterations, rel=0.05)
    assert warm.trials < tseng.trials / 2


def lesson_03(lesson):
    assert not any(result.success for result in lesson.fixed.values())
    floors = [result.residual for result in lesson.fixed.values()]
    assert floors == sorted(floors, reverse=True)
    for floor, gamma in zip(floors, (0.3, 0.1, 0.03), strict=True):
        later = solve(lesson.cusp, "fbf", gamma=gamma, max_iter=2000)
        assert later.residual == approx(floor, rel=0.05)
    assert all(result.success for results in lesson.priced.values() for result in results)
    growth = [results[-1].iterations / results[0].iterations for results in lesson.priced.values()]
    assert growth == sorted(growth, reverse=True)


def lesson_04(lesson):
    problem = lesson.problem
    for result in lesson.results.values():
        assert result.success and result.x == approx([1, 0], abs=1e-3)
    for x in np.random.default_rng(0).uniform(0, 3, (50, 2)):
        nudges = 1e-6 * np.eye(2)
        slopes = [(problem.objective(x + h) - problem.objective(x - h)) / 2e-6 for h in nudges]
        hessian = [(problem.F(x + h) - problem.F(x - h)) / 2e-6 for h in nudges]
        assert problem.F(x) == approx(slopes, abs=1e-7)
        assert np.linalg.det(hessian) == approx(-1 / (x[0] + 1) ** 4, rel=1e-5)
        assert problem.F(x) @ (x - problem.solution) >= 0
    assert [problem.objective([t, 3 * t]) for t in (0, 1)] == [1, 2.25]
    assert problem.objective([0.5, 1.5]) > (1 + 2.25) / 2
    assert lesson.findings["monotonicity"].counterexample and lesson.findings.refuted == []
    for eta, start in ((0.1, [0, 3]), (0.5, [3, 3]), (1.0, [3, 0])):
        distance = solve(lesson.ratio(eta), "afbf", x0=start, tol=1e-4).history["distance"]
        assert (np.diff(distance) <= 1e-12).all() and distance[-1] < 0.01
    assert list(lesson.ratio(1.0).solution) == [0, 0]


def lesson_05(lesson):
    measures = {"residual": "best_residual", "distance": "distance"}
    for result, theorem in (
        (lesson.monotone, "Theorem 2"),
        (lesson.strong, "Theorem 3 (linear)"),
        (lesson.flat, "Theorem 3 (sublinear)"),
    ):
        bounds = {curve.name: curve for curve in curves(result)}
        assert theorem in bounds
        for bound in bounds.values():
            assert not (result.history[measures[bound.view]] > bound.values * (1 + 1e-9)).any()
    k = lesson.flat.history["iteration"]
    for values in (lesson.flat.history["distance"], bounds[theorem].values):
        slope = np.log(values[-1] / values[-200]) / np.log(k[-1] / k[-200])
        assert slope == approx(-0.5, abs=0.05)
    circling, crossing = lesson.fence.values()
    assert min(result.history["margin"].min() for result in (circling, crossing)) >= 0
    assert circling.status == "max_iter"
    assert np.ptp(circling.history["distance"][-300:]) < 1e-3 and circling.residual > 0.9
    assert crossing.success
    assert all((c.values > 0).all() for c in curves(crossing) if c.view == "margin")
    lucky = solve(FAMILIES["polar-game"](a=1 / 3), "afbf", alpha=0.2, x0=[0.9, 0], tol=1e-4)
    assert not solve(lucky.problem, "afbf", alpha=0.05, x0=[0.9, 0], max_iter=2000).residual < 0.9
    assert lucky.success and any((c.values < 0).all() for c in curves(lucky))


def lesson_06(lesson):
    assert all(result.success for result in lesson.race.values())
    assert lesson.race["afbf-fast"].factorisations == 0
    dips = [r.objective - r.history["objective"].min() for r in lesson.race.values()]
    assert max(dips) > 0.5
    good, poor = lesson.trained.values()
    model = good.problem.model
    assert good.success and poor.success
    assert (model.train_X.shape, len(model.test_X)) == ((455, 30), 114)
    assert good.metrics["kernel_weights"][0] > 1.5 and good.metrics["kernel_weights"][-1] == 0
    assert 114 * (good.metrics["accuracy"] - good.metrics["single_kernel_accuracy"]) == approx(3)
    assert set(poor.problem.model.predict(poor, model.test_X)) == {"benign"}
    assert poor.metrics["accuracy"] == poor.metrics["majority_rate"] == approx(0.65, abs=0.005)
    assert poor.metrics["balanced_accuracy"] == 0.5


def lesson_07(lesson):
    assert lesson.findings.refuted == []
    for result in lesson.race.values():
        assert result.success and result.x == approx([1, 1], abs=1e-5)
    popov = lesson.race["popov"]
    assert popov.evaluations == popov.iterations + 1 < lesson.race["afbf"].evaluations
    assert not solve(lesson.duel(c=2), "popov", gamma=0.3, max_iter=1000).success
    assert not solve(lesson.duel(c=8), "popov", gamma=0.1, max_iter=1000).success
    assert all(solve(lesson.duel(c=c), "afbf", max_iter=1000).success for c in (0.5, 2, 8))
    bare = Problem(A=lesson.duel().A, B=lesson.duel().B, x0=[0.1, 1.9])
    assert set(compare(bare).ranking()) == {"afbf-fast", "tseng"}
