"""`fogkit calibrate` and `fogkit train`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fogkit.errors import FogkitError
from fogkit.installs import require
from fogkit.words import duration_text, plural

from . import reading as flags
from .reading import flag, say, warn

if TYPE_CHECKING:
    from fogkit.cohorts.adapting.fine_tune import Adapted
    from fogkit.recording import Recording

_NUMBERS: dict[str, Any] = {"float_format": "{:.3f}".format, "na_rep": "-"}


def calibrate(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Labelled recordings of one patient or lab, or folders of them."
        ),
    ],
    out: Annotated[Path, flag("--out", "DIR", "The folder for the new model.")],
    labels: Annotated[
        list[str],
        flag(
            "--labels",
            "COLUMN|FILE",
            "A column that marks freezes, or a file of intervals. Give it once, or once for each "
            "FILE. In a file's name, {name} stands for the recording's.",
        ),
    ],
    rate: flags.Rate = None,
    columns: flags.Columns = None,
    time: flags.Time = None,
    units: flags.Units = None,
    up: flags.Up = None,
    tier: flags.Tier = None,
    label_offset: flags.LabelOffset = None,
    trial: flags.Trial = None,
    windows: Annotated[
        Path | None,
        flag("--windows", "FILE", "Only these parts were labelled: window, start_s, end_s."),
    ] = None,
    model: flags.StartModel = None,
    causal: flags.StartCausal = False,
    scheduler: flags.Scheduler = None,
) -> None:
    """Fit the threshold to one patient or lab, from a few labelled minutes."""
    from fogkit.cohorts.adapting.calibration import run_calibration
    from fogkit.reading.options import parse_options

    if len(labels) not in (1, len(files)):
        raise FogkitError(f"give --labels once, or once for each of the {len(files)} files")
    options = [
        parse_options(
            rate, columns, time, units, up, own, trial=trial, tier=tier, label_offset_s=label_offset
        )
        for own in labels * (len(files) // len(labels))
    ]
    inputs = list(zip(files, options, strict=True))
    done = run_calibration(inputs, out, model, causal, windows, scheduler)
    for name, row in done.recordings.iterrows():
        percent = 100 * row / row["known_s"]
        say(
            f"{name}: {duration_text(row['known_s'])} with labels, "
            f"{plural(int(row['labelled_episodes']), 'freeze')}, {percent['labelled_s']:.1f}% "
            f"frozen; found {percent['found_before_s']:.1f}% before, "
            f"{percent['found_after_s']:.1f}% now"
        )
    for warning in done.warnings:
        warn(warning)
    for line in (
        f"Threshold: {done.rule.threshold:g}; it was {done.old_rule.threshold:g}.",
        f"Episode rule: {done.rule}.",
        "These recordings set the threshold, so measure agreement on others.",
        f"Wrote {done.folder}; give it to detect with --model.",
    ):
        say(line)


def train(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER",
            help="Labelled lower-back recordings, best in a subfolder per patient.",
        ),
    ],
    out: Annotated[Path, flag("--out", "DIR", "The folder for the new model.")],
    labels: Annotated[
        str,
        flag(
            "--labels",
            "COLUMN|FILE",
            "The column that is 1 in a freeze (also COLUMN=VALUE, or A,B,C for any), or files of "
            "intervals, as in {name}_labels.csv. The columns StartHesitation,Turn,Walking also "
            "teach the types.",
        ),
    ],
    patient: Annotated[
        str | None,
        flag(
            "--patient",
            "REGEX",
            "What in a file's path names its patient. By default its subfolder, unless that "
            "names an occasion such as off, or else its name up to the end of the first number.",
        ),
    ] = None,
    rate: flags.Rate = None,
    columns: flags.Columns = None,
    time: flags.Time = None,
    units: flags.Units = None,
    up: flags.Up = None,
    model: flags.StartModel = None,
    causal: flags.StartCausal = False,
    from_scratch: Annotated[
        bool, typer.Option("--from-scratch", help="Keep the model's design, but not its weights.")
    ] = False,
    folds: Annotated[int, typer.Option(min=2, metavar="N", help="Patient folds, at most.")] = 5,
    steps: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Updates of each network. By default 200, or more from scratch.",
        ),
    ] = None,
    tier: flags.Tier = None,
    label_offset: flags.LabelOffset = None,
    trial: flags.Trial = None,
    scheduler: Annotated[
        str | None,
        flag(
            "--scheduler", "ADDRESS", "Share files and folds among this Dask scheduler's workers."
        ),
    ] = None,
) -> None:
    """Fine-tune on your own patients, and compare with the untouched and the calibrated model."""
    require("tensorflow")
    from fogkit.cohorts.adapting.model_folder import check_out, model_folder, save_calibrated
    from fogkit.models.numpy_model import load_for_detection
    from fogkit.models.store import load_model, save_model
    from fogkit.reading.labelled import read_labelled
    from fogkit.reading.options import parse_options

    options = parse_options(
        rate, columns, time, units, up, labels, trial=trial, tier=tier, label_offset_s=label_offset
    )
    folder, out, start_folder = folder.expanduser(), out.expanduser(), model_folder(model, causal)
    folders = {"tuned": out, "calibrated": out / "calibrated"}
    for own in folders.values():
        check_out(own, start_folder)
    load_for_detection(model, causal)  # a bad model shows before the files are read
    recordings, warnings = read_labelled(folder, options, patient, scheduler)
    for warning in warnings:
        warn(warning)
    for line in _patients(recordings):
        say(line)

    from fogkit.cohorts.adapting.fine_tune import adapt

    start = load_model(start_folder)
    try:
        done = adapt(start, recordings, folds, steps, from_scratch, scheduler)
    except FogkitError as error:
        raise FogkitError(f"{folder}: {error}") from error
    name = out.resolve().name
    save_model(done.model, out, name=name)
    rule, facts = done.rules["calibrated"], {"known_s": done.known_s}
    save_calibrated(start, start_folder, folders["calibrated"], rule, facts, f"{name}-calibrated")

    for line in (*_tables(done), "", *done.model.card["limits"], ""):
        say(line)
    if not done.overall.loc["AP", "after"] > done.overall.loc["AP", "before"]:
        warn("training did not raise AP over all folds together.")
    if done.seen:
        warn(
            f"the starting model was trained on {', '.join(done.seen)}, so all "
            "three models look better here than they are."
        )
    chosen = folders.get(done.advice, model)
    how = f"--model {chosen}" if chosen else "no --model"
    say(f"Wrote the tuned model to {out}, the calibrated to {folders['calibrated']}.")
    say(f"Use the {done.advice} model: {done.reason}. Give detect {how}.")


def _patients(recordings: Sequence["Recording"]) -> Iterator[str]:
    for name in sorted({r.subject for r in recordings}):
        own = [r for r in recordings if r.subject == name]
        n_files = len({r.id.rpartition("#")[0] for r in own})
        frozen_s = sum((r.targets[:, -1] == 1).sum() / r.rate_hz for r in own)
        total = duration_text(sum(r.duration_s for r in own))
        yield f"patient {name}: {plural(n_files, 'file')}, {total}, {frozen_s:.0f} s frozen"


def _tables(done: "Adapted") -> Iterator[str]:
    members = [[p for p, f in done.fold_of.items() if f == fold] for fold in done.by_fold.index]
    by_fold = done.by_fold.assign(patients=[", ".join(own) for own in members]).reset_index()
    by_patient = done.by_patient.reset_index()
    tables = {
        "Any freeze, on patients held out:": by_fold.to_string(index=False, **_NUMBERS),
        "All folds together (before: untouched; after: tuned):": done.overall.to_string(**_NUMBERS),
        "Time frozen (%), each patient held out:": by_patient.to_string(
            index=False, float_format="{:.1f}".format
        ),
    }
    for title, table in tables.items():
        yield from ("", title, *table.splitlines())
    yield from ("", "Episode rule:")
    for name, rule in done.rules.items():
        is_changed = rule != done.rules["untouched"]
        note = " (threshold changed)" if is_changed else " (unchanged)" * (name != "untouched")
        yield f"  {name}: {rule}{note}"
