"""The two resolvents that families bring with them, against their definitions."""

import numpy as np
import pytest
from scipy.optimize import linprog, lsq_linear

from afbf_core.families._cut_box import CutBox
from afbf_core.families._total_variation import TotalVariation, denoise


@pytest.mark.parametrize("seed", range(4))
def test_denoising_agrees_with_its_dual_problem(seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        z = rng.standard_normal(rng.integers(2, 20)).round(rng.choice([0, 8]))  # with ties, too
        weight, D = 10 ** rng.uniform(-4, 1), np.diff(np.eye(z.size), axis=0)
        dual = lsq_linear(D.T, z, (-weight, weight), method="bvls", tol=1e-14).x
        assert denoise(z, weight) == pytest.approx(z - D.T @ dual, abs=1e-10)


def test_denoising_at_the_extremes():
    z = np.array([3.0, -1.0, 4.0])
    assert denoise(z, 0.0) == pytest.approx(z, abs=1e-14)
    assert denoise(z, 1e30).tolist() == [2.0, 2.0, 2.0]
    assert denoise(z[:1], 1.0).tolist() == [3.0]


@pytest.mark.parametrize("seed", range(8))
def test_clipping_after_denoising_is_the_resolvent_on_the_box(seed):
    z = 2 * np.random.default_rng(seed).standard_normal(6)
    p, D = TotalVariation(0.25, -1, 1)(z, 2.0), np.diff(np.eye(6), axis=0)
    # p is optimal if and only if it minimises the problem linearised at p, a linear program.
    best = linprog(
        np.append(p - z, np.full(5, 0.5)),
        A_ub=np.block([[D, -np.eye(5)], [-D, -np.eye(5)]]),
        b_ub=np.zeros(10),
        bounds=[(-1, 1)] * 6 + [(0, None)] * 5,
    )
    assert (p - z) @ p + 0.5 * np.abs(D @ p).sum() == pytest.approx(best.fun, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_projection_on_a_cut_box_is_feasible_and_nearest(seed):
    rng = np.random.default_rng(seed)
    for _ in range(15):
        d, z = rng.standard_normal((2, rng.integers(1, 9)))
        z *= 10 ** rng.uniform(-2, 4)
        p = CutBox(d, 1.5).project(z)
        assert np.abs(p).max() <= 1.5 and d @ p >= -1e-14
        best = linprog(p - z, A_ub=[-d], b_ub=[0], bounds=(-1.5, 1.5))
        assert (p - z) @ p == pytest.approx(best.fun, rel=1e-9, abs=1e-9)
