from __future__ import annotations

from typing import Any

import numpy as np

from ... import geostat
from ...geostat.data.limit import hectares
from ...geostat.workflows.campaigns import CampaignMaps
from ..shared.display.styling import style_zone
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POLYGONS, TABLES, WKB_MULTIPOLYGON, tr
from ..shared.framework.job import Job
from ..shared.inputs import kriging_method, shared_values
from ..shared.inputs.survey import read_survey
from ..shared.outputs import files
from ..shared.outputs.far_ground import far_output, grid_with_far_ground
from ..shared.outputs.sinks import Shapes, class_polygons, write_layer, write_table


class CampaignKriging(Algorithm):
    """Maps a survey that was sampled in several campaigns, at different places each time.

    Each campaign is turned into normal scores on its own, which removes differences in level and spread.
    The pooled scores are kriged into one pattern, and that is turned back into a map for each campaign.

    This assumes that all campaigns show the same pattern. The log warns if nearby samples of different
    campaigns agree less than those of one campaign.

    With a limit, you get classes for each campaign and for the worst case, the share of the area past it,
    and how often cross-validation puts a sample on the wrong side. The zone to exclude is the worst case.
    A buffer around it guards against false negatives.
    """

    ID = "campaignkriging"
    TITLE = "Campaign kriging"
    ON_TOP = ("CAMPAIGNS",)
    TAGS = "time, dates, monitoring, pooling, non co-located"

    def definitions(self) -> list[Any]:
        return [
            *p.samples(),
            p.campaign("", optional=False),
            p.number("THRESHOLD", "Limit", "In data units.", minimum=None),
            p.side(),
            p.number("BUFFER", "Buffer around the zone to exclude", "", 0),
            p.model(),
            *p.grid(),
            *p.advanced(*kriging_method.method_parameters()),
            *kriging_method.map_parameters()[:2],
            *p.neighbourhood(),
            *p.search_shape(),
            *p.decluster(),
            *p.reading(),
            p.raster_output("OUTPUT", "Pooled normal scores"),
            p.raster_output("VARIANCE", "Their kriging variance", optional=True, shown=False),
            p.skippable(p.raster_output("CAMPAIGNS", "Campaigns in data units")),
            p.skippable(
                p.raster_output("CLASSES", "Classes", "Needs a limit. The last band is the worst case.")
            ),
            p.skippable(p.layer_output("ZONE", "Zone to exclude", POLYGONS, "Needs a limit.")),
            p.skippable(p.layer_output("RATES", "Areas and error rates", TABLES, "Needs a limit.")),
            far_output(),
            p.report_output(),
            p.text_result(),
            *p.number_results(
                POOLING_RATIO="Pooled over stratified variogram at the first lags",
                SHARE="Share of the area past the limit, in the worst case",
                FALSE_POSITIVE="False positives, in the worst case",
                FALSE_NEGATIVE="False negatives, in the worst case",
            ),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job)
        scores = survey.samples.transformed(
            geostat.Transform.NORMAL_SCORES, shared_values.read_scoring(job), feedback=job.feedback
        )
        samples, mean = kriging_method.read_mean(job, scores)
        grid = grid_with_far_ground(job, survey)
        pooling = geostat.check_pooling(samples, feedback=job.feedback)
        job.results["POOLING_RATIO"] = pooling.ratio
        maps = geostat.campaign_krige(
            samples,
            shared_values.fitted_model(job, samples, mean=mean),
            grid,
            shared_values.read_limit(job),
            mean=mean,
            neighbourhood=shared_values.read_neighbourhood(job),
            block=job.count("BLOCK"),
            statistic=job.choice("STATISTIC", geostat.Statistic),
            feedback=job.feedback.stage(0.2, 0.95),
        )
        parts = {"OUTPUT": "scores", "VARIANCE": "variance", "CAMPAIGNS": "campaigns", "CLASSES": "classes"}
        titles = {"CAMPAIGNS": tr("{} by campaign").format(samples.fields[0])}
        files.write_rasters(
            job, maps.raster, samples.crs, {name: maps.parts[part] for name, part in parts.items()}, titles
        )
        if maps.limits:
            _write_decision(job, maps, survey.crs)
        if page := files.new_report(job, samples.fields[0]):
            from ...geostat.reports.sections import pollution_sources, variograms

            pollution_sources.add_pooling(page, pooling, samples.unit)
            if maps.limits:
                pollution_sources.add_columns(page, tr("Against the limit"), maps.rates())
            variograms.add_validation(page, maps.validation)
            files.write_report(job, page)


def _write_decision(job: Job, maps: CampaignMaps, crs: Any) -> None:
    rates = maps.rates()
    write_table(job, "RATES", rates, tr("Areas and error rates"))
    worst = {name: rates[name.lower()][-1] for name in ("SHARE", "FALSE_POSITIVE", "FALSE_NEGATIVE")}
    job.results.update(worst)
    summary = tr(
        "In the worst case, {:.1%} of the area is past the limit, with {:.1%} false positives and {:.1%} false negatives."
    )
    job.feedback.info(summary.format(*worst.values()))
    zones = (
        list(class_polygons(maps.tally.last == 2, maps.raster.grid).values()) if job.is_set("ZONE") else []
    )
    if zones and job.number("BUFFER"):
        zones = [zones[0].buffer(job.number("BUFFER"), 8)]
    parts = [part for zone in zones for part in zone.asGeometryCollection()]
    areas = hectares(np.array([part.area() for part in parts]), maps.validation.samples.area_unit)
    shapes = Shapes(parts, WKB_MULTIPOLYGON, crs)
    write_layer(job, "ZONE", {"hectares": areas}, shapes, tr("Zone to exclude"), style_zone)
