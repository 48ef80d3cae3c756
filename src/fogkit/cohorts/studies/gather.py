"""Running a study's jobs, and keeping apart the recordings that can be counted from the others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.detection.result import Detection
from fogkit.periods import EDGES, periods_of, shared, total_s
from fogkit.progress import progress_bar
from fogkit.results.jobs import Job, Outcome, UnusableModel, Worker
from fogkit.tables.cells import listed
from fogkit.tasks import run_tasks

from .plan import Task
from .sheet import MOBILITY
from .trials import Marks, Trial

REPORTS = "reports"
_MAX_SHARED_S = 0.1  # windows that are typed end to end may overlap by their rounding


@dataclass
class Gathered:
    trials: list[Trial] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)  # one for each trial
    outcomes: list[Outcome] = field(default_factory=list)  # one for each trial
    second_raters: list[dict[str, Any]] = field(default_factory=list)  # their provenance
    left_out: list[dict[str, str]] = field(default_factory=list)  # `about`, and the error
    set_aside: list[str] = field(default_factory=list)


def periods_found(found: Detection) -> dict[str, Any]:
    """What a study keeps of a result, as data that JSON can hold."""
    periods = {
        "analysed": found.stretches,
        "freezes": found.labelled_episodes,
        "judged": found.labelled_stretches,
    }
    kept = {name: periods_of(own).tolist() for name, own in periods.items() if own is not None}
    if found.windows is not None:
        kept["windows"] = found.windows[["window", *EDGES]].to_dict("list")
    return kept | {"episodes": found.episodes.sort_values("start_s").to_dict("list")}


def gather(tasks: Sequence[Task], worker: Worker, scheduler: str | None) -> Gathered:
    gathered = Gathered()
    by_place: dict[str, list[tuple[Task, Trial]]] = defaultdict(list)
    results = run_tasks(partial(_run, worker), [(task.jobs,) for task in tasks], scheduler)
    with progress_bar("study", len(tasks), unit="recording") as bar:
        for task, outcomes in zip(tasks, results, strict=True):
            bar.update()
            gathered.set_aside += [sentence for one in outcomes for sentence in one.set_aside]
            if error := outcomes[-1].error:
                error += _hint(task, error)
            else:
                trial = _trial(task, outcomes)
                error = _time_fault(task, trial, by_place[task.place])
            if error:
                gathered.left_out.append(task.about | {"error": error})
                continue
            by_place[task.place].append((task, trial))
            gathered.trials.append(trial)
            gathered.tasks.append(task)
            gathered.outcomes.append(outcomes[0])
            gathered.second_raters += [outcome.provenance for outcome in outcomes[1:]]
    return gathered


def result_doubts(gathered: Gathered) -> list[str]:
    """What shows only when the results lie side by side."""
    copies: dict[tuple[str, str], dict[Path, str]] = defaultdict(dict)
    ways = set()
    for trial, outcome in zip(gathered.trials, gathered.outcomes, strict=True):
        made = outcome.provenance
        content = made["input"]["sha256"], made["reading"]["trial"]
        copies[content][outcome.path] = trial.about["file"]
        ways.add((made["model"]["sha256"], *made["rule"].values()))
    doubts = [
        f"{listed(list(files.values()))} are identical copies, and each is counted."
        for files in copies.values()
        if len(files) > 1
    ]
    if len(ways) > 1:
        doubts.append("The recordings were not all scored by the same model and episode rule.")
    n_reviewed = sum(outcome.summary["reviewed"] for outcome in gathered.outcomes)
    if 0 < n_reviewed < len(gathered.trials):
        doubts.append(f"Only {n_reviewed:,} of {len(gathered.trials):,} recordings are reviewed.")
    if any(trial.labels and trial.notes["reviewed"] for trial in gathered.trials):
        doubts.append("Agreement with the labels includes reviewed episodes, not just the model's.")
    return doubts


def _run(worker: Worker, jobs: Sequence[Job]) -> list[Outcome]:
    """A failure is the last outcome. A row's own model may be bad where the others' are not."""
    outcomes: list[Outcome] = []
    for job in jobs:
        try:
            outcomes.append(worker.run(job))
        except UnusableModel as error:
            outcomes.append(Outcome(job.path, f"{job.path}: {error}"))
        if outcomes[-1].error:
            break
    return outcomes


def _trial(task: Task, outcomes: Sequence[Outcome]) -> Trial:
    summary, found = outcomes[0].summary, outcomes[0].extra
    marks = [
        Marks(_periods(outcome.extra["freezes"]), _periods(outcome.extra["judged"]))
        for outcome in outcomes
        if "judged" in outcome.extra
    ]
    has_windows = "windows" in found
    return Trial(
        about=task.about,
        episodes=pd.DataFrame(found["episodes"]),
        analysed=_periods(found["analysed"]),
        windows=pd.DataFrame(found["windows"]) if has_windows else None,
        labels=marks[0] if marks else None,
        labels2=marks[1] if len(marks) > 1 else None,
        notes={
            # These cover the whole file, so they must not stand beside the windows' time.
            **{name: np.nan if has_windows else summary[name] for name in (*MOBILITY, "gap_s")},
            "reviewed": summary["reviewed"],
            "report": f"{REPORTS}/{task.job.name}.html",
            "warnings": " ".join(dict.fromkeys(w for one in outcomes for w in one.warnings)),
        },
    )


def _periods(bounds_s: list[list[float]]) -> np.ndarray:
    return np.array(bounds_s, dtype=float).reshape(-1, 2)


def _time_fault(task: Task, trial: Trial, same_file: Sequence[tuple[Task, Trial]]) -> str:
    if total_s(trial.counted()) == 0:
        return f"{task.job.path}: its windows hold no signal"
    for other, theirs in same_file:
        if (twice_s := total_s(shared(trial.counted(), theirs.counted()))) > _MAX_SHARED_S:
            return (
                f"{task.job.path}: the windows of rows {other.entry.line} and {task.entry.line} "
                f"share {twice_s:.1f} s, which would count twice"
            )
    return ""


def _hint(task: Task, error: str) -> str:
    """A column that was meant to describe the recording may have the name of a flag."""
    for name in ("time", "model"):
        if name in task.entry.flags and task.entry.flags[name] in error:
            return f" (the sheet's column {name!r} stands for --{name})"
    return ""
