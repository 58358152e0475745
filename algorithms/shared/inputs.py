"""Reads the shared parameters as the engine's objects."""

from __future__ import annotations

from ... import geostat
from ...geostat import Declustering, Lags, Model, Neighbourhood, Samples, Scoring, Transform
from .job import Job


def read_declustering(job: Job) -> Declustering | None:
    return Declustering(size=job.number("DECLUSTER_SIZE")) if job.flag("DECLUSTER") else None


def read_scoring(job: Job) -> Scoring:
    return Scoring(read_declustering(job), job.number("MINIMUM"), job.number("MAXIMUM"))


def transformed(job: Job, samples: Samples) -> Samples:
    return samples.transformed(job.choice("TRANSFORM", Transform), read_scoring(job), feedback=job.feedback)


def read_lags(job: Job, samples: Samples) -> Lags:
    return Lags.for_samples(samples, job.number("LAG"), job.integer("LAGS"))


def read_neighbourhood(job: Job) -> Neighbourhood:
    return Neighbourhood(job.integer("MAX_POINTS"), job.number("RADIUS"))


def read_template(job: Job, samples: Samples) -> Model | None:
    """MODEL as it was given, perhaps with unknowns."""
    return geostat.resolve_model(job.text("MODEL"), samples)


def fitted_model(job: Job, samples: Samples, until: float = 0.2) -> Model:
    """MODEL, completed or chosen. It is recorded as MODEL_TEXT, and fitting takes the progress ``until``."""
    return recorded(
        job, geostat.fit(samples, read_template(job, samples), feedback=job.feedback.stage(0, until))
    )


def recorded(job: Job, model: Model) -> Model:
    job.results["MODEL_TEXT"] = str(model)
    return model
