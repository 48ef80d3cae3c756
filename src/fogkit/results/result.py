"""What `fogkit.detect` returns: a `Detection` that knows where it came from, and can be saved."""

import warnings
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from fogkit.detection.decisions import n_unreviewed
from fogkit.detection.result import Detection
from fogkit.detection.settings import Settings
from fogkit.files import PathLike
from fogkit.models.model import Model
from fogkit.reading import TimedRecording
from fogkit.reading.options import Options
from fogkit.threads import in_background
from fogkit.words import headline

from .display import tables_html
from .methods import methods_text
from .provenance import inputs_entry, provenance_of
from .saving import output_paths, results_folder, save_detection, write_summary
from .tables import score_batches

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ("duration_s", "walking_s", "frozen_s", "percent_frozen", "percent_of_walking", "episodes")
_SHOWN_OF_LABELS = (
    "labelled_s", "labelled_percent_frozen", "comparable_percent_frozen", "episodes_found",
    "episodes_missed", "false_alarms",
)  # fmt: skip


class DetectionResult(Detection):
    """What `detect` found. docs/detect.md lists the attributes.

    `episodes` may be edited or replaced. All else is then counted again, and marked as reviewed.
    """

    def __init__(
        self,
        recording: TimedRecording,
        model: Model,
        name: str,
        options: Options | None = None,
        settings: Settings | None = None,
    ) -> None:
        options, settings = options or Options(), settings or Settings()
        checksummed = in_background(partial(inputs_entry, recording, options, settings))
        super().__init__(recording, model, name, options, settings)
        self._inputs = checksummed()

    def _repr_html_(self) -> str:
        summary = self.summary
        title = headline(summary, n_unreviewed(self.episodes))
        row = pd.DataFrame([summary])
        tables = {"": row[list(_SHOWN)]}
        if self.counts.labels:
            tables["Against the labels"] = row[list(_SHOWN_OF_LABELS)]
        if len(self.episodes):
            tables["Episodes"] = self.episodes[["start_s", "end_s", "duration_s", "confidence"]]
        return tables_html(title, tables, self.warnings)

    def plot(self) -> "Figure":
        """The vertical acceleration and the freeze score over time, with the episodes."""
        from .figures import plot_detection

        return plot_detection(self)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The table of scores that `save` writes."""
        return pa.Table.from_batches(score_batches(self.step_scores)).to_pandas()

    @property
    def provenance(self) -> dict[str, Any]:
        """The recording's entry in run.json."""
        return provenance_of(self, self._inputs)

    @property
    def methods(self) -> str:
        return methods_text([self.provenance])

    def save(self, folder: PathLike, name: str | None = None, scores: bool = True) -> list[Path]:
        """Write the scores, the episodes and the report, and return their paths.

        The tables of windows, hours, days and doses go beside them. `name` starts each file's
        name; it is the input's stem by default. A `UserWarning` tells what was set aside.
        """
        name = self.summary["recording"] if name is None else name
        *inner, name = str(name).split("/")
        out = results_folder(Path(folder).expanduser().joinpath(*inner))
        had_summary = out.has_totals()
        told = save_detection(self, self.provenance | {"recording": name}, out, scores=scores)
        if had_summary:
            told += write_summary(out, [name])[0]
        for sentence in told:
            warnings.warn(sentence, stacklevel=2)
        scores_path, *others = output_paths(out.path, name, self.recording.is_parquet)
        return [scores_path, *others] if scores else others
