"""Lets a run's worker thread have the project touched by the thread that owns it."""

from __future__ import annotations

import contextlib
from concurrent.futures import Future, TimeoutError
from typing import Any, Callable

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

# A script may keep the main thread waiting for this very run.
_PATIENCE = 10.0


class _Errand(QObject):
    asked = pyqtSignal()

    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__()
        self.work = work
        self.outcome: Future = Future()

    @pyqtSlot()
    def run(self) -> None:
        if self.outcome.set_running_or_notify_cancel():
            try:
                self.outcome.set_result(self.work())
            except Exception as error:  # it is raised again where it was asked for
                self.outcome.set_exception(error)
        _waiting.discard(self)


_waiting: set[_Errand] = set()


def in_main_thread(work: Callable[[], Any]) -> Any:
    """The result of some work, or None if the main thread does not get round to it."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        return work()
    errand = _Errand(work)
    _waiting.add(errand)
    errand.moveToThread(main)
    errand.asked.connect(errand.run, Qt.ConnectionType.QueuedConnection)
    errand.asked.emit()
    with contextlib.suppress(TimeoutError):
        return errand.outcome.result(_PATIENCE)
    return None if errand.outcome.cancel() else errand.outcome.result()
