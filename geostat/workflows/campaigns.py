"""Maps a survey that was sampled in several campaigns, by pooling their normal scores.

The method is that of Vanderlinden, Ordóñez, Polo and Giráldez (2006).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..data.grid import Grid
from ..data.limit import Limit, Side, hectares
from ..data.raster import Band, ClassTally, Quantity, Raster, evaluate_raster, tally_classes
from ..data.samples import Samples
from ..data.scores import CampaignScores
from ..data.transforms import Statistic, ValueTransform
from ..kriging.kriged_maps import block_offsets, count_no_data, statistic_name
from ..kriging.kriger import Kriger
from ..kriging.mean import Mean
from ..kriging.neighbourhood import DEFAULT_NEIGHBOURHOOD, Neighbourhood
from ..kriging.validation import Validation, cross_validate
from ..model import Model
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback
from ..statistics.summary import as_columns
from ..variography.experimental import Variogram, variograms
from ..variography.lags import Lags

WORST_CASE = "worst case"
_FIRST_LAGS, _TOLERATED_EXCESS = 3, 1.15


class Pooling(NamedTuple):
    """The variogram of all pairs against that of pairs within a campaign, and their ratio at the first lags."""

    pooled: Variogram
    stratified: Variogram
    ratio: float

    @property
    def is_sound(self) -> bool:
        return self.ratio <= _TOLERATED_EXCESS

    def __str__(self) -> str:
        figure = f"at the first lags, the pooled variogram is {self.ratio:.2f} times the one within campaigns"
        if self.is_sound:
            return f"The campaigns can be pooled: {figure}."
        return (
            f"The campaigns should not be pooled: {figure}. They show different patterns, or cover parts of the "
            "area with different levels. Map them one by one."
        )


def check_pooling(samples: Samples, lags: Lags | None = None, feedback: Feedback = LOGGING) -> Pooling:
    """Test whether nearby samples of different campaigns agree as well as those of one campaign do.

    Parameters
    ----------
    samples : Samples
        Normal scores by campaign.
    lags : Lags, optional
        The classes of distance. By default they suit the survey.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Pooling
        The variograms within and between campaigns, and what they show.
    """
    pooled, stratified = (
        variograms(samples, lags, stratified=within, feedback=feedback.muted())[0] for within in (False, True)
    )
    numbers = [np.ceil(item.distance / item.lags.width - 1e-9) for item in (pooled, stratified)]
    _, at_pooled, at_stratified = np.intersect1d(numbers[0], numbers[1], return_indices=True)
    at_pooled, at_stratified = at_pooled[:_FIRST_LAGS], at_stratified[:_FIRST_LAGS]
    weights = pooled.pairs[at_pooled]
    ratio = weights @ pooled.gamma[at_pooled] / max(weights @ stratified.gamma[at_stratified], 1e-300)
    result = Pooling(pooled, stratified, float(ratio))
    (feedback.info if result.is_sound else feedback.warn)(str(result))
    return result


@dataclass(frozen=True, eq=False)
class CampaignMaps:
    """One raster for all products, and which of its bands each takes.

    Attributes
    ----------
    parts : the bands of "scores", "variance", "campaigns" and, with a limit, "classes".
    limits : the limit as a score for each campaign, and last for the worst case.
    """

    raster: Raster
    parts: Mapping[str, range]
    validation: Validation
    limits: Mapping[str, Limit]
    tally: ClassTally

    def rates(self) -> dict[str, list[Any]]:
        """For each limit, the area past it and the cross-validation's errors. Compute the raster first.

        As in the paper, each rate is a share of all the samples tested. The worst case tests every campaign's.
        """
        samples = self.validation.samples
        rows = []
        for (name, limit), band in zip(self.limits.items(), self.parts["classes"]):
            tested = self.validation.tested & ((samples.groups == name) | (band == self.parts["classes"][-1]))
            truly = limit.passed_by(samples.z[tested])
            said = limit.passed_by(self.validation.predicted[tested])
            cells = self.tally.counts(band)
            count = max(int(tested.sum()), 1)
            rows.append(
                {
                    "campaign": name,
                    "score": limit.value,
                    "share": float(cells[1] / max(cells.sum(), 1)),
                    "hectares": float(hectares(cells[1] * self.raster.grid.cell_size**2, samples.unit)),
                    "samples": int(tested.sum()),
                    "false_positive": float((said & ~truly).sum() / count),
                    "false_negative": float((truly & ~said).sum() / count),
                }
            )
        return as_columns(rows)


def campaign_krige(
    samples: Samples,
    model: Model | str,
    grid: Grid,
    limit: Limit | None = None,
    *,
    mean: Mean | float | None = None,
    neighbourhood: Neighbourhood = DEFAULT_NEIGHBOURHOOD,
    block: int = 1,
    statistic: Statistic | str = Statistic.MEDIAN,
    feedback: Feedback = LOGGING,
) -> CampaignMaps:
    """Krige the pooled scores, and turn them back into each campaign's data units.

    Parameters
    ----------
    samples : Samples
        From ``samples.grouped(campaigns).transformed("normal scores")``.
    model : Model or str
        The variogram model of the transformed values, or its text.
    grid : Grid
        The cells to compute.
    limit : Limit, optional
        Adds the zone in which it is passed.
    mean : Mean or float, optional
        None for ordinary kriging, a number in transformed units for simple kriging, or a trend.
    neighbourhood : Neighbourhood
        Which samples take part in each estimate.
    block : int
        The points per side over which each cell is averaged. 1 estimates its centre.
    statistic : Statistic or str
        What a map of transformed samples gives in data units.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    CampaignMaps
        The maps of all campaigns.
    """
    scores = samples.transforms[0]
    statistic = Statistic.named(statistic)
    if not isinstance(scores, CampaignScores):
        raise InputError("The samples have no normal scores by campaign: group them, then transform them.")
    if statistic is Statistic.TRANSFORMED:
        raise InputError("The campaigns' maps are in data units: choose the median or the mean.")
    offsets = block_offsets(grid.cell_size, block)
    kriger = Kriger(samples, model, mean=mean, neighbourhood=neighbourhood, feedback=feedback)
    grid.check_near(samples, feedback)
    limits = {}
    if limit:
        limits = {name: limit.transformed(table) for name, table in scores.tables.items()}
        strictest = min if limit.side is Side.UPPER else max
        limits[WORST_CASE] = strictest(limits.values(), key=lambda item: item.value)
    classes = limit.classes if limit else ()
    bands = {
        "scores": [Band(f"{samples.label()}, pooled", Quantity.DEVIATION)],
        "variance": [Band(f"Kriging variance of {samples.label()}", Quantity.VARIANCE)],
        "campaigns": [
            Band(
                f"{samples.titled()} in {name} ({statistic_name(statistic, block)})", unit=samples.value_unit
            )
            for name in scores.tables
        ],
        "classes": [Band(f"{samples.fields[0]} {limit}: {name}", Quantity.CLASS, classes) for name in limits],
    }
    stops = np.cumsum([len(part) for part in bands.values()]).tolist()
    parts = {name: range(stop - len(part), stop) for (name, part), stop in zip(bands.items(), stops)}
    mapper = _CampaignMapper(kriger, list(scores.tables.values()), list(limits.values()), offsets, statistic)
    raster = evaluate_raster(grid, [band for part in bands.values() for band in part], mapper, feedback)
    raster = count_no_data(raster, feedback)
    raster, tally = tally_classes(raster, parts["classes"])
    validation = cross_validate(
        samples, kriger.model, mean=mean, neighbourhood=neighbourhood, feedback=feedback.muted()
    )
    validation.log(feedback)
    return CampaignMaps(raster=raster, parts=parts, validation=validation, limits=limits, tally=tally)


@dataclass(frozen=True, eq=False)
class _CampaignMapper:
    kriger: Kriger
    tables: list[ValueTransform]
    limits: list[Limit]
    block: Array | None
    statistic: Statistic

    def __call__(self, xy: Array) -> Array:
        score, variance = np.array(self.kriger.predict(xy, block=self.block))[:, 0]
        if self.statistic is Statistic.MEDIAN:
            values = np.array([table.inverse(score) for table in self.tables])
        elif self.block is None:
            values = np.array([table.expectation(score, variance) for table in self.tables])
        else:
            points = [np.array(self.kriger.predict(xy + offset))[:, 0] for offset in self.block]
            means = [[table.expectation(*point) for table in self.tables] for point in points]
            values = np.mean(means, axis=0)
        return np.vstack([score, variance, values, *(1 + limit.passing(score) for limit in self.limits)])
