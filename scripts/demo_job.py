"""Assesses the Jura survey, and a simulated site, through the installed plugin. scripts/demo runs it."""

import os
import sys
from pathlib import Path

from map_sheet import draw_sheet
from qgis import core, utils


class Log(core.QgsProcessingFeedback):
    def pushInfo(self, message: str) -> None:
        if " ha (90% interval" in message or "Covariates kept" in message:
            print(message)


def assess_simulated_site(folder: Path) -> None:
    import demo_site
    import processing

    site = demo_site.write_site(folder)
    imported = {"FILE": str(site.results), "CRS": demo_site.CRS, "OUTPUT": str(folder / "samples.gpkg")}
    settings = {
        "INPUT": processing.run("soiltrace:importsamples", imported)["OUTPUT"],
        "FIELDS": ["Lead"],
        "LIMITS": str(demo_site.LIMIT),
        "COVARIATES": [str(site.height)],
        "STRATA": str(site.land_use),
        "STRATA_FIELD": "use",
        "EXTENT": site.extent,
        "CELL_SIZE": demo_site.CELL,
        "OUTPUT": str(folder),
    }
    print("Assessing a simulated site, with non-detects, two spills, a height raster and land use")
    processing.runAndLoadResults("soiltrace:assess", settings, Log())
    print(f"In truth, {site.hectares_over:.2f} ha is over the limit.")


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
        return [item for item in project.layerTreeRoot().layerOrder() if f"{product}." in item.source()]

    def panels(field: str) -> list:
        sites, diffuse = layers(f"{field}_sites"), layers(f"{field}_diffuse")
        return [layers(f"{field}_probability"), sites + diffuse, layers(f"{field}_realizations")]

    assess_simulated_site(folder / "site")
    scales = [layers("Pb_diffuse"), *([layer] for layer in layers("Pb_components"))]
    draw_sheet([*panels("Pb"), *scales, *panels("Lead")], folder / "maps.png")
    project.clear()
    print(
        f"In {folder}: read report.html, open jura.qgz in QGIS, or look at maps.png. The simulated site is in site/."
    )


if __name__ == "__main__":
    app = core.QgsApplication([], True)
    app.initQgis()
    main(Path(sys.argv[1]))
    app.exitQgis()
