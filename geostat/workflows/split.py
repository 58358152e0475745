"""Natural, diffuse and point-source parts of a concentration (Marchant, Tye and Rawlins 2011)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import LOGGING, Feedback, counted, plain
from ..fitting.fit import MIN_SITES_TO_FIT, warn_if_weak, with_replicate_error
from ..fitting.least_squares import FIT_DIRECTIONS, fit_least_squares
from ..grid import Grid
from ..kriging.kriger import Kriger
from ..kriging.maps import krige
from ..kriging.neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from ..kriging.validation import THETA_MEDIAN, Validation, validation_from
from ..model import Model, as_model
from ..raster import Band, Raster
from ..samples import Samples
from ..transforms import Transform
from ..variography.estimators import Estimator
from ..variography.experimental import Variogram, variograms
from ..variography.lags import Lags
from .hotspots import hotspot_raster
from .winsorizing import weighted_medians

MATERN = "nugget(?) + matern(?, ?, nu=?)"
C_VALUES = np.round(np.arange(1.5, 3.001, 0.02), 2)
MIN_SITES_TO_SPLIT = 20


class Trial(NamedTuple):
    """A model from one estimator (None if the model was given), validated before any capping."""

    estimator: Estimator | None
    variograms: list[Variogram]
    validation: Validation


@dataclass(frozen=True, eq=False)
class Split:
    """The three parts at each sample, in data units, and how they were reached.

    Attributes
    ----------
    validation : of the capped values, which are its ``samples``.
    theta_by_c : rows of c, mean θ and median θ.
    """

    samples: Samples
    natural: Array
    diffuse: Array
    point_source: Array
    c: float
    trials: tuple[Trial, ...]
    chosen: Trial
    validation: Validation
    theta_by_c: Array
    validated: bool
    neighbourhood: Neighbourhood

    @property
    def model(self) -> Model:
        return self.validation.model

    @property
    def ranks(self) -> Array:
        """1 for the largest point source, and so on. 0 where there is none."""
        ranks = np.empty(len(self.samples), dtype=int)
        ranks[np.argsort(-self.point_source, kind="stable")] = np.arange(1, len(ranks) + 1)
        return np.where(self.point_source > 0, ranks, 0)

    def table(self) -> dict[str, Array]:
        """Columns with a row for each sample."""
        parts = {"natural": self.natural, "diffuse": self.diffuse, "point_source": self.point_source}
        return {"value": self.samples.measured[:, 0], **parts, "rank": np.ma.masked_equal(self.ranks, 0)}

    def diffuse_raster(self, grid: Grid, feedback: Feedback = LOGGING) -> Raster:
        """The kriged capped values in data units: a median, unless they were not transformed."""
        capped = self.validation.samples
        raster = krige(
            capped, self.model, grid, neighbourhood=self.neighbourhood, variance=False, feedback=feedback
        )
        statistic = "mean" if capped.transform is Transform.NONE else "median"
        return replace(raster, bands=(Band(f"{self.samples.fields[0]}: diffuse part ({statistic})"),))

    def point_source_raster(self, grid: Grid, footprint: float = 0.0, feedback: Feedback = LOGGING) -> Raster:
        """The largest excess in each cell, or within ``footprint`` of its centre, and 0 elsewhere."""
        name = f"{self.samples.fields[0]}: point-source excess"
        return hotspot_raster(self.samples.xy, self.point_source, grid, footprint, name, feedback)


def split_pollution(
    samples: Samples,
    background: float = 0.0,
    model: Model | str | None = None,
    *,
    c: float | None = None,
    transform: Transform | str = Transform.LOG,
    lags: Lags | None = None,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    feedback: Feedback = LOGGING,
) -> Split:
    """Split each value into natural + diffuse + point source.

    Parameters
    ----------
    background : the natural level, in data units.
    model : of the transformed excess over the background. By default a Matérn model is fitted.
    c : samples are capped at c kriging deviations above their neighbours' weighted median.
        By default, the value from 1.5 to 3 that brings the mean θ nearest 1.
    """
    samples.require(MIN_SITES_TO_SPLIT, "the pollution split")
    if c is not None and not 0 < c < np.inf:
        raise InputError(f"The capping constant is {c:g}: give a number above 0, usually 1.5 to 3, or none.")
    values = samples.select(samples.fields[0]).measured[:, 0]
    natural, excess = _excess(samples, background, Transform.named(transform), feedback)
    trials = _trials(excess, as_model(model or MATERN), lags, neighbourhood, feedback)
    chosen = min(trials, key=lambda trial: abs(trial.validation.theta_median - THETA_MEDIAN))
    source = f", from the {chosen.estimator.value} estimator" if chosen.estimator else ""
    feedback.info(f"Model of {excess.label()} above the background{source}: {chosen.validation.model}")

    kriger = Kriger(excess, chosen.validation.model, neighbourhood=neighbourhood, feedback=feedback.muted())
    others = kriger.solver.leave_one_out()
    centre = weighted_medians(others, kriger.system.values)[excess.sites.of_sample]
    deviation = np.sqrt(chosen.validation.variance)
    untested = int(np.isnan(deviation).sum())
    if untested:
        feedback.warn(
            f"Not capped: {counted(untested, 'sample')} with no neighbour within the search radius."
        )

    def capped_at(constant: float) -> Validation:
        feedback.check()
        return validation_from(
            kriger, others, excess.with_values(np.fmin(excess.z, centre + constant * deviation))
        )

    tried = (capped_at(constant) for constant in C_VALUES)
    theta_by_c = np.column_stack([C_VALUES, [(item.theta_mean, item.theta_median) for item in tried]])
    # Of equally good constants, the largest caps least.
    constant = float(C_VALUES[::-1][np.abs(theta_by_c[::-1, 1] - 1).argmin()]) if c is None else c
    validation = capped_at(constant)
    capped = validation.samples.z
    above = values - natural
    diffuse = np.where(capped < excess.z, np.clip(excess.transforms[0].inverse(capped), 0, above), above)
    point_source = above - diffuse
    feedback.info(
        f"With c = {constant:g}, {counted(np.count_nonzero(point_source), 'sample')} hold a point source."
    )
    validated = _report(validation, constant, c is None, feedback)
    return Split(
        samples,
        natural,
        diffuse,
        point_source,
        constant,
        trials,
        chosen,
        validation,
        theta_by_c,
        validated,
        neighbourhood,
    )


def _excess(
    samples: Samples, background: float, transform: Transform, feedback: Feedback
) -> tuple[Array, Samples]:
    """The natural part of each value, and the transformed rest."""
    field, values = samples.fields[0], samples.measured[:, 0]
    if not 0 <= background < np.inf:
        raise InputError(f"The background is {background:g}: give a concentration from 0 up.")
    if not background:
        feedback.info("No background was given, so the diffuse part includes the natural level.")
    natural = np.minimum(values, background)
    above = values - natural
    count = int((above == 0).sum())
    if len(values) - count < MIN_SITES_TO_FIT:
        raise InputError(
            f"Only {counted(len(values) - count, 'sample')} of {field} are above the background of "
            f"{background:g} (the highest is {values.max():g}): check the background and its unit."
        )
    if count:
        many = count > len(values) / 5
        (feedback.warn if many else feedback.info)(
            f"At or below the background, and so wholly natural: {counted(count, 'sample')}."
            + many * " That is many, and weakens the model: check that the background is not too high."
        )
    if transform is Transform.LOG:
        # An excess under a tenth of the background is within a laboratory's error.
        positive = above[above > 0]
        floor = max(min(background / 10, float(np.quantile(positive, 0.25))), positive.min() / 2)
        if above.min() < floor:
            raised = counted(int((above < floor).sum()), "sample")
            feedback.info(
                f"For taking logs, {raised} with an excess under {plain(floor)} count as having that."
            )
        above = np.maximum(above, floor)
    elif transform is Transform.NORMAL_SCORES:
        feedback.warn("Normal scores pull outliers in, so point sources may be missed. Logs suit the split.")
    excess = replace(samples, values=above[:, None], measured=above[:, None])
    return natural, excess.transformed(transform, feedback=feedback)


def _trials(
    excess: Samples, template: Model, lags: Lags | None, neighbourhood: Neighbourhood, feedback: Feedback
) -> tuple[Trial, ...]:
    def validated(model: Model, log: Feedback) -> Validation:
        kriger = Kriger(excess, model, neighbourhood=neighbourhood, feedback=log)
        validation = validation_from(kriger, kriger.solver.leave_one_out(), excess)
        if not validation.tested.any():
            raise InputError("No sample has a neighbour within the search radius: make the radius larger.")
        return validation

    template = with_replicate_error(template, excess, feedback)
    if template.is_complete:
        return (Trial(None, [], validated(template, feedback)),)
    warn_if_weak(excess, feedback)
    directions = () if template.is_isotropic else FIT_DIRECTIONS
    experimental = variograms(
        excess, lags, list(Estimator), directions=directions, feedback=feedback.stage(0, 0.4)
    )
    trials: list[Trial] = []
    for done, estimator in enumerate(Estimator):
        feedback.progress(0.4 + 0.12 * done)
        points = [item for item in experimental if item.estimator is estimator]
        if estimator is not Estimator.MATHERON and not any(item.gamma.any() for item in points):
            feedback.info(f"The {estimator.value} estimator is left out: tied values make it 0.")
            continue
        model = fit_least_squares(template, points, feedback).model
        validation = validated(model, feedback.muted() if trials else feedback)
        trials.append(Trial(estimator, points, validation))
        feedback.info(
            f"{estimator.value}: mean θ {validation.theta_mean:.2f}, median θ {validation.theta_median:.3f}."
        )
    return tuple(trials)


def _report(validation: Validation, constant: float, searched: bool, feedback: Feedback) -> bool:
    figures = (
        f"after capping, mean θ is {validation.theta_mean:.2f} and median θ is {validation.theta_median:.3f}"
    )
    problems = []
    if searched and constant == C_VALUES[0]:
        problems.append("c ended at its lower bound of 1.5, so capping high values cannot explain the errors")
    if searched and constant == C_VALUES[-1]:
        problems.append("c ended at its upper bound of 3, so the samples may hold no point sources")
    if abs(np.log(max(validation.theta_median, 1e-300) / THETA_MEDIAN)) > np.log(
        validation.theta_margins()[1]
    ):
        problems.append(f"the median θ is far from {THETA_MEDIAN}")
    if problems:
        feedback.warn(f"The model did not validate: {', and '.join(problems)} ({figures}).")
    else:
        feedback.info(f"The model validates: {figures}.")
    return not problems
