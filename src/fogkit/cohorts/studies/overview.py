"""A study in short: a few lines for the command, and a few small tables for Jupyter."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import pandas as pd

from fogkit.reading.intervals.ledger import counts_text
from fogkit.reading.options import RowCount
from fogkit.results.display import tables_html
from fogkit.words import duration_text, plural

from .result import StudyTables
from .trials import ESTIMATED, OF_WALKING

_AGREEMENT = ("sensitivity", "specificity", "kappa", "icc_percent_frozen", "raters_kappa")


def summary_lines(study: StudyTables) -> Iterator[str]:
    recordings, measure = study.recordings, study.main_measure
    time_s = recordings["walking_s" if measure == OF_WALKING else "duration_s"].sum()
    weights_s = study.patients["walking_s" if measure == OF_WALKING else "duration_s"]
    percent = (study.patients[measure] * weights_s).sum(skipna=measure != ESTIMATED) / (time_s or 1)
    what = {OF_WALKING: "of walking frozen", ESTIMATED: "frozen, by the ratings"}
    line = f"{plural(len(recordings), 'recording')} of {plural(len(study.patients), 'patient')}"
    if pd.notna(percent):
        line += f": {percent:.1f}% of {duration_text(time_s)} {what.get(measure, 'frozen')}"
    if len(study.left_out):
        line += f"; {len(study.left_out):,} left out"
    if study.n_reused:
        line += f"; {study.n_reused:,} unchanged since the last run"
    yield line
    for source, rows in groupby(study.row_totals, itemgetter("source")):
        yield f"  {source.lower()}: {counts_text([RowCount(file='', **row) for row in rows])}"
    outcome = "Walking time frozen" if measure == OF_WALKING else "Time frozen"
    for row in study.paired.to_dict("records"):
        if row["measure"] == measure and row["patients"]:
            ends = f" (95% interval {row['low']:+.1f} to {row['high']:+.1f})"
            yield (
                f"{outcome}, {row['second']} minus {row['first']}: {row['difference']:+.1f} points"
                f"{ends if pd.notna(row['low']) else ''} in {plural(row['patients'], 'patient')}"
            )
    yield from filter(None, [study.advice, study.unchecked])


def overview_html(study: StudyTables) -> str:
    measure = study.main_measure
    title = (
        f"Study of {plural(len(study.patients), 'patient')}: "
        f"{plural(len(study.recordings), 'recording')}, "
        f"{duration_text(study.recordings['duration_s'].sum())}"
    )
    figures = [measure, "estimated_low", "estimated_high"] if measure == ESTIMATED else [measure]
    figures += ["duration_s", "episodes", "labelled_percent_frozen", "comparable_percent_frozen"]
    paired, agreement = study.paired, study.agreement
    tables = {
        "By patient": _columns(study.groups, ["patient", *study.by, *figures]),
        "Within patients, second minus first": _columns(
            paired[(paired["measure"] == measure) & (paired["patients"] > 0)],
            ["measure", "first", "second", "difference", "low", "high", "patients"],
        ),
        "Agreement, by patient": _columns(
            agreement[agreement["measure"].isin(_AGREEMENT) & (agreement["level"] == "patient")],
            ["measure", "value", "low", "high", "n"],
        ),
    }
    if (reliability := study.reliability) is not None:
        is_main = reliability["measure"].isin([f"{n}_{measure}" for n in ("icc", "sem", "mdc")])
        tables["Test-retest reliability"] = reliability[is_main]
    left_out = [f"Left out {error}" for error in study.left_out["error"]]
    warnings = [*filter(None, [study.unchecked]), *study.warnings, *left_out]
    return tables_html(
        title, {name: table for name, table in tables.items() if len(table)}, warnings
    )


def _columns(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return table[[name for name in names if name in table]]
