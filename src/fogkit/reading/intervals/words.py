"""The words by which raters name a freeze, its kinds and its absence."""

import re

from fogkit.recording import EVENT_TYPES, FREEZE, LABELS
from fogkit.tables.cells import name_key

_FREEZE = "fog|freez|froze"
_DENIAL = re.compile(
    f"(no|non|not|without|kein)({_FREEZE}).*|({_FREEZE})(e|ing)?(free|no|absent)"
    "|0|00|no|n|none|false|normal|absent|rejected"
)
_HEDGE = re.compile(r"\?|(?<![a-z])(pre|post|possibl|probabl|maybe|unsure|uncertain|doubt)")
_KIND = re.compile("(start|gait)?hesitation|trembl.*|akine.*|shuffl.*")
_ACTIVITY = re.compile("walk|gait|turning|sit|stand|lying|rest|stop|paus|task|tug|other")
_YES = ("", "1", "10", "x", "y", "yes", "true")  # as keys, in which 1.0 is 10
_TYPES = {name_key(name): name for name in EVENT_TYPES}


def denies(text: str) -> bool:
    return bool(_DENIAL.fullmatch(name_key(text)))


def says_freeze(text: str) -> bool:
    return bool(re.search(_FREEZE, name_key(text))) and not denies(text)


def is_hedged(text: str) -> bool:
    """Whether a text such as "pre-FOG" or "FOG?" may mean something other than a freeze."""
    return bool(_HEDGE.search(text.lower()))


def says_yes(text: str) -> bool:
    """Whether a text marks an interval without naming anything."""
    return name_key(text) in _YES and not is_hedged(text)


def names_a_kind(text: str) -> bool:
    """Whether a text is a kind of freeze, and nothing else."""
    return bool(_KIND.fullmatch(name_key(text)))


def names_an_activity(text: str) -> bool:
    """Whether a text may be something that the patient did, rather than a kind of freeze."""
    return bool(_ACTIVITY.match(name_key(text)))


def type_of(text: str) -> str:
    """One of `LABELS`: the contest's type that a text names, or else a plain freeze."""
    key = re.sub(f"({_FREEZE})(e|ing)?", "", name_key(text))
    return _TYPES.get("turn" if key == "turning" else key, LABELS[FREEZE])
