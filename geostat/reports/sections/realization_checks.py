"""The report section that holds realizations against the samples and the model."""

from __future__ import annotations

import numpy as np

from ...simulation.checking import SHARES, RealizationCheck
from ...variography.experimental import variogram
from ..document.page import Page, new_figure
from ..figures.plots import GREY, colour, distance_label, marker_sizes, plain_ticks, plot_steps, tidy
from .multivariate import add_matrix


def add_realizations(page: Page, check: RealizationCheck) -> None:
    """How well the realizations reproduce the samples and the model."""
    samples, rows = check.samples, []
    page.heading("Realizations against the samples")
    page.text(
        f"Measured on the first {check.values.shape[1]} realizations, at {check.values.shape[2]:,} random cells.",
        "note",
    )
    if layers := check.raster.grid.layers:
        page.text(f"The realizations' variograms are those of the layer {layers[check.layer]}.", "note")
    for index, field in enumerate(samples.fields):
        data = check.data_quantiles(index)
        drawn = np.quantile(check.values[index], SHARES, axis=1)
        for name, quantiles in (("samples", data), ("realizations", drawn.mean(axis=1))):
            percentiles = np.interp([0.05, 0.5, 0.95], SHARES, quantiles)
            rows.append((f"{field}: {name}", quantiles.mean(), quantiles.std(), *percentiles))
        figure, (left, middle, right) = new_figure(3, 3, (3.3, 2.6))
        edges = np.linspace(min(data[0], drawn.min()), data[-1], 21)
        plot_steps(left, np.diff(np.interp(edges, data, SHARES)), edges, fill=True, color=colour(0))
        shares = np.histogram(check.values[index], edges)[0] / check.values[index].size
        plot_steps(left, shares, edges, color=colour(4), linewidth=1.5)
        tidy(left, samples.titled(index), "Share")
        middle.plot(data, drawn, color=colour(4), linewidth=0.4)
        middle.axline((data[0],) * 2, slope=1, color=GREY)
        tidy(middle, "Samples' quantiles", "Realizations' quantiles")
        points = variogram(samples.select(field), check.lags)
        for azimuth, curves, style in zip((0, 90), np.swapaxes(check.gamma[index], 0, 1), ("-", "--")):
            right.plot(check.distances, curves.T, style, color=colour(4), linewidth=0.3)
            modelled = check.model.gamma(check.distances, azimuth, (index, index))
            right.plot(check.distances, modelled, style, color="black", zorder=3)
        right.scatter(points.distance, points.gamma, marker_sizes(points) / 2, colour(0), zorder=4)
        right.set(xlim=(0, None), ylim=(0, None))
        tidy(right, distance_label(samples.unit), "Semivariance", samples.label(index))
        plain_ticks(right.xaxis)
        page.figure(
            figure,
            f"{field}: samples in blue, realizations in red and the model in black. Dashed variograms run east, solid ones north.",
        )
    page.table(["From 100 quantiles", "Mean", "Std. dev.", "5%", "Median", "95%"], rows)
    if len(samples.fields) > 1:
        before, after = check.correlations()
        page.heading("Rank correlations")
        page.text(
            f"The samples' are below the diagonal, and the realizations' above it. The largest difference is {np.abs(after - before).max():.2f}."
        )
        add_matrix(page, samples.fields, samples.fields, np.tril(before) + np.triu(after, 1))
