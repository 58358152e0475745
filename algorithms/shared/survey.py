"""Turns a point layer into samples."""

from __future__ import annotations

import functools
import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, partial
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsPoint, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...geostat import Doubt, Feedback, InputError, Layers, Samples, fill_bounds
from ...geostat.arrays import Array
from ...geostat.cancelling import aside
from ...geostat.feedback import counted
from ...geostat.files.identifiers import doubt_identifier
from ...geostat.files.imported import UNIT_SUFFIX
from ...geostat.files.layers import FLAT, DepthChoice, LayerFields, fields_to_fetch
from ...geostat.files.numbers import Column, NonDetects, NumberRules, censoring_of
from ...geostat.files.placing import checked_places
from ...geostat.files.pooling import places_with_several
from ...geostat.files.titles import split_title
from ...geostat.labels import label_text, naming_column
from ...geostat.plausible.censored_mean import statistically_filled
from ...geostat.plausible.censoring import Censoring
from ...geostat.projection import project, unknown_crs
from ...geostat.sample_arrays import check_sample_count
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
    heights: Array

    @classmethod
    def read(cls, features: Iterable[Any], fields: Any, crs: Any, feedback: Feedback) -> Points:
        xy, heights = array("d"), array("d")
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
                if len(heights) == len(ids) and shape.is3D():
                    heights.append(shape.z())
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
        return cls(
            xy=np.array(xy, dtype=float).reshape(-1, 2),
            ids=ids,
            attributes=attributes,
            fields=fields,
            crs=crs,
            heights=np.array(heights),
        )

    def cells(self, name: str) -> list[Any]:
        """A field's values: numbers, text or None."""
        index = field_index(self.fields, name)
        return [plain_value(row[index]) for row in self.attributes]

    def labels(self, name: str) -> Array:
        """A field as text, or "" for every row if no field is named."""
        return np.array([label_text(cell) for cell in self.cells(name)] if name else [""] * len(self.ids))

    @cached_property
    def layer_fields(self) -> LayerFields:
        return LayerFields(self.fields.names(), self.cells)

    def names(self) -> list[str]:
        """How a user finds each row."""
        labels = self.labels(naming_column(self.fields.names()))
        return [str(label) or tr("row {}").format(row + 1) for row, label in enumerate(labels)]

    def units(self, names: Sequence[str]) -> dict[str, str]:
        """The units that Import samples keeps beside these fields."""
        units = {name: self.layer_fields.unit(self.stored_name(name)) for name in names}
        return {name: unit for name, unit in units.items() if unit}

    def stored_name(self, name: str) -> str:
        return str(self.fields.at(field_index(self.fields, name)).name())

    def numbers(self, names: Sequence[str], rules: NumberRules, feedback: Feedback) -> Array:
        """Fields as (rows, fields), with NaN for no value. Bounds are filled without regard to location."""
        values, censoring = self.results(names, rules, feedback)
        return statistically_filled(values, censoring) if rules.non_detects is NonDetects.BOUNDS else values

    def results(
        self, names: Sequence[str], rules: NumberRules, feedback: Feedback
    ) -> tuple[Array, Censoring | None]:
        """Fields as (rows, fields), with NaN for no value and a substitute for each bound, and the bounds."""
        columns = list(self.columns(names, rules, feedback).values())
        return np.column_stack([column.values for column in columns]), censoring_of(columns, rules)

    def columns(self, names: Sequence[str], rules: NumberRules, feedback: Feedback) -> dict[str, Column]:
        if not self.ids:
            raise InputError(tr("The layer has no features: check its filter and selection."))
        if not names:
            raise InputError(tr("No field is chosen: choose at least one."))
        return {name: self.layer_fields.column(self.stored_name(name), rules, feedback) for name in names}

    def check_population(
        self,
        names: Sequence[str],
        values: Array,
        feedback: Feedback,
        by_date: bool = False,
        depths: Array | None = None,
    ) -> None:
        """Repeat the import's doubts, and say what the rows with values pool."""
        rows = np.flatnonzero(~np.isnan(values).all(axis=1))
        self.layer_fields.repeat_doubts(names, feedback)
        units = self.units(names)
        for name, column in zip(names, values.T):
            doubt_identifier(name, column, units.get(name, ""), feedback)
        self.layer_fields.check_population(self.xy, rows, names, by_date, feedback, depths)
        if (
            depths is None
            and len(self.heights) == len(self.ids)
            and (shared := places_with_several(self.xy[rows], np.nan_to_num(self.heights[rows])))
        ):
            cause = tr("Samples of several depths (Z) are pooled at {}.").format(counted(shared, "location"))
            feedback.doubt(
                Doubt(cause, tr("Select one depth, or put the depth in a field and choose that as the top."))
            )


def plain_value(value: Any) -> Any:
    if isinstance(value, (float, int, str)):
        return value
    if is_null(value):
        return None
    return value.toString(Qt.DateFormat.ISODate) if isinstance(value, (QDate, QDateTime)) else str(value)


def field_index(fields: Any, name: str) -> int:
    """A saved chain may still ask for a field by a title with its unit, such as "Pb mg/kg"."""
    index = int(fields.lookupField(name))
    title = split_title(name)
    if index < 0 and title.unit and fields.lookupField(title.name + UNIT_SUFFIX) >= 0:
        index = int(fields.lookupField(title.name))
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
        by_date: bool = False,
        depth: DepthChoice = FLAT,
    ) -> Survey:
        """``by_date`` says that the samples will be told apart by their campaigns."""
        columns = points.columns(names, rules, feedback)
        values = np.column_stack([column.values for column in columns.values()])
        if np.isnan(values).all():
            points.layer_fields.refuse_text(points.stored_name(names[0]))
        has_value, row_names = ~np.isnan(values).all(axis=1), functools.lru_cache(points.names)
        depths = points.layer_fields.modelled_depths(depth, points.xy, has_value, feedback)
        feedback.check()
        points.check_population(names, values, feedback, by_date, depths)
        feedback.check()
        source, projector = described_crs(points.crs), QgisProjector(transforms)
        # A row with no value is on no map, wherever it lies.
        placed = checked_places(
            np.where(has_value[:, None], points.xy, np.nan),
            source,
            lambda row: row_names()[row],
            projector,
            feedback,
        )
        feedback.check()
        xy = np.where(has_value[:, None], placed, points.xy)
        xy, crs = project(xy, source, described_crs(target), projector, feedback, has_value)
        samples = Samples.of(
            xy, values, names, crs=crs.wkt if crs else "", unit=crs.unit if crs else "", feedback=feedback
        )
        feedback.check()
        naming = points.layer_fields.naming(by_hole=depths is not None)
        units = {name: column.unit for name, column in columns.items() if column.unit}
        censoring = censoring_of(list(columns.values()), rules)
        samples = samples.described(units, censoring, points.cells(naming) if naming else None)
        feedback.info(tr("Read {} of {}.").format(counted(len(samples), "sample"), ", ".join(names)))
        aside(lambda _: samples.require_places(), samples, feedback)
        if depths is not None:
            samples = aside(partial(samples.at_depths, depths, depth.layers), samples, feedback)
        aside(samples.count_twins, samples, feedback)
        return cls(samples, native_crs(crs), points, xy)


def feature_source(job: Job, name: str) -> Any:
    source = job.read("Source", name)
    if source is None:
        raise InputError(tr("The layer given as {} cannot be opened: check its path.").format(name))
    return source


def read_rows(job: Job, names: Sequence[str] | None = None, parameter: str = "INPUT") -> Points:
    """A layer's rows with these fields and what reading them needs, or with all. Only points get a location."""
    source = feature_source(job, parameter)
    fields, request = source.fields(), QgsFeatureRequest()
    if names is not None:
        chosen = [fields.at(field_index(fields, name)).name() for name in names]
        fetched = {*chosen, *fields_to_fetch(fields.names(), chosen)}
        request.setSubsetOfAttributes([fields.indexOf(name) for name in fetched])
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
    names: list[str] | None = None,
    finds_depths: bool = False,
) -> Survey:
    """The samples of INPUT and FIELD or FIELDS, or of ``names``. ``whole_rows`` keeps every attribute, to write out again.

    With ``finds_depths``, depth fields need not be chosen.
    """
    names = names or chosen_fields(job)
    others = [name for parameter in ("GROUP", "TOP", "BOTTOM") for name in job.fields(parameter)]
    points = read_points(job, None if whole_rows else names + others)
    target, transforms = read_crs(job, "TARGET_CRS"), job.context.transformContext()
    survey = Survey.of(
        points,
        names,
        target,
        transforms,
        number_rules(job),
        job.feedback,
        job.is_set("GROUP"),
        depth_choice(job, points, finds_depths),
    )
    samples = survey.samples if filling is Filling.NONE else fill_bounds(survey.samples, job.feedback)
    if filling is Filling.PLAUSIBLE:
        samples = samples.as_drawn()
    if job.is_set("GROUP"):
        samples = samples.grouped(points.cells(job.text("GROUP")), job.feedback)
    return replace(survey, samples=samples)


def depth_choice(job: Job, points: Points, is_automatic: bool) -> DepthChoice:
    top, bottom = ("".join(map(points.stored_name, job.fields(name))) for name in ("TOP", "BOTTOM"))
    return DepthChoice(
        top, bottom, Layers.of(job.numbers("LAYERS")) if job.is_set("LAYERS") else None, is_automatic
    )


def read_crs(job: Job, name: str) -> Any:
    """A CRS parameter, which is invalid if it is unset."""
    crs = job.read("Crs", name)
    if not crs.isValid() and isinstance(job.parameters.get(name), str) and job.is_set(name):
        raise unknown_crs(job.text(name))
    return crs
