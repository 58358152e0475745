"""Runs an algorithm in the background, as its own dialog does."""

from __future__ import annotations

from html import escape
from typing import Any, Callable

from qgis import core
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QTextBrowser, QVBoxLayout, QWidget

from ..widgets import button, row

# A task does not keep its context or its feedback alive, and it can outlive the window.
_running: set[_Run] = set()


class _Log(core.QgsProcessingFeedback):
    """``said`` carries HTML."""

    said = pyqtSignal(str)

    def pushInfo(self, message: str) -> None:
        self.said.emit(f"<span>{escape(message)}</span>")  # without a tag, Qt takes it for plain text

    def pushWarning(self, message: str) -> None:
        self.said.emit(f"<b>⚠ {escape(message)}</b>")

    def reportError(self, message: str, fatalError: bool = False) -> None:
        self.said.emit(f'<b style="color: #d7301f">✖ {escape(message)}</b>')


class _Run:
    def __init__(self, name: str) -> None:
        self.algorithm = core.QgsApplication.processingRegistry().algorithmById(f"soiltrace:{name}")
        self.context = core.QgsProcessingContext()
        self.log = _Log()
        self.context.setProject(core.QgsProject.instance())
        self.task: Any = None

    def load_layers(self) -> None:
        from processing.gui.Postprocessing import handleAlgorithmResults

        if self.context.layersToLoadOnCompletion():
            handleAlgorithmResults(self.algorithm, self.context, self.log)


class Runner(QWidget):
    """The log and the progress of one run at a time. A new run cancels the one before."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.current: _Run | None = None
        self.log, self.progress = QTextBrowser(), QProgressBar()
        self.stop = button("Stop", "Stop the work under way", self.cancel)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.log)
        column.addLayout(row(self.progress, self.stop))
        self._set_current(None)

    @property
    def is_busy(self) -> bool:
        return self.current is not None

    def start(
        self,
        name: str,
        parameters: dict[str, Any],
        done: Callable[[dict[str, Any], Any], None],
        then: Callable[[], None] | None = None,
    ) -> None:
        """``done`` gets the results and the context of a run that succeeds. ``then`` follows, however it ended."""
        self.cancel()
        self.log.clear()
        run = _Run(name)
        run.log.said.connect(self.log.append)
        run.log.progressChanged.connect(self._show_progress)

        def end(has_succeeded: bool, results: dict[str, Any]) -> None:
            _running.discard(run)
            if self.current is run:
                if has_succeeded:
                    run.load_layers()
                    done(results, run.context)
                self._set_current(None)
                if then:
                    then()

        run.task = core.QgsProcessingAlgRunnerTask(run.algorithm, parameters, run.context, run.log)
        run.task.executed.connect(end)
        _running.add(run)
        self._set_current(run)
        core.QgsApplication.taskManager().addTask(run.task)

    def cancel(self) -> None:
        """Stop the run, and hear no more of it."""
        if self.current:
            self.current.log.said.disconnect()
            self.current.log.progressChanged.disconnect(self._show_progress)
            self.current.log.cancel()
            self._set_current(None)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _set_current(self, run: _Run | None) -> None:
        self.current = run
        self.progress.setValue(0)
        for widget in (self.progress, self.stop):
            widget.setVisible(run is not None)
        self.changed.emit()
