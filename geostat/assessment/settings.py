"""What an assessment is asked for, and where it maps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, significant
from ..decision.volumes import DEFAULT_DENSITY
from ..declustering import survey_spacing
from ..feedback import Feedback, plain
from ..fitting.extremes import extremes_named
from ..grid import Grid, Window
from ..limits import Limit
from ..parallel import ordered_map
from ..planning.field_sheet import ToDegrees
from ..plausible.covariates import Covariate
from ..samples import Samples
from ..summary import skewness
from ..transforms import Transform


@dataclass(frozen=True)
class Settings:
    """``record`` is what the report and the rasters say of the run, so that it can be repeated."""

    limits: Mapping[str, Limit] = field(default_factory=dict)
    backgrounds: Mapping[str, float] = field(default_factory=dict)
    realizations: int = 100
    seed: int = 0
    record: Mapping[str, str] = field(default_factory=dict)
    uncertainty: bool = True
    covariates: Sequence[Covariate] = ()
    density: float = DEFAULT_DENSITY
    to_degrees: ToDegrees = None


def near_samples(grid: Grid, samples: Samples, feedback: Feedback) -> Grid:
    """The grid without cells far from every sample, whose guesses would swell the areas."""
    reach = significant(max(1.5 * survey_spacing(samples.footprint), grid.cell_size), 2)
    feedback.info(
        f"No mask was given, so the area assessed is all ground within {plain(reach)} {samples.unit} of a sample."
    )
    mask = np.zeros(grid.shape, dtype=bool)

    def is_near(window: Window) -> Array:
        distances = samples.holes.tree.query(grid.active_centres(window), distance_upper_bound=reach)[0]
        return np.asarray(np.isfinite(distances).reshape(window.shape))

    windows = list(grid.whole.split(256))
    for window, near in zip(windows, ordered_map(is_near, windows, feedback.muted())):
        mask[window] = near
    return grid.masked(mask)


def choose_transform(samples: Samples, feedback: Feedback) -> Transform:
    """Logs, if the values are clearly skewed and logs make them less so. Normal scores, if extremes remain."""
    values = samples.z
    skew = skewness(values)
    helps = values.min() >= 0 and skew > 0.75 and abs(skewness(np.log(values[values > 0]))) < skew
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
