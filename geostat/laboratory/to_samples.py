"""Samples from a table on disk or a data frame, without QGIS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ..chemistry.analytes import is_concentration
from ..data.depth.layers import Layers
from ..data.projection import project
from ..data.samples import Samples
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Feedback, Weight
from .checks.identifiers import doubt_identifier
from .checks.pooling import check_labels, check_pooled
from .delivery import Delivery
from .formats.layout import FOUND, Layout, Shape
from .holes import ByDepth
from .reading import read_delivery
from .tables.roles import Role, with_role
from .values.numbers import DEFAULT_RULES, NumberRules, censoring_of


def read_samples(
    path: Any,
    fields: Sequence[str] | str,
    crs: str = "",
    *,
    x: str = "",
    y: str = "",
    target_crs: str = "",
    group: str = "",
    rules: NumberRules = DEFAULT_RULES,
    sheet: str = "",
    encoding: str = "",
    locations: Any = None,
    sample_file: Any = None,
    layout: Layout = FOUND,
    by_depth: ByDepth | None = None,
    layers: Sequence[float] | Layers | bool = False,
    feedback: Feedback = LOGGING,
) -> Samples:
    """Read some fields of a delivery, as `read_delivery` finds it. Degrees are projected to metres.

    Parameters
    ----------
    path : object
        A CSV, text, GSLIB, Excel, ODS or AGS file. A data frame or a GeoDataFrame will do too.
    fields : sequence of str or str
        By their titles or by any common name, such as Pb for Lead.
    crs : str
        That of the coordinates. Longitude and latitude, and a GeoDataFrame, can do without.
    x, y : str
        The coordinate columns, if they do not have the usual names.
    target_crs : str
        The projected CRS to work in.
    group : str
        The column that names each sample's campaign.
    rules : NumberRules
        How non-detects, decimal marks and codes for no value are read.
    sheet, encoding : str
        As in a `Layout`.
    locations : object
        A second file or data frame, with names and coordinates.
    sample_file : object
        A file or data frame that describes the samples. That of ESdat or EQuIS is found beside the results.
    layout : Layout
        Overrules what would be found in the file.
    by_depth : ByDepth, optional
        Makes one sample of each hole.
    layers : sequence of float or Layers or bool
        Makes depth the third coordinate: the layers' boundaries in metres, or True to have them chosen. Without
        this or ``by_depth``, depths are pooled with a warning.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Samples
        In data units.

    Examples
    --------
    >>> from soiltrace.geostat import sample_file
    >>> samples = read_samples(sample_file("jura.csv"), ["Cd", "Pb"], "EPSG:2056")
    >>> len(samples), samples.value_units["Pb"]
    (359, 'mg/kg')
    """
    layout = replace(
        layout,
        x=x or layout.x,
        y=y or layout.y,
        sheet=sheet or layout.sheet,
        encoding=encoding or layout.encoding,
    )
    fields = [fields] if isinstance(fields, str) else fields
    read = partial(
        read_delivery, path, crs, locations=locations, sample_file=sample_file, rules=rules, feedback=feedback
    )
    return samples_of(delivery_for(fields, read, layout), fields, target_crs, group, by_depth, layers=layers)


def delivery_for(fields: Sequence[str], read: Callable[..., Delivery], layout: Layout) -> Delivery:
    """A long table whose own column of results is asked for is read as it stands, with all its analytes in that field."""
    delivery = read(layout=layout)
    if len(delivery.analytes) > 1 and any(map(delivery.is_own_result, fields)):
        return read(layout=replace(layout, shape=Shape.WIDE))
    return delivery


def check_one_analyte(delivery: Delivery, xy: Array, samples: Array, feedback: Feedback) -> None:
    """Doubt a field in which a column beside it names several analytes. ``xy`` places these ``samples``."""
    if all(map(is_concentration, delivery.analytes)):
        return
    for name in with_role(Role.ANALYTE, delivery.tidy.fields):
        remedy = "Read the table with Import samples, which gives each its own field."
        check_labels(xy, delivery.cells(name).take(samples), "analytes", remedy, feedback, Weight.GRAVE)


def samples_of(
    delivery: Delivery,
    fields: Sequence[str],
    target_crs: str = "",
    group: str = "",
    by_depth: ByDepth | None = None,
    label: str = "",
    layers: Sequence[float] | Layers | bool = False,
) -> Samples:
    """``label`` is the column that names the samples, in place of the usual one."""
    feedback = delivery.feedback
    projector = delivery.projector
    crs = delivery.require_places()
    names = [delivery.named(name) for name in fields]
    columns = {name: delivery.column(name) for name in names}
    delivery.duplicates(names)
    delivery.repeat_doubts(names)
    xy = delivery.xy
    rows = np.arange(len(delivery))
    labels = delivery.names
    with_depth = layers is not False
    if by_depth and with_depth:
        raise InputError("One value per hole leaves no depths for layers: ask for one or the other.")
    if with_depth or by_depth:
        delivery.require_true_depths()
        labels = delivery.about(Role.LOCATION).otherwise(labels)
    if by_depth:
        rows, columns, _ = by_depth.combine(xy, delivery.depths, columns, delivery.rules, feedback)
        xy = xy[rows]
    labels = delivery.cells(delivery.named(label)) if label else labels
    values = np.column_stack([columns[name].values for name in names])
    for name, column in columns.items():
        doubt_identifier(name, column.values, column.unit, feedback)
    has_value = ~np.isnan(values).all(axis=1)
    if not by_depth:
        dates = None if group else delivery.about(Role.DATE).take(has_value)
        check_pooled(xy[has_value], delivery.depths[has_value], dates, feedback, with_depth)
        check_one_analyte(delivery, xy[has_value], np.flatnonzero(has_value), feedback)
    target = projector.crs(target_crs) if target_crs else None
    xy, working = project(xy, crs, target, projector, feedback, has_value)
    used = working or crs
    samples = Samples.of(xy, values, names, crs=used.wkt, unit=used.unit, feedback=feedback).described(
        {name: column.unit for name, column in columns.items() if column.unit},
        censoring_of([columns[name] for name in names], delivery.rules),
        labels.take(rows).tolist(),
    )
    samples = replace(samples, ground_unit=used.ground_unit)
    if with_depth:
        samples = samples.at_depths(delivery.depths, None if isinstance(layers, bool) else layers, feedback)
    if group:
        samples = samples.grouped(delivery.cells(delivery.named(group)).take(rows).tolist(), feedback)
    return samples
