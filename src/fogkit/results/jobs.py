"""One file's whole job, from reading to writing, as a task for this process or a Dask worker."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fogkit import __version__
from fogkit.detection.activity import has_gate
from fogkit.detection.column_episodes import with_column_episodes
from fogkit.detection.settings import Settings, stored_rule
from fogkit.errors import FogkitError
from fogkit.files import cache_key
from fogkit.models.model import Model
from fogkit.models.numpy_model import load_for_detection
from fogkit.output_folder import OutputFolder
from fogkit.reading import read_recording
from fogkit.reading.formats import OWN_TABLES
from fogkit.reading.options import Options

from .provenance import file_entry, files_beside
from .report.content import Links
from .result import DetectionResult
from .saving import save_detection


class UnusableModel(FogkitError):
    """Stops a batch, since every file would fail alike."""


@dataclass(frozen=True)
class Job:
    path: Path
    name: str
    options: Options = Options()
    settings: Settings = Settings()  # its windows, episodes and diary are files
    scores: bool = True
    links: Links = Links()


@dataclass(frozen=True)
class Outcome:
    path: Path
    error: str = ""
    summary: dict[str, Any] = field(default_factory=dict)
    assumptions: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    provenance: dict[str, Any] = field(default_factory=dict)
    extra: dict[str, Any] = field(default_factory=dict)
    set_aside: list[str] = field(default_factory=list)
    reused: bool = False
    row_counts: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Worker:
    """None of `inputs` is overwritten. With `reuse`, a job that has not changed is not done again.

    `extra` takes from each result whatever else the caller needs, as data that JSON can hold.
    """

    folder: OutputFolder
    inputs: Sequence[Path] = ()
    reuse: bool = False
    extra: Callable[[DetectionResult], dict[str, Any]] | None = None
    command: str | None = None
    _models: dict[tuple[Any, bool], Model] = field(default_factory=dict)

    def run(self, job: Job) -> Outcome:
        try:
            key = self._key(job) if self.reuse else ""
            if key and (facts := self.folder.unchanged(job.name, key)):
                return Outcome(job.path, **facts["outcome"], reused=True)
            return self._detect_and_save(job, key)
        except UnusableModel:
            raise
        except (FogkitError, OSError) as error:
            is_named = str(error).startswith(str(job.path))
            return Outcome(job.path, str(error) if is_named else f"{job.path}: {error}")

    def detect(self, job: Job) -> DetectionResult:
        """A job's result, with nothing written."""
        recording = read_recording(job.path, job.options)
        # Loading a model can take seconds, so it waits for a file that can be read.
        model = self._model(job.settings)
        settings = with_column_episodes(job.settings, job.path, job.options, recording.notes)
        return DetectionResult(recording, model, job.name, job.options, settings)

    def _detect_and_save(self, job: Job, key: str) -> Outcome:
        found = self.detect(job)
        outcome = {
            "summary": found.summary,
            "assumptions": found.assumptions,
            "warnings": found.warnings,
            "provenance": found.provenance | {"command": self.command},
            "row_counts": found.row_counts.replace({math.nan: None}).to_dict("records"),
            "extra": self.extra(found) if self.extra else {},
        }
        outcome = json.loads(json.dumps(outcome))  # as it will be when it is reused
        set_aside = save_detection(
            found,
            outcome["provenance"],
            self.folder,
            scores=job.scores,
            inputs=self._inputs_at_risk,
            key=key,
            links=job.links,
            outcome=outcome if key else None,
        )
        return Outcome(job.path, **outcome, set_aside=set_aside)

    @cached_property
    def _inputs_at_risk(self) -> list[Path]:
        """Only those named like an output, or every job would look at every input."""
        marks = (".html", *(f".{word}." for word in OWN_TABLES))
        return [
            path
            for path in self.inputs
            if any(mark in f"{path.name} {path.resolve().name}".lower() for mark in marks)
        ]

    def _model(self, settings: Settings) -> Model:
        key = (settings.model, settings.causal)
        if key not in self._models:
            try:
                model = load_for_detection(*key)
                stored_rule(model)
                has_gate(model)
            except FogkitError as error:
                raise UnusableModel(str(error)) from error
            self._models[key] = model
        return self._models[key]

    def _key(self, job: Job) -> str:
        """All that a result depends on. A file counts by its content, not by its date."""
        files = {"input": job.path} | files_beside(job.path, job.options, job.settings)
        return cache_key(
            __version__,
            {kind: file_entry(path) for kind, path in files.items()},
            repr((asdict(job.options), asdict(job.settings), job.scores, self.extra is None)),
            asdict(job.links),
            self._model(job.settings).card,
        )
