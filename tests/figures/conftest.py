import pytest

from afbf_widgets.figures.style import new_figure, theme


@pytest.fixture
def ax():
    with theme("light"):
        yield new_figure().add_subplot()


@pytest.fixture
def lines():
    """The labelled lines of an Axes."""
    return lambda ax: {
        line.get_label(): line for line in ax.lines if not line.get_label().startswith("_")
    }


@pytest.fixture
def words():
    """The loose text of an Axes, unwrapped."""
    return lambda ax: " ".join(" ".join(text.get_text() for text in ax.texts).split())
