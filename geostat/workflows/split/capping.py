"""The third step: winsorize (cap) each sample by its neighbours (Hawkins and Cressie 1984), and test the excess."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...data.samples import Samples
from ...kriging.kriger import Kriger
from ...kriging.leave_one_out import LeaveOneOut
from ...kriging.validation import THETA_MEDIAN, Validation, validation_from
from ...runtime.arrays import CACHE_SIZE, Array, slices
from ...runtime.feedback import LOGGING, Feedback, counted
from ..confirming import FALSE_DISCOVERIES, ExcessTest, excess_chances

C_VALUES = np.round(np.arange(1.5, 3.001, 0.02), 2)
# A median this many deviations above what the ordinary samples predict is that of another source.
_LIFTED = 1.5


@dataclass(frozen=True, eq=False)
class Caps:
    """Each sample is capped at its ``centre`` plus c times its ``deviation``. ``chance`` tests its excess."""

    excess: Samples
    kriger: Kriger
    others: LeaveOneOut
    centre: Array
    deviation: Array
    chance: Array
    both_sides: bool

    def validation_at(self, c: float) -> Validation:
        """Of the capped values, which are its samples."""
        capped = np.fmin(self.excess.z, self.centre + c * self.deviation)
        if self.both_sides:
            capped = np.fmax(capped, self.centre - c * self.deviation)
        return validation_from(self.kriger, self.others, self.excess.with_values(capped))

    def theta_by_c(self, feedback: Feedback) -> Array:
        """Rows of c, mean θ and median θ."""
        rows = []
        for c in C_VALUES:
            feedback.check()
            validation = self.validation_at(c)
            rows.append((c, validation.theta_mean, validation.theta_median))
        return np.array(rows)

    def diffuse(self, capped: Array, above: Array) -> Array:
        """The part of what lies ``above`` the background that the capped values keep, in data units."""
        in_data_units = self.excess.transforms[0].inverse(capped)
        diffuse = np.where(capped < self.excess.z, np.clip(in_data_units, 0, above), above)
        return np.where((capped > self.excess.z) & (above > 0), in_data_units, diffuse)


def find_caps(validation: Validation, test: ExcessTest, both_sides: bool, feedback: Feedback) -> Caps:
    """The caps of the samples in ``validation``, under its model and its mean."""
    excess, model, mean = validation.samples, validation.model, validation.mean
    kriger = Kriger(excess, model, mean=mean, neighbourhood=test.neighbourhood, feedback=feedback.muted())
    others = kriger.solver.leave_one_out()
    medians = weighted_medians(others, kriger.system.values, feedback)
    centre = medians[excess.sites.of_sample] + mean.known(excess.xy)[:, 0]
    tested = excess_chances(validation, others, test, feedback.stage(0.88, 1))
    chance = tested.chance
    if excess.censoring is not None:  # what was drawn for a non-detect is no evidence of a source
        chance = np.where(excess.censoring.sides[:, 0] < 0, 1.0, chance)
    # Sources that lie side by side lift each other's caps.
    lifted = (chance <= FALSE_DISCOVERIES) & (centre > tested.predicted + _LIFTED * tested.deviation)
    deviation = np.where(lifted, tested.deviation, np.sqrt(validation.variance))
    if untested := int(np.isnan(deviation).sum()):
        feedback.warn(
            f"Not capped: {counted(untested, 'sample')} with no neighbour within the search radius."
        )
    return Caps(
        excess=excess,
        kriger=kriger,
        others=others,
        centre=np.where(lifted, tested.predicted, centre),
        deviation=deviation,
        chance=chance,
        both_sides=both_sides,
    )


def weighted_medians(others: LeaveOneOut, values: Array, feedback: Feedback = LOGGING) -> Array:
    """For each site, the m at which Σ λⱼ sign(m - zⱼ) changes sign.

    Negative weights can give several such roots, always an odd number: this is their median.
    """
    medians = np.empty(len(values))
    for part in slices(len(values), CACHE_SIZE // others.weights.shape[1]):
        feedback.check()
        neighbours = values[others.neighbours[part]]
        order = np.argsort(neighbours, axis=1, kind="stable")
        ordered = np.take_along_axis(neighbours, order, axis=1)
        below = np.cumsum(np.take_along_axis(others.weights[part], order, axis=1), axis=1)
        # Equal values pass together, so the sign is read after the last of them.
        is_last = np.diff(ordered, axis=1, append=np.inf) > 0
        read_at = np.maximum.accumulate(np.where(is_last, np.arange(ordered.shape[1]), -1), axis=1)
        positive = np.take_along_axis(below >= below[:, -1:] / 2, read_at, axis=1) & (read_at >= 0)
        roots = np.cumsum(np.diff(positive, axis=1, prepend=False), axis=1)
        middle = np.argmax(2 * roots > roots[:, -1:], axis=1)
        medians[part] = ordered[np.arange(len(ordered)), middle]
    return medians


def best_constant(theta_by_c: Array) -> float:
    """The c that brings the mean θ nearest 1. Of equally good ones, the largest caps least."""
    descending = theta_by_c[::-1]
    return float(descending[np.abs(descending[:, 1] - 1).argmin(), 0])


def report_validation(validation: Validation, constant: float, searched: bool, feedback: Feedback) -> bool:
    """Log whether θ is as it should be after capping, and return that. ``searched`` means that c was not given."""
    figures = (
        f"after capping, mean θ is {validation.theta_mean:.2f} and median θ is {validation.theta_median:.3f}"
    )
    problems = []
    if searched and constant == C_VALUES[0]:
        problems.append("c ended at its lower bound of 1.5, so capping high values cannot explain the errors")
    if searched and constant == C_VALUES[-1]:
        problems.append("c ended at its upper bound of 3, so the samples may hold no point sources")
    mean_margin, median_margin = validation.theta_margins()
    if abs(np.log(max(validation.theta_median, 1e-300) / THETA_MEDIAN)) > np.log(median_margin):
        problems.append(f"the median θ is far from {THETA_MEDIAN}")
    if abs(np.log(validation.theta_mean)) > np.log(mean_margin):
        problems.append("the mean θ is far from 1")
    if problems:
        feedback.warn(f"The model did not validate: {', and '.join(problems)} ({figures}).")
    else:
        feedback.info(f"The model validates: {figures}.")
    return not problems
