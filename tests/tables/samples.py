"""One small table, and the ways to write it down."""

import csv
import io

import numpy as np
import pandas as pd

from afbf_core import FAMILIES

_generator = np.random.default_rng(0)
SICK = _generator.integers(0, 2, 40) == 1
FRAME = pd.DataFrame(
    {
        "größe": (60 + 8 * SICK + _generator.normal(0, 5, 40)).round(1),
        "price": _generator.uniform(500, 5000, 40).round(2),
        "change": _generator.normal(SICK, 1).round(3),
        "visits": _generator.integers(0, 3000, 40),
        "state": np.where(SICK, "sick", "healthy"),
    }
)
HEADER = list(FRAME.columns)
ROWS = [[str(cell) for cell in row] for row in FRAME.itertuples(index=False)]
X = FRAME.iloc[:, :4].to_numpy(dtype=float)
SIGNS = np.where(SICK, 1.0, -1.0)


def text(rows=None, header=HEADER, separator=",", **style):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, **{"lineterminator": "\n", **style})
    writer.writerows([header] * bool(header) + (ROWS if rows is None else rows))
    return out.getvalue()


def edited(columns, change, rows=ROWS):
    """The rows with `change` applied to every cell of those columns."""
    return [[change(c) if i in columns else c for i, c in enumerate(row)] for row in rows]


def with_cell(row, column, value):
    rows = [list(row) for row in ROWS]
    rows[row][column] = value
    return rows


def write(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(*sheets):
    """The bytes of an xlsx file with these (title, rows)."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def svm(data, **values):
    return FAMILIES["svm"](data=data, **values)


def assert_is_the_sample(data, **values):
    model = svm(data, test_fraction=0, **values).model
    np.testing.assert_allclose(model.train_X, X, rtol=1e-12)
    np.testing.assert_array_equal(model.train_labels, SIGNS)


def notes(problem):
    return "\n".join(problem.notes)
