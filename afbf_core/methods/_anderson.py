"""Anderson acceleration of a fixed-point map."""

import numpy as np

from afbf_core.arrays import Vector

REGULARISATION = 1e-10


class Anderson:
    """Keeps the last few changes of the map's value and of its residual."""

    def __init__(self, size: int, memory: int) -> None:
        self._values, self._residuals = np.empty((2, memory, size))
        self._gram = np.zeros((memory, memory))
        self.clear()

    def clear(self) -> None:
        self._count = 0
        self._last: tuple[Vector, Vector] | None = None

    def correction(self, value: Vector, residual: Vector) -> Vector | None:
        """What to subtract from the map's value so that the predicted residual is least."""
        last, self._last, memory = self._last, (value, residual), len(self._gram)
        if last is None or not memory:
            return None
        slot, self._count = self._count % memory, self._count + 1
        used = min(self._count, memory)
        np.subtract(value, last[0], out=self._values[slot])
        np.subtract(residual, last[1], out=self._residuals[slot])
        changes = self._residuals[:used]
        self._gram[slot, :used] = self._gram[:used, slot] = changes.dot(changes[slot])
        gram = self._gram[:used, :used].copy()
        gram.flat[:: used + 1] += REGULARISATION * (gram.diagonal() + residual.dot(residual))
        try:
            weights = np.linalg.solve(gram, changes.dot(residual))
        except np.linalg.LinAlgError:
            return None
        shift: Vector = weights.dot(self._values[:used])
        return shift
