"""Natural, diffuse and point-source parts of a concentration (Marchant, Tye and Rawlins 2011)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cancelling import cancellable
from ..errors import InputError
from ..feedback import LOGGING, Feedback, counted, plain
from ..fitting.fit import MIN_SITES_TO_FIT, warn_if_weak, with_replicate_error
from ..fitting.least_squares import FIT_DIRECTIONS, fit_least_squares
from ..grid import Grid
from ..kriging.kriger import Kriger, check_terms
from ..kriging.maps import krige
from ..kriging.mean import Mean
from ..kriging.neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from ..kriging.trends import ExternalDrift, RobustTrend, Surface
from ..kriging.validation import THETA_MEDIAN, Validation, validation_from
from ..limits import Limit
from ..model import Model, as_model
from ..plausible.ensemble import fill_bounds
from ..raster import Band, Quantity, Raster, Tile, Tiles
from ..samples import Samples
from ..transforms import Transform
from ..variography.estimators import Estimator
from ..variography.experimental import Variogram, variograms
from ..variography.lags import Lags
from ..variography.refinement import refined_variograms
from .confirming import FALSE_DISCOVERIES, excess_chances
from .hotspots import hotspot_raster
from .surfaces import Constant, kriged_surface
from .winsorizing import weighted_medians

MATERN = "nugget(?) + matern(?, ?, nu=?)"
C_VALUES = np.round(np.arange(1.5, 3.001, 0.02), 2)
MIN_SITES_TO_SPLIT = 20
MIN_REPLICATES = 5
# A median this many deviations above what the ordinary samples predict is that of another source.
_LIFTED = 1.5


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
    chance : the p-value of each sample's excess over its neighbours, adjusted for testing them all.
    validation : of the capped values, which are its ``samples``.
    theta_by_c : rows of c, mean θ and median θ.
    background : the natural level at each sample, or as a surface.
    """

    samples: Samples
    natural: Array
    diffuse: Array
    point_source: Array
    chance: Array
    c: float
    trials: tuple[Trial, ...]
    chosen: Trial
    validation: Validation
    theta_by_c: Array
    validated: bool
    neighbourhood: Neighbourhood
    background: Array | Surface
    mean: Mean

    @property
    def model(self) -> Model:
        return self.validation.model

    @property
    def confirmed(self) -> Array:
        """Where the point-source part is more than chance. Capping marks the top of clean surveys too."""
        return np.asarray((self.chance <= FALSE_DISCOVERIES) & (self.point_source > 0))

    @property
    def ranks(self) -> Array:
        """1 for the largest point-source part, and so on. 0 where there is none."""
        ranks = np.empty(len(self.samples), dtype=int)
        ranks[np.argsort(-self.point_source, kind="stable")] = np.arange(1, len(ranks) + 1)
        return np.where(self.point_source > 0, ranks, 0)

    def table(self) -> dict[str, Array]:
        """Columns with a row for each sample."""
        parts = {"natural": self.natural, "diffuse": self.diffuse, "point_source": self.point_source}
        test = {"chance": self.chance, "confirmed": self.confirmed.astype(int)}
        return {
            "value": self.samples.measured[:, 0],
            **parts,
            "rank": np.ma.masked_equal(self.ranks, 0),
            **test,
        }

    def diffuse_raster(self, grid: Grid, feedback: Feedback = LOGGING) -> Raster:
        """The kriged capped values in data units: a median, unless they were not transformed."""
        capped = self.validation.samples
        raster = krige(
            capped,
            self.model,
            grid,
            mean=self.mean,
            neighbourhood=self.neighbourhood,
            variance=False,
            feedback=feedback,
        )
        return replace(raster, bands=(self._band("diffuse part"),))

    def with_natural(
        self, diffuse: Raster, limit: Limit | None = None, feedback: Feedback = LOGGING
    ) -> Raster:
        """The diffuse band, then natural plus diffuse and, with a limit, the classes of that sum."""
        grid, natural = diffuse.grid, self.background
        surface = (
            kriged_surface(self.samples.xy, natural, "the natural level", feedback)
            if isinstance(natural, np.ndarray)
            else natural
        )
        bands = [*diffuse.bands, self._band("natural + diffuse")]
        if limit:
            floor = float(self.validation.samples.measured.min())
            if (self.diffuse == 0).any() and limit.value < np.median(
                self.natural[self.diffuse > 0]
            ) + 3 * floor:
                feedback.warn(
                    f"The limit is close to the background, and the diffuse map never falls much below {plain(floor)}, so "
                    "the area over the limit is overstated. Use Simulate and Summarize for it."
                )
            bands.append(Band(f"Natural + diffuse {limit}", Quantity.CLASS, limit.classes))

        def tiles() -> Tiles:
            for window, values, _ in diffuse.tiles():
                total, active = values.copy(), grid.active(window)
                if active.any():
                    total[0, active] += surface(grid.active_centres(window))
                yield Tile(window, np.vstack([values, total, *([1 + limit.passing(total)] if limit else [])]))

        return Raster(grid, tuple(bands), tiles)

    def _band(self, part: str) -> Band:
        statistic = "mean" if self.validation.samples.transform is Transform.NONE else "median"
        return Band(f"{self.samples.titled()}: {part} ({statistic})")

    def point_source_raster(self, grid: Grid, footprint: float = 0.0, feedback: Feedback = LOGGING) -> Raster:
        """The largest excess in each cell, or within ``footprint`` of its centre, and 0 elsewhere."""
        name = f"{self.samples.titled()}: point-source excess, confirmed or not"
        return hotspot_raster(self.samples.xy, self.point_source, grid, footprint, name, feedback)


@cancellable
def split_pollution(
    samples: Samples,
    background: float | Array | Surface = 0.0,
    model: Model | str | None = None,
    *,
    c: float | None = None,
    both_sides: bool = False,
    covariates: Sequence[Surface] = (),
    test_trend: Mean | None = None,
    transform: Transform | str = Transform.LOG,
    lags: Lags | None = None,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    feedback: Feedback = LOGGING,
) -> Split:
    """Split each value into natural + diffuse + point source.

    Parameters
    ----------
    background : the natural level in data units: one number, one for each sample, or a surface.
    model : of the transformed excess over the background. By default a Matérn model is fitted,
        with a measurement error if there are replicates.
    c : samples are capped at c kriging deviations above their neighbours' weighted median.
        By default, the value from 1.5 to 3 that brings the mean θ nearest 1.
    both_sides : raise low outliers too. Their point-source part is then negative.
    covariates : explain the diffuse part by a robust trend, around which samples are capped.
    test_trend : a trend for the test of each excess alone, so that the edge of a land use is no point source.
    """
    samples = _without_bounds(samples, feedback)
    samples.require(MIN_SITES_TO_SPLIT, "the pollution split")
    if c is not None and not 0 < c < np.inf:
        raise InputError(f"The capping constant is {c:g}: give a number above 0, usually 1.5 to 3, or none.")
    if len(samples.fields) > 1:
        raise InputError("The pollution split takes one field at a time: select one.")
    samples, background, levels, trend = _covered(samples, background, covariates, feedback)
    values = samples.measured[:, 0]
    natural, excess = _excess(samples, levels, Transform.named(transform), feedback)
    check_terms(excess, trend)
    mean = RobustTrend.of(excess, trend) if covariates else trend
    if covariates:
        explained = 1 - mean.residuals(excess).z.var() / excess.z.var()
        feedback.info(f"The robust trend explains {explained:.0%} of the variance of {excess.label()}.")
    has_replicates = len(samples) - len(samples.sites) >= MIN_REPLICATES
    template = as_model(model or MATERN + " + error(?)" * has_replicates)
    trials = _trials(excess, template, mean, lags, neighbourhood, feedback)
    chosen = min(trials, key=lambda trial: abs(trial.validation.theta_median - THETA_MEDIAN))
    source = f", from the {chosen.estimator.value} estimator" if chosen.estimator else ""
    feedback.info(f"Model of {excess.label()} above the background{source}: {chosen.validation.model}")

    kriger = Kriger(
        excess, chosen.validation.model, mean=mean, neighbourhood=neighbourhood, feedback=feedback.muted()
    )
    others = kriger.solver.leave_one_out()
    centre = (
        weighted_medians(others, kriger.system.values, feedback)[excess.sites.of_sample]
        + mean.known(excess.xy)[:, 0]
    )
    deviation = np.sqrt(chosen.validation.variance)
    given = chosen.validation.model if template.is_complete else None
    tested = excess_chances(
        chosen.validation, others, given, test_trend or mean, neighbourhood, feedback.stage(0.88, 1)
    )
    # What was drawn for a non-detect is no evidence of a source.
    chance = (
        tested.chance
        if samples.censoring is None
        else np.where(samples.censoring.sides[:, 0] < 0, 1.0, tested.chance)
    )
    # Sources that lie side by side lift each other's caps.
    lifted = (chance <= FALSE_DISCOVERIES) & (centre > tested.predicted + _LIFTED * tested.deviation)
    centre = np.where(lifted, tested.predicted, centre)
    deviation = np.where(lifted, tested.deviation, deviation)
    untested = int(np.isnan(deviation).sum())
    if untested:
        feedback.warn(
            f"Not capped: {counted(untested, 'sample')} with no neighbour within the search radius."
        )

    def capped_at(constant: float) -> Validation:
        feedback.check()
        capped = np.fmin(excess.z, centre + constant * deviation)
        if both_sides:
            capped = np.fmax(capped, centre - constant * deviation)
        return validation_from(kriger, others, excess.with_values(capped))

    tried = (capped_at(constant) for constant in C_VALUES)
    theta_by_c = np.column_stack([C_VALUES, [(item.theta_mean, item.theta_median) for item in tried]])
    # Of equally good constants, the largest caps least.
    constant = float(C_VALUES[::-1][np.abs(theta_by_c[::-1, 1] - 1).argmin()]) if c is None else c
    validation = capped_at(constant)
    capped = validation.samples.z
    above = values - natural
    in_data_units = excess.transforms[0].inverse(capped)
    diffuse = np.where(capped < excess.z, np.clip(in_data_units, 0, above), above)
    diffuse = np.where((capped > excess.z) & (above > 0), in_data_units, diffuse)
    point_source = above - diffuse
    raised = f", and {counted(int((point_source < 0).sum()), 'low outlier')} were raised" * both_sides
    split = Split(
        samples=samples,
        natural=natural,
        diffuse=diffuse,
        point_source=point_source,
        chance=chance,
        c=constant,
        trials=trials,
        chosen=chosen,
        validation=validation,
        theta_by_c=theta_by_c,
        validated=_report(validation, constant, c is None, feedback),
        neighbourhood=neighbourhood,
        background=background,
        mean=mean,
    )
    feedback.info(
        f"With c = {constant:g}, the cap cuts {counted(int((point_source > 0).sum()), 'sample')}{raised}. "
        f"Confirmed as more than chance: {counted(int(split.confirmed.sum()), 'point source')}."
    )
    return split


def _without_bounds(samples: Samples, feedback: Feedback) -> Samples:
    """A non-detect gets a plausible value. An over-range one stays at its limit, as a drawn excess proves nothing."""
    if samples.censoring is None or not samples.has_bounds:
        return samples
    drawn = fill_bounds(samples, feedback).as_drawn()
    values = np.where(samples.censoring.sides > 0, samples.censoring.limits, drawn.measured)
    return replace(drawn, values=values, measured=values)


def _covered(
    samples: Samples, background: float | Array | Surface, covariates: Sequence[Surface], feedback: Feedback
) -> tuple[Samples, Array | Surface, Array, Mean]:
    """The samples that have a background and covariates, the background, its levels at them, and the trend."""
    natural = (
        background
        if isinstance(background, np.ndarray) or callable(background)
        else Constant(float(background))
    )
    levels = natural if isinstance(natural, np.ndarray) else natural(samples.xy)
    trend = ExternalDrift.of(samples, covariates) if covariates else Mean()
    lacking = np.isnan(levels) | np.isnan(trend.terms(samples.xy)).any(axis=1)
    samples, levels = samples.without(lacking, "with no background or covariate", feedback), levels[~lacking]
    samples.require(MIN_SITES_TO_SPLIT, "the pollution split")
    return samples, levels if isinstance(natural, np.ndarray) else natural, levels, trend


def _excess(
    samples: Samples, background: Array, transform: Transform, feedback: Feedback
) -> tuple[Array, Samples]:
    """The natural part of each value, and the transformed rest."""
    field, values, typical = samples.fields[0], samples.measured[:, 0], float(np.median(background))
    if not 0 <= background.min() <= background.max() < np.inf:
        raise InputError(f"The background goes down to {background.min():g}: give concentrations from 0 up.")
    if not background.any():
        feedback.info("No background was given, so the diffuse part includes the natural level.")
    natural = np.minimum(values, background)
    above = values - natural
    count = int((above == 0).sum())
    if len(values) - count < MIN_SITES_TO_FIT:
        raise InputError(
            f"Only {counted(len(values) - count, 'sample')} of {field} are above the background of "
            f"{typical:g} (the highest is {values.max():g}): check the background and its unit."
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
        floor = max(min(typical / 10, float(np.quantile(positive, 0.25))), positive.min() / 2)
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
    excess: Samples,
    template: Model,
    mean: Mean,
    lags: Lags | None,
    neighbourhood: Neighbourhood,
    feedback: Feedback,
) -> tuple[Trial, ...]:
    def validated(model: Model, log: Feedback) -> Validation:
        kriger = Kriger(excess, model, mean=mean, neighbourhood=neighbourhood, feedback=log)
        return validation_from(kriger, kriger.solver.leave_one_out(), excess)

    template = with_replicate_error(template, excess, feedback)
    if template.is_complete:
        return (Trial(None, [], validated(template, feedback)),)
    warn_if_weak(excess, feedback)
    residuals, stage = mean.residuals(excess), feedback.stage(0, 0.4)
    if lags is None and template.is_isotropic:
        experimental = refined_variograms(residuals, list(Estimator), stage)
    else:
        directions = () if template.is_isotropic else FIT_DIRECTIONS
        experimental = variograms(residuals, lags, list(Estimator), directions=directions, feedback=stage)
    trials: list[Trial] = []
    for done, estimator in enumerate(Estimator):
        feedback.progress(0.4 + 0.12 * done)
        points = [item for item in experimental if item.estimator is estimator]
        if estimator is not Estimator.MATHERON and not any(item.gamma.any() for item in points):
            feedback.info(f"The {estimator.value} estimator is left out: tied values make it 0.")
            continue
        model = fit_least_squares(template, points, feedback, relative=True).model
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
    if abs(np.log(validation.theta_mean)) > np.log(validation.theta_margins()[0]):
        problems.append("the mean θ is far from 1")
    if problems:
        feedback.warn(f"The model did not validate: {', and '.join(problems)} ({figures}).")
    else:
        feedback.info(f"The model validates: {figures}.")
    return not problems
