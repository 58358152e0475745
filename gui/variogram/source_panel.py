"""Chooses the samples: a layer, its fields and a transform."""

from __future__ import annotations

import contextlib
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

from ...algorithms.shared.framework.compat import POINT_LAYERS, tr
from ...algorithms.shared.framework.projecting import QgisProjector
from ...algorithms.shared.inputs.survey import LayerPoints, Survey
from ...geostat import Feedback, NumberRules, Samples, Transform
from ...geostat.laboratory.formats.imported import SUFFIXES
from ...geostat.laboratory.formats.point_layers import FLAT, DepthChoice
from ...geostat.laboratory.formats.wide import is_identifier
from ...geostat.laboratory.tables.coordinates import axis_columns
from ...geostat.laboratory.tables.roles import Role, role_of
from ..widgets import choice_box, narrow, row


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
        self.top, self.bottom = narrow(QComboBox(), 3), narrow(QComboBox(), 3)
        self.top.setToolTip(
            tr("The top of each sample, in metres below the ground. Depth needs one field, and no campaign.")
        )
        self.bottom.setToolTip(tr("The bottom of each sample, if it has one."))
        form = QFormLayout(self)
        form.addRow(self.layers)
        form.addRow(self.selected_only)
        form.addRow(self.fields)
        form.addRow(tr("Transform"), self.transform)
        form.addRow(tr("Campaign"), self.campaign)
        form.addRow(row(self.top, self.bottom))
        self._connections: list[tuple[Any, Any]] = []
        self._just_ticked = False
        self.layers.layerChanged.connect(self.follow_layer)
        self.fields.itemChanged.connect(self._ticked)
        self.fields.itemPressed.connect(lambda _: setattr(self, "_just_ticked", False))
        self.fields.itemClicked.connect(self._clicked)
        self.campaign.activated.connect(self._campaign_chosen)
        self.top.activated.connect(self._top_chosen)
        self.bottom.activated.connect(self.changed)
        self.changed.connect(self._enable_depth)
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
    def depth(self) -> DepthChoice:
        if len(self.names) > 1 or self.group or not self.top.currentData():
            return FLAT
        return DepthChoice(self.top.currentData(), self.bottom.currentData() or "")

    @property
    def subject(self) -> tuple:
        """What a model is of. Edits and selections do not change it."""
        return (
            self.layer.id() if self.layer else "",
            self.names,
            self.transform.currentData().name,
            self.group,
            *filter(None, (self.depth.top, self.depth.bottom)),
        )

    def _items(self) -> list[Any]:
        return [self.fields.item(index) for index in range(self.fields.count())]

    def follow_layer(self) -> None:
        """List the chosen layer's fields, and listen for its edits."""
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
        """Stop listening to the layer."""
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
        names = [name for name in every if not name.endswith(SUFFIXES)]
        places = axis_columns(every)
        likely = [
            field.name()
            for field in fields
            if field.isNumeric()
            and field.name() not in places
            and not is_identifier(field.name())
            and role_of(field.name()) not in (Role.TOP, Role.BOTTOM, Role.DEPTH)
        ]
        ticked = [name for name in self.names if name in names] or (likely or names)[:1]
        self.fields.blockSignals(True)
        self.fields.clear()
        for name in names:
            item = QListWidgetItem(name, self.fields)
            item.setCheckState(Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked)
        self.fields.blockSignals(False)
        if ticked:
            self.fields.scrollToItem(self.fields.item(names.index(ticked[0])))
        for box, unset in ((self.campaign, "None"), (self.top, "No depth"), (self.bottom, "No bottom")):
            chosen = box.currentData()
            box.clear()
            for name in ("", *names):
                box.addItem(name or tr(unset), name)
            box.setCurrentIndex(max(box.findData(chosen), 0))
            box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        self.changed.emit()

    def _top_chosen(self) -> None:
        names = [self.bottom.itemData(index) for index in range(self.bottom.count())]
        if self.top.currentData() and not self.bottom.currentData():
            self.bottom.setCurrentIndex(
                next((index for index, name in enumerate(names) if role_of(name) is Role.BOTTOM), 0)
            )
        self.changed.emit()

    def _enable_depth(self) -> None:
        self.top.setEnabled(len(self.names) < 2 and not self.group)
        self.bottom.setEnabled(bool(self.depth.top))

    def _ticked(self) -> None:
        self._just_ticked = True
        self.changed.emit()

    def _clicked(self, item: Any) -> None:
        if not self._just_ticked:
            self.choose([item.text()])

    def choose(self, names: list[str]) -> None:
        """Tick these fields, and no others."""
        for item in self._items():
            item.setCheckState(Qt.CheckState.Checked if item.text() in names else Qt.CheckState.Unchecked)

    def _campaign_chosen(self) -> None:
        if self.group:
            self.transform.setCurrentIndex(list(Transform).index(Transform.NORMAL_SCORES))
        self.changed.emit()

    def reader(self) -> Callable[[Feedback], tuple[Survey, Samples]]:
        """A function that reads the samples from a snapshot of the layer, in any thread."""
        layer = self.layer
        request = QgsFeatureRequest()
        if self.selected_only.isChecked():
            request.setFilterFids(layer.selectedFeatureIds())
        snapshot = QgsVectorLayerFeatureSource(layer)
        fields = layer.fields()
        crs = layer.crs()
        projector = QgisProjector(QgsProject.instance().transformContext())
        names = self.names
        group = self.group
        depth = self.depth
        transform = self.transform.currentData()

        def read(feedback: Feedback) -> tuple[Survey, Samples]:
            points = LayerPoints.read(snapshot.getFeatures(request), fields, crs, feedback)
            target = QgsCoordinateReferenceSystem()
            survey = Survey.of(points, names, target, projector, NumberRules(), feedback, bool(group), depth)
            samples = survey.samples.grouped(points.cells(group), feedback) if group else survey.samples
            return survey, samples.transformed(transform, feedback=feedback)

        return read

    def parameters(self) -> dict[str, Any]:
        """The choice, as an algorithm's parameters."""
        source = self.layer.id()
        if self.selected_only.isChecked():
            source = QgsProcessingFeatureSourceDefinition(source, True)
        depths = {"TOP": self.depth.top, "BOTTOM": self.depth.bottom}
        return {
            "INPUT": source,
            "FIELD": self.names[0],
            "FIELDS": self.names,
            "TRANSFORM": self.transform.currentIndex(),
            "GROUP": self.group,
            **{name: field for name, field in depths.items() if field},
        }
