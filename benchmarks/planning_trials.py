"""One seeded site whose truth is known, and how SoilTrace's plans fared on it. The tests use these too."""

from __future__ import annotations

import tempfile

import ground
import numpy as np
import truths
from matplotlib.path import Path
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from soiltrace import geostat
from soiltrace.geostat.planning import polygons
from soiltrace.geostat.runtime.blas import single_threaded_blas
from soiltrace.geostat.runtime.feedback import Transcript

QUIET = Transcript()
RULES = ("SoilTrace", "ArcGIS's rule", "Largest gaps", "Random")


def _kriged(
    truth: np.ndarray, cells: np.ndarray, scores: geostat.Samples, model: geostat.Model
) -> tuple[np.ndarray, np.ndarray]:
    """From the truth at these cells, under the transform and the model of the first survey."""
    samples = geostat.Samples.of(
        truths.CENTRES[cells], scores.transforms[0].forward(truth[cells]).clip(-6, 6)
    )
    return np.array(geostat.Kriger(samples, model, feedback=QUIET).predict(truths.CENTRES))[:, 0] + [
        [0],
        [1e-12],
    ]


@single_threaded_blas()
def next_samples(name: str, number: int, first: int = 50, count: int = 25) -> list[float]:
    """The wrongly classed share of the site that each of `RULES` puts right, and then SoilTrace's forecast of its own."""
    generator = np.random.default_rng([list(truths.TRUTHS).index(name), number, 15])
    truth = truths.TRUTHS[name](generator)
    limit, cells = (
        geostat.Limit(np.quantile(truth, 0.8)),
        truths.sampled_cells(truth, first, "random", generator),
    )
    scores, model, mean = geostat.plausible_models(
        geostat.Samples.of(truths.CENTRES[cells], truth[cells]), feedback=QUIET
    ).likeliest(truths.GRID)
    edge = limit.transformed(scores.transforms[0]).value

    def wrong(added: np.ndarray) -> float:
        estimate = _kriged(truth, np.union1d(cells, added), scores, model)[0]
        return float(np.mean((estimate > edge) != limit.passed_by(truth)))

    found = geostat.next_samples(
        [geostat.Field(scores, model, limit, mean)], truths.GRID, count, feedback=QUIET
    )
    rows, columns, _ = truths.GRID.locate(found.xy)
    # ArcGIS keeps the estimates, and updates the standard errors after each new place.
    estimate, variance = _kriged(truth, cells, scores, model)
    closeness, by_rule, by_gaps = (
        1 - 2 * np.abs(ndtr((estimate - edge) / np.sqrt(variance)) - 0.5),
        cells,
        cells,
    )
    for _ in range(count):
        criterion = np.sqrt(_kriged(truth, by_rule, scores, model)[1]) * closeness
        criterion[by_rule] = -1
        by_rule = np.append(by_rule, criterion.argmax())
        by_gaps = np.append(by_gaps, cdist(truths.CENTRES, truths.CENTRES[by_gaps]).min(axis=1).argmax())
    before, others = wrong(cells), np.setdiff1d(np.arange(len(truth)), cells)
    at_random = np.mean([wrong(generator.choice(others, count, replace=False)) for _ in range(5)])
    (forecast,) = found.forecasts
    after = [wrong(rows * truths.CELLS + columns), wrong(by_rule), wrong(by_gaps), at_random]
    return [*(before - np.array(after)), forecast.after(len(found.xy))["wrong"] * forecast.wrong[0]]


@single_threaded_blas()
def dig_plan(name: str, size: int, number: int) -> list[float]:
    """For a plan that promises 90% with 90%: whether it kept that, and what it dug over the ground past the limit.

    Then the same for the usual practice, which digs the Voronoi cells of the samples over the limit. With depth,
    it digs each hole's cell down to its last such sample.
    """
    generator = np.random.default_rng([[*truths.TRUTHS, *ground.TRUTHS].index(name), size, number, 15])
    if name in truths.TRUTHS:
        truth, grid, centres = truths.TRUTHS[name](generator)[None], truths.GRID, truths.CENTRES
        limit = np.quantile(truth, 0.8)
        cells = truths.sampled_cells(truth[0], size, truths.DESIGNS[number % 3], generator)
        samples, layers = truths.survey(truth[0], cells), np.zeros(size, dtype=int)
    else:
        truth, grid, centres = ground.TRUTHS[name](generator), ground.GRID, ground.CENTRES
        limit = np.quantile(truth, 0.8)
        taken = ground.drilled(truth, size, limit, generator)
        samples, layers = ground.survey(truth, taken), taken[:, 0]
    with tempfile.TemporaryDirectory() as folder:
        drawn = geostat.plausible_models(samples, feedback=QUIET).simulate(grid, seed=number, feedback=QUIET)
        geostat.write_geotiff(drawn, f"{folder}/drawn.tif")
        with geostat.RasterFile(f"{folder}/drawn.tif") as stack:
            plan = geostat.dig_plan(
                stack, {"z": geostat.Limit(limit)}, depth=ground.THICKNESS, feedback=QUIET
            )
    planned = np.zeros(len(centres))
    for floor in plan.floors:
        planned[polygons.inside(polygons.as_shape(floor.polygon), centres)] = round(
            floor.depth / ground.THICKNESS
        )
    by_hole = np.zeros(len(samples.holes))
    np.maximum.at(by_hole, samples.holes.of_sample, (layers + 1) * (samples.z > limit))
    past, results = truth.reshape(len(truth), -1) > limit, []
    for levels in (planned, by_hole[samples.holes.tree.query(centres)[1]]):
        dug = np.arange(len(truth))[:, None] < levels
        results += [(past & dug).sum() >= 0.9 * past.sum(), dug.sum() / past.sum()]
    return results


def hotspot_hits(pattern: str, shape: float, count: int | None, tries: int = 20_000) -> tuple[float, float]:
    """The stated chance of a hit on an L-shaped site, and the share of random hotspots that hold a sample."""
    corners = [(0, 0), (300, 0), (300, 100), (120, 130), (100, 250), (0, 250), (0, 0)]
    hotspot = geostat.Hotspot(20, shape)
    plan = geostat.sampling_plan(
        {"type": "Polygon", "coordinates": [corners]}, count, hotspot=hotspot, confidence=0.9, pattern=pattern
    )
    generator = np.random.default_rng(1)
    centres = generator.uniform(0, (300, 250), (3 * tries, 2))
    centres = centres[Path(corners).contains_points(centres)][:tries]
    lags = (plan.xy - centres[:, None]) @ (1, 1j) * np.exp(2j * np.pi * generator.random((tries, 1)))
    return plan.chance, float(np.mean((np.hypot(lags.real, lags.imag / shape) <= hotspot.radius).any(axis=1)))
