"""What any file of intervals or doses comes down to, and the recording that it is read for."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.reading.options import Options

HIDDEN = "hidden"  # the column that `with_hidden_rows` adds


@dataclass(frozen=True, slots=True)
class Mark:
    """One interval or dose, in the file's own words."""

    where: str  # such as "line 3"
    start: str
    end: str = ""  # or its duration, if the file gives those
    text: str = ""  # an annotation's value, a behaviour or a type
    tier: str = ""
    date: str = ""
    cells: tuple[str, ...] = ()  # under the file's `columns`


@dataclass(frozen=True)
class MarkFile:
    path: Path
    form: str  # how it was saved, in words
    marks: list[Mark]
    tiers: tuple[str, ...] = ()  # the empty ones too
    start_name: str = "start_s"  # these names may state a unit
    end_name: str = "end_s"
    text_name: str = "text"
    columns: tuple[str, ...] = ()  # all that hold no time, text or tier
    has_intervals: bool = True  # a diary has moments
    gives_durations: bool = False
    has_tier_columns: bool = False  # a row with all of them empty is a mark with no tier
    text_is_type: bool = False  # every row is a freeze, and its text only says which kind
    is_contest: bool = False  # the contest's table, in which a series with no freeze has no row
    rated_s: float | None = None  # the length of what the rater saw, if the file states it
    offset_s: float = 0.0  # from the video's time to the recording's, if the file states it
    title: str = ""  # what stands above a typed table
    facts: dict[str, dict[str, str]] = field(default_factory=dict)  # BORIS's, by a mark's `where`
    shifts: list[str] = field(default_factory=list)  # doubts that --label-offset settles
    warnings: list[str] = field(default_factory=list)

    @property
    def is_boris(self) -> bool:
        return self.form == "BORIS"

    def fault(self, mark: Mark, cause: str) -> FogkitError:
        return FogkitError(f"{self.path}: {mark.where}: {cause}")


@dataclass(frozen=True)
class Target:
    """The recording whose rows are wanted. `start` is its first clock time."""

    name: str | None = None
    path: Path | None = None
    options: Options = Options()
    duration_s: float = math.inf
    start: datetime | None = None


def with_hidden_rows(file: MarkFile, lines: Collection[int]) -> MarkFile:
    """A workbook's hidden rows become a column of yes and no, so that --rows can choose by it."""
    if not (places := {f"line {line}" for line in lines}):
        return file
    marks = [replace(m, cells=(*m.cells, "yes" if m.where in places else "no")) for m in file.marks]
    return replace(file, marks=marks, columns=(*file.columns, HIDDEN))


def distinct(values: Iterable[str]) -> list[str]:
    """In order of appearance."""
    return list(dict.fromkeys(values))
