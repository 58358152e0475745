"""Runs independent tasks on all cores. Threads suffice, as numpy and scipy release the GIL."""

from __future__ import annotations

import contextlib
import copy
import itertools
import os
import sys
import threading
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextvars import ContextVar
from functools import partial
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

from .arrays import slices
from .blas import single_threaded_blas
from .errors import InputError
from .feedback import Feedback

Task = TypeVar("Task")
Result = TypeVar("Result")

_THREAD_NAME = "soiltrace-worker"
_LIMIT: ContextVar[int] = ContextVar("most_threads", default=0)
_CLUSTER: ContextVar[_Cluster | None] = ContextVar("cluster", default=None)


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


class _Cluster(NamedTuple):
    """``share`` gives what stands for a value in the arguments of many tasks."""

    executor: Executor
    workers: int
    share: Callable[[Any], Any]


@contextlib.contextmanager
def computing_on(executor: Any, workers: int = 8) -> Iterator[None]:
    """Within this block, hand tiles, realizations and an assessment's fields to other processes.

    The results are the same as without it.

    Parameters
    ----------
    executor : concurrent.futures.Executor or distributed.Client
        A Dask client is sent what the tasks have in common once. Other executors get it with every task.
    workers : int
        How many tasks it runs at once.
    """
    cluster = _Cluster(executor, workers, lambda value: value)
    if hasattr(executor, "get_executor"):
        cluster = _Cluster(executor.get_executor(pure=False), workers, partial(_held_by_dask, executor))
    token = _CLUSTER.set(cluster)
    try:
        yield
    finally:
        _CLUSTER.reset(token)


def _held_by_dask(client: Any, value: Any) -> Any:
    """Scattered data is lost with its worker. The result of a task is not, as the scheduler runs that again."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph|Large object")  # they advise to scatter
        return client.submit(copy.copy, value, pure=False)


def cluster_workers() -> int:
    """How many tasks the executor of `computing_on` runs at once, or 0 without one."""
    cluster = _CLUSTER.get()
    return cluster.workers if cluster else 0


def shared_map(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    feedback: Feedback,
    backlog: int = 8,
    bundle: int = 1,
) -> Generator[Result, None, None]:
    """`ordered_map` for work that can be pickled: on the executor of `computing_on`, if there is one.

    Tasks travel ``bundle`` at a time. They keep no state on a worker, so any can be run again elsewhere.
    """
    cluster = _CLUSTER.get()
    if cluster is None:
        yield from ordered_map(function, tasks, feedback, backlog)
        return
    executor, shared = cluster.executor, cluster.share(function)
    # Dask would search plain lists and tuples for tasks of its own.
    bundles = [deque(tasks[part]) for part in slices(len(tasks), bundle)]
    for results in _in_order(
        lambda some: executor.submit(_run_bundle, shared, some), bundles, 2 * cluster.workers, feedback
    ):
        yield from results


def _run_bundle(function: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """The executor decides how many cores work."""
    with using_threads(1), single_threaded_blas():
        return [function(task) for task in tasks]
