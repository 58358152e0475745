"""How well the automatic fit predicts held-out samples of real surveys, and whether its uncertainty is honest."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import DATA, field, gstat, print_table

from soiltrace import geostat
from soiltrace.geostat.risk.quantiles import interval_ends
from soiltrace.geostat.runtime.arrays import along_axes
from soiltrace.geostat.runtime.feedback import Transcript

QUIET = Transcript()
# Folders that may hold the further public surveys named below.
MORE: list[Path] = []
SURVEYS = (
    ("jura.csv", "EPSG:2056", ["Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"]),
    ("meuse.csv", "EPSG:28992", ["cadmium", "copper", "lead", "zinc"]),
    ("kola_humus.csv", "EPSG:32635", ["Ni", "Cu", "Co", "Pb", "Zn", "Mg"]),
    ("alaska_moss.csv", "EPSG:4326", ["Cd", "Pb", "Zn"]),
    ("brazil_soil.csv", "EPSG:4674", ["carbono"]),
    ("usgs_topsoil.xls", "EPSG:4326", ["Top5_Pb"]),
)
FOLDS = 10


def _surveys() -> Iterator[tuple[str, list[geostat.Samples], np.ndarray]]:
    """Each survey's fields, with a fold for each location. gstat cannot take co-located samples, so the first of each is used."""
    for name, crs, fields in SURVEYS:
        for path in (folder / name for folder in (DATA, *MORE) if (folder / name).exists()):
            samples = geostat.read_samples(path, fields, crs, feedback=QUIET).complete(QUIET)
            samples = samples.subset(np.sort(np.unique(samples.sites.of_sample, return_index=True)[1]))
            each = [samples.select(own) for own in fields]
            if name == "jura.csv":
                yield "jura.csv, validation set", each, np.where(np.arange(len(samples)) < 259, -1, 0)
            yield (
                path.name,
                each,
                geostat.assign_folds(samples, "k-fold", count=FOLDS),
            )
    generator = np.random.default_rng(0)
    xy = generator.uniform(0, 10_000, (400, 2))
    stretched = along_axes(xy, 60, 4, 1)
    logs = (field(stretched, generator, 1200) + generator.normal(0, 0.3, 400) for _ in range(3))
    each = [geostat.Samples.of(xy, np.exp(values)) for values in logs]
    yield "Simulated, 4:1 anisotropy", each, geostat.assign_folds(each[0], "k-fold", count=FOLDS)


def _against_gstat(samples: geostat.Samples, folds: np.ndarray, folder: Path) -> tuple[float, float]:
    """Our RMSE over gstat's, and the share inside our 90% intervals. Each fold has its own fit."""
    logs, tested = samples.transformed("log", feedback=QUIET), folds >= 0
    errors, inside = np.zeros((2, len(logs)))
    for fold in np.unique(folds[tested]):
        known, held = logs.subset(folds != fold), folds == fold
        (estimate,), (variance,) = geostat.Kriger(
            known, geostat.fit(known, feedback=QUIET), feedback=QUIET
        ).predict(logs.xy[held])
        errors[held] = estimate - logs.z[held]
        inside[held] = np.abs(errors[held]) <= 1.645 * np.sqrt(variance)
    np.savetxt(
        folder / "in.csv",
        np.column_stack([logs.xy, logs.z, folds]),
        "%.17g",
        ",",
        header="x,y,z,fold",
        comments="",
    )
    gstat("automatic", folder / "in.csv", folder / "out.bin")
    theirs = np.fromfile(folder / "out.bin") - logs.z
    both = tested & np.isfinite(theirs)
    return float(np.sqrt(np.sum(errors[both] ** 2) / np.sum(theirs[both] ** 2))), float(inside[tested].mean())


def _simulated(samples: geostat.Samples, folds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the held-out samples: whether each is in its 90% interval, and for three limits its risk and its fate."""
    limits, inside, risks, fates = np.quantile(samples.z, [0.5, 0.75, 0.9]), [], [], []
    for fold in np.unique(folds[folds >= 0]):
        ensemble = geostat.plausible_models(samples.subset(folds != fold), feedback=QUIET)
        drawn, truth = ensemble.at(samples.xy[folds == fold], feedback=QUIET), samples.z[folds == fold]
        low, high = interval_ends(drawn)
        inside.append((low <= truth) & (truth <= high))
        for limit in limits:
            risks.append((drawn > limit).mean(axis=0))
            fates.append(truth > limit)
    return np.concatenate(inside), np.concatenate(risks), np.concatenate(fates)


def _span(values: np.ndarray, form: str) -> str:
    return f"{values.mean():{form}}" + f" ({values.min():{form}} to {values.max():{form}})" * (
        len(values) > 1
    )


def main(folder: Path) -> None:
    risks, fates = [], []

    def rows() -> Iterator[tuple]:
        for name, fields, folds in _surveys():
            ratios, covered = np.array([_against_gstat(samples, folds, folder) for samples in fields]).T
            inside, risk, fate = zip(*(_simulated(samples, folds) for samples in fields))
            if not name.startswith("Simulated"):
                risks.extend(risk)
                fates.extend(fate)
            yield (
                name,
                len(fields),
                _span(ratios - 1, "+.1%"),
                _span(covered, ".0%"),
                _span(np.mean(inside, axis=1), ".0%"),
            )

    header = ["Survey", "Fields", "RMSE against gstat's", "Inside 90%: kriged logs", "Inside 90%: simulation"]
    print_table("Held-out samples", header, rows())
    risk, fate = np.concatenate(risks), np.concatenate(fates)
    edges = [0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1.0001]
    bins = ((low, high, (risk >= low) & (risk < high)) for low, high in zip(edges, edges[1:]))
    print_table(
        "Calibration",
        ["Stated probability", "Cases", "Its mean", "Share that passed the limit"],
        (
            (
                f"{low:.0%} to {high:.0%}",
                f"{own.sum():,}",
                f"{risk[own].mean():.1%}",
                f"{fate[own].mean():.1%}",
            )
            for low, high, own in bins
        ),
    )
