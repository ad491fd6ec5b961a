"""Program files with published optima, all with the default settings."""

import csv

from afbf_core import FAMILIES, solve
from benchmarks.common import Settings, header, row, timed

CAP = 10.0


def run(settings: Settings) -> None:
    listing = settings.data / "expected.tsv"
    if not listing.exists():
        print(f"Skipped: there is no {listing}.")
        return
    groups: dict[str, list[tuple[bool, float, float, bool]]] = {}
    for entry in csv.DictReader(listing.read_text().splitlines(), delimiter="\t"):
        path = settings.data / entry["file"]
        if entry["quantity"] != "objective" or path.suffix == ".mat":
            continue
        seconds, problem = timed(lambda: FAMILIES["program"](data=path))  # noqa: B023
        result, optimum = solve(problem, max_seconds=CAP), float(entry["value"])
        assert result.objective is not None
        # Some optima are zero but for the rounding of the published figure.
        error = abs(result.objective - optimum) / (abs(optimum) if abs(optimum) > 1e-6 else 1.0)
        if result.success and error > 1e-4:
            settings.failures.append(f"{path.name}: {result.objective} against {optimum}")
        plain = solve(problem, max_seconds=CAP, newton=False).success
        group = {".QPS": "Maros-Mészáros"}.get(path.suffix, path.stem)
        group = "Hock-Schittkowski" if group.startswith("HS") else group
        groups.setdefault(group, []).append(
            (result.success, seconds + result.seconds, error, plain)
        )
    header("files", "solved", "slowest (s)", "largest error", "solved without Newton")
    for group, outcomes in sorted(groups.items()):
        solved, times, errors, plainly = zip(*outcomes, strict=True)
        total = len(outcomes)
        row(group, f"{sum(solved)} of {total}", max(times), f"{max(errors):.0e}", sum(plainly))
