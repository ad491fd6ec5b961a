import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from afbf_core import InputError
from afbf_core.resolvents import L1, Ball, Box, Halfspace, Product, Simplex

SETS = {
    "box": (Box([0, -1, -np.inf], [1, -1, 0]), {"bounds": [(0, 1), (-1, -1), (None, 0)]}),
    "ball": (Ball([1, 0, 0], 2), {"ineq": lambda x: 4 - np.sum((x - [1, 0, 0]) ** 2)}),
    "halfspace": (Halfspace([1, 2, 3], -1), {"ineq": lambda x: -1 - x @ [1, 2, 3]}),
    "simplex": (Simplex(2), {"bounds": [(0, None)] * 3, "eq": lambda x: x.sum() - 2}),
    "product": (
        Product((2, Simplex()), (1, Box(0, 1))),
        {"bounds": [(0, 1)] * 3, "eq": lambda x: x[:2].sum() - 1},
    ),
}


@pytest.mark.parametrize("name", SETS)
def test_projections_agree_with_slsqp(name):
    C, rules = SETS[name]
    constraints = [{"type": kind, "fun": rules[kind]} for kind in ("eq", "ineq") if kind in rules]
    for z in np.random.default_rng(0).normal(0, 2, (10, 3)):
        nearest = minimize(
            lambda x, z=z: np.sum((x - z) ** 2),
            np.zeros(3),
            method="SLSQP",
            bounds=rules.get("bounds"),
            constraints=constraints,
            tol=1e-13,
        )
        assert_allclose(C(z, 0.3), nearest.x, atol=1e-5)


def test_soft_threshold_on_a_box():
    assert_allclose(L1(2, -1, 5)(np.array([3, 0.5, -4, 9]), 0.5), [2, 0, -1, 5])


def test_an_empty_box_is_refused():
    with pytest.raises(InputError, match="lower bound 2 is above the upper bound 1"):
        Box([0, 2], [1, 1])
