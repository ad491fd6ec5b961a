"""Small widgets with the workbench's look. All text from users passes through `escape`."""

import html
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import ipywidgets as w

_SHARED: dict[type, Any] = {}


def escape(text: object) -> str:
    """Text that neither the browser nor MathJax will interpret."""
    return f'<span class="tex2jax_ignore mathjax_ignore">{html.escape(str(text))}</span>'


def formula(latex: str) -> str:
    return rf"\({html.escape(latex)}\)" if latex else ""


def make(kind: Any, *names: str, **traits: Any) -> Any:
    """A widget that the stylesheet knows by `names`.

    By default each would bring a layout and a style of its own, and each class would be one more
    message to the browser: four times as many in all.
    """
    traits.setdefault("layout", _shared(w.Layout))
    if hasattr(kind, "style"):
        traits["style"] = _shared(kind.style.klass)
    return kind(_dom_classes=[f"afbf-{name}" for name in names], **traits)


def _shared(kind: Any) -> Any:
    if kind not in _SHARED or _SHARED[kind].comm is None:  # someone may have closed all widgets
        _SHARED[kind] = kind()
    return _SHARED[kind]


def flag(widget: Any, name: str, on: bool) -> None:
    (widget.add_class if on else widget.remove_class)(f"afbf-{name}")


def show(widget: Any, visible: bool) -> None:
    flag(widget, "hidden", not visible)


def row(children: Iterable[Any], *names: str) -> Any:
    return make(w.HBox, "row", *names, children=list(children))


def column(children: Iterable[Any], *names: str) -> Any:
    return make(w.VBox, "column", *names, children=list(children))


def text(value: str = "", *names: str) -> Any:
    return make(w.HTML, "text", *names, value=escape(value) if value else "")


def set_text(widget: Any, value: str) -> None:
    widget.value = escape(value) if value else ""


def button(label: str, tooltip: str, *names: str) -> Any:
    return make(w.Button, *names, description=label, tooltip=tooltip)


def dropdown(label: str, tooltip: str, name: str, options: Iterable[Any] = ()) -> Any:
    return make(w.Dropdown, name, description=label, tooltip=tooltip, options=list(options))


def checkbox(label: str, tooltip: str, name: str, value: bool = False) -> Any:
    return make(w.Checkbox, name, value=value, description=label, tooltip=tooltip, indent=False)


def set_options(widget: Any, options: Iterable[Any], preferred: Any = None) -> None:
    """Replace a dropdown's options, keeping its choice where that is still on offer."""
    pairs = tuple(option if isinstance(option, tuple) else (option, option) for option in options)
    values = [value for _, value in pairs]
    wanted = [value for value in (preferred, widget.value) if value is not None and value in values]
    if pairs != tuple(widget.options):
        widget.options = pairs
    if values:
        widget.index = values.index(wanted[0]) if wanted else 0


def stylesheet() -> Any:
    css = files("afbf_widgets").joinpath("workbench.css").read_text(encoding="utf-8")
    return make(w.HTML, "stylesheet", value=f"<style>{css}</style>")
