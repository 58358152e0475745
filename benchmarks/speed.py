"""Five workloads beside the peers, with a check that the answers agree."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import MODEL, gstat, ours, peer, print_table, square, uniform_survey
from osgeo import gdal


def _raster(path: Path) -> np.ndarray:
    return gdal.Open(str(path)).ReadAsArray().astype(float).ravel()


def _columns(path: Path, *names: str) -> np.ndarray:
    source = gdal.OpenEx(str(path))
    return np.array([[feature[name] for name in names] for feature in source.GetLayer(0)]).T.ravel()


def _difference(workload: str, found: np.ndarray, other: np.ndarray) -> str:
    if workload == "simulation":  # other random numbers, so only their statistics can agree
        stacks = [values.reshape(100, 250, 250) for values in (found, other)]
        figures = np.array(
            [(stack.mean(), stack.var(axis=0).mean(), np.diff(stack).var()) for stack in stacks]
        )
        difference, allowed = np.abs(figures[0] / figures[1] - 1).max(), 0.02
    else:
        difference, allowed = np.abs(found / other - 1).max(), 1e-6
    if not difference <= allowed:
        raise AssertionError(f"{workload} differs from its peer by {difference:.2g}")
    return f"{difference:.0e}"


def _rows(folder: Path) -> Iterator[tuple]:
    table, first, second, result = (
        folder / name for name in ("table.gpkg", "first.tif", "second.tif", "result.bin")
    )
    maps = {"MODEL": MODEL, "OUTPUT": first, "VARIANCE": second, **square(500)}
    drawn = {"MODEL": MODEL, "OUTPUT": first, "TRANSFORM": 0, "MEAN": 10, "MAX_POINTS": 24, **square(250)}
    workloads = (
        (
            "variogram",
            "Variogram, 20,000 points",
            20_000,
            "variogram",
            {"FIELDS": ["z"], "LAG": 5000 / 15, "LAGS": 15, "OUTPUT": table},
            (),
        ),
        (
            "local",
            "Local kriging with variance, 2,000 points, 32 neighbours, 500² cells",
            2000,
            "krige",
            {**maps, "MAX_POINTS": 32},
            ("PyKrige", "krigekit"),
        ),
        ("global", "Global kriging with variance, 500 points, 500² cells", 500, "krige", maps, ("PyKrige",)),
        (
            "simulation",
            "100 realizations, 500 points, 24 neighbours, 250² cells",
            500,
            "simulate",
            drawn,
            ("krigekit",),
        ),
        (
            "validation",
            "Leave-one-out, 500 points",
            500,
            "crossvalidate",
            {"MODEL": MODEL, "OUTPUT": table},
            ("gstlearn",),
        ),
    )
    readers = {
        "variogram": lambda: _columns(table, "gamma"),
        "krige": lambda: np.append(_raster(first), _raster(second)),
        "simulate": lambda: _raster(first),
        "crossvalidate": lambda: _columns(table, "predicted", "variance"),
    }
    for workload, title, count, algorithm, parameters, peers in workloads:
        survey = uniform_survey(folder, count)
        given = {"INPUT": survey.with_suffix(".gpkg"), "FIELD": "z", **parameters}
        own = ours(algorithm, 5, **given)
        found = readers[algorithm]()
        for name in ("gstat", *peers):
            cells = 250 if workload == "simulation" else 500
            other = (
                gstat(workload, survey, result, cells)
                if name == "gstat"
                else peer(name, workload, survey, result)
            )
            first_row = (title, own) if name == "gstat" else ("", "")
            yield (
                *first_row,
                name,
                other,
                f"{other.seconds / own.seconds:.3g}×",
                _difference(workload, found, np.fromfile(result)),
            )


def main(folder: Path) -> None:
    print_table(
        "Speed",
        ["Workload", "SoilTrace", "Peer", "Its cost", "Ratio", "Largest relative difference"],
        _rows(folder),
    )
