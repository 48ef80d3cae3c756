"""The one rule for a user's small files: nothing that could change a total is passed over.

A reader puts a file's rows in a `Ledger`. Rows leave it only with a reason, and each column that
the reader had no use for is either plainly harmless or named with the flag that settles it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

from fogkit.errors import FogkitError
from fogkit.reading.options import Notes, RowCount
from fogkit.tables.cells import listed, name_key, parse_number, shown
from fogkit.words import duration_text, plural

from .marks import HIDDEN, Mark, MarkFile, Target, distinct
from .other_columns import OF_TIMES, Role, doubt_about, may_name_an_activity, role_of, struck_out

ANY = "any"  # as in --rows side=any
_MOST_REASONS = 12  # the rest are added up
_ONE_OCCASION_S = 600  # a shorter recording is of one visit, and one state of medication


class Ledger:
    def __init__(self, file: MarkFile, target: Target) -> None:
        self.file, self.target = file, target
        self.marks = file.marks  # those that still count
        self.choices: list[str] = []  # in words
        self.warnings = list(file.warnings)
        self.settled: set[int] = set()  # the columns that are accounted for
        self.roles = [role_of(name, self.values(index)) for index, name in enumerate(file.columns)]
        self._left_out: dict[str, list[Mark]] = defaultdict(list)

    def values(self, column: int, marks: Sequence[Mark] | None = None) -> list[str]:
        return distinct(mark.cells[column] for mark in (self.marks if marks is None else marks))

    @property
    def texts(self) -> list[str]:
        return distinct(mark.text for mark in self.marks)

    @property
    def tiers(self) -> list[str]:
        tiers = distinct(mark.tier for mark in self.marks)
        return list(filter(None, tiers)) if self.file.has_tier_columns else tiers

    def leave_out(self, reason_of: Callable[[Mark], str | None]) -> list[Mark]:
        """Take out the rows that have a reason, and return them."""
        kept, taken = [], []
        for mark in self.marks:
            if reason := reason_of(mark):
                self._left_out[reason].append(mark)
                taken.append(mark)
            else:
                kept.append(mark)
        self.marks = kept
        return taken

    def keep_tiers(self, tiers: Collection[str]) -> None:
        wanted = set(tiers)
        self.leave_out(
            lambda m: None if m.tier in wanted else f"tier {shown(m.tier)}" if m.tier else "no tier"
        )
        self.choices += [f"tier {listed(list(tiers))}"] if any(tiers) else []

    def keep_texts(self, texts: Collection[str]) -> None:
        wanted, name = set(texts), self.file.text_name
        self.leave_out(lambda m: None if m.text in wanted else f"{name} {shown(m.text)}")

    def keep_values(self, column: int, values: Collection[str]) -> None:
        wanted, name = set(values), self.file.columns[column]
        self.leave_out(lambda m: None if m.cells[column] in wanted else f"another {shown(name)}")
        self.choices.append(f"{name} {listed(list(values))}")
        self.settled.add(column)

    def warn(self, sentence: str) -> None:
        self.warnings.append(f"In {self.file.path.name}, {sentence}.")

    def refusal(self, cause: str) -> FogkitError:
        return FogkitError(f"{self.file.path}: {cause}")

    def asked_for(self, name: str) -> list[str]:
        """The values that --rows gives for a column."""
        return [v for column, v in self.target.options.rows if name_key(column) == name_key(name)]

    def spelled(self, wanted: Sequence[str], offered: Sequence[str]) -> list[str]:
        """The file's own spellings of what --rows asks for."""
        if ANY in wanted:
            return list(offered)
        keys = set(map(value_key, wanted))
        return [value for value in offered if value_key(value) in keys]

    def account_for_columns(self, of_freezes: bool, expected: Collection[str] = ()) -> None:
        """The rule itself, for every column that is not settled yet.

        `expected` are values that the reader knows to be harmless.
        """
        self.strike_out(of_freezes)
        for column in range(len(self.file.columns)):
            if column not in self.settled:
                self._question(column, of_freezes, expected)

    def strike_out(self, of_freezes: bool) -> None:
        """Take out the rows that a column rejects."""
        if self.file.is_boris:  # its variables describe the observation, not a row
            return
        for column, role in enumerate(self.roles):
            if role is Role.OTHER and column not in self.settled:
                self._strike_out(column, of_freezes)

    def _strike_out(self, column: int, of_freezes: bool) -> None:
        name, values = self.file.columns[column], self.values(column)
        struck, is_sure = struck_out(name, values, of_freezes)
        if not (wanted_out := set(struck)):
            return
        rows = self.leave_out(
            lambda m: f"{name} {shown(m.cells[column])}" if m.cells[column] in wanted_out else None
        )
        if not is_sure or not self.marks:
            self.warn(
                f"column {shown(name)} is {listed(struck, 4)} in {plural(len(rows), 'row')}, "
                f"left out for that reason; {rows_flag(name, ANY)} counts all"
            )

    def _question(self, column: int, of_freezes: bool, expected: Collection[str]) -> None:
        name, role = self.file.columns[column], self.roles[column]
        cells = [mark.cells[column] for mark in self.marks if mark.cells[column] not in expected]
        values = distinct(cells)
        people = distinct(map(value_key, filter(None, values)))
        # In a diary, a row with no medication may be no dose.
        is_one_name = len(people) <= 1 and (self.file.has_intervals or role is not Role.OCCASION)
        if role in (Role.RATER, Role.PATIENT, Role.OCCASION) and is_one_name:
            return
        if self.file.is_boris and len(values) == 1 and not name.startswith(("Modif", "Comment")):
            return
        doubt = doubt_about(name, cells, of_freezes)
        if name == HIDDEN and "yes" in values:
            self.warn(
                f"rows that are hidden or struck through count too ({cells.count('yes')} of them); "
                f"say {rows_flag(name, 'no')} to leave them out, or "
                f"{rows_flag(name, ANY)}"
            )
            return
        if name == HIDDEN and values == ["no"]:
            return
        is_open = of_freezes and role is Role.OTHER and may_name_an_activity(name, values)
        if is_open and not any([*self.texts, *self.tiers]):
            doubt = "names an activity"
        if not doubt:
            return
        if doubt == OF_TIMES:
            self.warn(
                f"column {shown(name)} ({listed(values, 4)}) {doubt}, but is not used; give "
                f"--label-offset or --label-unit, or {rows_flag(name, ANY)} if neither is meant"
            )
            return
        advice = (
            f"say which count with {rows_flag(name, next(filter(None, values)))}, "
            f"or {rows_flag(name, ANY)} for all"
        )
        is_short = self.target.duration_s < _ONE_OCCASION_S
        is_one_occasion = role is Role.OCCASION and is_short and "session" not in name_key(name)
        if is_one_occasion or role is Role.PATIENT:
            raise self.refusal(f"column {shown(name)} has {listed(values)}; {advice}")
        self.warn(
            f"column {shown(name)} {doubt} ({listed(values, 4)}), yet all of them count; {advice}"
        )

    def close(
        self,
        notes: Notes,
        counted: RowCount,
        seconds_of: Callable[[Sequence[Mark]], float | None],
        trimmed_s: dict[str, float] | None = None,
    ) -> str:
        """Put the warnings and counts in `notes`, and return the counts in words.

        `trimmed_s` is the time, by its reason, that was taken from rows that count.
        """
        groups = list(self._left_out.items())
        if len(groups) > _MOST_REASONS:
            rest = [mark for _, marks in groups[_MOST_REASONS:] for mark in marks]
            groups[_MOST_REASONS:] = [("other reasons", rest)]
        parts = [(reason, len(marks), seconds_of(marks)) for reason, marks in groups]
        parts += [(reason, 0, time_s) for reason, time_s in (trimmed_s or {}).items() if time_s]
        left_out = [
            RowCount(counted.source, counted.file, what, False, n_rows, time_s)
            for what, n_rows, time_s in parts
        ]
        # One file may be read for its labels, its tasks and its episodes.
        notes.warnings += [text for text in self.warnings if text not in notes.warnings]
        notes.row_counts += [counted, *left_out]
        return counts_text([counted, *left_out])


def counts_text(counts: Sequence[RowCount]) -> str:
    """Of what was counted of a file, followed by what was not."""
    counted, *left_out = counts
    others = listed([f"{_amount(count)} for {count.what}" for count in left_out], 16, str)
    return f"counted {_amount(counted)}; left out {others or 'nothing'}"


def value_key(value: str) -> str:
    """The same for "Ann" and "ANN.", and for 1 and 1.0. Signs stay: "DBS+" is not "DBS-"."""
    if "." in value and (number := parse_number(value)) is not None and number % 1 == 0:
        return str(int(number))
    return name_key(value) + (value[-1] if value.endswith(("+", "-")) else "")


def rows_flag(name: str, value: str) -> str:
    """As it can be typed. `Ledger.asked_for` ignores a name's spaces and punctuation."""
    pair = f"{name_key(name)[:40]}={value[:40]}"
    return f"--rows {pair if pair.replace('=', '').replace('_', '').isalnum() else shown(pair, 90)}"


def _amount(count: RowCount) -> str:
    if count.seconds is None or math.isnan(count.seconds):
        return plural(count.rows, "row")
    time = duration_text(count.seconds)
    return f"{plural(count.rows, 'row')} ({time})" if count.rows or count.counted else time
