"""The assessment's report: a first page that stands alone, each field, the plans, and an appendix."""

from __future__ import annotations

from collections.abc import Sequence

from ...kriging.kriged_maps import SMOOTHER
from ...reports.document.blocks import Block
from ...reports.document.page import Page, new_figure
from ...reports.figures.maps import map_size, plot_map, plot_point_sources
from ...reports.figures.plots import thinned
from ...reports.sections.plans import (
    add_dig_curve,
    add_field_sheet,
    add_forecast,
    add_plan_map,
    plot_polygons,
)
from ...reports.sections.pollution_sources import add_ranked_sources
from ...runtime.feedback import Feedback, Transcript, grouped
from ...storage.atomic import Drafts
from ...storage.raster_file import RasterFile
from ..one_field import Findings
from ..outcome import Assessment
from . import wording
from .appendix import add_appendix
from .depth_report import add_depth
from .first_page import HATCHED, add_first_page

_MAPS = ("probability", "classes", "kriged", "diffuse", "components")
_MAPS_WITH_DEPTH = ("classes", "diffuse", "components")


def field_pages(assessment: Assessment, drafts: Drafts, feedback: Feedback) -> list[Block]:
    """What the report shows of each field. It does not depend on the plans."""
    page, settings = Page(assessment.title), assessment.settings
    for found in assessment.modelled:
        feedback.check()
        page.heading(found.samples.titled())
        page.text(wording.headline(found, settings))
        page.bullets(wording.details(found, settings))
        add_depth(page, found, settings.limits.get(found.field), drafts, feedback)
        _add_maps(page, found, assessment, drafts)
        if found.split:
            add_ranked_sources(page, found.split, assessment.labels, 5)
    return page.blocks


def assessment_page(
    assessment: Assessment, fields: Sequence[Block], notes: Sequence[str], drafts: Drafts, log: Transcript
) -> Page:
    """``fields`` is what `field_pages` gives, and ``notes`` says how the samples were read."""
    page = Page(assessment.title, assessment.settings.letterhead)
    add_first_page(page, assessment, grouped(log.every_doubt), drafts)
    page.blocks += fields
    _add_plans(page, assessment)
    add_appendix(page, assessment, notes, log, log.stage(0.88, 0.95))
    return page


def _add_maps(page: Page, found: Findings, assessment: Assessment, drafts: Drafts) -> None:
    products = [name for name in (_MAPS_WITH_DEPTH if found.layer else _MAPS) if name in found.files]
    layers = []
    for product in products:
        with RasterFile(drafts.pending[found.files[product]]) as raster:
            layers += [(product, band, raster.overview(index)) for index, band in enumerate(raster.bands)]
    if not layers:
        return
    figure, panels = new_figure(len(layers), 3, map_size(assessment.grid, 3.3))
    for axes, (product, band, values) in zip(panels, layers):
        plot_map(axes, assessment.grid, band, values, found.samples.unit)
        plot_polygons(axes, assessment.far, **HATCHED)
        if product == "diffuse" and found.split:
            plot_point_sources(axes, found.split)
        elif product == "kriged":
            axes.scatter(*found.samples.xy[thinned(len(found.samples))].T, 1.2, "black", linewidths=0)
    caption = ["North is up."]
    if {"kriged", "diffuse"} & set(products):
        caption.append(f"Dots are samples. {SMOOTHER}")
    if found.split and found.split.confirmed.any():
        caption.append("Circles are confirmed point sources, with areas in proportion to their excess.")
    if "components" in products:
        caption.append(
            "The components are parts of the mapped values, so those of logarithms or normal scores have no unit."
        )
    if assessment.far:
        caption.append(wording.FAR)
    page.figure(figure, " ".join(caption))


def _add_plans(page: Page, assessment: Assessment) -> None:
    steps, samples = assessment.next_steps, assessment.samples
    if not steps.files:
        return
    page.heading("What to do next, in detail")
    page.text("These plans know nothing of buildings, pipes or prices. Check each place before work begins.")
    proposed = steps.samples.xy if steps.samples else None
    add_plan_map(page, assessment.grid, samples.unit, steps.plan, samples.holes.points, proposed)
    if steps.samples and steps.sheet and len(steps.samples.xy):
        page.heading("Where to sample", 3)
        page.bullets(steps.samples.findings())
        add_forecast(page, steps.samples, whole_figures=False)
        add_field_sheet(page, steps.sheet)
    if steps.plan and steps.plan.floors:
        page.heading("Where to dig", 3)
        page.bullets(steps.plan.findings())
        add_dig_curve(page, steps.plan)
