"""What else a file says of each freeze: in its other columns, and in tiers that go with its own."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from fogkit.recording import FREEZE, LABELS
from fogkit.tables.cells import listed, name_key, shown

from . import words
from .ledger import Ledger
from .marks import Mark, distinct
from .times import rough_bounds_s


def details_of(ledger: Ledger, all_marks: Sequence[Mark]) -> dict[str, list[str]]:
    """By column or tier, a text for each mark that counts. A tier's is that at its middle."""
    file, marks, counted = ledger.file, ledger.marks, set(ledger.tiers)
    details = {name: [mark.cells[i] for mark in marks] for i, name in enumerate(file.columns)}
    family = {words.without_aspect(tier) for tier in counted if words.says_freeze(tier)}
    by_tier = defaultdict(list)
    for mark in all_marks:
        by_tier[mark.tier].append(mark)
    for tier in file.tiers:
        is_related = words.without_aspect(tier) in family
        if tier not in counted and (is_related or words.is_an_aside(tier)):
            details[tier] = _texts_at(ledger, by_tier[tier])
            if against := list(filter(words.speaks_against, distinct(details[tier]))):
                ledger.warn(
                    f"freezes with {listed(against, 4)} in the tier {shown(tier)} count too; "
                    "delete those that should not, or change that text"
                )
    return details


def _texts_at(ledger: Ledger, others: Sequence[Mark]) -> list[str]:
    if not others:
        return [""] * len(ledger.marks)
    bounds_s = rough_bounds_s(ledger.file, others)
    middles_s = rough_bounds_s(ledger.file, ledger.marks).mean(axis=1)
    order = np.argsort(bounds_s[:, 0])
    nearest = order[(np.searchsorted(bounds_s[order, 0], middles_s) - 1).clip(0)]
    is_in = (bounds_s[nearest, 0] <= middles_s) & (middles_s <= bounds_s[nearest, 1])
    return [others[i].text if yes else "" for i, yes in zip(nearest, is_in, strict=True)]


def types_of(marks: Sequence[Mark], details: Mapping[str, Sequence[str]]) -> list[str]:
    """Each freeze's type: by its own text, else by a column or a tier that gives its trigger."""
    plain = LABELS[FREEZE]
    triggers = [
        texts
        for name, texts in details.items()
        if words.names_an_aspect(name) or name_key(name).startswith("modifier")
    ]
    first_texts = (mark.text or mark.tier for mark in marks)
    return [
        next((kind for kind in map(words.type_of, texts) if kind != plain), plain)
        for texts in zip(first_texts, *triggers, strict=True)
    ]
