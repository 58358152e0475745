"""Reads a delivery from its files to its samples, and accounts for every row."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...feedback import LOGGING, Doubt, Feedback, Relay, counted
from ...labels import first_few, listed
from ...projection import Crs, Projector
from ..numbers import DEFAULT_RULES, NumberRules
from ..placing import checked_places
from ..raster_access import library
from ..roles import Role
from ..table import Table
from .controls import only_reportable, with_duplicates_placed, without_controls
from .delivery import Delivery
from .gathering import gathered
from .joining import Joined, Lookup, join
from .layout import FOUND, Layout
from .locating import Locator, Places, not_located
from .long import long_columns
from .meaning import trusted_detect_flags
from .media import only_one_medium
from .sources import Found, find_tables, only_locates, sample_file_beside
from .tidy import Tidy, first_rows
from .tidying import filled_down, tidied

_MOST_NAMED = 20


def read_delivery(
    source: Any,
    crs: str | Crs = "",
    *,
    locations: Any = None,
    sample_file: Any = None,
    layout: Layout = FOUND,
    rules: NumberRules = DEFAULT_RULES,
    projector: Projector | None = None,
    feedback: Feedback = LOGGING,
) -> Delivery:
    """Read what a laboratory sent, in any of its usual shapes.

    Parameters
    ----------
    source : object
        The path of a CSV, text, GSLIB, Excel or AGS4 file, or a data frame.
    crs : str or Crs
        That of the coordinates. Longitude and latitude, and a GeoDataFrame, can do without.
    locations : object
        A second file or data frame, with names and coordinates.
    sample_file : object
        A file or data frame that describes the samples. That of ESdat or EQuIS is found beside the results.
    layout : Layout
        Overrules what would be found in the file.
    rules : NumberRules
        How non-detects, decimal marks and codes for no value are read.
    projector : Projector, optional
        Transforms coordinates. By default GDAL or pyproj does.
    feedback : Feedback
        Receives messages and progress, and can cancel. By default, messages go to the ``soiltrace`` logger.

    Returns
    -------
    Delivery
        Its `to_frame` has a row for each sample.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = [("BH1", 5.1, 52.0, "Lead", "213", "mg/kg"), ("BH1", 5.1, 52.0, "Cadmium", "<400", "µg/kg")]
    >>> frame = pd.DataFrame(rows, columns=["Sample", "lon", "lat", "Analyte", "Result", "Unit"])
    >>> read_delivery(frame).to_frame()[["location", "Lead", "Cadmium_flag", "Cadmium_unit"]].values.tolist()
    [['BH1', 213.0, '<400', 'µg/kg']]
    """
    reader = _Reader(crs, layout, rules, projector or library().projector(), feedback)
    return reader.read(source, locations, sample_file)


class _Reader:
    def __init__(
        self, crs: str | Crs, layout: Layout, rules: NumberRules, projector: Projector, feedback: Feedback
    ) -> None:
        self.layout, self.rules, self.projector, self.feedback = layout, rules, projector, feedback
        self.crs = self._resolved(crs)
        # An imported layer keeps these doubts, as it no longer shows their causes.
        self.lasting = Relay(feedback)

    def read(self, source: Any, locations: Any, sample_file: Any) -> Delivery:
        found = self._find(source, self.layout)
        tables = [table for table in found.tables if not only_locates(table)] or found.tables
        self.feedback.progress(0.3)
        lookups = self._lookups(source, found, tables, locations, sample_file)
        parts, joined = [], []
        placed: list[Places] = []
        for table in tables:
            long = long_columns(table, self.layout)
            table = filled_down(table, long is not None, self.feedback)
            joined.append(
                join(table, lookups, self.layout.name, self.feedback)
                if lookups
                else Joined(table, None, table.blank(), table.blank())
            )
            placed.append(self._in_one_crs(joined[-1].places or self._locate(found, table), placed))
            parts.append(tidied(joined[-1], placed[-1], long, self.layout, self.lasting))
        self.feedback.progress(0.6)
        tidy = self._only_samples(Tidy.joined(parts), lookups)
        if not len(tidy):
            raise InputError(
                f"No sample is left of {tables[0].source}. {_left_out(tidy.left_out)} Check the file."
            )
        is_plain = len(parts) == 1 and not tidy.is_long.any()
        tidy, samples = (tidy, np.arange(len(tidy))) if is_plain else gathered(tidy, self.lasting)
        delivery = Delivery(
            tidy=self._checked(tidy, samples, placed[0].crs),
            samples=samples,
            tables=[item.table for item in joined],
            axes=placed[0].axes[:2],
            crs=placed[0].crs,
            is_rebuilt=not is_plain or bool(lookups) or found.is_transposed,
            rules=self.rules,
            projector=self.projector,
            feedback=self.feedback,
            lasting=self.lasting,
        )
        summary = _summary(delivery, found, tables)
        self.feedback.info(summary)
        return replace(delivery, summary=summary)

    def _resolved(self, crs: str | Crs) -> Crs | None:
        return crs if isinstance(crs, Crs) else self.projector.crs(crs) if crs else None

    def _find(self, source: Any, layout: Layout) -> Found:
        wants_degrees = bool(self.crs and self.crs.is_geographic)
        return find_tables(source, layout, wants_degrees, self.feedback, self.lasting)

    def _locator(self, found: Found) -> Locator:
        """A source that has points knows their CRS best."""
        stated = self._resolved(found.crs)
        crs = (stated or self.crs) if found.axes else (self.crs or stated)
        x, y = found.axes or (self.layout.x, self.layout.y)
        return Locator(x=x, y=y, crs=crs, rules=self.rules, projector=self.projector)

    def _locate(self, found: Found, table: Table) -> Places:
        locator = self._locator(found)
        if not locator.can_locate(table) and not (self.layout.x and self.layout.y):
            raise not_located(table)
        return locator.locate(table, self.feedback)

    def _in_one_crs(self, places: Places, earlier: list[Places]) -> Places:
        target = earlier[0].crs if earlier else self.crs or places.crs
        if target.wkt == places.crs.wkt:
            return places
        return places._replace(xy=self.projector.transform(places.xy, places.crs, target), crs=target)

    def _lookups(
        self, source: Any, found: Found, tables: list[Table], locations: Any, sample_file: Any
    ) -> list[Lookup]:
        def of(found: Found, tables: list[Table], is_required: bool, may_locate: bool = True) -> list[Lookup]:
            locator = self._locator(found)
            return [
                Lookup(
                    table,
                    locator.locate(table, self.feedback)
                    if may_locate and locator.can_locate(table)
                    else None,
                    is_required,
                )
                for table in tables
            ]

        elsewhere = Layout(x=self.layout.x, y=self.layout.y, encoding=self.layout.encoding)
        is_located = all(map(self._locator(found).can_locate, tables))
        others = [table for table in found.tables if table not in tables]
        lookups = of(found, others if is_located else others + found.spare, False, locations is None)
        sample_file = sample_file_beside(source, tables[0]) if sample_file is None else sample_file
        if sample_file is not None:
            described = self._find(sample_file, elsewhere)
            lookups += of(described, described.tables, True, locations is None)
        if locations is not None:
            places = self._find(locations, elsewhere)
            candidates = places.tables + places.spare
            located = list(filter(self._locator(places).can_locate, candidates))
            if not located:
                self._locate(places, candidates[0])
            lookups += of(places, located, len(located) == 1)
        return lookups

    def _only_samples(self, tidy: Tidy, lookups: list[Lookup]) -> Tidy:
        if not self.layout.keep_controls:
            tidy = only_reportable(without_controls(tidy, self.lasting), self.feedback)
        tidy = tidy.without_results(~tidy.results[Role.ANALYTE].filled, "results with no analyte")
        tidy = only_one_medium(tidy, self.layout.matrix, self.lasting)
        tidy = with_duplicates_placed(tidy, self.feedback)
        is_lost = tidy.unmatched.filled & np.isnan(tidy.xy[:, 0])
        if is_lost.any():
            names = list(tidy.unmatched.take(is_lost).distinct)
            cause = f"No place was found for {counted(len(names), 'unmatched name')}, whose results are left out: {first_few(names, _MOST_NAMED)}."
            self.lasting.doubt(Doubt(cause, "Add them to the locations, or correct their spelling."))
            if len(names) > _MOST_NAMED:
                self.feedback.warn(f"Every unmatched name: {', '.join(names)}.")
        for lookup in lookups:
            if lookup.places and (unused := lookup.unused()):
                self.feedback.info(
                    f"No results for {counted(len(unused), 'location')} of {lookup.table.source}: {', '.join(unused)}."
                )
        tidy = tidy.without_rows(is_lost, "unmatched names")
        return replace(tidy, results=trusted_detect_flags(tidy.results, self.feedback))

    def _checked(self, tidy: Tidy, samples: Array, crs: Crs) -> Tidy:
        names = tidy.names()
        nowhere = np.isnan(tidy.xy[:, 0])
        if nowhere.any():
            cause = f"No coordinates in {counted(int(nowhere.sum()), 'row')}, first on line {tidy.lines[nowhere.argmax()]}: {first_few(names.take(nowhere).distinct)}."
            self.feedback.doubt(Doubt(cause, "Such samples are on no map until they are given a place."))
        firsts = first_rows(samples)
        xy = checked_places(
            tidy.xy[firsts], crs, names.take(firsts).__getitem__, self.projector, self.feedback
        )
        return replace(tidy, xy=xy[samples])


def _left_out(reasons: Counter) -> str:
    counts = [f"{count:,} as {reason}" for reason, count in reasons.items() if count]
    return f"Left out: {listed(counts)}." if counts else "None was left out."


def _summary(delivery: Delivery, found: Found, tables: list[Table]) -> str:
    tidy = delivery.tidy
    shape = "transposed" if found.is_transposed else "long" if tidy.is_long.all() else "wide"
    rows = counted(sum(map(len, tables)), "column" if found.is_transposed else "row")
    batches = f" in {len(tables)} batches" if len(tables) > 1 else ""
    skipped: Counter = sum((table.skipped for table in found.tables), Counter())
    others = listed([f"{counted(count, 'line')} of {kind}" for kind, count in skipped.items()])
    return (
        f"Read {rows} from {tables[0].source}, a {shape} table{batches}: {len(tidy):,} gave "
        f"{counted(len(delivery), 'sample')} with {counted(len(delivery.analytes), 'analyte')}. "
        f"{_left_out(tidy.left_out)}{f' Skipped {others}.' if others else ''}"
    )
