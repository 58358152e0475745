"""The parts of the assessment's report that depth adds: amounts, a map for each layer, a profile and a section."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from ...data.depth.layers import Layers
from ...data.limit import Limit
from ...data.raster import Quantity
from ...kriging.kriged_maps import SMOOTHER
from ...reports.document.page import Page, new_figure
from ...reports.figures.colours import colour_stops
from ...reports.figures.maps import map_size, plot_map
from ...reports.figures.plots import GREY, colour, plain_ticks, thinned, tidy
from ...reports.figures.section_plot import section_caption, section_figure
from ...risk.cross_section import Section, line_through_worst, section
from ...risk.quantiles import Interval
from ...risk.volumes import Amounts
from ...runtime.arrays import Array
from ...runtime.feedback import Feedback, plain
from ...screening.open_holes import open_holes
from ...storage.atomic import Drafts
from ...storage.raster_file import RasterFile
from ..one_field import Findings

_SKEWED = 30


def add_depth(page: Page, found: Findings, limit: Limit | None, drafts: Drafts, feedback: Feedback) -> None:
    """A field's amounts by layer, its maps and its section. A flat assessment gets nothing."""
    layers = found.samples.layers
    if layers is None:
        return
    if found.amounts:
        _add_amounts(page, found.field, found.amounts)
    with contextlib.ExitStack() as stack:
        rasters: dict[str, RasterFile] = {
            product: stack.enter_context(RasterFile(drafts.pending[found.files[product]]))
            for product in ("probability", "any_depth", "clean_depth", "kriged")
            if product in found.files
        }
        main = rasters.get("probability") or rasters["kriged"]
        maps = np.array([main.read([band], main.grid.whole)[0] for band in range(len(layers))])
        line = line_through_worst(main.grid, np.tensordot(layers.thicknesses, maps, 1))
        cut = section(main, line, samples=found.samples, feedback=feedback.muted())
        if limit and "any_depth" in rasters:
            _add_overview(page, found, rasters, cut, limit)
        page.heading("Layer by layer", 3)
        for raster in (rasters[product] for product in ("probability", "kriged") if product in rasters):
            feedback.check()
            _add_layer_maps(page, found, raster, None if limit else cut)
    page.heading("Through the worst ground", 3)
    page.figure(
        section_figure([cut], found.samples.unit, limit), section_caption(cut, found.samples.unit, limit)
    )
    page.heading("Depth profile", 3)
    _add_profile(page, found, layers, limit)


def _add_amounts(page: Page, field: str, amounts: Amounts) -> None:
    table = amounts.table()
    titles = {"volume": "Volume (m³)", "tonnes": "Soil (t)"}
    if amounts.has_mass:
        titles["mass"] = f"{field} (kg)"
    header = ["Layer"]
    columns = [[layer.capitalize() for layer in table["layer"]]]
    for name, title in titles.items():
        header += [title, "90% interval"]
        ends = zip(table[f"{name}_low"], table[f"{name}_high"])
        columns.append([_rounded(mean) for mean in table[name]])
        columns.append([f"{_rounded(low)}–{_rounded(high)}" for low, high in ends])
    page.table(header, zip(*columns))


def _rounded(value: float) -> str:
    return plain(value if value >= 1 else round(value, 3))


def _add_overview(
    page: Page, found: Findings, rasters: dict[str, RasterFile], cut: Section, limit: Limit
) -> None:
    samples, depths = found.samples, rasters["clean_depth"]
    figure, panels = new_figure(3, 3, map_size(depths.grid, 3.3))
    stops = colour_stops(np.array([0.0, cut.layers.whole.bottom]), depths.bands[0])
    still_open = samples.xy[open_holes(samples, limit)]
    maps = ((rasters["any_depth"], 0, None), (depths, 0, stops), (depths, 1, stops))
    for axes, (raster, band, colours) in zip(panels, maps):
        plot_map(axes, raster.grid, raster.bands[band], raster.overview(band), samples.unit, colours)
        axes.scatter(*samples.holes.points[thinned(len(samples.holes))].T, 3, "black", linewidths=0)
        axes.scatter(*still_open.T, 28, "#ffd400", marker="v", edgecolors="black", linewidths=0.6)
    _plot_line(panels[0], cut.line)
    page.figure(
        figure,
        f"North is up. Dots are holes, and triangles those that ended while still {limit.text(samples.value_unit)}. A–A′ is the section below.",
    )


def _plot_line(axes: Any, line: Array) -> None:
    axes.plot(*line.T, color="black", linewidth=1, linestyle="--")
    for point, label in zip(line, ("A", "A′")):
        box = {"facecolor": "white", "linewidth": 0, "pad": 1}
        axes.text(*point, label, fontsize=8, fontweight="bold", ha="center", va="center", bbox=box)


def _add_layer_maps(page: Page, found: Findings, raster: RasterFile, cut: Section | None) -> None:
    samples = found.samples
    maps = [raster.overview(band) for band in range(len(raster.bands))]
    stops = colour_stops(np.array(maps), raster.bands[0])
    figure, panels = new_figure(len(maps), 4, map_size(raster.grid, 2.48))
    for axes, band, values in zip(panels, raster.bands, maps):
        plot_map(
            axes, raster.grid, band._replace(name=str(band.layer)), values, samples.unit, stops, letters=70
        )
        if band.layer:
            own = samples.in_layer(band.layer)
            axes.scatter(*own.xy[thinned(len(own))].T, 2, "black", linewidths=0)
    figure.suptitle(raster.bands[0].subject, fontsize=11)
    if cut:
        _plot_line(panels[0], cut.line)
    smoother = f" {SMOOTHER}" if raster.bands[0].quantity is Quantity.LEVEL else ""
    page.figure(
        figure,
        f"Each layer at its centre, in the same colours. Dots are the holes that sampled it.{smoother}",
    )


def _add_profile(page: Page, found: Findings, layers: Layers, limit: Limit | None) -> None:
    samples = found.samples
    figure, panels = new_figure(2 if found.amounts else 1, 2, (4.9, 3.4))
    some = thinned(len(samples))
    values = samples.measured[some, 0]
    depths = np.asarray(samples.depths)[some].mean(axis=1)
    is_censored = np.zeros(len(values), dtype=bool)
    if samples.censoring:
        is_censored = samples.censoring.sides[some, 0] != 0
        values = np.where(is_censored, samples.censoring.limits[some, 0], values)
    panels[0].scatter(values[~is_censored], depths[~is_censored], 9, GREY, linewidths=0, alpha=0.7)
    panels[0].scatter(values[is_censored], depths[is_censored], 12, "none", edgecolors=GREY, linewidths=0.6)
    _plot_intervals(panels[0], found.profile, layers)
    if limit:
        panels[0].axvline(limit.value, color=colour(4), linestyle="--", linewidth=1)
    tidy(panels[0], samples.titled(), "Depth (m)", "Samples, and the mean of each layer")
    if values.min() > 0 and values.max() > _SKEWED * values.min():
        panels[0].set_xscale("log")
    if found.amounts and limit:
        volumes = [Interval.of(drawn, True) for drawn in found.amounts.drawn["volume"]]
        means = [volume.mean for volume in volumes]
        panels[1].barh(layers.centres, means, 0.9 * layers.thicknesses, color=colour(5))
        _plot_intervals(panels[1], volumes, layers)
        tidy(panels[1], "Volume (m³)", "Depth (m)", f"Ground {limit.text(samples.value_unit)}")
    for axes in panels:
        axes.set_ylim(max(layers.whole.bottom, depths.max()), min(layers.whole.top, 0.0))
        plain_ticks(axes.xaxis)
    dashes = " The dashed line is the limit." if limit else ""
    page.figure(
        figure,
        f"Bars are 90% intervals. Open dots are the limits of non-detects and over-range results.{dashes}",
    )


def _plot_intervals(axes: Any, intervals: list[Interval], layers: Layers) -> None:
    if intervals:
        means, lows, highs = zip(*intervals)
        axes.hlines(layers.centres, lows, highs, color="#08306b", linewidth=1.5, zorder=3)
        axes.plot(means, layers.centres, "o", color="#08306b", markersize=4, zorder=3)
