"""What the parts of the desktop tour share. They run inside the QGIS desktop."""

import json
import os
import sys
import traceback
from pathlib import Path

import driving as ui
from qgis import core, utils
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox, QDockWidget

FOLDER = Path(os.environ["TOUR_FOLDER"])
ROOT = Path(os.environ["TOUR_HELPERS"]).parents[1]


def entries():
    (menu,) = [action.menu() for action in utils.iface.pluginMenu().actions() if action.text() == "SoilTrace"]
    return {action.text(): action for action in menu.actions()}


def picture(widget, name):
    if widget is utils.iface.mainWindow():  # leave the room to the layers and the map
        utils.iface.messageBar().clearWidgets()
        for dock in widget.findChildren(QDockWidget):
            if dock.objectName() == "Layers":
                widget.resizeDocks([dock], [400], Qt.Orientation.Horizontal)
            elif dock.objectName() != "SoilTracePlayer":
                dock.hide()
        QTest.qWait(1000)
    QTest.qWait(400)
    assert widget.grab().save(str(FOLDER / f"{name}.png"))


def run_algorithm(window, new_layer):
    ui.click(window.buttonBox().button(QDialogButtonBox.StandardButton.Ok))
    ui.wait_for(lambda: core.QgsProject.instance().mapLayersByName(new_layer), 120)
    ui.wait_for(lambda: not core.QgsApplication.taskManager().countActiveTasks())
    QTest.qWait(300)
    window.close()
    return core.QgsProject.instance().mapLayersByName(new_layer)[0]


def ticked():
    """The layers that are drawn, from the top."""
    return [
        node.name() for node in core.QgsProject.instance().layerTreeRoot().findLayers() if node.isVisible()
    ]


def start(tour):
    """Run a tour once the desktop is up, write down what it found and every error, and quit."""

    def run():
        found = {"errors": []}
        sys.excepthook = lambda *error: found["errors"].append("".join(traceback.format_exception(*error)))
        try:
            tour(found)
        except Exception:
            found["errors"].append(traceback.format_exc())
        (FOLDER / "found.json").write_text(json.dumps(found))
        os._exit(0)

    QTimer.singleShot(500, run)
