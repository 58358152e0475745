"""Report sections on sampling and excavation plans."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ...data.grid import Grid
from ...planning.excavation_plan import DigPlan
from ...planning.first_survey import SamplingPlan
from ...planning.hotspots import Hotspot
from ...planning.infill import NextSamples
from ...risk.zones import rings
from ...runtime.arrays import Array
from ...runtime.feedback import plain
from ..document.page import Page, new_figure
from ..figures.colours import depth_label, pit_colours
from ..figures.maps import frame_map, map_size
from ..figures.plots import GREY, colour, distance_label, plain_ticks, thinned, tidy

_MOST_LABELS, _MOST_ROWS = 120, 300


def plot_polygons(axes: Any, polygons: Sequence[Mapping], **look: Any) -> None:
    """GeoJSON polygons, with their holes."""
    paths = []
    for ring, is_hole in (ring for polygon in polygons for ring in rings(polygon)):
        # matplotlib leaves a hole open only if it runs against its outline.
        is_clockwise = (
            np.sum((ring[1:, 0] - ring[:-1, 0]) * (ring[1:, 1] + ring[:-1, 1] - 2 * ring[0, 1])) > 0
        )
        paths.append(Path(ring if is_clockwise == is_hole else ring[::-1], closed=True))
    if paths:
        axes.add_artist(PathPatch(Path.make_compound_path(*paths), **look))


def plot_numbered(axes: Any, xy: Array, shades: Any = None) -> None:
    """Planned samples as diamonds, numbered if they are few."""
    size = float(np.clip(2500 / len(xy), 4, 22))
    shades = colour(0) if shades is None else shades
    axes.scatter(*xy.T, size, shades, marker="D", edgecolors="white", linewidths=0.5, zorder=4)
    for number, place in enumerate(xy if len(xy) <= _MOST_LABELS else (), start=1):
        axes.annotate(str(number), place, (4, 2), textcoords="offset points", fontsize=7, zorder=5)


def _plot_excavation(axes: Any, plan: DigPlan) -> None:
    keys = []
    for label, shade in pit_colours([floor.depth for floor in plan.floors]).items():
        look = {"facecolor": shade, "edgecolor": "#333333", "linewidth": 0.3}
        plot_polygons(
            axes, [floor.polygon for floor in plan.floors if depth_label(floor.depth) == label], **look
        )
        keys.append(Patch(label=label, **look))
    axes.legend(handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7, frameon=False)


def add_field_sheet(page: Page, sheet: Mapping[str, Any]) -> None:
    """The table of places to take into the field."""
    digits = {"x": ".1f", "y": ".1f", "longitude": ".6f", "latitude": ".6f", "depth": "g", "chance": ".0%"}
    titles = {
        "longitude": "Longitude (°)",
        "latitude": "Latitude (°)",
        "depth": "Depth (m)",
        "chance": "Chance past a limit",
    }
    names = [name for name in sheet if name in ("name", "kind", *digits)]
    count = len(sheet[names[0]])
    columns = {}
    for name in names:
        cells = [
            "–" if cell != cell else format(cell, digits.get(name, "")) for cell in sheet[name][:_MOST_ROWS]
        ]
        columns[titles.get(name, name.capitalize())] = cells
    page.columns(columns)
    if count > _MOST_ROWS:
        page.text(f"These are the first {_MOST_ROWS} of {count:,}. The layer has all.", "note")


def add_sampling_plan(
    page: Page, plan: SamplingPlan, site: Mapping, hotspot: Hotspot | None, unit: str
) -> None:
    """A first survey's map, and its chance of hitting a hotspot."""
    corners = np.vstack([ring for ring, _ in rings(site)])
    figure, (left, right) = new_figure(2, 2, (4.9, 4))
    plot_polygons(left, [site], facecolor="#f2f2f2", edgecolor=GREY)
    plot_numbered(left, plan.xy, np.where(plan.kinds == "pair", colour(1), colour(0)))
    frame_map(left, (*corners.min(axis=0), *corners.max(axis=0)), unit)
    right.plot(plan.radii, np.linspace(0, 100, len(plan.radii)), color=colour(0))
    if hotspot:
        right.plot(hotspot.radius, 100 * plan.chance, "o", color=colour(4))
    tidy(right, distance_label(unit).replace("Distance", "Radius of the hotspot"), "Chance of a hit (%)")
    plain_ticks(right.xaxis)
    page.figure(
        figure,
        "North is up. Orange samples are close partners, which show the variation over short distances.",
    )


def add_forecast(page: Page, found: NextSamples, whole_figures: bool = True) -> None:
    """Without ``whole_figures``, only the shares removed are shown."""
    forecasts = [item for item in found.forecasts if len(item.counts) > 1]
    if not forecasts:
        return
    noun = "samples" if found.depths is None else "holes"
    titles = {"wrong": "Wrongly classed", "doubtful": "Uncertain", "interval": "Width of the 90% interval"}
    figure, panels = new_figure(3, 3, (3.3, 2.5))
    for axes, (name, title) in zip(panels, titles.items()):
        for index, item in enumerate(forecasts):
            left = [100 * (1 - item.after(count)[name]) for count in item.counts]
            marker = "osD^v<>p"[index % 8]
            axes.plot(item.counts, left, marker=marker, markersize=4, color=colour(index), label=item.field)
        axes.set_ylim(0, 105)
        tidy(axes, f"Further {noun}", "Share of today's (%)", title)
    panels[0].legend(fontsize=8, frameon=False)
    page.figure(figure, f"How the doubt is expected to shrink with further {noun}.")
    if whole_figures:
        table = found.forecast_table()
        page.table(
            ["Field", f"Further {noun}", *(f"{title} ({found.unit})" for title in titles.values())],
            ([field, count, *map(plain, figures)] for field, count, *figures in zip(*table.values())),
        )


def add_dig_curve(page: Page, plan: DigPlan) -> None:
    """What is left against what is excavated, and how much each confidence takes."""
    if not plan.past.mean or plan.is_everything:
        return
    curve = plan.curve()
    needs = plan.amounts_by_confidence()
    unit = plan.unit
    figure, (left, right) = new_figure(2, 2, (4.9, 3.1))
    left.fill_between(
        curve["dug"], curve["left_low"], curve["left_high"], color=colour(5), alpha=0.4, linewidth=0
    )
    left.plot(curve["dug"], curve["left"], color=colour(0))
    left.plot(plan.amount, plan.left.mean, "o", color=colour(4))
    tidy(left, f"Dug ({unit})", f"Left past the limit ({unit})", "What is dug against what is left")
    right.plot(curve["dug"], 100 * curve["confidence"], color=colour(0))
    right.plot(plan.amount, 100 * plan.confidence, "o", color=colour(4))
    tidy(right, f"Dug ({unit})", "Confidence (%)", f"Chance of removing {plan.goal.capture:.0%}")
    for axes in (left, right):
        axes.set(
            xlim=(0, min(curve["dug"][-1], 1.5 * max([plan.amount, *needs.values()])) or None), ylim=(0, None)
        )
        plain_ticks(axes.xaxis)
        plain_ticks(axes.yaxis)
    page.figure(
        figure,
        "The dot is the plan, and the band a 90% interval. Each realization is judged by a plan that was made without it.",
    )
    columns = {f"Confidence of removing {plan.goal.capture:.0%}": [f"{share:.0%}" for share in needs]}
    columns[f"Dig ({unit})"] = [plain(amount) for amount in needs.values()]
    for title, convert in (("Soil (t)", plan.tonnes_of), ("Cost", plan.cost_of)):
        if not math.isnan(convert(1.0)):
            columns[title] = [plain(convert(amount)) for amount in needs.values()]
    page.columns(columns)


def add_plan_map(
    page: Page,
    grid: Grid,
    unit: str,
    plan: DigPlan | None,
    old: Array | None,
    new: Array | None,
) -> None:
    """The excavation, with the ``old`` samples and the ``new`` ones."""
    figure, (axes,) = new_figure(size=map_size(grid, 6))
    left, bottom, right, top = grid.extent
    step = 1 + max(grid.shape) // 600
    site = np.where(grid.active(grid.whole)[::step, ::step], 0.07, np.nan)
    axes.imshow(site, "gray_r", vmin=0, vmax=1, extent=(left, right, bottom, top), interpolation="nearest")
    captions = ["North is up."]
    if plan and plan.floors:
        _plot_excavation(axes, plan)
    if old is not None:
        axes.scatter(*old[thinned(len(old))].T, 5, "black", edgecolors="white", linewidths=0.3, zorder=3)
        captions.append("Dots are the samples so far.")
    if new is not None and len(new):
        plot_numbered(axes, new)
        captions.append("Diamonds are the proposed ones, numbered by their use.")
    frame_map(axes, grid.extent, unit)
    page.figure(figure, " ".join(captions))
