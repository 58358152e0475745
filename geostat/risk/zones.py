"""Zonal statistics across realizations: a change of support from cells to parcels.

In each realization a zone's mean is Σ aᵢ zᵢ / Σ aᵢ, where aᵢ is its area in cell i. Its risk is the share of the
realizations in which that mean passes the limit.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..data.grid import Grid, Window
from ..data.limit import Limit, hectares
from ..data.raster import TILE_SIZE
from ..runtime.arrays import Array, slices
from ..runtime.feedback import LOGGING, Feedback, counted
from ..screening.matching import Limits
from ..storage.raster_access import library
from ..storage.raster_file import RasterFile
from .quantiles import interval_columns
from .stacks import area_unit, by_layer, stack_fields, stack_limits
from .volumes import DEFAULT_DENSITY, Ground

# A parcel is measured at about this many points, and at each cell's centre at least.
_POINTS = 40_000
# Cells never follow a parcel's edge exactly, so this share counts as all of it.
_COVERED = 0.95


def rings(geometry: Mapping) -> Iterator[tuple[Array, bool]]:
    """Each ring of a GeoJSON polygon or multipolygon, and whether it is a hole."""
    polygons = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
    for polygon in polygons:
        for number, ring in enumerate(polygon):
            yield np.array(ring, dtype=float)[:, :2], number > 0


def _area(geometry: Mapping) -> float:
    total = 0.0
    for ring, is_hole in rings(geometry):
        x, y = (ring - ring[0]).T
        total += abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 * (-1 if is_hole else 1)
    return total


def _cell_areas(geometry: Mapping, grid: Grid) -> tuple[Array, Array, Array]:
    """The rows and columns of the cells that a polygon touches, and its area in each."""
    corners = np.vstack([ring for ring, _ in rings(geometry)])
    rows, columns, _ = grid.locate(corners)
    if rows.min() == rows.max() and columns.min() == columns.max():
        found = rows[:1], columns[:1], np.array([_area(geometry)])
    else:
        (left, bottom), (right, top) = np.clip(
            [corners.min(axis=0), corners.max(axis=0)], grid.extent[:2], grid.extent[2:]
        )
        if left == right or bottom == top:
            return rows[:0], columns[:0], np.zeros(0)
        # Whole parts of cells, so that each point lies in one cell and stands for its own area.
        parts = max(1, int(grid.cell_size / math.sqrt((right - left) * (top - bottom) / _POINTS)))
        size = grid.cell_size / parts
        first_row = int((grid.top - top) / size)
        first_column = int((left - grid.left) / size)
        down = max(math.ceil((grid.top - bottom) / size) - first_row, 1)
        across = max(math.ceil((right - grid.left) / size) - first_column, 1)
        fine = Grid(grid.left + first_column * size, grid.top - first_row * size, size, down, across)
        row, column = np.nonzero(library().rasterize(geometry, fine))
        if len(row):
            owners = (row + first_row) // parts * (grid.columns + 1) + (column + first_column) // parts
            cells, counts = np.unique(owners, return_counts=True)
            found = cells // (grid.columns + 1), cells % (grid.columns + 1), counts * size**2
        else:  # a sliver between the points
            found = rows, columns, np.full(len(rows), _area(geometry) / len(rows))
    inside = (found[0] >= 0) & (found[0] < grid.rows) & (found[1] >= 0) & (found[1] < grid.columns)
    return found[0][inside], found[1][inside], found[2][inside]


class ZoneTables(NamedTuple):
    """Columns with a row for each zone and, for a stack with layers, with a row for each zone and layer."""

    zones: dict[str, Any]
    layers: dict[str, Any] | None


def zonal_risk(
    stack: RasterFile,
    zones: Sequence[Mapping | None],
    limits: Limits = None,
    unit: str | None = None,
    feedback: Feedback = LOGGING,
    *,
    density: float = DEFAULT_DENSITY,
    below_samples: bool = False,
) -> dict[str, Any]:
    """Each zone's mean and its ground past the limits, with intervals that hold 90% of the realizations.

    Cells count by the area that a zone has in them. With layers, a limit adds the volume, tonnes and mass past it.

    Parameters
    ----------
    stack : RasterFile
        A raster of realizations.
    zones : sequence
        GeoJSON polygons in the stack's CRS.
    limits : dict or str or ActionLevels, optional
        By any name of each field that has one, or as text such as "Pb=200 mg/kg", or a `limit_table`.
    unit : str, optional
        That of the CRS, if the raster does not tell.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.
    density : float
        The soil's density, in t/m³.
    below_samples : bool
        Whether layers under the deepest sample count too.

    Returns
    -------
    dict
        Columns with a row for each zone.
    """
    ground = Ground.of(stack, density, below_samples, feedback)
    return zone_tables(stack, zones, limits, unit or area_unit(stack), ground, feedback).zones


def zone_tables(
    stack: RasterFile,
    zones: Sequence[Mapping | None],
    limits: Limits,
    unit: str,
    ground: Ground | None,
    feedback: Feedback,
) -> ZoneTables:
    """Columns with a row for each zone, and with depth also those with a row for each zone and layer."""
    fields = stack_fields(stack)
    is_predictive = stack.bands[0].has_own_model
    limits = stack_limits([stack], limits, feedback)
    tiles = list(_tile_weights(zones, stack.grid, feedback.stage(0, 0.4)))
    sums = {}
    for done, ((field, _, _), bands) in enumerate(fields.items()):
        stage = feedback.stage(0.4, 1).step(done, len(fields))
        sums[field] = _Sums(by_layer(bands, ground.layers if ground else None), len(zones))
        for number, (window, weights) in enumerate(tiles):
            sums[field].add(stack, window, weights, limits.get(field), ground, stage.step(number, len(tiles)))
    covered = np.min([own.covered.min(axis=(0, 1)) for own in sums.values()], axis=0)
    table, layers = {"covered": _covered_shares(covered, zones, feedback)}, None

    def answered(columns: Mapping[str, Array], prefix: str = "") -> dict[str, Array]:
        return {prefix + name: np.where(covered > 0, column, np.nan) for name, column in columns.items()}

    for field, own in sums.items():
        means = own.values / np.where(covered > 0, own.covered, 1)
        overall = np.average(means, axis=0, weights=ground.thicknesses if ground else None)
        found, amounts = interval_columns("mean", overall, is_predictive), None
        if field in limits:
            found.update(interval_columns("ha", hectares(own.past_at_any_depth, unit), is_predictive))
            found["risk"] = limits[field].passed_by(overall).mean(axis=0)
            amounts = ground.amounts(own.past, own.values_past, unit) if ground else None
            found.update(amounts.columns() if amounts else {})
        table.update(answered(found, f"{field}_" if len(fields) > 1 else ""))
        if ground:
            rows = []
            for number, mean in enumerate(means):
                in_layer = amounts.columns(number) if amounts else {}
                rows.append(answered({**interval_columns("mean", mean, is_predictive), **in_layer}))
            layers = _by_zone_and_layer(rows, ground, len(zones))
    return ZoneTables(table, layers)


class _Sums:
    """One field's sums over each zone's area, as (layers, realizations, zones)."""

    def __init__(self, layers: list[list[int]], zones: int) -> None:
        self.layers = layers
        self.covered, self.values, self.past, self.values_past = np.zeros(
            (4, len(layers), len(layers[0]), zones)
        )
        self.past_at_any_depth = np.zeros((len(layers[0]), zones))

    def add(
        self,
        stack: RasterFile,
        window: Window,
        weights: csr_matrix,
        limit: Limit | None,
        ground: Ground | None,
        feedback: Feedback,
    ) -> None:
        count = len(self.layers[0])
        for part in slices(count, 16):
            feedback.progress(part.start / count)
            anywhere = np.zeros((weights.shape[1], part.stop - part.start), dtype=bool)
            for layer, bands in enumerate(self.layers):
                feedback.check()
                values = stack.read(bands[part], window).reshape(-1, weights.shape[1]).T
                self.covered[layer, part] += (weights @ np.isfinite(values)).T
                self.values[layer, part] += (weights @ np.nan_to_num(values)).T
                if limit is not None and (ground is None or ground.thicknesses[layer]):
                    passed = limit.as_stored.passed_by(values)
                    anywhere |= passed
                    self.past[layer, part] += (weights @ passed).T
                    self.values_past[layer, part] += (weights @ np.where(passed, values, 0)).T
            self.past_at_any_depth[part] += (weights @ anywhere).T


def _tile_weights(
    zones: Sequence[Mapping | None], grid: Grid, feedback: Feedback
) -> Iterator[tuple[Window, csr_matrix]]:
    """Each tile that any zone touches, with each zone's area in each of its cells."""
    entries = [(np.zeros(0, dtype=int),) * 4]
    for number, zone in enumerate(zones):
        feedback.progress(number / len(zones))
        if zone:
            rows, columns, areas = _cell_areas(zone, grid)
            entries.append((np.full(len(rows), number), rows, columns, areas))
    owner, rows, columns, areas = map(np.concatenate, zip(*entries))
    windows = grid.whole.split(TILE_SIZE)
    tile = rows // TILE_SIZE * -(-grid.columns // TILE_SIZE) + columns // TILE_SIZE
    for number in np.unique(tile):
        window, own = windows[number], tile == number
        cells = (rows[own] - window.rows.start) * window.shape[1] + columns[own] - window.columns.start
        shape = (len(zones), math.prod(window.shape))
        yield window, csr_matrix((areas[own], (owner[own], cells)), shape=shape)


def _covered_shares(covered: Array, zones: Sequence[Mapping | None], feedback: Feedback) -> Array:
    share = np.minimum(covered / np.maximum([_area(zone) if zone else 0 for zone in zones], 1e-300), 1)
    for count, what in (
        (covered == 0, "off the realizations, and without an answer"),
        ((covered > 0) & (share < _COVERED), "partly off the realizations"),
    ):
        if count.any():
            feedback.warn(
                f"{counted(int(count.sum()), 'zone')} {'is' if count.sum() == 1 else 'are'} {what}."
            )
    return np.asarray(share)


def _by_zone_and_layer(layers: list[dict[str, Array]], ground: Ground, zones: int) -> dict[str, Any]:
    return {
        "zone": np.repeat(np.arange(1, zones + 1), len(layers)),
        "top": np.tile(ground.layers.boundaries[:-1], zones),
        "bottom": np.tile(ground.layers.boundaries[1:], zones),
        **{name: np.column_stack([layer[name] for layer in layers]).ravel() for name in layers[0]},
    }
