from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis import core

from ...geostat import Side
from ...geostat.assessment.choosing import Subject, choose_fields
from ...geostat.assessment.settings import Brief, Settings
from ...geostat.assessment.whole_job import write_assessment
from ...geostat.reports.document.letterhead import Letterhead
from ..shared.display.assessment_layers import load_assessment
from ..shared.framework import parameters as p
from ..shared.framework.base import Algorithm
from ..shared.framework.in_words import settings_in_words
from ..shared.framework.job import Job
from ..shared.inputs import limit_tables, shared_values, uncertainty
from ..shared.inputs.grids import read_grid
from ..shared.inputs.survey import LayerPoints, read_all_results, read_points
from ..shared.outputs.assessment_project import write_project


class Assess(Algorithm):
    """Answers in one run where the ground is contaminated, from what kind of source, and how sure that is.

    For each metal it chooses a transform and a model, validates them, maps the concentration, tests for
    point sources, separates the scales and simulates. With a limit it maps the probability of passing it, and
    gives the area past it with a 90% interval. That interval includes what the samples leave open about the
    model, and takes non-detects as bounds. Covariates and strata are used where they help.

    Type the limits, or choose a limit table and its land use. Without fields, each analyte that has a limit
    and was detected is assessed.

    If the samples come from several depths, the ground is modelled in layers, and the answer is in cubic
    metres and tonnes. To assess one depth range as a flat map, run One value per hole first.

    It ends with what to do next: 10 to 40 further samples, and the plan that removes 90% of the ground past the
    limits with a confidence of 90%.

    Start with the report, whose first page stands alone. A metal that cannot be modelled is reported there,
    and the others go on. The folder also gets the report as a PDF, a workbook of its tables, and a QGIS project
    with a print layout for each metal. Choose a folder that is not temporary.

    Give a mask, as areas are counted inside it. Without one, the ground near the samples is assessed.
    """

    ID = "assess"
    TITLE = "Assess contamination"
    TAGS = "one click, report, risk, workflow, site assessment"

    def definitions(self) -> list[Any]:
        folder = core.QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the results", p.TEMPORARY)
        return [
            p.layer("INPUT", "Samples"),
            p.field("FIELDS", "Fields", "Empty: those that have a limit.", several=True, optional=True),
            *p.limits("LIMITS", "Such as Cd=0.8, Pb=50 mg/kg, pH<4. They overrule the limit table."),
            *limit_tables.parameters(),
            *p.advanced(*p.depth_fields("found by its name")),
            p.layers(),
            p.density(),
            p.text("BACKGROUNDS", "Natural backgrounds", "Such as Cd=0.3, Pb=20."),
            p.field("LABEL", "Site label", "Names the sites in the report.", optional=True),
            *p.grid(),
            p.text("SITE_NAME", "Site name", "For the report's title and the maps."),
            p.text("AUTHOR", "Author"),
            p.file("LOGO", "Logo", "Pictures (*.png *.jpg *.jpeg)", optional=True),
            *p.advanced(
                p.realizations(),
                p.seed(),
                p.flag("LOAD", "Load the layers", "", True),
                p.skippable(
                    p.flag("PROJECT", "Write a QGIS project", "With a print layout for each field.", True)
                ),
                uncertainty.uncertainty(),
            ),
            *uncertainty.covariates(),
            *uncertainty.reading(),
            p.described(folder),
            p.report_output("Unset: report.html in the folder.", shown=False),
        ]

    def execute(self, job: Job) -> None:
        points, subject = _subject(job)
        survey, is_on = uncertainty.read_uncertain_survey(
            job, points=points, names=subject.fields, finds_depths=True
        )
        samples = survey.samples
        folder = Path(job.read("FileOutput", "OUTPUT"))
        report = Path(job.read("FileOutput", "REPORT")) if job.is_set("REPORT") else folder / "report.html"
        settings = Settings.of(
            samples,
            job.text("BACKGROUNDS"),
            job.provenance(),
            limits=subject.limits,
            screening=subject.screening,
            realizations=job.count("REALIZATIONS"),
            seed=job.count("SEED"),
            uncertainty=is_on,
            to_degrees=job.projector.to_degrees(survey.crs),
            density=shared_values.read_density(job),
            covariates=uncertainty.read_covariates(job, survey),
            in_words=settings_in_words(
                job, without=("REALIZATIONS", "SEED", "LOAD", "PROJECT", "SITE_NAME", "AUTHOR", "LOGO")
            ),
            letterhead=Letterhead.of(job.text("SITE_NAME"), job.text("AUTHOR"), job.file("LOGO")),
        )
        add_project = partial(write_project, job, crs=survey.crs) if job.flag("PROJECT") else None
        labels = survey.points.labels(job.text("LABEL")) if job.is_set("LABEL") else None
        brief = Brief(samples, read_grid(job, survey), settings, folder, labels)
        assessment = write_assessment(brief, job.drafts, job.feedback, report, add_project)
        for line in assessment.summary():
            job.feedback.info(line)
        job.results.update(OUTPUT=str(folder), REPORT=str(report))
        if job.flag("LOAD") and job.context.project():
            load_assessment(job, assessment)


def _subject(job: Job) -> tuple[LayerPoints, Subject]:
    """The samples with a field for each analyte, and what of them is assessed."""
    points = read_points(job)
    table = limit_tables.chosen_table(job)
    reading, chosen = read_all_results(job, points, job.feedback.muted())
    if reading.delivery.is_rebuilt:
        points = LayerPoints.of(read_all_results(job, points, job.feedback)[0].delivery, points.crs)
    levels = table and table.for_group(job.text("LAND_USE"))
    side = job.choice("SIDE", Side)
    return points, choose_fields(reading.delivery, chosen, levels, job.text("LIMITS"), side, job.feedback)
