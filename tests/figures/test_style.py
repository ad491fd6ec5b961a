import io
import os
import subprocess
import sys

import matplotlib as mpl
import pytest
from matplotlib.image import imread

from afbf_core import METHODS, InputError
from afbf_widgets.figures.axes import number, shared_legend
from afbf_widgets.figures.style import (
    figure_bytes,
    method_style,
    method_styles,
    new_figure,
    plain,
    theme,
)


def distinct(styles):
    return len({tuple(style.values()) for style in styles})


def test_built_in_methods_differ_and_no_users_method_passes_for_one():
    built_in = [method_style(name) for name in METHODS]
    assert distinct(built_in) == len(METHODS)
    assert not any(method_style(f"mine{number}") in built_in for number in range(100))


@pytest.mark.parametrize(
    ("label", "base"),
    [
        ("afbf (2)", "afbf"),
        ("afbf (pinned)", "afbf"),
        ("pinned afbf-fast", "afbf-fast"),
        ("tseng, σ = 10", "tseng"),
        ("mine (2)", "mine"),
    ],
)
def test_a_variant_keeps_the_colour_and_changes_the_dashes(label, base):
    assert method_style(label)["color"] == method_style(base)["color"]
    assert method_style(label)["linestyle"] != method_style(base)["linestyle"]


def test_the_labels_of_one_figure_never_look_alike():
    labels = ["afbf", *(f"afbf (pin {n})" for n in range(9)), *(f"mine{n}" for n in range(12))]
    styles = method_styles(labels)
    assert distinct(styles.values()) == len(labels)
    assert styles["afbf"] == method_style("afbf")


def test_another_process_picks_the_same_style_and_loads_no_pyplot_or_widgets():
    code = (
        "import sys; from afbf_widgets.figures import history, plane, style, svm, sweep\n"
        "print(style.method_style('mine'), {'matplotlib.pyplot', 'ipywidgets'} & set(sys.modules))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "12345"}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert output.strip() == f"{method_style('mine')} set()"


@pytest.mark.parametrize("text", ["$a_%&$", r"\$x$ \frac", "<b>x", "=1+1", "_hidden", "名前"])
def test_users_text_is_drawn_as_written(ax, text):
    ax.plot([0, 1], label=plain(text))
    ax.legend()
    with mpl.rc_context({"svg.fonttype": "none"}):
        svg = figure_bytes(ax.figure, "svg").decode()
    assert f"{text.replace('&', '&amp;').replace('<', '&lt;').replace('>', '&gt;')}</text>" in svg


def test_long_text_keeps_both_ends_on_one_line():
    short = plain("start\n" + "x" * 500 + "end", 30)
    assert len(short) <= 30 and short.startswith("start x") and short.endswith("end")


def test_a_dark_figure_stays_dark_outside_its_theme_and_changes_no_settings():
    before = dict(mpl.rcParams)
    with theme("dark"):
        figure = new_figure(3, 2)
        figure.add_subplot().plot([0, 1])
    assert imread(io.BytesIO(figure_bytes(figure, "png", 50)))[0, 0, :3].max() < 0.1
    assert {label.get_color() for label in figure.axes[0].get_xticklabels()} == {"#E8EAED"}
    assert dict(mpl.rcParams) == before


@pytest.mark.parametrize(
    ("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_exports_are_undated_and_use_no_type_3_font(ax, format, start):
    content = figure_bytes(ax.figure, format)
    assert content.startswith(start)
    assert not any(mark in content for mark in (b"/Type3", b"CreationDate", b"dc:date"))


def test_unknown_names_are_refused(ax):
    with pytest.raises(InputError, match="png"):
        figure_bytes(ax.figure, "pgn")
    with pytest.raises(InputError, match="dark"), theme("drak"):
        pass


def test_numbers():
    values = [0, 0.25, -1234.5, 999.9, 1e-7, -3.2e-7, 2e9]
    assert list(map(number, values)) == [
        "0",
        "0.25",
        "−1,234",
        "1,000",
        "10⁻⁷",
        "−3.2×10⁻⁷",
        "2×10⁹",
    ]


def test_a_shared_legend_wraps_to_fit(ax):
    for index in range(9):
        ax.plot([0, index], label=f"a rather long name, number {index}")
    shared_legend(ax.figure)
    ax.figure.draw_without_rendering()
    (legend,) = ax.figure.legends
    box = legend.get_window_extent()
    assert len(legend.texts) == 9 and 0 <= box.x0 < box.x1 <= ax.figure.bbox.width
    assert not box.overlaps(ax.get_tightbbox())
