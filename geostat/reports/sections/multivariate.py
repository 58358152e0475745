"""Plots and report sections on several fields at once."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Circle

from ...data.samples import Samples
from ...model import Model
from ...runtime.arrays import Array
from ...statistics.autocorrelation_factors import Maf
from ...statistics.factors import Factors
from ...statistics.regionalized import Scale
from ...variography.experimental import Variogram, variograms
from ..document.page import Page, new_figure
from ..figures.plots import GREY, colour, curve_distances, tidy


def plot_circle(
    axes: Any, fields: Sequence[str], correlations: Array, shares: Array, title: str = ""
) -> None:
    """Each field's correlation with the first two factors."""
    points = np.column_stack([correlations, np.zeros(len(fields))])[:, :2]
    axes.add_patch(Circle((0, 0), 1, fill=False, color=GREY))
    axes.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color=GREY, linewidth=0.5)
    placed: list[tuple[float, float]] = []
    for index in np.argsort(points[:, 1]):
        x, y = points[index]
        if np.isfinite(x):
            axes.plot([0, x], [0, y], "-o", color=colour(0), linewidth=0.8, markersize=3, markevery=[1])
            # Fields that go together lie together, so their names are stacked.
            height = max([y, *(other + 0.11 for across, other in placed if abs(across - x) < 0.25)])
            placed.append((x, height))
            side = "left" if x >= 0 else "right"
            axes.text(x + np.copysign(0.05, x), height, fields[index], fontsize=8, va="center", ha=side)
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.2, 1.2), aspect="equal")
    labels = [f"Factor {number + 1} ({share:.0%})" for number, share in enumerate(shares[:2])]
    tidy(axes, labels[0], "".join(labels[1:]), title)


def _plot_scree(axes: Any, eigenvalues: Array, rule: float | None = None) -> None:
    axes.bar(np.arange(1, len(eigenvalues) + 1), eigenvalues, color=colour(0))
    if rule is not None:
        axes.axhline(rule, color=colour(4), linestyle="--", linewidth=1)
    tidy(axes, "Factor", "Eigenvalue")
    axes.locator_params(axis="x", integer=True)


def plot_matrix(
    figure: Any,
    fields: Sequence[str],
    points: Sequence[Variogram],
    model: Model | None,
    statistic: str = "gamma",
) -> None:
    """A triangle of variograms or codispersions, as cells of one set of axes: many axes draw slowly."""
    axes = figure.add_subplot()
    size = len(fields)
    is_gamma = statistic == "gamma"
    couples = itertools.combinations_with_replacement if is_gamma else itertools.combinations
    dots, curves, frames, gap = [], [], [], [(np.nan, np.nan)]
    for u, v in couples(range(size), 2):
        series = [item for item in points if (item.first, item.second) == (fields[u], fields[v])]
        seen = np.vstack([np.column_stack([item.distance, getattr(item, statistic)]) for item in series])
        distance, lines = curve_distances(series[0])[::3], []
        if model:
            for azimuth in dict.fromkeys(item.azimuth or 0.0 for item in series):
                if is_gamma:
                    heights = model.gamma(distance, azimuth, (u, v))
                else:
                    heights = model.codispersion(distance, (u, v), azimuth)
                lines += [np.column_stack([distance, heights]), np.array(gap)]
        everything = np.vstack([seen, *lines, (0, 0)])[:, 1]
        low, high = (np.nanmin(everything), np.nanmax(everything) + 1e-300) if is_gamma else (-1, 1)
        scale = np.array([0.9 / series[0].lags.cutoff, 0.8 / (high - low)])
        origin = np.array([u + 0.05, size - 1 - v + 0.1 - low * scale[1]])
        dots.append(origin + seen * scale)
        curves += [origin + line * scale for line in lines]
        upright = [(origin[0], size - v - 0.05), (origin[0], size - 1 - v + 0.05)]
        frames += [*upright, *gap, origin, origin + (0.9, 0), *gap]
    axes.plot(*np.array(frames).T, color=GREY, linewidth=0.6)
    axes.plot(
        *np.vstack(dots).T, "o", color=colour(0), markersize=max(1.0, 5 - size / 2.5), markeredgewidth=0
    )
    axes.plot(*np.vstack([*curves, gap]).T, color=colour(4), linewidth=1.1)
    middles = np.arange(size) + 0.5
    axes.set(xticks=middles, yticks=middles)
    axes.set(xticklabels=fields, yticklabels=fields[::-1])
    shown = size if is_gamma else size - 1
    axes.set(xlim=(0, shown), ylim=(0, shown))
    axes.tick_params(length=0)
    for spine in axes.spines.values():
        spine.set_visible(False)


def add_matrices(page: Page, samples: Samples, points: Sequence[Variogram], model: Model | None) -> None:
    """Direct and cross-variograms and codispersion, each as a matrix of plots."""
    reach = f"Each cell runs from distance 0 to {points[0].lags.cutoff:g} {samples.unit}".strip()
    captions = {
        "gamma": f"Direct variograms on the diagonal, and cross-variograms below it. {reach}, with its own vertical scale.",
        "codispersion": f"Codispersion, from -1 to 1. {reach}.",
    }
    side = min(9.0, 2.5 + len(samples.fields))
    for statistic, caption in captions.items():
        figure, (unused,) = new_figure(size=(side, side * 0.8))
        unused.remove()
        plot_matrix(figure, samples.fields, points, model, statistic)
        page.figure(figure, f"{caption} Lines are the model." if model else caption)


def add_matrix(page: Page, rows: Sequence[str], columns: Sequence[str], matrix: Array) -> None:
    """A table of numbers, with names for its rows and columns."""
    cells = [["–" if np.isnan(cell) else f"{cell:.2f}" for cell in row] for row in matrix]
    page.table(["", *columns], ([name, *row] for name, row in zip(rows, cells)))


def _factor_names(count: int) -> list[str]:
    return [f"Factor {number + 1}" for number in range(count)]


def add_scales(page: Page, scales: Sequence[Scale]) -> None:
    """What each scale of a coregionalization holds."""
    page.heading("Findings")
    page.bullets(scale.finding() for scale in scales)
    page.text(
        "Fields that vary together at a scale may share a source or a process. The statistics do not say which.",
        "note",
    )
    fields = scales[0].fields
    page.heading("Each field's variance, by scale", 3)
    page.table(
        ["Scale", *fields], [[scale.name, *(f"{share:.0%}" for share in scale.shares)] for scale in scales]
    )
    for scale in scales:
        page.heading(f"The scale {scale.name}")
        figure, (left, right) = new_figure(2)
        plot_circle(left, fields, scale.circle, scale.explained)
        _plot_scree(right, scale.eigenvalues)
        page.figure(
            figure,
            "The correlation circle, where fields that point the same way vary together, and the scree plot.",
        )
        page.heading("Structural correlations", 3)
        add_matrix(page, fields, fields, scale.correlations)
        page.heading("Loadings of the standardized fields", 3)
        add_matrix(page, _factor_names(min(3, len(fields))), fields, scale.loadings.T)


def add_factors(page: Page, factors: Factors) -> None:
    """A factor analysis: its findings, its tests and its loadings."""
    page.heading("Findings")
    page.bullets(factors.findings())
    page.table(
        ["Samples", "KMO", "Bartlett's χ²", "p"],
        [(factors.count, factors.kmo, factors.bartlett[0], f"{factors.bartlett[1]:.2g}")],
    )
    figure, (left, right) = new_figure(2)
    plot_circle(left, factors.fields, factors.loadings, (factors.loadings**2).mean(axis=0))
    _plot_scree(right, factors.eigenvalues, 1)
    page.figure(
        figure,
        "The correlation circle, and the eigenvalues before rotation. Those above 1 are kept by default.",
    )
    page.heading("Loadings")
    add_matrix(page, _factor_names(factors.loadings.shape[1]), factors.fields, factors.loadings.T)
    page.heading("Correlations")
    add_matrix(page, factors.fields, factors.fields, factors.correlation)


def add_maf(page: Page, result: Maf) -> None:
    """The min/max autocorrelation factors, and how each is made of the fields."""
    factors = result.factors
    page.heading("Min/max autocorrelation factors")
    page.text(
        f"The factors are uncorrelated at distance 0 and at Δ = {result.delta:g}. The first is the most continuous."
    )
    page.table(["", *factors.fields], [["Semivariance at Δ", *result.semivariances]])
    figure, panels = new_figure(1 + (len(result.tried) > 1))
    for item in variograms(factors):
        shade, width = (colour(0), 1) if item.first == item.second else (colour(4), 0.6)
        panels[0].plot(item.distance, item.gamma, color=shade, linewidth=width)
    tidy(panels[0], "Distance", "Semivariance")
    if len(result.tried) > 1:
        panels[1].plot(*result.tried.T, "o-", color=colour(0), markersize=3)
        panels[1].axvline(result.delta, color=colour(4), linestyle="--")
        tidy(panels[1], "Δ", "Cross-correlation left")
    page.figure(
        figure,
        "The factors' variograms (blue), and the cross-variograms that remain (red), which should stay near 0.",
    )
    page.heading("Each field as a sum of the factors", 3)
    add_matrix(page, result.samples.fields, factors.fields, result.loadings)
