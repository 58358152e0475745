"""Large jobs, each at a tenth of its size too."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from measuring import MODEL, ours, print_table, square, uniform_survey
from osgeo import gdal


def _mask(folder: Path) -> Path:
    """The square's western tenth."""
    path = folder / "mask.gpkg"
    ring = "[[500000, 5000000], [501000, 5000000], [501000, 5010000], [500000, 5010000], [500000, 5000000]]"
    gdal.VectorTranslate(
        str(path), f'{{"type": "Polygon", "coordinates": [{ring}]}}', dstSRS="EPSG:32632", reproject=False
    )
    return path


def _rows(folder: Path) -> Iterator[tuple]:
    layers = {
        count: uniform_survey(folder, count).with_suffix(".gpkg") for count in (500, 10**4, 10**5, 10**6)
    }
    raster, table = {"OUTPUT": folder / "map.tif"}, {"OUTPUT": folder / "table.gpkg"}
    split = {
        "DIFFUSE": folder / "map.tif",
        "POINT_SOURCE": folder / "points.tif",
        "SITES": folder / "table.gpkg",
    }
    jobs = (
        ("Krige 1,000,000 samples to 4,000² cells, with the automatic fit", "krige", 10**6, 4000, raster),
        ("Read 1,000,000 samples, as `describe` does", "describe", 10**6, 0, table),
        ("100 realizations on 2,000² cells, 500 samples", "simulate", 500, 2000, raster),
        ("Pollution split, 100,000 samples, 1,000² cells", "pollutionsplit", 10**5, 1000, split),
        ("Cross-validation with the automatic fit, 100,000 samples", "crossvalidate", 10**5, 0, table),
        *(
            (f"{name} variogram, 100,000 samples", "variogram", 10**5, 0, {**table, "ESTIMATOR": number})
            for number, name in enumerate(("Matheron", "Cressie–Hawkins", "Dowd", "Genton"))
        ),
    )
    for title, algorithm, count, cells, parameters in jobs:
        sizes = ((max(count // 10, 500), round(cells / 10**0.5)), (count, cells))
        costs = [
            ours(
                algorithm,
                INPUT=layers[samples],
                FIELD="z",
                FIELDS=["z"],
                **parameters,
                **(square(side) if side else {}),
            )
            for samples, side in sizes
        ]
        yield title, *costs, f"{costs[1].seconds / costs[0].seconds:.1f}×"
    costs = [
        ours("krige", INPUT=layers[10**4], FIELD="z", MODEL=MODEL, MASK=mask, **raster, **square(2000))
        for mask in (_mask(folder), None)
    ]
    yield (
        "Krige 10,000 samples to 2,000² cells; the tenth is a mask on the same grid",
        *costs,
        f"{costs[1].seconds / costs[0].seconds:.1f}×",
    )


def main(folder: Path) -> None:
    print_table("Scale", ["Job", "A tenth of it", "In full", "Growth in time"], _rows(folder))
