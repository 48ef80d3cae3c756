"""Many files into one folder: each gets a name of its own, and a bad one stops no other."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fogkit.detection.settings import Settings
from fogkit.errors import FogkitError
from fogkit.output_folder import OutputFolder
from fogkit.reading.formats import SUMMARY_NAME
from fogkit.reading.inputs import find_inputs
from fogkit.reading.labelled import freeze_keys, label_files, shared_file_doubts
from fogkit.reading.named_files import has_name, named_files
from fogkit.reading.options import Options
from fogkit.tables.cells import listed
from fogkit.tasks import run_tasks
from fogkit.words import plural

from .jobs import Job, Outcome, Worker
from .provenance import command_text, files_beside
from .saving import TOTALS, place_of, refuse_to_overwrite, results_folder, write_summary


def run_batch(
    paths: Sequence[Path],
    folder: Path,
    options: Options,
    model_path: Path | None,
    scheduler: str | None = None,
    causal: bool = False,
    *,
    settings: Settings | None = None,
    scores: bool = True,
    command: Sequence[str] | None = None,
    tell: Callable[[str], object] = warnings.warn,
) -> Iterator[Outcome]:
    """Each recording's outcome, in order. The summary lists those that worked, even after Ctrl-C.

    `tell` is given a sentence about whatever was passed over, set aside or kept.
    """
    settings = replace(settings or Settings(), model=model_path, causal=causal)
    beside = files_beside(None, options, settings)
    others = {kind: path for kind, path in beside.items() if not has_name(path)}
    for path in others.values():
        if not path.exists():
            raise FogkitError(f"{path}: no such file")
    folders = [path.expanduser() for path in paths if path.expanduser().is_dir()]
    labels = [file for place in folders for file in label_files(place, options)]
    named = [file for f in folders for path in beside.values() for file in named_files(path, f)]
    inputs = find_inputs(paths, options.trial, [*others.values(), *labels, *named])
    is_one_review = "episodes" in others or isinstance(settings.episodes, pd.DataFrame)
    if is_one_review and len(inputs.recordings) > 1:
        raise FogkitError(
            f"--episodes is for one recording, not {len(inputs.recordings)}; "
            "for several, name each one's file, as in '{name}.reviewed.csv'"
        )
    files = [path for path, _, _ in inputs.recordings]
    refuse_to_overwrite([folder / name for name in TOTALS], [*files, *others.values()])
    out = results_folder(folder)
    if passed := list(map(str, inputs.passed_over)):
        names = listed(passed, 5, str)
        tell(f"passed over {plural(len(passed), 'file')} with no acceleration: {names}")

    jobs = [
        Job(path, name, replace(options, trial=trial), settings.for_recording(path, trial), scores)
        for path, trial, name in inputs.recordings
    ]
    worker = Worker(out, files, command=command_text(command))
    done: list[Job] = []
    first_with: dict[tuple[str, ...], str] = {}  # who first got a file's freezes
    had_summary = out.has_totals()
    try:
        outcomes = run_tasks(worker.run, [(job,) for job in jobs], scheduler)
        for job, outcome in zip(jobs, outcomes, strict=True):
            if not outcome.error:
                done.append(job)
            for sentence in outcome.set_aside:
                tell(sentence)
            for key in freeze_keys(outcome.row_counts):
                if (first := first_with.setdefault(key, job.name)) != job.name:
                    outcome.warnings.extend(shared_file_doubts([(first, key), (job.name, key)]))
            yield outcome
    finally:
        if done or had_summary != out.has_totals():
            for sentence in _finish(out, done, command):
                tell(sentence)


def _finish(out: OutputFolder, done: Sequence[Job], command: Sequence[str] | None) -> list[str]:
    names = {place_of(job.path, job.options.trial): job.name for job in done}
    told = []
    # A name depends on the other files of a run. Under two, a recording would be counted twice.
    for name, facts in out.facts().items():
        if (new := names.get(facts.get("place", ""), name)) != name:
            told += out.retire(name, f"the same input is now called {new}")
    set_aside, n_rows = write_summary(out, [job.name for job in done], command)
    if n_rows > len(done):
        earlier = plural(n_rows - len(done), "recording")
        set_aside.append(f"{SUMMARY_NAME} also lists {earlier} from other runs, below this one's")
    return told + set_aside
