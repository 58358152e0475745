"""Runs the dialog's long work in QGIS's task manager."""

from __future__ import annotations

import traceback
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.shared.framework.compat import tr
from ...geostat import Cancelled, Feedback, InputError
from ...geostat.runtime.errors import OUT_OF_MEMORY
from ...geostat.runtime.feedback import Transcript

# The task manager does not keep a task's Python half alive, and sends it events until it deletes the task.
_alive: set[Any] = set()


class _TaskFeedback(Transcript):
    def __init__(self, task: Any) -> None:
        super().__init__()
        self.task = task

    def show_progress(self, fraction: float) -> None:
        self.task.setProgress(100 * fraction)

    def is_cancelled(self) -> bool:
        return bool(self.task.isCanceled())


class _Task(QgsTask):
    def __init__(self, title: str, work: Callable[[Feedback], Any], end: Callable[[_Task], None]) -> None:
        # Older QGIS lacks the flags that keep a task from notifying, or from asking before it quits.
        flags = QgsTask.Flag.CanCancel
        for name in ("Silent", "CancelWithoutPrompt"):
            flags |= getattr(QgsTask, name, flags)
        super().__init__(title, flags)
        self.work = work
        self.end = end
        self.feedback = _TaskFeedback(self)
        self.result: Any = None
        self.problem = ""

    def run(self) -> bool:
        try:
            self.result = self.work(self.feedback)
        except Cancelled:
            pass
        except (InputError, MemoryError) as error:
            self.problem = str(error) if isinstance(error, InputError) else OUT_OF_MEMORY
        except Exception as error:  # nothing above a task would report it
            QgsMessageLog.logMessage(traceback.format_exc(), "SoilTrace", Qgis.MessageLevel.Critical)
            self.problem = tr("SoilTrace failed ({}): see the log messages.").format(repr(error))
        return True

    def finished(self, _: bool) -> None:
        self.end(self)


class Tasks(QObject):
    """One task for each purpose: a new one cancels the one before, whose result is dropped."""

    changed = pyqtSignal()
    progressed = pyqtSignal(float)
    failed = pyqtSignal(str)

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.current: dict[str, _Task] = {}

    def start(
        self, purpose: str, work: Callable[[Feedback], Any], done: Callable[[Any, Transcript], None]
    ) -> None:
        """Run ``work`` in a thread. Unless it fails or is cancelled, ``done`` gets its result and its log."""

        def end(task: _Task) -> None:
            if self.current.get(purpose) is not task:
                return
            del self.current[purpose]
            if task.problem:
                self.failed.emit(task.problem)
            elif not task.isCanceled():
                done(task.result, task.feedback)
            self.changed.emit()

        self.cancel(purpose)
        task = self.current[purpose] = _Task(f"SoilTrace: {purpose}", work, end)
        _alive.difference_update([earlier for earlier in _alive if sip.isdeleted(earlier)])
        _alive.add(task)
        task.progressChanged.connect(self.progressed)
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def cancel(self, *purposes: str) -> None:
        """Cancel these tasks, or all."""
        for purpose in purposes or list(self.current):
            if task := self.current.pop(purpose, None):
                task.cancel()
        self.changed.emit()
