"""The restricted (REML) likelihood of one correlation model.

A large survey is cut into blocks that are taken as independent, which makes it a composite likelihood.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..data.depth.points import on_surface
from ..model import Model
from ..runtime.algebra import cholesky, product
from ..runtime.arrays import Array, compact_groups
from .readings import Readings

_BLOCK = 300
# Past this many readings, the model is learnt from some small blocks, spread over the survey.
_MOST_READINGS, _SMALL_BLOCK = 4000, 50
# A covariate moves the mean by at most some tens of residual deviations. This keeps a class of non-detects finite.
_COEFFICIENT_SPREAD = 10.0


@dataclass(frozen=True, eq=False)
class ReadingBlocks:
    """Some of the readings, block after block, with the terms of their mean. The first term is 1."""

    rows: Array
    parts: tuple[slice, ...]
    points: Array
    site: Array
    terms: Array

    @classmethod
    def of(cls, groups: list[Array], readings: Readings, terms: Array) -> ReadingBlocks:
        """``groups`` holds the rows of each block, and ``terms`` is (all readings, terms)."""
        rows = np.concatenate(groups)
        stops = np.cumsum([len(group) for group in groups])
        parts = tuple(slice(stop - len(group), stop) for group, stop in zip(groups, stops))
        points = readings.points[rows] - on_surface(readings.points[rows[0]])
        return cls(rows, parts, points, site=readings.site[rows], terms=terms[rows])

    @property
    def freedom(self) -> int:
        return len(self.rows) - self.terms.shape[1]

    @property
    def prior_precision(self) -> Array:
        """Of the coefficients. Nothing is assumed of the constant."""
        return np.diag([0.0] + [_COEFFICIENT_SPREAD**-2] * (self.terms.shape[1] - 1))


def learning_groups(xy: Array) -> tuple[list[Array], list[Array]]:
    """The blocks from which models are learnt, and the rest."""
    if len(xy) <= _MOST_READINGS:
        count = -(-len(xy) // _BLOCK)
        return compact_groups(xy, -(-len(xy) // count)), []
    groups = compact_groups(xy, _SMALL_BLOCK)
    chosen = set(np.linspace(0, len(groups) - 1, _MOST_READINGS // _SMALL_BLOCK).astype(int).tolist())
    rest = [group for index, group in enumerate(groups) if index not in chosen]
    return [groups[index] for index in sorted(chosen)], rest


class Factored:
    """The Cholesky factors of one model's blocks."""

    def __init__(self, model: Model, blocks: ReadingBlocks) -> None:
        self.model, self.blocks = model, blocks
        self.factors = [
            cholesky(model.covariance_among(blocks.points[part], blocks.site[part])) for part in blocks.parts
        ]
        self.log_determinant = 2 * sum(np.log(factor.diagonal()).sum() for factor in self.factors)

    def log_likelihood(self, normal: Array) -> float:
        """The restricted likelihood of normal values (readings, draws), at any sill, averaged over the draws."""
        blocks = self.blocks
        columns = np.hstack([blocks.terms, normal])
        pairs = zip(self.factors, blocks.parts)
        whitened = [linalg.lapack.dtrtrs(factor.T, columns[part], trans=1)[0] for factor, part in pairs]
        terms, values = np.hsplit(np.vstack(whitened), [blocks.terms.shape[1]])
        information = terms.T @ terms + blocks.prior_precision
        projected = terms.T @ values
        squares = (values**2).sum(axis=0) - (projected * np.linalg.solve(information, projected)).sum(axis=0)
        determinants = self.log_determinant + np.linalg.slogdet(information)[1]
        return float(-0.5 * (determinants + blocks.freedom * np.log(np.maximum(squares, 1e-12)).mean()))

    def precisions(self) -> list[Array]:
        """The inverse of each block's covariance matrix."""
        inverses = (linalg.lapack.dtrtri(factor.T)[0] for factor in self.factors)
        return [product(inverse, inverse.T) for inverse in inverses]
