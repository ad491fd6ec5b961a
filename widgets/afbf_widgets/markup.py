"""Small widgets with the workbench's look. All text from users passes through `escape`."""

import html
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import ipywidgets as w


def escape(text: object) -> str:
    """Text that neither the browser nor MathJax will interpret."""
    return f'<span class="tex2jax_ignore mathjax_ignore">{html.escape(str(text))}</span>'


def formula(latex: str) -> str:
    return rf"\({html.escape(latex)}\)" if latex else ""


def styled(widget: Any, *names: str) -> Any:
    for name in names:
        widget.add_class(f"afbf-{name}")
    return widget


def flag(widget: Any, name: str, on: bool) -> None:
    (widget.add_class if on else widget.remove_class)(f"afbf-{name}")


def show(widget: Any, visible: bool) -> None:
    flag(widget, "hidden", not visible)


def row(children: Iterable[Any], *names: str) -> Any:
    return styled(w.HBox(list(children)), "row", *names)


def column(children: Iterable[Any], *names: str) -> Any:
    return styled(w.VBox(list(children)), "column", *names)


def text(value: str = "", *names: str) -> Any:
    return styled(w.HTML(escape(value) if value else ""), "text", *names)


def set_text(widget: Any, value: str) -> None:
    widget.value = escape(value) if value else ""


def button(label: str, tooltip: str, *names: str) -> Any:
    return styled(w.Button(description=label, tooltip=tooltip), *names)


def dropdown(label: str, tooltip: str, name: str, options: Iterable[Any] = ()) -> Any:
    return styled(w.Dropdown(description=label, tooltip=tooltip, options=list(options)), name)


def checkbox(label: str, tooltip: str, name: str, value: bool = False) -> Any:
    return styled(w.Checkbox(value, description=label, tooltip=tooltip, indent=False), name)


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
    return styled(w.HTML(f"<style>{css}</style>"), "stylesheet")
