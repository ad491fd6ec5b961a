import pytest

from afbf_core import FAMILIES, METHODS


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Uploads land in the working folder, and a Problem given to a workbench is registered."""
    monkeypatch.chdir(tmp_path)
    before = [(registry, set(registry)) for registry in (FAMILIES, METHODS)]
    yield
    for registry, names in before:
        for name in set(registry) - names:
            registry.remove(name)


@pytest.fixture
def two_features(tmp_path):
    """Three classes on a line, with names that HTML, LaTeX or a spreadsheet would interpret."""
    names = ("<b>x", "$a_%&$", "=1+1")
    rows = [
        f"{i % 3 + (i * 7 % 10) / 25},{(i * 3 % 11) / 7},{names[i % 3]},{'ab'[i // 3 % 2]}"
        for i in range(60)
    ]
    path = tmp_path / "<i>odd.csv"
    path.write_text("\n".join(["width,height,<u>class,batch", *rows]))
    return path
