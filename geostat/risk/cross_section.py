"""Cross-sections: a layered raster along a line, with the holes beside it.

Each column takes the cell under it, without interpolation. Nearby holes are projected onto the line at right angles.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.declustering import survey_spacing
from ..data.depth.layers import Layers
from ..data.grid import Grid
from ..data.limit import Limit
from ..data.raster import Band
from ..data.samples import Samples
from ..kriging.trends import Surface
from ..runtime.arrays import Array, norms, significant
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from ..simulation.realizations import realizations_by_field
from ..storage.raster_file import RasterFile
from .stacks import by_layer, probability_band, stack_fields, stack_layers, stack_limits

_MOST_STATIONS = 1000
# Unless told otherwise, a section shows the holes within this share of their spacing: about one row of them.
_CORRIDOR = 0.6
_AZIMUTHS_TRIED = 12
_POINT_SHARE = 0.02


class NearHoles(NamedTuple):
    """The samples within ``width`` of a line: how far along it and off it each lies, and the ground level there."""

    samples: Samples
    along: Array
    offset: Array
    ground: Array
    width: float

    def drawn_heights(self, layers: Layers) -> tuple[Array, Array]:
        """Each sample's upper and lower end. A point is drawn as a short interval."""
        tops, bottoms = np.asarray(self.samples.depths).T
        half = np.maximum(bottoms - tops, _POINT_SHARE * layers.whole.thickness) / 2
        middles = self.ground - (tops + bottoms) / 2
        return middles + half, middles - half


@dataclass(frozen=True, eq=False)
class Section:
    """Columns of cells along a line. Make one with `section`.

    Attributes
    ----------
    edges : ndarray
        The columns' distances along the line, one more than there are columns.
    centres : ndarray
        Where they are on the map, as (columns, 2).
    values : ndarray
        As (layers, columns), with NaN off the raster.
    ground : ndarray or None
        The level at each edge, in metres, or None for a section by depth.
    holes : NearHoles or None
        The samples near the line.
    """

    line: Array
    band: Band
    layers: Layers
    edges: Array
    centres: Array
    values: Array
    ground: Array | None
    holes: NearHoles | None

    @property
    def heights(self) -> Array:
        """The cells' corners (boundaries, edges): levels, or else minus their depths."""
        ground = np.zeros(len(self.edges)) if self.ground is None else self.ground
        return np.asarray(ground - np.array(self.layers.boundaries)[:, None])


def section(
    raster: RasterFile,
    line: Array | Sequence[Sequence[float]],
    *,
    band: int = 0,
    limit: Limit | None = None,
    samples: Samples | None = None,
    width: float | None = None,
    elevation: Surface | None = None,
    feedback: Feedback = LOGGING,
) -> Section:
    """Cut a layered raster along a line.

    Parameters
    ----------
    raster : RasterFile
        A map or realizations with layers.
    line : ndarray or sequence
        Vertices in the raster's CRS.
    band : int
        Any band of the map to show, counted from 0.
    limit : Limit, optional
        Realizations are shown as the probability of passing it, and otherwise as their median.
    samples, width
        Samples with depths are shown within this distance of the line.
    elevation : callable, optional
        Gives the ground's level in metres, which the section then follows.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Section
        Its columns of cells, and the holes nearby.
    """
    vertices = np.array(line, dtype=float)[:, :2]
    distances = np.append(0.0, np.cumsum(norms(np.diff(vertices, axis=0))))
    if not distances[-1] > 0:
        raise InputError("The line has no length: draw one across the site.")
    count = int(np.clip(math.ceil(2 * distances[-1] / raster.grid.cell_size), 2, _MOST_STATIONS))
    edges = np.linspace(0, distances[-1], count + 1)

    def places(along: Array) -> Array:
        return np.column_stack([np.interp(along, distances, axis) for axis in vertices.T])

    centres = places((edges[1:] + edges[:-1]) / 2)
    shown, layers, values = _values_at(raster, centres, band, limit, feedback)
    if np.isnan(values).all():
        raise InputError(
            "The line crosses no cell of the raster: draw it across the site, and check its CRS."
        )
    ground = None if elevation is None else _ground(elevation(places(edges)), edges, feedback)
    holes = None
    if samples is not None:
        width = significant(_CORRIDOR * survey_spacing(samples.footprint), 2) if width is None else width
        holes = _near_holes(samples, vertices, distances, width, feedback)
        if ground is not None:
            # A hole is drawn from the section's own ground, so that its samples meet their layers.
            holes = holes._replace(ground=np.interp(holes.along, edges, ground))
    return Section(
        line=vertices,
        band=shown,
        layers=layers,
        edges=edges,
        centres=centres,
        values=values,
        ground=ground,
        holes=holes,
    )


def section_name(number: int) -> str:
    """The letter of a section, counted from 0."""
    return chr(ord("A") + number)


def _values_at(
    raster: RasterFile, xy: Array, band: int, limit: Limit | None, feedback: Feedback
) -> tuple[Band, Layers, Array]:
    if not 0 <= band < len(raster.bands):
        raise InputError(f"The raster has {counted(len(raster.bands), 'band')}: choose one of them.")
    chosen = raster.bands[band]
    if chosen.layer is None:
        raise InputError(
            f"'{chosen.name}' has no layers: choose a raster that Krige, Simulate or Summarize made of samples with depths."
        )

    def read(numbers: Sequence[int]) -> Array:
        feedback.check()
        return np.array([raster.at(xy, number) for number in numbers])

    if realizations_by_field(raster.bands) and (layers := stack_layers(raster)):
        ((field, numbers),) = stack_fields(raster).items()
        drawn = np.array([read(own) for own in by_layer(numbers, layers)])
        if limit is None:
            median = Band(f"{field.title}: median of the realizations", unit=field.unit)
            return median, layers, np.median(drawn, axis=1)
        (limit,) = stack_limits([raster], {field.name: limit}, feedback).values()
        chances = limit.as_stored.passing(drawn).mean(axis=1)
        return probability_band(field.name, field.unit, limit), layers, chances
    own = {
        other.layer: index
        for index, other in enumerate(raster.bands)
        if other.layer and other.subject == chosen.subject
    }
    tops, bottoms = zip(*own)
    if tops[1:] != bottoms[:-1]:
        raise InputError(
            f"The layers of '{chosen.subject}' do not follow each other: use the raster as it was written."
        )
    layers = Layers.of([tops[0], *bottoms])
    return chosen._replace(name=chosen.subject, layer=None), layers, read(list(own.values()))


def _ground(levels: Array, edges: Array, feedback: Feedback) -> Array:
    known = ~np.isnan(levels)
    if not known.any():
        raise InputError("The elevation raster has no value along the line: check its extent and its CRS.")
    if not known.all():
        feedback.warn(
            f"The elevation raster has no value along {1 - known.mean():.0%} of the line, so the ground is guessed there."
        )
    return np.asarray(np.interp(edges, edges[known], levels[known]))


def _near_holes(
    samples: Samples, vertices: Array, distances: Array, width: float, feedback: Feedback
) -> NearHoles:
    if samples.depths is None:
        raise InputError("The samples have no depths: choose their top and bottom fields.")
    along = np.zeros(len(samples))
    offset = np.full(len(samples), np.inf)
    for start, step, before in zip(vertices, np.diff(vertices, axis=0), distances):
        length = math.hypot(*step)
        if length:
            share = np.clip((samples.xy - start) @ step / length**2, 0, 1)
            gap = norms(samples.xy - start - share[:, None] * step)
            along = np.where(gap < offset, before + share * length, along)
            offset = np.minimum(gap, offset)
    near = offset <= width
    count = len(np.unique(samples.holes.of_sample[near]))
    (feedback.info if count else feedback.warn)(
        f"Within {plain(width)} {samples.unit} of the line: {counted(count, 'hole')}."
    )
    return NearHoles(
        samples=samples.subset(near),
        along=along[near],
        offset=offset[near],
        ground=np.zeros(near.sum()),
        width=width,
    )


def line_through_worst(grid: Grid, badness: Array) -> Array:
    """The straight line across the mapped cells that passes the worst of them, and most of what else is bad."""
    known = ~np.isnan(badness)
    weights = np.where(known, badness - np.nanmin(badness), 0.0)
    row, column = np.unravel_index(np.argmax(weights + 1e-12 * known), grid.shape)
    worst = grid.centres(np.array([row]), np.array([column]))
    reach = math.ceil(math.hypot(*grid.shape))
    steps = grid.cell_size * np.arange(-reach, reach + 1)[:, None]
    lines = []
    for azimuth in np.linspace(0, math.pi, _AZIMUTHS_TRIED, endpoint=False):
        points = worst + steps * (math.sin(azimuth), math.cos(azimuth))
        rows, columns, inside = grid.locate(points)
        inside[inside] = known[rows[inside], columns[inside]]
        ends = points[inside][[0, -1]] + 0.5 * np.outer((-1, 1), points[1] - points[0])
        lines.append((weights[rows[inside], columns[inside]].sum(), int(inside.sum()), ends))
    return np.asarray(max(lines, key=lambda line: line[:2])[2])
