"""Reads the shared parameters as the engine's objects."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from .... import geostat
from ....geostat import Declustering, Lags, Limit, Mean, Model, Neighbourhood, Samples, Scoring, Transform
from ....geostat.risk.volumes import DEFAULT_DENSITY, Ground
from ....geostat.screening.matching import Label, limits_in_words, mapped_limits, match_limits
from ..framework.compat import tr
from ..framework.job import Job
from .limit_tables import chosen_table


def read_declustering(job: Job) -> Declustering | None:
    """None unless DECLUSTER is on."""
    return Declustering(size=job.number("DECLUSTER_SIZE")) if job.flag("DECLUSTER") else None


def read_scoring(job: Job) -> Scoring:
    """How normal scores are made."""
    limits = job.number("MINIMUM"), job.number("MAXIMUM")
    return Scoring(read_declustering(job), *limits, hermite=job.flag("HERMITE"), terms=job.integer("TERMS"))


def read_transform(job: Job) -> Transform:
    """TRANSFORM. Settings that it has no use for get a warning."""
    transform = job.choice("TRANSFORM", Transform)
    if transform is not Transform.NORMAL_SCORES:
        job.warn_unused(("MINIMUM", "MAXIMUM", "TERMS"), tr("the transform is not normal scores"))
    return transform


def transformed(job: Job, samples: Samples) -> Samples:
    """The samples under TRANSFORM."""
    return samples.transformed(read_transform(job), read_scoring(job), feedback=job.feedback)


def as_reported(job: Job, samples: Samples) -> Samples:
    """The samples that a report holds realizations against. Their own method has no use for this transform."""
    if not job.is_set("REPORT"):
        return samples
    weights = Declustering().weigh(samples.cells, samples.measured[:, 0], "", job.feedback.muted()).weights
    return replace(samples.as_drawn(), weights=weights).transformed(
        read_transform(job), feedback=job.feedback.muted()
    )


def read_lags(job: Job, samples: Samples) -> Lags:
    """LAG and LAGS, with defaults that suit the samples."""
    return Lags.for_samples(samples, job.number("LAG"), job.integer("LAGS"))


def read_neighbourhood(job: Job) -> Neighbourhood:
    """The number of neighbours, and the shape of their search."""
    shape = job.number("MINOR_RADIUS"), job.number("SEARCH_AZIMUTH") or 0.0, job.integer("SECTORS") or 1
    return Neighbourhood(job.integer("MAX_POINTS"), job.number("RADIUS"), *shape)


def read_limits(job: Job, name: str, fields: Mapping[str, Label]) -> dict[str, Limit]:
    """Those that are typed and, where an algorithm takes a limit table, the table's for the other fields."""
    table = chosen_table(job) if job.has("LIMIT_TABLE") else None
    table = table and table.for_group(job.text("LAND_USE"))
    matches = match_limits(fields, job.text(name), table, job.feedback, job.choice("SIDE", geostat.Side))
    limits = mapped_limits(matches, table, job.feedback)
    if limits:
        job.feedback.info(limits_in_words(limits))
    return limits


def read_limit(job: Job) -> Limit | None:
    """THRESHOLD where it is a number, or None."""
    value = job.number("THRESHOLD")
    return None if value is None else Limit(value, job.choice("SIDE", geostat.Side))


def read_density(job: Job) -> float:
    """In t/m³."""
    density = job.number("DENSITY")
    return DEFAULT_DENSITY if density is None else density


def read_ground(job: Job, stack: geostat.RasterFile) -> Ground | None:
    """What turns layered realizations into amounts, or None for flat ones."""
    ground = Ground.of(stack, read_density(job), job.flag("BELOW_SAMPLES"), job.feedback)
    if ground is None:
        job.warn_unused(("DENSITY", "BELOW_SAMPLES"), tr("the realizations have no layers"))
    return ground


def read_template(job: Job, samples: Samples, mean: Mean | None = None) -> Model | None:
    """MODEL as it was given, perhaps with unknowns."""
    transform = job.choice("TRANSFORM", Transform) if job.has("TRANSFORM") else None
    return geostat.resolve_model(job.text("MODEL"), samples, transform, mean.trend if mean else "")


def fitted_model(job: Job, samples: Samples, until: float = 0.2, mean: Mean | None = None) -> Model:
    """MODEL, completed or chosen. It is recorded as MODEL_TEXT, and fitting takes the progress ``until``."""
    template = read_template(job, samples, mean)
    return recorded(job, geostat.fit(samples, template, mean=mean, feedback=job.feedback.stage(0, until)))


def fitted_coregionalization(job: Job, samples: Samples) -> Model:
    """MODEL for several fields, with whatever it leaves open fitted."""
    template = read_template(job, samples)
    model = geostat.fit_coregionalization(samples.as_drawn(), template, feedback=job.feedback.stage(0, 0.2))
    return recorded(job, model)


def recorded(job: Job, model: Model) -> Model:
    """The model, once it is the result MODEL_TEXT."""
    job.results["MODEL_TEXT"] = str(model)
    return model
