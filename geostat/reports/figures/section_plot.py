"""Draws a cross-section."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...data.limit import Limit
from ...risk.cross_section import NearHoles, Section, section_name
from ...runtime.feedback import plain
from ...runtime.labels import label_text
from ...screening.undecided import statuses
from ..document.page import new_figure
from .colours import Stop
from .maps import add_colour_bar, positions_among, ramp_of
from .marks import RESULT_MARKS
from .plots import distance_label, plain_ticks, tidy
from .section_colours import section_stops, shares_colours

# The shares of a section that a hole's results and its name need. Without room, they are left out.
_ROOM_FOR_LABELS, _ROOM_FOR_NAMES = 0.038, 0.012


def section_figure(sections: Sequence[Section], unit: str, limit: Limit | None = None) -> Figure:
    """The sections one under another, named A–A′, B–B′ and so on."""
    figure, panels = new_figure(len(sections), 1, (9.9, 3.8))
    stops = section_stops(sections, limit)
    for number, (axes, section) in enumerate(zip(panels, sections)):
        _plot_section(axes, section, stops, unit, limit, section_name(number))
    return figure


def section_caption(section: Section, unit: str, limit: Limit | None) -> str:
    """Which holes are shown, and what their colours mean."""
    caption = "Heights are exaggerated."
    if section.holes is None or not len(section.holes.along):
        return caption
    holes = section.holes
    if limit:
        past = limit.text(holes.samples.value_unit)
        caption = f"Black samples are {past}, white ones are not, and grey ones cannot tell. {caption}"
    return f"Holes within {plain(holes.width)} {unit} of the line, with their results for {holes.samples.titled()}. {caption}"


def _plot_section(
    axes: Any, section: Section, stops: Sequence[Stop], crs_unit: str, limit: Limit | None, name: str
) -> None:
    heights, length = section.heights, section.edges[-1]
    cells = axes.pcolormesh(
        np.broadcast_to(section.edges, heights.shape),
        heights,
        np.ma.masked_invalid(positions_among(section.values, stops)),
        cmap=ramp_of(stops),
        vmin=0,
        vmax=len(stops) - 1,
        rasterized=True,
    )
    add_colour_bar(axes, cells, stops, (1.01, 0.1, 0.015, 0.8))
    ground = np.zeros(len(section.edges)) if section.ground is None else section.ground
    axes.plot(section.edges, ground, color="#5d4037", linewidth=1.2)
    low = heights.min()
    high = max(heights.max(), ground.max())
    if section.holes and len(section.holes.along):
        low = min(low, _plot_holes(axes, section, section.holes, stops, limit))
    tidy(axes, distance_label(crs_unit), "Depth (m)" if section.ground is None else "Level (m)")
    axes.set(
        xlim=(-0.02 * length, 1.03 * length), ylim=(low - 0.03 * (high - low), high + 0.24 * (high - low))
    )
    axes.set_title(textwrap.fill(f"{name}–{name}′: {section.band.name}", 100), fontsize=10)
    plain_ticks(axes.xaxis)
    if section.ground is None:
        ticks = [tick for tick in axes.get_yticks() if low - 1e-9 <= tick <= high]
        axes.set_yticks(ticks)
        axes.set_yticklabels([plain(0.0 - tick) for tick in ticks])
    for place, label in ((0.0, name), (1.0, f"{name}′")):
        axes.text(place, 1.02, label, transform=axes.transAxes, ha="center", fontweight="bold")


def _plot_holes(
    axes: Any, section: Section, holes: NearHoles, stops: Sequence[Stop], limit: Limit | None
) -> float:
    """Returns the lowest height drawn."""
    samples, length = holes.samples, section.edges[-1]
    upper, lower = holes.drawn_heights(section.layers)
    middles = (upper + lower) / 2
    colours = [RESULT_MARKS[status].colour for status in statuses(samples, limit)]
    if shares_colours(section, limit):
        colours = ramp_of(stops)(positions_among(samples.measured[:, 0], stops) / (len(stops) - 1))
    # The holes nearest to the line are drawn last, over any others.
    order = np.argsort(-holes.offset, kind="stable")
    axes.vlines(holes.along, lower, holes.ground, color="black", linewidth=0.6)
    axes.bar(
        holes.along[order],
        (upper - lower)[order],
        0.007 * length,
        lower[order],
        color=np.array(colours)[order],
        edgecolor="#444444",
        linewidth=0.5,
        zorder=3,
    )
    numbers = samples.holes.of_sample
    firsts = sorted(np.unique(numbers, return_index=True)[1], key=lambda row: holes.offset[row])
    shares = holes.along[firsts] / length
    taken = shares.tolist()
    for rank, (first, share) in enumerate(zip(firsts, shares)):
        if (np.abs(shares[:rank] - share) < _ROOM_FOR_NAMES).any():
            continue
        if samples.names is not None:
            place = (holes.along[first], holes.ground[first])
            look = {"ha": "center", "va": "bottom", "fontsize": 7, "rotation": 90}
            name = label_text(samples.names[first])[:12]
            axes.annotate(name, place, (0, 3), textcoords="offset points", **look)
        for side in (1, -1):
            gaps = side * (np.array(taken) - share)
            if not ((gaps > _ROOM_FOR_NAMES / 2) & (gaps < _ROOM_FOR_LABELS)).any():
                taken.append(share + side * 0.8 * _ROOM_FOR_LABELS)
                _label_results(axes, holes, np.flatnonzero(numbers == numbers[first]), middles, side)
                break
    return float(lower.min())


def _label_results(axes: Any, holes: NearHoles, rows: Any, heights: Any, side: int) -> None:
    """Of the samples at one depth, the highest."""
    rows = rows[np.argsort(-holes.samples.measured[rows, 0], kind="stable")]
    for row in rows[np.unique(heights[rows], return_index=True)[1]].tolist():
        axes.annotate(
            holes.samples.result_text(row),
            (holes.along[row], heights[row]),
            (5 * side, 0),
            ha="left" if side > 0 else "right",
            textcoords="offset points",
            va="center",
            fontsize=6.5,
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6},
        )
