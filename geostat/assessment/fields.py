"""Runs an assessment's fields: here, one after another, or side by side on a cluster's workers."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..data.grid import Grid
from ..runtime.feedback import Doubt, Feedback, Transcript
from ..runtime.parallel import cluster_workers, shared_map
from ..storage.atomic import Drafts, writing
from .one_field import FieldRun, Findings
from .settings import Brief, Settings

# A field's files come back in one message, so its realizations may hold this many values: 400 MB.
_MOST_VALUES_SENT = 100_000_000
# With more workers for each field than this, most would idle. They share each field's tiles instead.
_MOST_WORKERS_PER_FIELD = 3


class _Returned(NamedTuple):
    """What a worker sends back. It need not see this machine's disk: ``files`` has each product's name and bytes."""

    findings: Findings
    files: dict[str, tuple[str, bytes]]
    notes: list[str]
    warnings: list[str]
    doubts: list[Doubt]


def run_fields(brief: Brief, stems: Sequence[str], drafts: Drafts, feedback: Feedback) -> list[Findings]:
    """``stems`` says how the names of each field's files begin."""
    tasks = [
        (brief._replace(samples=brief.samples.select(field)), stem)
        for field, stem in zip(brief.samples.fields, stems)
    ]
    if not _go_to_workers(len(tasks), brief.grid, brief.settings):
        return [
            FieldRun(*task, drafts, feedback.step(done, len(tasks))).run() for done, task in enumerate(tasks)
        ]
    portable = replace(brief.settings, to_degrees=None, screening=None)
    returned = shared_map(
        _run_on_worker, [(own._replace(settings=portable), stem) for own, stem in tasks], feedback
    )
    return [_received(own, brief.folder, drafts, feedback) for own in returned]


def _go_to_workers(fields: int, grid: Grid, settings: Settings) -> bool:
    """Covariates are read from files that only this machine has."""
    is_small = grid.active_count * len(grid.depths) * settings.realizations <= _MOST_VALUES_SENT
    fills_the_cluster = fields > 1 and 0 < cluster_workers() <= _MOST_WORKERS_PER_FIELD * fields
    return fills_the_cluster and is_small and not settings.covariates


def _run_on_worker(task: tuple[Brief, str]) -> _Returned:
    brief, stem = task
    log = Transcript()
    with tempfile.TemporaryDirectory() as folder:
        with Drafts() as drafts:
            findings = FieldRun(brief._replace(folder=Path(folder)), stem, drafts, log).run()
        files = {product: (path.name, path.read_bytes()) for product, path in findings.files.items()}
    return _Returned(replace(findings, files={}), files, log.notes, log.lesser_warnings, log.every_doubt)


def _received(returned: _Returned, folder: Path, drafts: Drafts, feedback: Feedback) -> Findings:
    for product, (name, contents) in returned.files.items():
        path = returned.findings.files[product] = folder / name
        with writing(path):
            drafts.file(path).write_bytes(contents)
    for note in returned.notes:
        feedback.info(note)
    for warning in returned.warnings:
        feedback.warn(warning)
    for doubt in returned.doubts:
        feedback.doubt(doubt)
    return returned.findings
