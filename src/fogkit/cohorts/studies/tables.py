"""A study's tables from its trials. Nothing here reads or writes a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fogkit.periods import overlap, periods_of
from fogkit.tables.cells import listed, shown
from fogkit.words import plural

from . import paired as pairing_tables
from .agreement import agreement_table
from .conditions import WINDOW, Pairing, find_value, one_spelling
from .trials import Trial, pooled

_SPREAD = {
    "count": "patients",
    "mean": "patient_mean",
    "std": "patient_sd",
    "25%": "patient_q1",
    "50%": "patient_median",
    "75%": "patient_q3",
}


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What a study found. Each table is the CSV file of its name; see docs/study.md."""

    recordings: pd.DataFrame
    patients: pd.DataFrame
    groups: pd.DataFrame
    conditions: pd.DataFrame
    episodes: pd.DataFrame
    pairs: pd.DataFrame
    paired: pd.DataFrame
    agreement: pd.DataFrame
    left_out: pd.DataFrame
    by: tuple[str, ...]
    pairing: Pairing | None
    warnings: list[str]
    methods: str = ""
    set_aside: Sequence[str] = ()
    n_reused: int = 0  # recordings whose earlier result still held

    def __repr__(self) -> str:
        counts = (f"{name}={len(getattr(self, name))}" for name in ("patients", "recordings"))
        return f"Study({', '.join(counts)}, left_out={len(self.left_out)})"


def tabulate(
    trials: Sequence[Trial],
    by: Sequence[str] = (),
    pairing: Pairing | None = None,
    left_out: Sequence[Mapping[str, str]] = (),
) -> Study:
    """`by` and `pairing` name keys of each trial's `about`, or "window" for its task windows.

    `left_out` holds the `about` and the error of recordings that failed, so that groups can say so.
    """
    conditions = list(dict.fromkeys([*by, *([pairing.column] if pairing else [])]))
    by_window = WINDOW in conditions and WINDOW not in trials[0].about
    warnings: list[str] = []
    if by_window:
        trials, warnings = _with_windows_spelled_alike(trials)
    tallies = pd.DataFrame([{**trial.about, **trial.tally()} for trial in trials])
    parts = pd.DataFrame(_window_tallies(trials)) if by_window else tallies
    warnings += _doubts(trials, parts, conditions)

    recordings = pooled(tallies, list(trials[0].about))
    patients = _counted(tallies, ["patient"], left_out)
    pairs = pd.DataFrame(columns=pairing_tables.PAIR_COLUMNS)
    paired = pd.DataFrame(columns=pairing_tables.COLUMNS)
    if pairing:
        if by_window and pairing.column == WINDOW:
            pairing = Pairing(WINDOW, *(find_value(v, parts[WINDOW], WINDOW) for v in pairing[1:]))
        pairs = pairing_tables.pairs_of(parts, pairing)
        paired = pairing_tables.paired_table(pairs)
        everyone = dict.fromkeys([*tallies["patient"], *(about["patient"] for about in left_out)])
        warnings += pairing_tables.pairing_doubts(list(everyone), pairs, pairing)
    return Study(
        recordings=recordings.join(pd.DataFrame([trial.notes for trial in trials])),
        patients=patients,
        groups=_counted(parts, ["patient", *by], left_out),
        conditions=_across_patients(parts, conditions),
        episodes=_episodes(trials),
        pairs=pairs,
        paired=paired,
        agreement=agreement_table(recordings, patients),
        left_out=pd.DataFrame(list(left_out), columns=[*trials[0].about, "error"]),
        by=tuple(by),
        pairing=pairing,
        warnings=warnings,
    )


def _counted(
    tallies: pd.DataFrame, keys: list[str], left_out: Sequence[Mapping[str, str]]
) -> pd.DataFrame:
    """`pooled` in the order of the keys, with the recordings in each row and missing from it."""
    table = pooled(tallies, keys)
    table["recordings"] = tallies.groupby(keys, sort=False)["recording"].nunique().to_numpy()
    table["left_out"] = 0
    for about in left_out:
        is_its = np.all([table[key] == about[key] for key in keys if key in about], axis=0)
        table.loc[is_its, "left_out"] += 1
    # Patients and conditions keep the sheet's order, and each patient's rows come together.
    ranks = [pd.factorize(table[key])[0] for key in reversed(keys)]
    return table.iloc[np.lexsort(ranks)].reset_index(drop=True)


def _across_patients(tallies: pd.DataFrame, conditions: list[str]) -> pd.DataFrame:
    """A row for each condition: all its time together, and the spread of its patients' shares."""
    keys = conditions or ["patient"]
    together = tallies if conditions else tallies.assign(patient="")
    each = pooled(tallies, ["patient", *conditions])
    shares = (each if conditions else each.assign(patient="")).groupby(keys, sort=False)
    spread = shares["percent_frozen"].describe()[list(_SPREAD)].rename(columns=_SPREAD)
    table = pooled(together, keys).join(spread.astype({"patients": int}), on=keys)
    return table if conditions else table.drop(columns="patient")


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


def _window_tallies(trials: Sequence[Trial]) -> list[dict[str, object]]:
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
                rows.append({**trial.about, **episode, "counted_s": length_s})
    return pd.DataFrame(rows, columns=[*trials[0].about, *trials[0].episodes, "counted_s"])


def _doubts(trials: Sequence[Trial], parts: pd.DataFrame, conditions: list[str]) -> list[str]:
    doubts = []
    whole = [trial.about["recording"] for trial in trials if trial.windows is None]
    if 0 < len(whole) < len(trials):
        doubts.append(
            "Only the time inside windows counts, but with no windows "
            f"all of it does in {plural(len(whole), 'recording')}: {listed(whole)}."
        )
    for column in conditions:
        if blank := parts.loc[parts[column] == "", "recording"].unique().tolist():
            doubts.append(
                f"{shown(column)} is empty, which counts as a condition of its own, "
                f"for {plural(len(blank), 'recording')}: {listed(blank)}."
            )
    return doubts
