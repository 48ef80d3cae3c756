"""A study's tables from its trials. Nothing here reads or writes a file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from fogkit.periods import overlap, periods_of

from . import paired as within
from .agreement import agreement_table
from .conditions import WINDOW, Pairing, find_value, one_spelling
from .contradictions import PairedResult
from .doubts import design_doubts, disagreements, far_from_ratings, fitted_text, unchecked_text
from .overview import overview_html
from .reliability import reliability_table
from .result import StudyTables
from .totals import SpotChecks, Totals
from .trials import ESTIMATED, FITTED, OF_WALKING, UNDECIDED, Trial, pooled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AT_HOME_S = 3599  # an hour, less what a rounded rate takes off
_EPISODE_COLUMNS = ("start_s", "end_s", "duration_s", "type", "confidence")  # a review may add more
_LEAST_COURSE, _MOST_COURSE = 3, 60  # conditions; more could not be read on one axis
_MOST_PANELS = 3


class Study(StudyTables):
    """What a study found. Each table is the CSV file of its name; see docs/study.md."""

    def __repr__(self) -> str:
        counts = (f"{name}={len(getattr(self, name))}" for name in ("patients", "recordings"))
        return f"Study({', '.join(counts)}, left_out={len(self.left_out)})"

    def _repr_html_(self) -> str:
        return overview_html(self)

    def plot(self, name: str | None = None) -> "Figure":
        """A figure of the page, by the stem of its file, such as "paired". By default the first."""
        from .plots import plot_named

        return plot_named(self, name)


def tabulate(
    trials: Sequence[Trial],
    by: Sequence[str] = (),
    pairing: Pairing | Sequence[Pairing] | None = None,
    left_out: Sequence[Mapping[str, str]] = (),
    *,
    repeat: str | None = None,
    checked: SpotChecks | None = None,
) -> Study:
    """`by`, `pairing` and `repeat` name keys of each trial's `about`, or "window" for its tasks.

    `left_out` holds the `about` and the error of recordings that failed, so that groups can say so.
    """
    pairings = [pairing] if isinstance(pairing, Pairing) else list(pairing or ())
    conditions = list(dict.fromkeys([*by, *(one.column for one in pairings)]))
    columns = list(dict.fromkeys([*conditions, *filter(None, [repeat])]))
    tallies = parts = pd.DataFrame([{**trial.about, **trial.tally()} for trial in trials])
    warnings: list[str] = []
    if WINDOW in columns and WINDOW not in trials[0].about:
        trials, warnings = _with_windows_spelled_alike(trials)
        parts = pd.DataFrame(_window_tallies(trials))
        pairings = [_as_spelled(one, parts[WINDOW]) for one in pairings]
    totals = Totals(parts, left_out, checked)
    recordings = _recordings(trials, tallies, checked)
    pairs, paired = _paired(totals, pairings)
    study = Study(
        recordings=recordings,
        patients=Totals(tallies, left_out, checked).of(["patient"]),
        groups=totals.of(["patient", *by]),
        conditions=totals.across_patients(conditions),
        episodes=_episodes(trials),
        pairs=pairs,
        paired=paired,
        agreement=_stacked([agreement_table(tallies), *([checked.agreement] if checked else [])]),
        left_out=pd.DataFrame(list(left_out), columns=[*trials[0].about, "error"]),
        reliability=None,
        adapted_episodes=_described(checked.adapted_episodes, trials) if checked else None,
        by=tuple(by),
        pairings=pairings,
        repeat=repeat,
        compared=conditions,
        by_condition=totals.of(["patient", *conditions]),
        courses=_courses(totals, columns, conditions),
        at_home=_is_at_home(recordings),
        warnings=[*warnings, *design_doubts(trials, parts, columns)],
        unchecked="" if checked else unchecked_text(recordings),
        advice=checked.advice(["patient", *conditions]) if checked else "",
    )
    return _with_doubts(_with_reliability(study, totals), totals)


def _recordings(
    trials: Sequence[Trial], tallies: pd.DataFrame, checked: SpotChecks | None
) -> pd.DataFrame:
    table = pooled(tallies, list(trials[0].about), pd.DataFrame([trial.notes for trial in trials]))
    table[FITTED] = tallies[FITTED]
    table[UNDECIDED] = pd.array([trial.n_undecided for trial in trials], dtype="Int64")
    return table.merge(checked.adapted, "left", on="recording") if checked else table


def _paired(totals: Totals, pairings: Sequence[Pairing]) -> tuple[pd.DataFrame, pd.DataFrame]:
    pairs = [pd.DataFrame(columns=within.PAIR_COLUMNS)]
    paired = [pd.DataFrame(columns=within.COLUMNS)]
    for pairing in pairings:
        pairs.append(within.pairs_of(totals.of(["patient", pairing.column]), pairing))
        paired.append(table := within.paired_table(pairs[-1], pairing))
        if totals.checked and (is_estimate := table["measure"] == ESTIMATED).any():
            table.loc[is_estimate, ["low", "high"]] = totals.checked.paired_interval(pairing)
    return _stacked(pairs), _stacked(paired)


def _stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """With the columns of the first, which may be empty."""
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True).reindex(columns=tables[0].columns)


def _courses(totals: Totals, columns: list[str], conditions: list[str]) -> dict[str, pd.DataFrame]:
    """The other conditions stay apart, as long as each can have a panel."""
    courses = {}
    for column in columns:
        if _LEAST_COURSE <= totals.tallies[column].nunique() <= _MOST_COURSE:
            others = [name for name in conditions if name != column]
            if len(totals.tallies[others].drop_duplicates()) > _MOST_PANELS:
                others = []
            courses[column] = totals.of(["patient", *others, column])
    return courses


def _is_at_home(recordings: pd.DataFrame) -> bool:
    duration_s = recordings["duration_s"]
    is_long = duration_s[duration_s >= _AT_HOME_S].sum() > duration_s.sum() / 2
    return bool(is_long and OF_WALKING in recordings)


def _with_reliability(study: Study, totals: Totals) -> Study:
    if study.repeat is None:
        return study
    conditions = [name for name in study.compared if name != study.repeat]
    measures = list(dict.fromkeys([study.main_measure, "percent_frozen", "episodes_per_min"]))
    if study.is_all_labelled:
        measures.append("labelled_percent_frozen")
    figures = totals.of(["patient", *conditions, study.repeat])
    table, doubts = reliability_table(figures, study.repeat, conditions, measures)
    return replace(study, reliability=table, warnings=[*study.warnings, *doubts])


def _with_doubts(study: Study, totals: Totals) -> Study:
    """Those that cast doubt on every figure come first."""
    everyone = list(dict.fromkeys([*study.patients["patient"], *study.left_out["patient"]]))
    warnings = [*disagreements(study.recordings), *filter(None, [fitted_text(study.recordings)])]
    if totals.checked:
        warnings += [*far_from_ratings(study.patients), *totals.checked.warnings]
    warnings += study.warnings
    opposed: list[str] = []
    for pairing in study.pairings:
        pairs = within.rows_of(study.pairs, pairing)
        warnings += within.pairing_doubts(
            everyone, pairs[pairs["measure"] == study.main_measure], pairing
        )
        differences = within.rows_of(study.paired, pairing).set_index("measure")["difference"]
        result = PairedResult(pairing, study.main_measure, differences.get(study.main_measure, 0))
        opposed += result.contradictions(study.by_condition, totals.tallies, study.compared)
    return replace(study, warnings=warnings + opposed, contradictions=opposed)


def _with_windows_spelled_alike(trials: Sequence[Trial]) -> tuple[list[Trial], list[str]]:
    names = [name for t in trials if t.windows is not None for name in t.windows[WINDOW]]
    spelling, warnings = one_spelling(WINDOW, names)
    return [
        trial
        if trial.windows is None
        else replace(
            trial, windows=trial.windows.assign(window=trial.windows[WINDOW].map(spelling))
        )
        for trial in trials
    ], warnings


def _as_spelled(pairing: Pairing, windows: pd.Series) -> Pairing:
    if pairing.column != WINDOW:
        return pairing
    return Pairing(WINDOW, *(find_value(value, windows, WINDOW) for value in pairing[1:]))


def _window_tallies(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    return [
        {**trial.about, WINDOW: name, **trial.tally(name)}
        for trial in trials
        for name in ([""] if trial.windows is None else trial.windows[WINDOW].unique())
    ]


def _episodes(trials: Sequence[Trial]) -> pd.DataFrame:
    """Those that count, with `counted_s`: the part of each that does."""
    rows = []
    for trial in trials:
        lengths_s = overlap(periods_of(trial.episodes), trial.counted())
        for episode, length_s in zip(trial.episodes.to_dict("records"), lengths_s, strict=True):
            if length_s:
                rows.append({**episode, **trial.about, "counted_s": length_s})
    given = dict.fromkeys(name for trial in trials for name in trial.episodes)
    first = [name for name in given if name in _EPISODE_COLUMNS]
    return pd.DataFrame(
        rows, columns=[*dict.fromkeys([*trials[0].about, *first, "counted_s", *given])]
    )


def _described(episodes: pd.DataFrame, trials: Sequence[Trial]) -> pd.DataFrame:
    return pd.DataFrame([trial.about for trial in trials]).merge(episodes, on="recording")
