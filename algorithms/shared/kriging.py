"""The kriging method, which Krige and Cross-validate share."""

from __future__ import annotations

from typing import Any

from ...geostat import Samples, Statistic
from ...geostat.choices import Choice
from ...geostat.kriging.mean import KnownMean, Mean
from . import parameters as p
from .job import Job


class Method(Choice):
    ORDINARY = "ordinary kriging"
    SIMPLE = "simple kriging"


def method_parameters() -> list[Any]:
    return [
        p.choice(
            "METHOD",
            "Method",
            Method.ORDINARY,
            "Ordinary kriging estimates the mean. Simple kriging is told it.",
        ),
        *p.advanced(mean_parameter("For simple kriging, in transformed units. Unset: the samples' mean.")),
    ]


def mean_parameter(help_text: str) -> Any:
    return p.number("MEAN", "Mean", help_text, minimum=None)


def map_parameters() -> list[Any]:
    statistic = "After a transform: the value as likely too high as too low, the expected value, or no back-transform."
    return p.advanced(
        p.choice("STATISTIC", "Back-transform to", Statistic.MEDIAN, statistic),
        p.number(
            "BLOCK",
            "Block points per side",
            "Above 1, each cell's average is estimated. 4 is usual.",
            1,
            whole=True,
        ),
        p.flag(
            "FILTER_NUGGET",
            "Filter the nugget",
            "Treats it as noise: a cell centred on a sample is then no spike.",
        ),
    )


def read_mean(job: Job, samples: Samples) -> Mean:
    if job.choice("METHOD", Method) is Method.ORDINARY:
        return Mean()
    return KnownMean.of(samples, job.number("MEAN"), job.feedback)
