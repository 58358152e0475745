"""Infill sampling: the places at which further samples most reduce the expected misclassified ground."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtr

from ..data.declustering import survey_spacing
from ..data.depth.layers import Layers
from ..data.depth.points import at_depth, plan
from ..data.grid import Grid
from ..data.limit import hectares
from ..data.projection import metres_per_unit
from ..runtime.arrays import Array, norms, significant
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from .forecast import Forecast, forecast
from .greedy_design import Chooser, Gains
from .point_posterior import Field, GaussianPosterior, PointPosterior, misclassified_share

MAX_COUNT = 300
FORECAST_COUNTS = (5, 10, 20, 40)
# However large the grid, so many points stand for the ground: to forecast, to judge holes by, and as their samples.
_PROBES = 6000
_JUDGING = 1200
_POSSIBLE, _POSSIBLE_WITH_DEPTH = 1200, 2400
_MOST_LEVELS = 10
# A hole goes one layer past the last that has this chance of passing a limit.
_WORTH_DRILLING = 0.1
# With less than this share of the ground wrongly classed, there is nothing to settle.
_SETTLED = 5e-4
# Sampling does not help if four times the samples would put less than this share of the wrong ground right.
_HELPS = 0.15
# A gain under this share of the wrong ground is called little.
LITTLE = 0.05


@dataclass(frozen=True, eq=False)
class NextSamples:
    """Places to sample, the most useful first. Make them with `next_samples`.

    Attributes
    ----------
    xy : ndarray
        The places, as (places, 2).
    depths : ndarray or None
        How deep to drill each, in metres, or None for a flat survey.
    chances : ndarray
        Of passing each field's limit there at the worst depth, as (places, fields).
    gains : ndarray
        The wrongly classed ground that each should put right, given those before it, summed over the fields.
    forecasts : tuple of Forecast
        How each field's uncertainty should shrink.
    whole : float
        All the ground that is mapped.
    unit : str
        That of ``whole`` and ``gains``: "ha" or, with depth, "m³".
    """

    xy: Array
    depths: Array | None
    chances: Array
    gains: Array
    forecasts: tuple[Forecast, ...]
    whole: float
    unit: str

    def table(self) -> dict[str, Any]:
        """Columns with a row for each place."""
        depths = {} if self.depths is None else {"depth": self.depths}
        return {**depths, "chance": self.chances.max(axis=1), "gain": self.gains}

    def forecast_table(self) -> dict[str, Any]:
        """Columns with a row for each field and number of holes, in ``unit``."""
        columns = {
            "field": [item.field for item in self.forecasts for _ in item.counts],
            "samples": np.concatenate([item.counts for item in self.forecasts]),
        }
        for name in ("wrong", "doubtful", "interval"):
            columns[name] = self.whole * np.concatenate([getattr(item, name) for item in self.forecasts])
        return columns

    def findings(self) -> list[str]:
        """A sentence or two on each field."""
        return [f"{item.field}: {self._finding(item)}" for item in self.forecasts]

    def _finding(self, item: Forecast) -> str:
        if item.wrong[0] < _SETTLED:
            side = "All" if item.past > 0.5 else "None"
            return f"{side} of the ground is past the limit, as far as the samples can tell, so more would change nothing."
        gain = item.after(len(self.xy))
        at_best = max(1 - item.least_wrong / item.wrong[0], 0)
        expected = (
            f"Today about {plain(self.whole * item.wrong[0], 2)} {self.unit} lies on the other side of the limit than the "
            f"map says. {self.proposal.capitalize()} should cut that by {gain['wrong']:.0%}, the uncertain ground by "
            f"{gain['doubtful']:.0%}, and the width of the 90% interval by {gain['interval']:.0%}."
        )
        if not self.helps(item):
            return (
                "More sampling will not help to show where the limit is passed, as the variation is finer than any "
                f"practical spacing: even four times the samples would put only {at_best:.0%} of the wrong ground right. {expected}"
            )
        if gain["wrong"] < LITTLE:
            return f"{expected} So few change the map little: it takes four times today's samples to put {at_best:.0%} right."
        return expected

    @property
    def proposal(self) -> str:
        return counted(len(self.xy), "more sample" if self.depths is None else "more hole")

    @staticmethod
    def helps(item: Forecast) -> bool:
        """Whether ground is in question, and four times the samples would put a useful share of it right."""
        return bool(item.wrong[0] >= _SETTLED and item.least_wrong < (1 - _HELPS) * item.wrong[0])


def next_samples(
    fields: Sequence[Field],
    grid: Grid,
    count: int = 10,
    *,
    allowed: Array | None = None,
    spacing: float = 0.0,
    thorough: bool = True,
    seed: int = 0,
    feedback: Feedback = LOGGING,
) -> NextSamples:
    """The places at which samples most reduce the ground that is put on the wrong side of a limit.

    Parameters
    ----------
    fields : sequence of Field
        The contaminants of one survey. `Ensemble.likeliest` gives each one's samples, model and mean.
    grid : Grid
        The ground to be classed.
    count : int
        How many places to propose.
    allowed : ndarray, optional
        Which of the grid's cells can be sampled. The others still count as ground to be classed.
    spacing : float
        The least distance between new samples, and from old ones.
    thorough : bool
        Whether each place is moved again once all are chosen, which takes twice as long and gains a little.
    seed : int
        The same seed gives the same result.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    NextSamples
        The places, and a forecast of what they will settle.

    Examples
    --------
    >>> from soiltrace.geostat import Limit, Mean, Samples, parse_model
    >>> xy = np.random.default_rng(1).uniform(0, 100, (30, 2))
    >>> lead = Field(Samples.of(xy, xy[:, 0], "Pb"), parse_model("spherical(900, 150)"), Limit(50), Mean())
    >>> proposed = next_samples([lead], Grid.covering((0, 0, 100, 100), 4), 3)
    >>> bool((abs(proposed.xy[:, 0] - 50) < 15).all())  # where the limit is crossed
    True
    """
    if not 1 <= count <= MAX_COUNT:
        raise InputError(f"There cannot be {count:,} next samples: give 1 to {MAX_COUNT}.")
    samples = fields[0].samples
    grid = grid.for_samples(samples)
    generator = np.random.default_rng(seed)
    layers = _sampled_layers(grid.layers, samples.depths)
    probes = _even_sample(grid, grid.active(grid.whole), layers, generator)
    posteriors = [GaussianPosterior(field, probes, feedback) for field in fields]
    grounds = [posterior.at(probes) for posterior in posteriors]
    whole, unit = _whole(grid, layers, samples.area_unit)
    misclassified = np.array([misclassified_share(ground.score, 0.0) for ground in grounds])
    open_fields = np.flatnonzero(misclassified.mean(axis=1) >= _SETTLED)
    points = probes[:0]
    taken = np.zeros((0, 1), dtype=bool)
    gains = np.zeros(0)
    if len(open_fields):
        old = np.vstack([field.samples.holes.points for field in fields])
        places = _Places(grid, allowed, old, spacing, generator)
        unsettled = [(posteriors[index], grounds[index]) for index in open_fields]
        points, taken, gains = _choose(unsettled, places, layers, count, thorough, feedback.stage(0.1, 0.9))
    nothing = grounds[0].take(np.zeros(0, dtype=int))
    new = [posterior.at(points) if len(points) else nothing for posterior in posteriors]
    counts = sorted({0, *(size for size in (count, *FORECAST_COUNTS) if size <= len(taken))})
    stages = {size: int(taken[:size].sum()) for size in counts}
    cells = grid.active_count * (len(layers) if layers else 1)
    today = survey_spacing(samples.footprint)
    chances = [np.where(taken, ndtr(own.score).reshape(taken.shape), 0).max(axis=1) for own in new]
    return NextSamples(
        xy=plan(points[:: taken.shape[1]])[:count],
        depths=np.array(layers.boundaries)[taken.sum(axis=1)][:count] if layers else None,
        chances=np.column_stack(chances)[:count],
        gains=whole * gains[:count],
        forecasts=tuple(
            forecast(posterior, ground, own.take(np.flatnonzero(taken)), stages, today, cells)
            for posterior, ground, own in zip(posteriors, grounds, new)
        ),
        whole=whole,
        unit=unit,
    )


def _sampled_layers(layers: Layers | None, depths: Array | None) -> Layers | None:
    """The layers that samples speak for, joined where there are more than a hole is sampled at."""
    if layers is None or depths is None:
        return None
    boundaries = layers.boundaries[: 1 + max(int(np.count_nonzero(layers.evidenced(float(depths.max())))), 1)]
    return Layers.of([*boundaries[: -1 : math.ceil((len(boundaries) - 1) / _MOST_LEVELS)], boundaries[-1]])


def _whole(grid: Grid, layers: Layers | None, crs_unit: str) -> tuple[float, str]:
    area = grid.active_count * grid.cell_size**2
    if layers is None:
        return float(hectares(area, crs_unit)), "ha"
    return area * (metres_per_unit(crs_unit) or 1.0) ** 2 * layers.whole.thickness, "m³"


def _even_sample(grid: Grid, cells: Array, layers: Layers | None, generator: np.random.Generator) -> Array:
    """Points that stand for equal parts of some cells' ground, ordered so that every n-th does too."""
    rows, columns = np.nonzero(cells)
    wanted = _PROBES if layers else min(_PROBES, len(rows))
    # Steps of the golden ratio leave no stripes, whatever the length of a row.
    jitter = (generator.random() + np.arange(wanted) * 0.6180339887) % 1
    picks = np.minimum(((np.arange(wanted) + jitter) * len(rows) / wanted).astype(int), len(rows) - 1)
    xy = grid.centres(rows[picks], columns[picks])
    if layers is None:
        return xy
    depths = layers.whole.top + layers.whole.thickness * ((np.arange(wanted) * 0.7548776662) % 1)
    return at_depth(xy, layers.centres[layers.holding(depths)])


def _in_proportion(weights: Array, count: int, generator: np.random.Generator) -> tuple[Array, Array]:
    """Up to so many indices, each the likelier the more it weighs, and how many indices each stands for."""
    if len(weights) <= count:
        return np.arange(len(weights)), np.ones(len(weights))
    marks = (np.arange(count) + generator.random(count)) * weights.sum() / count
    hit = np.minimum(np.searchsorted(np.cumsum(weights), marks), len(weights) - 1)
    picks, times = np.unique(hit, return_counts=True)
    return picks, times * weights.sum() / count / weights[picks]


class _Places:
    """Cell centres that may be sampled, spread evenly over all that may."""

    def __init__(
        self, grid: Grid, allowed: Array | None, old: Array, spacing: float, generator: np.random.Generator
    ) -> None:
        cells = grid.active(grid.whole) & (True if allowed is None else allowed)
        if not cells.any():
            raise InputError(
                "All of the ground is excluded from sampling: check the polygons, and their CRS."
            )
        self.every = _even_sample(grid, cells, None, generator)
        self.spacing = spacing
        self.generator = generator
        self.gaps = cKDTree(old).query(self.every)[0]

    def likely(self, probes: Array, misclassified: Array, wanted: int) -> Array:
        """Those far enough from old samples, and more of them where misclassification is likely."""
        free = self.every[self.gaps >= max(self.spacing, 1e-9)]
        if not len(free):
            return free
        nearest = cKDTree(plan(probes)).query(free, min(8, len(probes)))[1]
        near = misclassified[nearest.reshape(len(free), -1)].mean(axis=1)
        return np.asarray(free[_in_proportion(near + 0.1 * near.mean() + 1e-12, wanted, self.generator)[0]])

    def widest_apart(self, count: int) -> Array:
        """So many, each as far as can be from all before it. It refuses if that is less than the spacing."""
        gaps = self.gaps.copy()
        chosen = []
        widths = []
        for _ in range(count):
            chosen.append(int(gaps.argmax()))
            widths.append(float(gaps.max()))
            gaps = np.minimum(gaps, norms(self.every - self.every[chosen[-1]]))
        fitting = sum(width >= max(self.spacing, 1e-9) for width in widths)
        if fitting == count:
            return np.asarray(self.every[chosen])
        if not widths[-1]:
            raise InputError(
                f"Only {counted(fitting, 'cell')} can be sampled: ask for that many, or use smaller cells."
            )
        fewer = f"ask for {fitting}, or " if fitting else ""
        raise InputError(
            f"{counted(count, 'sample')} do not fit {plain(self.spacing)} from each other and from the old ones: "
            f"{fewer}give a spacing of {significant(0.95 * widths[-1], 2):g} or less."
        )


def _choose(
    fields: Sequence[tuple[GaussianPosterior, PointPosterior]],
    places: _Places,
    layers: Layers | None,
    count: int,
    thorough: bool,
    feedback: Feedback,
) -> tuple[Array, Array, Array]:
    """Each hole's points at all levels, which of them it samples, and its gain as a share of the ground."""
    probes = fields[0][1].points
    misclassified = np.sum([misclassified_share(ground.score, 0.0) for _, ground in fields], axis=0)
    judged, stands_for = _in_proportion(misclassified + 1e-12, _JUDGING, places.generator)

    def chooser_at(xy: Array) -> tuple[Chooser, Array, Array]:
        points = xy
        if layers:
            points = at_depth(np.repeat(xy, len(layers), axis=0), np.tile(layers.centres, len(xy)))
        possible = [posterior.at(points) for posterior, _ in fields]
        taken = _levels_to_sample(possible, len(xy))
        gains = [
            Gains(posterior, ground.take(judged), stands_for / len(probes), own, taken)
            for (posterior, ground), own in zip(fields, possible)
        ]
        return Chooser(gains, xy, places.spacing, feedback), points.reshape(*taken.shape, -1), taken

    wanted = max(_POSSIBLE_WITH_DEPTH // len(layers) if layers else _POSSIBLE, 2 * count)
    xy = places.likely(probes, misclassified, wanted)
    if len(xy):
        chooser, points, taken = chooser_at(xy)
        chooser.grow_to(count)
    if not len(xy) or len(chooser.chosen) < count:
        feedback.warn("The spacing leaves so little room that the places are spread out, whatever their use.")
        chooser, points, taken = chooser_at(places.widest_apart(count))
        chooser.grow_to(count)
    elif thorough and count > 1:
        feedback.progress(0.3)
        chooser.improve()
        feedback.progress(0.6)
        chooser.rank(chooser.chosen)
    feedback.progress(0.8)
    chooser.grow_to(FORECAST_COUNTS[-1])
    chosen = chooser.chosen
    return points[chosen].reshape(-1, points.shape[-1]), taken[chosen], np.array(chooser.gained)


def _levels_to_sample(fields: Sequence[PointPosterior], holes: int) -> Array:
    """(holes, levels): down to one level past the last that may well pass a limit, which proves where it ends."""
    likely = np.any([ndtr(own.score) >= _WORTH_DRILLING for own in fields], axis=0).reshape(holes, -1)
    levels = np.arange(likely.shape[1])
    return np.asarray(levels <= (likely * (levels + 1)).max(axis=1, keepdims=True))
