"""Which of a recording's marks are its tasks, and which say what time was rated."""

from fogkit.tables.cells import listed, name_key, shown

from . import words
from .choice import Chosen, look_up, names_in
from .ledger import Ledger, value_key
from .marks import Mark, distinct
from .words import is_an_aside, is_only_an_aside, names_a_kind, names_tasks

_ADVICE = "--window-tier NAME, or NAME,NAME, says which are the tasks"


def keep_tasks(ledger: Ledger, chosen: Chosen) -> None:
    ledger.leave_out(lambda m: None if m.start or m.end else "having no times")
    if chosen.tiers or not chosen.texts:
        ledger.keep_tiers(chosen.tiers or _task_tiers(ledger))
    ledger.keep_texts(chosen.texts or _task_texts(ledger, bool(chosen.tiers)))


def _is_of_rating(name: str) -> bool:
    return words.says_rated(name) or words.says_not_rated(name)


def _is_a_freeze(text: str) -> bool:
    """A task may be named for the start hesitation that it provokes."""
    return words.is_plain_freeze(text) or (names_a_kind(text) and words.type_of(text) == "freeze")


def _may_be_no_task(text: str) -> bool:
    is_blank = words.is_dash(text) or text.lower() == "n/a"
    return is_blank or words.rejects(text) or words.speaks_against(text)


def _may_hold_tasks(tier: str) -> bool:
    is_of_freezes = words.says_freeze(tier) or names_a_kind(tier)
    return not (is_of_freezes or is_an_aside(tier) or _is_of_rating(tier))


def _task_tiers(ledger: Ledger) -> list[str]:
    tiers = list(filter(_may_hold_tasks, ledger.tiers))
    named = list(filter(words.names_only_tasks, tiers)) or list(filter(names_tasks, tiers))
    if named and (others := [tier for tier in tiers if tier not in named]):
        ledger.warn(f"the tasks are those of {listed(named)}, not of {listed(others)}; {_ADVICE}")
    elif len(tiers) > 1:
        ledger.warn(f"the tiers {listed(tiers)} all give windows; {_ADVICE}")
    return named or tiers


def _task_texts(ledger: Ledger, tier_was_named: bool) -> list[str]:
    file, texts = ledger.file, ledger.texts
    holds_tasks = tier_was_named or all(
        words.names_only_tasks(t or file.text_name) for t in ledger.tiers
    )
    freezes = list(filter(_is_a_freeze, texts))
    unsure: list[str] = []
    if holds_tasks:
        if freezes and not tier_was_named:
            ledger.warn(f"{listed(freezes)} count as tasks, though named as freezes; {_ADVICE}")
        tasks = [text for text in texts if tier_was_named or not is_only_an_aside(text)]
    else:
        no_tasks = set(freezes)
        tasks = [
            text
            for text in texts
            if text not in no_tasks and not (is_only_an_aside(text) or _is_of_rating(text))
        ]
        unsure = [text for text in tasks if words.says_freeze(text) or names_a_kind(text)]
    kept = set(tasks)
    asides = [text for text in texts if text not in kept and is_only_an_aside(text)]
    if asides := [text for text in asides if not words.has_only_aside_words(text)]:
        ledger.warn(f"{listed(asides)} are taken for notes or claps, not for tasks; {_ADVICE}")
    if unsure := distinct([*unsure, *filter(_may_be_no_task, tasks)]):
        ledger.warn(f"{listed(unsure)} count as tasks; {_ADVICE}")
    if name_key(file.text_name) == "trial" and ledger.target.name in tasks and len(tasks) > 1:
        ledger.warn(f"'trial' may name recordings, yet {listed(tasks)} all count; {_ADVICE}")
    if "" in tasks and len(tasks) > 1 and not any(ledger.tiers):
        ledger.warn(f"rows with no {shown(file.text_name)} count as tasks too; {_ADVICE}")
    return tasks


def take_rated_time(ledger: Ledger) -> tuple[list[Mark] | None, list[Mark]]:
    """Take out the marks of the time that was rated, if any, and those of time that was not."""
    options, file = ledger.target.options, ledger.file
    if options.rated_tier:
        chosen = look_up(ledger, options.rated_tier, "--rated-tier")
        names = {*chosen.tiers, *chosen.texts}
    else:
        names = {name for name in (*ledger.tiers, *ledger.texts) if words.says_rated(name)}
    rated = ledger.leave_out(lambda m: "marking rated time" if names & {m.tier, m.text} else None)
    if options.rated_tier and not rated:
        raise ledger.refusal(f"has no interval in {shown(options.rated_tier)}, so none was rated")
    keys = set(map(value_key, names_in(options.not_rated)))
    names = {
        name
        for name in (*file.tiers, *ledger.texts)
        if name and (value_key(name) in keys or words.says_not_rated(name))
    }
    unrated = ledger.leave_out(
        lambda m: "marking time not rated" if names & {m.tier, m.text} else None
    )
    return rated or None, unrated
