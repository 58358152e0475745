from __future__ import annotations

from typing import Any

from ... import geostat
from ...geostat.planning.field_sheet import field_sheet
from ...geostat.risk.distance_mask import near_samples
from ...geostat.screening.matching import labels_of
from ...geostat.screening.undecided import doubt_undecided
from ...geostat.storage.raster_access import library
from ..shared.display.styling import style_planned_samples
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, POLYGONS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import shared_values, uncertainty
from ..shared.inputs.grids import merged_polygons, read_grid
from ..shared.inputs.survey import Filling, read_survey
from ..shared.outputs import files
from ..shared.outputs.sinks import Shapes, write_layer, write_table


class PlanNextSamples(Algorithm):
    """Ranks the places where further samples would put most ground on the right side of a limit.

    Those are where the ground may well be on either side, and where a sample also tells most about its
    neighbours. With several fields, their gains are added. With depths, each place is a hole, and the field depth
    says how far to drill: one layer past the last that may well pass a limit.

    The log and the report say how the wrongly classed ground, the uncertain ground and the 90% interval are
    expected to shrink with 5, 10, 20 and 40 samples. They also say when more samples will not help.

    Give a mask, as the ground is counted inside it. Without a mask or an extent, that near the samples is.
    """

    ID = "nextsamples"
    TITLE = "Next samples"
    TAGS = "infill, follow-up, adaptive, delineation, boreholes, field sheet, GPS"

    def definitions(self) -> list[Any]:
        return [
            p.layer("INPUT", "Samples"),
            p.field("FIELD", "Fields", "One or several.", several=True),
            *p.limits("THRESHOLD", "A number, or limits by name such as Cd=0.8, Pb=50."),
            p.count("COUNT", "Number of samples", "Or of holes, with depths.", 10),
            p.number("SPACING", "Least spacing", "Between new samples, and from old ones, in CRS units."),
            p.layer("EXCLUDE", "Cannot be sampled", POLYGONS, "Its ground still counts.", optional=True),
            *p.depth(),
            *p.grid(),
            *p.advanced(p.transform(geostat.Transform.NORMAL_SCORES), p.model(), p.seed()),
            *uncertainty.reading(),
            p.layer_output("OUTPUT", "Next samples", POINTS),
            p.layer_output(
                "TABLE", "Forecast", TABLES, "In hectares, or m³ with depths.", optional=True, shown=False
            ),
            p.report_output(),
            *p.number_results(
                WRONG="Wrongly classed ground today, in hectares or m³",
                GAIN="How much of it the samples should put right",
            ),
        ]

    def execute(self, job: Job) -> None:
        survey = read_survey(job, filling=Filling.NONE, names=job.fields("FIELD"))
        samples, grid = survey.samples, read_grid(job, survey)
        limits = shared_values.read_limits(job, "THRESHOLD", labels_of(samples.fields, samples.value_units))
        if lacking := [name for name in samples.fields if name not in limits]:
            raise geostat.InputError(tr("{0} has no limit: give one, such as {0}=50.").format(lacking[0]))
        if job.is_set("MODEL") and len(limits) > 1:
            raise geostat.InputError(tr("A model describes one field: choose one, or leave the model empty."))
        grid.check_near(samples, job.feedback)
        if not (job.is_set("MASK") or job.is_set("EXTENT")):
            grid = near_samples(grid, samples, job.feedback)
        fields = []
        for done, name in enumerate(samples.fields):
            doubt_undecided(name, samples.censoring, done, limits[name], job.feedback)
            stage = job.feedback.stage(0, 0.5).step(done, len(limits))
            fields.append(_modelled(job, samples.select(name), limits[name], grid, stage))
        excluded = merged_polygons(job, "EXCLUDE", survey.crs)
        found = geostat.next_samples(
            fields,
            grid,
            job.count("COUNT"),
            allowed=None if excluded is None else ~library().rasterize(excluded, grid.unmasked),
            spacing=job.number("SPACING") or 0.0,
            seed=job.count("SEED"),
            feedback=job.feedback.stage(0.5, 0.95),
        )
        _write(job, found, survey, grid)


def _modelled(
    job: Job, samples: geostat.Samples, limit: geostat.Limit, grid: geostat.Grid, feedback: geostat.Feedback
) -> geostat.Field:
    template = shared_values.read_template(job, samples)
    if template and template.is_complete:
        samples = shared_values.transformed(job, geostat.fill_bounds(samples, feedback).as_drawn())
        return geostat.Field(samples, geostat.fit(samples, template, feedback=feedback), limit)
    ensemble = geostat.plausible_models(
        samples, template, transform=shared_values.read_transform(job), feedback=feedback
    )
    scores, model, mean = ensemble.likeliest(grid)
    return geostat.Field(scores, model, limit, mean)


def _write(job: Job, found: geostat.NextSamples, survey: Any, grid: geostat.Grid) -> None:
    for finding in found.findings():
        job.feedback.info(finding)
    wrong = [(found.whole * item.wrong[0], item.after(len(found.xy))["wrong"]) for item in found.forecasts]
    job.results.update(
        WRONG=sum(today for today, _ in wrong), GAIN=sum(today * share for today, share in wrong)
    )
    sheet = field_sheet(found.xy, "rank", "N", job.projector.to_degrees(survey.crs), job.feedback)
    sheet.update(found.table())
    write_layer(
        job, "OUTPUT", sheet, Shapes.points(found.xy, survey.crs), tr("Next samples"), style_planned_samples
    )
    write_table(job, "TABLE", found.forecast_table(), tr("Forecast"))
    if page := files.new_report(job, ", ".join(survey.samples.fields)):
        from ...geostat.reports.sections.plans import add_field_sheet, add_forecast, add_plan_map

        page.bullets(found.findings(), "findings")
        add_plan_map(page, grid, survey.samples.unit, None, survey.samples.holes.points, found.xy)
        add_forecast(page, found)
        page.heading(tr("Field sheet"))
        add_field_sheet(page, sheet)
        files.write_report(job, page)
