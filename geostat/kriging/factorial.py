"""Factorial kriging (Matheron 1982; Goovaerts 1997): a map for each spatial scale.

The field is its mean plus an independent component for each structure. Each is kriged with only its own
structure on the right-hand side, and with weights that sum to 0, or to 1 for the one that holds the mean.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..data.grid import Grid
from ..data.raster import Band, Quantity, Raster, evaluate_raster, level_of
from ..data.samples import Samples
from ..model import Model, Structure
from ..runtime.arrays import Array
from ..runtime.cancelling import cancellable
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, plain
from .estimand import Estimand
from .kriged_maps import count_no_data
from .kriger import Kriger
from .neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood

# Without variances a global neighbourhood stays cheap, and it leaves no seams in the long component.
GLOBAL_UP_TO = 5_000


@cancellable
def factorial_krige(
    samples: Samples,
    model: Model | str,
    grid: Grid,
    *,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    mask_beyond_range: bool = False,
    feedback: Feedback = LOGGING,
) -> Raster:
    """Separate a map into its scales. Away from the samples, the bands add up to ordinary kriging.

    Parameters
    ----------
    samples : Samples
        The located values.
    model : Model or str
        The variogram model of the transformed values, or its text.
    grid : Grid
        The cells to compute.
    neighbourhood : Neighbourhood
        Which samples take part in each estimate.
    mask_beyond_range : bool
        Whether all bands but the last are no-data where no sample is within their range.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Raster
        A band for each structure but the nugget, shortest first, in transformed units. The last holds the mean.

    Examples
    --------
    >>> samples = Samples.of([(0, 0), (10, 0), (0, 10), (10, 10)], [1.0, 2.0, 4.0, 8.0], "Zn")
    >>> raster = factorial_krige(samples, "spherical(1, 50) + spherical(1, 5)", Grid.around(samples, 2))
    >>> [band.name for band in raster.bands]
    ['Zn: component at range 5', 'Zn: component at range 50, with the mean']
    """
    if len(samples.fields) > 1:
        raise InputError("Factorial kriging maps one field at a time: select one.")
    kriger = Kriger(samples, model, neighbourhood=neighbourhood, global_up_to=GLOBAL_UP_TO, feedback=feedback)
    grid.check_near(samples, feedback)
    structures = kriger.model.structures
    order = scale_order(kriger.model)
    if len(order) == 1:
        feedback.warn("The model has one scale, so there is one component: the map without its nugget.")
    estimands = [Estimand.of_structures(kriger.model, [index], 0, index == order[-1]) for index in order]
    names = [f"{samples.label()}: component {scale_name(structures[index])}" for index in order]
    bands = [Band(name, Quantity.DEVIATION) for name in names[:-1]]
    bands.append(Band(f"{names[-1]}, with the mean", level_of(samples)))
    limited = [structures[index] for index in order[:-1]] if mask_beyond_range else []
    masks = [(item, cKDTree(item.reduce(samples.sites.points))) for item in limited]
    mapper = ComponentMapper(kriger, estimands, masks)
    return count_no_data(evaluate_raster(grid, bands, mapper, feedback), feedback)


def scale_order(model: Model) -> list[int]:
    """The indices of the structures that have a range, shortest first."""
    spatial = [index for index, structure in enumerate(model.structures) if structure.is_spatial]
    if not spatial:
        raise InputError(
            f"The model {model} has no structure with a range, so there is no scale to map: "
            "add one, such as spherical(?, ?)."
        )
    return sorted(spatial, key=lambda index: model.structures[index].reach)


def scale_name(structure: Structure) -> str:
    """Such as "at range 500", by the practical range in CRS units."""
    return f"at range {plain(structure.reach)}" if structure.family.bounded else "without a range"


@dataclass(frozen=True, eq=False)
class ComponentMapper:
    """Estimates at points. The first rows are NaN where their ``masks`` have no sample within the practical range."""

    kriger: Kriger
    estimands: Sequence[Estimand]
    masks: Sequence[tuple[Structure, cKDTree]] = ()

    def __call__(self, xy: Array) -> Array:
        components = self.kriger.predict(xy, self.estimands, variance=False).estimate
        for component, (structure, tree) in zip(components, self.masks):
            nearest = tree.query(structure.reduce(xy), distance_upper_bound=structure.range_factor)[0]
            component[np.isinf(nearest)] = np.nan
        return components
