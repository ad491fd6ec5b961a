"""AFBF for getting the answer: a local stepsize, a diagonal metric and safeguarded acceleration."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any, ClassVar

import numpy as np

from afbf_core.arrays import Vector, norm
from afbf_core.methods._anderson import Anderson
from afbf_core.methods._finish import Finish
from afbf_core.methods._iteration import SMALLEST_STEP, Scheduled, require_finite
from afbf_core.parameters import param
from afbf_core.steps import Anatomy, Oracle, Stalled, Step

T = dict(cut=0.7, grow=20, low=0.5, worse=1.0, budget=1e3, refresh=4, first=8)


class AFBFFast(Scheduled):
    """The default: it needs no bound, measures (★) as it goes, and extrapolates when that helps."""

    name: ClassVar[str] = "afbf-fast"

    memory: int = param(
        10,
        r"m_{\mathrm{A}}",
        "Steps that Anderson acceleration recalls; 0 turns it off.",
        ge=0,
        le=100,
    )
    scaling: bool = param(True, "", "Even out a program's variables with a diagonal metric.")
    newton: bool = param(
        True, "", "Finish a program with Newton steps once they are worth their cost."
    )

    def steps(self, oracle: Oracle, x: Vector) -> Iterator[Step]:
        structure = oracle.problem.structure
        metric: Any = 1.0
        root: Any = 1.0
        anderson = Anderson(x.size, self.memory)
        gamma, plain, last, worst, since, accepted, first = 1.0, None, math.inf, 0.0, 0, 0, 0.0
        refresh = 0
        finish = Finish(oracle) if structure is not None and self.newton else None
        for k, alpha in zip(count(), self.alphas()):
            if k == refresh and structure is not None and self.scaling and k < 5000:
                metric = structure.metric(x)
                root = np.sqrt(metric)
                anderson.clear()
                plain = None
                refresh = max(T["first"], k * T["refresh"])
            room = math.sqrt(alpha)
            Fx = oracle.F(x)
            while True:
                if plain is None:
                    require_finite(Fx)
                steps = gamma * metric
                z = x - steps * Fx
                p = oracle.resolvent(z, gamma)
                Fp = oracle.F(p)
                oracle.trials += 1
                correction = steps * (Fx - Fp)
                gap, change = norm((x - p) / root), norm(correction / root)
                if plain is not None and not gap <= T["worse"] * last:
                    x, plain = plain, None
                    anderson.clear()
                    Fx = oracle.F(x)
                elif change <= room * gap:
                    break
                else:
                    gamma *= max(0.1, T["cut"] * room * gap / change) if change < math.inf else 0.1
                    anderson.clear()
                    worst, since, last = 0.0, 0, math.inf
                    if gamma < SMALLEST_STEP:
                        raise Stalled("no stepsize satisfies inequality (★)")
            x_hat = p + correction
            x_next = oracle.project(x_hat)
            step = Step(
                p,
                norm((z - p) / steps + Fp),
                gamma,
                Fp,
                Anatomy(x, z, p, x_hat, x_next, alpha, gap, change),
            )
            yield step
            if finish is not None and (better := finish.improve(step)):
                yield better
                x, plain, last = better.point, None, math.inf
                anderson.clear()
                continue
            last, since = gap, since + 1
            worst = max(worst, change / gap if gap else 0.0)
            first = first or gap
            if since >= T["grow"] or worst < 0.1:
                if worst < T["low"] * room and gamma < 1e12:
                    gamma *= min(10.0, T["cut"] * room / (worst or 1e-9))
                    anderson.clear()
                    last = math.inf
                worst, since = 0.0, 0
            shift = anderson.correction(x_next, (x_next - x) / root)
            x, plain = x_next, None
            if (
                shift is not None
                and norm(shift / root) <= T["budget"] * first / (accepted + 1) ** 1.1
            ):
                accepted += 1
                x, plain = oracle.project(x_next - shift), x_next
