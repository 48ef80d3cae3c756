"""Which of a file's marks are this recording's freezes. What is in doubt is asked, not guessed."""

from collections.abc import Sequence
from pathlib import PureWindowsPath

from fogkit.errors import FogkitError
from fogkit.reading.options import Notes
from fogkit.recording import LABELS
from fogkit.tables.cells import listed, name_key, shown

from .marks import Mark, MarkFile, distinct
from .words import (
    denies,
    is_hedged,
    names_a_kind,
    names_an_activity,
    says_freeze,
    says_yes,
    type_of,
)

_KINDS = ("rater", "tier", "text", "subject", "recording")


def choose_freezes(
    file: MarkFile, names: Sequence[str], recording_id: str | None, notes: Notes
) -> tuple[list[Mark], list[str]]:
    """The marks that are freezes, and the choices that led to them, in words."""
    chosen = _sort_names(file, names, notes)
    marks = of_recording(file, recording_id, notes, chosen["recording"])
    chosen["rater"] = chosen["rater"] or _only(file, marks, "rater")
    marks = _with(marks, "rater", chosen["rater"])
    if not chosen["subject"]:
        chosen["subject"] = _naming(distinct(marks, "subject"), recording_id)
    # BORIS gives other behaviours, such as a clap, to other subjects; only the freezes' count.
    if not chosen["subject"] and file.form != "BORIS":
        chosen["subject"] = _only(file, marks, "subject")
    marks = _with(marks, "subject", chosen["subject"])
    # A row with a name and nothing else says that there was no freeze.
    marks = [mark for mark in marks if mark.start or mark.end or mark.text]
    tier_was_named = bool(chosen["tier"])
    chosen["tier"] = chosen["tier"] or _freezing_tier(file, marks)
    marks = _with(marks, "tier", chosen["tier"])
    if not chosen["text"]:
        all_freeze = file.text_is_type or any(map(says_freeze, chosen["tier"]))
        chosen["text"] = _freezing_texts(file, marks, all_freeze, tier_was_named, notes)
    left_out = [t for t in distinct(marks, "text") if t not in chosen["text"]]
    marks = [mark for mark in marks if mark.text in chosen["text"]]
    chosen["subject"] = chosen["subject"] or _only(file, marks, "subject")
    said = [f"{kind} {listed(values)}" for kind, values in chosen.items() if any(values)]
    said += [f"not {listed(left_out)}"] if left_out else []
    return marks, said


def of_recording(
    file: MarkFile, recording_id: str | None, notes: Notes, chosen: Sequence[str] = ()
) -> list[Mark]:
    """The marks of one recording, where a file holds those of several."""
    recordings = distinct(file.marks, "recording")
    if own := chosen or _naming(recordings, recording_id):
        if "" in recordings:
            blank = next(mark for mark in file.marks if not mark.recording)
            raise file.fault(blank, "names no recording, though other rows do")
        return _with(file.marks, "recording", own)
    absent = f"has no row for {shown(recording_id or 'this recording')}"
    if file.is_contest and recording_id and file.marks:
        notes.warnings.append(f"{file.path.name} {absent}, which is read as no freeze.")
        return []
    if len(recordings) > 1:
        raise FogkitError(f"{file.path}: {absent}; its recordings are {listed(recordings)}")
    if any(recordings) and recording_id and file.form != "BORIS":
        notes.warnings.append(f"{file.path.name} {absent}; those of {listed(recordings)} are used.")
    return file.marks


def _naming(values: list[str], recording_id: str | None) -> list[str]:
    """Those of these ids, file names or paths that stand for the recording."""
    if not recording_id:
        return []
    for spell in (str, lambda text: text.casefold()):
        found = [
            value
            for value in values
            if spell(recording_id) in (spell(value), spell(PureWindowsPath(value).stem))
        ]
        if found:
            return found
    return []


def _with(marks: list[Mark], kind: str, values: Sequence[str]) -> list[Mark]:
    return [mark for mark in marks if not values or getattr(mark, kind) in values]


def _ask(file: MarkFile, what: str, names: Sequence[str]) -> FogkitError:
    return FogkitError(
        f"{file.path}: has the {what} {listed(names)}; "
        "say which to count as freezing with --tier NAME, or --tier NAME,NAME for several"
    )


def _only(file: MarkFile, marks: list[Mark], kind: str) -> list[str]:
    if len(values := distinct(marks, kind)) > 1:
        raise _ask(file, f"{kind}s", values)
    return values


def _sort_names(file: MarkFile, names: Sequence[str], notes: Notes) -> dict[str, list[str]]:
    """The file's own spelling of each name that the user gave, by what it names."""
    offered = {kind: distinct(file.marks, kind) for kind in _KINDS} | {"tier": list(file.tiers)}
    everything = [value for values in offered.values() for value in values if value]
    if ",".join(names) in everything or ", ".join(names) in everything:
        names = [next(v for v in everything if v in (",".join(names), ", ".join(names)))]
    chosen: dict[str, list[str]] = {kind: [] for kind in _KINDS}
    for name in names:
        matches = (
            (kind, found)
            for spell in (str.casefold, name_key)
            for kind, values in offered.items()
            if (found := [value for value in values if value and spell(value) == spell(name)])
        )
        if match := next(matches, None):
            chosen[match[0]] += match[1]
        elif not everything or _may_be_absent(name, names, everything):
            # A trial with no freeze does not mention the behaviour at all.
            chosen["text"].append(name)
            if everything:
                notes.warnings.append(f"{file.path.name} has no interval named {shown(name)}.")
        else:
            raise FogkitError(
                f"{file.path}: has no tier, behaviour or rater {shown(name)}, "
                f"only {listed(everything)}"
            )
    return chosen


def _may_be_absent(name: str, names: Sequence[str], offered: list[str]) -> bool:
    """Whether a name is a kind of freeze, and the file has no other name that it could mean."""
    keys = set(map(name_key, names))
    has_another = any(says_freeze(value) and name_key(value) not in keys for value in offered)
    return (says_freeze(name) or names_a_kind(name) or name in LABELS) and not has_another


def _freezing_tier(file: MarkFile, marks: list[Mark]) -> list[str]:
    by_name = [tier for tier in file.tiers if says_freeze(tier)]
    by_text = distinct([mark for mark in marks if says_freeze(mark.text)], "tier")
    tiers = list(dict.fromkeys(by_name + by_text)) or distinct(marks, "tier")
    if marks and (len(tiers) > 1 or is_hedged(tiers[0])):
        raise _ask(file, "tiers", file.tiers)
    return tiers


def _freezing_texts(
    file: MarkFile, marks: list[Mark], all_freeze: bool, tier_was_named: bool, notes: Notes
) -> list[str]:
    """`all_freeze`: the column or the tier is there to list freezes, whatever their texts."""
    texts = [text for text in distinct(marks, "text") if not denies(text)]
    named = [text for text in texts if says_freeze(text)]
    others = [text for text in texts if text not in named]
    unknown = [text for text in others if not (says_yes(text) or names_a_kind(text))]
    if any(map(is_hedged, texts)):
        raise _ask(file, "texts", texts)
    if all_freeze or (tier_was_named and not named):
        # Beside "FOG", "walking" may be an activity. Only fogkit's own spellings are sure.
        doubtful = [text for text in unknown if not (named == ["freeze"] and text in LABELS)]
        if named and any(names_an_activity(text) or not file.text_is_type for text in doubtful):
            raise _ask(file, "texts", texts)
        if unknown := [text for text in unknown if type_of(text) == "freeze" or not all_freeze]:
            notes.warnings.append(
                f"In {file.path.name}, intervals named {listed(unknown)} are counted as freezes."
            )
        return texts
    if not named and not unknown:
        return texts
    if len(set(map(name_key, named))) != 1 or any(map(names_a_kind, others)):
        raise _ask(file, "behaviours" if file.form == "BORIS" else "texts", texts)
    if unnamed := [text for text in others if says_yes(text)]:
        notes.warnings.append(
            f"In {file.path.name}, intervals named {listed(unnamed)} are not counted as freezes."
        )
    return named
