from __future__ import annotations

from typing import Any

from qgis import core

from ...geostat import InputError, Screening
from ...geostat.decision.screening import Status
from ...geostat.feedback import counted
from ...geostat.files.action_levels import Standard
from ...geostat.files.atomic import writing
from ...geostat.reports.screening_book import write_screening
from ..shared import inputs, limit_tables, outputs
from ..shared import parameters as p
from ..shared.base import Algorithm
from ..shared.compat import POINTS, TABLES, WKB_POINT, tr
from ..shared.job import Job
from ..shared.sinks import point_geometries, write_layer, write_table
from ..shared.styling import style_screening
from ..shared.survey import Points, read_points


class Screen(Algorithm):
    """Holds every analyte against a limit table, and lists them in order of concern.

    Each result is within its limit, exceeds it, or cannot tell: that is a non-detect whose detection limit is
    too high, or an over-range value. The workbook has every result, with those two kinds marked.

    Analytes are matched by symbol, CAS number and common names, such as Pb, Lead, Blei and lood, and units
    are converted. A field such as "Lead (leachable)" is not taken for lead.

    The tables that ship come with their sources and conditions. Check them against the law in force. Your own
    table needs a column of analytes and one of limits, or one for each land use.
    """

    ID = "screen"
    TITLE = "Screen against limits"
    TAGS = "screening, exceedance, guideline values, trigger values, intervention values, workbook"

    def definitions(self) -> list[Any]:
        workbook = core.QgsProcessingParameterFileDestination(
            "WORKBOOK", "Workbook", tr("Excel files (*.xlsx)"), p.TEMPORARY, True
        )
        return [
            p.layer("INPUT", "Samples"),
            *limit_tables.parameters(
                Standard.DE_TRIGGER, "Such as Housing or Clay. Empty: each analyte's strictest limit."
            ),
            *p.limits("LIMITS", "Such as Cd=0.8, pH<4, in the fields' units. They overrule the table."),
            *p.advanced(
                p.field("FIELDS", "Fields", "Empty: all that hold results.", several=True, optional=True)
            ),
            p.layer_output("OUTPUT", "Screened samples", POINTS),
            p.skippable(p.layer_output("TABLE", "Analytes in order of concern", TABLES)),
            p.described(workbook, "The analytes, and every result with the exceedances marked."),
            p.report_output(),
            *p.number_results({"EXCEEDING": "The number of samples that exceed a limit"}),
        ]

    def execute(self, job: Job) -> None:
        points = read_points(job, None)
        fields = [
            points.stored_name(name) for name in job.fields("FIELDS")
        ] or points.layer_fields.measurements()
        if not fields:
            raise InputError(tr("The layer has no field of results: check it, or choose the fields."))
        table = limit_tables.chosen_table(job)
        levels = table and table.for_screening(job.text("LAND_USE"), job.feedback)
        screening = limit_tables.screened(
            points, fields, levels, inputs.read_limits(job, "LIMITS", fields), job.feedback
        )
        for line in screening.headlines():
            job.feedback.info(line)
        job.results["EXCEEDING"] = int((screening.statuses == Status.EXCEEDS).sum())
        kept = (points.fields, points.attributes)
        title = tr("Screened samples")
        write_layer(
            job,
            "OUTPUT",
            screening.by_sample(),
            point_geometries(points.xy),
            WKB_POINT,
            points.crs,
            title,
            style_screening,
            kept,
        )
        # Sent to a workbook, the table brings the marked results with it.
        if job.is_set("TABLE") and job.read("OutputLayer", "TABLE").lower().endswith(".xlsx"):
            _write_workbook(job, "TABLE", job.read("OutputLayer", "TABLE"), screening, points)
        else:
            write_table(job, "TABLE", screening.table(), tr("Analytes in order of concern"))
        if job.is_set("WORKBOOK"):
            _write_workbook(job, "WORKBOOK", job.read("FileOutput", "WORKBOOK"), screening, points)
        if page := outputs.new_report(job, counted(len(screening.names), "sample")):
            from ...geostat.reports.screening import add_screening

            add_screening(page, screening, points.xy, points.crs.isGeographic())
            outputs.write_report(job, page)


def _write_workbook(job: Job, name: str, path: str, screening: Screening, points: Points) -> None:
    depths = points.layer_fields.depths("", "", job.feedback.muted())
    draft = job.drafts.file(path)
    with writing(path):
        write_screening(draft, screening, points.xy, depths and depths.metres, job.feedback.doubts)
    job.results[name] = path
    job.feedback.info(tr("Workbook: {}").format(path))
