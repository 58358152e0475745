"""Report sections on the values alone: statistics, correlations and declustering."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np

from ...data.declustering import Declustered
from ...data.limit import Limit
from ...runtime.arrays import Array
from ...statistics.summary import METHODS, SUBSETS
from ..document.page import Page, new_figure
from ..figures.plots import colour, plot_histogram, plot_steps, tidy

_HORIZONTAL = (
    {"orientation": "horizontal"}
    if getattr(matplotlib, "__version_info__", ()) >= (3, 10)
    else {"vert": False}
)
_HEADINGS = {
    "field": "Field", "count": "Count", "mean": "Mean", "stddev": "Std. dev.", "skewness": "Skewness", "kurtosis": "Kurtosis",
    "minimum": "Min.", "q25": "25%", "median": "Median", "q75": "75%", "q95": "95%", "maximum": "Max.", "limit": "Limit",
    "over_limit": "Past it",
}  # fmt: skip
_MEAN_HEADINGS = {
    "field": "Field",
    "non_detects": "Non-detects",
    "over_range": "Over-range",
    "censored_mean": "Censored mean",
    "ucl95": "Its 95% upper bound",
}
# The customary marks of significance.
_STARS = ((0.01, "**"), (0.05, "*"))


def add_statistics(page: Page, table: Mapping[str, Sequence[Any]]) -> None:
    """The table that `describe` gives."""
    shown = list(_HEADINGS)[: None if np.isfinite(table["limit"]).any() else -2]
    page.columns({_HEADINGS[name]: table[name] for name in shown})
    page.columns({title: table[name] for name, title in _MEAN_HEADINGS.items()})
    page.text(
        "The censored mean takes non-detects and over-range values as bounds. It and its upper bound treat the samples "
        "as independent and equally typical, so they are too high where sampling followed the contamination.",
        "note",
    )


def add_distributions(
    page: Page, values: Array, fields: Sequence[str], titles: Sequence[str], limits: Mapping[str, Limit]
) -> None:
    """A histogram of each field, with its limit."""
    page.heading("Distributions")
    figure, panels = new_figure(len(fields), 3, (3.3, 2.6))
    for axes, column, field, title in zip(panels, values.T, fields, titles):
        plot_histogram(axes, column, title, limits[field].value if field in limits else None)
        top = axes.get_ylim()[1]
        known = column[~np.isnan(column)]
        box = axes.boxplot(
            known, positions=[top * 1.12], widths=top * 0.12, manage_ticks=False, **_HORIZONTAL
        )
        box["fliers"][0].set(markersize=2.5)
        axes.set_ylim(0, top * 1.24)
    page.figure(figure, "Histograms, each under its box plot. A dashed line is a limit.")


def add_correlations(page: Page, table: Mapping[str, Sequence[Any]], fields: Sequence[str]) -> None:
    """The table that `correlations` gives, with its significance."""
    page.heading("Correlations")
    page.text(
        "* p < 0.05, ** p < 0.01. Nearby samples are alike, which these tests ignore: they overstate significance.",
        "note",
    )
    cells = {}
    names = ("method", "subset", "first", "second", "r", "p")
    for method, subset, u, v, r, p in zip(*(table[name] for name in names)):
        stars = next((stars for level, stars in _STARS if p < level), "")
        row, column = (v, u) if subset == SUBSETS[0] else (u, v)
        cells[method, row, column] = "–" if np.isnan(r) else f"{r:.2f}{stars}"
    for method in METHODS:
        page.heading(f"{method}: all values below the diagonal, without each field's top 5% above it", 3)
        page.table(["", *fields], ([u, *(cells.get((method, u, v), "") for v in fields)] for u in fields))


def add_declustering(page: Page, values: Array, result: Declustered, title: str) -> None:
    """The mean and the histogram, with and without weights."""
    page.table(
        ["", "Mean"],
        [("Equal weights", float(values.mean())), (f"Declustered at size {result.size:g}", result.mean)],
    )
    figure, panels = new_figure(1 + (len(result.sizes) > 1))
    edges = plot_histogram(panels[0], values, title)
    counts = np.histogram(values, edges, weights=result.weights)[0]
    plot_steps(panels[0], counts, edges, color=colour(4), linewidth=1.5)
    if len(result.sizes) > 1:
        panels[1].plot(result.sizes, result.means, "o-", color=colour(0), markersize=3)
        panels[1].axvline(result.size, color=colour(4), linestyle="--")
        tidy(panels[1], "Size", "Declustered mean")
    page.figure(figure, "The histogram with equal weights (filled) and declustered (line).")
