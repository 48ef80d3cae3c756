"""`fogkit.train`: from a folder of labelled recordings to a tuned and a calibrated model."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fogkit.detection.activity import wear_doubts
from fogkit.detection.episodes import EpisodeRule
from fogkit.errors import FogkitError
from fogkit.files import PathLike, checksum
from fogkit.installs import require
from fogkit.models.numpy_model import load_for_detection
from fogkit.models.store import load_single
from fogkit.reading.labelled import label_files, patients_of_files, read_labelled
from fogkit.reading.options import Columns, Options, parse_options
from fogkit.recording import FREEZE, Recording
from fogkit.results.display import tables_html
from fogkit.words import duration_text, plural

from .model_folder import (
    FittedOn,
    check_out,
    fitted_on,
    model_folder,
    save_calibrated,
    save_tuned,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Training:
    """What `train` made. As `model=`, it stands for the tuned model in `folder`.

    advice: untouched, calibrated or tuned, for that `reason`.
    advised: that model, for `model=`; None if it is the default one.
    rules: the episode rule of each. limits: those of the tuned model.
    by_fold, overall, by_patient: how they do on patients held out.
    """

    folder: Path
    calibrated: Path
    advice: str
    reason: str
    advised: Path | None
    rules: dict[str, EpisodeRule]
    limits: list[str]
    by_fold: pd.DataFrame
    overall: pd.DataFrame
    by_patient: pd.DataFrame
    warnings: list[str]
    set_aside: list[str]

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"Training({str(self.folder)!r}, advice={self.advice!r})"

    def _repr_html_(self) -> str:
        tables = {
            "Time frozen (%), each patient held out": self.by_patient.reset_index(),
            "All folds together (before: untouched; after: tuned)": self.overall.reset_index(
                names="measure"
            ),
        }
        return tables_html(f"Use the {self.advice} model: {self.reason}.", tables, self.warnings)

    def plot(self) -> "Figure":
        """Each patient's time frozen, as labelled and as each model finds it."""
        from fogkit.results.figures import plot_time_frozen

        return plot_time_frozen(self.by_patient.drop(columns="nearest"), "Each patient held out")


def train(
    folder: PathLike,
    *,
    out: PathLike,
    labels: Columns,
    patient: str | None = None,
    model: PathLike | None = None,
    causal: bool = False,
    from_scratch: bool = False,
    folds: int = 5,
    steps: int | None = None,
    scheduler: str | None = None,
    **reading: Any,
) -> Training:
    """Fine-tune on a folder of labelled recordings, and write the model to the folder `out`.

    The keywords are the flags of `fogkit train`; those for reading, such as `rate_hz`, are as for
    `detect`. Unusable input raises `FogkitError`, and a doubt is a `UserWarning`.
    """
    done = run_training(
        Path(folder),
        Path(out),
        parse_options(labels=labels, **reading),
        patient=patient,
        model=model,
        causal=causal,
        from_scratch=from_scratch,
        folds=folds,
        steps=steps,
        scheduler=scheduler,
    )
    for sentence in [*done.warnings, *done.set_aside]:
        warnings.warn(sentence, stacklevel=2)
    return done


def run_training(
    folder: Path,
    out: Path,
    options: Options,
    *,
    patient: str | None,
    model: PathLike | None,
    causal: bool,
    from_scratch: bool,
    folds: int,
    steps: int | None,
    scheduler: str | None,
    say: Callable[[str], object] = lambda line: None,
    warn: Callable[[str], object] = lambda warning: None,
) -> Training:
    """`say` and `warn` are told of the patients and their files before the long work begins."""
    require("tensorflow")
    if folds < 2 or (steps is not None and steps < 1):
        raise FogkitError(f"needs at least 2 folds and 1 step, not {folds} and {steps}")
    folder, out, start_folder = folder.expanduser(), out.expanduser(), model_folder(model, causal)
    calibrated = out / "calibrated"
    for target in (out, calibrated):
        check_out(target, start_folder)
    load_for_detection(model, causal)  # a bad model shows before the files are read
    recordings, file_warnings = read_labelled(
        folder, options, patient, scheduler, doubts=wear_doubts, say=say
    )
    files = patients_of_files(folder, patient, label_files(folder, options))
    checksums = list(map(checksum, files))
    for warning in file_warnings:
        warn(warning)
    for line in _patients(recordings):
        say(line)

    from .fine_tune import adapt  # imports TensorFlow

    start = load_single(start_folder)
    try:
        done = adapt(start, recordings, folds, steps, from_scratch, scheduler)
    except FogkitError as error:
        raise FogkitError(f"{folder}: {error}") from error
    doubts = list(done.model.card["doubts"])
    if done.seen:
        doubts.append(
            f"The starting model was trained on {', '.join(done.seen)}, so all three models look "
            "better here than they are."
        )
    for doubt in doubts:
        warn(doubt)

    def used(how: str) -> list[FittedOn]:
        return [FittedOn(how, sha256, options.trial) for sha256 in checksums]

    # Weights made from scratch owe nothing to earlier training, but the threshold is inherited.
    earlier = [one for one in fitted_on(start) if not (from_scratch and one["how"] == "trained")]
    name, rule, facts = out.resolve().name, done.rules["calibrated"], {"known_s": done.known_s}
    set_aside = save_tuned(done.model, out, name, earlier, used("trained"))
    set_aside += save_calibrated(
        start, start_folder, calibrated, rule, facts, f"{name}-calibrated", used("calibrated")
    )
    untouched = start_folder if model is not None or causal else None
    members = [[p for p, f in done.fold_of.items() if f == fold] for fold in done.by_fold.index]
    return Training(
        folder=out,
        calibrated=calibrated,
        advice=done.advice,
        reason=done.reason,
        advised={"untouched": untouched, "calibrated": calibrated, "tuned": out}[done.advice],
        rules=done.rules,
        limits=done.model.card["limits"],
        by_fold=done.by_fold.assign(patients=[", ".join(names) for names in members]),
        overall=done.overall,
        by_patient=done.by_patient,
        warnings=file_warnings + doubts,
        set_aside=set_aside,
    )


def _patients(recordings: Sequence[Recording]) -> Iterator[str]:
    for name in sorted({r.subject for r in recordings}):
        theirs = [r for r in recordings if r.subject == name]
        n_files = len({r.id.rpartition("#")[0] for r in theirs})
        frozen_s = sum((r.targets[:, FREEZE] == 1).sum() / r.rate_hz for r in theirs)
        total = duration_text(sum(r.duration_s for r in theirs))
        yield f"patient {name}: {plural(n_files, 'file')}, {total}, {frozen_s:.0f} s frozen"
