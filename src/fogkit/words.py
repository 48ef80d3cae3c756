"""Numbers and names as reports and messages word them."""

import math
from collections.abc import Mapping
from typing import Any


def duration_text(seconds: float) -> str:
    """Such as "4.2 s", "3 min 20 s" or "2 h 5 min"; a dash for NaN."""
    if math.isnan(seconds):
        return "–"
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    if seconds < 3599.5:
        return "{} min {} s".format(*divmod(round(seconds), 60))
    return "{} h {} min".format(*divmod(round(seconds / 60), 60))


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def headline(summary: Mapping[str, Any], n_unreviewed: int | None) -> str:
    """A recording's result in one line."""
    text = (
        f"{summary['recording']}: {plural(summary['episodes'], 'episode')}, "
        f"{summary['percent_frozen']:.1f}% of {duration_text(summary['duration_s'])} frozen"
    )
    if not summary["reviewed"]:
        return text
    return f"{text} (partly reviewed)" if n_unreviewed else f"{text} (reviewed)"
