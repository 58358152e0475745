"""Assesses the Jura survey through the installed plugin. scripts/demo runs it."""

import os
import sys
from pathlib import Path

from map_sheet import draw_sheet
from qgis import core, utils


class Log(core.QgsProcessingFeedback):
    def pushInfo(self, message: str) -> None:
        if "90% interval" in message:
            print(message)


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
    settings = {
        "INPUT": f"delimitedtext://{(data / 'jura.csv').as_uri()}?xField=x&yField=y&crs=EPSG:2056",
        "FIELDS": ["Pb", "Cd"],
        "LIMITS": "Pb=50, Cd=0.8",
        "LABEL": "site",
        "MASK": str(data / "jura_area.geojson"),
        "CELL_SIZE": 20,
        "OUTPUT": str(folder),
    }
    print("Assessing lead and cadmium in the Jura survey")
    processing.runAndLoadResults("soiltrace:assess", settings, Log())
    if not project.write(str(folder / "jura.qgz")):
        sys.exit(project.error())

    def layers(product: str) -> list:
        return [item for item in project.layerTreeRoot().layerOrder() if f"Pb_{product}." in item.source()]

    panels = [
        layers("probability"),
        layers("sites") + layers("diffuse"),
        layers("realizations"),
        layers("diffuse"),
    ]
    draw_sheet([*panels, *([layer] for layer in layers("components"))], folder / "maps.png")
    project.clear()
    print(f"In {folder}: read report.html, open jura.qgz in QGIS, or look at maps.png.")


if __name__ == "__main__":
    app = core.QgsApplication([], True)
    app.initQgis()
    main(Path(sys.argv[1]))
    app.exitQgis()
