"""What the tabs share: a picture that is drawn only while it is on view."""

from typing import Any

import ipywidgets as w
from matplotlib.figure import Figure

from afbf_widgets import markup
from afbf_widgets.figures.style import figure_bytes
from afbf_widgets.race import Frame

SCREEN_DPI = 160


class Panel:
    title = ""

    def __init__(self, hint: str) -> None:
        self.widget: Any = None
        self.frame: Frame | None = None
        self._visible = self._stale = False
        self._image = markup.make(w.Image, "figure", format="png")
        self._hint = markup.text("", "hint")
        self.stage = markup.column([self._image, self._hint], "stage")
        self.say(hint)

    def show(self, frame: Frame) -> None:
        self.frame = frame
        self.invalidate()

    def set_visible(self, visible: bool) -> None:
        self._visible = visible
        if self._stale:
            self.invalidate()

    def invalidate(self) -> None:
        self._stale = not self._visible
        if self._visible:
            self.draw()

    def draw(self) -> None:
        if (figure := self.figure()) is not None:
            self.paint(figure_bytes(figure, "png", SCREEN_DPI))

    def figure(self) -> Figure | None:
        """The tab's figure, fit to publish; None where it has none."""
        raise NotImplementedError

    def paint(self, png: bytes) -> None:
        self._image.value = png
        markup.show(self._image, True)
        markup.show(self._hint, False)

    def say(self, hint: str) -> None:
        markup.set_text(self._hint, hint)
        markup.show(self._image, False)
        markup.show(self._hint, True)
