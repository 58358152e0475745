"""Plots that reports and the dialog share. Each draws on the matplotlib axes that it is given."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter
from scipy.special import ndtri

from ...kriging.validation import Validation
from ...model import Model
from ...runtime.arrays import Array
from ...runtime.feedback import plain
from ...variography.experimental import Variogram

# Okabe and Ito's colours, which colour-blind readers tell apart, on light and dark backgrounds.
COLOURS = ("#1f8fd6", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#b8a900", "#888888")
GREY = "#888888"
_MOST_POINTS = 4000


def colour(index: int) -> str:
    """The colour of a series, by its number."""
    return COLOURS[index % len(COLOURS)]


def tidy(axes: Any, x: str = "", y: str = "", title: str = "") -> None:
    """Label a plot, and give it the look that all have."""
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, fontsize=10)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    axes.tick_params(labelsize=8)
    for name, scale in (("x", axes.get_xscale()), ("y", axes.get_yscale())):
        if scale == "linear":  # a log axis has no bins
            axes.locator_params(axis=name, nbins=6)


def plain_ticks(axis: Any) -> None:
    """Ticks as prose has numbers, without exponents."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: plain(value, 6)))


def distance_label(unit: str) -> str:
    """The title of an axis in the CRS's unit."""
    return f"Distance ({unit})" if unit else "Distance"


def series_labels(variograms: Sequence[Variogram]) -> list[str]:
    """What tells each variogram from the others."""
    several = len({item.estimator for item in variograms}) > 1
    parts = (
        ([item.estimator.value] if several else []) + ([] if item.azimuth is None else [f"{item.azimuth:g}°"])
        for item in variograms
    )
    return [", ".join(part) for part in parts]


def marker_sizes(item: Variogram) -> Array:
    """Larger for the lags that hold more pairs."""
    return np.asarray(8 + 42 * np.sqrt(item.pairs / item.pairs.max(initial=1)))


def curve_distances(item: Variogram) -> Array:
    """Where to draw a model: closely near the origin, but not at it, where the nugget jumps."""
    return np.asarray(item.lags.cutoff * np.linspace(1e-4, 1, 160) ** 1.5)


def by_direction(variograms: Sequence[Variogram]) -> list[list[Variogram]]:
    """Those across the site and, if there are any, those down the holes. Each needs axes of its own."""
    groups = ([item for item in variograms if item.lags.downwards is down] for down in (False, True))
    return [group for group in groups if group]


def plot_variograms(
    axes: Any,
    variograms: Sequence[Variogram],
    model: Model | None = None,
    *,
    pair: tuple[int, int] = (0, 0),
    statistic: str = "gamma",
    unit: str = "",
    title: str = "",
    joined: bool = True,
) -> None:
    """Points sized by their pairs, and the model along each direction. Without one they can be ``joined``."""
    for index, (item, label) in enumerate(zip(variograms, series_labels(variograms))):
        values = getattr(item, statistic)
        axes.scatter(item.distance, values, marker_sizes(item), colour(index), label=label, zorder=3)
        if model is None and joined:
            axes.plot(item.distance, values, color=colour(index), linewidth=0.7)
        elif model is not None and (index == 0 or not model.is_isotropic):
            distance = curve_distances(item)
            azimuth = item.azimuth or 0.0
            curve = (
                model.gamma_at(item.vectors(distance), pair)
                if statistic == "gamma"
                else model.codispersion(distance, pair, azimuth)
            )
            axes.plot(distance, curve, color=GREY if model.is_isotropic else colour(index))
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set_xlim(left=0)
    if statistic == "gamma" and variograms[0].first == variograms[0].second:
        axes.set_ylim(bottom=0)
    if any(series_labels(variograms)):
        axes.legend(fontsize=8, frameon=False, ncol=1 + len(variograms) // 5)
    label = "Distance down the hole (m)" if variograms[0].lags.downwards else distance_label(unit)
    tidy(axes, label, "Semivariance" if statistic == "gamma" else statistic.capitalize(), title)
    plain_ticks(axes.xaxis)


def thinned(count: int) -> slice:
    """Evenly spread indices, few enough to draw."""
    return slice(None, None, 1 + count // _MOST_POINTS)


def plot_predictions(axes: Any, validation: Validation) -> None:
    """Observed against cross-validated values, with the line on which they agree."""
    some = thinned(len(validation.observed))
    axes.scatter(
        validation.predicted[some], validation.observed[some], 10, colour(0), alpha=0.6, linewidths=0
    )
    axes.axline((validation.observed.mean(),) * 2, slope=1, color=GREY, linewidth=1)
    label = validation.samples.label()
    tidy(axes, f"Predicted {label}", f"Observed {label}", f"RMSE {plain(validation.rmse)}")


def plot_normal_quantiles(axes: Any, validation: Validation, title: str = "") -> None:
    """The QQ plot of observed minus predicted, so that a high outlier lies at the top."""
    errors = np.sort(-validation.standardized_errors)
    expected = ndtri((np.arange(len(errors)) + 0.5) / len(errors))
    shown = np.abs(expected) > 2.5
    shown[thinned(len(errors))] = True
    axes.scatter(expected[shown], errors[shown], 10, colour(0), linewidths=0)
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1)
    thetas = f"mean θ {validation.theta_mean:.2f}, median θ {validation.theta_median:.3f}"
    tidy(axes, "Normal quantile", "Standardized error", f"{title}\n{thetas}" if title else thetas)


def plot_steps(axes: Any, heights: Array, edges: Array, fill: bool = False, **look: Any) -> None:
    """A histogram that is counted already. matplotlib 3.3 has no ``stairs``."""
    axes.hist(edges[:-1], edges, weights=heights, histtype="stepfilled" if fill else "step", **look)


def plot_histogram(axes: Any, values: Array, label: str, limit: float | None = None) -> Array:
    """Returns the edges of its bars."""
    values = values[~np.isnan(values)]
    counts, edges = np.histogram(values, int(np.clip(np.sqrt(len(values)) * 1.3, 5, 40)))
    plot_steps(axes, counts, edges, fill=True, color=colour(0))
    if limit is not None:
        axes.axvline(limit, color=colour(4), linestyle="--", linewidth=1)
    tidy(axes, label, "Samples")
    return edges
