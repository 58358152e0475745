"""Chooses the samples: a layer, its fields and a transform."""

from __future__ import annotations

import contextlib
from functools import partial
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayerFeatureSource,
)
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGroupBox, QListWidget, QListWidgetItem

from ..algorithms.shared.compat import POINT_LAYERS, tr
from ..algorithms.shared.survey import Points, Survey
from ..geostat import Feedback, NumberRules, Samples, Transform
from ..geostat.files.coordinates import axis_pairs
from ..geostat.files.delivery.wide import is_identifier
from ..geostat.files.imported import CAS_SUFFIX, FLAG_SUFFIX, QUALIFIER_SUFFIX, UNIT_SUFFIX
from .widgets import choice_box, narrow


class SourcePanel(QGroupBox):
    """``changed`` fires when the choice changes, and when the chosen layer's data does."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(tr("Samples"))
        self.layers = narrow(QgsMapLayerComboBox())
        self.layers.setFilters(POINT_LAYERS)
        self.fields = QListWidget()
        self.fields.setToolTip(
            tr("Click a name to look at that field alone. Tick several to model them together.")
        )
        self.selected_only = QCheckBox(tr("Selected features only"))
        self.transform = choice_box(Transform)
        self.campaign = narrow(QComboBox())
        self.campaign.setToolTip(tr("Normal scores are then taken within each campaign."))
        form = QFormLayout(self)
        form.addRow(self.layers)
        form.addRow(self.selected_only)
        form.addRow(self.fields)
        form.addRow(tr("Transform"), self.transform)
        form.addRow(tr("Campaign"), self.campaign)
        self._connections: list[tuple[Any, Any]] = []
        self._just_ticked = False
        self.layers.layerChanged.connect(self.follow_layer)
        self.fields.itemChanged.connect(self._ticked)
        self.fields.itemPressed.connect(lambda _: setattr(self, "_just_ticked", False))
        self.fields.itemClicked.connect(self._clicked)
        self.campaign.activated.connect(self._campaign_chosen)
        self.selected_only.toggled.connect(self.changed)
        self.transform.currentIndexChanged.connect(self.changed)

    @property
    def layer(self) -> Any:
        return self.layers.currentLayer()

    @property
    def names(self) -> list[str]:
        return [item.text() for item in self._items() if item.checkState() == Qt.CheckState.Checked]

    @property
    def group(self) -> str:
        return self.campaign.currentData() or ""

    @property
    def subject(self) -> tuple:
        """What a model is of. Edits and selections do not change it."""
        return (
            self.layer.id() if self.layer else "",
            self.names,
            self.transform.currentData().name,
            self.group,
        )

    def _items(self) -> list[Any]:
        return [self.fields.item(row) for row in range(self.fields.count())]

    def follow_layer(self) -> None:
        self.release_layer()
        layer = self.layer
        if layer:
            edits = (
                layer.layerModified,
                layer.dataChanged,
                layer.afterRollBack,
                layer.subsetStringChanged,
                layer.crsChanged,
            )
            slots = [(signal, self.changed) for signal in edits]
            slots += [
                (layer.updatedFields, self._list_fields),
                (layer.selectionChanged, self._selection_changed),
            ]
            self._connections = [(layer, signal.connect(slot)) for signal, slot in slots]
        self._list_fields()

    def release_layer(self) -> None:
        for layer, connection in self._connections:
            with contextlib.suppress(RuntimeError, TypeError):  # the layer may be gone
                layer.disconnect(connection)
        self._connections = []

    def _selection_changed(self) -> None:
        if self.selected_only.isChecked():
            self.changed.emit()

    def _list_fields(self) -> None:
        fields = list(self.layer.fields()) if self.layer else []
        every = [field.name() for field in fields]
        names = [
            name
            for name in every
            if not name.endswith((UNIT_SUFFIX, FLAG_SUFFIX, QUALIFIER_SUFFIX, CAS_SUFFIX))
        ]
        places = {name for pair in axis_pairs(every) for name in pair[:2]}
        likely = [
            field.name()
            for field in fields
            if field.isNumeric() and field.name() not in places and not is_identifier(field.name())
        ]
        ticked, group = [name for name in self.names if name in names] or (likely or names)[:1], self.group
        self.fields.blockSignals(True)
        self.fields.clear()
        for name in names:
            item = QListWidgetItem(name, self.fields)
            item.setCheckState(Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked)
        self.fields.blockSignals(False)
        if ticked:
            self.fields.scrollToItem(self.fields.item(names.index(ticked[0])))
        self.campaign.clear()
        for name in ("", *names):
            self.campaign.addItem(name or tr("None"), name)
        self.campaign.setCurrentIndex(max(self.campaign.findData(group), 0))
        self.changed.emit()

    def _ticked(self) -> None:
        self._just_ticked = True
        self.changed.emit()

    def _clicked(self, item: Any) -> None:
        if not self._just_ticked:
            self.choose([item.text()])

    def choose(self, names: list[str]) -> None:
        for item in self._items():
            item.setCheckState(Qt.CheckState.Checked if item.text() in names else Qt.CheckState.Unchecked)

    def _campaign_chosen(self) -> None:
        if self.group:
            self.transform.setCurrentIndex(list(Transform).index(Transform.NORMAL_SCORES))
        self.changed.emit()

    def reader(self) -> Callable[[Feedback], tuple[Survey, Samples]]:
        """A function that reads the samples from a snapshot of the layer, in any thread."""
        layer, request = self.layer, QgsFeatureRequest()
        if self.selected_only.isChecked():
            request.setFilterFids(layer.selectedFeatureIds())
        snapshot = (
            QgsVectorLayerFeatureSource(layer),
            request,
            layer.fields(),
            layer.crs(),
            QgsProject.instance().transformContext(),
        )
        return partial(_read, snapshot, self.names, self.group, self.transform.currentData())

    def parameters(self) -> dict[str, Any]:
        """The choice, as an algorithm's parameters."""
        source = (
            QgsProcessingFeatureSourceDefinition(self.layer.id(), True)
            if self.selected_only.isChecked()
            else self.layer.id()
        )
        return {
            "INPUT": source,
            "FIELD": self.names[0],
            "FIELDS": self.names,
            "TRANSFORM": self.transform.currentIndex(),
            "GROUP": self.group,
        }


def _read(
    snapshot: tuple, names: list[str], group: str, transform: Transform, feedback: Feedback
) -> tuple[Survey, Samples]:
    source, request, fields, crs, transforms = snapshot
    points = Points.read(source.getFeatures(request), fields, crs, feedback)
    survey = Survey.of(
        points, names, QgsCoordinateReferenceSystem(), transforms, NumberRules(), feedback, bool(group)
    )
    samples = survey.samples.grouped(points.cells(group), feedback) if group else survey.samples
    return survey, samples.transformed(transform, feedback=feedback)
