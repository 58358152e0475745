"""Reads a delivery from its files or its layer to its samples, and accounts for every result."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.projection import Crs, Projector
from ..runtime.errors import InputError
from ..runtime.feedback import LOGGING, Doubt, Feedback, Relay, Weight, counted
from ..runtime.labels import first_few, listed
from ..storage.raster_access import library
from .checks.controls import only_reportable, with_duplicates_placed, without_controls
from .checks.media import only_one_medium
from .checks.misreads import without_false_marks
from .checks.placing import check_stated_crs, checked_places, moved
from .delivery import Delivery
from .formats.ags.locations import along_holes
from .formats.layout import FOUND, Layout
from .formats.long import long_columns
from .formats.sources import Found, Unread, find_tables, only_locates, sample_list_beside
from .gathering import gathered
from .joining import Joined, Lookup, join
from .locating import Locator, Places, not_located
from .tables.roles import Role
from .tables.table import Table
from .tidy import SetAside, Tidy, first_rows
from .tidying import filled_down, tidied
from .values.numbers import DEFAULT_RULES, Decimal, NumberRules
from .values.words import doubt_asbestos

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
        The path of a CSV, text, GSLIB, Excel, ODS or AGS file, or a data frame.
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
    reader = _DeliveryReader(crs, layout, rules, projector or library().projector(), feedback)
    return reader.read(source, locations, sample_list=sample_file)


def read_layer(
    table: Table, places: Places, layout: Layout, rules: NumberRules, feedback: Feedback
) -> Delivery:
    """The same for a layer's fields and points. Whoever maps them checks the points."""
    reader = _DeliveryReader("", layout, rules, library().projector(), feedback)
    joined = Joined(table, None, table.blank(), table.blank())
    part = tidied(joined, places, long_columns(table, layout), layout, reader.lasting)
    return reader.delivery(Found([table]), [table], [part], places, [])


class _DeliveryReader:
    def __init__(
        self, crs: str | Crs, layout: Layout, rules: NumberRules, projector: Projector, feedback: Feedback
    ) -> None:
        self.layout = layout
        self.rules = rules
        self.projector = projector
        self.feedback = feedback
        self.crs = self._resolved(crs)
        # An imported layer keeps these doubts, as it no longer shows their causes.
        self.lasting = Relay(feedback)

    def read(self, source: Any, locations: Any, sample_list: Any) -> Delivery:
        found = self._find(source, self.layout)
        if found.is_ags and self.rules.decimal is Decimal.AUTOMATIC:
            self.rules = replace(self.rules, decimal=Decimal.POINT)
        tables = [table for table in found.tables if not only_locates(table)] or found.tables
        self.feedback.progress(0.3)
        lookups = self._lookups(source, found, tables, locations, sample_list)
        parts = []
        joined = []
        placed: list[Places] = []
        for table in tables:
            long = long_columns(table, self.layout)
            table = filled_down(table, long is not None, self.feedback)
            joined.append(join(table, lookups, self.layout.name, self.feedback))
            placed.append(self._in_one_crs(joined[-1].places or self._locate(found, table), placed))
            parts.append(tidied(joined[-1], placed[-1], long, self.layout, self.lasting))
        self.feedback.progress(0.6)
        places = next((places for places in placed if places.columns), placed[0])
        delivery = self.delivery(found, [item.table for item in joined], parts, places, lookups)
        delivery = replace(delivery, tidy=self._checked(delivery, found))
        summary = _summary(delivery, found, tables)
        self.feedback.info(summary)
        return replace(delivery, summary=summary)

    def delivery(
        self, found: Found, tables: list[Table], parts: list[Tidy], places: Places, lookups: list[Lookup]
    ) -> Delivery:
        """From each table's results to the samples."""
        every = Tidy.joined(parts)
        tidy = self._only_samples(every, self.lasting, self.feedback)
        if not len(tidy):
            raise InputError(
                f"No sample is left of {tables[0].source}. {_left_out(tidy.left_out)} Check the file."
            )
        self._name_unmatched(tidy, lookups)
        is_plain = len(parts) == 1 and not tidy.is_long.any()
        tidy, samples = (tidy, np.arange(len(tidy))) if is_plain else gathered(tidy, self.lasting)
        unread = [aside for item in found.unread for aside in self._set_aside(item, every)]
        delivery = Delivery(
            tidy=replace(tidy, set_aside=(*tidy.set_aside, *unread)),
            samples=samples,
            tables=tables,
            axes=places.columns,
            crs=places.crs,
            is_rebuilt=not is_plain or bool(lookups) or found.is_transposed,
            rules=self.rules,
            projector=self.projector,
            feedback=self.feedback,
            lasting=self.lasting,
            result_cells=int(every.results.is_given.sum()) + sum(len(aside.results) for aside in unread),
            empty_rows=int((~every.results.is_given & every.is_long[every.results.row]).sum()),
            layout=self.layout,
            own_result=_own_result(found, tables, self.layout),
        )
        for table in (table for table in tables if table.unread):
            cause = f"Line {first_few(map(str, table.unread))} of {table.source} looks like results, but stands above the header and is not read."
            self.lasting.doubt(Doubt(cause, "Give those rows a header, or delete them.", Weight.GRAVE))
        for table in (table for table in tables if table.slipped):
            cause = f"Line {first_few(map(str, table.slipped))} of {table.source} has more or fewer cells than the others, so its results may stand in the wrong columns."
            remedy = "Add the missing separator, or quote a value that holds one."
            self.lasting.doubt(Doubt(cause, remedy, Weight.GRAVE))
        doubt_asbestos(delivery.findings(), self.feedback)
        return delivery

    def _set_aside(self, unread: Unread, read: Tidy) -> tuple[SetAside, ...]:
        """All results of a table that is not read, unless it is a hidden copy of one that is."""
        table = unread.table
        muted = self.feedback.muted()
        places = Places.given(np.full((len(table), 2), np.nan), None)
        try:
            tidy = tidied(join(table, [], "", muted), places, long_columns(table, FOUND), FOUND, muted)
            tidy = self._only_samples(tidy, muted, muted) if unread.may_be_soil else tidy
        except InputError:
            return ()
        if unread.is_hidden and set(tidy.names().distinct) <= set(read.names().distinct):
            self.feedback.warn(
                f"{table.source} is hidden and lists the same samples, so it is taken for an older copy."
            )
            return ()
        return tidy.without_rows(np.ones(len(tidy), dtype=bool), unread.reason, unread.may_be_soil).set_aside

    def _resolved(self, crs: str | Crs) -> Crs | None:
        if isinstance(crs, Crs):
            return crs
        return self.projector.crs(crs) if crs else None

    def _find(self, source: Any, layout: Layout) -> Found:
        wants_degrees = bool(self.crs and self.crs.is_geographic)
        return find_tables(source, layout, wants_degrees, self.feedback, self.lasting)

    def _locator(self, found: Found) -> Locator:
        """A source that has points knows their CRS best."""
        stated = self._resolved(found.crs)
        crs = (stated or self.crs) if found.axes else (self.crs or stated)
        x, y = found.axes or (self.layout.x, self.layout.y)
        return Locator(x=x, y=y, crs=crs, rules=self.rules, projector=self.projector)

    def _can_locate(self, found: Found, table: Table) -> bool:
        return not self.layout.ignore_places and self._locator(found).can_locate(table)

    def _locate(self, found: Found, table: Table) -> Places:
        """A table without coordinates can still be screened."""
        is_told = bool(self.layout.x or self.layout.y) and not self.layout.ignore_places
        if is_told or self._can_locate(found, table):
            return self._locator(found).locate(table, self.feedback)
        return Places.given(np.full((len(table), 2), np.nan), self.crs)

    def _in_one_crs(self, places: Places, earlier: list[Places]) -> Places:
        target = next((other.crs for other in earlier if other.crs), self.crs or places.crs)
        if target is None or places.crs is None or target.wkt == places.crs.wkt:
            return places
        return places._replace(xy=self.projector.transform(places.xy, places.crs, target), crs=target)

    def _lookups(
        self, source: Any, found: Found, tables: list[Table], locations: Any, sample_list: Any
    ) -> list[Lookup]:
        def of(found: Found, tables: list[Table], is_required: bool, may_locate: bool = True) -> list[Lookup]:
            locator = self._locator(found)
            lookups = []
            for table in tables:
                locates = may_locate and self._can_locate(found, table)
                lookups.append(
                    Lookup(table, locator.locate(table, self.feedback) if locates else None, is_required)
                )
            return lookups

        elsewhere = Layout(x=self.layout.x, y=self.layout.y, encoding=self.layout.encoding)
        is_located = all(map(self._locator(found).can_locate, tables))
        others = [table for table in found.tables if table not in tables]
        lookups = of(found, others if is_located else others + found.spare, False, locations is None)
        sample_list = sample_list_beside(source, tables[0]) if sample_list is None else sample_list
        if sample_list is not None:
            described = self._find(sample_list, elsewhere)
            lookups += of(described, described.tables, True, locations is None)
        if locations is not None and not self.layout.ignore_places:
            places = self._find(locations, elsewhere)
            candidates = places.tables + places.spare
            located = list(filter(self._locator(places).can_locate, candidates))
            if not located:
                raise not_located(candidates[0])
            lookups += of(places, located, len(located) == 1)
        return lookups

    def _only_samples(self, tidy: Tidy, lasting: Feedback, feedback: Feedback) -> Tidy:
        if not self.layout.keep_controls:
            tidy = only_reportable(without_controls(tidy, lasting), feedback)
        tidy = only_one_medium(tidy, self.layout.matrix, lasting)
        tidy = tidy.without_results(~tidy.results[Role.ANALYTE].filled, "results with no analyte", True)
        tidy = with_duplicates_placed(tidy, feedback)
        return replace(tidy, results=without_false_marks(tidy, lasting))

    def _name_unmatched(self, tidy: Tidy, lookups: list[Lookup]) -> None:
        names = list(tidy.unmatched.take(np.isnan(tidy.xy[:, 0])).counts())
        if names and any(lookup.places for lookup in lookups):
            cause = f"No place was found for {counted(len(names), 'unmatched name')}, whose results are screened but on no map: {first_few(names, _MOST_NAMED)}."
            self.lasting.doubt(Doubt(cause, "Add them to the locations, or correct their spelling."))
            if len(names) > _MOST_NAMED:
                self.feedback.warn(f"Every unmatched name: {', '.join(names)}.")
        for lookup in lookups:
            if lookup.places and (unused := lookup.unused()):
                self.feedback.info(
                    f"No results for {counted(len(unused), 'location')} of {lookup.table.source}: {', '.join(unused)}."
                )

    def _checked(self, delivery: Delivery, found: Found) -> Tidy:
        """With each sample in its true place, or in none."""
        tidy = delivery.tidy
        crs = delivery.crs
        if crs is None or np.isnan(tidy.xy).all():
            cause = f"No coordinates were read from {delivery.tables[0].source}, so its samples can be screened but not mapped."
            self.feedback.doubt(Doubt(cause, "Give X and Y, or a file with the locations.", Weight.CAUTION))
            return tidy
        names = tidy.names()
        nowhere = np.isnan(tidy.xy[:, 0]) & ~tidy.unmatched.filled
        if nowhere.any():
            cause = f"No coordinates in {counted(int(nowhere.sum()), 'row')}, first on line {tidy.lines[nowhere.argmax()]}: {first_few(names.take(nowhere).distinct)}."
            self.feedback.doubt(Doubt(cause, "Such samples are on no map until they are given a place."))
        firsts = first_rows(delivery.samples)
        xy = checked_places(
            tidy.xy[firsts], crs, names.take(firsts).__getitem__, self.projector, self.feedback
        )
        if not found.axes and (stated := self._resolved(found.crs)):
            check_stated_crs(xy, crs, stated, self.projector, self.lasting)
        xy = xy[delivery.samples]
        depths = tidy.depths
        if found.inclined:
            offsets, depths = along_holes(tidy.about[Role.LOCATION], depths, found.inclined, self.feedback)
            xy = moved(xy, offsets, crs)
        return replace(tidy, xy=xy, depths=depths)


def _own_result(found: Found, tables: list[Table], layout: Layout) -> str:
    """The title of a long table's column of results."""
    long = long_columns(tables[0], layout) if len(tables) == 1 and not found.is_ags else None
    return long.results[0] if long else ""


def _left_out(reasons: Counter) -> str:
    counts = [f"{count:,} as {reason}" for reason, count in reasons.items() if count]
    return f"Left out: {listed(counts)}." if counts else "None was left out."


def _summary(delivery: Delivery, found: Found, tables: list[Table]) -> str:
    tidy = delivery.tidy
    by_rows = "long" if tidy.is_long.all() else "wide"
    shape = "transposed" if found.is_transposed else by_rows
    rows = counted(sum(map(len, tables)), "column" if found.is_transposed else "row")
    batches = f" in {len(tables)} batches" if len(tables) > 1 else ""
    skipped: Counter = sum((table.skipped for table in found.tables), Counter())
    others = listed([f"{counted(count, 'line')} of {kind}" for kind, count in skipped.items()])
    return (
        f"Read {rows} from {tables[0].source}, a {shape} table{batches}: {len(tidy):,} gave "
        f"{counted(len(delivery), 'sample')} with {counted(len(delivery.analytes), 'analyte')}. "
        f"{_left_out(tidy.left_out)}{f' Skipped {others}.' if others else ''}"
    )
