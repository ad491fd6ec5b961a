import pytest

from afbf_core import InputError
from afbf_widgets.lessons import Choice, Playground, Slider, show, show_table


def texts(playground):
    _, status, picture = playground.children
    return status.value, picture.value


def test_a_change_redraws_and_an_error_keeps_the_last_picture():
    playground = Playground(lambda n: show(f"<b>{6 // n}"), n=Slider("n", [0, 1, 2], 1))
    playground.controls["n"].value = 2
    assert "&lt;b&gt;3" in texts(playground)[1]
    playground.controls["n"].value = 0
    status, picture = texts(playground)
    assert "ZeroDivisionError" in status and "&lt;b&gt;3" in picture
    assert [type(error) for error in playground.errors] == [ZeroDivisionError]
    playground.controls["n"].value = 1
    assert texts(playground)[0] == ""


@pytest.mark.parametrize("kind", [Slider, Choice])
def test_a_browser_can_choose_only_from_the_list(kind):
    seen = []
    control = Playground(lambda n: seen.append(n), n=kind("n", [1, 2], 1)).controls["n"]
    control.set_state({"value": 99, "options": [99], "index": 1})
    with pytest.raises(Exception, match="out of bounds"):
        control.set_state({"index": 7})
    assert seen == [1, 2]


def test_a_default_must_be_on_the_list():
    with pytest.raises(InputError, match="not on its list"):
        Playground(lambda n: None, n=Slider("n", [1, 2], 3))


def test_tables_round_numbers_and_keep_text():
    playground = Playground(lambda: show_table(["<i>"], [[12345], [0.123456], [True]]))
    cells = ("<th>&lt;i&gt;</th>", "<td>12,345</td>", "<td>0.1235</td>", "<td>True</td>")
    assert all(cell in texts(playground)[1] for cell in cells)
