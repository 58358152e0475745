"""Every algorithm that has a report draws it. This also runs on the oldest matplotlib."""

import base64
import re
from pathlib import Path

import numpy as np
import pytest
from qgis import core
from qgis.PyQt.QtGui import QImage

from in_qgis import borehole_layer, memory_layer, run
from support import DATA, scattered, simulated

# The oldest Python stack comes with a QGIS that is older than the plugin supports.
HAS_LAYOUTS = core.Qgis.QGIS_VERSION_INT >= 32200
WITH_FIGURES = [
    *(
        "describe",
        "decluster",
        "variogram",
        "factoranalysis",
        "fitvariogram",
        "fitcoregionalization",
        "crossvalidate",
    ),
    *(
        "campaignkriging",
        "pollutionsplit",
        "regionalizedfactors",
        "maf",
        "simulate",
        "jointsimulate",
        "screen",
        "assess",
    ),
]
WITH_DEPTH = [
    "variogram",
    "fitvariogram",
    "crossvalidate",
    "simulate",
    "assess",
    "section",
    "nextsamples",
    "digplan",
]


def test_the_figures_of_every_algorithm_with_a_report_are_checked():
    algorithms = core.QgsApplication.processingRegistry().providerById("soiltrace").algorithms()
    own = (item for item in algorithms if not isinstance(item, core.QgsProcessingModelAlgorithm))
    assert {item.name() for item in own if item.parameterDefinition("REPORT")} == {
        *WITH_FIGURES,
        *WITH_DEPTH,
        "samplingplan",
    }


@pytest.mark.parametrize("name", WITH_FIGURES)
def test_each_report_has_figures_that_are_not_blank(name, tmp_path):
    zinc, odd = 50 * np.exp(simulated(60, distance=500).z / 2), "$\\oops^$"  # which is no mathematics
    fields = {
        odd: zinc,
        "Cu": zinc * np.exp(simulated(60).z / 3),
        "Ni": np.arange(60) % 7 + 1,
        "day": np.arange(60) % 2,
    }
    layer = memory_layer(scattered(60) + (500_000, 5_200_000), **{"Zn": fields.pop(odd), **fields})
    layer.dataProvider().renameAttributes({0: odd})
    layer.updateFields()
    settings = {
        "FIELD": odd,
        "FIELDS": [odd, "Cu", "Ni"],
        "CELL_SIZE": 100,
        "REALIZATIONS": 3,
        "LIMITS": "60",
        "LOAD": False,
        "PROJECT": HAS_LAYOUTS,
    }
    settings.update(
        {"GROUP": "day"} if name == "campaignkriging" else {"FIELDS": [odd]} if name == "assess" else {}
    )
    check_figures(run(name, INPUT=layer, REPORT=str(tmp_path / "report.html"), **settings)["REPORT"])


@pytest.mark.parametrize("name", WITH_DEPTH)
def test_a_report_on_boreholes_has_figures_that_are_not_blank(name, tmp_path):
    holes = borehole_layer()
    settings = {
        "INPUT": holes,
        "FIELD": "Pb",
        "FIELDS": ["Pb"],
        "TOP": "top",
        "BOTTOM": "bottom",
        "CELL_SIZE": 20,
    }
    settings.update(REALIZATIONS=3, LIMITS="100", THRESHOLD="100", LOAD=False, PROJECT=HAS_LAYOUTS)
    if name == "digplan":
        settings.update(INPUT=run("simulate", **{**settings, "REALIZATIONS": 20})["OUTPUT"])
    if name == "section":
        line = memory_layer(["LineString(500000 5200000, 500160 5200160)"], kind="LineString")
        settings.update(INPUT=run("krige", **settings)["OUTPUT"], LINE=line, SAMPLES=holes)
    check_figures(run(name, REPORT=str(tmp_path / "report.html"), **settings)["REPORT"])


def test_the_sampling_plans_report_has_figures_that_are_not_blank(tmp_path):
    site = str(DATA / "works_site.geojson")
    check_figures(
        run("samplingplan", MASK=site, COUNT=30, RADIUS=10, REPORT=str(tmp_path / "report.html"))["REPORT"]
    )


def check_figures(report):
    page = Path(report).read_text(encoding="utf-8")
    images = [QImage.fromData(base64.b64decode(data)) for data in re.findall(r"base64,([^\"]+)", page)]
    assert images
    for image in images:
        assert (
            len({image.pixel(x, y) for x in range(0, image.width(), 3) for y in range(0, image.height(), 3)})
            > 20
        )
