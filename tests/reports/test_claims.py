"""Verdicts from made-up measurements."""

import pytest

from afbf_reports.catalogue import PaperSettings
from afbf_reports.paper.cases import FBF, PEER, REFERENCE, Measurement, make_cases
from afbf_reports.paper.claims import faster, make_claims, near_count
from afbf_reports.paper.data import Source
from afbf_reports.paper.exhibits import table_1_times, table_2_times
from afbf_reports.paper.plan import make_plan


def done(seconds=1.0, **fields):
    return Measurement("finished", seconds=seconds, **fields)


def capped(seconds=1.0, **fields):
    return Measurement("capped", seconds=seconds, **fields)


@pytest.fixture
def cases():
    sources = {
        "USPS": Source("", {"data": "digits"}, exact=True),
        "isolet": Source("", {"data": "digits"}, stand_in=True),
    }
    return {case.label: case for case in make_cases(make_plan(PaperSettings()), sources)}


def claim(cases, words):
    [found] = [c for c in make_claims(list(cases.values())) if words in c.statement]
    return found


@pytest.mark.parametrize(
    ("one", "other", "answer"),
    [
        (done(1), done(2), True),
        (done(2), done(1), False),
        (done(1), capped(2), True),
        (done(2), capped(1), None),
        (capped(2), done(1), False),
        (capped(1), done(2), None),
        (capped(1), capped(2), None),
        (done(1), Measurement("failed", seconds=5), None),
        (done(1), None, None),
    ],
)
def test_a_capped_time_is_only_a_lower_bound(one, other, answer):
    assert faster(one, other) is answer


def test_a_capped_count_is_only_a_lower_bound():
    runs = [done(iterations=50), done(iterations=49), capped(iterations=99), capped(iterations=201)]
    assert [near_count(run, 100) for run in runs] == [True, False, None, False]


def test_one_row_overturns_a_claim_about_all(cases):
    assert claim(cases, "every row").verdict == "not run"
    cases["row 2"].measured.update(afbf=capped(1), tseng=done(2))
    assert claim(cases, "every row").verdict == "not run"
    cases["row 3"].measured.update(afbf=done(1), tseng=done(2))
    found = claim(cases, "every row")
    assert found.verdict == "reproduced"
    assert (found.decided, found.cases) == (1, 16)
    assert found.evidence.startswith("It holds in 1 and is undecided in 1.")
    cases["row 4"].measured.update(afbf=capped(3), tseng=done(2))
    found = claim(cases, "every row")
    assert found.verdict == "not reproduced" and "fails in 1 (row 4)" in found.evidence


def test_one_row_proves_a_claim_about_some(cases):
    cases["row 2"].measured.update(afbf=done(1), tseng=done(9))
    assert claim(cases, "10 times").verdict == "not run"
    cases["row 1"].measured.update(afbf=done(1), tseng=done(9))
    assert claim(cases, "10 times").verdict == "not reproduced"
    cases["row 5"].measured.update(afbf=done(1), tseng=capped(11))
    assert claim(cases, "10 times").verdict == "reproduced"


def test_table_2_is_judged_on_the_papers_data_only(cases):
    marks = {"accuracy": 0.9, "single_kernel_accuracy": 0.95, "active": 1, "width": 5.05}
    cases["isolet, m = 3"].measured[REFERENCE] = done(details=marks)
    assert claim(cases, "Several kernels").verdict == "not run"
    cases["USPS, m = 3"].measured[REFERENCE] = done(details=marks)
    verdicts = [claim(cases, w).verdict for w in ("Several", "5 points", "Exactly one", "width")]
    assert verdicts == ["not reproduced", "reproduced", "reproduced", "not reproduced"]


@pytest.mark.parametrize("solver", ["Clarabel", "Gurobi"])
def test_the_peer_is_named(cases, solver):
    case = cases["USPS, m = 3"]
    case.measured.update({"afbf": done(1), PEER: capped(2, details={"solver": solver.lower()})})
    found = claim(cases, "faster than Gurobi")
    assert found.verdict == "reproduced"
    assert ("Clarabel in its place" in found.statement) == (solver == "Clarabel")
    assert ("measured", solver) in table_2_times([case]).header


def test_figure_1_is_judged_at_the_time_that_both_had(cases):
    ours = {"horizon": 1, "times": [k / 20 for k in range(13)], "lowest": list(range(15, 2, -1))}
    theirs = {"horizon": 2, "times": [0, 0.9, 1.5], "lowest": [9, 4, 1]}
    cases["η = 1"].measured.update({"afbf": done(details=ours), FBF: done(details=theirs)})
    assert claim(cases, "FBF, for").verdict == "reproduced"
    theirs["lowest"][1] = 2
    assert claim(cases, "FBF, for").verdict == "not reproduced"
    ours.update(times=[0, 0.5], lowest=[9, 3])
    assert claim(cases, "FBF, for").verdict == "not run"


def test_a_time_is_bold_only_if_no_capped_run_could_beat_it(cases):
    cases["row 1"].measured.update(afbf=capped(3), tseng=done(2))
    cases["row 2"].measured.update(afbf=capped(1), tseng=done(2))
    first, second = table_1_times([cases["row 1"], cases["row 2"]]).rows
    assert [entry[:2] for entry in first[6:8]] == [("≥ 3", ""), ("2", "best")]
    assert [entry[:2] for entry in second[6:8]] == [("≥ 1", ""), ("2", "")]
