"""SoilTrace's menu and toolbar buttons."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu

from ..about import RESOURCES
from ..algorithms.provider import example_models, load_chain
from ..algorithms.shared.framework.base import icon
from ..algorithms.shared.framework.compat import tr


def load_sample_data(iface: Any) -> None:
    data = RESOURCES / "data"
    area = QgsVectorLayer(str(data / "jura_area.geojson"), tr("Jura study area"))
    samples = QgsVectorLayer(
        f"{(data / 'jura.csv').as_uri()}?xField=x&yField=y&crs=EPSG:2056", tr("Jura samples"), "delimitedtext"
    )
    _show_site(iface, area, samples)


def _show_site(iface: Any, outline: Any, *above: Any) -> None:
    outline.renderer().symbol().setOpacity(0.2)
    layers = [outline, *above]
    for layer in layers:
        QgsProject.instance().addMapLayer(layer)
    iface.setActiveLayer(layers[-1])
    iface.zoomToActiveLayer()


class Menu:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.dialog: Any = None
        self.window: Any = None
        self.menu = QMenu("SoilTrace", iface.mainWindow())
        self.menu.setIcon(icon())
        self.guide: Any = None
        self.player: Any = None
        self.manual: Any = None
        self.assess = self._add(self.menu, "Assess a site, step by step…", self.open_guide)
        self.assess.setIcon(icon())
        self._add(self.menu, "Step through layers and realizations", self.open_player)
        self.variogram = self._add(self.menu, "Fit a variogram…", self.open_dialog)
        self.variogram.setIcon(icon("variogram"))
        self.menu.addSeparator()
        self._add(self.menu, "Import samples…", partial(self._open_algorithm, "importsamples"))
        self._add(self.menu, "Screen against limits…", partial(self._open_algorithm, "screen"))
        self._add(self.menu, "Assess contamination…", partial(self._open_algorithm, "assess"))
        self.menu.addSeparator()
        self._add(self.menu, "Load the sample data", partial(load_sample_data, iface))
        self._add(self.menu, "Assess the simulated boreholes…", self._open_example_site)
        chains = self.menu.addMenu(tr("Open an example in the model builder"))
        for path in example_models():
            self._add(chains, load_chain(path).displayName(), partial(self._open_chain, path))
        self._add(self.menu, "Help", self.open_manual)
        iface.pluginMenu().addMenu(self.menu)
        iface.addToolBarIcon(self.assess)
        iface.addToolBarIcon(self.variogram)

    @staticmethod
    def _add(menu: Any, title: str, action: Callable[[], None]) -> Any:
        entry = menu.addAction(tr(title))
        entry.triggered.connect(lambda: action())
        return entry

    def open_dialog(self) -> None:
        if self.dialog is None:
            from .variogram.dialog import VariogramDialog  # matplotlib loads only now

            self.dialog = VariogramDialog(self.iface)
            layers = self.dialog.source.layers
            if self.iface.activeLayer() in map(layers.layer, range(layers.count())):
                layers.setLayer(self.iface.activeLayer())
        self.dialog.show()
        self.dialog.raise_()

    def open_guide(self) -> None:
        from .guide.window import Guide

        self.guide = self.guide or Guide(self.iface.mainWindow())
        self.guide.show()
        self.guide.raise_()

    def open_player(self) -> None:
        if self.player is None:
            from .player.panel import Player

            self.player = Player(self.iface)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.player)
        self.player.show()
        self.player.raise_()

    def open_manual(self) -> None:
        from .manual import Manual

        self.manual = self.manual or Manual(self.iface.mainWindow())
        self.manual.show()
        self.manual.raise_()

    def _open_algorithm(self, name: str) -> None:
        import processing

        self.window = processing.createAlgorithmDialog(f"soiltrace:{name}")
        self.window.show()

    def _open_example_site(self) -> None:
        outline = QgsVectorLayer(
            str(RESOURCES / "data" / "works_site.geojson"), tr("Simulated works: outline")
        )
        _show_site(self.iface, outline)
        self.open_guide()
        self.guide.start_with(RESOURCES / "data" / "works_results.csv", outline)

    def _open_chain(self, path: Path) -> None:
        chain = load_chain(path)
        # A run's dialog reads its algorithm's provider, and QGIS dies if there is none.
        chain.setProvider(QgsApplication.processingRegistry().providerById("model"))
        chain.setSourceFilePath("")  # Save must not overwrite the example
        try:
            from processing.modeler.ModelerDialog import ModelerDialog
        except ImportError:
            message = tr("Open {} with Processing → Model Designer. This QGIS lets no plugin do that.")
            self.iface.messageBar().pushInfo("SoilTrace", message.format(path))
            return
        self.window = ModelerDialog.create(chain)
        self.window.show()

    def remove(self) -> None:
        """Take the menu, the buttons and their windows out of QGIS."""
        for action in (self.assess, self.variogram):
            self.iface.removeToolBarIcon(action)
        self.iface.pluginMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()
        for window in filter(None, (self.dialog, self.guide, self.manual)):
            window.close()
            window.deleteLater()
        if self.player is not None:
            self.player.remove()
