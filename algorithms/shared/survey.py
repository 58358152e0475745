"""Turns a point layer into samples."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...geostat import Feedback, InputError, Samples
from ...geostat.arrays import Array
from ...geostat.feedback import counted
from ...geostat.files.numbers import NonDetects, NumberRules, read_numbers
from ...geostat.samples import check_sample_count
from .compat import POINT_GEOMETRY, SKIP_VALIDITY_CHECKS, is_null, tr
from .job import Job
from .projecting import crs_unit, crs_wkt, project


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
        xy: list[tuple[float, float]] = []
        ids: list[int] = []
        attributes: list[list[Any]] = []
        multipoints = 0
        for feature in features:
            if len(ids) % 4096 == 0:
                feedback.check()
                check_sample_count(len(ids))
            geometry = feature.geometry()
            if geometry.isEmpty():
                places = [(math.nan, math.nan)]
            elif geometry.isMultipart():
                places = [(vertex.x(), vertex.y()) for vertex in geometry.vertices()]
                multipoints += len(places) > 1
            else:
                point = geometry.asPoint()
                places = [(point.x(), point.y())]
            xy += places
            ids += [feature.id()] * len(places)
            attributes += [feature.attributes()] * len(places)
        if multipoints:
            feedback.warn(
                tr("Each part of {} counts as a sample.").format(counted(multipoints, "multipoint"))
            )
        return cls(np.array(xy, dtype=float).reshape(-1, 2), ids, attributes, fields, crs)

    def cells(self, name: str) -> list[Any]:
        """A field's values: numbers, text or None."""
        index = field_index(self.fields, name)
        return [plain_value(row[index]) for row in self.attributes]

    def numbers(self, names: Sequence[str], rules: NumberRules, feedback: Feedback) -> Array:
        """Fields as (rows, fields), with NaN for no value."""
        if not self.ids:
            raise InputError(tr("The layer has no features: check its filter and selection."))
        if not names:
            raise InputError(tr("No field is chosen: choose at least one."))
        return np.column_stack(
            [read_numbers(self.cells(name), name, rules, feedback).values for name in names]
        )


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
        values = points.numbers(names, rules, feedback)
        xy, crs = project(points.xy, points.crs, target, transforms, feedback)
        samples = Samples.of(xy, values, names, crs=crs_wkt(crs), unit=crs_unit(crs), feedback=feedback)
        feedback.info(tr("Read {} of {}.").format(counted(len(samples), "sample"), ", ".join(names)))
        samples.require()
        samples.count_twins(feedback)
        return cls(samples, crs, points, xy)


def feature_source(job: Job, name: str) -> Any:
    source = job.read("Source", name)
    if source is None:
        raise InputError(tr("The layer given as {} cannot be opened: check its path.").format(name))
    return source


def read_points(job: Job, names: Sequence[str] | None, parameter: str = "INPUT") -> Points:
    """A layer's points with these fields, or with all."""
    source = feature_source(job, parameter)
    if QgsWkbTypes.geometryType(source.wkbType()) != POINT_GEOMETRY:
        raise InputError(
            tr("{} is not a point layer: make one with Import samples, or with Centroids.").format(
                source.sourceName()
            )
        )
    request = QgsFeatureRequest()
    if names is not None:
        request.setSubsetOfAttributes([field_index(source.fields(), name) for name in names])
    features = source.getFeatures(request, SKIP_VALIDITY_CHECKS)
    return Points.read(features, source.fields(), source.sourceCrs(), job.feedback)


def number_rules(job: Job) -> NumberRules:
    return NumberRules(job.choice("NON_DETECTS", NonDetects))


def chosen_fields(job: Job) -> list[str]:
    return job.fields("FIELDS") if job.has("FIELDS") else [job.read("String", "FIELD")]


def read_survey(job: Job, *, whole_rows: bool = False) -> Survey:
    """The samples of INPUT and FIELD or FIELDS. ``whole_rows`` keeps every attribute, to write out again."""
    names = chosen_fields(job)
    points = read_points(job, None if whole_rows else names + job.fields("GROUP"))
    transforms = job.context.transformContext()
    return Survey.of(points, names, read_target_crs(job), transforms, number_rules(job), job.feedback)


def read_target_crs(job: Job) -> Any:
    crs = job.read("Crs", "TARGET_CRS")
    if not crs.isValid() and isinstance(job.parameters.get("TARGET_CRS"), str) and job.is_set("TARGET_CRS"):
        raise InputError(
            tr("The target CRS '{}' is unknown: give a code such as EPSG:2056.").format(
                job.text("TARGET_CRS")
            )
        )
    return crs
