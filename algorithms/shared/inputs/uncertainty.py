"""UNCERTAINTY and the covariates, which Simulate, Joint simulate and Assess share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ....geostat import Covariate, NonDetects, Uncertainty, strata
from ....geostat.runtime.labels import label_text
from ....geostat.storage.model_file import read_model_setting
from ..framework import parameters as p
from ..framework.compat import POLYGONS, tr
from ..framework.job import Job
from .grids import as_geojson, polygons
from .rasters import raster_layers, read_surfaces
from .survey import Filling, LayerPoints, Survey, feature_source, field_index, plain_value, read_survey

_ONE_MODEL_ONLY = ("MEAN", "DECLUSTER", "DECLUSTER_SIZE", "HERMITE", "TERMS", "MAX_POINTS", "RADIUS")


def uncertainty() -> Any:
    """UNCERTAINTY."""
    usage = "On, each realization has its own mean, sill, range, nugget and histogram. Automatic: on unless a whole model is given."
    return p.skippable(p.choice("UNCERTAINTY", "Model uncertainty", Uncertainty.AUTOMATIC, usage))


def reading() -> list[Any]:
    """As `parameters.reading`, but non-detects are censored values by default."""
    usage = "Bounds: <0.1 is known only to be under 0.1. Left out of a call, it is half the limit where model uncertainty is off."
    return p.advanced(
        p.target_crs(), p.choice("NON_DETECTS", "Read non-detects as", NonDetects.BOUNDS, usage)
    )


def covariates() -> list[Any]:
    """The rasters and the strata that may explain the mean."""
    return p.advanced(
        p.rasters(
            "COVARIATES",
            "Covariate rasters",
            "Such as height. Those that help in cross-validation explain the mean.",
        ),
        p.layer(
            "STRATA",
            "Strata",
            POLYGONS,
            "Such as land use or geology. They are tested likewise.",
            optional=True,
        ),
        p.field(
            "STRATA_FIELD",
            "Their class field",
            "Unset: inside or outside the polygons.",
            of="STRATA",
            optional=True,
        ),
    )


def read_uncertain_survey(
    job: Job, *, points: LayerPoints | None = None, names: list[str] | None = None, finds_depths: bool = False
) -> tuple[Survey, bool]:
    """The samples, and whether model uncertainty is on. Censored values are not yet filled."""
    found = read_model_setting(job.text("MODEL"))
    model = found[0].model if isinstance(found, tuple) else found
    is_on = job.choice("UNCERTAINTY", Uncertainty).is_on(model)
    if not is_on and "NON_DETECTS" not in job.given:
        job.parameters["NON_DETECTS"] = list(NonDetects).index(NonDetects.HALF)
    survey = read_survey(job, points=points, filling=Filling.NONE, names=names, finds_depths=finds_depths)
    if is_on:
        job.warn_unused(_ONE_MODEL_ONLY, tr("it belongs to the method with UNCERTAINTY off"))
    else:
        message = "The model is taken as known, so intervals for a whole site will be too narrow. UNCERTAINTY on allows for that."
        job.feedback.warn(tr(message))
    return survey, is_on


def read_covariates(job: Job, survey: Survey) -> list[Covariate]:
    """What `covariates` give, in the working CRS."""
    surfaces = read_surfaces(job, "COVARIATES", survey.samples)
    found = [
        Covariate(layer.name(), surface) for layer, surface in zip(raster_layers(job, "COVARIATES"), surfaces)
    ]
    if job.is_set("STRATA"):
        name = job.text("STRATA_FIELD") or feature_source(job, "STRATA").sourceName()
        found.append(strata(name, _classed_polygons(job, survey)))
    return found


def _classed_polygons(job: Job, survey: Survey) -> Iterator[tuple[str, list]]:
    field = job.text("STRATA_FIELD")
    index = field_index(feature_source(job, "STRATA").fields(), field) if field else None
    for feature, geometry in polygons(job, "STRATA", survey.crs):
        label = tr("inside the polygons") if index is None else label_text(plain_value(feature[index]))
        if geometry.area() > 0:
            geometry.convertToMultiType()
            for rings in as_geojson(geometry)["coordinates"]:
                yield label, rings
