from __future__ import annotations

from functools import partial
from typing import Any

from ... import geostat
from ...geostat.data.raster import Quantity
from ...geostat.runtime.labels import unit_in
from ...geostat.storage import score_tables
from ...geostat.storage.derived_rasters import back_transform_raster
from ..shared.display.styling import style_by_value
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs.rasters import read_raster
from ..shared.inputs.survey import read_points, read_rows
from ..shared.outputs import files
from ..shared.outputs.sinks import Shapes, write_layer


class BackTransform(Algorithm):
    """Returns a raster or a field of normal scores to data units.

    Give the table from Normal scores, and a raster, points with a field, or both.

    A kriged score comes back as a median. Give its kriging variance as well to get the mean, which is
    higher for skewed values. Realizations come back as they are, and need no variance.
    """

    ID = "backtransform"
    TITLE = "Back-transform"
    TAGS = "normal scores, inverse, data units"

    def definitions(self) -> list[Any]:
        return [
            p.layer("TABLE", "Transform table", TABLES),
            p.raster("INPUT", "Raster of scores", optional=True),
            p.raster(
                "VARIANCE", "Its kriging variance", "Gives the mean instead of the median.", optional=True
            ),
            p.layer("POINTS", "Points with scores", optional=True),
            p.field("FIELD", "Field of scores", of="POINTS", optional=True),
            *p.advanced(
                p.field("VARIANCE_FIELD", "Field of their variances", of="POINTS", optional=True),
                p.text("CAMPAIGN", "Campaign", "Whose table to use, if it has several."),
                p.field(
                    "GROUP",
                    "Campaign field",
                    "Gives each point its own campaign's table.",
                    of="POINTS",
                    optional=True,
                ),
            ),
            p.skippable(p.raster_output("OUTPUT", "Raster in data units")),
            p.skippable(p.layer_output("OUTPUT_POINTS", "Points in data units", POINTS)),
        ]

    def execute(self, job: Job) -> None:
        field, scores = score_tables.read_score_tables(read_rows(job, "TABLE").table())
        if not (job.is_set("INPUT") or job.is_set("POINTS")) or job.is_set("POINTS") != job.is_set("FIELD"):
            raise geostat.InputError(
                tr("There is nothing to transform: give a raster, or points and their field.")
            )
        if job.is_set("INPUT"):
            source, crs = read_raster(job, "INPUT")
            variance = read_raster(job, "VARIANCE")[0] if job.is_set("VARIANCE") else None
            table = score_tables.table_for(scores, job.text("CAMPAIGN"))
            raster = back_transform_raster(source, variance, table, field, job.feedback)
            files.write_raster(job, raster, crs.wkt if crs else "", title=field)
        if job.is_set("POINTS"):
            points = read_points(job, "POINTS")
            names = job.fields("FIELD") + job.fields("VARIANCE_FIELD")
            values, *variances = points.numbers(names, geostat.NumberRules(), job.feedback).T
            campaigns = [job.text("CAMPAIGN")] * len(values)
            if job.is_set("GROUP"):
                campaigns = points.cells(job.text("GROUP"))
            values = score_tables.back_transform_values(
                scores, values, campaigns, next(iter(variances), None)
            )
            style = partial(style_by_value, name="value", quantity=Quantity.LEVEL, unit=unit_in(field))
            kept = (points.fields, points.attributes)
            shapes = Shapes.points(points.xy, points.crs)
            write_layer(job, "OUTPUT_POINTS", {"value": values}, shapes, field, style, kept)
