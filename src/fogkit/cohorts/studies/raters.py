"""Which rater is the first and which the second, when files of labels name them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from fogkit.errors import FogkitError
from fogkit.reading.intervals import Target, raters_in
from fogkit.reading.recording import recording_name
from fogkit.results.jobs import Job
from fogkit.tables.cells import listed, shown
from fogkit.words import plural

from .conditions import value_key

Jobs = tuple[Job, Job | None]  # with the first rater's labels, and with the second's


def with_raters(pairs: Sequence[Jobs]) -> tuple[list[Jobs], list[str]]:
    """Each recording's jobs, a rater to each, and the warnings.

    Two raters keep their places throughout, in alphabetical order. One who has no row for a
    recording has not rated it, so its job gets no labels.
    """
    named = [[] if second else _raters_of(first) for first, second in pairs]
    spelling = {value_key(name): name for names in named for name in names}
    everyone = sorted(spelling)
    if not any(len(names) == 2 for names in named):
        mixed = f"The labels are not all by one rater, but by {listed(list(spelling.values()))}."
        return list(pairs), [mixed] if len(everyone) > 1 else []
    placed, unrated = [], {key: list[str]() for key in everyone}
    for (job, second), names in zip(pairs, named, strict=True):
        by_key = {value_key(name): name for name in names}
        if not 0 < len(by_key) <= 2:
            placed.append((job, second))
            continue
        keys = everyone if len(everyone) == 2 else sorted(by_key)
        first, other = (*(by_key.get(key) for key in keys), None)[:2]
        placed.append((_rated_by(job, first), _rated_by(job, other) if other else None))
        for key in set(keys) - set(by_key):
            unrated[key].append(job.path.name)
    doubts = [
        f"Rater {shown(spelling[key])} has no row for {plural(len(files), 'recording')}, which "
        f"their comparisons leave out: {listed(files)}. A row with empty times says no freeze."
        for key, files in unrated.items()
        if files
    ]
    if len(everyone) > 2:
        doubts.append(
            f"The labels name {len(everyone)} raters: {listed([spelling[k] for k in everyone])}. "
            "In each recording the first in the alphabet is rater 1, so one person may be both. "
            "The columns tier and tier2 of the sheet choose otherwise."
        )
    return placed, doubts


def raters_text(pairs: Sequence[Jobs]) -> str:
    """Who the two raters are, if their tiers or names say so throughout."""
    given = {(first.options.tier, second.options.tier) for first, second in pairs if second}
    tiers = {(first, second) for first, second in given if first and second and first != second}
    if len(tiers) != 1:
        return ""
    first, second = (shown(tier.rpartition(",")[2]) for tier in tiers.pop())
    return f"Rater 1, who gave the labels, is {first}, and rater 2 is {second}."


def _raters_of(job: Job) -> list[str]:
    """Those who rated this recording. None if its tier already chooses one."""
    names = []
    if path := job.options.labels_file:
        with suppress(FogkitError, OSError):  # reading the labels will say what is wrong
            names = raters_in(
                path, Target(recording_name(job.path, job.options.trial), job.path, job.options)
            )
    chosen = set(map(value_key, (job.options.tier or "").split(",")))
    return [] if chosen & set(map(value_key, names)) else names


def _rated_by(job: Job, rater: str | None) -> Job:
    if rater is None:
        options = replace(
            job.options, labels=(), tier=None, label_offset_s=0.0, rated_tier=None, not_rated=None
        )
    else:
        options = replace(job.options, tier=",".join(filter(None, [job.options.tier, rater])))
    return replace(job, options=options)
