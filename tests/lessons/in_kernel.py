"""Checks that run inside a notebook's kernel, after its last cell."""

import gc
import warnings

from afbf_core import BoundWarning
from afbf_widgets.lessons import Playground


def _instances(kind):
    return [thing for thing in gc.get_objects() if type(thing) is kind]


def run_solution(code, namespace):
    """Each solution gets the lesson's names, but none of another solution's."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BoundWarning)
        exec(code, dict(namespace))


def move_every_control():
    """Take each control in turn to its farther end, which must change the picture."""
    (playground,) = _instances(Playground)
    picture = playground.children[-1]
    for name, control in playground.controls.items():
        before, last = picture.value, len(control.options) - 1
        control.index = 0 if control.index > last / 2 else last
        assert not playground.errors, f"{name} = {control.label}: {playground.errors!r}"
        assert picture.value != before, f"{name} changes nothing"


def run_every_workbench(expected):
    from ipywidgets import HTML

    from afbf_widgets import Workbench

    benches = _instances(Workbench)
    assert len(benches) == expected
    for bench in benches:
        assert all(result.success for result in bench.run().results.values())
    banners = [html for html in _instances(HTML) if "afbf-failure" in html._dom_classes]
    assert [banner.value for banner in banners] == [""] * expected
