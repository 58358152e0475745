"""The controls of the experimental variogram."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QGroupBox, QSpinBox

from ...algorithms.shared.framework.compat import tr
from ...geostat import Estimator, Lags
from ...geostat.runtime.arrays import significant
from ..widgets import choice_box, narrow
from .analysis import LagSettings

_TIPS = {
    "Lag width": "Pairs of samples are grouped by distance, in classes of this width. Each class is one dot.",
    "Lags": "The number of distance classes.",
    "Estimator": "How a class's differences are averaged. Matheron's is the usual one, and the others resist outliers.",
    "Azimuth": "The first direction, in degrees clockwise from north.",
    "Tolerance": "How far a pair's direction may turn from it.",
}


def _spin(box: Any, low: float, high: float, value: float, suffix: str = "") -> Any:
    box.setRange(low, high)
    box.setValue(value)
    box.setSuffix(suffix)
    box.setKeyboardTracking(False)
    return box


class LagPanel(QGroupBox):
    """``changed`` fires when the user changes any of its `settings`."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(tr("Variogram"))
        self.field = narrow(QComboBox())
        self.automatic = QCheckBox(tr("Automatic lags"))
        self.automatic.setChecked(True)
        self.lag_width = _spin(QDoubleSpinBox(), 0.001, 1e7, 1)
        self.lag_count = _spin(QSpinBox(), 1, 100, 15)
        self.lag_width.setDecimals(3)
        self.estimator = choice_box(Estimator)
        self.overlay = QCheckBox(tr("Overlay all four estimators"))
        self.counts = QCheckBox(tr("Show pair counts"))
        self.directions = narrow(QComboBox())
        for title, count in (("All together", 1), ("Two", 2), ("Four", 4)):
            self.directions.addItem(tr(title), count)
        self.azimuth = _spin(QSpinBox(), 0, 179, 0, "°")
        self.tolerance = _spin(QDoubleSpinBox(), 1, 90, 22.5, "°")
        self.azimuth.setWrapping(True)
        self.azimuth.setSingleStep(5)
        self.tolerance.setDecimals(1)
        self.form = QFormLayout(self)
        rows = (
            ("Field shown", self.field), ("", self.automatic), ("Lag width", self.lag_width), ("Lags", self.lag_count),
            ("Estimator", self.estimator), ("", self.overlay), ("", self.counts), ("Directions", self.directions),
            ("Azimuth", self.azimuth), ("Tolerance", self.tolerance),
        )  # fmt: skip
        for title, widget in rows:
            self.form.addRow(*([tr(title)] if title else []), widget)
            widget.setToolTip(tr(_TIPS.get(title, "")))
        for box in (self.lag_width, self.lag_count):
            box.valueChanged.connect(lambda: self.automatic.setChecked(False))
        for box in (self.lag_width, self.lag_count, self.azimuth, self.tolerance):
            box.valueChanged.connect(self.changed)
        for signal in (
            self.automatic.toggled,
            self.overlay.toggled,
            self.estimator.currentIndexChanged,
            self.directions.currentIndexChanged,
            self.field.activated,
        ):
            signal.connect(self.changed)
        self.list_fields([])

    def settings(self) -> LagSettings:
        """What the controls say. Automatic lags have no width and no count."""
        automatic = self.automatic.isChecked()
        return LagSettings(
            width=None if automatic else self.lag_width.value(),
            count=None if automatic else self.lag_count.value(),
            estimator=self.estimator.currentData(),
            overlay=self.overlay.isChecked(),
            directions=self.directions.currentData(),
            azimuth=self.azimuth.value(),
            tolerance=self.tolerance.value(),
            field=max(self.field.currentIndex(), 0),
        )

    def list_fields(self, names: list[str]) -> None:
        """Offer these fields to be shown. With only one, the choice is hidden."""
        shown = self.field.currentText()
        self.field.clear()
        self.field.addItems(names)
        self.field.setCurrentIndex(max(self.field.findText(shown), 0))
        for widget in (self.field, self.form.labelForField(self.field)):
            widget.setVisible(len(names) > 1)

    def show_lags(self, lags: Lags) -> None:
        """Display the lags that were chosen automatically."""
        if self.automatic.isChecked():
            for box, value in ((self.lag_width, lags.width), (self.lag_count, lags.count)):
                box.blockSignals(True)
                box.setValue(value)
                box.blockSignals(False)
            self.lag_width.setSingleStep(significant(lags.width / 10, 1))
