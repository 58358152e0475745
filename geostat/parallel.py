"""Runs independent tasks on all cores. Threads suffice, as numpy and scipy release the GIL."""

from __future__ import annotations

import contextlib
import itertools
import os
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextvars import ContextVar
from typing import Callable, TypeVar

import numpy as np

from .arrays import slices
from .blas import single_threaded_blas
from .errors import InputError
from .feedback import Feedback

Task = TypeVar("Task")
Result = TypeVar("Result")

_THREAD_NAME = "soiltrace-worker"
_LIMIT: ContextVar[int] = ContextVar("most_threads", default=0)
_EXECUTOR: ContextVar[tuple[Executor, int] | None] = ContextVar("executor", default=None)


def thread_count() -> int:
    """One thread per usable core, unless ``SOILTRACE_THREADS`` or `using_threads` says otherwise."""
    return min(_wanted_threads(), _LIMIT.get() or sys.maxsize)


@contextlib.contextmanager
def using_threads(most: int) -> Iterator[None]:
    """Within this block, use at most so many threads. 0 sets no limit."""
    token = _LIMIT.set(most)
    try:
        with single_threaded_blas() if 0 < most < _wanted_threads() else contextlib.nullcontext():
            yield
    finally:
        _LIMIT.reset(token)


def _wanted_threads() -> int:
    setting = os.environ.get("SOILTRACE_THREADS", "").strip()
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"SOILTRACE_THREADS is '{setting}': set it to a whole number from 1 up.")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(
    function: Callable[[Task], Result], tasks: Sequence[Task], feedback: Feedback, backlog: int = 8
) -> Generator[Result, None, None]:
    """Yield ``function(task)`` in the tasks' order, with progress and cancellation.

    At most ``backlog`` results per thread wait in memory. Callers cut their work into tasks
    without regard to the number of threads, so that it never changes a result.
    """
    if threading.current_thread().name.startswith(_THREAD_NAME):
        # An outer map already fills the cores.
        for task in tasks:
            feedback.check()
            yield function(task)
        return
    # Once glibc has freed one large block, it recycles smaller ones instead of mapping new pages for each.
    np.empty(30_000_000, dtype=np.uint8)
    with single_threaded_blas(), ThreadPoolExecutor(thread_count(), _THREAD_NAME) as pool:
        yield from _in_order(
            lambda task: pool.submit(function, task), tasks, backlog * thread_count(), feedback
        )


def _in_order(
    submit: Callable[[Task], Future[Result]], tasks: Sequence[Task], ahead: int, feedback: Feedback
) -> Generator[Result, None, None]:
    remaining = iter(tasks)
    pending = deque(map(submit, itertools.islice(remaining, ahead)))
    try:
        for done in range(1, len(tasks) + 1):
            while not wait([pending[0]], timeout=0.1).done:
                feedback.check()
            result = pending.popleft().result()
            pending.extend(map(submit, itertools.islice(remaining, 1)))
            feedback.progress(done / len(tasks))
            yield result
    finally:
        for future in pending:
            future.cancel()


@contextlib.contextmanager
def computing_on(executor: Executor, workers: int = 8) -> Iterator[None]:
    """Within this block, rasters hand their tiles and batches of realizations to an executor.

    The results are the same as without it. ``workers`` says how many tasks it runs at once.
    """
    token = _EXECUTOR.set((executor, workers))
    try:
        yield
    finally:
        _EXECUTOR.reset(token)


def shared_map(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    feedback: Feedback,
    backlog: int = 8,
    bundle: int = 1,
) -> Generator[Result, None, None]:
    """`ordered_map` for work that can be pickled: on the executor of `computing_on`, if there is one.

    The function travels with every ``bundle`` tasks, so that a lost worker takes no state with it.
    """
    chosen = _EXECUTOR.get()
    if chosen is None:
        yield from ordered_map(function, tasks, feedback, backlog)
        return
    executor, workers = chosen
    bundles = [tasks[part] for part in slices(len(tasks), bundle)]
    for results in _in_order(
        lambda some: executor.submit(_run_bundle, function, some), bundles, 2 * workers, feedback
    ):
        yield from results


def _run_bundle(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    with single_threaded_blas():
        return [function(task) for task in tasks]
