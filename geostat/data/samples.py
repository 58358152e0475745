"""Soil samples: locations with the values of one or more variables."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Array, diagonal
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, counted, plain
from ..runtime.labels import first_few, in_natural_order, label_text, with_unit
from .censoring import Censoring
from .depth.intervals import (
    as_intervals,
    interval_text,
    long_lengths,
    name_overlaps,
    nearest_in_layer,
    settled_layers,
    usable_depths,
)
from .depth.layers import Layer, Layers
from .depth.points import at_depth
from .sample_arrays import checked_arrays, usable_rows
from .scores import CampaignScores, Scoring, normal_scores
from .sites import Sites, outlying_locations
from .transforms import Transform, ValueTransform, take_logs

MIN_SITES = 3
MIN_CAMPAIGN = 10


@dataclass(frozen=True, eq=False)
class Samples:
    """Located values. Build them with `Samples.of` or `read_samples`.

    Attributes
    ----------
    xy : ndarray
        Projected coordinates, as (n, 2).
    values, measured : ndarray
        The values (n, fields) after the transform and in data units. NaN is a missing one.
    rows : ndarray
        Each sample's position in the table that it came from.
    unit : str
        The coordinates' unit, or "" if it is unknown.
    groups, weights : ndarray or None
        Each sample's campaign and weight. Normal scores are taken within each campaign.
    value_units : dict
        The unit of each field that has one, such as "mg/kg".
    censoring : Censoring or None
        Which values are non-detects or over-range. ``measured`` holds a substitute for each.
    names : ndarray or None
        Each sample's name, if the table has any.
    depths : ndarray or None
        Each sample's top and bottom in metres, which are equal for a point. None for a flat survey.
    layers : Layers or None
        Those in which a survey with depths is mapped.
    ground_unit : str
        What a unit of the CRS measures on the ground, where that differs, as in Web Mercator.
    """

    xy: Array
    values: Array
    measured: Array
    fields: tuple[str, ...]
    rows: Array
    transforms: tuple[ValueTransform, ...]
    crs: str = ""
    unit: str = ""
    groups: Array | None = None
    weights: Array | None = None
    value_units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    censoring: Censoring | None = None
    names: Array | None = None
    depths: Array | None = None
    layers: Layers | None = None
    ground_unit: str = ""

    @classmethod
    def of(
        cls,
        xy: ArrayLike,
        values: ArrayLike,
        fields: Sequence[str] | str | None = None,
        *,
        crs: str = "",
        unit: str = "",
        sides: ArrayLike | None = None,
        feedback: Feedback = LOGGING,
    ) -> Samples:
        """Check the arrays, and leave out and count rows with no location or no value.

        ``sides`` marks the values that are limits: -1 for a non-detect, 1 for an over-range value, else 0.

        >>> len(Samples.of([(0, 0), (1, 0), (0, 1), (1, 1)], [3.0, 4.0, float("nan"), 5.0], "Zn"))
        3
        """
        points, table, names = checked_arrays(xy, values, fields)
        rows = usable_rows(points, table, names, feedback)
        identity = (ValueTransform(),) * len(names)
        censoring = None if sides is None else Censoring.of(sides, table).rows(rows)
        return cls(
            xy=points[rows],
            values=table[rows],
            measured=table[rows],
            fields=names,
            rows=rows,
            transforms=identity,
            crs=crs,
            unit=unit,
            censoring=censoring,
        )

    def __len__(self) -> int:
        return len(self.xy)

    @property
    def area_unit(self) -> str:
        """The unit whose square gives true areas."""
        return self.ground_unit or self.unit

    @property
    def z(self) -> Array:
        """The values of the only variable."""
        if len(self.fields) > 1:
            raise InputError(f"This method takes one field, not {', '.join(self.fields)}: select one.")
        return self.values[:, 0]

    @property
    def transform(self) -> Transform:
        return self.transforms[0].kind

    @cached_property
    def footprint(self) -> Array:
        """The coordinates without outlying locations, which set the ground that the survey speaks for."""
        is_outlying = outlying_locations(self.xy)
        return self.xy[~is_outlying] if is_outlying.any() else self.xy

    @property
    def diagonal(self) -> float:
        """The survey's size: the diagonal of its footprint's bounding box."""
        return diagonal(self.footprint)

    @cached_property
    def sites(self) -> Sites:
        """The distinct points."""
        return self.holes if self.depths is None else Sites.of(self.points)

    @cached_property
    def holes(self) -> Sites:
        """The distinct places on the map. On a flat survey they are the sites."""
        return Sites.of(self.xy)

    @cached_property
    def points(self) -> Array:
        """Where the engine takes each sample to be: see `depth.points`."""
        if self.depths is None or self.layers is None:
            return self.xy
        middles = self.depths.mean(axis=1).round(9)
        lengths = long_lengths(self.depths, self.layers).round(9)
        return np.column_stack([self.holes.points[self.holes.of_sample], middles, lengths])

    def like_points(self, given: ArrayLike) -> Array:
        """Places to estimate at, as the engine's points. They need a depth just if the samples have one."""
        points = np.asarray(given, dtype=float)
        points = points[None] if points.ndim == 1 else points
        if points.shape[1] == self.points.shape[1]:
            return points
        if self.depths is None or points.shape[1] != 3:
            wanted = "x and y" if self.depths is None else "x, y and a depth"
            raise InputError(f"The points have shape {points.shape}: give {wanted} for each.")
        return at_depth(points[:, :2], points[:, 2])

    @property
    def cells(self) -> Array:
        """What declustering goes by: each sample's x and y, and with depth the number of its layer."""
        if self.depths is None or self.layers is None:
            return self.xy
        return np.column_stack([self.xy, self.layers.holding(self.depths.mean(axis=1))])

    def at_depths(
        self, depths: ArrayLike, layers: Layers | Sequence[float] | None = None, feedback: Feedback = LOGGING
    ) -> Samples:
        """The samples with depth as their third coordinate.

        Parameters
        ----------
        depths : for each row of the table that they came from, a depth or a top and a bottom, in metres below
            the ground. A row with no bottom is a point.
        layers : their boundaries. By default, round ones that suit the samples.

        Examples
        --------
        >>> samples = Samples.of([(0, 0), (0, 0), (9, 0), (0, 9)], [8.0, 2.0, 4.0, 5.0], "Pb")
        >>> str(samples.at_depths([(0, 0.5), (0.5, 1), (0, 0.5), (1, 1.5)]).layers)
        '0, 0.5, 1, 1.5'
        """
        own = as_intervals(depths, self.rows)
        usable = usable_depths(own, self.name_of, feedback)
        samples = self.subset(usable)
        own = own[usable]
        samples.require_places()
        holes = samples.holes.of_sample
        name_overlaps(own, holes, samples.name_of, feedback)
        return replace(samples, depths=own, layers=settled_layers(samples.xy, own, holes, layers, feedback))

    def in_layer(self, layer: Layer) -> Samples:
        """A flat survey of one layer: of each hole's samples that enter it, those nearest to its centre."""
        if self.depths is None:
            return self
        chosen = self.subset(nearest_in_layer(self.depths, self.holes.of_sample, layer))
        return replace(chosen, depths=None, layers=None)

    def label(self, variable: int = 0) -> str:
        """A variable's name with its transform, such as "log Zn"."""
        return self.transform.label(self.fields[variable])

    def titled(self, variable: int = 0) -> str:
        """A variable's name with its data unit, such as "Zn [mg/kg]"."""
        return with_unit(self.fields[variable], self.value_units)

    def unit_of(self, variable: int) -> str:
        """A variable's data unit, or ""."""
        return self.value_units.get(self.fields[variable], "")

    @property
    def value_unit(self) -> str:
        """That of the first field, or ""."""
        return self.unit_of(0)

    def described(
        self, units: Mapping[str, str], censoring: Censoring | None, names: Sequence[object] | None
    ) -> Samples:
        """With the fields' units, and with the censoring and names of each row of the table that they came from."""
        return replace(
            self,
            value_units=units,
            censoring=censoring and censoring.rows(self.rows),
            names=None if names is None else np.array(names, dtype=object)[self.rows],
        )

    def table(self) -> dict[str, Array]:
        """Columns in data units. ``<field>_side`` is -1 for a non-detect, 1 for an over-range value, else 0."""
        labels = {"name": self.names, "group": self.groups, "weight": self.weights}
        columns = {
            "x": self.xy[:, 0],
            "y": self.xy[:, 1],
            **({} if self.depths is None else {"top": self.depths[:, 0], "bottom": self.depths[:, 1]}),
            **{name: own for name, own in labels.items() if own is not None},
        }
        columns.update(zip(self.fields, self.measured.T))
        if self.censoring:
            for field, sides, limits in zip(self.fields, self.censoring.sides.T, self.censoring.limits.T):
                columns.update({f"{field}_side": sides, f"{field}_limit": limits} if sides.any() else {})
        return columns

    def name_of(self, sample: int) -> str:
        """How a user finds a sample: by its name, or else by its row."""
        name = "" if self.names is None else label_text(self.names[sample])
        name = name or f"row {self.rows[sample] + 1}"
        return name if self.depths is None else f"{name} at {interval_text(self.depths[sample])}"

    def result_text(self, sample: int) -> str:
        """The first field's result as a laboratory writes it, such as "<5"."""
        side = int(self.censoring.sides[sample, 0]) if self.censoring else 0
        if self.censoring and side:
            return ("<" if side < 0 else ">") + plain(self.censoring.limits[sample, 0])
        return plain(self.measured[sample, 0])

    @property
    def has_bounds(self) -> bool:
        """Whether some values are to be taken as censored, and not as their substitutes."""
        return bool(self.censoring and self.censoring.as_bounds and self.censoring.sides.any())

    def as_drawn(self) -> Samples:
        """With one posterior draw in place of each censored value's median, for good.

        Such values vary as the ground does, which medians do not, so they suit variograms and histograms.
        """
        if not self.censoring or self.censoring.drawn is None:
            return self
        measured, values = self.measured.copy(), self.values.copy()
        for column, transform in enumerate(self.transforms):
            own = self.censoring.sides[:, column] != 0
            measured[own, column] = self.censoring.drawn[own, column, 0]
            values[own, column] = transform.forward(measured[own, column])
        settled = replace(self.censoring, as_bounds=False, drawn=None)
        return replace(self, values=values, measured=measured, censoring=settled)

    def subset(self, keep: Array) -> Samples:
        """The samples that a mask or an index array picks."""
        arrays = ("xy", "values", "measured", "rows", "groups", "weights", "names", "depths")
        kept = {name: getattr(self, name)[keep] for name in arrays if getattr(self, name) is not None}
        return replace(self, censoring=self.censoring and self.censoring.rows(keep), **kept)

    def without(self, unusable: Array, reason: str, feedback: Feedback) -> Samples:
        """Leave some samples out, and count them in the log."""
        if not unusable.any():
            return self
        feedback.warn(f"Left out {counted(int(unusable.sum()), 'sample')} {reason}.")
        return self.subset(~unusable)

    def complete(self, feedback: Feedback = LOGGING) -> Samples:
        """The samples that have every field."""
        self.require()
        lacking = np.any(np.isnan(self.values), axis=1)
        if (~lacking).sum() < MIN_SITES:
            raise InputError(
                f"Only {counted(int((~lacking).sum()), 'sample')} have all of {', '.join(self.fields)}, and this method needs "
                "every field at each: leave out the field with the most gaps."
            )
        return self.without(lacking, "that lack one of the fields", feedback)

    def grouped(self, labels: Sequence[object], feedback: Feedback = LOGGING) -> Samples:
        """The samples with their campaigns: a label, or None, for each row of the table that they came from."""
        groups = np.array([label_text(label) for label in labels])[self.rows]
        return replace(self, groups=groups).without(groups == "", "with no campaign", feedback)

    def weighted(self, weights: Array, feedback: Feedback = LOGGING) -> Samples:
        """The samples with a weight for each row of the table that they came from."""
        own = weights[self.rows]
        return replace(self, weights=own).without(~(own > 0), "with no weight above 0", feedback)

    def select(self, *fields: str) -> Samples:
        """Some of the variables, at the samples that have any of them."""
        for field in fields:
            if field not in self.fields:
                raise InputError(f"There is no field '{field}': choose from {', '.join(self.fields)}.")
        columns = [self.fields.index(field) for field in fields]
        chosen = replace(
            self,
            values=self.values[:, columns],
            measured=self.measured[:, columns],
            fields=fields,
            transforms=tuple(self.transforms[column] for column in columns),
            censoring=self.censoring and self.censoring.columns(columns),
        )
        return chosen.subset(np.any(~np.isnan(chosen.values), axis=1))

    def with_values(self, values: Array) -> Samples:
        """The same samples with other transformed values."""
        return self._in_place(values=values.reshape(self.values.shape), censoring=None)

    def _in_place(self, **changes: Any) -> Samples:
        """Samples at the same points keep their index, which takes a second for a million."""
        changed = replace(self, **changes)
        vars(changed).update({name: vars(self)[name] for name in ("sites", "holes") if name in vars(self)})
        return changed

    def transformed(
        self, kind: Transform | str, scoring: Scoring | None = None, *, feedback: Feedback = LOGGING
    ) -> Samples:
        """Transform each variable from its data units. ``scoring`` shapes normal scores only."""
        self.require()
        kind = Transform.named(kind)
        if kind is Transform.NORMAL_SCORES and (drawn := self.as_drawn()) is not self:
            return drawn.transformed(kind, scoring, feedback=feedback)
        if kind is Transform.NORMAL_SCORES and self.groups is not None:
            return self._scored_by_campaign(self.groups, scoring, feedback)
        values = np.full_like(self.measured, np.nan)
        transforms = []
        for column, field in enumerate(self.fields):
            known = ~np.isnan(self.measured[:, column])
            measured = self.measured[known, column]
            transform = ValueTransform()
            result = measured
            if kind is Transform.LOG:
                transform, result = take_logs(measured, field, feedback)
            elif kind is Transform.NORMAL_SCORES:
                weights = None if self.weights is None else self.weights[known]
                transform, result = normal_scores(
                    self.cells[known], measured, weights, field, scoring, feedback
                )
            feedback.check()
            values[known, column] = result
            transforms.append(transform)
        return self._in_place(values=values, transforms=tuple(transforms))

    def _scored_by_campaign(self, groups: Array, scoring: Scoring | None, feedback: Feedback) -> Samples:
        values = np.full_like(self.measured, np.nan)
        parts = {}
        refused = []
        for name in in_natural_order(groups):
            part = replace(self.subset(groups == name), groups=None)
            try:
                part.require(MIN_CAMPAIGN)
            except InputError:
                refused.append(f"'{name}' ({counted(len(part), 'sample')})")
                continue
            parts[name] = part.transformed(
                Transform.NORMAL_SCORES, scoring, feedback=feedback.about(f"Campaign {name}")
            )
            values[groups == name] = parts[name].values
        need = f"normal scores need differing values at {MIN_CAMPAIGN} locations"
        named = first_few(refused, 12)
        if not parts:
            raise InputError(f"Every campaign is too small, as {need}: {named}. Check the campaign field.")
        if refused:
            feedback.warn(f"Left out as too small to transform, as {need}: campaign {named}.")
        transforms = tuple(
            CampaignScores({name: part.transforms[column] for name, part in parts.items()})
            for column in range(len(self.fields))
        )
        return replace(self, values=values, transforms=transforms).subset(np.isin(groups, list(parts)))

    def count_twins(self, feedback: Feedback) -> None:
        """Warn of co-located samples, which share a location and any depth, and count them."""
        counts = np.bincount(self.sites.of_sample)
        shared = counts[counts > 1]
        if len(shared):
            feedback.warn(
                f"Co-located samples: {counted(shared.sum(), 'sample')} share "
                f"{counted(len(shared), 'location')}. All are kept. Kriging uses each location's mean, "
                "and simulation with model uncertainty also how they differ."
            )

    def require_places(self) -> None:
        """Refuse samples that give no area to map, whatever their values."""
        if not len(self) or len(self.holes) < MIN_SITES:
            self.require()

    def require(self, sites: int = MIN_SITES, purpose: str = "geostatistics") -> None:
        """Refuse variables that are constant, or known at too few locations."""
        for field, column in zip(self.fields, self.values.T):
            known = ~np.isnan(column)
            count = np.count_nonzero(np.bincount(self.holes.of_sample[known])) if known.any() else 0
            if not count:
                raise InputError(
                    f"{field} has no values, or they are not numbers: choose a field of results."
                )
            if count < sites:
                raise InputError(
                    f"Too few samples: {field} has values at {counted(count, 'location')}, and {purpose} "
                    f"needs at least {sites}, so check the field and the selection, or add samples."
                )
            if np.ptp(column[known]) == 0:
                raise InputError(
                    f"{field} is constant (the same at every sample), so there is no variation to model: "
                    "choose another field."
                )
