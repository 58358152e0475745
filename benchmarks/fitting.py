"""The automatic fit and its predictions, beside GPBoost."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import DATA, HERE, measure, peer, print_table

from soiltrace import geostat

FOLDS = 5
SURVEYS = (
    ("jura.csv", "EPSG:2056", ["Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"], slice(259, None)),
    ("meuse.csv", "EPSG:28992", ["cadmium", "copper", "lead", "zinc"], slice(None)),
    ("jura.csv", "EPSG:2056", ["Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"], slice(None)),
)


def _rows(folder: Path) -> Iterator[tuple]:
    source, result = folder / "in.csv", folder / "out.bin"
    own = (sys.executable, HERE / "held_out.py", source, result)
    contenders = (
        lambda: measure(*own),
        lambda: peer("GPBoost", "folds", source, result),
    )
    for name, crs, fields, rows in SURVEYS:
        seconds, errors = np.zeros((2, len(fields), len(contenders)))
        for row, field in enumerate(fields):
            samples = geostat.read_samples(DATA / name, field, crs)
            xy, logs = samples.xy[rows], np.log(samples.z[rows])
            folds = np.random.default_rng(0).permutation(len(logs)) % FOLDS
            np.savetxt(source, np.column_stack([xy, logs, folds]), "%.17g", ",", header="x,y,z,fold")
            for column, run in enumerate(contenders):
                seconds[row, column] = run().seconds / FOLDS
                errors[row, column] = np.sqrt(np.mean((np.fromfile(result) - logs) ** 2))
        ours, *others = seconds.mean(axis=0)
        changes = (errors[:, :1] / errors[:, 1:] - 1).mean(axis=0)
        yield (
            f"{name}, {len(logs) * (FOLDS - 1) // FOLDS} samples",
            f"{ours:.3f} s",
            *(f"{other:.3f} s, or {other / ours:.2f}×" for other in others),
            *(f"{change:+.1%}" for change in changes),
        )


def main(folder: Path) -> None:
    header = ["Survey", "SoilTrace", "GPBoost", "RMSE against GPBoost"]
    print_table("Automatic fit and prediction", header, _rows(folder))
