"""The assessment's report: findings first, then the evidence, then how to repeat the run."""

from __future__ import annotations

import datetime
import hashlib
import json
from collections.abc import Sequence

import numpy as np
import scipy

from ..arrays import Array
from ..feedback import Feedback, Transcript, Weight, counted, plain
from ..files.atomic import Drafts
from ..files.raster_file import RasterFile
from ..fitting.fit import axis_variograms
from ..grid import Grid
from ..reports.exploration import add_statistics
from ..reports.maps import plot_map, plot_point_sources
from ..reports.page import Page, new_figure
from ..reports.planning import add_dig_curve, add_field_sheet, add_forecast, add_plan_map
from ..reports.plots import by_direction, plot_normal_quantiles, plot_predictions, plot_variograms
from ..reports.sources import add_ranked_sources
from ..samples import Samples
from ..summary import describe
from ..variography.estimators import Estimator
from . import wording
from .depth_report import add_depth
from .next_steps import NextSteps
from .settings import Settings
from .steps import Findings

_MAPS = ("probability", "classes", "kriged", "diffuse", "components")
_MAPS_WITH_DEPTH = ("classes", "diffuse", "components")


def assessment_page(
    samples: Samples,
    grid: Grid,
    settings: Settings,
    findings: Sequence[Findings],
    steps: NextSteps,
    notes: Sequence[str],
    labels: Array | None,
    drafts: Drafts,
    log: Transcript,
) -> Page:
    """``notes`` says how the samples were read."""
    feedback = log.stage(0.85, 1)
    page = Page(f"Soil assessment: {', '.join(samples.fields)}")
    page.doubts(log.doubts)
    holes = "" if samples.depths is None else f" in {counted(len(samples.holes), 'hole')}"
    page.text(
        f"{counted(len(samples), 'sample')}{holes}, {counted(settings.realizations, 'realization')}. {datetime.date.today()}.",
        "note",
    )
    cautions = [str(doubt) for doubt in log.doubts if doubt.weight is Weight.CAUTION]
    page.heading("Findings")
    page.bullets((wording.headline(found, settings) for found in findings), "findings")
    if cautions:
        page.heading("Read with care", 3)
        page.bullets(cautions, "warning")
    elif not log.doubts:
        page.text("The intervals and probabilities held in cross-validation.", "good")

    modelled = [found for found in findings if found.validation]
    for done, found in enumerate(modelled):
        feedback.progress(0.7 * done / len(modelled))
        page.heading(found.samples.titled())
        page.text(wording.headline(found, settings))
        page.bullets(wording.details(found, settings))
        add_depth(page, found, settings.limits.get(found.field), drafts, feedback)
        _add_maps(page, found, drafts)
        if found.split:
            add_ranked_sources(page, found.split, labels, 5)

    _add_next_steps(page, steps, samples, grid)
    page.heading("Validation")
    _add_validation(page, modelled, feedback.stage(0.7, 1))
    page.heading("Samples")
    titles = [samples.titled(index) for index in range(len(samples.fields))]
    add_statistics(page, describe(samples.measured, titles, censoring=samples.censoring))
    page.bullets(notes, "note")
    page.heading("Warnings")
    page.bullets(log.lesser_warnings or ["None."])
    page.heading("Methods")
    for paragraph in wording.methods(settings, samples.depths is not None):
        page.text(paragraph)
    for reference in wording.REFERENCES:
        page.text(reference, "note")
    _add_record(page, samples, grid, settings, modelled)
    return page


def _add_next_steps(page: Page, steps: NextSteps, samples: Samples, grid: Grid) -> None:
    page.heading("What to do next")
    page.bullets(steps.advice(), "findings")
    if steps.files:
        new = steps.samples.xy if steps.samples else None
        add_plan_map(page, grid, samples.unit, steps.plan, samples.holes.points, new)
    if steps.samples and steps.sheet and len(steps.samples.xy):
        page.heading("Where to sample", 3)
        page.bullets(steps.samples.findings())
        add_forecast(page, steps.samples, whole_figures=False)
        add_field_sheet(page, steps.sheet)
    if steps.plan and steps.plan.floors:
        page.heading("Where to dig", 3)
        page.bullets(steps.plan.findings())
        add_dig_curve(page, steps.plan)
    if steps.files:
        page.text(
            "These plans know nothing of buildings, pipes or prices. Next samples and Dig plan take them.",
            "note",
        )


def _add_maps(page: Page, found: Findings, drafts: Drafts) -> None:
    layers = []
    for product in filter(found.files.__contains__, _MAPS_WITH_DEPTH if found.layer else _MAPS):
        with RasterFile(drafts.pending[found.files[product]]) as raster:
            layers += [
                (product, raster.grid, band, raster.overview(index))
                for index, band in enumerate(raster.bands)
            ]
    if not layers:
        return
    figure, panels = new_figure(len(layers), 3, (3.3, 3.2))
    for axes, (product, grid, band, values) in zip(panels, layers):
        plot_map(axes, grid, band, values, found.samples.unit)
        if product == "diffuse" and found.split:
            plot_point_sources(axes, found.split)
        elif product == "kriged" and len(found.samples) <= 2000:
            axes.scatter(*found.samples.xy.T, 1.2, "black", linewidths=0)
    page.figure(
        figure,
        f"North is up. {'' if found.layer else 'Dots are samples. '}Circles are confirmed point sources, with areas in proportion to their excess.",
    )


def _add_validation(page: Page, findings: Sequence[Findings], feedback: Feedback) -> None:
    uses = [
        (item, use)
        for found in findings
        for item, use in (
            (found.validation, "map"),
            (found.uncertainty, "simulation"),
            (found.between_clusters, "simulation, by spatial folds"),
        )
        if item
    ]
    page.table(
        ["Model of", "Used for", "Variance explained", "Mean θ", "Inside 90% interval", "Valid"],
        [
            (
                item.samples.label(),
                use,
                f"{item.explained:.0%}",
                f"{item.theta_mean:.2f}",
                f"{item.coverage:.0%}",
                "yes" if item.verdict().valid else "no",
            )
            for item, use in uses
        ],
    )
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
            page.figure(
                figure,
                f"{found.field}: the variogram and its model, and each sample as predicted from the others.",
            )


def _add_record(
    page: Page, samples: Samples, grid: Grid, settings: Settings, findings: Sequence[Findings]
) -> None:
    page.heading("How to repeat this run")
    record = {name.removeprefix("SOILTRACE_").lower(): value for name, value in settings.record.items()}
    parameters = json.loads(record.pop("parameters", "{}"))
    rounded = "\n".join(
        ",".join(f"{value:.9g}" for value in row) for row in np.hstack([samples.points, samples.measured])
    )
    record.update(
        libraries=f"numpy {np.__version__}, scipy {scipy.__version__}",
        seed=str(settings.seed),
        crs=samples.crs.partition('"')[2].partition('"')[0] or "none",
        grid=f"{grid.columns} × {grid.rows} cells of {plain(grid.cell_size, 6)}, from the corner ({grid.left:.10g}, {grid.top:.10g})",
        samples=f"SHA-256 {hashlib.sha256(rounded.encode()).hexdigest()[:16]}",
    )
    if grid.layers:
        record["layers"] = str(grid.layers)
    page.text("\n".join(f"{name} = {value}" for name, value in {**record, **parameters}.items()), "code")
    for found in findings:
        models = {
            "map": found.validation and found.validation.model,
            "split": found.split and found.split.model,
            "scales": found.scales,
            "simulation": found.uncertainty and found.uncertainty.model,
        }
        page.text(
            "\n".join(f"{found.field} {use}: {model}" for use, model in models.items() if model), "code"
        )
