"""Large deliveries, beside pandas."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import CORNER, CRS, HERE, SIDE, Measured, measure, ours, print_table

ANALYTES = [
    "Lead",
    "Cadmium",
    "Zinc",
    "Copper",
    "Nickel",
    "Arsenic",
    "Chromium",
    "Mercury",
    "Cobalt",
    "Barium",
]
SAMPLES = 100_000


def _long_table(path: Path, has_bounds: bool) -> Path:
    generator = np.random.default_rng(3)
    xy = np.repeat((generator.uniform(0, SIDE, (SAMPLES, 2)) + CORNER).round(1), len(ANALYTES), axis=0)
    values = generator.lognormal(4, 1, len(xy)).round(2)
    columns = {
        "Sample": np.repeat([f"S{number}" for number in range(SAMPLES)], len(ANALYTES)),
        "Easting": xy[:, 0],
        "Northing": xy[:, 1],
        "Analyte": ANALYTES * SAMPLES,
        "Result": np.where(values < 15, "<15", values.astype(str)) if has_bounds else values,
        "Unit": "mg/kg",
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def _best(path: Path, *readers: str) -> list[Measured]:
    """Of five runs each. The readers take turns, so that a slow spell of the machine meets them all."""
    rounds = [
        [measure(sys.executable, HERE / "readers.py", reader, path) for reader in readers] for _ in range(5)
    ]
    return [min(runs) for runs in zip(*rounds)]


def _rows(folder: Path) -> Iterator[tuple]:
    for title, has_bounds in (("plain numbers", False), ("a tenth non-detects", True)):
        path = _long_table(folder / "long.csv", has_bounds)
        peer, own = _best(path, "pandas", "soiltrace")
        yield f"A long table of a million rows, {title}", own, peer, f"{own.seconds / peer.seconds:.1f}×"
    yield (
        "The same into a GeoPackage, in QGIS",
        ours("importsamples", FILE=path, CRS=CRS, OUTPUT=folder / "s.gpkg"),
        "",
        "",
    )
    (folder / "huge.csv").write_bytes(b"x,y,Pb\n" + b"500001.5,5000002.5,161.25\n" * 10_000_001)
    yield "Refusing 10,000,001 rows, under a cap of 4 GB", *_best(folder / "huge.csv", "refusal"), "", ""
    workbook = HERE.parent / "tests" / "cases" / "lastrow.xlsx"
    cost = ours("importsamples", FILE=workbook, CRS="EPSG:2056", OUTPUT=folder / "w.gpkg")
    yield "A workbook formatted down to its last row, in QGIS", cost, "", ""


def main(folder: Path) -> None:
    print_table("Reading", ["Job", "SoilTrace", "`pandas.read_csv` and a pivot", "Ratio"], _rows(folder))
