"""The variogram map, the histogram, cross-validation, and several fields at once."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.patches import Ellipse
from qgis.PyQt.QtWidgets import QComboBox

from ...algorithms.shared.framework.compat import tr
from ...geostat import scales_of
from ...geostat.reports.figures import plots
from ...geostat.reports.sections import multivariate
from ...geostat.runtime.feedback import counted, plain
from ...geostat.statistics.summary import skewness
from ..view import View
from ..widgets import row
from .analysis import Exploration


class MapView(View):
    TITLE = "Variogram map"
    DEPENDS_ON = ("seen", "model")

    def plot(self, seen: Exploration) -> str:
        self.axes: Any = None
        if seen.surface is None:
            return tr("There are too few pairs for a variogram map.")
        self.axes, (left, bottom, right, top) = self.figure.add_subplot(), seen.surface.grid.extent
        image = self.axes.imshow(seen.surface.values[0], "viridis", extent=(left, right, bottom, top))
        image.set_clim(vmax=np.nanquantile(seen.surface.values[0], 0.95))  # the corners rest on few pairs
        self.figure.colorbar(
            image, ax=self.axes, fraction=0.3, aspect=25, extend="max", label=tr("Semivariance")
        )
        plots.tidy(self.axes, tr("Lag east"), tr("Lag north"), seen.shown.label())
        self.axes.set_autoscale_on(False)
        self.follow_model()
        return tr("The ellipses are the model's ranges. They should follow the dark centre.")

    def follow_model(self) -> bool:
        if not (self.scene.seen and self.axes):
            return False
        for patch in list(self.axes.patches):
            patch.remove()
        for structure in self.scene.model.spatial if self.scene.model else ():
            if structure.family.bounded and not structure.is_profile:
                major = (
                    structure.range if math.isfinite(structure.range) else 100 * self.scene.seen.lags.cutoff
                )
                axes = 2 * structure.range_factor * np.array([structure.minor or major, major])
                self.axes.add_patch(
                    Ellipse((0, 0), *axes, angle=-structure.azimuth, fill=False, color="#ff5f3f", linewidth=2)
                )
        return True


class HistogramView(View):
    TITLE = "Histogram"

    def plot(self, seen: Exploration) -> str:
        values, measured = seen.shown.z, seen.shown.measured[:, 0]
        panels = [(measured, seen.shown.titled())]
        if seen.shown.label() != seen.shown.fields[0]:
            panels.append((values, seen.shown.label()))
        for index, panel in enumerate(panels):
            plots.plot_histogram(self.figure.add_subplot(1, len(panels), index + 1), *panel)
        skew = skewness(values)
        figures = counted(len(values), "sample"), plain(values.mean()), plain(values.std(ddof=1)), skew
        advice = tr(" That is skewed: try another transform.") if abs(skew) > 1 else ""
        return tr("{}: mean {}, standard deviation {}, skewness {:.1f}.").format(*figures) + advice


class ValidationView(View):
    TITLE = "Cross-validation"
    DEPENDS_ON = ("seen", "validation")

    def plot(self, seen: Exploration) -> str:
        validation = self.scene.validation
        if validation is None:
            return tr("No validation yet.")
        plots.plot_predictions(self.figure.add_subplot(1, 2, 1), validation)
        plots.plot_normal_quantiles(self.figure.add_subplot(1, 2, 2), validation)
        return validation.verdict().text


class MultivariateView(View):
    TITLE = "Several fields"
    DEPENDS_ON = ("seen", "whole")

    def __init__(self) -> None:
        super().__init__()
        self.kind = QComboBox()
        self.kind.addItems([tr("Direct and cross variograms"), tr("Codispersion"), tr("Correlation circles")])
        self.kind.currentIndexChanged.connect(self.replot)
        self.column.insertLayout(0, row(self.kind, None))

    def plot(self, seen: Exploration) -> str:
        if not seen.matrix:
            return tr("Tick two or more fields to model them together.")
        fields, model = seen.samples.fields, self.scene.whole if self.scene.model else None
        if self.kind.currentIndex() < 2:
            self.figure.subplots_adjust(left=0.07, bottom=0.08, top=0.99)
            multivariate.plot_matrix(
                self.figure, fields, seen.matrix, model, ("gamma", "codispersion")[self.kind.currentIndex()]
            )
            return tr(
                "Each cell runs from distance 0 to {}. Dots are the samples, and lines the model."
            ).format(plain(seen.lags.cutoff))
        if not (model and model.spatial):
            return tr("The circles need a model with a range.")
        scales = scales_of(model, seen.samples)
        for index, scale in enumerate(scales):
            title = f"{scale.name.removeprefix('of the ').removeprefix('at ').capitalize()}: {scale.shares.mean():.0%}"
            axes = self.figure.add_subplot(1, len(scales), index + 1)
            multivariate.plot_circle(axes, fields, scale.circle, scale.explained, title)
        return tr("Fields that point the same way vary together at that scale.")
