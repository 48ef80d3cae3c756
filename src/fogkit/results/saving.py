"""A folder of `detect`'s results: what each recording leaves there, and the summary of them all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fogkit.errors import FogkitError
from fogkit.files import cache_key
from fogkit.reading.formats import SUMMARY_NAME

from .folder import Facts, OutputFolder, Writer
from .provenance import RUN_NAME, run_text
from .tables import summary_text

TOTALS = (SUMMARY_NAME, RUN_NAME)


@dataclass(frozen=True)
class Bundle:
    """One recording's files, and what the summary and run.json say of it."""

    name: str
    files: dict[str, Writer]
    row: dict[str, Any]
    provenance: dict[str, Any]
    path: Path | None
    inputs: Sequence[Path]  # others that must stay as they are

    def store(self, folder: OutputFolder, key: str = "", **more: Any) -> list[str]:
        """Gives what was set aside. `more` is kept with the result."""
        # Scores of version 0.1 have no record, and must not stay beside newer episodes.
        scores = [f"{self.name}.scores.{suffix}" for suffix in ("csv", "parquet")]
        outputs = [folder.path / name for name in (*self.files, *scores)]
        refuse_to_overwrite(outputs, filter(None, [self.path, *self.inputs]))
        trial = self.provenance["reading"]["trial"]
        facts = {"row": self.row, "provenance": self.provenance, **more}
        return folder.write(
            self.name,
            self.files,
            origin=f"{self.provenance['input']['sha256']} {trial or ''}".strip(),
            key=key,
            facts=facts | {"place": place_of(self.path, trial) if self.path else None},
            by_hand=[f"{self.name}.episodes.csv"] * self.provenance["reviewed"],
            outdates=scores,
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


def _totals(results: Sequence[Facts], command: Sequence[str] | None = None) -> dict[str, str]:
    results = [facts for facts in results if "row" in facts]
    return {
        SUMMARY_NAME: summary_text([facts["row"] for facts in results]),
        RUN_NAME: run_text([facts["provenance"] for facts in results], command),
    }
