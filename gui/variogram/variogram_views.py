"""The variograms with the model, whose nugget, sills and ranges can be dragged."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ...algorithms.shared.framework.compat import tr
from ...geostat import Model, Structure, Variogram
from ...geostat.data.depth.points import DEPTH
from ...geostat.model.model import downward_lags, lag_vectors
from ...geostat.reports.figures.plots import colour, curve_distances, plot_variograms
from ...geostat.runtime.arrays import Array, norms, significant
from ...geostat.runtime.feedback import plain
from ..view import View
from ..widgets import button, row
from .analysis import Exploration

_GRAB_PIXELS = 12
# A curve whose mean height is off the dots' by this share needs explaining.
_OFF = 0.05
_OFF_THE_DOTS = (
    "The curve lies {} the dots. An automatic fit aims to predict each sample from its neighbours, while the dots are "
    "averages that extreme or clustered samples sway."
)
_ADDED = "Kriging adds a nugget of {}, as this model is too smooth for the closest samples. The dashed curve has it."


class Handle(NamedTuple):
    """``down`` says that it is on the variogram down the holes."""

    structure: int
    x: float
    y: float
    down: bool = False


def handles(model: Model, step: Array, right: float, top: float) -> list[Handle]:
    """The nugget on the axis, and each structure where it reaches its sill along a lag vector of length 1.

    Those off the plot wait at its edge.
    """
    found = []
    down = bool(step[0, DEPTH:].any())
    for index, structure in enumerate(model.structures):
        per_unit = float(norms(structure.reduce(step))[0])
        if structure.shape == "nugget":
            found.append(Handle(index, 0.0, min(model.nugget + model.error, 0.97 * top), down))
        elif structure.is_spatial and per_unit > 1e-12 / right:
            x = min(structure.range_factor / per_unit, (0.99 - 0.02 * index) * right)
            found.append(Handle(index, x, min(float(model.gamma_at(x * step)[0]), 0.97 * top), down))
    return found


def dragged(structure: Structure, start: Handle, x: float, y: float) -> dict[str, float]:
    """A structure's parameters once its handle has moved from ``start`` to (x, y)."""
    values = {"sill": significant(max(structure.sill + y - start.y, 0.0), 4)}
    if structure.is_profile:  # far from its sill, it must rise in proportion to follow the pointer
        values["sill"] = significant(structure.sill * max(y / start.y, 0.01), 4)
    if structure.is_spatial:
        factor = max(x / start.x, 0.01)
        lengths = {name: value for name, value in structure.geometry.items() if name in ("range", "minor")}
        if start.down:
            lengths = {"vertical": structure.vertical or structure.range}
        values.update({name: significant(value * factor, 4) for name, value in lengths.items()})
    return values


class CurveView(View):
    """Variograms with one curve of the model for each direction."""

    DEPENDS_ON: tuple[str, ...] = ("seen", "model", "counts")

    def __init__(self) -> None:
        super().__init__()
        self.curves: list[tuple[Any, Variogram]] = []

    def draw_series(self, axes: Any, series: list[Variogram], seen: Exploration, title: str) -> None:
        plot_variograms(axes, series, unit=seen.shown.unit, title=title, joined=False)
        first = series[0].estimator
        for index, item in enumerate(series):
            if item.estimator is first:
                shade = colour(index) if len(series) > 1 and item.azimuth is not None else colour(4)
                self.curves.append((axes.plot([], [], color=shade, linewidth=1.8)[0], item))
                for x, y, pairs in zip(item.distance, item.gamma, item.pairs) if self.scene.counts else ():
                    axes.annotate(
                        f"{pairs:,}", (x, y), (0, 6), textcoords="offset points", ha="center", fontsize=7
                    )

    def follow_model(self) -> bool:
        """Move the curves to the scene's model. Returns whether there are any."""
        model = self.scene.model
        for line, item in self.curves:
            distance = curve_distances(item)
            if model is None:
                line.set_data([], [])
            elif item.lags.downwards:
                line.set_data(distance, model.gamma_down(distance))
            elif item.azimuth is None and not model.is_isotropic:  # pairs of all directions see its average
                curves = [model.gamma(distance, azimuth) for azimuth in range(0, 180, 15)]
                line.set_data(distance, np.mean(curves, axis=0))
            else:
                line.set_data(distance, model.gamma(distance, item.azimuth or 0.0))
        return bool(self.curves)


def _side_of_the_dots(model: Model, dots: Variogram) -> str:
    """Where a curve lies, or "" if it runs through them."""
    azimuths = range(0, 180, 15) if dots.azimuth is None else [dots.azimuth]
    curve = np.mean([model.gamma(dots.distance, azimuth) for azimuth in azimuths])
    height = dots.gamma.mean()
    if abs(curve - height) <= _OFF * height:
        return ""
    return "under" if curve < height else "over"


def _set_limits(axes: Any, series: list[Variogram], sharing_the_height: list[Variogram]) -> None:
    top = max(item.gamma.max(initial=0) for item in sharing_the_height)
    axes.set(xlim=(0, series[0].lags.cutoff * 1.02), ylim=(0, 1.25 * top or 1))


class VariogramView(CurveView):
    """The experimental variogram and the model, with handles that drag its parameters."""

    TITLE = "Variogram"
    DEPENDS_ON = (*CurveView.DEPENDS_ON, "stabilized")
    grabbed = pyqtSignal()
    moved = pyqtSignal(int, dict)
    released = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.caption.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.to_dots = button(
            "Fit to the dots", "Fit every value that is not ticked to the dots, by least squares"
        )
        under_the_plot = row(self.caption, self.to_dots)
        under_the_plot.setStretch(0, 1)
        self.column.addLayout(under_the_plot)
        self.handles: list[Handle] = []
        self.axes: Any = None
        self.panels: list[Any] = []
        self.grip: tuple[Handle, Structure, Any] | None = None
        self.canvas.mpl_connect("button_press_event", self._press)
        self.canvas.mpl_connect("motion_notify_event", self._move)
        self.canvas.mpl_connect("button_release_event", self._release)

    def plot(self, seen: Exploration) -> str:
        """Draw it, and return its caption. Samples with depth get a second panel, down the holes."""
        panels = [series for series in (seen.variograms, seen.downhole) if series]
        self.curves = []
        self.panels = [self.figure.add_subplot(1, len(panels), index + 1) for index in range(len(panels))]
        self.axes = self.panels[0]
        label = seen.shown.label()
        titles = [label]
        if seen.downhole:
            titles = [tr("{} across").format(label), tr("{} down the holes").format(label)]
        for axes, series, title in zip(self.panels, panels, titles):
            self.draw_series(axes, series, seen, title)
        if seen.pooling:
            within = seen.pooling.stratified
            self.axes.plot(within.distance, within.gamma, "x", color=self.ink, label=tr("Within campaigns"))
            self.axes.legend(fontsize=8, frameon=False)
        look = {
            "color": self.ink,
            "markerfacecolor": colour(1),
            "markersize": 8,
            "clip_on": False,
            "zorder": 5,
        }
        self.markers = [axes.plot([], [], "s", **look)[0] for axes in self.panels]
        for axes, series in zip(self.panels, panels):
            _set_limits(axes, series, [*seen.variograms, *seen.downhole])
        (self.with_nugget,) = self.axes.plot([], [], "--", color=colour(4), linewidth=1.2)
        self.follow_model()
        return self._caption(seen)

    def _caption(self, seen: Exploration) -> str:
        model = self.scene.model
        stabilized = self.scene.stabilized
        if model and stabilized:
            return tr(_ADDED).format(plain(stabilized.nugget - model.nugget))
        if len(seen.samples.fields) > 1:
            return tr("With several fields, change the ranges in the table and refit the sills.")
        if model and (side := _side_of_the_dots(model, seen.variograms[0])):
            return " ".join([tr(_OFF_THE_DOTS).format(tr(side)), str(seen.pooling or "")]).strip()
        return str(seen.pooling or tr("Drag the squares to change the nugget, the sills and the ranges."))

    def follow_model(self) -> bool:
        """The handles and the caption follow too."""
        seen = self.scene.seen
        model = self.scene.model
        if not (seen and super().follow_model()):
            return False
        self.handles = []
        if model and len(seen.samples.fields) == 1:
            azimuth = seen.variograms[0].azimuth
            if azimuth is None:  # between the axes, where an ellipse is near its average
                azimuth = next((item.azimuth + 40 for item in model.spatial if item.minor), 0.0)
            for axes, step in zip(self.panels, (lag_vectors(1.0, azimuth), downward_lags([1.0]))):
                self.handles += handles(model, step, axes.get_xlim()[1], axes.get_ylim()[1])
        stabilized = self.scene.stabilized
        first = seen.variograms[0]
        distance = curve_distances(first) if stabilized else np.zeros(0)
        self.with_nugget.set_data(
            distance, stabilized.gamma(distance, first.azimuth or 0.0) if stabilized else []
        )
        if not self.grip:  # a caption that grows would move the plot under the pointer
            self.caption.setText(self._caption(seen))
        for down, markers in enumerate(self.markers):
            own = [item for item in self.handles if item.down == down]
            markers.set_data([item.x for item in own], [item.y for item in own])
        return True

    def _handle_at(self, event: Any) -> Handle | None:
        def pixels(handle: Handle) -> float:
            return math.dist(
                self.panels[handle.down].transData.transform((handle.x, handle.y)), (event.x, event.y)
            )

        nearest = min(self.handles, key=pixels, default=None) if self.scene.seen else None
        return nearest if nearest and pixels(nearest) <= _GRAB_PIXELS * self.devicePixelRatioF() else None

    def _data_point(self, event: Any, handle: Handle) -> Any:
        return self.panels[handle.down].transData.inverted().transform((event.x, event.y))

    def _press(self, event: Any) -> None:
        handle = self._handle_at(event)
        if handle and event.button == 1 and self.scene.model:
            offset = self._data_point(event, handle) - (handle.x, handle.y)
            self.grip = handle, self.scene.model.structures[handle.structure], offset
            self.grabbed.emit()

    def _move(self, event: Any) -> None:
        if self.grip:
            handle, structure, offset = self.grip
            x, y = self._data_point(event, handle) - offset
            self.moved.emit(handle.structure, dragged(structure, handle, x, y))
        else:
            self.canvas.setCursor(
                Qt.CursorShape.SizeAllCursor if self._handle_at(event) else Qt.CursorShape.ArrowCursor
            )

    def _release(self, _: Any) -> None:
        if self.grip:
            self.grip = None
            self.released.emit()


class DirectionsView(CurveView):
    """Directional variograms, which show anisotropy."""

    TITLE = "Directions"

    def plot(self, seen: Exploration) -> str:
        """Draw it, and return its caption."""
        self.curves = []
        if not seen.directional:
            return tr("There are too few pairs to tell directions apart.")
        axes = self.figure.add_subplot()
        self.draw_series(axes, seen.directional, seen, seen.shown.label())
        _set_limits(axes, seen.directional, seen.directional)
        self.follow_model()
        return tr(
            "If one direction rises clearly more slowly, the field is more continuous that way: give a minor range."
        )
