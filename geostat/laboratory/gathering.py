"""Gathers a delivery's rows into samples. No result is averaged on the way."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from ..runtime.feedback import Doubt, Feedback, Weight, counted
from ..runtime.labels import first_few
from .checks.pooling import day_of
from .field_names import with_field_names
from .tables.roles import Role
from .tidy import Tidy, groups_of, pandas
from .values.notation import ABOVE, read_cell


def gathered(tidy: Tidy, feedback: Feedback) -> tuple[Tidy, Array]:
    """The table with its fields' final names, and the number of each row's sample."""
    about = tidy.about
    labels = (about[Role.SAMPLE], about[Role.LOCATION], about[Role.KIND], about[Role.DATE].changed(day_of))
    samples = groups_of(*(cells.codes for cells in labels), *tidy.xy.T, *tidy.depths.T)
    tidy = with_field_names(tidy, samples, feedback)
    turns = _turns(tidy, samples)
    if turns.any():
        tidy, samples = _without_outrun(tidy, samples, feedback)
        turns = _turns(tidy, samples)
    if turns.any():
        samples, turns = _told_apart(tidy, samples, turns, feedback)
    if turns.any():
        again = np.flatnonzero(turns[tidy.results.row] > 0)
        analytes = first_few(tidy.results[Role.ANALYTE].take(again).distinct, 4)
        results = tidy.results
        tests = groups_of(samples[results.row], results[Role.ANALYTE].codes, results[Role.METHOD].codes)
        is_by_two_methods = tests.max() + 1 == len(tests)
        cause = (
            f"A second result for one analyte ({analytes}) stands in {counted(int((turns > 0).sum()), 'row')}, of "
            f"{first_few(tidy.names().take(turns > 0).distinct)}. Each becomes a further sample at the same place."
        )
        remedy = "If they are reruns, delete the rows that were replaced."
        feedback.doubt(Doubt(cause, remedy, Weight.CAUTION if is_by_two_methods else Weight.SERIOUS))
        samples = groups_of(samples, turns)
    return _with_fields_of_samples(tidy, samples, feedback), samples


def _turns(tidy: Tidy, samples: Array) -> Array:
    """For each row, how many earlier rows of its sample hold one of its analytes."""
    results = tidy.results
    turns = np.zeros(len(tidy), dtype=int)
    analytes = results[Role.ANALYTE]
    pd = pandas("Gathering results into samples")
    pairs = pd.Series(samples[results.row] * len(analytes.distinct) + analytes.codes)
    if not pairs.is_unique:
        np.maximum.at(turns, results.row, pairs.groupby(pairs).cumcount().to_numpy())
    return turns


def _without_outrun(tidy: Tidy, samples: Array, feedback: Feedback) -> tuple[Tidy, Array]:
    """A result beyond the calibrated range gives way to the diluted run of its sample."""
    results = tidy.results
    is_beyond = results[Role.RESULT].map(lambda cell: read_cell(cell).qualifier == "E")
    is_beyond |= results.written_as(ABOVE)
    is_beyond |= results[Role.QUALIFIER].map(lambda text: text in ("E", ">"))
    pairs = groups_of(samples[results.row], results[Role.ANALYTE].codes)
    is_measured = ~is_beyond & results.written_as("")
    dropped = is_beyond & np.isin(pairs, pairs[is_measured]) & tidy.is_long[results.row]
    if not dropped.any():
        return tidy, samples
    names = first_few(tidy.names().take(results.row[dropped]).distinct)
    feedback.warn(f"A result beyond the calibrated range gives way to its rerun in {names}.")
    # The first run's value is a lower bound, which counts against a rerun that is under it.
    values = results.magnitudes()
    reruns = np.full(pairs.max() + 1, -np.inf)
    np.maximum.at(reruns, pairs[is_measured], values[is_measured])
    is_contradicted = values > reruns[pairs]
    kept = np.delete(samples, results.row[dropped])
    return tidy.without_results(dropped, "results that a rerun replaced", is_contradicted), kept


def _told_apart(tidy: Tidy, samples: Array, turns: Array, feedback: Feedback) -> tuple[Array, Array]:
    """A column such as Horizon or Round may be what repeated results differ in."""
    fewest = groups_of(samples, turns).max()
    for name, cells in tidy.fields.items():
        finer = groups_of(samples, cells.codes)
        if samples.max() < finer.max() <= fewest and not _turns(tidy, finer).any():
            names = first_few(tidy.names().take(turns > 0).distinct)
            feedback.warn(
                f"{names}: results of one name and place become several samples, as they differ in {name}."
            )
            return finer, np.zeros(len(tidy), dtype=int)
    return samples, turns


def _with_fields_of_samples(tidy: Tidy, samples: Array, feedback: Feedback) -> Tidy:
    """Each row gets what any row of its sample says. A column that differs within samples describes results."""
    fields = {}
    dropped = []
    for name, cells in tidy.fields.items():
        rows = np.flatnonzero(cells.filled)
        source = np.full(int(samples.max()) + 1, -1)
        source[samples[rows[::-1]]] = rows[::-1]
        if (cells.codes[source[samples[rows]]] == cells.codes[rows]).all():
            fields[name] = cells if len(rows) == len(cells) else cells.looked_up(source[samples])
        else:
            dropped.append(name)
    if dropped:
        feedback.info(f"These columns describe single results, and are not kept: {', '.join(dropped)}.")
    return replace(tidy, fields=fields)
