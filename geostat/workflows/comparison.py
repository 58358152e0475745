"""Cross-validates several kriging methods side by side, each with its own fitted model."""

from __future__ import annotations

from typing import Any

from ..data.samples import Samples
from ..fitting.fit import fit, fit_details
from ..kriging.local_means import Ellipse, LocalMeans
from ..kriging.mean import Mean
from ..kriging.neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from ..kriging.trends import PolynomialTrend
from ..kriging.validation import Validation, cross_validate
from ..model import Model
from ..runtime.arrays import Array, significant
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback
from ..statistics.summary import as_columns


def compare_methods(
    samples: Samples,
    *,
    ellipse: Ellipse | None = None,
    drift: Mean | None = None,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    folds: Array | None = None,
    feedback: Feedback = LOGGING,
) -> dict[str, Validation]:
    """Validate isotropic and anisotropic ordinary kriging, local means, a linear trend and any external drift.

    Parameters
    ----------
    samples : Samples
        The located values.
    ellipse : Ellipse, optional
        The window of the local means. By default it follows the anisotropy that was fitted.
    drift : Mean, optional
        An external drift to compare too.
    neighbourhood : Neighbourhood
        Which samples take part in each estimate.
    folds : ndarray, optional
        What `assign_folds` gives: the groups that are left out together, with -1 for samples never tested.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    dict
        By the method's name.
    """
    quiet = feedback.muted()
    candidates = [candidate.model for candidate in fit_details(samples, feedback=quiet).candidates]
    isotropic = next(model for model in candidates if model.is_isotropic)
    anisotropic = next((model for model in candidates if not model.is_isotropic), None)
    methods: dict[str, tuple[Mean, Model | None]] = {"Ordinary kriging, isotropic": (Mean(), isotropic)}
    if anisotropic:
        methods["Ordinary kriging, anisotropic"] = (Mean(), anisotropic)
    if samples.depths is None:
        ellipse = ellipse or _ellipse_like(anisotropic, samples)
        methods[f"Local means in {ellipse}"] = (LocalMeans(samples, ellipse), None)
    methods["Linear trend"] = (PolynomialTrend.of(samples), None)
    if drift:
        methods["External drift"] = (drift, None)
    results = {}
    for done, (name, (mean, model)) in enumerate(methods.items()):
        feedback.progress(done / len(methods))
        try:
            model = model or fit(samples, mean=mean, feedback=quiet)
            results[name] = cross_validate(
                samples, model, mean=mean, neighbourhood=neighbourhood, folds=folds, feedback=quiet
            )
        except InputError as error:
            feedback.warn(f"{name} could not be compared. {error}")
        else:
            feedback.info(f"{name}: RMSE {results[name].rmse:.4g}, mean θ {results[name].theta_mean:.2f}.")
    return results


def _ellipse_like(model: Model | None, samples: Samples) -> Ellipse:
    circle = Ellipse.for_samples(samples)
    turned = [item for item in (model.spatial if model else ()) if item.minor]
    if not turned:
        return circle
    stretch = (turned[-1].range / (turned[-1].minor or 1.0)) ** 0.5
    return Ellipse(
        significant(circle.radius * stretch, 2), significant(circle.radius / stretch, 2), turned[-1].azimuth
    )


def comparison_table(results: dict[str, Validation]) -> dict[str, list[Any]]:
    """A row for each method, the smallest RMSE first."""
    names = ("me", "mae", "rmse", "theta_mean", "theta_median", "coverage")
    ranked = sorted(results.items(), key=lambda item: item[1].rmse)
    rows = [
        {"method": method, **{name: getattr(item, name) for name in names}, "model": str(item.model)}
        for method, item in ranked
    ]
    return as_columns(rows)
