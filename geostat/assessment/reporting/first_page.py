"""The report's first page, which stands alone: how much is past which limit, how sure that is, and what to do."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any

from ...data.limit import Limit
from ...data.samples import Samples
from ...kriging.kriged_maps import SMOOTHER
from ...reports.document.page import Page, new_figure
from ...reports.figures.maps import map_size, plot_map
from ...reports.figures.marks import RESULT_MARKS
from ...reports.figures.plots import thinned
from ...reports.sections.plans import plot_numbered, plot_polygons
from ...runtime.feedback import Doubt, Weight, counted
from ...storage.atomic import Drafts
from ...storage.raster_file import RasterFile
from ..map_layers import worst_of_each_hole
from ..outcome import Assessment
from . import wording

# So many letters of doubts fit on the page with all else. The rest follow on the next.
_LETTERS_OF_DOUBTS = 900
HATCHED = {"facecolor": "none", "edgecolor": "#555555", "hatch": "////", "linewidth": 0}


def add_first_page(page: Page, assessment: Assessment, doubts: Sequence[Doubt], drafts: Drafts) -> None:
    """``doubts`` has the gravest first."""
    samples = assessment.samples
    settings = assessment.settings
    shown = _fitting(doubts)
    page.doubts(shown)
    holes = "" if samples.depths is None else f" in {counted(len(samples.holes), 'hole')}"
    page.text(f"{counted(len(samples), 'sample')}{holes}. Assessed on {datetime.date.today()}.", "note")
    page.heading("Findings")
    page.bullets((wording.headline(found, settings) for found in assessment.findings), "findings")
    page.bullets(assessment.beyond_the_maps())
    page.text(wording.how_sure(assessment.findings))
    page.heading("What could make this wrong")
    cautions = [str(doubt) for doubt in shown if doubt.weight is Weight.CAUTION]
    rest = doubts[len(shown) :]
    if rest:
        cautions.append(f"See also {counted(len(rest), 'further doubt')} on the next page.")
    page.bullets([*cautions, wording.ALWAYS])
    page.heading("What to do next")
    page.bullets(assessment.next_steps.advice())
    _add_map(page, assessment, drafts)
    page.new_page()
    if rest:
        page.heading("Further doubts")
        page.bullets(map(str, rest), "warning")


def _fitting(doubts: Sequence[Doubt]) -> Sequence[Doubt]:
    letters = 0
    for count, doubt in enumerate(doubts):
        letters += len(str(doubt))
        if count and letters > _LETTERS_OF_DOUBTS:
            return doubts[:count]
    return doubts


def _add_map(page: Page, assessment: Assessment, drafts: Drafts) -> None:
    found = assessment.worst
    product = next(name for name in ("any_depth", "probability", "kriged") if name in found.files)
    limit, proposed = assessment.settings.limits.get(found.field), assessment.next_steps.samples
    figure, (axes,) = new_figure(size=map_size(assessment.grid, 7.0))
    with RasterFile(drafts.pending[found.files[product]]) as raster:
        plot_map(axes, raster.grid, raster.bands[0], raster.overview(0), found.samples.unit, letters=70)
    plot_polygons(axes, assessment.far, **HATCHED)
    caption = ["North is up.", _plot_samples(axes, found.samples, limit)]
    if proposed and len(proposed.xy):
        plot_numbered(axes, proposed.xy)
        caption.append("Numbered diamonds are the proposed samples.")
    caption += [wording.FAR] if assessment.far else []
    caption += [SMOOTHER] if product == "kriged" else []
    page.figure(figure, " ".join(caption), fills=True)


def _plot_samples(axes: Any, samples: Samples, limit: Limit | None) -> str:
    """Returns their caption."""
    rows, standing = (part[thinned(len(samples.holes))] for part in worst_of_each_hole(samples, limit))
    size = min(max(1500 / len(rows), 4), 20)
    for status, mark in RESULT_MARKS.items():
        scale = 1.5 if status == "exceeds" else 1
        axes.scatter(*samples.xy[rows[standing == status]].T, size * scale, zorder=3, **mark.look)
    if limit is None:
        return "Dots are samples."
    unsure = ", and grey squares cannot tell" if (standing == "cannot tell").any() else ""
    return f"Black triangles are {'samples' if samples.depths is None else 'holes'} {limit.text(samples.value_unit)}, white dots are not{unsure}."
