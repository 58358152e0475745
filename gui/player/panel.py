"""The panel that steps through realizations and depth layers, and shows the distribution at a place."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QDockWidget, QFormLayout, QLineEdit, QSlider, QVBoxLayout, QWidget

from ...algorithms.shared.framework.compat import tr
from ...geostat import InputError, RasterFile
from ...geostat.data.limit import Side
from ...geostat.risk.browsing import values_at
from ...geostat.runtime.labels import split_unit
from ...geostat.screening.typed_limits import parse_limits
from ..widgets import button, message_label, row
from .place_view import PlaceView
from .stepping import Steps, own_bands

_MILLISECONDS_A_STEP = 600


class Stepper(QWidget):
    """A slider that can play."""

    moved = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.slider, self.timer = QSlider(Qt.Orientation.Horizontal), QTimer(self)
        self.slider.setPageStep(1)
        self.back = button("‹", "One step back", lambda: self.step(-1))
        self.forward = button("›", "One step on", self.step)
        self.play = button("Play", "Show one after another")
        self.play.setCheckable(True)
        for arrow in (self.back, self.forward):
            arrow.setFixedWidth(26)
        self.setLayout(row(self.back, self.slider, self.forward, self.play))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.timer.setInterval(_MILLISECONDS_A_STEP)
        self.timer.timeout.connect(self.step)
        self.play.toggled.connect(lambda is_on: self.timer.start() if is_on else self.timer.stop())
        self.slider.valueChanged.connect(self.moved)

    def step(self, by: int = 1) -> None:
        """Move by so many steps, and round again at the ends."""
        self.slider.setValue((self.slider.value() + by) % (self.slider.maximum() + 1))

    def reset(self, count: int, position: int) -> None:
        """Stop playing, and offer ``count`` steps."""
        self.play.setChecked(False)
        self.slider.blockSignals(True)
        self.slider.setRange(0, count - 1)
        self.slider.setValue(position)
        self.slider.blockSignals(False)
        self.setEnabled(count > 1)


class Player(QDockWidget):
    """It follows the active layer."""

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("SoilTrace: step and probe"), iface.mainWindow())
        self.setObjectName("SoilTracePlayer")
        self.iface = iface
        self.steps: Steps | None = None
        self.stack: tuple[Any, str, list[list[int]]] | None = None
        self.place: Any = None
        self.title, self.depth, self.realization = message_label(), Stepper(), Stepper()
        self.limit, self.view = QLineEdit(), PlaceView()
        self.limit.setToolTip(tr("Such as 400, or <4 for a lower limit."))
        self.tool = QgsMapToolEmitPoint(iface.mapCanvas())
        self.probe = button(
            "Click on the map",
            "Show all realizations of a place",
            lambda: iface.mapCanvas().setMapTool(self.tool),
        )
        self.setWidget(QWidget())
        form = QFormLayout()
        column = QVBoxLayout(self.widget())
        form.addRow(tr("Depth"), self.depth)
        form.addRow(tr("Realization"), self.realization)
        form.addRow(tr("Limit"), row(self.limit, self.probe))
        column.addWidget(self.title)
        column.addLayout(form)
        column.addWidget(self.view, 1)
        for stepper in (self.depth, self.realization):
            stepper.moved.connect(self._step)
        self.limit.editingFinished.connect(self._show_place)
        self.tool.canvasClicked.connect(self._clicked)
        iface.currentLayerChanged.connect(self.follow)
        QgsProject.instance().layersWillBeRemoved.connect(self._forget)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.follow(self.iface.activeLayer())

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self.iface.mapCanvas().unsetMapTool(self.tool)
        self.follow(None)

    def remove(self) -> None:
        """Take the panel out of QGIS."""
        self.iface.currentLayerChanged.disconnect(self.follow)
        QgsProject.instance().layersWillBeRemoved.disconnect(self._forget)
        self.close()
        self.iface.removeDockWidget(self)
        self.deleteLater()

    def _forget(self, ids: list[str]) -> None:
        used = (self.steps and self.steps.layer, self.stack and self.stack[0])
        if any(layer and layer.id() in ids for layer in used):
            self.follow(None)

    def follow(self, layer: Any) -> None:
        bands = own_bands(layer) if self.isVisible() and layer is not None and layer.project() else ()
        field = self.stack and self.stack[1]
        self.steps = Steps(layer, bands) if bands else None
        self.stack = self.steps.realizations() if self.steps else None
        counts, position = (self.steps.table.shape, self.steps.position) if self.steps else ((1, 1), (0, 0))
        for stepper, count, start in zip((self.depth, self.realization), counts, position):
            stepper.reset(count, start)
        self.probe.setEnabled(self.stack is not None)
        if self.steps and self.stack:
            limit = self.steps.limit(split_unit(self.stack[1])[0])
            if limit:
                self.limit.setText(f"<{limit.value:g}" if limit.side is Side.LOWER else f"{limit.value:g}")
            elif field != self.stack[1]:
                self.limit.clear()
        self._show_title()
        self._show_place()

    def _step(self) -> None:
        if self.steps:
            self.steps.show(self.depth.slider.value(), self.realization.slider.value())
            self._show_title()
            self._show_place()

    def _show_title(self) -> None:
        if self.steps is None:
            self.title.setText(tr("Select a raster of SoilTrace's in the Layers panel."))
        else:
            band = self.steps.table[self.depth.slider.value(), self.realization.slider.value()]
            self.title.setText(self.steps.bands[band].name)

    def _clicked(self, point: Any) -> None:
        self.place = QgsPointXY(point)  # the signal's own is freed when it returns
        self._show_place()

    def _show_place(self) -> None:
        if not (self.steps and self.stack):
            self.view.say(tr("A place's distribution needs the realizations loaded.") if self.steps else "")
        elif self.place is None:
            self.view.say(tr("Click on the map to see a place's distribution."))
        else:
            try:
                self._draw_place(*self.stack)
            except InputError as error:
                self.view.say(str(error))
            except QgsCsException:
                self.view.say(tr("That place is off the map."))

    def _draw_place(self, layer: Any, title: str, by_depth: list[list[int]]) -> None:
        source = self.iface.mapCanvas().mapSettings().destinationCrs()
        point = QgsCoordinateTransform(source, layer.crs(), QgsProject.instance()).transform(self.place)
        bands = by_depth[min(self.depth.slider.value(), len(by_depth) - 1)]
        with RasterFile(layer.source()) as raster:
            values = values_at(raster, point.x(), point.y(), bands)
            band = raster.bands[bands[0]]
        if not len(values):
            self.view.say(tr("That place is off the map."))
            return
        where = f"{point.x():.0f}, {point.y():.0f}" + (tr(", at {}").format(band.layer) if band.layer else "")
        self.view.draw(values, parse_limits(self.limit.text(), [title]).get(title), title, band.unit, where)
