"""The ledger's rule for a sheet: a column that only describes must not look as if it did more."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from fogkit.reading.intervals.marks import distinct
from fogkit.reading.intervals.other_columns import FILE_NAME, struck_out
from fogkit.reading.intervals.words import denies_a_freeze, says_no, speaks_against, spoken
from fogkit.tables.cells import is_number, listed, name_key, shown

# Words that people add to a column's name, and other words for what the columns hold.
_PADDING = re.compile(r"\b(files?|paths?|names?|csv|in|m?s|secs?|seconds|hz|fog|my|sampl(e|ing))\b")
_ALSO_CALLED = {
    "windows": r"tasks|task windows?|((task|trial|walk) )?(start|begin|end|stop|from|to)( time)?",
    "episodes": r"review(s|ed)?|(reviewed|corrected) episodes?",
    "labels": r"annotations?|elan|eaf|boris|(labels? )?rater ?1",
    "labels2": r"(labels? )?(rater ?2|second rater)",
    "window_tier": r"(gait )?tasks? tier",
    "tier": r".* tier",
    "label_unit": r"time units?",
    "rate": r"fs|frequency|freq",
    "timezone": r"tz|zone",
    "label_offset": r"(.* )?(offset|delay|lag|shift|sync\w*|clap)( .*|\d)?",
}
_NEVER_NUMBERS = ("labels", "episodes", "model", "rows")  # "FOG episodes" may be a count
_RULE = ("threshold", "minduration", "mergegap")
_NEARLY = 0.85  # of the letters are in common


def doubt_about_column(name: str, cells: Sequence[str], flags: Sequence[str]) -> str | None:
    """`flags` are the columns that say how to read a recording."""
    values = list(filter(None, distinct(cells)))
    if not values:
        return None
    if not name:
        return f"A column with no name holds {listed(values, 4)}, and is passed over."
    only = f"The column {shown(name)} only describes the recordings."
    bare = " ".join(_PADDING.sub("", spoken(name)).split())
    if name_key(bare) in _RULE:
        return f"{only} The episode rule is set for the whole study, by flags."
    meant = _nearest(bare, flags)
    if meant and not (meant in _NEVER_NUMBERS and all(map(is_number, values))):
        return f"{only} If it is to say how to read them, name it {meant!r}."
    if all(map(FILE_NAME.fullmatch, values)):
        return f"{only} Its files are not read; those in 'labels', 'windows' and 'episodes' are."
    if struck := struck_out(name, distinct(cells), of_freezes=False)[0] or _against(name, values):
        return f"{only} Rows with {listed(struck, 4)} count too; remove those that should not."
    return None


def _against(name: str, values: Sequence[str]) -> list[str]:
    """Reasons for leaving a recording out. That it has "no FOG" is none."""
    if _objects(name):
        return [value for value in values if not says_no(value)]
    return list(filter(_objects, values))


def _objects(text: str) -> bool:
    return speaks_against(text) and not denies_a_freeze(text)


def _nearest(bare: str, flags: Sequence[str]) -> str | None:
    by_key = {name_key(flag): flag for flag in flags}
    if close := get_close_matches(name_key(bare), by_key, 1, _NEARLY):
        # "rater" and "trial name" are no slips of the pen.
        return None if bare in ("rater", "trial", "time") else by_key[close[0]]
    return next((flag for flag, other in _ALSO_CALLED.items() if re.fullmatch(other, bare)), None)
