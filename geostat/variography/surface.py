"""The variogram map: the semivariance by lag vector, which shows anisotropy."""

from __future__ import annotations

import numpy as np

from ..data.grid import Grid
from ..data.raster import Band, Quantity, Raster, array_raster
from ..data.samples import Samples
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted
from .estimators import Estimator
from .experimental import estimate_classes, located
from .lags import LagCells, Lags

MAX_REACH = 50


def variogram_map(
    samples: Samples,
    lags: Lags | None = None,
    estimator: Estimator | str = Estimator.MATHERON,
    *,
    min_pairs: int = 5,
    centre: tuple[float, float] = (0.0, 0.0),
    feedback: Feedback = LOGGING,
) -> Raster:
    """The semivariance in every direction, in cells one lag wide.

    Parameters
    ----------
    samples : Samples
        The located values.
    lags : Lags, optional
        The classes of distance. By default they suit the survey.
    estimator : Estimator or str
        How differences become a semivariance. All but Matheron's resist outliers.
    min_pairs : int
        A cell with fewer pairs is no-data.
    centre : tuple[float, float]
        Where lag 0 lies on the map.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Raster
        Bands of semivariance and of pair counts.
    """
    lags = lags or Lags.for_samples(samples, count=10)
    samples.require()
    if lags.count > MAX_REACH:
        raise InputError(f"A variogram map cannot have {lags.count} lags to a side: give up to {MAX_REACH}.")
    cells = LagCells(lags.width, lags.count)
    chosen = [Estimator.named(estimator)]
    data = located(samples, samples.z[:, None], lags)
    moments = estimate_classes(data, [(0, 0)], cells, chosen, feedback)[0][0]
    if moments.pairs.max() < min_pairs:
        raise InputError(
            f"A cell of the variogram map needs {counted(min_pairs, 'pair')}, and none has them: use wider lags or more samples."
        )
    half = np.array([np.where(moments.pairs >= min_pairs, moments.gamma, np.nan), moments.pairs])
    values = np.hstack([half, half[:, -2::-1]]).reshape(2, cells.side, cells.side)
    offset = cells.side * cells.size / 2
    grid = Grid(centre[0] - offset, centre[1] + offset, cells.size, cells.side, cells.side)
    bands = (
        Band(f"Variogram map of {samples.label()}", Quantity.TRANSFORMED),
        Band("Pairs", Quantity.VARIANCE),
    )
    return array_raster(grid, bands, values)
