import os
import shutil
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of public data beside the checkout."""
    if not DATA.is_dir():
        pytest.skip("the public data folder ../shared/data is absent")
    return DATA


@pytest.fixture(scope="session")
def chromium():
    """The path of a browser. CI must have one."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    return path
