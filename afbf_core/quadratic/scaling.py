"""Ruiz equilibration of the matrix [[H, Jᵀ], [J, 0]] of a program's derivatives."""

import numpy as np

from afbf_core.arrays import Vector
from afbf_core.quadratic.program import Program

SWEEPS = 10


class Equilibration:
    def __init__(self, program: Program) -> None:
        self.program = program

    def scales(self, z: Vector) -> Vector:
        p = self.program
        n = p.n
        diagonal = np.zeros(n)
        if p.cost is not None:
            diagonal += p.cost.by_column(p.cost.diagonals())
        if p.curved is not None:
            diagonal += p.curved.by_column(p.curved.diagonals() * z[n:][p.curved.slots.owners])
        J = p.jacobian(z[:n])
        squares = J * J
        T = squares.T
        a, b = np.ones(n), np.ones(p.rows)
        for _ in range(SWEEPS):
            top = a * (diagonal**2 * a + T @ b)
            bottom = b * (squares @ a)
            a = a / np.sqrt(np.where(top > 0, top, 1))
            b = b / np.sqrt(np.where(bottom > 0, bottom, 1))
        return np.sqrt(np.clip(np.append(a, b), 1e-12, 1e12))
