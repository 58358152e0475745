"""How the engine reports to whoever runs it, and learns that it should stop."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, SupportsInt

from .arrays import significant
from .errors import Cancelled
from .labels import first_few

_LOG = logging.getLogger("soiltrace")
# A longer list buries the doubt that matters.
MOST_DOUBTS = 8


class Weight(IntEnum):
    """How far a doubt reaches."""

    CAUTION = 1  # it qualifies the answer
    SERIOUS = 2  # it could change the answer
    GRAVE = 3  # it probably does


class Doubt(NamedTuple):
    """A reason to distrust a result.

    Attributes
    ----------
    cause, remedy : str
        What is wrong, and what would settle it, as whole sentences.
    weight : Weight
        How far it could change the answer.
    subject : str
        The field that it is about, if any.
    """

    cause: str
    remedy: str = ""
    weight: Weight = Weight.SERIOUS
    subject: str = ""

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()

    def about(self, subject: str) -> Doubt:
        """The same doubt about one field, whose name then leads it."""
        return self._replace(cause=f"{subject}: {self.cause}", subject=subject)

    @property
    def kind(self) -> str:
        """The same for doubts that have one cause, and so one remedy, in several fields."""
        return self.remedy if self.subject and self.remedy else str(self)


def grouped(doubts: Sequence[Doubt], most: int | None = None) -> list[Doubt]:
    """One doubt for each cause, the gravest first. If there are over ``most``, the last stands for the rest."""
    by_kind: dict[str, list[Doubt]] = {}
    for doubt in sorted(doubts, key=lambda doubt: -doubt.weight):
        by_kind.setdefault(doubt.kind, []).append(doubt)
    groups = []
    for first, *others in by_kind.values():
        subjects = first_few((doubt.subject for doubt in others if doubt.subject != first.subject), 6)
        cause = f"{first.cause} Likewise for {subjects}." if subjects else first.cause
        own = [doubt.cause for doubt in others if doubt.subject == first.subject]
        groups.append(first._replace(cause=" ".join([cause, *own])))
    if most is None or len(groups) <= most:
        return groups
    shown, rest = groups[: most - 1], groups[most - 1 :]
    cause = f"There are {len(rest)} further doubts, none graver than those above."
    return [*shown, Doubt(cause, "The log and the workbook list them.", rest[0].weight)]


class Feedback:
    """Receives messages and progress. This one writes to the ``soiltrace`` logger.

    Subclass it and override `info`, `warn`, `show_progress` and `is_cancelled`.
    Only `is_cancelled` is called from worker threads.
    """

    _span = (0.0, 1.0)

    def info(self, message: str) -> None:
        """Tell what was done or chosen."""
        _LOG.info(message)

    def warn(self, message: str) -> None:
        """Tell of something that the user should check."""
        _LOG.warning(message)

    def doubt(self, doubt: Doubt) -> None:
        """A warning that reports put first."""
        self.warn(str(doubt))

    def show_progress(self, fraction: float) -> None:
        """Display the share of the whole run that is done."""

    def is_cancelled(self) -> bool:
        """Whether the user has asked to stop."""
        return False

    def check(self) -> None:
        """Raise `Cancelled` if the user asked to stop."""
        if self.is_cancelled():
            raise Cancelled

    def progress(self, fraction: float) -> None:
        """Report the share of this stage that is done."""
        self.check()
        self.show_progress(self._overall(fraction))

    def stage(self, start: float, end: float) -> Feedback:
        """Feedback for a step that covers this part of the current stage."""
        part = object.__new__(type(self))
        vars(part).update(vars(self))
        part._span = (self._overall(start), self._overall(end))
        return part

    def step(self, done: int, total: int) -> Feedback:
        """Feedback for one of several equal steps."""
        return self.stage(done / total, (done + 1) / total)

    def muted(self) -> Feedback:
        """Feedback for trial runs: they can be cancelled, and say nothing."""
        return _Muted(self)

    def about(self, subject: str) -> Feedback:
        """Feedback whose messages begin with their subject."""
        return _About(self, subject)

    def __reduce__(self) -> tuple[type, tuple]:
        """Work that is sent to another process reports through its results alone."""
        return Feedback, ()

    def _overall(self, fraction: float) -> float:
        start, end = self._span
        return start + fraction * (end - start)


class _Muted(Feedback):
    def __init__(self, parent: Feedback) -> None:
        self._parent = parent

    def info(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass

    def is_cancelled(self) -> bool:
        return self._parent.is_cancelled()


class _About(_Muted):
    def __init__(self, parent: Feedback, subject: str) -> None:
        super().__init__(parent)
        self._subject = subject

    def info(self, message: str) -> None:
        self._parent.info(f"{self._subject}: {message}")

    def warn(self, message: str) -> None:
        self._parent.warn(f"{self._subject}: {message}")

    def doubt(self, doubt: Doubt) -> None:
        self._parent.doubt(doubt.about(self._subject))

    def show_progress(self, fraction: float) -> None:
        self._parent.progress(fraction)


class Transcript(Feedback):
    """Feedback that keeps what was said, for reports, and says each thing once.

    Attributes
    ----------
    notes, warnings : list of str
        The messages, in order.
    every_doubt : list of Doubt
        In order, and field by field. `doubts` has them by cause.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.every_doubt: list[Doubt] = []

    @property
    def doubts(self) -> list[Doubt]:
        """At most eight, grouped by cause, the gravest first."""
        return grouped(self.every_doubt, MOST_DOUBTS)

    def show(self, message: str, is_warning: bool) -> None:
        """Display a new message."""

    def info(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)
            self.show(message, False)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.show(message, True)

    def doubt(self, doubt: Doubt) -> None:
        if str(doubt) not in self.warnings:
            is_first = all(doubt.kind != other.kind for other in self.every_doubt)
            self.every_doubt.append(doubt)
            self.warnings.append(str(doubt))
            self.show_doubt(doubt, is_first)

    def show_doubt(self, doubt: Doubt, is_first: bool) -> None:
        """Display a new doubt. Only the first of its kind is a warning."""
        self.show(str(doubt) if is_first else doubt.cause, is_first)

    @property
    def lesser_warnings(self) -> list[str]:
        """The warnings that are no doubts."""
        doubts = set(map(str, self.every_doubt))
        return [warning for warning in self.warnings if warning not in doubts]


class Relay(Transcript):
    """Keeps its own transcript, and passes everything on."""

    def __init__(self, parent: Feedback) -> None:
        super().__init__()
        self.parent = parent

    def show(self, message: str, is_warning: bool) -> None:
        (self.parent.warn if is_warning else self.parent.info)(message)

    def show_doubt(self, doubt: Doubt, is_first: bool) -> None:
        self.parent.doubt(doubt)

    def show_progress(self, fraction: float) -> None:
        self.parent.progress(fraction)

    def is_cancelled(self) -> bool:
        return self.parent.is_cancelled()


LOGGING = Feedback()


def counted(count: SupportsInt, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "sample"), counted(1200, "cell")
    ('1 sample', '1,200 cells')
    """
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def plain(value: float, digits: int = 3) -> str:
    """A number for prose: rounded, and without an exponent where that reads better.

    >>> plain(12345.6), plain(0.04567)
    ('12,300', '0.0457')
    """
    rounded = significant(value, digits)
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e15 else f"{rounded:.{max(digits, 3)}g}"
