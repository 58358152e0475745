"""Lets a cancel through while numpy sorts or indexes a very large survey, which nothing can interrupt."""

from __future__ import annotations

import contextvars
import functools
import queue
import threading
from collections.abc import Sized
from concurrent.futures import Future
from typing import Any, Callable, TypeVar, cast

from .feedback import LOGGING, Doubt, Feedback

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

# With fewer samples, no single call takes more than a moment.
MANY_SAMPLES = 100_000
_SECONDS_BETWEEN_CHECKS = 0.05


class _Forwarded(Feedback):
    """While the work is aside, its messages wait for the caller's thread. A result may keep this for later."""

    def __init__(self, parent: Feedback) -> None:
        self.parent = parent
        self.has_ended = threading.Event()
        self.is_abandoned = threading.Event()
        self.waiting: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def _forward(self, method: Callable[[Any], None], value: Any) -> None:
        if self.has_ended.is_set():
            method(value)
        else:
            self.waiting.put(functools.partial(method, value))

    def info(self, message: str) -> None:
        self._forward(self.parent.info, message)

    def warn(self, message: str) -> None:
        self._forward(self.parent.warn, message)

    def doubt(self, doubt: Doubt) -> None:
        self._forward(self.parent.doubt, doubt)

    def show_progress(self, fraction: float) -> None:
        self._forward(self.parent.progress, fraction)

    def is_cancelled(self) -> bool:
        return self.parent.is_cancelled() if self.has_ended.is_set() else self.is_abandoned.is_set()


def aside(work: Callable[[Feedback], Result], samples: Sized, feedback: Feedback) -> Result:
    """With many samples, do the work in another thread. A cancel returns at once, and that thread stops at its next check."""
    if len(samples) < MANY_SAMPLES or threading.current_thread().name.startswith("soiltrace"):
        return work(feedback)
    forwarded = _Forwarded(feedback)
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work(forwarded))
        except BaseException as error:  # it is raised again in the caller's thread
            outcome.set_exception(error)

    thread = threading.Thread(
        target=contextvars.copy_context().run, args=[run], name="soiltrace-aside", daemon=True
    )
    thread.start()
    try:
        while thread.is_alive() or not forwarded.waiting.empty():
            thread.join(_SECONDS_BETWEEN_CHECKS)
            feedback.check()
            while not forwarded.waiting.empty():
                forwarded.waiting.get()()
    except BaseException:
        forwarded.is_abandoned.set()
        raise
    forwarded.has_ended.set()
    return outcome.result()


def cancellable(function: Function) -> Function:
    """Does `aside` for a function that takes ``samples`` first, and ``feedback`` by name."""

    @functools.wraps(function)
    def wrapped(samples: Sized, *more: Any, feedback: Feedback = LOGGING, **options: Any) -> Any:
        return aside(lambda own: function(samples, *more, feedback=own, **options), samples, feedback)

    return cast(Function, wrapped)
