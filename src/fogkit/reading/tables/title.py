"""What the lines above a table state: the rate, the start, the time zone and the sensor's place."""

import re
from datetime import datetime, timezone

from fogkit.reading.dates import moment_of, zone_of

_NUMBER = re.compile(
    r"(?P<before>[^\d\n]{0,40})(?<![\w.])(?P<value>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
    r"(?![\w.:/-](?<![hk])) ?(?P<unit>k?hz)?"
)
_RATE_WORDS = re.compile(r"(?<!accu)rate|freq|frecuencia|fréquence|\bfs\b|\bodr\b|sampl(ed|ing)")
_OTHER_RATES = re.compile(
    r"filter|cut|pass|band|notch|gyr|mag|emg|ecg|baud|heart|video|camera|mains|stim|metronom"
    r"|interval|period|\btime|duration|points|count|mode"
)
_TIME = r"\d{1,2}:\d\d:\d\d(?:[.,:]\d+)?(?: ?[ap]m)?(?:z|[-+]\d\d:?\d\d)?"
_DATE = r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}"
_STARTS = r"(?:start(?:ed)?(?:[ _]?(?:date|time))*|date ?[/ &]+ ?time|^\W*(?:date|time))\W*"


def stated_rate_hz(title: str) -> float | None:
    """The accelerometer's rate, if the title gives just one that can be."""
    found: dict[float, str] = {}
    for match in _NUMBER.finditer(title.lower()):
        before, unit = re.split("[;|]", match["before"])[-1], match["unit"]
        said = _RATE_WORDS.search(before) or (unit and re.search(r"(\bat|@|acc\w*)\W*$", before))
        if said and not _OTHER_RATES.search(before):
            value = float(match["value"].replace(",", ".")) * (1000 if unit == "khz" else 1)
            found[value] = found.get(value, "") + before
    rates = [value for value, words in found.items() if "acc" in words] or list(found)
    return rates[0] if len(rates) == 1 and rates[0] > 0 else None


def stated_epoch(title: str) -> str | None:
    """The length of an epoch, if ActiLife says that the rows are sums over epochs."""
    found = re.search(r"Epoch Period \(hh:mm:ss\)\W*(\d+:\d\d:\d\d)", title, re.IGNORECASE)
    return found[1] if found and found[1].strip("0:") else None


def stated_place(title: str) -> str:
    found = _line(r"(?:location(?: code)?|placement|device ?tag|limb)\W+(.+)", title)
    return found[1].strip() if found else ""


def stated_day_first(title: str) -> bool | None:
    found = _line(r"date format\W*([dmy])", title)
    return found[1].lower() == "d" if found else None


def with_century(date: str, title: str) -> str:
    """A year of two digits is taken to come last, unless the title says that it comes first."""
    is_year_first = _line(r"date format\W*y", title)
    return f"20{date}" if is_year_first and re.match(r"\d\d[-/. ]", date) else date


def stated_zone(title: str) -> timezone | None:
    found = _line(r"time ?zone\W*(?:gmt|utc)? ?([-+]\d{1,2})(?::?(\d\d))?\b", title)
    return zone_of(f"{found[1]}:{found[2] or '00'}") if found else None


def stated_date(title: str) -> str | None:
    found = _line(f"{_STARTS}({_DATE})", title)
    return with_century(found[1], title) if found else None


def stated_start(title: str, day_first: bool | None) -> datetime | None:
    date, time = stated_date(title), _line(f"{_STARTS}(?:{_DATE}[ T_]+)?({_TIME})", title)
    return moment_of(f"{date} {time[1]}", day_first) if date and time else None


def _line(pattern: str, title: str) -> re.Match[str] | None:
    found = (re.search(pattern, line[:500], re.IGNORECASE) for line in title.split("\n"))
    return next(filter(None, found), None)
