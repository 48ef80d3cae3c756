"""What a column is that no reader has a use for: plainly harmless, or able to change a total."""

import re
from collections.abc import Sequence
from enum import Enum

from fogkit.tables.cells import is_number, name_key, parse_number

from . import words
from .marks import distinct
from .times import bare_name, units_in
from .words import spoken


class Role(Enum):
    """What a column names. The value is the pattern of its header."""

    RATER = "(rater|annotator|observer|coder|scorer|reviewer)(id|name)?"
    PATIENT = "(subject|subj|patient|pat|pt|participant)(id|code|nr|no|number|name)?|pid"
    RECORDING = "(recording|file|series)(id|name|path)?|observationid"
    PERHAPS_RECORDING = "(video|trial|media|source|sensor)(file)?(id|name|path|nr|no)?|id|path|name"
    OCCASION = "(medication|med|meds|visit|session)(state|status|id|nr|no|number)?|onoff"
    OTHER = ".*"


FILE_NAME = re.compile(
    r".+\.(eaf|textgrid|csv|tsv|txt|xlsx|parquet|gz|mp4|mov|avi|mts|mkv|mpg|webm|wav|cwa|gt3x|bin"
    r"|edf|h5|mat)",
    re.IGNORECASE,
)
_VERDICT = re.compile(
    "(is|dose|medication|review)?(status|decision|verdict|keep|kept|use|included?|valid|accept(ed)?"
    "|confirm(ed)?|correct|usable|taken|done|completed)"
)
# "Episode no." counts rows, and "run no." something else.
_COUNTER = re.compile(
    "(fog|freez(e|ing)|episode|event|annotation|interval|label|window|task|dose|entry|item|line|row"
    "|serial|seq|sr|s|lfd|unnamed0|id|n|no|nr|num|number|index|idx)*"
)
_MEASURE = re.compile(r"\b(duration|dur|length|confidence|frames?|samples?)\b")
_SORTING = re.compile(
    r"\b(code|class|category|condition|group|proband|day|week|month|year)\b|\b(id|no|nr|number)$"
)
_NUMBERED = re.compile(r"([^\W\d]{0,8} ?)\d{1,5}")  # 7, or E7
_AMOUNT = re.compile(r"\b(mg|amount|dose|dosage|tablets?|pills?)\b")
_HARMLESS = ("weekday", "kinetic")  # the second is the contest's
_SETTING = re.compile(r"\b(offset|delay|lag|shift|sync\w*|units?)\b")
_EDGE = re.compile(r"\b(start|begin|onset|end|stop)\d*\b")
_CLOCK = re.compile(r".{0,12}\d:\d\d.{0,16}")
NAMELESS = "column "  # and its number, for one with an empty header
OF_TIMES = "may say how to read the times"
_AGAINST = "may say that some rows do not count"
_KINDS = "sorts the rows into kinds"
_FEW_KINDS = 12
_LONGEST_COUNTER = 24  # characters of its name
_HIGHEST_CODE = 4  # in a table of few rows, numbers up to this may be codes though none repeats
_SENTENCE_WORDS = 3


def role_of(name: str, values: Sequence[str]) -> Role:
    role = next(role for role in Role if re.fullmatch(role.value, name_key(name)))
    filled = list(filter(None, values))
    if role is Role.OTHER and filled and all(map(FILE_NAME.fullmatch, filled)):
        return Role.PERHAPS_RECORDING
    return role


def struck_out(name: str, values: Sequence[str], of_freezes: bool) -> tuple[list[str], bool]:
    """The values by which a column says that a row does not count, and whether that is sure."""
    if words.is_an_aside(name):
        return [], True
    if words.rejects(name) or words.speaks_against(name):  # such as "exclude"
        return [value for value in values if value and words.says_yes(value)], False
    plain = [value for value in values if _strikes_out(value, of_freezes)]
    is_sure = all(len(value.split()) <= _SENTENCE_WORDS for value in plain)
    if is_verdict(name) or (
        of_freezes and _is_only_freeze(name) and not re.search("(?i)type|#", name)
    ):
        plain += (noes := list(filter(words.says_no, values)))
        if noes and not all(value in plain or words.says_yes(value) for value in values):
            is_sure = False  # under "use", "none" may stand beside "cane"
        if "" in values and any(value and words.says_yes(value) for value in values):
            return [*plain, ""], False
    elif of_freezes and (name_key(name) == "code" or _grades_a_freeze(name)):
        zeros = [value for value in values if parse_number(value) == 0]
        return plain + zeros, is_sure and not zeros
    if of_freezes and any(map(_is_only_freeze, values)):  # it says which rows are freezes
        others = [v for v in values if v and not (words.says_freeze(v) or words.names_a_kind(v))]
        return others, is_sure and others == plain
    return plain, is_sure


def is_verdict(name: str) -> bool:
    return bool(_VERDICT.fullmatch(name_key(name)))


def doubt_about(name: str, cells: Sequence[str], of_freezes: bool) -> str | None:
    """Why a column's cells, in the rows that count, are not plainly harmless."""
    values = distinct(cells)
    filled = list(filter(None, values))
    if _SETTING.search(spoken(name)) and any(not _changes_nothing(value) for value in filled):
        return OF_TIMES
    if not filled or name_key(name) in _HARMLESS or numbers_the_rows(name, cells):
        return None
    if words.are_two_way(filled):
        return _KINDS
    if _is_a_measure(name, values, of_freezes):
        return None
    if any(map(words.speaks_against, filled)) and (
        of_freezes or not any(map(words.denies_a_freeze, filled))
    ):
        return _AGAINST
    if words.is_an_aside(name):
        sorts = of_freezes and len(filled) > 1 and any(map(_is_only_freeze, filled))
        return _AGAINST if sorts or any(_strikes_out(text, of_freezes) for text in filled) else None
    are_numbers = all(is_number(value) and not value.isalpha() for value in filled)
    are_times = all(is_number(value) or _CLOCK.fullmatch(value) for value in filled)
    is_an_edge = _EDGE.search(spoken(name)) and not set(filled) <= {"0", "1"}
    is_a_unit = units_in(name) and not bare_name(name)  # "minute", beside a start in seconds
    is_nameless = name.startswith(NAMELESS) and len(filled) > 1
    may_be_times = is_an_edge or is_a_unit or is_nameless or (not of_freezes and ":" in filled[0])
    if are_times and may_be_times:
        return "may hold further times"
    if len(values) == 1:
        is_no = words.says_no(filled[0]) and filled[0].isalpha() and spoken(filled[0]) != "none"
        is_unsure = words.is_hedged(filled[0]) and not _is_sentence(filled[0])
        return "doubts every row" if is_no or is_unsure else None
    if is_verdict(name) and all(map(words.says_yes, filled)):
        return None
    if of_freezes and _describe_freezes(name, values):
        return None
    if are_numbers and not _AMOUNT.search(spoken(name)):
        return None if _are_no_codes(name, cells) else _KINDS
    if of_freezes and any(map(words.says_freeze, filled)):  # the other rows may be none
        return _KINDS
    if _AMOUNT.search(spoken(name)):
        return _AGAINST
    is_each_new = len(filled) == sum(map(bool, cells))
    is_free_text = 2 * sum(map(_is_sentence, filled)) >= len(filled)
    return None if is_each_new and (are_times or is_free_text) else _KINDS


def may_name_an_activity(name: str, values: Sequence[str]) -> bool:
    """A trial with no freeze may have nothing but "walking" where the others have "FOG"."""
    is_context = words.names_tasks(name) or words.names_an_aspect(name) or words.is_an_aside(name)
    return len(values) == 1 and words.names_an_activity(values[0]) and not is_context


def _strikes_out(text: str, of_freezes: bool) -> bool:
    if of_freezes:
        return words.rejects(text) or words.denies_a_freeze(text)
    return words.rejects(text) or spoken(text) in ("missed", "missed dose")


def _is_a_measure(name: str, values: Sequence[str], of_freezes: bool) -> bool:
    """A dose of nothing, or with no amount, may be none. Beside freezes, doses tell occasions."""
    are_amounts = (re.match(r"[\d.,½]", v) and not words.says_no(v) for v in values)
    if _AMOUNT.search(spoken(name)):
        return all(are_amounts) and not of_freezes
    return bool(_MEASURE.search(spoken(name))) and all(
        re.match(r"[\d.,]", value) for value in values if value
    )


def numbers_the_rows(name: str, cells: Sequence[str]) -> bool:
    """Under "patient no." 1, 2 and 3 do not, nor do P1 and P2 under "id"."""
    if not (name.startswith(NAMELESS) or _is_a_counter(name)) or len(set(cells)) < len(cells):
        return False
    if "0" in cells[1:]:  # there it may say no
        return False
    prefixes = {found[1] if (found := _NUMBERED.fullmatch(cell)) else None for cell in cells}
    is_of_episodes = bool(re.search("episode|event", name_key(name))) and len(prefixes) == 1
    return prefixes <= {""} or (is_of_episodes and None not in prefixes)


def _is_only_freeze(text: str) -> bool:
    return words.is_plain_freeze(text) and words.type_of(text) == "freeze"


def _grades_a_freeze(name: str) -> bool:
    return words.says_freeze(name) and not _is_a_counter(name)


def _is_a_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(name_key(name)[:_LONGEST_COUNTER]))


def _describe_freezes(name: str, values: Sequence[str]) -> bool:
    """Whether every row is a freeze whatever its text, as under "trigger" or with "Trembling"."""
    texts = list(filter(None, values))
    if any(map(words.is_hedged, texts)):
        return False
    if "trigger" in spoken(name):  # anything may trigger one
        return not any(map(words.says_no, texts))
    if name_key(name).startswith("modifier"):
        texts = [text for text in texts if text != "None"]  # BORIS's word for an empty cell
    if words.names_an_aspect(name) or name_key(name).startswith("modifier"):
        return all(words.describes_a_freeze(text) or words.gives_the_kind(text) for text in texts)
    return all(
        (words.says_freeze(value) and not words.is_negated(value)) or words.names_a_kind(value)
        for value in values
    )


def _changes_nothing(setting: str) -> bool:
    return parse_number(setting) == 0 or spoken(setting) in ("s", "sec", "seconds", "mg")


def _is_sentence(text: str) -> bool:
    return len(text.split()) >= _SENTENCE_WORDS


def _are_no_codes(name: str, cells: Sequence[str]) -> bool:
    """Whether numbers are measurements."""
    numbers = [parse_number(cell, "," if "," in cell else ".") or 0 for cell in cells if cell]
    if _SORTING.search(spoken(name)):
        return False
    if any(number % 1 for number in numbers):
        return True
    if role_of(name, ()) is not Role.OTHER or len(set(numbers)) == 1:
        return False
    if len(set(numbers)) == len(numbers):
        return max(numbers) > _HIGHEST_CODE
    return len(set(numbers)) > _FEW_KINDS
