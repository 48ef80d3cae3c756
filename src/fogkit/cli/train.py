"""`fogkit calibrate` and `fogkit train`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fogkit.errors import FogkitError
from fogkit.words import duration_text, plural

from . import reading as flags
from .reading import flag, say, tell, warn

if TYPE_CHECKING:
    from fogkit.cohorts.adapting.train import Training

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
    window_tier: flags.WindowTier = None,
    label_unit: flags.LabelUnit = None,
    rated_tier: flags.RatedTier = None,
    not_rated: flags.NotRated = None,
    rows: flags.Rows = None,
) -> None:
    """Fit the threshold to one patient or lab. It takes a few labelled minutes."""
    from fogkit.cohorts.adapting.calibration import run_calibration
    from fogkit.reading.options import parse_options

    if len(labels) not in (1, len(files)):
        raise FogkitError(f"give --labels once, or once for each of the {len(files)} files")
    options = [
        parse_options(
            rate,
            columns,
            time,
            units,
            up,
            one,
            trial=trial,
            tier=tier,
            label_offset_s=label_offset,
            window_tier=window_tier,
            label_unit=label_unit,
            rated_tier=rated_tier,
            not_rated=not_rated,
            rows=rows,
        )
        for one in labels * (len(files) // len(labels))
    ]
    inputs = list(zip(files, options, strict=True))
    done = run_calibration(inputs, out, model, causal, windows, scheduler)
    for sentence in done.counted:
        say(sentence)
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
    for sentence in done.set_aside:
        tell(sentence)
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
    window_tier: Annotated[
        str | None,
        flag("--window-tier", "NAME", "Train only within the tasks of this tier of the labels."),
    ] = None,
    label_unit: flags.LabelUnit = None,
    rated_tier: flags.RatedTier = None,
    not_rated: flags.NotRated = None,
    rows: flags.Rows = None,
) -> None:
    """Fine-tune on your own patients. It is compared with the untouched and calibrated models."""
    from fogkit.cohorts.adapting.train import run_training
    from fogkit.reading.options import parse_options

    options = parse_options(
        rate,
        columns,
        time,
        units,
        up,
        labels,
        trial=trial,
        tier=tier,
        label_offset_s=label_offset,
        window_tier=window_tier,
        label_unit=label_unit,
        rated_tier=rated_tier,
        not_rated=not_rated,
        rows=rows,
    )
    done = run_training(
        folder,
        out,
        options,
        patient=patient,
        model=model,
        causal=causal,
        from_scratch=from_scratch,
        folds=folds,
        steps=steps,
        scheduler=scheduler,
        say=say,
        warn=warn,
    )
    for line in (*_tables(done), "", *done.limits, ""):
        say(line)
    for sentence in done.set_aside:
        tell(sentence)
    how = f"--model {done.advised}" if done.advised else "no --model"
    if causal and model is None and done.advice == "untouched":
        how = "--causal"
    say(f"Wrote the tuned model to {done.folder}, the calibrated to {done.calibrated}.")
    say(f"Use the {done.advice} model: {done.reason}. Give detect {how}.")


def _tables(done: "Training") -> Iterator[str]:
    by_fold = done.by_fold.reset_index()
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
        if name == "untouched":
            yield f"  {name}: {rule}"
        else:
            change = "unchanged" if rule == done.rules["untouched"] else "threshold changed"
            yield f"  {name}: {rule} ({change})"
