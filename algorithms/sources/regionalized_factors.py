from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.statistics.regionalized import loadings_table
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import shared_values
from ..shared.inputs.survey import Filling
from ..shared.outputs import files
from ..shared.outputs.far_ground import far_output, samples_and_grid
from ..shared.outputs.sinks import write_table


class RegionalizedFactors(Algorithm):
    """Finds which fields vary together at each spatial scale, and maps their common factors.

    Metals from the rock tend to vary together over long distances, and metals from a local activity over
    short ones. Ordinary correlations mix the two. This separates them, through a model of coregionalization.

    The report says which fields group at each scale and how much variance the scale holds, with
    correlation circles. It names no cause: compare the maps with geology and land use for that.

    The raster has a band for each scale and factor, shortest scale first. Factors have no unit.
    """

    ID = "regionalizedfactors"
    TITLE = "Regionalized factors"
    TAGS = "factorial cokriging, multivariate, sources, correlation circle, scales"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(several=True),
            p.transform(),
            p.coregionalization(),
            p.count("FACTORS", "Factors to map for each scale", "", 2),
            *p.grid(),
            *p.neighbourhood("all up to 5,000 values, else 16 to 24 of each field"),
            *p.decluster(),
            *p.reading(),
            p.raster_output("OUTPUT", "Regionalized factors"),
            p.skippable(p.layer_output("LOADINGS", "Loadings", TABLES)),
            far_output(),
            p.report_output(),
            p.text_result(),
        ]

    def execute(self, job: Job) -> None:
        samples, grid = samples_and_grid(job, Filling.PLAUSIBLE)
        model = shared_values.fitted_coregionalization(job, samples)
        raster = geostat.regionalized_factors(
            samples,
            model,
            grid,
            job.count("FACTORS"),
            neighbourhood=shared_values.read_neighbourhood(job),
            feedback=job.feedback.stage(0.2, 0.95),
        )
        files.write_raster(job, raster, samples.crs)
        scales = geostat.scales_of(model, samples)
        write_table(job, "LOADINGS", loadings_table(scales), tr("Loadings by scale"))
        if page := files.new_report(job, ", ".join(samples.fields)):
            from ...geostat.reports.sections.multivariate import add_scales

            add_scales(page, scales)
            files.write_report(job, page)
