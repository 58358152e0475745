"""The distance mask: ground over 1.5 sample spacings from every sample, which is mapped from the model alone."""

from __future__ import annotations

import numpy as np

from ..data.declustering import survey_spacing
from ..data.grid import Grid, Window
from ..data.samples import Samples
from ..runtime.arrays import Array, significant
from ..runtime.feedback import Feedback, plain
from ..runtime.parallel import ordered_map
from ..storage.raster_access import library

_SPACINGS = 1.5
# Far ground is outlined on at most so many cells a side.
_OUTLINED = 300


def mask_distance(samples: Samples, grid: Grid) -> float:
    """How far from a sample the mask reaches, in CRS units."""
    return significant(max(_SPACINGS * survey_spacing(samples.footprint), grid.cell_size), 2)


def _near_cells(grid: Grid, samples: Samples, reach: float, feedback: Feedback) -> Array:
    near = np.zeros(grid.shape, dtype=bool)

    def is_near(window: Window) -> Array:
        centres = grid.unmasked.active_centres(window)
        distances = samples.holes.tree.query(centres, distance_upper_bound=reach)[0]
        return np.asarray(np.isfinite(distances).reshape(window.shape))

    windows = list(grid.whole.split(256))
    for window, own in zip(windows, ordered_map(is_near, windows, feedback.muted())):
        near[window] = own
    return near


def near_samples(grid: Grid, samples: Samples, feedback: Feedback) -> Grid:
    """The grid without cells far from every sample, whose guesses would swell the areas."""
    reach = mask_distance(samples, grid)
    feedback.info(
        f"No mask was given, so the area assessed is all ground within {plain(reach)} {samples.unit} of a sample."
    )
    return grid.masked(_near_cells(grid, samples, reach, feedback))


def far_ground(grid: Grid, samples: Samples, feedback: Feedback) -> tuple[list[dict], float]:
    """GeoJSON polygons around the mapped cells that are beyond `mask_distance` of every sample, and their share of all."""
    step = 1 + max(grid.shape) // (_OUTLINED + 1)
    mapped = grid.active(grid.whole)[step // 2 :: step, step // 2 :: step]
    if not mapped.any():
        return [], 0.0
    coarse = Grid(grid.left, grid.top, step * grid.cell_size, mapped.shape[0], mapped.shape[1])
    far = mapped & ~_near_cells(coarse, samples, mask_distance(samples, grid), feedback)
    return [polygon for _, polygon in library().outlines(far, coarse)], float(far.sum() / mapped.sum())


def far_label(grid: Grid, samples: Samples) -> str:
    """The legend of the ground outside the distance mask, which states its distance."""
    return f"Over {plain(mask_distance(samples, grid))} {samples.unit} from any sample".replace("  ", " ")
