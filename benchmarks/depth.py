"""Three dimensions: speed beside gstat, whole holes left out of real surveys, and how often the volume's interval holds."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import ground
import numpy as np
import quality
import trials
from calibration import one_thread
from measuring import CORNER, field, gstat, ours, print_table, write_survey
from osgeo import gdal

from soiltrace import geostat
from soiltrace.geostat.runtime.feedback import Transcript

# For each truth and number of holes.
SITES = int(os.environ.get("SOILTRACE_SURVEYS", "40"))
PROFILES = (
    ("bor_profiles.csv", "EPSG:32634", {"As": "log", "Co": "log", "SOM": "log", "pH": "none"}),
    ("cookfarm_profiles.csv", "EPSG:26911", {"pH": "none", "bulk_density": "none"}),
)
FOLDS = 10


def speed_rows(folder: Path) -> Iterator[tuple]:
    """100 holes of 10 intervals, to 100 × 100 × 20 cells."""
    generator = np.random.default_rng(0)
    xy, tops = np.repeat(generator.uniform(0, 500, (100, 2)), 10, axis=0), np.tile(np.arange(10.0), 100)
    z = 10 + 0.95 * field(xy + 50 * tops[:, None], generator, 150) + generator.normal(0, 0.32, len(xy))
    survey = write_survey(folder, xy + CORNER, {"top": tops, "bottom": tops + 1, "z": z})
    first, second, result = folder / "first.tif", folder / "second.tif", folder / "result.bin"
    settings = {
        "INPUT": survey.with_suffix(".gpkg"),
        "FIELD": "z",
        "TOP": "top",
        "BOTTOM": "bottom",
        "LAYERS": ", ".join(map(str, np.arange(21) / 2)),
        "MODEL": "nugget(0.1) + spherical(0.9, 150, vertical=3)",
        "EXTENT": f"{CORNER[0]},{CORNER[0] + 500},{CORNER[1]},{CORNER[1] + 500}",
        "CELL_SIZE": 5,
        "OUTPUT": first,
    }
    workloads = (
        ("global", "Kriging with variance, all samples", "krige", {"VARIANCE": second}),
        ("local", "Kriging with variance, 32 neighbours", "krige", {"VARIANCE": second, "MAX_POINTS": 32}),
        (
            "simulation",
            "100 realizations, 24 neighbours",
            "simulate",
            {"TRANSFORM": 0, "MEAN": 10, "MAX_POINTS": 24},
        ),
    )
    for workload, title, algorithm, more in workloads:
        own = ours(algorithm, 3, **settings, **more)
        other = gstat(workload, survey, result)
        if workload == "global":  # the two choose different neighbours otherwise
            found = np.concatenate([gdal.Open(str(path)).ReadAsArray().ravel() for path in (first, second)])
            np.testing.assert_allclose(found, np.fromfile(result), rtol=1e-6)
        yield title, own, other, f"{other.seconds / own.seconds:.3g}×"
    yield "100 realizations, each with its own model", ours("simulate", **{**settings, "MODEL": ""}), "", ""


def _held_out(samples: geostat.Samples, folds: np.ndarray, by_layer: bool) -> np.ndarray:
    """Estimates and variances, with a model fitted anew for each fold: in three dimensions, or to each layer alone."""
    found, quiet = np.full((2, len(samples)), np.nan), Transcript()
    layer = samples.layers.holding(samples.points[:, 2]) if by_layer else np.zeros(len(samples))
    for fold, number in {*zip(folds, layer)}:
        known, held = samples.subset((folds != fold) & (layer == number)), (folds == fold) & (layer == number)
        if len(np.unique(known.xy, axis=0)) < 10:
            continue
        places = samples.xy[held] if by_layer else samples.points[held]
        known = geostat.Samples.of(known.xy, known.z) if by_layer else known
        kriger = geostat.Kriger(known, geostat.fit(known, feedback=quiet), feedback=quiet)
        found[:, held] = np.array(kriger.predict(places))[:, 0]
    return found


def profile_rows(folder: Path) -> Iterator[tuple]:
    for name, crs, fields in PROFILES:
        paths = [more / name for more in quality.MORE if (more / name).exists()]
        for column, transform in fields.items() if paths else ():
            samples = geostat.read_samples(paths[0], column, crs, layers=True, feedback=Transcript())
            # gstat cannot take co-located samples.
            samples = samples.subset(np.unique(samples.points[:, :3], axis=0, return_index=True)[1])
            samples = samples.transformed(transform, feedback=Transcript())
            folds = geostat.assign_folds(samples, "k-fold", count=FOLDS)
            table = np.column_stack([samples.xy, samples.depths, samples.z, folds])
            np.savetxt(folder / "in.csv", table, "%.17g", ",", header="x,y,top,bottom,z,fold", comments="")
            gstat("automatic", folder / "in.csv", folder / "out.bin")
            estimate, variance = _held_out(samples, folds, False)
            errors = estimate - samples.z
            ratios = []
            for other in (_held_out(samples, folds, True)[0], np.fromfile(folder / "out.bin")):
                both = np.isfinite(other)
                ratios.append(np.sqrt(np.sum(errors[both] ** 2) / np.sum((other - samples.z)[both] ** 2)))
            held = np.mean(np.abs(errors) <= 1.645 * np.sqrt(variance))
            yield name, samples.label(), *(f"{ratio - 1:+.1%}" for ratio in ratios), f"{held:.0%}"


def volume_rows(pool: Pool, holes: int, censored: bool) -> Iterator[tuple]:
    def row(name: str, results: np.ndarray) -> tuple:
        volume, mass, width, bias = results.mean(axis=0)
        return holes, name, f"{volume:.0%}", f"{mass:.0%}", f"{width:.0%}", f"{bias:+.1%}"

    everything = []
    for name in ground.TRUTHS:
        everything.append(
            np.array(pool.map(partial(trials.volume, name, holes, censored), range(100, 100 + SITES)))
        )
        yield row(name, everything[-1])
    yield row("**All**", np.vstack(everything))


def main(folder: Path) -> None:
    print_table(
        "1,000 intervals to 100 × 100 × 20 cells",
        ["Workload", "SoilTrace", "gstat", "Ratio"],
        speed_rows(folder),
    )
    header = ["Survey", "Field", "RMSE against each layer alone", "Against gstat", "Inside 90%"]
    print_table("Whole holes left out", header, profile_rows(folder))
    header = [
        "Holes",
        "Reference field",
        "Coverage: volume",
        "Coverage: mass",
        "Volume's width",
        "Volume's bias",
    ]
    with Pool(initializer=one_thread) as pool:
        print_table(
            "Volumes", header, (row for holes in (15, 40, 100) for row in volume_rows(pool, holes, False))
        )
        print_table("Volumes, with non-detects", header, volume_rows(pool, 40, True))
