"""What the command prints while it runs, and when it ends."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from ..geostat.runtime.feedback import Transcript, Weight


class Console(Transcript):
    """Prints messages above a progress bar. Off a terminal, the bar prints a line every tenth."""

    def __init__(self, verbose: bool) -> None:
        super().__init__()
        self.verbose, self.live = verbose, sys.stderr.isatty()
        self.shown = [0]  # a list, as the stages of a run share it

    def show(self, message: str, is_warning: bool) -> None:
        if is_warning or self.verbose:
            clear_line = "\r\033[K" if self.live else ""
            print(clear_line + (f"Warning: {message}" if is_warning else message), file=sys.stderr)

    def show_progress(self, fraction: float) -> None:
        percent = int(100 * fraction) if self.live else int(10 * fraction) * 10
        if percent > self.shown[0]:
            self.shown[0] = percent
            end = "\r" if self.live and percent < 100 else "\n"
            print(f"[{'#' * (percent // 4):<25}] {percent:3}%", end=end, file=sys.stderr, flush=True)

    def conclude(self, findings: Iterable[str]) -> None:
        """Print what could change the answer, then the answer, then what qualifies it."""
        self.progress(1.0)
        first = [f"Read this first: {doubt}" for doubt in self.doubts if doubt.weight >= Weight.SERIOUS]
        last = [f"Read with care: {doubt}" for doubt in self.doubts if doubt.weight is Weight.CAUTION]
        print(*first, *findings, *last, sep="\n")
