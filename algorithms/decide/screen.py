from __future__ import annotations

import math
from typing import Any

from qgis import core

from ...geostat import Delivery, InputError, Screening, Side
from ...geostat.laboratory.formats.point_layers import LayerReading
from ...geostat.reports.sections.screening_book import write_screening
from ...geostat.runtime.feedback import counted
from ...geostat.screening.action_levels import Standard
from ...geostat.screening.comparing import require_limits, screen_delivery
from ...geostat.screening.verdicts import Status
from ...geostat.storage.atomic import writing
from ..shared.display.styling import style_screening
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.compat import POINTS, TABLES, tr
from ..shared.framework.job import Job
from ..shared.inputs import limit_tables
from ..shared.inputs.survey import LayerPoints, read_all_results, read_rows
from ..shared.outputs import files
from ..shared.outputs.sinks import Shapes, write_layer, write_table


class Screen(Algorithm):
    """Holds every analyte against a limit table, and lists them in order of concern.

    Each result is within its limit, exceeds it, or cannot tell, as a non-detect with too high a detection limit
    cannot. An analyte is within limits only if nothing that was left out, unreadable or on a wet basis could
    exceed. The summary accounts for every result, and names asbestos and what was detected but has no limit.
    The workbook has all results, with the exceedances marked.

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
        samples = core.QgsProcessingParameterFeatureSource("INPUT", "Samples", [POINTS, TABLES])
        return [
            p.described(samples, "They need no coordinates."),
            *limit_tables.parameters(
                Standard.DE_TRIGGER, "Such as Housing or Clay. Empty: each analyte's strictest limit."
            ),
            *p.limits("LIMITS", "Such as Pb=200 mg/kg, pH<4. They overrule the table."),
            *p.advanced(
                p.field("FIELDS", "Fields", "Empty: all that hold results.", several=True, optional=True)
            ),
            p.layer_output("OUTPUT", "Screened samples", POINTS),
            p.skippable(p.layer_output("TABLE", "Analytes in order of concern", TABLES)),
            p.described(workbook, "The analytes, and every result with the exceedances marked."),
            p.report_output(),
            *p.number_results(EXCEEDING="The number of samples that exceed a limit"),
        ]

    def execute(self, job: Job) -> None:
        points = read_rows(job)
        table = limit_tables.chosen_table(job)
        with job.feedback.doubts_together():
            reading, chosen = read_all_results(job, points, job.feedback)
            delivery = reading.delivery
            if not delivery.analytes:
                raise InputError(tr("The layer has no field of results: check it, or choose the fields."))
            levels = table and table.for_screening(job.text("LAND_USE"), job.feedback)
            require_limits(levels, job.text("LIMITS"))
            screening = screen_delivery(
                delivery, levels, job.text("LIMITS"), job.choice("SIDE", Side), chosen
            )
        for line in screening.headlines():
            job.feedback.info(line)
        job.results["EXCEEDING"] = int((screening.statuses == Status.EXCEEDS).sum())
        _write_samples(job, screening, points, reading)
        # Sent to a workbook, the table brings the marked results with it.
        if job.is_set("TABLE") and job.read("OutputLayer", "TABLE").lower().endswith(".xlsx"):
            _write_workbook(job, "TABLE", job.read("OutputLayer", "TABLE"), screening, delivery)
        else:
            write_table(job, "TABLE", screening.table(), tr("Analytes in order of concern"))
        if job.is_set("WORKBOOK"):
            _write_workbook(job, "WORKBOOK", job.read("FileOutput", "WORKBOOK"), screening, delivery)
        if page := files.new_report(job, counted(len(screening.names), "sample")):
            from ...geostat.reports.sections.screening_report import add_screening

            add_screening(page, screening, delivery.xy, points.crs.isGeographic())
            files.write_report(job, page)


def _write_samples(job: Job, screening: Screening, points: LayerPoints, reading: LayerReading) -> None:
    """The layer's rows with their verdicts. One with a row for each result gets one for each sample."""
    columns = screening.by_sample()
    if reading.delivery.is_rebuilt:
        points = LayerPoints.of(reading.delivery.quietly(), points.crs)
    else:
        blanks = {"status": str(Status.NO_RESULT), "ratio": math.nan}
        columns = {name: reading.by_row(values, blanks.get(name)) for name, values in columns.items()}
    shapes = Shapes.points(points.xy, points.crs)
    kept = points.fields, points.attributes
    write_layer(job, "OUTPUT", columns, shapes, tr("Screened samples"), style_screening, kept)


def _write_workbook(job: Job, name: str, path: str, screening: Screening, delivery: Delivery) -> None:
    draft = job.drafts.file(path)
    with writing(path):
        write_screening(draft, screening, delivery.xy, delivery.depths, job.feedback.every_doubt)
    job.results[name] = path
    job.feedback.info(tr("Workbook: {}").format(path))
