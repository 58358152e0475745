"""The report's appendix: the methods, how well the models held, the samples, and how to repeat the run."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence

import numpy as np
import scipy

from ...fitting.fit import axis_variograms
from ...kriging.validation import Validation
from ...reports.document.page import Page, new_figure
from ...reports.figures.plots import by_direction, plot_normal_quantiles, plot_predictions, plot_variograms
from ...reports.sections.exploration import add_statistics
from ...runtime.feedback import Feedback, Transcript, plain
from ...statistics.summary import describe
from ...variography.estimators import Estimator
from ..one_field import Findings
from ..outcome import Assessment
from . import wording


def add_appendix(
    page: Page, assessment: Assessment, notes: Sequence[str], log: Transcript, feedback: Feedback
) -> None:
    """``notes`` says how the samples were read."""
    samples = assessment.samples
    page.new_page()
    page.heading("Appendix: methods")
    for paragraph in wording.methods(assessment.settings, samples.depths is not None):
        page.text(paragraph)
    page.text("\n".join(wording.REFERENCES), "note")
    page.heading("Appendix: how well the models held")
    _add_validation(page, assessment.modelled, feedback)
    page.heading("Appendix: the samples")
    add_statistics(page, statistics_of(assessment))
    page.bullets(notes, "note")
    if screening := assessment.settings.screening:
        page.bullets(screening.beyond_limits(), "note")
    page.heading("Appendix: warnings")
    warnings = [line for line in log.lesser_warnings if line.partition(": ")[2] not in log.lesser_warnings]
    page.bullets(warnings or ["None."])
    if any(found.split and not found.split.validated for found in assessment.findings):
        page.text(wording.THETA, "note")
    page.heading("Appendix: how to repeat this run")
    _add_record(page, assessment)


def statistics_of(assessment: Assessment) -> dict:
    """Each field's descriptive statistics, allowing for its censored values."""
    samples = assessment.samples
    titles = [samples.titled(index) for index in range(len(samples.fields))]
    return describe(samples.measured, titles, censoring=samples.censoring)


def validations_of(findings: Sequence[Findings]) -> list[tuple[str, str, Validation]]:
    """Each field, what a model of it was used for, and how that held."""
    return [
        (found.field, use, validation)
        for found in findings
        for validation, use in (
            (found.validation, "the kriged map"),
            (found.uncertainty, "the probabilities"),
            (found.between_clusters, "the probabilities, between clusters"),
        )
        if validation
    ]


def _add_validation(page: Page, findings: Sequence[Findings], feedback: Feedback) -> None:
    page.text(wording.VALIDATION)
    fields, uses, validations = zip(*validations_of(findings))
    columns = {
        "Field": fields,
        "Model for": uses,
        "Variation predicted": [f"{max(item.explained, 0):.0%}" for item in validations],
        "Real error over stated error": [f"{item.rmsse:.2f}" for item in validations],
        "Inside the 90% interval": [f"{item.coverage:.0%}" for item in validations],
        "Holds": ["yes" if item.verdict().valid else "no" for item in validations],
    }
    page.columns(columns)
    for done, found in enumerate(findings):
        feedback.progress(done / len(findings))
        validation = found.uncertainty or found.validation
        if validation:
            # The simulation's model is of what its mean leaves.
            residuals = validation.mean.residuals(validation.samples)
            groups = by_direction(
                axis_variograms(validation.model, residuals, None, Estimator.MATHERON, feedback.muted())
            )
            figure, (*panels, middle, right) = new_figure(2 + len(groups), 4, (9.9 / (2 + len(groups)), 2.4))
            for axes, points in zip(panels, groups):
                plot_variograms(
                    axes, points, validation.model, unit=found.samples.unit, title=validation.samples.label()
                )
            plot_predictions(middle, validation)
            plot_normal_quantiles(right, validation)
            right.set_title("Errors against a normal curve", fontsize=10)
            page.figure(
                figure,
                f"{found.field}: how samples differ with distance, with the model as a line, and each sample as "
                "predicted from the others. Normal scores are ranks on a common scale, and have no unit.",
            )


def _add_record(page: Page, assessment: Assessment) -> None:
    samples, grid, settings = assessment.samples, assessment.grid, assessment.settings
    rounded = "\n".join(
        ",".join(f"{value:.9g}" for value in row) for row in np.hstack([samples.points, samples.measured])
    )
    layers = f", in layers bounded at {grid.layers} m" if grid.layers else ""
    record = {
        "Software": f"SoilTrace {settings.record['SOILTRACE_VERSION']}, numpy {np.__version__}, scipy {scipy.__version__}",
        "Coordinate system": samples.crs.partition('"')[2].partition('"')[0] or samples.crs or "none",
        "Grid": f"{grid.columns} × {grid.rows} cells of {plain(grid.cell_size, 6)} {samples.unit}, from the corner ({grid.left:.10g}, {grid.top:.10g}){layers}",
        "Fingerprint of the samples": f"SHA-256 {hashlib.sha256(rounded.encode()).hexdigest()[:16]}",
        "Realizations": str(settings.realizations),
        "Random seed": str(settings.seed),
        **settings.in_words,
    }
    page.bullets((f"{name}: {value}" for name, value in record.items()), "note")
    for found in assessment.modelled:
        models = {
            "the kriged map": found.validation and found.validation.model,
            "the diffuse part": found.split and found.split.model,
            "the scales": found.scales,
            "the probabilities": found.uncertainty and found.uncertainty.model,
        }
        page.text(
            "\n".join(f"{found.field}, for {use}: {model}" for use, model in models.items() if model), "code"
        )
