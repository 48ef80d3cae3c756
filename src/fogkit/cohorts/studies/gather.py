"""Running a study's jobs, and keeping apart the recordings that can be counted from the others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

from fogkit.periods import shared, total_s
from fogkit.progress import progress_bar
from fogkit.reading.labelled import LabelKey, freeze_keys, shared_file_doubts
from fogkit.results.jobs import Job, Outcome, UnusableModel, Worker
from fogkit.tables.cells import listed
from fogkit.tasks import run_tasks
from fogkit.words import plural

from .kept import UNKNOWN_FIT, periods_found, trial_of
from .plan import Task
from .trials import TRAINED, TRAINED_ON_PATIENT, Trial

__all__ = ["REPORTS", "Gathered", "gather", "model_doubts", "periods_found", "result_doubts"]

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
    row_counts: list[dict[str, Any]] = field(default_factory=list)  # with their recording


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
            gathered.row_counts += _row_counts(task, outcomes)
            gathered.second_raters += [outcome.provenance for outcome in outcomes[1:]]
    _mark_trained_patients(gathered)
    return gathered


def model_doubts(gathered: Gathered) -> list[str]:
    """Each of the models' own warnings once, with the models that have it."""
    names_by_doubt: dict[str, dict[str, None]] = defaultdict(dict)
    for trial, outcome in zip(gathered.trials, gathered.outcomes, strict=True):
        model = outcome.provenance["model"]
        doubts = list(model.get("warnings", ()))
        if trial.labels and UNKNOWN_FIT in outcome.extra["fitted"]:
            doubts.append(
                "Its card does not say which recordings it was fitted on. If any is in this "
                "study, agreement with the labels is too high."
            )
        for doubt in doubts:
            names_by_doubt[doubt][model["name"]] = None
    return [f"Model {listed(list(names))}: {doubt}" for doubt, names in names_by_doubt.items()]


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
    doubts += shared_file_doubts(_freeze_keys(gathered))
    if len(ways) > 1:
        doubts.append("The recordings were not all scored by the same model and episode rule.")
    n_reviewed = sum(outcome.summary["reviewed"] for outcome in gathered.outcomes)
    if 0 < n_reviewed < len(gathered.trials):
        doubts.append(f"Only {n_reviewed:,} of {len(gathered.trials):,} recordings are reviewed.")
    if n_undecided := sum(trial.n_undecided or 0 for trial in gathered.trials):
        doubts.append(
            f"The reviews left {plural(n_undecided, 'episode')} undecided, still counted. When a "
            "review is complete, delete its column 'decision' or its tier 'review notes'."
        )
    if any(trial.labels and trial.notes["reviewed"] for trial in gathered.trials):
        doubts.append("Agreement with the labels includes reviewed episodes, not just the model's.")
    return doubts


def _freeze_keys(gathered: Gathered) -> list[tuple[str, LabelKey]]:
    """A recording that is listed twice, with other windows, may well have one file of labels."""
    names = {task.job.name: task for task in gathered.tasks}
    keys = {
        (names[row["recording"]].place, key): names[row["recording"]].entry.about["file"]
        for row in gathered.row_counts
        for key in freeze_keys([row])
    }
    return [(file, key) for (_, key), file in keys.items()]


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


def _row_counts(task: Task, outcomes: Sequence[Outcome]) -> list[dict[str, Any]]:
    seconds = [row for one in outcomes[1:] for row in one.row_counts if row["source"] == "Labels"]
    rows = [*outcomes[0].row_counts, *(row | {"source": "Labels2"} for row in seconds)]
    return [{"recording": task.job.name, **row} for row in rows]


def _trial(task: Task, outcomes: Sequence[Outcome]) -> Trial:
    """A model's own warnings are told once, not with each recording."""
    of_model = tuple(outcomes[0].provenance["model"].get("warnings", ()))
    warnings = [w for one in outcomes for w in one.warnings if not w.endswith(of_model)]
    return trial_of(
        task.about,
        outcomes,
        report=f"{REPORTS}/{task.job.name}.html",
        warnings=" ".join(dict.fromkeys(warnings)),
    )


def _mark_trained_patients(gathered: Gathered) -> None:
    """A network that learnt from one of a patient's recordings knows the others too."""
    pairs = [
        (trial.about["patient"], outcome.provenance["model"]["sha256"])
        for trial, outcome in zip(gathered.trials, gathered.outcomes, strict=True)
    ]
    is_trained = [TRAINED in outcome.extra["fitted"] for outcome in gathered.outcomes]
    known = set(compress(pairs, is_trained))
    gathered.trials = [
        replace(trial, fitted=TRAINED_ON_PATIENT) if pair in known and not trial.fitted else trial
        for trial, pair in zip(gathered.trials, pairs, strict=True)
    ]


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
    for name in ("time", "model", "episodes", "diary"):
        if name in task.entry.flags and task.entry.flags[name] in error:
            return f" (the sheet's column {name!r} stands for --{name})"
    return ""
