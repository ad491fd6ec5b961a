"""Bad tables get one message that names the cause."""

import gzip
import random

import numpy as np
import pytest

from afbf_core import FAMILIES, InputError
from afbf_core.readers.tables import read_table
from tests.tables.samples import FRAME, ROWS, SIGNS, X, edited, svm, text, with_cell, write
from tests.tables.test_resavings import ARFF_HEAD, FILES

WHOLE = [[str(i * 397 % 2000), c] for i, (*_, c) in enumerate(ROWS)]
BAD = {
    "empty": ("", "is empty"),
    "blank": (" \n,,\n", "is empty"),
    "header only": (text([]), "no rows"),
    "one row": (text(ROWS[:1]), "one class"),
    "one class": (text(edited([4], lambda c: "sick")), "only one class, 'sick'"),
    "one class beside a flag": (
        text([[r[0], "MF"[i % 2], "1"] for i, r in enumerate(ROWS)], ["a", "sex", "class"]),
        "only one class",
    ),
    "one class, last": (
        text([["MF"[i % 2], r[0], "1"] for i, r in enumerate(ROWS)], ["sex", "a", "ill"]),
        r"ambiguous.*'ill' \(only one class\)",
    ),
    "label only": (text([row[4:] for row in ROWS], ["state"]), "no feature"),
    "no label": (text([row[:4] for row in ROWS], list("abcd")), "looks like a label"),
    "measured label": (text([r[:3] for r in ROWS], ["a", "b", "target"]), "39 different values"),
    "cut in a row": (text()[:-14], "line 41: [34] fields.*cut off"),
    "cut in the first field": (text(ROWS[:-1]) + "6", "line 41: 1 field .*cut off"),
    "cut in a first label": (text([r[::-1] for r in ROWS], None) + "hea", "line 41: 1 field "),
    "cut in the label": (text()[:-3], "line 41, mistyped or cut off"),
    "cut in a quotation": (text() + '1,2,3,4,"sic', "line 42: a quotation mark"),
    "cut gzip": (gzip.compress(text().encode())[:-30], "cut off"),
    "cut workbook": (FILES["xlsx"][:-200], "cut off"),
    "short row": (text([*ROWS[:5], ROWS[5][1:], *ROWS[6:]]), "line 7: 4 fields"),
    "short first row": (text([ROWS[0][:3], *ROWS[1:]]), "line 2: 3 fields"),
    "long row": (text([*ROWS[:5], ["1", *ROWS[5]], *ROWS[6:]]), "line 7: 6 fields"),
    "long header": (text(header=list("abcdef")), "6 names"),
    "word among numbers": (
        text(with_cell(8, 1, "12 or so")),
        "line 10: column 'price'.*'12 or so'",
    ),
    "word in the first row": (text(with_cell(0, 1, "lots")), "line 2: column 'price'"),
    "one unit": (text(with_cell(8, 0, "140lb")), "line 10: column 'größe'"),
    "underscore": (text(with_cell(8, 3, "1_2")), "line 10: column 'visits'"),
    "infinity": (text(with_cell(8, 1, "-inf")), "line 10: column 'price' has -inf"),
    "overflow": (text(with_cell(8, 1, "1e999")), "line 10: column 'price' has inf"),
    "comma of two meanings": (
        text(edited([0], lambda c: f"{int(c):,}", WHOLE), ["n", "state"], "\t"),
        "decimals or thousands.*decimal=comma",
    ),
    "old excel": (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as CSV or xlsx"),
    "web page": ("<!DOCTYPE html><p>Not found, sorry", "web page"),
    "binary": (bytes(range(256)) * 9, "not a text file"),
    "arff without data": (ARFF_HEAD[:-7], "no @data"),
    "arff without rows": (ARFF_HEAD, "no rows"),
    "arff cut": (ARFF_HEAD + text(header=None)[:-14], "line 49.*cut off"),
    "arff value": (ARFF_HEAD + text(with_cell(2, 4, "ill"), None), "line 12: 'ill' is not"),
    "arff word": (ARFF_HEAD + text(with_cell(2, 1, "x"), None), "line 12: column 'price'"),
    "arff type": (ARFF_HEAD.replace("REAL", "relational") + "1", "line 3"),
    "arff index": (ARFF_HEAD + "{99999999999 1}", "line 10.*index from 0 to 4"),
    "arff brace": (ARFF_HEAD + "{0 1, 2", "line 10.*cut off"),
    "libsvm cut": (FILES["libsvm"] + "1 1:2 3:", "line 41.*cut off"),
    "libsvm order": (FILES["libsvm"] + "1 3:2 1:1\n", "line 41.*must rise"),
    "libsvm index": (FILES["libsvm"] + "1 999999999999:1\n", "line 41.*GB"),
}


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_file_is_refused_by_its_cause(kind, tmp_path):
    content, message = BAD[kind]
    with pytest.raises(InputError, match=message):
        svm(write(tmp_path, content))


@pytest.mark.parametrize(
    ("data", "values", "message"),
    [
        ("brest-cancer", {}, "neither a file nor one of breast-cancer"),
        (FRAME, {"label": "stat"}, "Did you mean 'state'"),
        (FRAME, {"classes": "sick,dead"}, "'dead' is not a class.*'healthy', 'sick'"),
        (FRAME, {"classes": "sick,SICK"}, "two different classes"),
        (FRAME, {"keep": "state"}, "is the label"),
        (FRAME, {"drop": "age"}, "'drop'.*'age'"),
        (FRAME, {"width_min": 5, "width_max": 1}, "width_min"),
        (FRAME, {"C": float("nan")}, "'C'"),
        (FRAME.iloc[:0], {}, "empty"),
        ((X, SIGNS[:-1]), {}, "40 rows.*39"),
        ((X * 1j, SIGNS), {}, "complex"),
        (np.zeros((4, 4, 4)), {}, "data must be"),
        ([[1, 2, 3], [1, 2], [4, 5, 6]], {}, "2 to 3 entries"),
        (42, {}, "data must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_parameters_are_named(data, values, message):
    with pytest.raises(InputError, match=message):
        svm(data, **values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoding": "klingon"}, "encoding"),
        ({"encoding": "ascii"}, "not valid ascii"),
        ({"separator": "ab"}, "one character"),
        ({"sheet": "1"}, "not a workbook"),
        ({"skip_rows": 99}, "no rows"),
        ({"skip_rows": -1}, "skip_rows"),
        ({"header": "perhaps"}, "header must be"),
        ({"seperator": ";"}, "Did you mean 'separator'"),
    ],
)
def test_bad_reading_options_are_named(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_table(write(tmp_path, text()), **options)


def mutate(data, generator):
    data = bytearray(data)
    for _ in range(generator.randint(1, 4)):
        at, size = generator.randrange(len(data) + 1), generator.choice([0, 1, 1, 9, 200, 9999])
        data[at : at + size] = generator.choice(
            [b"", b"", *(bytes([c]) for c in b"\"',;\n {}:%#e-")]
        )
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["dates", "padded titles", "spaces", "arff, sparse", "libsvm"])
@pytest.mark.parametrize("family", ["svm", "portfolio"])
def test_a_damaged_file_gives_a_finite_problem_or_a_message(family, kind, tmp_path):
    generator = random.Random(kind)
    for _ in range(25):
        path = write(tmp_path, mutate(FILES[kind].encode(), generator))
        try:
            problem = FAMILIES[family](data=path)
        except InputError as error:
            assert "\n" not in str(error)
        else:
            assert np.isfinite(problem.F(problem.start())).all()
