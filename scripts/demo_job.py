"""The main job on the Jura survey, through the installed plugin. scripts/demo runs it."""

import os
import sys
from pathlib import Path

from map_sheet import draw_sheet
from qgis import core, utils


class Log(core.QgsProcessingFeedback):
    def pushInfo(self, message: str) -> None:
        if not message.startswith("Results:"):
            print(" ", message)

    def pushWarning(self, message: str) -> None:
        print("  Warning:", message)


def main(folder: Path) -> None:
    plugins = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"]) / "profiles/default/python/plugins"
    sys.path += [str(Path(core.QgsApplication.pkgDataPath()) / "python/plugins"), str(plugins)]
    import processing
    from processing.core.Processing import Processing

    Processing.initialize()
    utils.plugin_paths = [str(plugins)]
    utils.updateAvailablePlugins()
    if not (utils.loadPlugin("soiltrace") and utils.startProcessingPlugin("soiltrace")):
        sys.exit("The installed plugin did not start.")

    data = plugins / "soiltrace/resources/data"
    project = core.QgsProject.instance()
    project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:2056"))
    address = f"{(data / 'jura.csv').as_uri()}?xField=x&yField=y&crs=EPSG:2056"
    shared = {"INPUT": core.QgsVectorLayer(address, "Jura", "delimitedtext"), "FIELD": "Zn", "CELL_SIZE": 20}
    shared["MASK"] = str(data / "jura_area.geojson")
    steps = {
        "simulate": ({"REALIZATIONS": 20}, {"OUTPUT": "realizations.tif"}),
        "pollutionsplit": (
            {},
            {"DIFFUSE": "diffuse.tif", "POINT_SOURCE": "point_source.tif", "SITES": "sites.gpkg"},
        ),
        "factorialkriging": ({"TRANSFORM": 1}, {"OUTPUT": "components.tif"}),
        "krige": ({"TRANSFORM": 1}, {"OUTPUT": "kriged.tif"}),
    }
    for name, (settings, files) in steps.items():
        print(name)
        paths = {output: str(folder / file) for output, file in files.items()}
        processing.runAndLoadResults(f"soiltrace:{name}", {**shared, **settings, **paths}, Log())
    if not project.write(str(folder / "jura.qgz")):
        sys.exit(project.error())

    def layers(file: str) -> list:
        return [item for item in project.layerTreeRoot().layerOrder() if file in item.source()]

    panels = [layers("kriged"), *([layer] for layer in layers("components")), layers("diffuse")]
    draw_sheet([*panels, layers("sites") + layers("diffuse"), layers("realizations")], folder / "maps.png")
    project.clear()
    print(f"Open {folder / 'jura.qgz'} in QGIS, or look at {folder / 'maps.png'}.")


if __name__ == "__main__":
    app = core.QgsApplication([], True)
    app.initQgis()
    main(Path(sys.argv[1]))
    app.exitQgis()
