"""External drift from rasters and strata, chosen by forward selection on the cross-validation error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..data.depth.points import DEPTH, has_depth, plan
from ..data.samples import Samples
from ..data.sites import Sites
from ..fitting.fit import FitMethod, fit
from ..fitting.selection import EXPONENTIAL
from ..fitting.vertical import depth_span
from ..kriging.mean import Mean
from ..kriging.trends import Surface
from ..kriging.validation import cross_validate
from ..model import Model
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import Feedback, counted
from ..runtime.labels import first_few, listed

# A class needs this many locations for a mean of its own, and a covariate this many to be tested.
MIN_CLASS, MIN_COVERED = 3, 10
# To stay, a covariate must cut the squared error by this share, and by this many standard errors of the cut.
_LEAST_GAIN, _LEAST_EVIDENCE = 0.04, 1.0
# A trend is followed this share of the samples' range past it, and is level from there.
_EXTRAPOLATION = 0.25
_MOST_TESTED = 2000
_GUESSED_FROM = 4
# A covariate is tried at all depths alike, and fading by e this many times over the depth sampled.
_FADINGS_PER_SPAN = 3


class Covariate(NamedTuple):
    """Something that is known all over the area.

    Attributes
    ----------
    name : str
        What reports call it.
    surface : callable
        Gives its value at points (n, 2), or NaN where it has none. For strata, that is a position in ``classes``.
    classes : tuple of str
        The names of the strata, if it has any.
    """

    name: str
    surface: Surface
    classes: tuple[str, ...] = ()


class _Term(NamedTuple):
    """A covariate, where its values are read, and how they become columns of the mean."""

    covariate: Covariate
    surface: Surface
    encode: Callable[[Array], Array]
    fading: float = math.inf

    def columns(self, points: Array) -> Array:
        """Its effect fades over a depth of ``fading``, as that of land use does."""
        encoded = self.encode(self.surface(plan(points))).reshape(len(points), -1)
        if not has_depth(points):
            return encoded
        return np.asarray(encoded * np.exp(-np.abs(points[:, DEPTH, None]) / self.fading))


@dataclass(frozen=True, eq=False)
class CovariateMean(Mean):
    """A mean that is linear in some encoded covariates, on top of a ``base`` such as a depth profile."""

    base: Mean
    parts: tuple[_Term, ...]
    description = "kriging with covariates"
    trend = "covariates"

    def terms(self, xy: Array) -> Array:
        return np.column_stack([self.base.terms(xy), *(part.columns(xy) for part in self.parts)])


@dataclass(frozen=True, eq=False)
class Explanation:
    """What the covariates gained.

    Attributes
    ----------
    mean : of those that stay, or None.
    gain : the share by which they cut the cross-validation's root mean square error.
    lacking : how many samples lie outside them, and ``unused`` how many of those did not enter their model.
    """

    mean: CovariateMean | None
    kept: tuple[str, ...]
    dropped: tuple[str, ...]
    gain: float
    lacking: int
    unused: int

    def __str__(self) -> str:
        sentences = []
        if self.kept:
            sentences.append(
                f"Covariates kept: {listed(self.kept)}, which cut the cross-validation error by {self.gain:.0%}."
            )
        if self.dropped:
            sentences.append(
                f"Covariates left out, with no clear gain in cross-validation: {listed(self.dropped)}."
            )
        if self.lacking:
            sentences.append(
                f"Outside the covariates: {counted(self.lacking, 'sample')}. Of these, {self.lacking - self.unused:,} take "
                f"their neighbours' covariates, and {self.unused:,} serve only the ground that has none."
            )
        return " ".join(sentences)


def check_covariates(covariates: Sequence[Covariate], uncertainty: bool) -> None:
    """Refuse covariates where model uncertainty is off, as nothing would use them."""
    if covariates and not uncertainty:
        raise InputError("Covariates and strata need model uncertainty: set it to on, or leave them out.")


def explain(
    scores: Samples, model: Model, base: Mean, covariates: Sequence[Covariate], feedback: Feedback
) -> Explanation:
    """Add the covariate that helps most, and again, while one clearly helps.

    ``model`` is that of the scores around the mean ``base``.
    """
    candidates = [term for covariate in covariates for term in _forms(covariate, scores, feedback)]
    if fading := depth_span(scores) / _FADINGS_PER_SPAN:
        candidates += [term._replace(fading=fading) for term in candidates]
    tested = scores
    if len(scores.sites) > _MOST_TESTED:
        tested = scores.subset(scores.holes.of_sample % -(-len(scores.sites) // _MOST_TESTED) == 0)
    plain = best = _squared_errors(tested, base, model, feedback)
    chosen: list[_Term] = []
    while candidates:
        feedback.progress(len(chosen) / len(covariates))
        trials = [
            _squared_errors(tested, CovariateMean(base, (*chosen, term)), model, feedback)
            for term in candidates
        ]
        savings = [_saving(best, trial, tested) for trial in trials]
        winner = int(np.argmax(savings))
        if savings[winner] <= 0:
            break
        best = trials[winner]
        chosen.append(candidates[winner])
        candidates = [term for term in candidates if term.covariate is not chosen[-1].covariate]
    mean = CovariateMean(base, tuple(chosen)) if chosen else None
    both = ~np.isnan(best)
    unguessed = tuple(term._replace(surface=term.covariate.surface) for term in chosen)
    return Explanation(
        mean=mean,
        kept=tuple(term.covariate.name for term in chosen),
        dropped=tuple(item.name for item in covariates if all(item is not term.covariate for term in chosen)),
        gain=float(1 - np.sqrt(best[both].sum() / plain[both].sum())),
        lacking=_uncovered(CovariateMean(base, unguessed), scores),
        unused=_uncovered(CovariateMean(base, tuple(chosen)), scores),
    )


def _uncovered(mean: Mean, samples: Samples) -> int:
    return int(np.isnan(mean.terms(samples.points)).any(axis=1).sum())


def _squared_errors(scores: Samples, mean: Mean, model: Model, feedback: Feedback) -> Array:
    """Of leaving each location out, under the better of ``model`` and a simple one that is fitted to the residuals.

    NaN where the mean has no value, or everywhere if it cannot be fitted.
    """
    terms = mean.terms(scores.points)
    errors = np.full(len(scores), np.nan)
    covered = ~np.isnan(terms.sum(axis=1))
    own = scores.subset(covered)
    quiet = feedback.muted()
    try:
        own.require(MIN_CLASS + (terms.shape[1] if own.depths is None else 1))
        models = model, fit(own, EXPONENTIAL, method=FitMethod.REML, mean=mean, feedback=quiet)
        validations = [cross_validate(own, item, mean=mean, feedback=quiet) for item in models]
    except InputError:  # such as a covariate that repeats another
        return errors
    errors[covered] = min(validations, key=lambda item: item.rmse).errors ** 2
    return errors


def _saving(before: Array, after: Array, samples: Samples) -> float:
    """The squared error that is saved in all, or 0 if that may well be chance."""
    if samples.depths is not None:  # the samples of a hole share their covariates, and their luck
        before, after = (np.bincount(samples.holes.of_sample, errors) for errors in (before, after))
    both = ~np.isnan(after)
    if both.sum() < MIN_COVERED:
        return 0.0
    saved = before[both] - after[both]
    needed = max(_LEAST_GAIN * before[both].mean(), _LEAST_EVIDENCE * saved.std() / np.sqrt(len(saved)))
    return float(saved.sum()) if saved.mean() > needed else 0.0


def _forms(covariate: Covariate, samples: Samples, feedback: Feedback) -> list[_Term]:
    """The ways in which a covariate may enter the mean."""
    values = covariate.surface(samples.holes.points)
    lacking = int(np.isnan(values)[samples.holes.of_sample].sum())
    known = values[~np.isnan(values)]
    if not len(known):
        raise InputError(
            f"The covariate {covariate.name} has no value at any sample: check its extent and its CRS."
        )
    if lacking:
        feedback.warn(f"The covariate {covariate.name} has no value at {counted(lacking, 'sample')}.")
    if len(known) < MIN_COVERED or np.ptp(known) == 0:
        feedback.warn(
            f"The covariate {covariate.name} cannot be tested: that needs differing values at {MIN_COVERED} locations."
        )
        return []
    if covariate.classes:
        return _class_forms(covariate, known.astype(int), feedback)
    margin = _EXTRAPOLATION * np.ptp(known)
    distinct, counts = np.unique(known, return_counts=True)
    scores = ndtri((np.cumsum(counts) - counts / 2) / len(known))

    def as_it_is(values: Array) -> Array:
        clipped = np.clip(values, distinct[0] - margin, distinct[-1] + margin)
        return np.asarray((clipped - known.mean()) / known.std())

    def by_rank(values: Array) -> Array:
        """This suits a skewed covariate, such as the distance to a road."""
        return np.asarray(np.interp(values, distinct, scores))

    # Leaving a sample out loses its result, and guessing its covariate blurs the trend. Both are tried.
    surfaces = [covariate.surface]
    if lacking:
        surfaces.append(_guessed_at_samples(covariate.surface, samples.holes, values))
    return [_Term(covariate, surface, encode) for surface in surfaces for encode in (as_it_is, by_rank)]


def _guessed_at_samples(surface: Surface, sites: Sites, values: Array) -> Surface:
    """The surface, and at the sites where it has no value, that of their neighbours by inverse distance."""
    lacking = np.isnan(values)
    guessed = values.copy()
    distances, nearest = cKDTree(sites.points[~lacking]).query(sites.points[lacking], _GUESSED_FROM)
    guessed[lacking] = np.average(values[~lacking][nearest], axis=1, weights=distances**-2)

    def at(xy: Array) -> Array:
        found = surface(xy)
        site = sites.at(xy)
        return np.where(np.isnan(found) & (site >= 0), guessed[site], found)

    return at


def _class_forms(covariate: Covariate, known: Array, feedback: Feedback) -> list[_Term]:
    counts = np.bincount(known, minlength=len(covariate.classes))
    usable = np.flatnonzero(counts >= MIN_CLASS)
    small = [f"'{name}' ({count})" for name, count in zip(covariate.classes, counts) if 0 < count < MIN_CLASS]
    if small:
        named = first_few(small, 10)
        feedback.warn(
            f"In {covariate.name}, a class needs {MIN_CLASS} locations for its own mean. Too few: {named}."
        )

    def indicators(values: Array) -> Array:
        member = values[:, None] == usable
        return np.where(member.any(axis=1, keepdims=True), member[:, 1:], np.nan)

    return [_Term(covariate, covariate.surface, indicators)] if len(usable) > 1 else []
