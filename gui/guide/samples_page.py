"""The first step: a file or a layer, and what was read from it."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis import core, gui
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QFormLayout,
    QRadioButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWizardPage,
)

from ...algorithms.shared.framework.compat import POINT_LAYERS, tr
from ...algorithms.shared.inputs.survey import LayerPoints, join_prefixes
from ...geostat import Delivery, InputError, NonDetects, NumberRules
from ...geostat.laboratory.formats.sources import sample_lists_beside
from ...geostat.runtime.feedback import Transcript, counted
from ...geostat.runtime.labels import label_text, with_unit
from ...geostat.screening.verdicts import result_text
from ..widgets import button, row
from .runner import Runner

_PREVIEWED = 300


class SamplesPage(QWizardPage):
    """``source`` is the INPUT of the later steps, and ``fields`` its results with their units.

    ``job`` is the file or the layer that they come from. ``job_changed`` tells the later steps to start afresh.
    """

    job_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.setTitle(tr("1. The samples"))
        self.setSubTitle(tr("Choose a laboratory's file or a point layer, and check what was read."))
        self.source = self.job = self.last_file = ""
        self.stamps: list[tuple] = []
        self.launched: Any = None
        self.fields: dict[str, str] = {}
        self.from_file = QRadioButton(tr("File"))
        self.from_layer = QRadioButton(tr("Layer"))
        self.file = gui.QgsFileWidget()
        self.locations = gui.QgsFileWidget()
        self.locations.lineEdit().setPlaceholderText(tr("Only if the coordinates are in a second file"))
        self.crs = gui.QgsProjectionSelectionWidget()
        self.layers = gui.QgsMapLayerComboBox()
        self.crs.setOptionVisible(gui.QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setCrs(core.QgsCoordinateReferenceSystem())
        self.layers.setFilters(POINT_LAYERS)
        self.more = button(
            "More options…",
            "Open Import samples with this file, and go on with the layer that it makes",
            self._open_import,
        )
        self.preview = QTableWidget()
        self.runner = Runner()
        self.preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.from_file.setChecked(True)
        self._lay_out()
        for signal in (self.from_file.toggled, self.locations.fileChanged, self.crs.crsChanged):
            signal.connect(lambda *_: self.read())
        self.file.fileChanged.connect(self._file_changed)
        self.layers.layerChanged.connect(self._layer_changed)
        self.runner.changed.connect(self.completeChanged)
        self.read()

    def _lay_out(self) -> None:
        form = QFormLayout()
        column = QVBoxLayout(self)
        form.addRow(self.from_file, row(self.file, self.more))
        form.addRow(tr("Its CRS"), self.crs)
        form.addRow(tr("Locations"), self.locations)
        form.addRow(self.from_layer, self.layers)
        column.addLayout(form)
        column.addWidget(self.runner, 2)
        column.addWidget(self.preview, 3)

    def isComplete(self) -> bool:
        return bool(self.fields) and not self.runner.is_busy

    def validatePage(self) -> bool:
        """Next waits for a file that has changed to be read again."""
        if self.is_stale():
            self.read(self.wizard().next)
        return self.isComplete()

    def is_stale(self) -> bool:
        """Whether a file has changed since it was read."""
        return bool(self.source) and self.stamps != self._stamps()

    def _stamps(self) -> list[tuple]:
        """The size and the date of each file that is read, and of any sample list that may be read with them."""
        if not self.from_file.isChecked():
            return []
        paths = [Path(widget.filePath()) for widget in (self.file, self.locations) if widget.filePath()]
        stamps = []
        for path in [*paths, *(sample_lists_beside(paths[0]) if paths else ())]:
            with contextlib.suppress(OSError):
                stamps.append((path, path.stat().st_size, path.stat().st_mtime_ns))
        return stamps

    def _file_changed(self, path: str) -> None:
        """Another file has its own CRS and its own locations."""
        if Path(path).is_file():
            is_another = self.last_file not in ("", path)
            self.last_file = path
            if is_another:
                self.crs.setCrs(core.QgsCoordinateReferenceSystem())
                self.locations.setFilePath("")
        self.read()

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

    def read(self, then: Callable[[], None] | None = None) -> None:
        """``then`` is called once a file has been read."""
        self.runner.cancel()
        self.runner.log.clear()
        self.source = ""
        self.fields = {}
        self.preview.setColumnCount(0)
        self.preview.setRowCount(0)
        for widget in (self.file, self.more, self.crs, self.locations):
            widget.setEnabled(self.from_file.isChecked())
        self.layers.setEnabled(self.from_layer.isChecked())
        if self.from_layer.isChecked() and (layer := self.layers.currentLayer()):
            self._begin(layer.id())
            self.runner.log.append(f"{layer.name()}: {counted(layer.featureCount(), 'feature')}.")
            self._show(layer, layer.id())
        elif self.from_file.isChecked() and Path(self.file.filePath()).is_file():
            self._begin(self.file.filePath())
            path = core.QgsProcessingUtils.generateTempFilename(f"{Path(self.file.filePath()).stem}.gpkg")
            self.runner.start(
                "importsamples",
                {**self._import_parameters(), "OUTPUT": path},
                lambda *_: self._show(core.QgsVectorLayer(path), path),
                then,
            )
        self.completeChanged.emit()

    def _begin(self, job: str) -> None:
        self.stamps = self._stamps()
        is_another = self.job not in ("", job)
        self.job = job
        if is_another:
            self.job_changed.emit()

    def _show(self, layer: Any, source: str) -> None:
        features = layer.getFeatures(core.QgsFeatureRequest().setLimit(_PREVIEWED))
        points = LayerPoints.read(features, layer.fields(), layer.crs(), Transcript())
        points = replace(points, prefixes=join_prefixes(layer))
        self.source = source
        try:
            self._preview(points.reading([], NumberRules(), Transcript(), wants_all=True).delivery)
        except InputError as error:
            self.runner.log.append(str(error))
        if not self.fields:
            self.runner.log.append(tr("No field holds results: choose another file or layer."))
        self.runner.log.verticalScrollBar().setValue(0)

    def _preview(self, delivery: Delivery) -> None:
        columns = {tr("Sample"): delivery.names.tolist()}
        for title, depths in zip((tr("Top [m]"), tr("Bottom [m]")), delivery.depths.T.tolist()):
            if not all(map(math.isnan, depths)):
                columns[title] = list(map(label_text, depths))
        self.fields = {name: delivery.column(name).unit for name in delivery.measurements()}
        for name in self.fields:
            columns[with_unit(name, self.fields)] = [
                result_text(delivery.analyte(name), row) for row in range(len(delivery))
            ]
        self.preview.setColumnCount(len(columns))
        self.preview.setRowCount(len(delivery))
        self.preview.setHorizontalHeaderLabels(list(columns))
        for column, texts in enumerate(columns.values()):
            for index, text in enumerate(texts):
                self.preview.setItem(index, column, QTableWidgetItem(text))
        self.preview.resizeColumnsToContents()

    def _open_import(self) -> None:
        import processing

        self.launched = processing.createAlgorithmDialog("soiltrace:importsamples", self._import_parameters())
        self.launched.algorithmFinished.connect(self._take_imported)
        self.launched.show()

    def _take_imported(self, has_succeeded: bool, results: dict[str, Any]) -> None:
        """Go on with the layer that Import samples made, which need not have been loaded."""
        if not (has_succeeded and results.get("OUTPUT")):
            return
        project = core.QgsProject.instance()
        output = results["OUTPUT"]
        loaded = (
            layer
            for layer in project.mapLayers().values()
            if output in (layer.id(), layer.source().partition("|")[0])
        )
        layer = next(loaded, None) or core.QgsVectorLayer(output, Path(output).stem)
        if layer.isValid():
            project.addMapLayer(layer)
            self.layers.setLayer(layer)
            self.from_layer.setChecked(True)
