"""Guards against models that make kriging swing far beyond the data."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..data.depth.points import has_depth, on_surface, stretched
from ..data.samples import Samples
from ..model import Model, Structure
from ..runtime.arrays import significant
from ..runtime.feedback import Feedback

_TRIAL_SETS, _TRIAL_SIZE = 200, 16
# Noise of this share of the sill makes any shape safe. A structure under the second share cannot make it unsafe.
_SAFE_NOISE, _NEGLIGIBLE = 1e-3, 0.01


def safe_eigenvalue(structure: Structure) -> float:
    """How near singular neighbours' correlations may be. Smooth shapes extrapolate slopes, and noise."""
    if structure.shape == "gaussian":
        return 1e-3
    smooth = structure.shape in ("cubic", "hole") or (structure.shape == "matern" and structure.extra > 1)
    return 1e-5 if smooth else 1e-11


def stabilized(model: Model, samples: Samples, feedback: Feedback) -> Model:
    """The model, with a nugget added if the closest samples are near singular without one."""
    added = [_needed_nugget(model, samples, variable) for variable in range(model.variables)]
    if not any(added):
        return model
    others = [item for item in model.structures if item.shape != "nugget"]
    result = Model((Structure("nugget", model.sills_of("nugget") + np.diag(added)), *others))
    feedback.warn(
        "The model is too smooth for the closest samples, which would give wild values. To stabilize it, "
        f"the nugget that suits them best was added: {result}"
    )
    return result


def _needed_nugget(model: Model, samples: Samples, variable: int) -> float:
    # A shape without a sill is judged by what it reaches across the survey.
    across = np.array([[1.0, 1.0], [1.0, -1.0]]) * samples.diagonal / 2
    sills = [item.sills[variable, variable] for item in model.spatial]
    heights = [
        sill * (1 if item.family.bounded and not item.is_profile else item.unit_gamma(across).max())
        for sill, item in zip(sills, model.spatial)
    ]
    total = sum(heights)
    noise = model.sills_of("nugget", "error")[variable, variable]
    if noise >= _SAFE_NOISE * total:
        return 0.0

    own = samples.select(samples.fields[variable])
    sites = own.sites
    scaled = stretched(sites.points, model.stretch)
    tree = cKDTree(scaled) if has_depth(scaled) else sites.tree
    closest = np.argsort(tree.query(scaled, 2)[0][:, 1], kind="stable")[:_TRIAL_SETS]
    sets = tree.query(scaled[closest], min(_TRIAL_SIZE, len(sites)))[1]
    points = sites.points[sets] - on_surface(sites.points[closest, None, :])
    covariances = sum(sill * item.correlation(points, points) for sill, item in zip(sills, model.spatial))
    # Contrasts leave out the constant, which kriging's constraint takes care of.
    contrasts = np.linalg.svd(np.ones((1, sets.shape[1])))[2][1:]
    eigenvalues, eigenvectors = np.linalg.eigh(contrasts @ covariances @ contrasts.T)
    safe = min(
        safe_eigenvalue(item) for item, height in zip(model.spatial, heights) if height > _NEGLIGIBLE * total
    )
    if eigenvalues.min() + noise >= safe * total:
        return 0.0

    squares = np.einsum("ij,ijk->ik", sites.means(own.z)[0][sets] @ contrasts.T, eigenvectors) ** 2

    def deviance(nugget: float) -> float:
        variances = eigenvalues + noise + nugget
        return float(np.log(variances).mean() + np.log((squares / variances).mean() + 1e-300))

    return significant(min(total * np.geomspace(1e-3, 1, 25), key=deviance), 2)
