"""The Python that repeats an experiment. Users' text enters it only through `repr`."""

import json
from typing import Any

from afbf_core import Experiment, InputError


def plain_settings(experiment: Experiment) -> dict[str, Any]:
    """The experiment as data that a file can hold."""
    data = experiment.to_dict()
    for name, value in data["parameters"].items():
        try:
            json.dumps(value)
        except TypeError:
            raise InputError(
                f"Parameter {name!r} holds a {type(value).__name__}, which cannot be written "
                "out. Save the data to a file, and give its name."
            ) from None
    return data


def python_for(experiment: Experiment) -> str:
    data = plain_settings(experiment)
    lines = [f"{experiment.family!r},"]
    if data["parameters"]:
        lines.append(f"parameters={data['parameters']!r},")
    if data["methods"]:
        short = [entry["name"] if len(entry) == 1 else entry for entry in data["methods"]]
        lines += ["methods=[", *(f"    {entry!r}," for entry in short), "],"]
    stop = {name: value for name, value in data["stop"].items() if value is not None}
    lines += [f"stop={stop!r},", f"seed={experiment.seed},"]
    if "x0" in data:
        lines.append(f"x0={data['x0']!r},")
    arguments = "".join(f"    {line}\n" for line in lines)
    return (
        "from afbf_core import Experiment\n\n"
        f"experiment = Experiment(\n{arguments})\n"
        "results = experiment.run()\n"
        "print(results)\n"
    )
