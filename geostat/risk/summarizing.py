"""Post-processing of conditional simulations, a tile at a time.

Each cell gets its E-type mean, standard deviation and quantiles. Its probability of exceedance is the share of the
realizations that pass the limit. Areas and means are totalled in each realization first, which gives their intervals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..chemistry.analytes import fields_named
from ..data.grid import Window
from ..data.limit import Limit, hectares
from ..data.raster import Band, Quantity, Raster
from ..runtime.arrays import Array, slices
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback
from ..screening.matching import Limits
from ..storage.derived_rasters import windowed_raster
from ..storage.raster_file import RasterFile
from .quantiles import Interval, quantile_of
from .stacks import UNNAMED, by_layer, probability_band, stack_fields, stack_limits
from .volumes import DEFAULT_DENSITY, Amounts, Ground

ANY = "any field"
DEFAULT_LEVELS = (0.05, 0.5, 0.95)
PARTS = ("mean", "stddev", "quantiles", "probability", "any_depth", "clean_depth")
# The depth to clean ground is mapped as the depth that suffices in these shares of the realizations.
_CLEAN_DEPTHS = {"median": 0.5, "95% sure": 0.95}
_VALUES_AT_ONCE = 30_000_000

Totals = dict[str, Array]
# With fewer realizations, the ends of a 90% interval rest on one or two.
_FEW_REALIZATIONS = 50


@dataclass(frozen=True, eq=False)
class Summary:
    """One raster, and which of its bands are each of the `PARTS`. The last two need layers and a limit.

    The figures for the whole area are there once the raster is computed.
    """

    raster: Raster
    parts: Mapping[str, list[int]]
    ground: Ground | None
    _totals: dict[tuple[int, int], Totals]
    _is_predictive: bool
    _fields: Sequence[str]
    _limited: Sequence[str]

    def _total(self, name: str) -> Array:
        return np.asarray(sum(self._totals[corner][name] for corner in sorted(self._totals)))

    def _named(self, name: str, fields: Sequence[str]) -> str:
        """The one of these fields that a name stands for. A stack from another program has one, with no name."""
        found = fields_named(name, dict.fromkeys(fields, ""))
        if not found and UNNAMED not in fields:
            raise InputError(
                f"The summary has no such figure for '{name}': check the name, and that it has a limit."
            )
        return found[0] if found else UNNAMED

    def _area(self, name: str) -> Array:
        return self._total(name) * self.raster.grid.cell_size**2

    def area(self, unit: str) -> float:
        """The hectares that have values."""
        return float(hectares(self._area("cells"), unit))

    def area_past(self, field: str, unit: str) -> Interval:
        """The hectares past a field's limit at any depth, or past any field's for `ANY`."""
        name = ANY if field == ANY else self._named(field, self._limited)
        return Interval.of(hectares(self._area(f"past {name}"), unit), self._is_predictive)

    def mean(self, field: str) -> Interval:
        """A field's mean over the area, or over all counted ground."""
        weights = self.ground.thicknesses if self.ground else None
        return Interval.of(np.average(self._layer_means(field), axis=0, weights=weights), self._is_predictive)

    def profile(self, field: str) -> list[Interval]:
        """The mean in each layer."""
        return [Interval.of(means, self._is_predictive) for means in self._layer_means(field)]

    def _layer_means(self, field: str) -> Array:
        sums = self._total(f"sum {self._named(field, self._fields)}")
        return np.asarray(sums / max(self._total("cells"), 1))

    def amounts(self, field: str, unit: str) -> Amounts:
        """The volume, tonnes and mass past a field's limit. ``unit`` is the CRS's."""
        if self.ground is None:
            raise InputError("Volumes need realizations with layers: simulate samples that have depths.")
        field = self._named(field, self._limited)
        return self.ground.amounts(self._area(f"layers past {field}"), self._area(f"sum past {field}"), unit)

    def area_open_below(self, unit: str) -> float:
        """The hectares whose deepest counted layer is more likely past the limit than not."""
        return float(hectares(self._area("open"), unit))


def summarize(
    stack: RasterFile,
    limits: Limits = None,
    levels: Sequence[float] = DEFAULT_LEVELS,
    feedback: Feedback = LOGGING,
    *,
    density: float = DEFAULT_DENSITY,
    below_samples: bool = False,
) -> Summary:
    """Each field's mean, deviation and quantiles, and its probability of passing its limit.

    With several limits, a last band holds the probability that any field passes its own. With layers, each map
    has a band per layer, and a limit adds the probability at any depth and the depth to clean ground.

    Parameters
    ----------
    stack : RasterFile
        A raster of realizations.
    limits : dict or str or ActionLevels, optional
        By any name of each field that has one, or as text such as "Pb=200 mg/kg", or a `limit_table`.
    levels : sequence of float
        The quantiles to map.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.
    density : float
        The soil's density, in t/m³.
    below_samples : bool
        Whether layers under the deepest sample count too.

    Returns
    -------
    Summary
        Its areas, means and amounts are known once its ``raster`` has been computed.

    Examples
    --------
    >>> import tempfile
    >>> from soiltrace import geostat
    >>> xy = np.random.default_rng(1).uniform(0, 100, (30, 2))
    >>> ensemble = geostat.plausible_models(geostat.Samples.of(xy, xy[:, 0], "Pb"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     geostat.write_geotiff(ensemble.simulate(geostat.Grid.covering((0, 0, 100, 100), 5)), f"{folder}/Pb.tif")
    ...     with RasterFile(f"{folder}/Pb.tif") as stack:
    ...         summary = summarize(stack, {"Pb": Limit(50)})
    ...         maps = summary.raster.values
    >>> round(summary.area_past("Pb", "metres").mean, 1)  # hectares
    0.5
    """
    limits = stack_limits([stack], limits, feedback)
    if not levels or not all(0 <= level <= 1 for level in levels):
        raise InputError(f"The quantiles are {list(levels)}: give shares from 0 to 1, such as 0.05, 0.95.")
    ground = Ground.of(stack, density, below_samples, feedback)
    reader = _WindowSummarizer(stack, ground, limits, levels, feedback)
    if reader.count < _FEW_REALIZATIONS:
        feedback.warn(
            f"With {reader.count} realizations, quantiles and probabilities are rough: 100 or more are usual."
        )
    bands = list(reader.bands())
    return Summary(
        raster=windowed_raster(stack.grid, [band for _, band in bands], reader.of_tile, feedback),
        parts={name: [index for index, (part, _) in enumerate(bands) if part == name] for name in PARTS},
        ground=ground,
        _totals=reader.totals,
        _is_predictive=stack.bands[0].has_own_model,
        _fields=[field.name for field in reader.fields],
        _limited=list(limits),
    )


class _WindowSummarizer:
    """Makes the maps of a window, and keeps its totals."""

    def __init__(
        self,
        stack: RasterFile,
        ground: Ground | None,
        limits: Mapping[str, Limit],
        levels: Sequence[float],
        feedback: Feedback,
    ) -> None:
        self.stack = stack
        self.ground = ground
        self.limits = limits
        self.levels = levels
        self.feedback = feedback
        layers = ground.layers if ground else None
        self.fields = {field: by_layer(bands, layers) for field, bands in stack_fields(stack).items()}
        self.count = len(next(iter(self.fields.values()))[0])
        self.totals: dict[tuple[int, int], Totals] = {}

    def bands(self) -> Iterator[tuple[str, Band]]:
        """Each band with its part, in the order of `of_tile`."""
        for field, unit, title in self.fields:
            own = [
                ("mean", Band(f"{title}: mean", unit=unit)),
                ("stddev", Band(f"{title}: standard deviation", Quantity.VARIANCE, unit=unit)),
            ]
            for level in self.levels:
                own.append(("quantiles", Band(f"{title}: {100 * level:g}% quantile", unit=unit)))
            if field in self.limits:
                chance = probability_band(field, unit, self.limits[field])
                own.append(("probability", chance))
            if self.ground is None:
                yield from own
                continue
            yield from ((part, band.in_layer(layer)) for part, band in own for layer in self.ground.layers)
            if field in self.limits:
                yield "any_depth", chance._replace(name=f"{chance.name} at any depth")
                for share in _CLEAN_DEPTHS:
                    name = f"{field}: depth to clean ground [m] ({share})"
                    yield "clean_depth", Band(name, Quantity.DEPTH, unit="m")
        if len(self.limits) > 1:
            yield "probability", Band("Probability that any field is beyond its limit", Quantity.PROBABILITY)

    def of_tile(self, window: Window) -> Array:
        strips = slices(window.shape[0], _VALUES_AT_ONCE // (self.count * window.shape[1]))
        start = window.rows.start
        windows = [Window(slice(start + rows.start, start + rows.stop), window.columns) for rows in strips]
        return np.hstack([self._of_strip(strip) for strip in windows])

    def _of_strip(self, window: Window) -> Array:
        maps: list[Array] = []
        totals: Totals = {}
        valid = np.ones(window.shape, dtype=bool)
        any_passed = np.zeros((self.count, *window.shape), dtype=bool)
        for field, layers in self.fields.items():
            own, passed = self._of_field(field.name, layers, window, totals)
            maps += own
            valid &= ~np.isnan(own[0])
            any_passed |= passed
        if len(self.limits) > 1:
            maps.append(np.where(valid, any_passed.mean(axis=0), np.nan))
        totals.update({"cells": valid.sum(), f"past {ANY}": any_passed.sum(axis=(1, 2))})
        self.totals[window.rows.start, window.columns.start] = totals
        return np.array(maps)

    def _of_field(
        self, field: str, layers: list[list[int]], window: Window, totals: Totals
    ) -> tuple[list[Array], Array]:
        """A field's maps, and where each realization passes its limit at any depth. It adds to ``totals``."""
        limit, by_layers = self.limits.get(field), []
        sums, past, sums_past = np.zeros((3, len(layers), self.count))
        # One more than the number of the deepest layer past the limit, or 0 for none.
        deepest = np.zeros((self.count, *window.shape), dtype=np.uint8)
        for number, bands in enumerate(layers):
            values = self._read(bands, window)
            mean = values.mean(axis=0, dtype=float)
            known = ~np.isnan(mean)
            deviation = np.sqrt(sum((drawn - mean) ** 2 for drawn in values) / (self.count - 1))
            by_layers.append([mean, deviation, *_quantiles(values, known, self.levels)])
            sums[number] = values.sum(axis=(1, 2), dtype=float, where=known)
            if limit is None:
                continue
            passed = limit.as_stored.passed_by(values) & known
            by_layers[-1].append(np.where(known, passed.mean(axis=0), np.nan))
            if self.ground is None or self.ground.thicknesses[number]:
                deepest[passed] = number + 1
            if self.ground:
                past[number] = passed.sum(axis=(1, 2))
                sums_past[number] = values.sum(axis=(1, 2), dtype=float, where=passed)
        maps = [one for alike in zip(*by_layers) for one in alike]
        totals[f"sum {field}"] = sums
        totals[f"past {field}"] = (deepest > 0).sum(axis=(1, 2))
        totals[f"layers past {field}"] = past
        totals[f"sum past {field}"] = sums_past
        if self.ground and limit is not None:
            maps += [np.where(known, one, np.nan) for one in _across_layers(deepest, self.ground)]
            at_the_base = deepest == np.count_nonzero(self.ground.thicknesses)
            totals["open"] = (at_the_base.mean(axis=0) > 0.5).sum()
        return maps, deepest > 0

    def _read(self, bands: list[int], window: Window) -> Array:
        values = np.empty((self.count, *window.shape), dtype=np.float32)
        for part in slices(self.count, 16):
            self.feedback.check()
            values[part] = self.stack.read(bands[part], window)
        return values


def _across_layers(deepest: Array, ground: Ground) -> Iterator[Array]:
    """The probability at any depth, and the depths to clean ground."""
    yield (deepest > 0).mean(axis=0)
    ordered = np.sort(deepest, axis=0)
    depths = np.append(0.0, ground.bottoms)
    for share in _CLEAN_DEPTHS.values():
        yield depths[ordered[math.ceil(share * len(ordered)) - 1]]


def _quantiles(values: Array, known: Array, levels: Sequence[float]) -> list[Array]:
    ordered = np.ascontiguousarray(values[:, known].T)
    ordered.sort(axis=1)
    results = np.full((len(levels), *known.shape), np.nan)
    for result, level in zip(results, levels):
        result[known] = quantile_of(ordered, level, is_predictive=True)
    return list(results)
