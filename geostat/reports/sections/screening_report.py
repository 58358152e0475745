"""A screening's report: the analytes in order of concern, where they pass their limits, and on what terms."""

from __future__ import annotations

import math

import numpy as np

from ...data.sites import outlying_locations
from ...runtime.arrays import Array
from ...runtime.labels import with_unit
from ...screening.screening_result import Screening
from ...screening.verdicts import Status, result_text
from ..document.page import Page, new_figure
from ..figures.marks import SCREENING_MARKS

_MOST_LISTED = 50

_TITLES = {
    "analyte": "Analyte",
    "unit": "Unit",
    "limit": "Limit",
    "source": "Its source",
    "status": "Verdict",
    "results": "Results",
    "non_detects": "Non-detects",
    "exceeding": "Exceed",
    "cannot_tell": "Cannot tell",
    "worst_value": "Worst",
    "worst_sample": "In sample",
}


def add_screening(page: Page, screening: Screening, xy: Array, in_degrees: bool) -> None:
    """The findings, the map, the exceedances and the limits' conditions."""
    page.heading("Findings")
    page.bullets(screening.headlines(), "findings")
    if screening.levels:
        is_mixed = any(not item.match.limit.source for item in screening.analytes)
        page.text(
            f"{'Limits that were not typed are' if is_mixed else 'The limits are'} from a table. {screening.levels}. Its conditions follow the exceedances.",
            "warning",
        )
    page.text(
        "Screening judges each sample. How much ground passes a limit is a question for Assess contamination.",
        "note",
    )
    page.heading("Analytes in order of concern")
    table = screening.table()
    table["source"] = ["the table" if item.match.limit.source else "typed" for item in screening.analytes]
    page.columns({title: table[name] for name, title in _TITLES.items()})
    _add_map(page, screening, xy, in_degrees)
    _add_exceedances(page, screening)
    page.heading("The limits and their conditions")
    notes = [f"{item.name}: {item.match.note}" for item in screening.analytes if item.match.note]
    page.bullets([*(screening.levels.conditions if screening.levels else ()), *notes] or ["None are stated."])


def _add_map(page: Page, screening: Screening, xy: Array, in_degrees: bool) -> None:
    rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
    rows = rows[~outlying_locations(xy[rows])]
    if not len(rows):
        return
    figure, (axes,) = new_figure(1, size=(7, 5))
    for status, mark in SCREENING_MARKS.items():
        own = rows[screening.statuses[rows] == status]
        if len(own):
            label = f"{str(status).capitalize()} ({len(own):,})"
            axes.scatter(*xy[own].T, 4 * mark.size**2, label=label, **mark.look)
    axes.set_aspect(1 / max(math.cos(math.radians(xy[rows, 1].mean())), 0.01) if in_degrees else 1, "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.tick_params(labelsize=7)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    page.figure(
        figure, "Each sample by its worst analyte. In a hole, the worst sample is on top. North is up."
    )


def _add_exceedances(page: Page, screening: Screening) -> None:
    found = [
        (np.nan_to_num(item.ratios[row], posinf=np.inf), row, item)
        for item in screening.analytes
        for row in np.flatnonzero(item.statuses == Status.EXCEEDS).tolist()
    ]
    if not found:
        return
    found.sort(key=lambda entry: -entry[0])
    is_cut = len(found) > _MOST_LISTED
    page.heading(f"The {_MOST_LISTED} highest of {len(found):,} exceedances" if is_cut else "Exceedances")
    page.table(
        ["Sample", "Analyte", "Result", "Limit", "Times the limit"],
        (
            (
                screening.names[row],
                with_unit(item.name, {item.name: item.column.unit}),
                result_text(item.results, row),
                item.match.limit.value,
                f"{ratio:.1f}" if 0 < ratio < math.inf else "–",
            )
            for ratio, row, item in found[:_MOST_LISTED]
        ),
    )
