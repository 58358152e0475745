"""Views of single pairs. Clicking one picks its two samples."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QSpinBox

from ...algorithms.shared.framework.compat import tr
from ...geostat.reports.figures.plots import GREY, colour, distance_label, plain_ticks, tidy
from ...geostat.runtime.arrays import Array
from ...geostat.runtime.feedback import counted, plain
from ..view import View
from ..widgets import row
from .analysis import Exploration

# A click picks a pair within so many pixels.
_PICKING_REACH = 10


class PairView(View):
    """``picked`` gives the rows of a pair's samples in the layer as it was read."""

    picked = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        self.points = np.zeros((0, 2))
        self.rows = np.zeros((0, 2), dtype=int)
        self.canvas.mpl_connect("button_press_event", self._press)

    def draw_pairs(self, seen: Exploration, chosen: Array | slice, x: Array, y: Array) -> Any:
        self.points = np.column_stack([x, y])
        self.rows = seen.shown.rows[np.column_stack([seen.cloud.tails, seen.cloud.heads])[chosen]]
        self.axes = self.figure.add_subplot()
        self.axes.plot(
            x, y, ".", color=colour(0), markersize=3 if len(x) > 1000 else 6, alpha=0.6, markeredgewidth=0
        )
        (self.ring,) = self.axes.plot(
            [], [], "o", color=colour(4), fillstyle="none", markersize=11, markeredgewidth=2
        )
        return self.axes

    @staticmethod
    def hint(seen: Exploration) -> str:
        hint = tr("Click a pair to select its samples on the map.")
        if seen.cloud.share < 1:
            sampled = tr(" The most extreme pairs are shown, and a random {:.2g}% of the rest.")
            hint += sampled.format(100 * seen.cloud.share)
        return hint

    def _press(self, event: Any) -> None:
        if self.scene.seen and len(self.points):
            pixels = np.hypot(*(self.axes.transData.transform(self.points) - (event.x, event.y)).T)
            nearest = pixels.argmin()
            if pixels[nearest] <= _PICKING_REACH * self.devicePixelRatioF():
                self.ring.set_data(*self.points[nearest, :, None])
                self.canvas.draw()
                self.picked.emit(self.rows[nearest].tolist())


class CloudView(PairView):
    """The variogram cloud: half the squared difference of each pair, against its distance."""

    TITLE = "Cloud"

    def plot(self, seen: Exploration) -> str:
        """Draw it, and return its caption."""
        cloud = seen.cloud
        z = seen.shown.z
        axes = self.draw_pairs(seen, slice(None), cloud.distance, (z[cloud.heads] - z[cloud.tails]) ** 2 / 2)
        tidy(axes, distance_label(seen.shown.unit), tr("Half the squared difference"), seen.shown.label())
        plain_ticks(axes.xaxis)
        return tr("High points at short distances are outliers. ") + self.hint(seen)


class ScatterView(PairView):
    """The h-scatterplot: the values at the two ends of each pair in one lag."""

    TITLE = "h-scatter"

    def __init__(self) -> None:
        super().__init__()
        self.lag = QSpinBox()
        self.lag.setMinimum(1)
        self.lag.valueChanged.connect(self.replot)
        self.column.insertLayout(0, row(QLabel(tr("Lag")), self.lag, None))

    def plot(self, seen: Exploration) -> str:
        """Draw it, and return its caption."""
        self.lag.blockSignals(True)
        self.lag.setMaximum(seen.lags.count)
        self.lag.blockSignals(False)
        cloud = seen.cloud
        number = self.lag.value()
        label = seen.shown.label()
        chosen = cloud.lag == number - 1
        tails = seen.shown.z[cloud.tails[chosen]]
        heads = seen.shown.z[cloud.heads[chosen]]
        axes = self.draw_pairs(seen, chosen, tails, heads)
        axes.axline((seen.shown.z.mean(),) * 2, slope=1, color=GREY, linewidth=1)
        title = tr("{} from {} to {}").format(
            counted(len(tails), "pair"),
            plain((number - 1) * seen.lags.width),
            plain(number * seen.lags.width),
        )
        if len(tails) > 2 and np.ptp(tails) and np.ptp(heads):
            title += f", r = {np.corrcoef(np.append(tails, heads), np.append(heads, tails))[0, 1]:.2f}"
        tidy(axes, tr("{} at one sample").format(label), tr("At the other"), title)
        return self.hint(seen)
