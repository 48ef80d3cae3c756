"""The order in which a person would put visits: "pre", "week 2", "3 months", "follow-up"."""

import re
from collections.abc import Iterable
from typing import Any

_NUMBER = re.compile(r"((?:(?<!\S)-)?\d+(?:\.\d+)?)")
_DATE = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d\d)")
_LAST_MONTH = 12
_WORD = re.compile(r"[^\W\d_]+")
_STAGES = (
    ("screening",),
    ("baseline", "bl"),
    ("pre", "before", "preop", "pretest"),
    ("during", "mid"),  # and any value that has only a number
    ("post", "after", "postop", "posttest"),
    ("follow", "followup", "fu", "retention"),
    ("final", "end"),
)
_STAGE_OF = {word: stage for stage, words in enumerate(_STAGES) for word in words}
_DAYS_IN = {
    word: days
    for days, words in {
        1 / 1440: "min minute minutes",
        1 / 24: "h hour hours",
        1: "d day days",
        7: "w wk week weeks",
        30.44: "m mo month months",
        365.25: "y yr year years",
    }.items()
    for word in words.split()
}


def natural_order(values: Iterable[str]) -> list[str]:
    """Each value once. Unless all are numbered, dated or stages, they stay in the order given."""
    given = list(dict.fromkeys(values))
    filled = [value for value in given if value]
    if filled and all(map(_DATE.fullmatch, filled)):
        ordered = _by_date(filled)
    elif all(_NUMBER.search(value) or _stage(value) is not None for value in filled):
        ordered = sorted(filled, key=_visit_key)
    else:
        return given
    return ordered + [value for value in given if not value]


def natural_key(text: str) -> list[Any]:
    """Sorts "visit 2" before "visit 10". Text and numbers alternate, so any two keys compare."""
    parts = _NUMBER.split(text.casefold())
    return [float(part) if index % 2 else part.strip(" _") for index, part in enumerate(parts)]


def _words(value: str) -> list[str]:
    return _WORD.findall(value.casefold())


def _stage(value: str) -> int | None:
    return next((_STAGE_OF[word] for word in _words(value) if word in _STAGE_OF), None)


def _visit_key(value: str) -> tuple[int, float, list[Any]]:
    numbers, stage = _NUMBER.findall(value), _stage(value)
    units = [_DAYS_IN[word] for word in _words(value) if word in _DAYS_IN]
    days = float(numbers[0]) * units[0] if len(numbers) == len(units) == 1 else 0
    if stage is None:  # "6 months" comes after "post", and "visit 2" before it
        stage = _STAGE_OF["post" if days > 0 else "during"]
    return stage, days, natural_key(value)


def _by_date(dates: list[str]) -> list[str]:
    """Day first or month first. If both are possible and disagree, the order given stays."""
    parts = {date: [int(part) for part in re.split("[./-]", date)] for date in dates}
    day_first = {date: (year, month, day) for date, (day, month, year) in parts.items()}
    month_first = {date: (year, month, day) for date, (month, day, year) in parts.items()}
    orders = [
        sorted(dates, key=reading.__getitem__)
        for reading in (day_first, month_first)
        if all(month <= _LAST_MONTH for _, month, _ in reading.values())
    ]
    return orders[0] if orders and orders[0] == orders[-1] else dates
