"""Runs independent tasks on all cores. Threads suffice, as numpy and scipy release the GIL."""

from __future__ import annotations

import itertools
import os
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Callable, TypeVar

from .blas import single_threaded_blas
from .errors import InputError
from .feedback import Feedback

Task = TypeVar("Task")
Result = TypeVar("Result")

_THREAD_NAME = "soiltrace-worker"


def thread_count() -> int:
    """One thread per usable core, unless ``SOILTRACE_THREADS`` says otherwise."""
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
    threads = thread_count()
    remaining = iter(tasks)
    with single_threaded_blas(), ThreadPoolExecutor(threads, _THREAD_NAME) as pool:
        pending = deque(
            pool.submit(function, task) for task in itertools.islice(remaining, backlog * threads)
        )
        try:
            for done in range(1, len(tasks) + 1):
                result = pending.popleft().result()
                pending.extend(pool.submit(function, task) for task in itertools.islice(remaining, 1))
                feedback.progress(done / len(tasks))
                yield result
        finally:
            for future in pending:
                future.cancel()
