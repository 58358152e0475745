"""Report sections on variograms, fits and validation."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ...data.samples import Samples
from ...fitting.fit import Fit, FitMethod
from ...kriging.validation import Validation
from ...variography.experimental import Variogram
from ..document.page import Page, new_figure
from ..figures.plots import by_direction, plot_normal_quantiles, plot_predictions, plot_variograms

_MOST_PANELS = 36


def add_variograms(page: Page, samples: Samples, variograms: Sequence[Variogram]) -> None:
    """The experimental variograms of each field and each pair."""
    direct = [(field, field) for field in samples.fields]
    cross = list(itertools.combinations(samples.fields, 2))
    sections = (
        (
            "Variograms",
            direct,
            "gamma",
            "Half the squared difference of pairs. Larger points hold more pairs.",
        ),
        ("Correlograms", direct, "correlogram", "The correlation between samples that far apart."),
        ("Cross-variograms", cross, "gamma", "Above 0, the two fields rise and fall together."),
        (
            "Cross-correlograms",
            cross,
            "correlogram",
            "The correlation of one field with the other, that far away.",
        ),
        ("Codispersion", cross, "codispersion", "The correlation between the two fields' differences."),
    )
    for heading, couples, statistic, caption in sections:
        if not couples:
            continue
        page.heading(heading)
        plots = [(couple, group) for couple in couples for group in by_direction(variograms)]
        if len(plots) > _MOST_PANELS:
            page.text(f"The first {_MOST_PANELS} of {len(plots)} are drawn. The table has all.", "note")
        figure, panels = new_figure(
            min(len(plots), _MOST_PANELS), 3, (3.4, 2.7) if len(plots) > 2 else (4.6, 3.4)
        )
        for axes, (couple, group) in zip(panels, plots):
            series = [item for item in group if (item.first, item.second) == couple]
            title = " × ".join(samples.transform.label(field) for field in dict.fromkeys(couple))
            plot_variograms(axes, series, statistic=statistic, unit=samples.unit, title=title)
        page.figure(figure, caption)


def add_fit(page: Page, samples: Samples, fit: Fit, variograms: Sequence[Variogram], misfit: float) -> None:
    """A model, how it was found, and how it meets the experimental variograms."""
    page.heading("Model")
    page.text(str(fit.model), "code")
    origin = f"Fitted by {fit.method.value}." if fit.method else "Given, not fitted."
    page.text(f"{origin} It misses the experimental variogram by {misfit:.1%} (weighted root mean square).")
    if fit.model.is_bounded:
        share, name = fit.model.dependence()
        page.text(f"The nugget is {share:.0%} of the sill: {name} spatial dependence.")
    groups = by_direction(variograms)
    figure, panels = new_figure(len(groups), size=(7, 4) if len(groups) == 1 else (4.9, 3.6))
    for axes, group in zip(panels, groups):
        plot_variograms(axes, group, fit.model, unit=samples.unit, title=samples.label())
    page.figure(figure, "The experimental variogram and the model. Larger points hold more pairs.")
    if len(fit.candidates) > 1:
        page.heading("Candidates")
        title, style = "Misfit", ".1%"
        if fit.method is FitMethod.REML:
            title, style = "Penalized deviance over the best", ".1f"
        page.table(
            ["Model", title], [(str(item.model), format(item.score, style)) for item in fit.candidates]
        )


def add_validation(page: Page, validation: Validation) -> None:
    """A cross-validation's verdict, figures and plots."""
    page.heading("Cross-validation")
    verdict = validation.verdict()
    page.text(verdict.text, "good" if verdict.valid else "warning")
    figures = (validation.me, validation.mae, validation.rmse, validation.rmsse, validation.theta_mean)
    page.table(
        ["Samples tested", "ME", "MAE", "RMSE", "RMSSE", "Mean θ", "Median θ", "Inside 90% interval"],
        [(len(validation.errors), *figures, validation.theta_median, f"{validation.coverage:.0%}")],
    )
    figure, (left, right) = new_figure(2)
    plot_predictions(left, validation)
    plot_normal_quantiles(right, validation)
    page.figure(figure, "Observed against predicted, and the errors against a normal distribution.")
