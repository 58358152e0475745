"""Turns a point layer into samples."""

from __future__ import annotations

import functools
import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, partial
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsFields, QgsPoint, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ....geostat import Delivery, Doubt, Feedback, InputError, Layers, Samples, fill_bounds
from ....geostat.chemistry.titles import split_title
from ....geostat.data.projection import project, unknown_crs
from ....geostat.data.sample_arrays import check_sample_count
from ....geostat.laboratory.checks.identifiers import doubt_identifier
from ....geostat.laboratory.checks.placing import checked_places
from ....geostat.laboratory.checks.pooling import places_with_several
from ....geostat.laboratory.formats.imported import UNIT_SUFFIX
from ....geostat.laboratory.formats.point_layers import FLAT, DepthChoice, LayerFields, LayerReading
from ....geostat.laboratory.values.numbers import Column, NonDetects, NumberRules, censoring_of
from ....geostat.runtime.arrays import Array
from ....geostat.runtime.cancelling import aside
from ....geostat.runtime.feedback import counted
from ....geostat.runtime.labels import label_text, naming_column
from ....geostat.statistics.censored_mean import statistically_filled
from ..framework.compat import POINT_GEOMETRY, SKIP_VALIDITY_CHECKS, is_null, new_field, tr
from ..framework.job import Job
from ..framework.projecting import QgisProjector, described_crs, native_crs


@dataclass(frozen=True, eq=False)
class LayerPoints:
    """A row for each point of a layer, in the layer's CRS. A multipoint has a row for each part."""

    xy: Array
    ids: list[int]
    attributes: list[list[Any]]
    fields: Any
    crs: Any
    heights: Array
    prefixes: Sequence[str] = ()

    @classmethod
    def of(cls, delivery: Delivery, crs: Any) -> LayerPoints:
        """The layer that Import samples would write."""
        columns = delivery.table()
        fields = QgsFields()
        for name, values in columns.items():
            fields.append(new_field(name, float if isinstance(values, np.ndarray) else str))
        cells = (values.tolist() if isinstance(values, np.ndarray) else values for values in columns.values())
        return cls(
            delivery.xy, list(range(len(delivery))), list(map(list, zip(*cells))), fields, crs, np.zeros(0)
        )

    @classmethod
    def read(cls, features: Iterable[Any], fields: Any, crs: Any, feedback: Feedback) -> LayerPoints:
        """From features. One that is no point gets NaN coordinates."""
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
        return cls(np.array(xy, dtype=float).reshape(-1, 2), ids, attributes, fields, crs, np.array(heights))

    def cells(self, name: str) -> list[Any]:
        """A field's values: numbers, text or None."""
        index = field_index(self.fields, name)
        return [plain_value(row[index]) for row in self.attributes]

    def table(self) -> dict[str, list[Any]]:
        """The `cells` of every field."""
        return {name: self.cells(name) for name in self.fields.names()}

    def labels(self, name: str) -> Array:
        """A field as text, or "" for every row if no field is named."""
        return np.array([label_text(cell) for cell in self.cells(name)] if name else [""] * len(self.ids))

    @cached_property
    def layer_fields(self) -> LayerFields:
        return LayerFields(self.fields.names(), self.cells, self.prefixes)

    def names(self) -> list[str]:
        """How a user finds each row."""
        labels = self.labels(naming_column(self.fields.names()))
        return [str(label) or tr("row {}").format(row + 1) for row, label in enumerate(labels)]

    def stored_name(self, name: str) -> str:
        """A field's name as the layer spells it."""
        return str(self.fields.at(field_index(self.fields, name)).name())

    def numbers(self, names: Sequence[str], rules: NumberRules, feedback: Feedback) -> Array:
        """Fields that are no samples themselves, such as weights, as `filled_values` gives them."""
        return filled_values(self.columns(self.reading(names, rules, feedback), names), rules)

    def reading(
        self,
        names: Sequence[str],
        rules: NumberRules,
        feedback: Feedback,
        depth: DepthChoice = FLAT,
        wants_all: bool = False,
    ) -> LayerReading:
        """These fields and, if it ``wants_all``, every other result."""
        if not self.ids:
            raise InputError(tr("The layer has no features: check its filter and selection."))
        if not (names or wants_all):
            raise InputError(tr("No field is chosen: choose at least one."))
        chosen = list(map(self.stored_name, names))
        return self.layer_fields.read(
            self.xy, described_crs(self.crs), chosen, rules, feedback, depth, wants_all
        )

    def columns(self, reading: LayerReading, names: Sequence[str]) -> dict[str, Column]:
        """The numbers of these fields, by the layer's rows."""
        return {name: reading.column(self.stored_name(name)) for name in names}

    def check_population(
        self,
        reading: LayerReading,
        columns: Mapping[str, Column],
        feedback: Feedback,
        by_date: bool = False,
        is_layered: bool = False,
    ) -> None:
        """Repeat the import's doubts, and say what the rows with values pool."""
        rows = np.flatnonzero(~np.isnan([column.values for column in columns.values()]).all(axis=0))
        reading.delivery.repeat_doubts(list(map(self.stored_name, columns)))
        reading.delivery.duplicates(list(map(self.stored_name, columns)))
        for name, column in columns.items():
            doubt_identifier(name, column.values, column.unit, feedback)
        reading.check_population(self.xy, rows, by_date, is_layered, feedback)
        if is_layered or len(self.heights) != len(self.ids):
            return
        if shared := places_with_several(self.xy[rows], np.nan_to_num(self.heights[rows])):
            cause = tr("Samples of several depths (Z) are pooled at {}.").format(counted(shared, "location"))
            remedy = tr("Select one depth, or put the depth in a field and choose that as the top.")
            feedback.doubt(Doubt(cause, remedy))

    def population(self, names: Sequence[str], rules: NumberRules, feedback: Feedback) -> dict[str, Column]:
        """Fields that are taken as one population each, wherever their samples lie."""
        reading = self.reading(names, rules, feedback)
        columns = self.columns(reading, names)
        self.check_population(reading, columns, feedback)
        return columns


def filled_values(columns: Mapping[str, Column], rules: NumberRules) -> Array:
    """As (rows, fields), with NaN for no value. Censored values are filled without regard to location."""
    values = np.column_stack([column.values for column in columns.values()])
    if rules.non_detects is not NonDetects.BOUNDS:
        return values
    return statistically_filled(values, censoring_of(list(columns.values()), rules))


def plain_value(value: Any) -> Any:
    """An attribute as a number, text or None."""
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
    points: LayerPoints
    xy: Array

    @classmethod
    def of(
        cls,
        points: LayerPoints,
        names: Sequence[str],
        target: Any,
        projector: QgisProjector,
        rules: NumberRules,
        feedback: Feedback,
        by_date: bool = False,
        depth: DepthChoice = FLAT,
    ) -> Survey:
        """``by_date`` says that the samples will be told apart by their campaigns."""
        reading = points.reading(names, rules, feedback, depth)
        columns = points.columns(reading, names)
        points = replace(points, xy=reading.placed(points.xy))
        values = np.column_stack([column.values for column in columns.values()])
        if np.isnan(values).all():
            points.layer_fields.refuse_text(points.stored_name(names[0]))
        has_value = ~np.isnan(values).all(axis=1)
        row_names = functools.lru_cache(points.names)
        depths = reading.modelled_depths(depth, points.xy, has_value, feedback)
        feedback.check()
        points.check_population(reading, columns, feedback, by_date, depths is not None)
        feedback.check()
        source = described_crs(points.crs)
        # A row with no value is on no map, wherever it lies.
        mapped = np.where(has_value[:, None], points.xy, np.nan)
        placed = checked_places(mapped, source, lambda row: row_names()[row], projector, feedback)
        feedback.check()
        xy = np.where(has_value[:, None], placed, points.xy)
        xy, crs = project(xy, source, described_crs(target), projector, feedback, has_value)
        samples = Samples.of(
            xy, values, names, crs=crs.wkt if crs else "", unit=crs.unit if crs else "", feedback=feedback
        )
        samples = replace(samples, ground_unit=crs.ground_unit if crs else "")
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
    """A layer parameter, opened."""
    source = job.read("Source", name)
    if source is None:
        raise InputError(tr("The layer given as {} cannot be opened: check its path.").format(name))
    return source


def read_rows(job: Job, parameter: str = "INPUT") -> LayerPoints:
    """A layer's rows. Only points get a location."""
    source = feature_source(job, parameter)
    features = source.getFeatures(QgsFeatureRequest(), SKIP_VALIDITY_CHECKS)
    points = LayerPoints.read(features, source.fields(), source.sourceCrs(), job.feedback)
    return replace(points, prefixes=join_prefixes(job.project_layer(parameter)))


def join_prefixes(layer: Any) -> list[str]:
    """What a layer's joins put before the names of their fields."""
    joins = layer.vectorJoins() if isinstance(layer, QgsVectorLayer) else ()
    return [join.prefix() or f"{join.joinLayer().name()}_" for join in joins if join.joinLayer()]


def read_points(job: Job, parameter: str = "INPUT") -> LayerPoints:
    """The rows of a layer that must hold points."""
    source = feature_source(job, parameter)
    if QgsWkbTypes.geometryType(source.wkbType()) != POINT_GEOMETRY:
        message = tr("{} is not a point layer: make one with Import samples, or with Centroids.")
        raise InputError(message.format(source.sourceName()))
    return read_rows(job, parameter)


def number_rules(job: Job) -> NumberRules:
    """How this run reads non-detects."""
    return NumberRules(job.choice("NON_DETECTS", NonDetects), job.flag("NEGATIVE_LIMITS"))


class Filling(Enum):
    """What takes the place of censored values, where NON_DETECTS asks for them."""

    PLAUSIBLE = auto()  # varies as the ground does, which variograms and statistics need
    MEDIAN = auto()  # the best guess, for a map
    NONE = auto()  # the method takes them as censored


def read_survey(
    job: Job,
    *,
    points: LayerPoints | None = None,
    filling: Filling = Filling.PLAUSIBLE,
    names: list[str] | None = None,
    finds_depths: bool = False,
) -> Survey:
    """The samples of INPUT and FIELD or FIELDS, or of ``names``. ``points`` takes the place of INPUT.

    With ``finds_depths``, depth fields need not be chosen.
    """
    if not names:
        names = job.fields("FIELDS") if job.has("FIELDS") else [job.read("String", "FIELD")]
    points = points or read_points(job)
    target = read_crs(job, "TARGET_CRS")
    rules = number_rules(job)
    depth = depth_choice(job, points, finds_depths)
    survey = Survey.of(points, names, target, job.projector, rules, job.feedback, job.is_set("GROUP"), depth)
    samples = survey.samples if filling is Filling.NONE else fill_bounds(survey.samples, job.feedback)
    if filling is Filling.PLAUSIBLE:
        samples = samples.as_drawn()
    if job.is_set("GROUP"):
        samples = samples.grouped(points.cells(job.text("GROUP")), job.feedback)
    return replace(survey, samples=samples)


def read_all_results(job: Job, points: LayerPoints, feedback: Feedback) -> tuple[LayerReading, list[str]]:
    """Every result of a layer, with censored values as such, and those that FIELDS names.

    In a layer with a row for each result, FIELDS may name analytes.
    """
    asked = job.fields("FIELDS")
    are_analytes = any(points.fields.lookupField(name) < 0 for name in asked)
    rules = NumberRules(NonDetects.BOUNDS)
    depth = depth_choice(job, points, True)
    reading = points.reading([] if are_analytes else asked, rules, feedback, depth, wants_all=True)
    if are_analytes and not reading.delivery.is_rebuilt:
        reading = points.reading(asked, rules, feedback, depth, wants_all=True)
    named = reading.delivery.named if reading.delivery.is_rebuilt else points.stored_name
    return reading, list(map(named, asked))


def depth_choice(job: Job, points: LayerPoints, is_automatic: bool) -> DepthChoice:
    """TOP, BOTTOM, LAYERS and DEPTH_UNIT. With ``is_automatic``, unset fields are found by name."""
    top, bottom = ("".join(map(points.stored_name, job.fields(name))) for name in ("TOP", "BOTTOM"))
    layers = Layers.of(job.numbers("LAYERS")) if job.is_set("LAYERS") else None
    return DepthChoice(top, bottom, layers, is_automatic, job.text("DEPTH_UNIT"))


def read_crs(job: Job, name: str) -> Any:
    """A CRS parameter, which is invalid if it is unset."""
    crs = job.read("Crs", name)
    if not crs.isValid() and isinstance(job.parameters.get(name), str) and job.is_set(name):
        raise unknown_crs(job.text(name))
    return crs
