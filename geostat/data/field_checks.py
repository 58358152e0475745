"""What every method for several fields needs of them."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted
from ..runtime.labels import listed
from .samples import Samples

MAX_FIELDS = 40
_SITES_PER_FIELD = 3
# An eigenvalue this small is 0 but for rounding, and so is a loading this small.
_NO_VARIANCE, _NO_LOADING = 1e-7, 1e-3


def check_fields(samples: Samples, feedback: Feedback) -> None:
    """Refuse fields that are too few, too many for the samples, constant or collinear."""
    fields = samples.fields
    count = len(samples.fields)
    if not 2 <= count <= MAX_FIELDS:
        raise InputError(f"This method takes 2 to {MAX_FIELDS} fields, not {count}: choose others.")
    samples.require()
    if len(samples.sites) < _SITES_PER_FIELD * count:
        raise InputError(
            f"{counted(len(samples.sites), 'location')} cannot support the {count} fields {', '.join(fields)}: "
            f"that needs at least {_SITES_PER_FIELD * count}, so choose fewer fields."
        )
    complete = ~np.isnan(samples.values).any(axis=1)
    # A sum of fields stops being linear under a transform, but still adds nothing.
    for table in (samples.values[complete], samples.measured[complete]):
        if len(table) > count + 1 and np.ptp(table, axis=0).all():
            eigenvalues, eigenvectors = np.linalg.eigh(np.corrcoef(table.T))
            redundant = eigenvectors[:, eigenvalues < _NO_VARIANCE]
            involved = np.abs(redundant).max(axis=1, initial=0) > _NO_LOADING
            if involved.any():
                names = listed([field for field, part in zip(fields, involved) if part])
                raise InputError(
                    f"The fields {names} are collinear: one follows from the rest, so leave it out."
                )
    feedback.check()


def signed(vectors: Array) -> Array:
    """Columns turned so that the largest entry of each is positive, on every machine alike."""
    sizes = np.abs(vectors)
    leading = np.argmax(sizes >= sizes.max(axis=0) * (1 - 1e-6), axis=0)
    return np.asarray(vectors * np.where(vectors[leading, np.arange(vectors.shape[1])] < 0, -1, 1))


def principal_axes(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues from the largest down, and their eigenvectors as columns."""
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    return np.maximum(eigenvalues[::-1], 0.0), signed(eigenvectors[:, ::-1])
