"""Newton steps on a program's optimality conditions, in equilibrated variables."""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from afbf_core.arrays import Vector, norm
from afbf_core.quadratic.kkt import NewtonSystems

Candidate = tuple[Vector, Vector]  # a point of the box, and F there
PATIENCE = 3  # active-set steps that may fail to halve the residual
PATH_STEPS = 200
T = dict(shift=1.0)


class Newton:
    """Each generator yields one candidate for each factorisation."""

    def __init__(
        self, systems: NewtonSystems, scales: Vector, F: Callable[[Vector], Vector]
    ) -> None:
        self._systems, self._scales, self._F = systems, scales, F
        self._box = systems.program.box

    def on_active_set(self, z: Vector) -> Iterator[Candidate]:
        """Guess which bounds hold, solve for the rest, and repeat: quadratic near a solution."""
        scales, box, Fz = self._scales, self._box, self._F(z)
        best, failures = math.inf, 0
        while True:
            moved = z - scales * scales * Fz
            guess = box.project(moved)
            residual = norm((z - guess) / scales)
            best, failures = (residual, failures) if residual < best / 2 else (best, failures + 1)
            free = np.flatnonzero((guess == moved) & (box.lower < box.upper))
            if failures == PATIENCE or not free.size or not residual < math.inf:
                return
            guess[free] = z[free]
            solve = self._systems.factorise(box.project(guess), scales, np.zeros_like(z), free)
            z = guess + scales * solve(-scales * (Fz if (guess == z).all() else self._F(guess)))
            Fz, inside = self._F(z), box.project(z)
            yield inside, Fz if (inside == z).all() else self._F(inside)

    def along_central_path(self, z: Vector) -> Generator[Candidate, None, Vector]:
        """Find the active set where guessing fails, by Mehrotra's predictor and corrector.

        Each finite bound has a slack and a price; F(z) is balanced against the prices while
        their products with the slacks go to zero together. Returns the best candidate.
        """
        scales, box, size = self._scales, self._box, z.size
        movable = box.lower < box.upper
        low, high = (np.flatnonzero(np.isfinite(side) & movable) for side in (box.lower, box.upper))
        free, index = np.flatnonzero(movable), np.append(low, high)
        sign = np.append(np.ones(low.size), -np.ones(high.size))
        edge = np.append(box.lower[low], box.upper[high])
        if not index.size:
            return z

        def distance(z: Vector) -> Vector:
            return sign * (z[index] - edge) / scales[index]

        def spread(values: Vector) -> Vector:
            return np.bincount(index, values, size)

        force = scales * self._F(z)
        reach = T["shift"] * max(1.0, np.abs(z / scales)[free].max(), np.abs(force[free]).max())
        slack = np.maximum(distance(z), reach)
        price = reach * reach / slack
        z = z.copy()
        multipliers = index >= self._systems.program.n  # these stay positive, and so H convex
        z[index[multipliers]] = (slack * scales[index])[multipliers]
        best, least, idle = z, math.inf, 0
        for _ in range(PATH_STEPS):
            imbalance, offset = scales * self._F(z) - spread(sign * price), distance(z) - slack
            solve = self._systems.factorise(z, scales, spread(price / slack), free)
            mean, target = slack @ price / slack.size, np.zeros_like(slack)
            for corrector in (False, True):
                pull = (target - price * offset) / slack - price
                step = solve(spread(sign * pull) - imbalance)
                d_slack = sign * step[index] + offset
                d_price = (target - price * d_slack) / slack - price
                length = 1 / max(1e-9, (-d_slack / slack).max(), (-d_price / price).max())
                length = min(1.0, 0.99 * length if corrector else length)
                reached = (slack + length * d_slack) @ (price + length * d_price) / slack.size
                target = (reached / mean) ** 3 * mean - d_slack * d_price
            z = z + length * scales * step
            slack, price = slack + length * d_slack, price + length * d_price
            if not np.isfinite(z).all():
                break
            candidate = box.project(z)
            candidate[index[slack < price]] = edge[slack < price]
            value = self._F(candidate)
            yield candidate, value
            residual = norm((candidate - box.project(candidate - scales * scales * value)) / scales)
            idle = 0 if residual < 0.9 * least else idle + 1
            if residual < least:
                best, least = candidate, residual
            if idle >= (3 if reached < 1e-20 * reach * reach else 30):
                break
        return best
