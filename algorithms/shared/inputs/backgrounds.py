"""Reads the background and the covariates of the pollution split, in each form that they come in."""

from __future__ import annotations

from ....geostat import InputError
from ....geostat.kriging.trends import Surface
from ....geostat.runtime.arrays import Array
from ....geostat.storage.level_tables import read_levels
from ....geostat.workflows.natural_background import apply_levels
from ....geostat.workflows.surfaces import kriged_surface
from ..framework.compat import tr
from ..framework.job import Job
from .rasters import read_surfaces
from .survey import Survey, number_rules, read_rows

_FORMS = ("BACKGROUND_FIELD", "BACKGROUND_RASTER", "BACKGROUND_TABLE")


def _column(job: Job, survey: Survey, name: str) -> Array:
    return survey.points.numbers([name], number_rules(job), job.feedback)[survey.samples.rows, 0]


def read_background(job: Job, survey: Survey) -> float | Array | Surface:
    """The natural background, from whichever one of its parameters is set."""
    samples, number = survey.samples, job.read("Double", "BACKGROUND")
    given = ["BACKGROUND"] if number else []
    given += filter(job.is_set, _FORMS)
    if len(given) > 1:
        raise InputError(tr("The background is given as {}: keep one.").format(" and ".join(given)))
    if job.is_set("BACKGROUND_FIELD"):
        return _column(job, survey, job.text("BACKGROUND_FIELD"))
    if job.is_set("BACKGROUND_RASTER"):
        return read_surfaces(job, "BACKGROUND_RASTER", samples)[0]
    if job.is_set("BACKGROUND_TABLE"):
        levels, by_field = read_levels(read_rows(job, "BACKGROUND_TABLE").table())
        materials = survey.points.labels(by_field)[samples.rows]
        return apply_levels(
            levels, samples.fields[0], materials, lambda name: _column(job, survey, name), job.feedback
        )
    return float(number)


def read_covariates(job: Job, survey: Survey) -> list[Surface]:
    """The surfaces of covariate rasters, and of covariate fields once they are kriged."""
    samples = survey.samples
    fields = job.fields("COVARIATE_FIELDS")
    if samples.fields[0] in fields:
        raise InputError(tr("{} cannot be its own covariate: choose other fields.").format(samples.fields[0]))
    kriged = [kriged_surface(samples.xy, _column(job, survey, name), name, job.feedback) for name in fields]
    return read_surfaces(job, "COVARIATES", samples) + kriged
