"""Runs inside the QGIS desktop: from the menu to a kriged map and an assessment. test_desktop.py starts it."""

import os
import sys
from pathlib import Path

from qgis import core, utils
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialogButtonBox, QTextEdit, QToolButton

sys.path.append(os.environ["TOUR_HELPERS"])
import driving as ui
import site_tour
from touring import FOLDER, entries, picture, run_algorithm, start, ticked

TRIED = (
    "Fit a variogram…",
    "Import samples…",
    "Screen against limits…",
    "Assess contamination…",
    "Load the sample data",
    "Assess the simulated boreholes…",
    "Assess a site, step by step…",
    "Step through layers and realizations",
    "Help",
    "Open an example in the model builder",
)


def run_chain(designer, samples):
    """Press Run in the model builder, and then in the dialog that it opens. Returns the new layers' number."""
    project, ended = core.QgsProject.instance(), []
    before = len(project.mapLayers())

    def answer():
        window = QApplication.activeModalWidget()
        for _ in range(2):  # a layer resets the fields that were set before it
            window.setParameters(chain_inputs(designer.model(), samples))
        window.algorithmFinished.connect(lambda is_done, _: ended.append(is_done))
        ui.click(window.buttonBox().button(QDialogButtonBox.StandardButton.Ok))
        try:
            ui.wait_for(lambda: ended, 200)
            QTest.qWait(300)
            ended.append(window.findChild(QTextEdit, "txtLog").toPlainText())
        finally:
            window.reject()

    QTimer.singleShot(0, lambda: QTimer.singleShot(300, answer))
    designer.findChild(QAction, "mActionRun").trigger()
    assert ended[0], ended[1][-1500:]
    return len(project.mapLayers()) - before


def chain_inputs(model, samples):
    inputs = {
        "INPUT": samples,
        "REFERENCE": samples,
        "FIELD": "Pb",
        "FIELDS": ["Cd", "Pb", "Zn"],
        "GROUP": "set",
    }
    inputs.update(CELL_SIZE=250, REALIZATIONS=10, THRESHOLD=50)
    if model.parameterDefinition("FILE"):
        delivery = Path(os.environ["TOUR_HELPERS"]).parents[1] / "resources" / "data" / "works_results.csv"
        inputs = {
            "FILE": str(delivery),
            "CRS": "EPSG:32631",
            "FIELD": "Arsenic",
            "THRESHOLD": "30",
            "CELL_SIZE": 10,
        }
    for output in model.destinationParameterDefinitions():
        inputs[output.name()] = "TEMPORARY_OUTPUT"
        if output.type() != "fileDestination":
            inputs[output.name()] = core.QgsProcessingOutputLayerDefinition(
                "TEMPORARY_OUTPUT", core.QgsProject.instance()
            )
    return inputs


def save_and_reopen(path):
    """Whether each layer on a file comes back with its name and its kind of style."""

    def described():
        layers = core.QgsProject.instance().mapLayers().items()
        return {
            key: (layer.name(), layer.isValid(), layer.renderer() and layer.renderer().type())
            for key, layer in layers
            if layer.providerType() != "memory"
        }

    before = described()
    assert core.QgsProject.instance().write(str(path))
    core.QgsProject.instance().clear()
    assert core.QgsProject.instance().read(str(path))
    return len(before) > 10 and described() == before and all(is_valid for _, is_valid, _ in before.values())


def run_batch(name, inputs, outputs):
    """Fill one row of the batch dialog and run it. Outputs that are not named stay empty."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById(f"soiltrace:{name}")
    window = BatchAlgorithmDialog(algorithm, utils.iface.mainWindow())
    panel = window.mainWidget()
    for wrapper in filter(None, panel.wrappers[0]):
        key = wrapper.parameterDefinition().name()
        if key in inputs:
            wrapper.setParameterValue(inputs[key], panel.processing_context)
    for key, file in outputs.items():
        panel.tblParameters.cellWidget(1, panel.parameter_to_column[key]).setValue(str(FOLDER / file))
    if outputs:
        window.runAlgorithm()
    window.close()


def variogram_with_depth(menu):
    entries()["Import samples…"].trigger()
    menu.window.setParameters({"FILE": str(site_tour.DATA / "works_results.csv"), "CRS": "EPSG:32631"})
    run_algorithm(menu.window, "works_results")
    entries()["Fit a variogram…"].trigger()
    dialog = menu.dialog
    ui.pick(dialog.source.layers, "works_results")
    ui.click_field(dialog, "Lead")
    ui.pick(dialog.source.transform, "Log")
    ui.pick(dialog.source.top, "top")
    ui.settle(dialog)
    picture(dialog, "depth_dialog")
    ui.click(dialog.launchers["krige"])
    run_algorithm(dialog.launched, "Lead [mg/kg] (median), 3.5–4 m")
    dialog.close()


def tour(found):
    main = utils.iface.mainWindow()
    main.setGeometry(0, 0, 1366, 768)
    entries()["Load the sample data"].trigger()
    site_tour.forms(found)
    button = next(
        item
        for item in main.findChildren(QToolButton)
        if item.defaultAction() is entries()["Fit a variogram…"]
    )
    ui.click(button)
    menu = utils.plugins["soiltrace"].menu
    dialog = menu.dialog
    ui.pick(dialog.source.layers, "Jura samples")
    ui.click_field(dialog, "Zn")
    ui.pick(dialog.source.transform, "Log")
    ui.settle(dialog)
    picture(dialog, "dialog")
    view = dialog.variogram
    ui.drag(view, view.handles[-1], 1000, 0.15)
    ui.settle(dialog)
    found["model"] = dialog.model.text.text()
    ui.click(dialog.launchers["krige"])
    layer = run_algorithm(dialog.launched, "Zn [mg/kg] (median)")
    found["after_kriging"] = ticked()
    picture(main, "kriged")
    found["kriged"] = {"renderer": layer.renderer().type(), "metadata": layer.htmlMetadata()}
    dialog.close()

    entries()["Assess contamination…"].trigger()
    layers = {layer.name(): layer.id() for layer in core.QgsProject.instance().mapLayers().values()}
    settings = {
        "INPUT": layers["Jura samples"],
        "FIELDS": ["Cd", "Pb"],
        "LIMITS": "Cd=0.8, Pb=50",
        "MASK": layers["Jura study area"],
    }
    menu.window.setParameters(
        {**settings, "CELL_SIZE": 40, "REALIZATIONS": 50, "OUTPUT": str(FOLDER / "assessment")}
    )
    menu.window.resize(900, 620)
    picture(menu.window, "assess")
    run_algorithm(menu.window, "Probability that Cd is over 0.8 mg/kg")
    for node in core.QgsProject.instance().layerTreeRoot().children()[1:]:
        node.setItemVisibilityChecked(False)
    QTest.qWait(1000)
    picture(main, "layers")

    # Again into the same folder, without lead, while its layers are loaded and drawn.
    before = set(core.QgsProject.instance().mapLayers())
    entries()["Assess contamination…"].trigger()
    again = {"FIELDS": ["Cd"], "LIMITS": "Cd=1", "CELL_SIZE": 100, "REALIZATIONS": 10}
    menu.window.setParameters({**settings, **again, "OUTPUT": str(FOLDER / "assessment")})
    found["groups"] = [
        group.name() for group in core.QgsProject.instance().layerTreeRoot().children()[0].children()
    ]
    run_algorithm(menu.window, "Probability that Cd is over 1 mg/kg")
    root = core.QgsProject.instance().layerTreeRoot()
    found["again"] = {
        "groups": [[group.name() for group in top.children()] for top in root.findGroups()],
        "kept": sorted(
            layer.name() for key, layer in core.QgsProject.instance().mapLayers().items() if key in before
        ),
        "lead": [path.name for path in (FOLDER / "assessment").glob("Pb*")],
    }

    site_tour.sources_on_top(layers["Jura samples"], found)
    entries()["Import samples…"].trigger()
    menu.window.setParameters({"FILE": str(Path(os.environ["TOUR_HELPERS"]).parent / "cases" / "site.ags")})
    picture(menu.window, "import")
    imported = run_algorithm(menu.window, "site")
    entries()["Screen against limits…"].trigger()
    menu.window.setParameters({"INPUT": imported.id(), "LAND_USE": "housing"})
    picture(menu.window, "screen")
    found["screened"] = run_algorithm(menu.window, "Screened samples").featureCount()

    from soiltrace.algorithms.provider import algorithm_classes

    for kind in algorithm_classes():
        run_batch(kind.ID, {}, {})
    zinc = {"INPUT": layers["Jura samples"], "FIELD": "Zn", "CELL_SIZE": 100}
    run_batch("krige", zinc, {"OUTPUT": "batch_kriged.tif"})
    run_batch("pollutionsplit", zinc, {"DIFFUSE": "batch_diffuse.tif", "SITES": "batch_sites.gpkg"})

    found["chains"], found["chain_runs"] = [], []
    for action in entries()["Open an example in the model builder"].menu().actions():
        action.trigger()
        found["chains"].append(len(menu.window.model().childAlgorithms()))
        picture(menu.window, "chain")
        found["chain_runs"].append(run_chain(menu.window, layers["Jura samples"]))
        menu.window.setDirty(False)
        menu.window.close()

    found["untried"] = [title for title in entries() if title and title not in TRIED]
    found["reopened"] = save_and_reopen(FOLDER / "tour.qgz")

    registry = core.QgsApplication.processingRegistry()
    ui.click(button)  # it is unloaded with the dialog open and at work
    found["unloaded"] = utils.unloadPlugin("soiltrace") and registry.providerById("soiltrace") is None
    QTest.qWait(500)
    found["reloaded"] = utils.loadPlugin("soiltrace") and utils.startPlugin("soiltrace")
    entries()["Fit a variogram…"].trigger()
    dialog = utils.plugins["soiltrace"].menu.dialog
    ui.pick(dialog.source.layers, "Jura samples")
    ui.click_field(dialog, "Zn")
    ui.pick(dialog.source.transform, "Log")
    ui.settle(dialog)
    found["restored"] = dialog.model.text.text()

    menu = utils.plugins["soiltrace"].menu
    dialog.close()
    site_tour.guided(menu, found)
    site_tour.stepping(menu, found)
    entries()["Assess a site, step by step…"].trigger()
    menu.guide.close()
    site_tour.manual(menu, found)
    variogram_with_depth(menu)

    entries()["Fit a variogram…"].trigger()
    ui.settle(dialog)
    core.QgsApplication.setUITheme("Night Mapping")
    ui.click(dialog.lags.counts)
    picture(dialog, "dark")
    found["dark"] = sum(dialog.variogram.figure.get_facecolor()[:3]) / 3, dialog.variogram.ink


start(tour)
