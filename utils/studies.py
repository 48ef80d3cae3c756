"""What the studies that compare classifiers share: their settings, trials and tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fogkit.recording import Recording, describe_data
from fogkit.theses.shared.confusion import Verdicts, difference
from fogkit.theses.shared.profiles import reductions, study_settings
from fogkit.theses.shared.trials import Outcome, Trial, run_trials
from fogkit.training.folds import subject_folds

from .run import Run


class TrialRunner:
    """Runs trials, and adds up what they cost when they first ran."""

    def __init__(self, run: Run, **overrides: Any) -> None:
        self._run = run
        self._seconds: dict[str, float] = {}
        self.settings = study_settings(run.name, run.profile, **overrides)

    def show_settings(self) -> None:
        self._run.table(reductions(self._run.name, self.settings), "Settings, and every reduction")

    def subject_folds(
        self, recordings: Sequence[Recording], n_folds: int, seed: int
    ) -> dict[str, int]:
        """So many folds, or one a subject where there are fewer of those."""
        n_subjects = len({r.subject for r in recordings})
        return subject_folds(recordings, min(n_folds, n_subjects), seed)

    def run(self, trials: Mapping[Any, Trial]) -> dict[Any, Outcome]:
        outcomes = run_trials(trials)
        for outcome in outcomes.values():
            self._seconds |= {fold.key: fold.about["seconds"] for fold in outcome.folds.values()}
        return outcomes

    def run_one(self, trial: Trial) -> Outcome:
        return self.run({"the model": trial})["the model"]

    def finish(self, title: str, recordings: Sequence[Recording]) -> None:
        minutes = sum(self._seconds.values()) / 60
        self._run.say(f"The {len(self._seconds):,} folds above took {minutes:,.0f} min to fit.")
        self._run.finish(title, describe_data(recordings), fitting_minutes=minutes)


def rows(by_name: Mapping[Any, Mapping[str, Any]]) -> pd.DataFrame:
    """A table with a row for each name, whose columns keep their types."""
    return pd.DataFrame(list(by_name.values()), pd.Index(list(by_name)))


def score_table(
    verdicts: Mapping[Any, Verdicts], metrics: Sequence[str], over: str = "pooled"
) -> pd.DataFrame:
    return rows({name: verdict.summary(metrics, over) for name, verdict in verdicts.items()})


def differences(
    arms: Mapping[Any, Sequence[Verdicts]], baseline: Any, metric: str, over: str = "pooled"
) -> pd.DataFrame:
    """Each arm's runs, which differ in their seed alone, against the baseline's."""
    by_seed = pd.DataFrame(
        {n: [run.score(metric, over) for run in runs] for n, runs in arms.items()}
    )
    spread = by_seed.max() - by_seed.min()
    table = {}
    for name, runs in arms.items():
        row: dict[str, Any] = {metric: by_seed[name].mean()}
        row |= {"range of seeds": spread[name]} if len(runs) > 1 else {}
        if name != baseline:
            row |= difference(runs, arms[baseline], metric, over)
        table[name] = row
    return rows(table)


def against_published(what: str, value: float, aim: float) -> str:
    verb = "reaches" if value >= aim else "is below"
    return f"{what} **{value:.3f}**, which {verb} the published {aim}"


def against_aim(what: str, value: float, aim: float) -> str:
    return f"{what} **{value:.3f}**, which {'meets' if value >= aim else 'misses'} the aim of {aim}"
