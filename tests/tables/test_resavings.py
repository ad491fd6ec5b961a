"""However the sample is saved, the same numbers and labels must come out."""

import csv
import datetime
import gzip
import io
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from sklearn.datasets import dump_svmlight_file

from afbf_core.readers.tables import read_table
from tests.tables.samples import (
    FRAME,
    HEADER,
    ROWS,
    SICK,
    SIGNS,
    X,
    assert_is_the_sample,
    edited,
    text,
    with_cell,
    workbook,
    write,
)

NUMBERS = range(4)
COMMAS = edited(NUMBERS, lambda c: c.replace(".", ","))
TYPED = [list(row) for row in FRAME.astype(object).itertuples(index=False)]
ARFF_HEAD = (
    "% people\n@RELATION r\n@attribute 'a size' REAL\n@attribute price numeric % euros\n"
    '@attribute\tchange\tnumeric\n@attribute "visits" integer\n'
    "@attribute state { healthy, 'sick' }\n\n@DATA\n"
)


def grouped(point, between):
    return edited(
        (1, 3), lambda c: f"{float(c):,}".removesuffix(".0").translate({46: point, 44: between})
    )


def beside(name, values, first=True):
    rows = [[v, *row] if first else [*row, v] for v, row in zip(values, ROWS, strict=True)]
    return text(rows, name is not None and ([name, *HEADER] if first else [*HEADER, name]))


def zipped(content):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/table.csv", content)
    return out.getvalue()


def libsvm(**options):
    out = io.BytesIO()
    dump_svmlight_file(X, SIGNS, out, **options)
    return out.getvalue().decode()


def saved_by_numpy():
    out = io.StringIO()
    np.savetxt(out, np.column_stack([X, SICK]), header=" ".join(HEADER))
    return out.getvalue()


FILES = {
    "clean": text(),
    "gzip": gzip.compress(text().encode()),
    "zip": zipped(text()),
    **{code: text().encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{code: text().encode(code) for code in ("cp1252", "mac-roman", "cp850")},
    "gbk": text(header=["大小", "价格", "变化", "次数", "状态"]).encode("gbk"),
    "stray byte": text(edited([4], lambda c: c + "é")).encode().replace("é".encode(), b"\xe9", 1),
    "crlf": text(lineterminator="\r\n"),
    "cr": text(lineterminator="\r"),
    "doubled cr": text(lineterminator="\r\r\n"),
    "no final newline": text().rstrip(),
    "tabs": text(separator="\t"),
    "semicolons": text(separator=";"),
    "spaces": text(separator=" "),
    "aligned": FRAME.to_string(index=False),
    "aligned, names with spaces": "".join(
        "".join(f"{cell:>16}" for cell in row) + "\n"
        for row in [[f"the {name}" for name in HEADER], *ROWS]
    ),
    "markdown": "".join(f"| {' | '.join(row)} |\n" for row in [HEADER, ["---"] * 5, *ROWS]),
    "tabs that align": text(separator="\t").replace("\t", "\t\t", 9),
    "lines in one cell": text([[",".join(row)] for row in [HEADER, *ROWS]], None),
    "xlsx, lines in one cell": workbook(("data", [[";".join(row)] for row in [HEADER, *COMMAS]])),
    "ticket codes": beside("ticket", [f"A/{i}" if i % 4 == 0 else 3000 + i * i for i in range(40)]),
    "sep line": "sep=;\n" + text(separator=";"),
    "space after comma": text().replace(",", ", "),
    "spaces round commas": text().replace(",", " , "),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "separator ends each line": text(lineterminator=",\n"),
    "separator ends the header": text(header=[*HEADER, ""]),
    "separator ends each row": text([[*row, ""] for row in ROWS]),
    "decimal commas": text(COMMAS, separator=";"),
    "decimal commas, quoted": text(COMMAS),
    "decimal commas, tabs": text(COMMAS, separator="\t"),
    "decimal commas, spaces": text(COMMAS, separator=" "),
    "decimal commas, no header": text(COMMAS, None, ";"),
    "thousands by commas": text(grouped(".", ",")),
    "thousands by points": text(edited((0, 2), lambda c: c.replace(".", ","), grouped(",", "."))),
    "thousands by spaces": text(grouped(".", "\u202f")),
    "thousands by apostrophes": text(grouped(".", "'"), separator=";"),
    "minus sign": text().replace("-", "−"),
    "bracketed negatives": text(edited([2], lambda c: f"({c[1:]})" if "-" in c else c)),
    "trailing minus": text(edited([2], lambda c: c[1:] + "-" if "-" in c else c)),
    "currency": text(edited([1], lambda c: f"${float(c):,.2f}")),
    "units": text(edited([0], lambda c: c + " kg")),
    "percent": text(edited([2], lambda c: f"{float(c) * 100:.1f}%")),
    "exponents": text(edited(NUMBERS, lambda c: f"{float(c):.8E}")),
    "fortran": text(edited(NUMBERS, lambda c: f"{float(c):.8E}".replace("E", "D"))),
    "full-width digits": text(edited([3], lambda c: "".join(chr(ord(d) + 0xFEE0) for d in c))),
    "title": "Ward 7\n\n" + text(),
    "padded titles": "Ward 7,,,,\nYear:,2024,,,\n,,,,\n" + text(),
    "title with commas": "Weights, prices, and visits\n" + text(COMMAS, separator=";"),
    "title, spaces": "Results of ward 7 in the year 2024\n\n" + text(separator=" "),
    "title, no header": "Ward 7\n" + text(header=None),
    "long preamble": "".join(f"setting {i}: on\n" for i in range(60)) + text(),
    "comments": '# 5" nails, a, b, c, d\n' + text(ROWS[:9]) + "# later\n" + text(ROWS[9:], None),
    "units row": text([["kg", "EUR", "", "n", ""], *ROWS]),
    "two-row header": text([HEADER, *ROWS], ["body", "", "money", "", ""]),
    "empty rows": text([[], *ROWS[:7], [""] * 5, ["  "], *ROWS[7:], [], [""] * 5]),
    "joined files": text(ROWS[:20]) + text(ROWS[20:]),
    "totals": text([*ROWS, ["Total", "9", "9", "9", ""]]),
    "footnotes": text() + "\nSource: the ward's records, 2024\nAll rights reserved\n",
    "no header": text(header=None),
    "no header, spaces": text(header=None, separator=" "),
    "no header, label first": text([[row[4], *row[:4]] for row in ROWS], None),
    "pandas' numbers as names": text(header=list("01234")),
    "years as names": text(header=["2019", "2020", "2021", "2022", "state"]),
    "repeated names": text(header=["a", "a", "", "a", "state"]),
    "numpy": saved_by_numpy(),
    "pandas' index": FRAME.to_csv(),
    "shuffled index": beside("", np.random.default_rng(1).permutation(40)),
    "R's row names": text([[f"r{i}", *row] for i, row in enumerate(ROWS)], separator=" "),
    "id": beside("PatientID", np.random.default_rng(1).integers(0, 10**6, 40)),
    "id, no header": beside(None, range(1000, 1400, 10)),
    "dates": beside("seen", [f"{i % 28 + 1}.03.2024" for i in range(40)]),
    "dates as numbers": beside("visit_date", [20240301 + i % 28 for i in range(40)]),
    "constant last": beside("ward", ["seven"] * 40, first=False),
    "remarks last": beside("remark", ['a "long",\nstory of it', *[""] * 39], first=False),
    "copy of the label": beside("code", SICK * 7, first=True),
    "label case": text(with_cell(0, 4, ROWS[0][4].upper())),
    "label spaces": text(with_cell(3, 4, f" {ROWS[3][4]}\xa0\u200b")),
    "label full stop": text(with_cell(3, 4, ROWS[3][4] + ".")),
    "label accents": text(edited([4], lambda c: c + "é")).replace(
        "é", unicodedata.normalize("NFD", "é"), 3
    ),
    "label 1 and 1.0": text(edited([4], lambda c: "1" if c == "sick" else "0")).replace(
        ",1\n", ",1.0\n", 3
    ),
    "label none": text(edited([4], lambda c: "some" if c == "sick" else "None")),
    "label true": text(edited([4], lambda c: str(c == "sick").upper())),
    "xlsx": workbook(("data", [HEADER, *TYPED])),
    "xlsx, numbers as text": workbook(("data", [HEADER, *COMMAS])),
    "xlsx, no header": workbook(("data", TYPED)),
    "xlsx, other sheets": workbook(
        ("cover", [["About", "this"], ["a", 1]]), ("hidden", TYPED * 2), ("data", [HEADER, *TYPED])
    ),
    "xlsx, title and margin": workbook(
        ("data", [["Ward 7"], [], *([None, None, *row] for row in [HEADER, *TYPED])])
    ),
    "xlsx, dates": workbook(
        ("data", [["day", *HEADER], *([datetime.date(2024, 1, 1 + r[3] % 28), *r] for r in TYPED)])
    ),
    "xlsx, totals": workbook(("data", [HEADER, *TYPED, [], [2500.5, 9.5, 1.5, 60000]])),
    "arff": ARFF_HEAD + text(header=None),
    "arff, quoted": ARFF_HEAD + text(edited([4], lambda c: f" '{c.upper()}' % seen"), None),
    "arff, utf-16": (ARFF_HEAD + text(header=None, lineterminator="\r\n")).encode("utf-16"),
    "arff, sparse": ARFF_HEAD
    + "".join(
        "{" + ", ".join(f"{i} {c}" for i, c in enumerate(row) if c != "healthy") + "}\n"
        for row in ROWS
    ),
    "libsvm": libsvm(zero_based=False),
    "libsvm, from zero": libsvm(zero_based=True, comment="a comment"),
    "libsvm, windows": libsvm().replace("\n", " \r\n\r\n").encode("utf-8-sig"),
    "libsvm, huge index": libsvm(zero_based=False).replace(" 4:", " 2000000000:"),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_resaved_file_gives_the_same_rows(kind, tmp_path):
    assert_is_the_sample(write(tmp_path, FILES[kind], "no extension ü"))


OBJECTS = {
    "frame": FRAME,
    "frame of text": pd.DataFrame(ROWS, columns=HEADER),
    "nullable frame": FRAME.convert_dtypes(),
    "categorical label": FRAME.astype({"state": "category"}),
    "odd index": FRAME.set_axis([7] * 40),
    "dated index": FRAME.set_axis(pd.date_range("2024-01-01", periods=40, tz="UTC")),
    "mapping": FRAME.to_dict("list"),
    "records": FRAME.to_dict("records"),
    "matrix": np.column_stack([X, SICK]),
    "arrays": (X, SIGNS),
    "lists": (X.tolist(), SICK.tolist()),
    "sparse": (scipy.sparse.csr_array(X), SIGNS[:, None]),
    "frame and series": (FRAME.iloc[:, :4], FRAME["state"]),
    "label left in the frame": (FRAME, FRAME["state"]),
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_python_objects_give_the_same_rows(kind):
    assert_is_the_sample(OBJECTS[kind])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text(separator="~"), {"separator": "~"}),
        (text(separator="\t"), {"separator": "tab"}),
        (text(COMMAS, separator=";"), {"decimal": "comma"}),
        ("1,2,3,4,sick\n" + text(), {"skip_rows": 1}),
        (text(header=["7", "3", "5", "1", "sick"]), {"header": "yes"}),
        ("Ward 7\n" + text(header=None), {"header": "no"}),
        (
            text(header=[*"абвг", "Класс"]).encode("cp1251"),
            {"encoding": "cp1251", "label": "класс"},
        ),
        (workbook(("big", TYPED * 2), ("small", TYPED)), {"sheet": "Small"}),
        (workbook(("big", TYPED * 2), ("small", TYPED)), {"sheet": 2}),
    ],
    ids=lambda value: ",".join(value) if isinstance(value, dict) else "",
)
def test_an_option_overrules_the_guess(content, options, tmp_path):
    assert_is_the_sample(write(tmp_path, content), **options)


@pytest.mark.parametrize(
    ("content", "first_row"),
    [
        ("Harvest 2024\n\nw;ripe\n1,5;yes\n2,25;YES\n-;no\n0,75;no\n", [1.5, "yes"]),
        ("a;b;c;d;1,5\ne;f;g;h;2,5\n" * 5, ["a", "b", "c", "d", 1.5]),
        (
            "n,street,c\n" + "1,at 12 or 5 here,a\n2,at 7 or 9 there,b\n",
            [1, "at 12 or 5 here", "a"],
        ),
        ("x c\n1,5 a\n2,5 b\n3,5 a\n", [1.5, "a"]),
        ("tags,c\n" + "x;y,a\nz;w,b\n" * 9, ["x;y", "a"]),
    ],
)
def test_the_separator_is_told_from_marks_within_cells(content, first_row, tmp_path):
    assert read_table(write(tmp_path, content)).frame.iloc[0].tolist() == first_row
