"""What an assessment is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..bayesian.covariates import Covariate
from ..data.limit import Limit
from ..data.samples import Samples
from ..data.transforms import Transform
from ..fitting.extremes import extremes_named
from ..planning.field_sheet import ToDegrees
from ..reports.document.letterhead import Letterhead
from ..risk.volumes import DEFAULT_DENSITY
from ..runtime.feedback import Feedback
from ..screening.screening_result import Screening
from ..statistics.summary import skewness

# Under this skewness, kriging gains nothing from logs.
_CLEARLY_SKEWED = 0.75


@dataclass(frozen=True)
class Settings:
    """What to assess against, and how.

    ``record`` is what the rasters say of the run, so that it can be repeated, and ``in_words`` what the report says.
    ``screening`` is that of the whole delivery, of which the assessed fields are a part.
    """

    limits: Mapping[str, Limit] = field(default_factory=dict)
    backgrounds: Mapping[str, float] = field(default_factory=dict)
    realizations: int = 100
    seed: int = 0
    record: Mapping[str, str] = field(default_factory=dict)
    uncertainty: bool = True
    covariates: Sequence[Covariate] = ()
    density: float = DEFAULT_DENSITY
    to_degrees: ToDegrees = None
    in_words: Mapping[str, str] = field(default_factory=dict)
    letterhead: Letterhead = field(default_factory=Letterhead)
    screening: Screening | None = None


def choose_transform(samples: Samples, feedback: Feedback) -> Transform:
    """Logs, if the values are clearly skewed and logs make them less so. Normal scores, if extremes remain."""
    values = samples.z
    skew = skewness(values)
    helps = values.min() >= 0 and skew > _CLEARLY_SKEWED and abs(skewness(np.log(values[values > 0]))) < skew
    transform = Transform.LOG if helps else Transform.NONE
    if extremes_named(samples.transformed(transform, feedback=feedback.muted())):
        feedback.info(
            "The values are mapped as normal scores, so that extreme samples do not flatten the map."
        )
        return Transform.NORMAL_SCORES
    feedback.info(
        f"The skewness is {skew:.1f}, so the values are mapped {'as logs' if helps else 'as they are'}."
    )
    return transform
