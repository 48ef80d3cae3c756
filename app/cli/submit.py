"""`fogkit submit`."""

from pathlib import Path
from typing import Annotated

import typer


def submit(
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The contest's folder, or the folder that holds it. "
            "Default: FOGKIT_DATA, Kaggle's mounts, ./data, and else a simulated cohort.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: submissions/submission.csv.")
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[SOURCE=]DIR",
            help="A saved model; several are averaged. With defog= or tdcsfog= it serves only "
            "that source. Default: the shipped ones.",
        ),
    ] = None,
) -> None:
    """Score the contest's test series and write submission.csv."""
    from fogkit.datasets.locate import CONTEST, HOW_TO_GET
    from fogkit.outputs.submission import write_submission

    done = write_submission(data, out, model)
    if done.simulated:
        print("SIMULATED DATA: these scores describe no patient.")
        print(f"For the real data, {HOW_TO_GET[CONTEST]}.")
    print(f"Wrote {done.path}: {done.n_rows:,} rows of {done.n_series} series, by {done.model}.")
