"""Which of a recording's marks are freezes, and which tasks. What is in doubt is asked or told."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fogkit.errors import FogkitError
from fogkit.periods import overlap, union
from fogkit.recording import FREEZE, LABELS
from fogkit.tables.cells import listed, name_key, shown

from . import words
from .ledger import Ledger, value_key
from .marks import Mark, distinct
from .other_columns import Role
from .times import rough_bounds_s
from .words import is_an_aside, is_hedged, names_a_kind, names_tasks, says_freeze

_SAME_FREEZE_S = 0.5  # two tiers that describe one freeze are often drawn this far apart


@dataclass
class Chosen:
    """What a flag's names stand for, in the file's own spelling."""

    tiers: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    values: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))  # by column


def look_up(ledger: Ledger, given: str | None, flag: str = "--tier") -> Chosen:
    """Each name may be a rater, a tier, a text, or a value in any other column."""
    file, chosen = ledger.file, Chosen()
    columns = [(chosen.values[i], ledger.values(i, file.marks)) for i in range(len(file.columns))]
    raters = [pair for pair, role in zip(columns, ledger.roles, strict=True) if role is Role.RATER]
    tiers = (chosen.tiers, list(file.tiers))
    texts = (chosen.texts, distinct(mark.text for mark in file.marks))
    places = [*raters, *((texts, tiers) if file.is_boris else (tiers, texts)), *columns]
    everything = distinct(value for _, values in places for value in values if value)
    names = [given] if given in everything else names_in(given)
    for name in filter(None, names):
        matches = (
            (into, found)
            for spell in (value_key, name_key)
            for into, values in places
            if (found := [value for value in values if value and spell(value) == spell(name)])
        )
        if match := next(matches, None):
            match[0].extend(match[1])
        elif not everything or (
            flag == "--tier" and _may_be_absent(name, names, [*raters, tiers, texts])
        ):
            # A trial with no freeze does not mention the behaviour at all.
            chosen.texts.append(name)
            if everything:
                ledger.warnings.append(f"{file.path.name} has no interval named {shown(name)}.")
        else:
            raise ledger.refusal(
                f"has no tier, behaviour or rater {shown(name)}, only {listed(everything)}"
            )
    chosen.values = {column: values for column, values in chosen.values.items() if values}
    return chosen


def names_in(given: str | None) -> list[str]:
    return [part.strip() for part in (given or "").split(",") if part.strip()]


def _may_be_absent(name: str, names: Sequence, places: Sequence[tuple[list, list[str]]]) -> bool:
    """Whether a name is a kind of freeze, and the file has no other name that it could mean."""
    keys = set(map(name_key, names))
    offered = (value for _, values in places for value in values if name_key(value) not in keys)
    if says_freeze(name):
        return not any(says_freeze(value) or names_a_kind(value) for value in offered)
    return (names_a_kind(name) or name in LABELS) and not any(map(says_freeze, offered))


def keep_freezes(ledger: Ledger, chosen: Chosen) -> None:
    for column, role in enumerate(ledger.roles):
        if role is Role.RATER and column not in ledger.settled:
            if len(set(map(value_key, raters := ledger.values(column)))) > 1:
                raise _ask(ledger, "raters", raters)
            if any(raters):
                ledger.keep_values(column, raters)
    # A row with a name and nothing else says that there was no freeze.
    ledger.leave_out(lambda m: None if m.start or m.end or m.text else "having no times")
    tiers = chosen.tiers or _freezing_tiers(ledger, chosen.texts)
    ledger.keep_tiers(tiers)
    if not (texts := chosen.texts):
        is_sure = any(map(says_freeze, tiers)) or ledger.file.text_is_type
        if ledger.file.is_boris and not chosen.tiers and any(map(says_freeze, ledger.texts)):
            is_sure = False  # the behaviour decides, not its category
        texts = _freezing_texts(ledger, is_sure, bool(chosen.tiers))
    ledger.keep_texts(texts)
    ledger.choices += [f"{ledger.file.text_name} {listed(texts)}"] if any(texts) else []


def _ask(ledger: Ledger, what: str, names: Sequence[str]) -> FogkitError:
    return ledger.refusal(
        f"has the {what} {listed(names)}; "
        "say which to count as freezing with --tier NAME, or --tier NAME,NAME for several"
    )


def _freezing_tiers(ledger: Ledger, texts: Sequence[str]) -> list[str]:
    """The one tier of freezes, or none. `texts` are those that the user named."""
    filled, wanted = ledger.tiers, set(texts)
    if not any(filled):
        return [] if ledger.file.has_tier_columns else filled
    marks = [mark for mark in ledger.marks if not is_an_aside(mark.tier)]
    by_text = distinct(m.tier for m in marks if m.text in wanted or _is_a_freeze(m) and not wanted)
    named = [t for t in ledger.file.tiers if says_freeze(t) and not is_an_aside(t)]
    if ledger.file.is_boris and (by_text or wanted):  # each behaviour is in one category
        return by_text
    if wanted:
        named = [tier for tier in named if tier in by_text]
    unknown = [tier for tier in filled if not (is_an_aside(tier) or names_tasks(tier))]
    by_kind = distinct(mark.tier for mark in marks if names_a_kind(mark.text))
    tiers = _one_of_a_family(ledger, named) or by_text or unknown or by_kind
    if len(tiers) > 1 or any(map(is_hedged, tiers)):
        raise _ask(ledger, "tiers", ledger.file.tiers)
    if not tiers:
        ledger.warn(
            f"no tier is named for freezing, only {listed(filled)}, so no freeze is counted; "
            "name the tier with --tier if there is one"
        )
    elif not (named or by_text or by_kind or wanted) and tiers != ["default"]:  # ELAN's first
        ledger.warn(
            f"the tier {shown(tiers[0])} counts as freezing, for want of one that is named for it; "
            f"--tier {shown(tiers[0])} confirms that"
        )
    doubtful = [tier for tier in unknown if not _is_plainly_no_freeze(tier)] + by_text
    if not wanted and (others := [t for t in distinct(doubtful) if t not in named + tiers]):
        ledger.warn(
            f"only the tier {shown(tiers[0])} counts as freezing, not {listed(others)}; "
            f"--tier {shown(tiers[0])} confirms that, and --tier NAME,NAME counts several"
        )
    return tiers


def _is_a_freeze(mark: Mark) -> bool:
    """Among tasks, "FOG_Slalom" is one of them."""
    if names_tasks(mark.tier):
        return words.is_plain_freeze(mark.text)
    return says_freeze(mark.text)


def _one_of_a_family(ledger: Ledger, tiers: list[str]) -> list[str]:
    """FOG, FOG_Trigger and FOG_Type describe the same freezes, if the first holds them all."""
    if len(set(map(words.without_aspect, tiers))) != 1:
        return tiers
    filled = set(ledger.tiers)
    first = min(
        tiers, key=lambda t: (t not in filled, words.names_an_aspect(t), "trigger" not in t.lower())
    )
    first_s, others_s = (
        rough_bounds_s(ledger.file, [m for m in ledger.marks if m.tier in names])
        for names in ({first}, set(tiers) - {first})
    )
    outside_s = np.diff(others_s).ravel() - overlap(others_s, union(first_s))
    is_same = (outside_s <= np.minimum(_SAME_FREEZE_S, np.diff(others_s).ravel() / 2)).all()
    return [first] if is_same else tiers


def _freezing_texts(ledger: Ledger, all_freeze: bool, tier_was_named: bool) -> list[str]:
    """`all_freeze`: the column or the tier is there to list freezes, whatever their texts."""
    file = ledger.file
    texts = [
        text
        for text in ledger.texts
        if not words.denies(text) or (file.text_is_type and words.is_dash(text))
    ]
    named = [text for text in texts if says_freeze(text)]
    others = [text for text in texts if not says_freeze(text)]
    unknown = [t for t in others if not (words.says_yes(t) or words.is_dash(t) or names_a_kind(t))]
    if any(map(is_hedged, texts if all_freeze else named)):
        raise _ask(ledger, "texts", texts)
    if all_freeze or (tier_was_named and not named):
        # Beside "FOG", "walking" may be an activity. Only fogkit's own spellings are sure.
        doubtful = [text for text in unknown if not (named == ["freeze"] and text in LABELS)]
        is_free_text = not file.text_is_type and not any(map(words.names_an_aspect, ledger.tiers))
        has_activity = file.text_is_type and any(map(words.names_an_activity, doubtful))
        if named and doubtful and (is_free_text or has_activity):
            raise _ask(ledger, "texts", texts)
        untyped = [text for text in unknown if words.type_of(text) == LABELS[FREEZE]]
        untyped = [text for text in untyped if not words.gives_the_kind(text)]
        if len(texts) > 2 and [m.text for m in ledger.marks] == _count_to(len(texts)):
            untyped = []  # the freezes are numbered; 1 and 2 alone may be codes, as in Daphnet
        _tell_counted(ledger, untyped if all_freeze else unknown)
        _tell_counted(ledger, [text for text in named if words.is_negated(text)])
        return texts
    is_numbered = all(map(str.isdigit, texts)) and len(texts) == len(ledger.marks)
    is_numbered &= "no header" in file.form  # as people number Audacity's labels
    if not named and (is_numbered or not unknown):
        _tell_counted(ledger, unknown)
        return texts
    are_alike = all(map(words.is_plain_freeze, named)) or len(set(map(name_key, named))) == 1
    if not named or not are_alike or any(map(names_a_kind, others)):
        raise _ask(ledger, "behaviours" if file.is_boris else "texts", texts)
    _tell_counted(ledger, [text for text in named if not words.is_plain_freeze(text)])
    lasting = {mark.text for mark in ledger.marks if mark.start != mark.end}
    if unsure := [text for text in others if text in lasting and not _is_plainly_no_freeze(text)]:
        ledger.warn(
            f"intervals named {listed(unsure)} are not counted as freezes; "
            f"--tier {shown(named[0])} confirms that, and --tier NAME,NAME counts several"
        )
    return named


def _count_to(n: int) -> list[str]:
    return [str(number) for number in range(1, n + 1)]


def _is_plainly_no_freeze(text: str) -> bool:
    is_activity = words.names_an_activity(text) or words.spoken(text).startswith("turn")
    return (is_activity or is_an_aside(text)) and not words.mentions_freezing(text)


def _tell_counted(ledger: Ledger, texts: Sequence[str]) -> None:
    if texts:
        ledger.warn(
            f"intervals named {listed(texts)} are counted as freezes; "
            "--tier NAME,NAME says which to count"
        )
