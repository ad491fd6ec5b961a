import csv
import shutil

import highspy
import numpy as np
import pytest
from scipy import sparse

from afbf_core import FAMILIES, InputError, solve
from afbf_core.readers.programs import read_program
from tests.programs.writing import mps_text, random_program


def highs_reading(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def assert_same_program(ours, highs):
    model = highs.getModel()
    lp, hessian, n = model.lp_, model.hessian_, model.lp_.num_col_
    matrix = lp.a_matrix_
    A = sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(lp.num_row_, n))
    triangle = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(n, n))
    # HiGHS drops entries below 1e-9.
    assert abs(ours.A - A).max() <= 1e-9
    assert abs(sparse.tril(ours.Q0) - sparse.tril(triangle)).max() <= 1e-9
    assert abs(ours.Q0 - ours.Q0.T).max() == 0
    np.testing.assert_array_equal(ours.q0, lp.col_cost_)
    np.testing.assert_array_equal([ours.lower, ours.upper], [lp.col_lower_, lp.col_upper_])
    np.testing.assert_array_equal([ours.row_lower, ours.row_upper], [lp.row_lower_, lp.row_upper_])
    assert ours.constant == lp.offset_
    assert ours.maximise == (lp.sense_ == highspy.ObjSense.kMaximize)


@pytest.mark.parametrize("section", ["QUADOBJ", "QMATRIX"])
@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_data_and_optimum_agree(tmp_path, seed, fixed, section):
    path = tmp_path / "random.mps"
    path.write_text(mps_text(random_program(seed), fixed, section))
    problem, highs = read_program(path), highs_reading(path)
    assert_same_program(problem.model, highs)
    highs.run()
    result = solve(problem, tol=1e-8)
    assert result.success
    assert result.objective == pytest.approx(highs.getObjectiveValue(), abs=1e-5)


@pytest.mark.parametrize("seed", [0, 2])
def test_fixed_names_with_spaces_agree(tmp_path, seed):
    path = tmp_path / "spaces.mps"
    path.write_text(mps_text(random_program(seed, spaces=True), fixed=True))
    ours = read_program(path).model
    assert ours.variables[:2] == ["x 0", "x 1"]
    assert_same_program(ours, highs_reading(path))


def test_what_highs_writes_is_read(tmp_path):
    (tmp_path / "ours.mps").write_text(mps_text(random_program(5)))
    highs = highs_reading(tmp_path / "ours.mps")
    highs.writeModel(str(tmp_path / "theirs.mps"))
    assert_same_program(read_program(tmp_path / "theirs.mps").model, highs)


def test_the_public_quadratic_programs_agree(data, tmp_path):
    files = sorted((data / "programs").glob("*.QPS"))
    assert len(files) == 30
    for file in files:
        copy = shutil.copyfile(file, tmp_path / "copy.mps")
        highs = highs_reading(copy)
        if file.name == "DPKLO1.QPS":  # its set of right-hand sides is named like a row
            highs.setOptionValue("mps_parser_type_free", False)
            highs.readModel(str(copy))
        assert_same_program(read_program(file).model, highs)


def test_every_public_program_is_read_or_refused(data):
    with (data / "expected.tsv").open() as table:
        rows = [
            r for r in csv.DictReader(table, delimiter="\t") if r["file"].startswith("programs")
        ]
    assert len(rows) == len(list((data / "programs").iterdir()))
    for row in rows:
        path = data / row["file"]
        if row["quantity"] == "refused":
            with pytest.raises(InputError, match=f"{path.name}.*{row['value'].split()[-1]}"):
                FAMILIES["program"](data=path)
        elif path.suffix != ".QPS":  # HiGHS reads none of these, so the optimum is the check
            problem = FAMILIES["program"](data=path)
            if problem.size < 100:
                assert solve(problem).objective == pytest.approx(float(row["value"]), rel=1e-4)
            else:
                assert len(problem.model.Q) == path.read_text().count("QCMATRIX")
