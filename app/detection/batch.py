"""Many files into one folder: each gets a name of its own, and a bad one stops no other."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from unicodedata import normalize

from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.tasks import run_tasks

from ..reading import read_recording
from ..reading.formats import SUMMARY_NAME, is_recording
from ..reading.options import Options
from .api import Detection, output_paths, refuse_to_overwrite, stored_rule
from .tables import summary_text


class UnusableModel(FogkitError):
    """Stops a batch, since every file would fail alike."""


@dataclass(frozen=True)
class Outcome:
    path: Path
    error: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    assumptions: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def run_batch(
    paths: Sequence[Path],
    folder: Path,
    options: Options,
    model_path: Path | None,
    scheduler: str | None = None,
    causal: bool = False,
) -> Iterator[Outcome]:
    """Each file's outcome, in order. The summary lists those that worked, even after Ctrl-C."""
    inputs = _input_files(paths)
    refuse_to_overwrite([folder / SUMMARY_NAME], inputs)
    if not next(p for p in (folder, *folder.absolute().parents) if p.exists()).is_dir():
        raise FogkitError(f"{folder}: --out must be a folder, and a file is in its way")

    batch = _Batch(inputs, folder, options, model_path, causal)
    tasks = list(zip(inputs, output_names(inputs), strict=True))
    summaries = []
    try:
        for outcome in run_tasks(batch.detect_file, tasks, scheduler):
            if not outcome.error:
                summaries.append(outcome.summary)
            yield outcome
    finally:
        if summaries:
            write_text(folder / SUMMARY_NAME, summary_text(summaries))


@dataclass(frozen=True)
class _Batch:
    inputs: Sequence[Path]
    folder: Path
    options: Options
    model_path: Path | None
    causal: bool

    @cached_property  # loading can take seconds, so it waits for a file that can be read
    def model(self) -> Model:
        try:
            loaded = load_for_detection(self.model_path, self.causal)
            stored_rule(loaded)
        except FogkitError as error:
            raise UnusableModel(str(error)) from error
        return loaded

    def detect_file(self, path: Path, name: str) -> Outcome:
        """One file's whole job. None of `inputs` is overwritten."""
        try:
            recording = read_recording(path, self.options)
            refuse_to_overwrite(output_paths(self.folder, name, recording.is_parquet), self.inputs)
            detection = Detection(recording, self.model, name)
            detection.save(self.folder)
        except UnusableModel:
            raise
        except (FogkitError, OSError) as error:
            return Outcome(
                path, str(error) if str(error).startswith(f"{path}:") else f"{path}: {error}"
            )
        return Outcome(path, "", detection.summary, detection.assumptions, detection.warnings)


def output_names(paths: Sequence[Path]) -> list[str]:
    """Each file's stem. Those that share one get their folder, their extension or a number too."""

    def key(name: str) -> str:  # as Windows and macOS compare names
        return normalize("NFC", name).casefold()

    spellings: list[Callable[[Path], str]] = [
        lambda path: path.stem,
        lambda path: f"{path.resolve().parent.name}_{path.stem}",
        lambda path: f"{path.stem}_{path.suffix[1:]}",
        lambda path: "_".join((*path.resolve().parent.parts[1:][-2:], path.stem)),
    ]
    names: dict[int, str] = {}
    for spell in spellings:
        tried = {i: spell(path) for i, path in enumerate(paths) if i not in names}
        counts = Counter(map(key, [*names.values(), *tried.values()]))
        names |= {i: name for i, name in tried.items() if counts[key(name)] == 1}
    taken = set(map(key, names.values()))
    for i, path in enumerate(paths):
        if i not in names:
            numbered = (f"{path.stem}_{number}" for number in range(1, len(paths) + 1))
            names[i] = next(name for name in numbered if key(name) not in taken)
            taken.add(key(names[i]))
    return [names[i] for i in range(len(paths))]


def _input_files(paths: Sequence[Path]) -> list[Path]:
    """The files, each once. A folder stands for the tables directly in it."""
    files: dict[Path, Path] = {}
    for path in (path.expanduser() for path in paths):
        found = sorted(filter(is_recording, path.iterdir())) if path.is_dir() else []
        for file in found or [path]:
            files.setdefault(file.parent.resolve() / file.name, file)
    return list(files.values())
