"""A folder of `detect`'s results: what each recording leaves there, and the summary of them all."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from fogkit.detection.result import Detection
from fogkit.errors import FogkitError
from fogkit.files import cache_key
from fogkit.output_folder import Facts, OutputFolder, Writer, write_file
from fogkit.reading.formats import OWN_TABLES, SUMMARY_NAME
from fogkit.threads import in_background

from .methods import Provenance, methods_text
from .provenance import RUN_NAME, files_beside, run_text
from .report.build import report_of
from .report.content import Links
from .tables import cell_of, summary_text, write_scores, write_table

TOTALS = (SUMMARY_NAME, RUN_NAME)


def save_detection(
    detection: Detection,
    provenance: Provenance,
    folder: OutputFolder,
    *,
    scores: bool = True,
    inputs: Sequence[Path] = (),
    key: str = "",
    links: Links | None = None,
    **facts: Any,
) -> list[str]:
    """Write a recording's files, under the name that `provenance` has. Gives what was set aside.

    Neither its own inputs nor `inputs` are overwritten. `key` and `facts` are kept with it.
    """
    name, path, trial = provenance["recording"], detection.recording.path, detection.options.trial
    origin = f"{provenance['input']['sha256']} {trial or ''}".strip()
    methods, page = methods_text([provenance]), folder.path / f"{name}.html"
    report = partial(report_of, detection, name, methods, links=links, origin=origin, replaces=page)
    files = _files(detection, name, cache(report), scores)
    # Scores of version 0.1 have no record, and must not stay beside newer episodes.
    old_scores = [f"{name}.scores.{suffix}" for suffix in ("csv", "parquet")]
    beside = files_beside(path, detection.options, detection.settings)
    beside.pop("episodes", None)  # a review may be the very table that it replaces
    refuse_to_overwrite(
        [folder.path / file for file in (*files, *old_scores)],
        filter(None, [path, *beside.values(), *inputs]),
    )
    row = {column: cell_of(value) for column, value in detection.row(name).items()}
    place = place_of(path, trial) if path else None
    return folder.write(
        name,
        files,
        origin=origin,
        key=key,
        facts={"row": row, "provenance": provenance, **facts, "place": place},
        by_hand=[f"{name}.episodes.csv"] if detection.reviewed else [],
        outdates=old_scores,
    )


def output_paths(folder: Path, name: str, is_parquet: bool) -> list[Path]:
    endings = ("scores.parquet" if is_parquet else "scores.csv", "episodes.csv", "html")
    return [folder / f"{name}.{ending}" for ending in endings]


def place_of(path: Path, trial: str | None) -> str:
    """Tells one input from another, however its path is spelled."""
    return cache_key(str(path.parent.resolve() / path.name), trial)


def results_folder(path: Path) -> OutputFolder:
    return OutputFolder(path, "detect", _totals)


def write_summary(
    folder: OutputFolder, first: Sequence[str] = (), command: Sequence[str] | None = None
) -> tuple[list[str], int]:
    """List every result in the folder, those named `first` at the top.

    Gives what was set aside, and the number of rows.
    """
    results: dict[str, Facts] = {}

    def totals() -> Mapping[str, Writer]:
        stored = {
            name: facts
            for name, facts in folder.facts().items()
            if "row" in facts and (folder.path / f"{name}.episodes.csv").exists()
        }
        results.update({name: stored[name] for name in [*first, *stored] if name in stored})
        return _totals(list(results.values()), command) if results else {}

    return folder.write_totals(totals), len(results)


def refuse_to_overwrite(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    existing = [path for path in outputs if path.exists()]
    for source in inputs if existing else ():
        if source.exists() and any(map(source.samefile, existing)):
            raise FogkitError(
                f"{source}: is an input, and would be overwritten; give another --out"
            )


def _files(
    detection: Detection, name: str, report: Callable[[], str], scores: bool
) -> dict[str, Writer]:
    counts, files = detection.counts, dict[str, Writer]()
    scores_path, episodes_path, report_path = output_paths(
        Path(), name, detection.recording.is_parquet
    )

    def write_scores_and_draw(path: Path) -> None:
        drawn = in_background(report)
        write_scores(path, detection.step_scores)
        drawn()

    if scores:
        files[scores_path.name] = write_scores_and_draw
    files[episodes_path.name] = partial(write_table, table=counts.episodes)
    files[report_path.name] = lambda path: write_file(path, report())
    for word in sorted(counts.tables.keys() & OWN_TABLES):
        files[f"{name}.{word}.csv"] = partial(write_table, table=counts.tables[word])
    return files


def _totals(results: Sequence[Facts], command: Sequence[str] | None = None) -> dict[str, str]:
    results = [facts for facts in results if "row" in facts]
    return {
        SUMMARY_NAME: summary_text([facts["row"] for facts in results]),
        RUN_NAME: run_text([facts["provenance"] for facts in results], command),
    }
