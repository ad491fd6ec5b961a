"""A few controls over a function that shows something."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets as w

from afbf_core import InputError
from afbf_widgets.dispatch import Dispatcher
from afbf_widgets.lessons.output import collect


@dataclass(frozen=True)
class Slider:
    """A control over listed values. The browser sends only a position in the list, so a
    classroom's visitor cannot ask for anything that the lesson's author did not."""

    label: str
    values: Sequence[Any]
    default: Any
    help: str = ""

    def _widget(self) -> Any:
        return w.SelectionSlider(continuous_update=False, **self._settings())

    def _settings(self) -> dict[str, Any]:
        if self.default not in self.values:
            raise InputError(f"The default of {self.label}, {self.default!r}, is not on its list.")
        return {
            "options": [(_text(value), value) for value in self.values],
            "value": self.default,
            "description": self.label,
            "style": {"description_width": "initial"},
            "layout": {"width": "auto"},
        }


class Choice(Slider):
    """The same as a drop-down list."""

    def _widget(self) -> Any:
        return w.Dropdown(**self._settings())


def _text(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)


class Playground(w.VBox):  # type: ignore[misc]
    """Calls `draw(**values)` whenever a control changes, and holds what it passes to `show`.

    Where there is no kernel, as in an exported page, the first picture stands in for it.

    Attributes
    ----------
    controls
        The widgets by name.
    errors
        The exceptions that `draw` raised after a change. The last good picture stays.
    """

    def __init__(self, draw: Callable[..., object], /, **controls: Slider) -> None:
        self._draw = draw
        self.controls = {name: control._widget() for name, control in controls.items()}
        self.errors: list[Exception] = []
        self._picture, self._status = w.HTML(), w.HTML(layout={"min_height": "1.8em"})
        self._picture.add_class("jp-RenderedHTMLCommon")
        self._redraw()
        dispatcher = Dispatcher(self._report)
        fields = []
        for name, widget in self.controls.items():
            dispatcher.observe(widget, self._redraw)
            fields.append(w.VBox([widget, w.HTML(_note(controls[name].help))]))
        columns = "repeat(auto-fill, minmax(min(270px, 100%), 1fr))"
        form = w.GridBox(fields, layout={"grid_template_columns": columns, "grid_gap": "2px 18px"})
        frame = {"border": "1px solid var(--jp-border-color2, #ddd)", "padding": "10px"}
        super().__init__([form, self._status, self._picture], layout=frame)
        self.add_class("afbf-playground")

    def _redraw(self) -> None:
        self._status.value = _note("Working…")
        with collect() as pieces:
            self._draw(**{name: widget.value for name, widget in self.controls.items()})
        self._picture.value, self._status.value = "".join(pieces), ""

    def _report(self, error: Exception) -> None:
        self.errors.append(error)
        text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        self._status.value = _note(text, "--jp-error-color1", "afbf-error")

    def _repr_mimebundle_(self, **keywords: Any) -> dict[str, Any]:
        settings = ", ".join(f"{c.description} = {c.label}" for c in self.controls.values())
        still = _note(f"With a kernel this is interactive. Shown here: {settings}.")
        bundle: dict[str, Any] = super()._repr_mimebundle_(**keywords)
        return bundle | {"text/plain": "Playground", "text/html": still + self._picture.value}


def _note(text: str, colour: str = "--jp-ui-font-color2", name: str = "") -> str:
    look = f"color:var({colour});font-size:0.92em;line-height:1.35"
    classes = f"tex2jax_ignore mathjax_ignore {name}"
    return f'<div class="{classes}" style="{look}">{html.escape(text)}</div>'
