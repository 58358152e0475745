"""Makes surveys, and runs each contender in a process of its own to learn its time and peak memory."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

HERE = Path(__file__).parent
DATA = HERE.parent / "resources" / "data"
PEER_PYTHON = HERE.parent / "build/peers/bin/python"
MODEL = "nugget(0.1) + spherical(0.9, 2000)"
SIDE = 10_000
CRS = "EPSG:32632"
CORNER = np.array([500_000.0, 5_000_000.0])

gdal.UseExceptions()


class Measured(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:,.0f} MB"


def measure(*command: Any) -> Measured:
    """The command prints its own time last, so that starting R or QGIS does not count."""
    done = subprocess.run(
        ["/usr/bin/time", "--format=%M", *map(str, command)], capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr[-2000:]}")
    return Measured(float(done.stdout.split()[-1]), int(done.stderr.split()[-1]) / 1024)


def ours(algorithm: str, repeats: int = 1, **parameters: Any) -> Measured:
    """An algorithm in QGIS, from a layer on disk to written files: the median of some runs."""
    return measure(
        sys.executable, HERE / "in_qgis.py", algorithm, json.dumps(parameters, default=str), repeats
    )


def gstat(*arguments: Any) -> Measured:
    return measure("Rscript", HERE / "gstat.R", *arguments)


def peer(*arguments: Any) -> Measured:
    return measure(PEER_PYTHON, HERE / "peers.py", *arguments)


def square(cells: int) -> dict[str, Any]:
    (left, bottom), (right, top) = CORNER, CORNER + SIDE
    return {"EXTENT": f"{left},{right},{bottom},{top}", "CELL_SIZE": SIDE / cells}


def field(xy: np.ndarray, generator: np.random.Generator, reach: float = 2000) -> np.ndarray:
    """A field of variance 1 that varies over about ``reach``, as a sum of waves."""
    total = np.zeros(len(xy))
    for _ in range(100):
        wave = generator.normal(size=2) / abs(generator.normal()) * 2 / reach
        total += np.cos(xy @ wave + generator.uniform(0, 2 * np.pi))
    return total / np.sqrt(50)


def write_survey(folder: Path, xy: np.ndarray, columns: dict[str, np.ndarray]) -> Path:
    """The path of a CSV for the peers. A GeoPackage for QGIS lies beside it."""
    path = folder / f"{len(xy)}_{len(columns)}.csv"
    np.savetxt(
        path,
        np.column_stack([xy, *columns.values()]),
        "%.17g",
        ",",
        header=",".join(["x", "y", *columns]),
        comments="",
    )
    source = gdal.OpenEx(
        str(path),
        gdal.OF_VECTOR,
        open_options=["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"],
    )
    gdal.VectorTranslate(
        str(path.with_suffix(".gpkg")),
        source,
        dstSRS=CRS,
        reproject=False,
        layerCreationOptions=["SPATIAL_INDEX=NO"],
    )
    return path


def uniform_survey(folder: Path, count: int) -> Path:
    generator = np.random.default_rng(count)
    xy = generator.uniform(0, SIDE, (count, 2))
    return write_survey(
        folder, xy + CORNER, {"z": 10 + 0.95 * field(xy, generator) + generator.normal(0, 0.32, count)}
    )


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
