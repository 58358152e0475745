"""The natural level of a metal, from a clean reference survey (Marchant, Tye and Rawlins 2011)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Callable, NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from ..runtime.labels import in_natural_order
from ..statistics.summary import as_columns

VERSION = 1
MIN_FOR_MEDIAN, MIN_FOR_REGRESSION = 5, 10
SIGNIFICANCE = 0.05


class Chemistry(NamedTuple):
    """A survey's chemistry, for `natural_levels`.

    Attributes
    ----------
    columns : dict
        The concentrations, by name.
    materials : ndarray
        Each sample's parent material, or "" for none.
    """

    columns: Mapping[str, Array]
    materials: Array

    def of_material(self, name: str) -> Chemistry:
        rows = (self.materials == name) | (not name)
        columns = {field: column[rows] for field, column in self.columns.items()}
        return Chemistry(columns, self.materials[rows])


class NaturalLevel(NamedTuple):
    """How to find a field's natural level on one parent material, or on any if ``material`` is ""."""

    field: str
    material: str
    method: str
    median: float
    samples: int
    indicator: str = ""
    intercept: float = math.nan
    slope: float = math.nan
    r: float = math.nan
    p: float = math.nan
    p_raised: float = math.nan
    reason: str = ""


def natural_levels(
    reference: Chemistry,
    study: Chemistry | None,
    fields: Sequence[str],
    indicators: Sequence[str],
    feedback: Feedback = LOGGING,
) -> list[NaturalLevel]:
    """Estimate natural backgrounds, by a regression on an indicator where that is sound, and otherwise by the median.

    It is sound if it is significant and rises, and the indicator is not itself raised in the study area.

    Parameters
    ----------
    reference, study : Chemistry
        Clean ground, and the area that is being assessed.
    fields : sequence of str
        The metals that need a background.
    indicators : sequence of str
        Elements such as Fe or Mn, which pollution seldom adds.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    list of NaturalLevel
        One for each field and parent material.
    """
    levels = []
    for field in fields:
        for material in in_natural_order(["", *reference.materials]):
            own = reference.of_material(material)
            count = int(np.isfinite(own.columns[field]).sum())
            if count >= MIN_FOR_MEDIAN:
                others = [name for name in indicators if name != field]
                levels.append(_level(field, material, own, study and study.of_material(material), others))
                subject = f"{field} on {material}" if material else field
                feedback.info(f"{subject}: {levels[-1].reason}")
            elif material:
                feedback.warn(
                    f"{field} on {material} has only {counted(count, 'reference sample')}, so the level of all materials applies."
                )
            else:
                raise InputError(
                    f"The reference survey has {counted(count, 'value')} of {field}, and a background needs at least "
                    f"{MIN_FOR_MEDIAN}: check the field, or add samples."
                )
    return levels


def _level(
    field: str, material: str, reference: Chemistry, study: Chemistry | None, indicators: Sequence[str]
) -> NaturalLevel:
    from scipy import stats  # slow to import, and most runs never need it

    values = reference.columns[field]
    median = float(np.nanmedian(values))
    fallback = NaturalLevel(
        field=field, material=material, method="median", median=median, samples=int(np.isfinite(values).sum())
    )
    sound, objections = [], []
    for name in indicators:
        both = np.isfinite(values + reference.columns[name])
        x, y = reference.columns[name][both], values[both]
        if len(x) < MIN_FOR_REGRESSION or not (np.ptp(x) and np.ptp(y)):
            objections.append(f"fewer than {MIN_FOR_REGRESSION} differing samples have {name} too")
            continue
        line = stats.linregress(x, y)
        there = study.columns[name][np.isfinite(study.columns[name])] if study else x[:0]
        raised = math.nan
        if len(there) >= MIN_FOR_MEDIAN:
            raised = float(stats.mannwhitneyu(there, x, alternative="greater").pvalue)
        figures = f"r = {line.rvalue:.2f}, p = {line.pvalue:.2g}"
        tested = fallback._replace(
            r=float(line.rvalue), p=float(line.pvalue), p_raised=raised, indicator=name
        )
        if line.pvalue >= SIGNIFICANCE or line.slope <= 0:
            objections.append(f"it does not rise significantly with {name} ({figures})")
        elif math.isnan(raised):
            objections.append(f"without study samples, it cannot be checked that {name} is not itself raised")
        elif raised < SIGNIFICANCE:
            objections.append(f"{name} is itself raised in the study area (p = {raised:.2g})")
        else:
            reason = (
                f"The regression {plain(line.intercept, 4)} + {plain(line.slope, 4)} × {name} is used, as it is significant "
                f"({figures}) and {name} is not raised in the study area (p = {raised:.2g})."
            )
            regression = tested._replace(intercept=float(line.intercept), slope=float(line.slope))
            sound.append(regression._replace(method="regression", reason=reason))
        fallback = fallback if fallback.indicator else tested
    if sound:
        return max(sound, key=lambda level: level.r)
    why = "; ".join(objections) or "no indicator was given"
    return fallback._replace(reason=f"The median {plain(median, 4)} is used: {why}.")


def level_columns(levels: Sequence[NaturalLevel], material_field: str) -> dict[str, list[Any]]:
    """The table to store, with a row for each level. ``material_field`` holds the parent materials."""
    rows = [{**level._asdict(), "by_field": material_field, "version": VERSION} for level in levels]
    return as_columns(rows)


def apply_levels(
    levels: Sequence[NaturalLevel],
    field: str,
    materials: Array,
    column: Callable[[str], Array],
    feedback: Feedback = LOGGING,
) -> Array:
    """The natural level at each study sample. ``column`` gives the samples' values of an indicator."""
    own = {level.material: level for level in levels if level.field == field}
    if "" not in own:
        known = ", ".join(dict.fromkeys(level.field for level in levels))
        raise InputError(
            f"The background table has levels for {known}, not for {field}: run Background for it."
        )
    result = np.empty(len(materials))
    matched = np.where(np.isin(materials, list(own)), materials, "")
    if len(own) > 1 and (matched == "").any():
        feedback.warn(
            f"The level of all materials applies at {counted(int((matched == '').sum()), 'sample')} without their own."
        )
    for material in np.unique(matched):
        level = own[material]
        rows = matched == material
        result[rows] = level.median
        if level.method == "regression":
            predicted = np.maximum(level.intercept + level.slope * column(level.indicator)[rows], 0)
            if np.isnan(predicted).any():
                feedback.warn(
                    f"The median applies at {counted(int(np.isnan(predicted).sum()), 'sample')} with no {level.indicator}."
                )
            result[rows] = np.nan_to_num(predicted, nan=level.median)
    return result
