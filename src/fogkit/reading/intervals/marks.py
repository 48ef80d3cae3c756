"""What any label file comes down to, before a choice is made and its times are read."""

from dataclasses import dataclass, field
from pathlib import Path

from fogkit.errors import FogkitError


@dataclass(frozen=True)
class Mark:
    """One interval, in the file's own words."""

    where: str  # such as "line 3"
    start: str
    end: str  # or its duration, if the file gives those
    text: str = ""  # an annotation's value, a behaviour or a type
    tier: str = ""
    rater: str = ""
    subject: str = ""
    recording: str = ""
    date: str = ""


@dataclass(frozen=True)
class MarkFile:
    path: Path
    form: str  # how it was saved, in words
    marks: list[Mark]
    tiers: tuple[str, ...] = ()  # the empty ones too
    start_name: str = "start_s"  # these names may state a unit
    end_name: str = "end_s"
    gives_durations: bool = False
    text_is_type: bool = False  # every row is a freeze, and its text only says which kind
    is_contest: bool = False  # the contest's table, in which a series with no freeze has no row
    rated_s: float | None = None  # the length of what the rater saw, if the file states it
    warnings: list[str] = field(default_factory=list)

    def fault(self, mark: Mark, cause: str) -> FogkitError:
        return FogkitError(f"{self.path}: {mark.where}: {cause}")


def distinct(marks: list[Mark], kind: str) -> list[str]:
    """The values of one field of the marks, in order of appearance."""
    return list(dict.fromkeys(getattr(mark, kind) for mark in marks))
