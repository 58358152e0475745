"""Turns a point layer into samples."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsPoint, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...geostat import Feedback, InputError, Samples, fill_bounds
from ...geostat.arrays import Array
from ...geostat.feedback import counted
from ...geostat.files.imported import read_imported
from ...geostat.files.lab_table import FLAG_SUFFIX, UNIT_SUFFIX
from ...geostat.files.numbers import Column, NonDetects, NumberRules, censoring_of, read_numbers
from ...geostat.labels import label_text, naming_column
from ...geostat.plausible.censored_mean import statistically_filled
from ...geostat.plausible.censoring import Censoring
from ...geostat.projection import project, unknown_crs
from ...geostat.samples import check_sample_count
from .compat import POINT_GEOMETRY, SKIP_VALIDITY_CHECKS, is_null, tr
from .job import Job
from .projecting import QgisProjector, described_crs, native_crs


@dataclass(frozen=True, eq=False)
class Points:
    """A row for each point of a layer, in the layer's CRS. A multipoint has a row for each part."""

    xy: Array
    ids: list[int]
    attributes: list[list[Any]]
    fields: Any
    crs: Any

    @classmethod
    def read(cls, features: Iterable[Any], fields: Any, crs: Any, feedback: Feedback) -> Points:
        xy = array("d")
        ids: list[int] = []
        attributes: list[list[Any]] = []
        multipoints = 0
        for feature in features:
            if len(ids) % 4096 == 0:
                feedback.check()
                check_sample_count(len(ids))
            geometry = feature.geometry()
            shape = geometry.constGet()
            if type(shape) is QgsPoint:  # an empty point has NaN coordinates
                places = [(shape.x(), shape.y())]
            elif geometry.type() == POINT_GEOMETRY and not geometry.isEmpty():
                places = [(vertex.x(), vertex.y()) for vertex in geometry.vertices()]
                multipoints += len(places) > 1
            else:
                places = [(math.nan, math.nan)]
            for place in places:
                xy.extend(place)
                ids.append(feature.id())
                attributes.append(feature.attributes())
        if multipoints:
            feedback.warn(
                tr("Each part of {} counts as a sample.").format(counted(multipoints, "multipoint"))
            )
        return cls(np.array(xy, dtype=float).reshape(-1, 2), ids, attributes, fields, crs)

    def cells(self, name: str) -> list[Any]:
        """A field's values: numbers, text or None."""
        index = field_index(self.fields, name)
        return [plain_value(row[index]) for row in self.attributes]

    def labels(self, name: str) -> Array:
        """A field as text, or "" for every row if no field is named."""
        return np.array([label_text(cell) for cell in self.cells(name)] if name else [""] * len(self.ids))

    def units(self, names: Sequence[str]) -> dict[str, str]:
        """The units that Import samples keeps beside these fields."""
        units = {}
        for name in (name for name in names if self.fields.lookupField(name + UNIT_SUFFIX) >= 0):
            found = sorted(set(map(label_text, set(self.cells(name + UNIT_SUFFIX)))) - {""})
            if len({unit.lower() for unit in found}) > 1:
                raise InputError(
                    tr("{} mixes the units {}: convert its values to one.").format(name, ", ".join(found))
                )
            units[name] = "".join(found[:1])
        return units

    def numbers(self, names: Sequence[str], rules: NumberRules, feedback: Feedback) -> Array:
        """Fields as (rows, fields), with NaN for no value. Bounds are filled without regard to location."""
        values, censoring = self.results(names, rules, feedback)
        return statistically_filled(values, censoring) if rules.non_detects is NonDetects.BOUNDS else values

    def results(
        self, names: Sequence[str], rules: NumberRules, feedback: Feedback
    ) -> tuple[Array, Censoring | None]:
        """Fields as (rows, fields), with NaN for no value and a substitute for each bound, and the bounds."""
        if not self.ids:
            raise InputError(tr("The layer has no features: check its filter and selection."))
        if not names:
            raise InputError(tr("No field is chosen: choose at least one."))
        self.units(names)
        columns = [self._column(name, rules, feedback) for name in names]
        return np.column_stack([column.values for column in columns]), censoring_of(columns, rules)

    def _column(self, name: str, rules: NumberRules, feedback: Feedback) -> Column:
        cells = self.cells(name)
        feedback.check()
        if self.fields.lookupField(name + FLAG_SUFFIX) >= 0:
            return read_imported(cells, self.cells(name + FLAG_SUFFIX), name, rules, feedback)
        return read_numbers(cells, name, rules, feedback)


def plain_value(value: Any) -> Any:
    if isinstance(value, (float, int, str)):
        return value
    if is_null(value):
        return None
    return value.toString(Qt.DateFormat.ISODate) if isinstance(value, (QDate, QDateTime)) else str(value)


def field_index(fields: Any, name: str) -> int:
    index = int(fields.lookupField(name))
    if index < 0:
        raise InputError(
            tr("The layer has no field '{}': choose from {}.").format(name, ", ".join(fields.names()))
        )
    return index


@dataclass(frozen=True, eq=False)
class Survey:
    """Samples in the working ``crs``, with the layer's rows that ``samples.rows`` refers to."""

    samples: Samples
    crs: Any
    points: Points
    xy: Array

    @classmethod
    def of(
        cls,
        points: Points,
        names: Sequence[str],
        target: Any,
        transforms: Any,
        rules: NumberRules,
        feedback: Feedback,
    ) -> Survey:
        values, censoring = points.results(names, rules, feedback)
        xy, crs = project(
            points.xy, described_crs(points.crs), described_crs(target), QgisProjector(transforms), feedback
        )
        samples = Samples.of(
            xy, values, names, crs=crs.wkt if crs else "", unit=crs.unit if crs else "", feedback=feedback
        )
        naming = naming_column(points.fields.names())
        samples = samples.described(points.units(names), censoring, points.cells(naming) if naming else None)
        feedback.info(tr("Read {} of {}.").format(counted(len(samples), "sample"), ", ".join(names)))
        feedback.check()
        samples.require_places()
        feedback.check()
        samples.count_twins(feedback)
        return cls(samples, native_crs(crs), points, xy)


def feature_source(job: Job, name: str) -> Any:
    source = job.read("Source", name)
    if source is None:
        raise InputError(tr("The layer given as {} cannot be opened: check its path.").format(name))
    return source


def read_rows(job: Job, names: Sequence[str] | None = None, parameter: str = "INPUT") -> Points:
    """A layer's rows with these fields, their units and flags and the samples' names, or with all. Only points get a location."""
    source = feature_source(job, parameter)
    fields, request = source.fields(), QgsFeatureRequest()
    if names is not None:
        beside = [name + suffix for name in names for suffix in (UNIT_SUFFIX, FLAG_SUFFIX)]
        further = set(map(fields.lookupField, [*beside, naming_column(fields.names())])) - {-1}
        request.setSubsetOfAttributes([*(field_index(fields, name) for name in names), *further])
    return Points.read(
        source.getFeatures(request, SKIP_VALIDITY_CHECKS), fields, source.sourceCrs(), job.feedback
    )


def read_table(job: Job, parameter: str) -> dict[str, list[Any]]:
    rows = read_rows(job, None, parameter)
    return {name: rows.cells(name) for name in rows.fields.names()}


def read_points(job: Job, names: Sequence[str] | None, parameter: str = "INPUT") -> Points:
    source = feature_source(job, parameter)
    if QgsWkbTypes.geometryType(source.wkbType()) != POINT_GEOMETRY:
        raise InputError(
            tr("{} is not a point layer: make one with Import samples, or with Centroids.").format(
                source.sourceName()
            )
        )
    return read_rows(job, names, parameter)


def number_rules(job: Job) -> NumberRules:
    return NumberRules(job.choice("NON_DETECTS", NonDetects), job.flag("NEGATIVE_LIMITS"))


def chosen_fields(job: Job) -> list[str]:
    return job.fields("FIELDS") if job.has("FIELDS") else [job.read("String", "FIELD")]


class Filling(Enum):
    """What takes the place of bounds, where NON_DETECTS asks for them."""

    PLAUSIBLE = auto()  # varies as the ground does, which variograms and statistics need
    MEDIAN = auto()  # the best guess, for a map
    NONE = auto()  # the method takes the bounds themselves


def read_survey(
    job: Job,
    *,
    whole_rows: bool = False,
    filling: Filling = Filling.PLAUSIBLE,
) -> Survey:
    """The samples of INPUT and FIELD or FIELDS. ``whole_rows`` keeps every attribute, to write out again."""
    names = chosen_fields(job)
    points = read_points(job, None if whole_rows else names + job.fields("GROUP"))
    target, transforms = read_crs(job, "TARGET_CRS"), job.context.transformContext()
    survey = Survey.of(points, names, target, transforms, number_rules(job), job.feedback)
    samples = survey.samples if filling is Filling.NONE else fill_bounds(survey.samples, job.feedback)
    if filling is Filling.PLAUSIBLE:
        samples = samples.as_drawn()
    if job.is_set("GROUP"):
        samples = samples.grouped(points.cells(job.text("GROUP")), job.feedback)
    return replace(survey, samples=samples)


def read_crs(job: Job, name: str) -> Any:
    """A CRS parameter, which is invalid if it is unset."""
    crs = job.read("Crs", name)
    if not crs.isValid() and isinstance(job.parameters.get(name), str) and job.is_set(name):
        raise unknown_crs(job.text(name))
    return crs
