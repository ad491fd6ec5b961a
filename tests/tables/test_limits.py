"""Oversized input is refused with an estimate, in a process that could not have held it."""

import gzip
import json
import os
import subprocess
import sys
import zipfile

import pytest

from afbf_core import InputError
from tests.tables.samples import FRAME, svm, workbook, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")

CAPPED = """
import json, resource, sys
import numpy as np, openpyxl, pandas, psutil, scipy.sparse, sklearn.datasets
from afbf_core import FAMILIES, InputError

list(FAMILIES)
cap = psutil.Process().memory_info().vms + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
cases = json.loads(sys.argv[1])
cases["arrays"] = "svm", {"data": (np.ones((200_000, 3)), np.arange(200_000) % 2)}
cases["sparse matrix"] = "svm", {"data": (scipy.sparse.csr_array((99, 10**9)), [0] * 99)}
messages = {}
for name, (family, values) in cases.items():
    try:
        messages[name] = f"built {FAMILIES[family](**values).size}"
    except InputError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""


def repack(path, sheet):
    """A workbook whose sheet is this XML."""
    original = write(path.parent, workbook(("data", [[1]])), "original.xlsx")
    with zipfile.ZipFile(original) as old, zipfile.ZipFile(path, "w", 8, compresslevel=1) as new:
        for name in old.namelist():
            with new.open(name, "w") as member:
                for chunk in sheet if "sheet1" in name else [old.read(name)]:
                    member.write(chunk)
    return path


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oversized")
    rows = "".join(f"{i * 7 % 11}.5,{i * 5 % 13}.5,{'ab'[i % 2]}\n" for i in range(1000)) * 200
    wide = ("1.25," * 60 + "a\n" + "2.25," * 60 + "b\n") * 100_000
    arff = "@relation r\n@attribute x real\n@attribute y real\n@attribute c {a,b}\n@data\n"
    many = "@relation r\n" + "".join(f"@attribute a{i} real\n" for i in range(50_000)) + "@data\n"
    xml = (
        b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    )
    sheet = [
        xml,
        b"".join(b"<row><c><v>1.5</v></c><c><v>%d</v></c></row>" % i for i in (0, 1)) * 100_000,
        b"</sheetData></worksheet>",
    ]
    files = {
        "csv": write(folder, "x,y,class\n" + rows, "long.csv"),
        "wide csv": write(folder, wide, "wide.csv"),
        "arff": write(folder, arff + rows, "long.arff"),
        "libsvm": write(folder, "1 1:2\n-1 1:3\n" * 100_000, "long.libsvm"),
        "xlsx": repack(folder / "long.xlsx", sheet),
        "gzip bomb": write(folder, gzip.compress(b"1,2,a\n" * 10**6) * 500, "bomb.csv.gz"),
        "zip bomb": repack(folder / "bomb.xlsx", [b" " * 10**7] * 26),
        "sparse arff": write(folder, many + "{0 1}\n" * 5000, "sparse.arff"),
        "one long line": write(folder, "1," * 20_000_000, "line.csv"),
        "empty lines": write(
            folder, "x,class\n1.5,a\n2.5,b\n4,a\n" + "\n" * 20_000_000, "gaps.csv"
        ),
    }
    cases = {name: ("svm", {"data": str(path)}) for name, path in files.items()}
    cases["chosen classes"] = "svm", {"data": str(files["csv"]), "classes": "a,b"}
    cases["wide, chosen classes"] = "svm", {"data": str(files["wide csv"]), "classes": "a,b"}
    cases["xlsx, chosen classes"] = "svm", {"data": str(files["xlsx"]), "classes": "0,1"}
    cases["sample"] = "svm", {"data": str(files["csv"]), "max_rows": 100}
    cases["kernels"] = "svm", {"data": "digits", "classes": "1,rest", "m": 1000}
    cases["assets"] = "portfolio", {"n": 10**9}
    cases["or-library"] = "portfolio", {"data": str(write(folder, "999999999\n.1 .2\n", "port"))}
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment = {k: v for k, v in os.environ.items() if not k.startswith("AFBF_")} | threads
    command = [sys.executable, "-c", CAPPED, json.dumps(cases)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    "case",
    [
        "csv",
        "wide csv",
        "arff",
        "libsvm",
        "xlsx",
        "arrays",
        "chosen classes",
        "wide, chosen classes",
        "xlsx, chosen classes",
    ],
)
def test_200_000_rows_are_refused_with_the_estimate_and_the_ways_out(messages, case):
    for part in ("training rows", "2,048 GB", "AFBF_MAX_MEMORY_GB", "max_rows="):
        assert part in messages[case]


@pytest.mark.parametrize(
    ("case", "variable"),
    [
        ("gzip bomb", "AFBF_MAX_FILE_MB"),
        ("zip bomb", "AFBF_MAX_FILE_MB"),
        ("sparse arff", "AFBF_MAX_MEMORY_GB"),
        ("sparse matrix", "AFBF_MAX_MEMORY_GB"),
        ("one long line", "AFBF_MAX_COLUMNS"),
        ("kernels", "AFBF_MAX_MEMORY_GB"),
        ("assets", "AFBF_MAX_MEMORY_GB"),
        ("or-library", "AFBF_MAX_MEMORY_GB"),
    ],
)
def test_what_would_expand_is_refused(messages, case, variable):
    assert variable in messages[case]


def test_a_large_file_that_needs_little_is_read(messages):
    assert messages["sample"] == f"built {80 + 5}"
    assert messages["empty lines"] == f"built {2 + 5}"


def test_the_limit_can_be_moved(monkeypatch):
    monkeypatch.setenv("AFBF_MAX_MEMORY_GB", "0.00005")
    with pytest.raises(InputError, match="32 training rows"):
        svm(FRAME)
    monkeypatch.setenv("AFBF_MAX_MEMORY_GB", "0.001")
    assert svm(FRAME).size == 32 + 5
