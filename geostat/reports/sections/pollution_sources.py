"""Report sections on the pollution split and on campaigns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...kriging.validation import THETA_MEDIAN
from ...runtime.arrays import Array
from ...runtime.feedback import counted
from ...workflows.campaigns import Pooling
from ...workflows.split import Split
from ..document.page import Page, new_figure
from ..figures.plots import (
    GREY,
    colour,
    distance_label,
    marker_sizes,
    plot_normal_quantiles,
    plot_variograms,
    tidy,
)


def add_ranked_sources(page: Page, split: Split, labels: Array | None, most: int) -> None:
    """``labels`` names each row of the table that the samples came from."""
    samples = split.samples
    count = int(split.confirmed.sum())
    by_chance = int((split.point_source > 0).sum()) - count
    unconfirmed = ""
    if by_chance:
        unconfirmed = f" The cap also cuts {counted(by_chance, 'sample')} whose excess may well be chance."
    if not count:
        page.text("No point source is confirmed." + unconfirmed.replace(" also", ""))
        return
    page.heading(f"The {most} largest of {count:,} point sources" if count > most else "Point sources", 3)
    unit = f" [{samples.value_unit}]" if samples.value_unit else ""
    page.table(
        [
            "Site",
            "x",
            "y",
            samples.titled(),
            f"Natural{unit}",
            f"Diffuse{unit}",
            f"Point source{unit}",
            "Chance",
        ],
        [
            (
                samples.name_of(row) if labels is None else str(labels[samples.rows[row]]),
                *(f"{value:.0f}" if samples.diagonal > 200 else f"{value:.2f}" for value in samples.xy[row]),
                samples.measured[row, 0],
                split.natural[row],
                split.diffuse[row],
                split.point_source[row],
                f"{split.chance[row]:.1%}" if split.chance[row] >= 0.001 else "under 0.1%",
            )
            for row in np.argsort(-split.point_source * split.confirmed, kind="stable")[: min(most, count)]
        ],
    )
    page.text(
        "Chance is how likely so large an excess is by luck alone, allowing for every sample being tested."
        + unconfirmed,
        "note",
    )


def add_split(page: Page, split: Split, labels: Array | None) -> None:
    """The pollution split: its model, its validation and its point sources."""
    page.text(
        f"The model {'validates' if split.validated else 'did not validate'} after capping.",
        "good" if split.validated else "warning",
    )
    page.text(str(split.model), "code")
    add_ranked_sources(page, split, labels, 200)
    page.heading("Cross-validation")
    rows = []
    for trial in split.trials:
        name = trial.estimator.value if trial.estimator else "Given model"
        rows.append((f"{name} (chosen)" if trial is split.chosen else name, trial.validation))
    rows.append((f"After capping at c = {split.c:g}", split.validation))
    page.table(
        ["", "Mean θ", "Median θ"],
        [(name, f"{item.theta_mean:.2f}", f"{item.theta_median:.3f}") for name, item in rows],
    )
    page.text(
        f"A valid model has a mean θ near 1 and a median near {THETA_MEDIAN}. The median chooses the estimator, and the mean chooses c.",
        "note",
    )
    fitted = [trial for trial in split.trials if trial.estimator]
    if fitted:
        figure, panels = new_figure(len(fitted), size=(4.6, 2.8))
        for axes, trial in zip(panels, fitted):
            title = trial.variograms[0].estimator.value
            plot_variograms(
                axes, trial.variograms, trial.validation.model, unit=split.samples.unit, title=title
            )
        for axes in panels:
            axes.set_ylim(0, max(item.get_ylim()[1] for item in panels))
        page.figure(figure, "Each estimator's variogram and model. Outliers raise Matheron's most.")
    figure, (left, middle, right) = new_figure(3, 3, (3.4, 3))
    c, *thetas = split.theta_by_c.T
    for index, (name, values, target) in enumerate(zip(("Mean", "Median"), thetas, (1, THETA_MEDIAN))):
        left.plot(c, values, color=colour(index), label=name)
        left.axhline(target, color=colour(index), linestyle=":")
    left.axvline(split.c, color=GREY, linestyle="--")
    left.legend(fontsize=8, frameon=False)
    tidy(left, "c", "θ")
    plot_normal_quantiles(middle, split.chosen.validation, "Before capping")
    plot_normal_quantiles(right, split.validation, "After capping")
    right.set_ylim(middle.get_ylim())
    page.figure(figure, "θ against c, and the errors against a normal distribution before and after capping.")


def add_pooling(page: Page, pooling: Pooling, unit: str) -> None:
    """Whether campaigns may be pooled, with the variograms that tell."""
    page.heading("Pooling")
    page.text(str(pooling), "good" if pooling.is_sound else "warning")
    figure, (axes,) = new_figure(size=(6.5, 3.6))
    variograms = {"All pairs": pooling.pooled, "Within campaigns": pooling.stratified}
    for index, (name, item) in enumerate(variograms.items()):
        axes.scatter(item.distance, item.gamma, marker_sizes(item), colour(index), label=name)
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(fontsize=8, frameon=False)
    tidy(axes, distance_label(unit), "Semivariance")
    page.figure(figure, "The variogram of the pooled normal scores, against that of pairs within a campaign.")


def add_columns(page: Page, heading: str, columns: Mapping[str, Sequence[Any]]) -> None:
    """Any columns as a table under a heading."""
    page.heading(heading)
    page.table([name.replace("_", " ").capitalize() for name in columns], zip(*columns.values()))
