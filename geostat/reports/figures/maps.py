"""Maps for reports, in the colours of the QGIS layers."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.patches import Patch

from ...data.grid import Grid
from ...data.raster import Band, Quantity
from ...runtime.arrays import Array, round_length
from ...runtime.feedback import plain
from ...workflows.split import Split
from .colours import Stop, colour_stops

_SYMBOLS = {"metres": "m", "feet": "ft", "kilometres": "km"}
# A panel with room for so many letters seldom wraps its title.
_WIDE_TITLE = 50


def positions_among(values: Array, stops: Sequence[Stop]) -> Array:
    """Drawn by position among the stops, a legend has equal steps whatever their values."""
    return np.asarray(np.interp(values, [stop.value for stop in stops], range(len(stops))))


def ramp_of(stops: Sequence[Stop]) -> Any:
    """The stops' colours, evenly spaced, as a matplotlib colour map."""
    return LinearSegmentedColormap.from_list("", [stop.colour for stop in stops])


def add_colour_bar(axes: Any, image: Any, stops: Sequence[Stop], place: tuple[float, ...]) -> None:
    """``place`` is its left, bottom, width and height, as shares of the axes."""
    bar = axes.figure.colorbar(image, cax=axes.inset_axes(place), ticks=range(len(stops)))
    bar.ax.set_yticklabels([stop.label for stop in stops], fontsize=7)
    bar.ax.set_title(stops[0].unit, fontsize=7, loc="left")


def map_size(grid: Grid, width: float) -> tuple[float, float]:
    """The inches that a map of a grid needs, with its title, legend and scale bar."""
    return width, 0.6 + 0.78 * width * float(np.clip(grid.rows / grid.columns, 0.6, 1.3))


def plot_map(
    axes: Any,
    grid: Grid,
    band: Band,
    values: Array,
    crs_unit: str,
    stops: Sequence[Stop] | None = None,
    letters: int = 36,
) -> None:
    """A band with its legend, its scale bar, and its title in lines of so many ``letters``.

    ``stops`` gives several maps the same colours.
    """
    stops = stops or colour_stops(values, band)
    left, bottom, right, top = grid.extent
    positions = positions_among(values, stops)
    is_classes = band.quantity is Quantity.CLASS
    ramp = ListedColormap([stop.colour for stop in stops]) if is_classes else ramp_of(stops)
    extent = (left, right, bottom, top)
    image = axes.imshow(positions, ramp, vmin=0, vmax=len(stops) - 1, extent=extent, interpolation="nearest")
    if is_classes:
        keys = [Patch(color=stop.colour, label=textwrap.fill(stop.label, 10)) for stop in stops]
        look = {"fontsize": 7, "frameon": False, "handlelength": 1, "handletextpad": 0.4, "borderpad": 0}
        # Beside the map like a colour bar, it leaves all maps of a row at one height.
        axes.legend(handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), **look)
    else:
        add_colour_bar(axes, image, stops, (1.02, 0.15, 0.04, 0.7))
    lines = textwrap.wrap(band.name, letters)
    # Narrow titles all take two lines, so that they start at one height.
    if letters < _WIDE_TITLE and len(lines) < 2:
        lines.append(" ")
    axes.set_title("\n".join(lines), fontsize=9)
    frame_map(axes, grid.extent, crs_unit)


def frame_map(axes: Any, extent: Sequence[float], crs_unit: str) -> None:
    """Show an extent true to scale, with a scale bar in place of axes."""
    left, bottom, right, top = extent
    axes.set_aspect("equal", anchor="N")
    # A strip along a road still needs room for its legend.
    room = max(0.6 * (right - left) - (top - bottom), 0) / 2
    axes.set(xlim=(left, right), ylim=(bottom - room - 0.09 * max(top - bottom, right - left), top + room))
    axes.set_axis_off()
    length = round_length((right - left) / 3)
    label = f"{plain(length)} {_SYMBOLS.get(crs_unit, crs_unit)}"
    if crs_unit == "metres" and length >= 1000:
        label = f"{plain(length / 1000)} km"
    height = bottom - 0.04 * max(top - bottom, right - left)
    axes.plot([left, left + length], [height] * 2, color="black", linewidth=2.5, solid_capstyle="butt")
    axes.text(left + length + 0.02 * (right - left), height, label, fontsize=7, va="center")


def plot_point_sources(axes: Any, split: Split) -> None:
    """A circle at each confirmed source, whose area grows with its excess."""
    sources = split.confirmed
    if sources.any():
        sizes = 3 + 120 * split.point_source[sources] / split.point_source.max()
        axes.scatter(
            *split.samples.xy[sources].T, sizes, "#7a0177", edgecolors="white", linewidths=0.4, alpha=0.85
        )
