"""What the dialog computes from the samples. It needs no Qt."""

from __future__ import annotations

from dataclasses import dataclass

from ... import geostat
from ...geostat import Direction, Estimator, Feedback, FitMethod, InputError, Lags, Model, Samples, Variogram
from ...geostat.fitting.coregionalization import coregionalization_lags
from ...geostat.variography.cloud import Cloud, variogram_cloud
from ...geostat.workflows.campaigns import Pooling


@dataclass(frozen=True)
class LagSettings:
    """The controls of the experimental variogram. ``field`` is the one that single-field views show."""

    width: float | None = None
    count: int | None = None
    estimator: Estimator = Estimator.MATHERON
    overlay: bool = False
    directions: int = 1
    azimuth: float = 0.0
    tolerance: float = 22.5
    field: int = 0

    def sectors(self, count: int) -> list[Direction]:
        """So many directions, evenly spread over 180° from the azimuth."""
        return [Direction((self.azimuth + 180 * step / count) % 180, self.tolerance) for step in range(count)]


@dataclass(frozen=True, eq=False)
class Exploration:
    """Everything that the views draw, but the model. ``shown`` holds the one field of the single-field views."""

    samples: Samples
    shown: Samples
    settings: LagSettings
    lags: Lags
    variograms: list[Variogram]
    downhole: list[Variogram]
    directional: list[Variogram]
    matrix: list[Variogram]
    surface: geostat.Raster | None
    cloud: Cloud
    pooling: Pooling | None


def explore(samples: Samples, settings: LagSettings, feedback: Feedback) -> Exploration:
    """Compute the experimental variograms, the variogram map and the cloud."""
    field = min(settings.field, len(samples.fields) - 1)
    shown = samples.select(samples.fields[field])
    several = len(samples.fields) > 1
    lags = (coregionalization_lags if several else Lags.for_samples)(samples, settings.width, settings.count)
    others = [item for item in Estimator if settings.overlay and item is not settings.estimator]
    estimators = [settings.estimator, *others]
    directions = settings.sectors(settings.directions) if settings.directions > 1 else []
    main = geostat.variograms(shown, lags, estimators, directions=directions, feedback=feedback.stage(0, 0.3))
    try:
        directional = geostat.variograms(
            shown, lags, estimators[:1], directions=settings.sectors(4), feedback=feedback.stage(0.3, 0.6)
        )
        surface = geostat.variogram_map(
            shown, Lags(lags.cutoff / 10, 10), settings.estimator, feedback=feedback.stage(0.6, 0.8)
        )
    except InputError:  # too few pairs for these views, which then say so
        directional = []
        surface = None
    matrix = []
    if several:
        matrix = geostat.variograms(samples, lags, estimators[:1], feedback=feedback.stage(0.8, 0.9))
    pooling = None if samples.groups is None else geostat.check_pooling(shown, lags, feedback)
    cloud = variogram_cloud(shown, lags, feedback.muted())
    return Exploration(
        samples=samples,
        shown=shown,
        settings=settings,
        lags=lags,
        variograms=main,
        downhole=geostat.downhole_variograms(shown, estimators, feedback=feedback.muted()),
        directional=directional,
        matrix=matrix,
        surface=surface,
        cloud=cloud,
        pooling=pooling,
    )


def fit_model(seen: Exploration, template: Model | None, method: FitMethod, feedback: Feedback) -> Model:
    """Fit a variogram model or, to several fields, a linear model of coregionalization."""
    lags = seen.lags
    estimator = seen.settings.estimator
    if len(seen.samples.fields) > 1:
        return geostat.fit_coregionalization(
            seen.samples, template, lags=lags, estimator=estimator, feedback=feedback
        )
    return geostat.fit(
        seen.samples, template, method=method, lags=lags, estimator=estimator, feedback=feedback
    )


def shown_model(seen: Exploration, model: Model | None) -> Model | None:
    """The part of a model that describes the field shown."""
    if model is None or model.variables != len(seen.samples.fields):
        return None
    return model.marginal(seen.samples.fields.index(seen.shown.fields[0]))
