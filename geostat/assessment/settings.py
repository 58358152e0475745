"""What an assessment is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...about import version
from ..bayesian.covariates import Covariate
from ..data.grid import Grid
from ..data.limit import Limit
from ..data.projection import to_degrees
from ..data.samples import Samples
from ..data.transforms import Transform
from ..fitting.extremes import extremes_named
from ..planning.field_sheet import ToDegrees
from ..reports.document.letterhead import Letterhead
from ..risk.volumes import DEFAULT_DENSITY
from ..runtime.arrays import Array
from ..runtime.feedback import LOGGING, Feedback
from ..screening.matching import Typed, labels_of, limits_for
from ..screening.screening_result import Screening
from ..statistics.summary import skewness
from ..storage.raster_access import library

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

    @classmethod
    def of(cls, samples: Samples, backgrounds: Typed, record: Mapping[str, str], **others: Any) -> Settings:
        """With the backgrounds under their fields' names, the version on record, and by default GDAL's or pyproj's degrees."""
        levels = limits_for(labels_of(samples.fields, samples.value_units), backgrounds, LOGGING.muted())
        if "to_degrees" not in others and samples.crs:
            projector = library().projector()
            others["to_degrees"] = to_degrees(projector.crs(samples.crs), projector)
        return cls(
            backgrounds={name: level.value for name, level in levels.items()},
            record={"SOILTRACE_VERSION": version(), **record},
            **others,
        )


class Brief(NamedTuple):
    """All that an assessment is given. ``labels`` names each row of the table that the samples came from."""

    samples: Samples
    grid: Grid
    settings: Settings
    folder: Path
    labels: Array | None = None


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
