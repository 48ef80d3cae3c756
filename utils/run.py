"""One run of a notebook: its profile, data and folder, and how it shows and stores results."""

import html
import re
import sys
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from fogkit.contest.notebooks.marks import KIND_MARK, NOTICE_MARK
from fogkit.contest.notebooks.profile import resolve_profile
from fogkit.contest.notebooks.results import write_result
from fogkit.datasets.contest import chosen_sources, read_training
from fogkit.datasets.locate import CONTEST, CREDIT, HOW_TO_GET, find_data
from fogkit.datasets.simulate import is_simulated, simulated_cohort
from fogkit.errors import FogkitError
from fogkit.files import CACHE_FINDS, PathLike, atomic_path, project_root, short_path
from fogkit.machine import describe_machine
from fogkit.recipe import Recipe
from fogkit.recording import Recording, describe_data

from .plots import STYLE, small_png

AT_START = "_settings_at_start"  # the variable in which `start_run` leaves them for `overrides_in`
_SMOKE_SUBJECTS, _SMOKE_SERIES = 10, 2


@dataclass(frozen=True, eq=False)
class Run:
    """data: the data set's folder. out: where this run's results and models go."""

    name: str
    profile: str
    data: Path
    simulated: bool
    out: Path
    credit: str
    started_s: float = field(default_factory=time.perf_counter)
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    run_name: str | None = None
    kept: list[Path] = field(default_factory=list)  # the folders of the runs that it stored

    def read_recordings(self, sources: Sequence[str] | None = None) -> list[Recording]:
        """The labelled series of these sources, by default all; in `smoke`, a few of them."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            recordings = read_training(self.data, chosen_sources(sources))
        if self.profile == "smoke" and not self.simulated:
            recordings = _few(recordings)
        about = describe_data(recordings)
        series = ", ".join(f"{n} {source}" for source, n in about["series"].items())
        notes = "".join(f" {warning.message}." for warning in caught)
        self.say(f"Read {about['hours']} h of {about['subjects']} subjects: {series}.{notes}")
        return recordings

    def find_beside(self, dataset: str) -> Path | None:
        """A second set, next to this run's or in the usual places. Both are real, or neither."""
        for place in (self.data, self.data.parent, self.data.parent.parent, None):
            with suppress(FogkitError):
                folder = find_data(dataset, place)
                if folder and is_simulated(folder) == self.simulated:
                    return folder
        return None

    def require_beside(self, dataset: str) -> Path:
        if folder := self.find_beside(dataset):
            return folder
        raise FogkitError(f"{self.data.parent}: lacks '{dataset}'; {HOW_TO_GET[dataset]}")

    def say(self, text: str) -> None:
        display(Markdown(text))

    def show(self, figure: Figure, title: str, file_name: str | None = None) -> None:
        """Show a figure; with `file_name` it is also stored beside the result."""
        figure.suptitle(self._titled(title), fontweight="bold")
        png = small_png(figure)
        if file_name:
            with atomic_path(self.out / "results" / file_name) as partial:
                partial.write_bytes(png)
        display(Image(png, metadata={"alt": title}))  # Kaggle's IPython 7 has no alt=
        plt.close(figure)

    def table(self, table: pd.DataFrame, title: str, keep: bool = False, digits: int = 3) -> None:
        """Show a table; `keep` also stores it with the result, for the results page."""
        if keep:
            self._tables[title] = table
        options: dict[str, Any] = {"float_format": f"{{:,.{digits}f}}".format, "na_rep": "–"}
        title = self._titled(title)
        page = f"<p><b>{html.escape(title)}</b></p>{table.to_html(border=0, **options)}"
        display(
            {"text/html": page, "text/plain": f"{title}\n{table.to_string(**options)}"}, raw=True
        )

    def finish(self, title: str = "", data: dict[str, Any] | None = None, **result: Any) -> None:
        """Store the kept tables, if there are any, and state the hardware and the time."""
        text = f"Ran in {time.perf_counter() - self.started_s:,.0f} s on {describe_machine()}."
        if any(CACHE_FINDS.values()):
            text += " Training that was already finished came from the cache."
        if self._tables:
            paths = [folder / "result.json" for folder in self.kept[-1:]]
            if not (paths and self.run_name):  # the notebook's latest, which `fogkit results` takes
                paths.append(self.out / "results" / f"{self.name}.json")
            about = {"profile": self.profile, "simulated": self.simulated, "credit": self.credit}
            for path in paths:
                write_result(path, self._tables, title=title, data=data, **about | result)
            text += f" Wrote `{short_path(path)}`."
        self.say(text)

    def _titled(self, title: str) -> str:
        if self.simulated:
            return f"SIMULATED DATA: {title}"
        return f"SMOKE RUN: {title}" if self.profile == "smoke" else title


def start_run(
    name: str,
    profile: str | None,
    data_dir: PathLike | None,
    dataset: str = CONTEST,
    *,
    own_dir: PathLike | None = None,
    run_name: str | None = None,
    **flags: Any,
) -> Run:
    """Find the data and say what this run is. With no data it is a `smoke` run on simulated data.

    `own_dir` holds a user's files in the data set's place; their results are kept apart.
    `flags` are yes-or-no parameters to check: papermill passes `false` as a text that is true.
    """
    for flag, value in flags.items():
        if not isinstance(value, bool):
            raise FogkitError(f"{flag} must be True or False, not {value!r}")
    run_name = None if run_name is None else str(run_name)
    if run_name is not None and not re.fullmatch(r"\w([\w.+=-]{0,78}[\w+=-])?", run_name):
        raise FogkitError(f"run_name must be up to 80 letters, digits and _.+=-, not {run_name!r}")
    page = sys._getframe(1).f_globals
    page[AT_START] = {f.name: page[f.name] for f in fields(Recipe) if f.name in page}
    CACHE_FINDS.clear()
    profile = resolve_profile(profile)
    folder = Path(own_dir).expanduser() if own_dir else find_data(dataset, data_dir)
    if folder is None:
        folder, profile = simulated_cohort() / ("" if dataset == CONTEST else dataset), "smoke"
    simulated = is_simulated(folder)
    credit = "your own recordings" if own_dir else CREDIT[dataset]
    text = f"Profile `{profile}`. Data: {credit}."
    if simulated:
        text = (
            f"## Simulated data\nProfile `{profile}`. No figure below describes a person. "
            f"For the real data, {HOW_TO_GET[dataset]}."
        )
    kind = "simulated" if simulated else "own" if own_dir else profile
    display(Markdown(text), metadata={KIND_MARK: kind})
    plt.style.use(STYLE)
    out = project_root() / "outputs" / kind
    return Run(name, profile, folder, simulated, out, credit, run_name=run_name)


def notice(text: str) -> None:
    """Say it on the page, and have `fogkit run` print it too."""
    display(Markdown(text), metadata={NOTICE_MARK: text})


def _few(recordings: list[Recording]) -> list[Recording]:
    """Short series with as many kinds of event as possible, from a few subjects of each source."""
    found: dict[str, dict[str, list[Recording]]] = {}
    for r in sorted(recordings, key=lambda r: (-(r.targets == 1).any(axis=0).sum(), len(r))):
        found.setdefault(r.source, {}).setdefault(r.subject, []).append(r)
    people = [
        series for source in found.values() for series in list(source.values())[:_SMOKE_SUBJECTS]
    ]
    return [r for series in people for r in series[:_SMOKE_SERIES]]
