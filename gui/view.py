"""A tab with a plot, in the colours of QGIS's theme."""

from __future__ import annotations

from typing import Any, NamedTuple

# isort: off
# matplotlib takes whichever Qt is already imported.
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

try:
    from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
except ImportError:  # before matplotlib 3.5
    from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg

# isort: on
from matplotlib.figure import Figure
from matplotlib.text import Text

from ..geostat import Model, Validation
from ..geostat.reports.document.page import plain_text
from .variogram.analysis import Exploration
from .widgets import message_label

_LIGHT, _DARK = "#fafafa", "#262626"


class Scene(NamedTuple):
    """All that the views draw. ``model`` is that of the field shown, and ``whole`` that of all fields.

    ``stabilized`` is the model that kriging uses, if it had to add a nugget.
    """

    seen: Exploration | None = None
    model: Model | None = None
    whole: Model | None = None
    validation: Validation | None = None
    counts: bool = False
    stabilized: Model | None = None


class View(QWidget):
    """Draws only while it is visible. A subclass names the parts of the scene that it depends on."""

    TITLE = ""
    DEPENDS_ON: tuple[str, ...] = ("seen",)

    def __init__(self) -> None:
        super().__init__()
        self.figure = Figure(dpi=90)
        self.canvas = FigureCanvasQTAgg(self.figure)
        self.canvas.setMinimumSize(360, 200)
        self.caption = message_label()
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(4, 4, 4, 2)
        self.column.addWidget(self.canvas, 1)
        self.column.addWidget(self.caption)
        self.scene = Scene()
        self.drawn: Scene | None = None

    def plot(self, seen: Exploration) -> str:
        """Fill the empty figure, and return the caption."""
        raise NotImplementedError

    def follow_model(self) -> bool:
        """Move what is drawn to the scene's model, if that is enough. It is faster than `plot`."""
        return False

    def present(self, scene: Scene) -> None:
        """Take a new scene. It is drawn only when the tab is seen."""
        self.scene = scene
        if self.isVisible():
            self.redraw()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.redraw()

    def changeEvent(self, event: Any) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.StyleChange, QEvent.Type.PaletteChange):
            self.drawn = None

    def replot(self) -> None:
        """Draw afresh, though the scene is the same."""
        self.drawn = None
        self.redraw()

    def redraw(self) -> None:
        before, now = self.drawn, self.scene
        stale = set(self.DEPENDS_ON)
        if before is not None:
            stale = {name for name in stale if getattr(before, name) is not getattr(now, name)}
        if not stale:
            return
        self.drawn = now
        if not (before and stale <= {"model", "whole", "stabilized"} and self.follow_model()):
            self.figure.clear()
            self.figure.subplots_adjust(
                left=0.09, right=0.98, bottom=0.15, top=0.92, wspace=0.25, hspace=0.35
            )
            self.caption.setText(self.plot(now.seen) if now.seen else "")
            self.apply_theme()
        self.canvas.draw()

    @property
    def ink(self) -> str:
        # QGIS's themes are style sheets, which show in the palette of a label but not of a plain widget.
        self.caption.ensurePolished()
        text = self.caption.palette().color(QPalette.ColorRole.WindowText)
        return _LIGHT if text.lightnessF() > 0.5 else _DARK

    def apply_theme(self) -> None:
        """Give the figure the colours of QGIS's theme."""
        ink = self.ink
        paper = _DARK if ink == _LIGHT else _LIGHT
        self.figure.set_facecolor(paper)
        for axes in self.figure.axes:
            axes.set_facecolor(paper)
            axes.tick_params(colors=ink)
            for spine in axes.spines.values():
                spine.set_color(ink)
        for text in self.figure.findobj(Text):
            text.set_color(ink)
        plain_text(self.figure)
