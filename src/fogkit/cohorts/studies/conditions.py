"""Patients and conditions as people type them, and the flags that choose among them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from fogkit.errors import FogkitError
from fogkit.tables.cells import listed, name_key, shown

WINDOW = "window"  # a condition that comes from the task windows, not from the sheet
Paired = str | Sequence[str | Sequence[str]]


class Pairing(NamedTuple):
    """Within each patient, `second` minus `first`: two values of a column."""

    column: str
    first: str
    second: str


def parse_pairings(paired: Paired | None) -> list[Pairing]:
    """From "COLUMN=A,B", those three apart, or a list of either. More values give every pair."""
    if not paired and not isinstance(paired, str):
        return []
    if isinstance(paired, str):
        column, _, values = paired.partition("=")
        parts = [column, *values.split(",")]
    elif all(isinstance(one, list | tuple) or "=" in str(one) for one in paired):
        return [pairing for one in paired for pairing in parse_pairings(one)]
    else:
        parts = [str(part) for part in paired]
    column, *chosen = (part.strip() for part in parts)
    n_distinct = len(set(map(value_key, chosen)))
    if n_distinct < max(2, len(chosen)) or not all(map(value_key, parts)):
        raise FogkitError(
            f"--paired needs a column and two of its values, as in medication=on,off, "
            f"not {paired!r}"
        )
    return [Pairing(column, *pair) for pair in combinations(chosen, 2)]


def value_key(text: str) -> str:
    """The same for "Off", " off" and "O FF". Signs stay: "DBS+" is not "DBS-"."""
    seen = (c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    return "".join("".join(seen).casefold().split())


def find_column(name: str, columns: Sequence[str], flag: str) -> str:
    for key in (str.strip, name_key):
        if found := [column for column in columns if key(column) == key(name)]:
            return found[0]
    raise FogkitError(f"{flag}: the sheet has no column {shown(name)}, only {listed(columns)}")


def find_value(value: str, values: Iterable[str], column: str) -> str:
    by_key = {value_key(other): other for other in values}
    if value_key(value) not in by_key:
        raise FogkitError(
            f"--paired: no recording has {shown(value)} for {shown(column)}, "
            f"only {listed(list(by_key.values()))}"
        )
    return by_key[value_key(value)]


def one_spelling(column: str, values: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Each value's commonest spelling among those that differ by case or spaces, and warnings."""
    spelling: dict[str, str] = {}
    warnings = []
    for alike in _alike(values, value_key):
        spelling |= dict.fromkeys(alike, alike[0])
        if len(alike) > 1:
            warnings.append(f"In {shown(column)}, {listed(alike)} are counted as one.")
    for alike in _alike(list(dict.fromkeys(spelling.values())), _without_padding):
        if len(alike) > 1:
            warnings.append(
                f"In {shown(column)}, {listed(alike)} are counted apart. If they are the same, "
                "spell them alike."
            )
    return spelling, warnings


def _alike(values: Sequence[str], key: Callable[[str], str]) -> list[list[str]]:
    sets = defaultdict(list)
    for value, _ in Counter(values).most_common():
        sets[key(value)].append(value)
    return list(sets.values())


def _without_padding(text: str) -> str:
    """A spreadsheet turns 007 into 7 and 1 into 1.0, and people type P-01 for P01."""
    text = re.sub(r"[.,]0+$|(?<=[^\W\d])[-_](?=\w)", "", value_key(text))
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", text)
