"""Writes meuse_assessment.csv, which ties the plugin and the pip package to one set of numbers.

It is SoilTrace's own output, so it shows that the two agree, not that they are right.
Run it with scripts/ on PYTHONPATH.
"""

import tempfile
from pathlib import Path

import numpy as np
from headless import ROOT, import_checkout

import_checkout()

from soiltrace import command, geostat  # noqa: E402

PRODUCTS = ("kriged", "diffuse", "mean")

with tempfile.TemporaryDirectory() as folder:
    options = [
        "--crs",
        "EPSG:28992",
        "--limits",
        "500",
        "--realizations",
        "20",
        "--cell-size",
        "200",
        "--output",
        folder,
    ]
    command.main(["assess", str(ROOT / "resources/data/meuse.csv"), "--fields", "zinc", *options])
    maps = [geostat.RasterFile(f"{folder}/zinc_{product}.tif").overview(0) for product in PRODUCTS]
table = np.column_stack([values[np.isfinite(values)] for values in maps])
np.savetxt(
    Path(__file__).with_name("meuse_assessment.csv"),
    table,
    "%.6g",
    ",",
    header=",".join(PRODUCTS),
    comments="",
)
