"""`fogkit train`."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from fogkit.errors import FogkitError
from fogkit.outputs.report_words import duration_text, plural

from .reading import Columns, Rate, Time, Units, Up, flag, say

_NUMBERS: dict[str, Any] = {"float_format": "{:.3f}".format, "na_rep": "-"}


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
            "COLUMN",
            "The column that is 1 in a freeze. Also COLUMN=VALUE, or A,B,C for any. The columns "
            "StartHesitation,Turn,Walking also teach the types.",
        ),
    ],
    patient: Annotated[
        str | None,
        flag(
            "--patient",
            "REGEX",
            "What in a file's path names its patient. By default its subfolder, or else its name "
            "up to the end of the first number.",
        ),
    ] = None,
    rate: Rate = None,
    columns: Columns = None,
    time: Time = None,
    units: Units = None,
    up: Up = None,
    model: Annotated[
        Path | None, flag("--model", "DIR", "The model to start from. By default, the shipped one.")
    ] = None,
    causal: Annotated[
        bool, typer.Option("--causal", help="Start from the shipped model for live use.")
    ] = False,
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
) -> None:
    """Fine-tune on your own patients, with scores before and after on patients held out."""
    from fogkit.models.numpy_model import load_for_detection
    from fogkit.models.store import CAUSAL_MODEL, load_model, save_model

    from ..reading.labelled import read_labelled
    from ..reading.options import parse_options

    options = parse_options(rate, columns, time, units, up, labels)
    folder, out = folder.expanduser(), out.expanduser()
    _check_out(out, model)
    load_for_detection(model, causal)  # a bad model shows before the files are read
    recordings, warnings = read_labelled(folder, options, patient)
    for warning in warnings:
        say(f"fogkit: warning: {warning}", sys.stderr)
    for name in sorted({r.subject for r in recordings}):
        own = [r for r in recordings if r.subject == name]
        n_files = len({r.id.rpartition("#")[0] for r in own})
        frozen_s = sum((r.targets[:, -1] == 1).sum() / r.rate_hz for r in own)
        total = duration_text(sum(r.duration_s for r in own))
        say(
            f"patient {name}: {plural(n_files, 'file')}, {total}, {frozen_s:.0f} s frozen",
            sys.stdout,
        )

    from ..adapting.fine_tune import adapt

    start = load_model(CAUSAL_MODEL if causal and model is None else model)
    try:
        done = adapt(start, recordings, folds, steps, from_scratch)
    except FogkitError as error:
        raise FogkitError(f"{folder}: {error}") from error
    save_model(done.model, out, name=out.resolve().name)

    members = [[p for p, f in done.fold_of.items() if f == fold] for fold in done.by_fold.index]
    by_fold = done.by_fold.assign(patients=[", ".join(own) for own in members]).reset_index()
    tables = {
        "Any freeze, on patients held out:": by_fold.to_string(index=False, **_NUMBERS),
        "All folds together:": done.overall.to_string(**_NUMBERS),
    }
    for title, table in tables.items():
        for line in ("", title, *table.splitlines()):
            say(line, sys.stdout)
    if not done.overall.loc["AP", "after"] > done.overall.loc["AP", "before"]:
        say(
            "fogkit: warning: training did not raise AP over all folds together. To compare "
            "patients, keep the starting model, unless it was trained on them, which flatters it.",
            sys.stderr,
        )
    for line in ("", *done.model.card["limits"], f"Wrote {out}; give it to detect with --model."):
        say(line, sys.stdout)


def _check_out(out: Path, start: Path | None) -> None:
    """Fail now, rather than after the training."""
    from fogkit.files import read_versioned_json
    from fogkit.models.store import CARD_NAME, FORMAT, FORMAT_VERSION, SHIPPED_MODEL

    existing = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise FogkitError(f"{out}: --out must be a folder, and a file is in its way")
    if not os.access(existing, os.W_OK):
        raise FogkitError(f"{out}: cannot be written")
    is_start = start and start.expanduser().resolve() in (out.resolve(), out.resolve() / CARD_NAME)
    if is_start or out.resolve().is_relative_to(SHIPPED_MODEL.parent.resolve()):
        raise FogkitError(f"{out}: holds a model to start from; give another --out")
    if (out / CARD_NAME).exists():
        read_versioned_json(out / CARD_NAME, FORMAT, FORMAT_VERSION)
