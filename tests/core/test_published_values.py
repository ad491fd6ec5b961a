"""The first iterations on the two-variable program, worked out independently of this code."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from afbf_core import qcqp, solve

FIRST_STEPS = {
    "afbf": [
        (0.2538031677, 1.1201327383, [1.0322080240, 0.2662911407, 0.9057964102]),
        (0.2459436892, 0.9072215211, [1.0636687185, 0.4778529348, 0.8422607540]),
    ],
    "tseng": [
        (0.5, 0.3535533906, [1.125, 0.125, 1]),
        (0.5, 0.2541164995, [1.21484375, 0.21484375, 1]),
    ],
}


@pytest.fixture(params=["Q", "R"])
def disc(request):
    return qcqp(np.eye(2), [-2, -2], r=[1], **{request.param: [np.eye(2)]})


@pytest.mark.parametrize("method", FIRST_STEPS)
def test_first_two_iterations(disc, method):
    steps = []
    result = solve(disc, method, x0=[1, 0, 1], max_iter=2, callback=steps.append)
    for step, (gamma, residual, following) in zip(steps, FIRST_STEPS[method], strict=True):
        assert_allclose([step.stepsize, step.residual], [gamma, residual], atol=1e-10)
        assert_allclose(step.anatomy.x_next, following, atol=1e-10)
    assert_allclose(result.history["stepsize"], [row[0] for row in FIRST_STEPS[method]], atol=1e-10)


@pytest.mark.parametrize("method", ["afbf", "afbf-sharp", "afbf-fast", "tseng"])
def test_answer(disc, method):
    result = solve(disc, method, tol=1e-9)
    assert result.status == "converged"
    assert_allclose([*result.x, *result.y, result.objective], [1, 1, 1, -3], atol=1e-8)


@pytest.mark.parametrize("method", ["afbf", "afbf-sharp"])
def test_two_evaluations_an_iteration_and_no_search(disc, method):
    result = solve(disc, method)
    assert (result.evaluations, result.trials) == (2 * result.iterations, 0)
