"""Evidence that a convex program has no solution, read from the drift of a run."""

import numpy as np

from afbf_core.arrays import Vector, norm
from afbf_core.quadratic.program import Program

# How many times the size of the current point the evidence must reach: to end a run, and to
# be mentioned when a run has ended anyway.
CERTAIN, SUGGESTIVE = 1e9, 1e2


def diagnose(program: Program, earlier: Vector, z: Vector, certain: bool) -> str | None:
    n, ratio, drift = program.n, CERTAIN if certain else SUGGESTIVE, z - earlier
    return _infeasible(program, z[:n], drift[n:], ratio) or _unbounded(program, z, drift[:n], ratio)


def _infeasible(program: Program, x: Vector, growth: Vector, ratio: float) -> str | None:
    """Weights w with wᵀg > 0 on the box near x rule out a feasible point there, by convexity."""
    weights = np.maximum(growth, program.box.lower[program.n :])
    if not weights.any():
        return None
    slope, radius = program.jacobian(x).T @ weights, ratio * (1 + norm(x))
    room = np.where(slope > 0, x - program.lower, program.upper - x)
    rounding = 1e-12 * np.abs(weights) @ (np.abs(program.h) + abs(program.G) @ np.abs(x))
    if not weights @ program.constraints(x) > np.abs(slope) @ np.minimum(room, radius) + rounding:
        return None
    leading = np.argsort(-np.abs(weights))[:3]
    involved = sorted(leading[np.abs(weights[leading]) > 0.01 * np.abs(weights).max()].tolist())
    return (
        "The program is suspected to be infeasible: the multipliers keep growing, chiefly "
        f"{', '.join(f'y[{i}]' for i in involved)}, and so weighted the constraints cannot hold "
        f"within a distance of {radius:.2g}."
    )


def _unbounded(program: Program, z: Vector, drift: Vector, ratio: float) -> str | None:
    """Follow the drift far out: does the objective still fall, at next to no new violation?"""
    x, y, length = z[: program.n], z[program.n :], norm(drift)
    if not length > 1e-3 * norm(x):
        return None
    far = np.clip(x + ratio * (1 + norm(x)) / length * drift, program.lower, program.upper)
    if not norm(far - x) > ratio * (1 + norm(x)) / 2:
        return None
    fall = program.objective(x) - program.objective(far)
    excess = max(0.0, program.violation(far) - program.violation(x))
    if not fall > ratio * (1 + norm(y)) * excess + 1e-9 * norm(program.q0) * norm(far - x):
        return None
    return (
        "The program is suspected to be unbounded: x keeps moving, chiefly "
        f"x[{np.abs(drift).argmax()}], in a direction along which the objective goes on improving "
        f"and no constraint stops it within a distance of {norm(far - x):.2g}."
    )
