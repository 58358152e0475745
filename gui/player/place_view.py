"""One place's realizations as a histogram, against the limit."""

from __future__ import annotations

import numpy as np

from ...algorithms.shared.framework.compat import tr
from ...geostat import Limit
from ...geostat.reports.figures.plots import colour, plain_ticks, tidy
from ...geostat.risk.browsing import describe_place
from ...geostat.runtime.arrays import Array
from ..view import View

_BINS = 20
# Values that span more than this ratio get a log axis.
_SKEWED = 30


class PlaceView(View):
    DEPENDS_ON = ()

    def __init__(self) -> None:
        super().__init__()
        # A dock does not grow for wrapped lines, so the plot gives way to them.
        self.canvas.setMinimumSize(240, 60)

    def say(self, message: str) -> None:
        """Show a sentence in place of the histogram."""
        self.figure.clear()
        self._finish(message)

    def draw(self, values: Array, limit: Limit | None, title: str, unit: str, where: str) -> None:
        """Plot a cell's values. Those that pass the limit have their own colour."""
        self.figure.clear()
        height = max(self.canvas.height(), 120)
        self.figure.subplots_adjust(left=0.2, right=0.95, bottom=44 / height, top=1 - 22 / height)
        axes = self.figure.add_subplot()
        edges = _edges(values, limit)
        passing = limit.as_stored.passed_by(values) if limit else np.zeros(len(values), dtype=bool)
        axes.hist([values[~passing], values[passing]], edges, stacked=True, color=[colour(5), colour(4)])
        if limit:
            axes.axvline(limit.value, color=self.ink, linestyle="--", linewidth=1.2)
        if edges[0] > 0 and edges[-1] > _SKEWED * edges[0]:
            axes.set_xscale("log")
        tidy(axes, title, tr("Realizations"), where)
        plain_ticks(axes.xaxis)
        self._finish(describe_place(values, limit, unit))

    def _finish(self, caption: str) -> None:
        self.caption.setText(caption)
        self.apply_theme()
        self.canvas.draw_idle()


def _edges(values: Array, limit: Limit | None) -> Array:
    shown = np.append(values, limit.value) if limit else values
    low, high = float(shown.min()), float(shown.max())
    if low > 0 and high > _SKEWED * low:
        return np.geomspace(0.999 * low, 1.001 * high, _BINS + 1)
    return np.histogram_bin_edges(shown, _BINS)
