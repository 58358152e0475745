"""Writes cross-sections as layers that lie south of their raster."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ....geostat import Grid, InputError, Limit, Section
from ....geostat.data.projection import Crs
from ....geostat.reports.figures.section_colours import section_stops, shares_colours
from ....geostat.risk.cross_section import NearHoles, section_name
from ....geostat.runtime.arrays import Array, significant
from ....geostat.runtime.labels import label_text
from ....geostat.screening.undecided import statuses
from ..display.styling import style_section_cells, style_section_holes
from ..framework.compat import WKB_POLYGON, tr
from ..framework.job import Job
from ..framework.projecting import native_crs
from .sinks import Shapes, polygon_geometries, write_layer

# As shares of the longest line: a section's height, the gap above it, and the width of a hole.
_HEIGHT, _GAP, _HOLE_WIDTH = 0.25, 0.06, 0.007

Drawn = tuple[dict[str, Array], Array]


def write_sections(
    job: Job, sections: Sequence[Section], grid: Grid, crs: Crs | None, limit: Limit | None
) -> None:
    """Write OUTPUT and HOLES."""
    longest = max(item.edges[-1] for item in sections)
    metres = crs.metres if crs else 1.0
    exaggeration = job.number("EXAGGERATION")
    if exaggeration is None:
        exaggeration = max(
            significant(_HEIGHT * longest * metres / max(np.ptp(item.heights) for item in sections), 1), 1.0
        )
    if not exaggeration > 0:
        raise InputError(tr("The vertical exaggeration is 0: give a factor above 0, or none."))
    job.feedback.info(
        tr("The layers lie south of the raster, with heights exaggerated {:g} times.").format(exaggeration)
    )
    cells: list[Drawn] = []
    holes: list[Drawn] = []
    (left, top, *_), scale = grid.extent, exaggeration / metres
    for number, item in enumerate(sections):
        top -= _GAP * longest
        drawn = [(cells, _cells(item))]
        if item.holes:
            drawn.append((holes, _holes(item, item.holes, _HOLE_WIDTH * longest, limit)))
        for collected, (columns, corners) in drawn:
            placed = (corners - (0, item.heights.max())) * (1, scale) + (left, top)
            collected.append(({"section": np.full(len(corners), section_name(number)), **columns}, placed))
        top -= scale * np.ptp(item.heights)
    stops, title = section_stops(sections, limit), sections[0].band.name
    _write(
        job, "OUTPUT", cells, crs, tr("Section: {}").format(title), partial(style_section_cells, stops=stops)
    )
    if holes:
        style = partial(style_section_holes, stops=stops if shares_colours(sections[0], limit) else None)
        _write(job, "HOLES", holes, crs, tr("Holes on the section"), style)


def _write(job: Job, name: str, parts: Sequence[Drawn], crs: Crs | None, title: str, style: Any) -> None:
    columns = {field: np.concatenate([own[field] for own, _ in parts]) for field in parts[0][0]}
    shapes = polygon_geometries({"coordinates": [ring]} for _, corners in parts for ring in corners.tolist())
    write_layer(job, name, columns, Shapes(shapes, WKB_POLYGON, native_crs(crs)), title, style)


def _cells(section: Section) -> Drawn:
    """The columns, and the corners (cells, 4, 2) as distance and height."""
    layer, column = np.nonzero(~np.isnan(section.values))
    heights = section.heights
    edges = section.edges
    depths = np.array(section.layers.boundaries)
    around = ((0, 0), (0, 1), (1, 1), (1, 0))
    corners = [
        np.column_stack([edges[column + right], heights[layer + down, column + right]])
        for down, right in around
    ]
    ground = np.full(len(edges), math.nan) if section.ground is None else section.ground
    columns = {
        "distance": (edges[column] + edges[column + 1]) / 2,
        "x": section.centres[column, 0],
        "y": section.centres[column, 1],
        "ground": (ground[column] + ground[column + 1]) / 2,
        "top": depths[layer],
        "bottom": depths[layer + 1],
        "value": section.values[layer, column],
    }
    return columns, np.stack(corners, axis=1)


def _holes(section: Section, holes: NearHoles, width: float, limit: Limit | None) -> Drawn:
    samples, depths = holes.samples, np.asarray(holes.samples.depths)
    upper, lower = holes.drawn_heights(section.layers)
    around = ((-0.5, upper), (0.5, upper), (0.5, lower), (-0.5, lower))
    corners = [np.column_stack([holes.along + side * width, height]) for side, height in around]
    names = [""] * len(samples) if samples.names is None else list(map(label_text, samples.names))
    columns = {
        "location": np.array(names, dtype=object),
        "distance": holes.along,
        "offset": holes.offset,
        "x": samples.xy[:, 0],
        "y": samples.xy[:, 1],
        "top": depths[:, 0],
        "bottom": depths[:, 1],
        "value": samples.measured[:, 0],
        "result": np.array([samples.result_text(row) for row in range(len(samples))], dtype=object),
        "status": statuses(samples, limit),
    }
    return columns, np.stack(corners, axis=1)
