"""What a program offers the driver and afbf-fast beyond F."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from afbf_core.arrays import Vector
from afbf_core.quadratic.bounds import Bounds
from afbf_core.quadratic.program import Program
from afbf_core.quadratic.scaling import Equilibration


class QuadraticStructure:
    def __init__(self, program: Program, convex: bool) -> None:
        self.program, self._convex = program, convex

    def evaluate(self, z: Vector) -> Vector:
        return self.program.evaluate(z)

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(self.program)

    def prepare_bounds(self) -> float:
        return self.bounds.seconds

    def metric(self, z: Vector) -> Vector:
        return np.square(Equilibration(self.program).scales(z))

    def newton_cost(self) -> float:
        return math.inf

    def newton(self, z: Vector) -> Iterator[Vector]:
        return iter(())

    def diagnose(self, earlier: Vector, z: Vector, certain: bool) -> str | None:
        return None
