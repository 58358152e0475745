"""FAR: hatches the part of a map that is far from every sample."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ....geostat import Grid, Samples
from ....geostat.risk.distance_mask import far_ground, far_label
from ..display.loading import do_not_load
from ..display.styling import style_far
from ..framework import parameters as p
from ..framework.compat import POLYGONS, WKB_MULTIPOLYGON, tr
from ..framework.job import Job
from ..inputs.grids import read_grid
from ..inputs.shared_values import transformed
from ..inputs.survey import Filling, Survey, read_survey
from .sinks import Shapes, polygon_geometries, write_layer


def far_output() -> Any:
    """FAR, which is optional."""
    usage = "Over one and a half times the samples' spacing away. The map there is little more than the mean."
    return p.layer_output("FAR", "Ground far from samples", POLYGONS, usage, optional=True)


def samples_and_grid(job: Job, filling: Filling = Filling.MEDIAN) -> tuple[Samples, Grid]:
    """What a kriged map starts from: the samples under TRANSFORM, and `grid_with_far_ground`."""
    survey = read_survey(job, filling=filling)
    return transformed(job, survey.samples), grid_with_far_ground(job, survey)


def grid_with_far_ground(job: Job, survey: Survey) -> Grid:
    """Read the grid, and write FAR."""
    grid = read_grid(job, survey)
    if job.is_set("FAR"):
        polygons, share = far_ground(grid, survey.samples, job.feedback)
        label = far_label(grid, survey.samples)
        job.feedback.info(tr("{}: {:.0%} of the map.").format(label, share))
        shapes = [QgsGeometry.collectGeometry(list(polygon_geometries(polygons)))] if polygons else []
        columns = {"name": np.full(len(shapes), label), "percent": np.full(len(shapes), 100 * share)}
        write_layer(job, "FAR", columns, Shapes(shapes, WKB_MULTIPOLYGON, survey.crs), label, style_far)
        if not shapes:
            do_not_load(job, job.results["FAR"])
    return grid
