"""Which of a method's controls have no effect at present, and why."""

from collections.abc import Mapping
from typing import Any

from afbf_core import Problem


def idle_options(values: Mapping[str, Any], problem: Problem | None) -> dict[str, str]:
    """The reason for each idle option, given all the values of a method's form."""
    reasons = {}
    if (schedule := values.get("schedule")) and "alpha_min" in values:
        if schedule == "constant":
            reasons["alpha_min"] = "Idle: a constant schedule has no bottom."
        if schedule != "ramp":
            reasons["ramp_iterations"] = "Idle: only a ramp uses it."
        if schedule != "random":
            reasons["alpha_seed"] = "Idle: only a random schedule uses it."
    if "position" in values and "sigma" in values and _is_one(values["position"]):
        reasons["sigma"] = "Idle: at position 1 the stepsize is γ̄. Lower the position."
    if "stepsize" in values and "epsilon" in values and problem is not None and problem.mu == 2:
        reasons["epsilon"] = "Idle: μ = 2 here, and only Choice 2 uses ε."
    return reasons


def choice_remark(problem: Problem | None) -> str:
    """Which stepsize choice the problem admits."""
    if problem is None or problem.mu is None:
        return ""
    if problem.mu == 2:
        return "μ = 2 here, so auto is Choice 1; Choice 2 needs μ < 2."
    return f"μ = {problem.mu:g} here, so auto is Choice 2; Choice 1 needs μ = 2."


def _is_one(value: Any) -> bool:
    try:
        return float(value) == 1
    except (TypeError, ValueError):
        return False
