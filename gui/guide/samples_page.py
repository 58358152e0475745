"""The first step: a file or a layer, and what was read from it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core, gui
from qgis.PyQt.QtWidgets import (
    QFormLayout,
    QRadioButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWizardPage,
)

from ...algorithms.shared.compat import POINT_LAYERS, tr
from ...algorithms.shared.survey import Points
from ...geostat import InputError, NonDetects
from ...geostat.feedback import Transcript, counted
from ...geostat.labels import label_text, naming_column, with_unit
from ..widgets import button, row
from .runner import Runner

_PREVIEWED = 300


class SamplesPage(QWizardPage):
    """``source`` is the INPUT of the later steps, and ``fields`` its results with their units."""

    def __init__(self) -> None:
        super().__init__()
        self.setTitle(tr("1. The samples"))
        self.setSubTitle(tr("Choose a laboratory's file or a point layer, and check what was read."))
        self.source = ""
        self.launched: Any = None
        self.fields: dict[str, str] = {}
        self.from_file, self.from_layer = QRadioButton(tr("File")), QRadioButton(tr("Layer"))
        self.file, self.locations = gui.QgsFileWidget(), gui.QgsFileWidget()
        self.locations.lineEdit().setPlaceholderText(tr("Only if the coordinates are in a second file"))
        self.crs, self.layers = gui.QgsProjectionSelectionWidget(), gui.QgsMapLayerComboBox()
        self.crs.setOptionVisible(gui.QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setCrs(core.QgsCoordinateReferenceSystem())
        self.layers.setFilters(POINT_LAYERS)
        self.more = button(
            "More options…",
            "Open Import samples with this file, and then choose its layer here",
            self._open_import,
        )
        self.preview, self.runner = QTableWidget(), Runner()
        self.preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.from_file.setChecked(True)
        self._lay_out()
        for signal in (
            self.from_file.toggled,
            self.file.fileChanged,
            self.locations.fileChanged,
            self.crs.crsChanged,
        ):
            signal.connect(self.read)
        self.layers.layerChanged.connect(self._layer_changed)
        self.runner.changed.connect(self.completeChanged)
        self.read()

    def _lay_out(self) -> None:
        form, column = QFormLayout(), QVBoxLayout(self)
        form.addRow(self.from_file, row(self.file, self.more))
        form.addRow(tr("Its CRS"), self.crs)
        form.addRow(tr("Locations"), self.locations)
        form.addRow(self.from_layer, self.layers)
        column.addLayout(form)
        column.addWidget(self.runner, 2)
        column.addWidget(self.preview, 3)

    def isComplete(self) -> bool:
        return bool(self.fields) and not self.runner.is_busy

    def _layer_changed(self) -> None:
        if self.from_layer.isChecked():
            self.read()

    def _import_parameters(self) -> dict[str, Any]:
        return {
            "FILE": self.file.filePath(),
            "CRS": self.crs.crs(),
            "NON_DETECTS": list(NonDetects).index(NonDetects.BOUNDS),
            "LOCATIONS": self.locations.filePath() or None,
        }

    def read(self) -> None:
        self.runner.cancel()
        self.runner.log.clear()
        self.source, self.fields = "", {}
        self.preview.setColumnCount(0)
        self.preview.setRowCount(0)
        for widget in (self.file, self.more, self.crs, self.locations):
            widget.setEnabled(self.from_file.isChecked())
        self.layers.setEnabled(self.from_layer.isChecked())
        if self.from_layer.isChecked() and (layer := self.layers.currentLayer()):
            self.runner.log.append(f"{counted(layer.featureCount(), 'feature')}.")
            self._show(layer, layer.id())
        elif self.from_file.isChecked() and Path(self.file.filePath()).is_file():
            path = core.QgsProcessingUtils.generateTempFilename(f"{Path(self.file.filePath()).stem}.gpkg")
            self.runner.start(
                "importsamples",
                {**self._import_parameters(), "OUTPUT": path},
                lambda *_: self._show(core.QgsVectorLayer(path), path),
            )
        self.completeChanged.emit()

    def _show(self, layer: Any, source: str) -> None:
        features = layer.getFeatures(core.QgsFeatureRequest().setLimit(_PREVIEWED))
        points = Points.read(features, layer.fields(), layer.crs(), Transcript())
        try:
            self.fields = {
                name: points.layer_fields.unit(name) for name in points.layer_fields.measurements()
            }
        except InputError as error:
            self.runner.log.append(str(error))
        if not self.fields:
            self.runner.log.append(tr("No field holds results: choose another file or layer."))
        self.source, every = source, layer.fields().names()
        names = [
            name
            for name in dict.fromkeys((naming_column(every), "location", "top", "bottom", *self.fields))
            if name in every
        ]
        self.preview.setColumnCount(len(names))
        self.preview.setRowCount(len(points.ids))
        self.preview.setHorizontalHeaderLabels([with_unit(name, self.fields) for name in names])
        for column, name in enumerate(names):
            for index, text in enumerate(points.layer_fields.as_reported(name)):
                self.preview.setItem(index, column, QTableWidgetItem(label_text(text)))
        self.preview.resizeColumnsToContents()
        self.runner.log.verticalScrollBar().setValue(0)

    def _open_import(self) -> None:
        import processing

        self.launched = processing.createAlgorithmDialog("soiltrace:importsamples", self._import_parameters())
        self.launched.show()
        self.from_layer.setChecked(True)
