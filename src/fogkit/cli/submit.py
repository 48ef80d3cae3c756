"""`fogkit submit` and `fogkit score`."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from fogkit.errors import FogkitError

from .reading import tell, warn

Trust = Annotated[
    bool,
    typer.Option(
        "--trust", help="Run the code that is stored with a model. Only if you trust its author."
    ),
]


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
            help="A saved model, or a stored run or its name; several are averaged. With defog= or "
            "tdcsfog= it serves only that source. Default: the shipped blend.",
        ),
    ] = None,
    trust: Trust = False,
) -> None:
    """Score the contest's test series and write submission.csv."""
    from fogkit.contest.submission import write_submission
    from fogkit.datasets.locate import CONTEST, HOW_TO_GET

    done = write_submission(data, out, model, trust, tell=tell)
    if done.simulated:
        print("SIMULATED DATA: these scores describe no patient.")
        print(f"For the real data, {HOW_TO_GET[CONTEST]}.")
    print(f"Wrote {done.path}: {done.n_rows:,} rows of {done.n_series} series, by {done.model}.")


def score(
    submission: Annotated[Path, typer.Argument(help="A file such as `fogkit submit` writes.")],
    solution: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Default: the official one, in the contest's folder."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the scores as JSON.")] = False,
) -> None:
    """Give a submission's public and private score, without Kaggle."""
    from fogkit.contest import leaderboard
    from fogkit.tables.cells import printable

    table = leaderboard.score_submission(submission, solution or _official_solution())
    table = table.rename(index=printable)
    for part, row in table.iterrows():
        if part.removesuffix(f" {leaderboard.WITHOUT_OVERLAP}") not in ("Public", "Private"):
            warn(f"the solution's Usage {part!r} is neither Public nor Private, and is kept apart")
        if absent := [name for name, value in row.drop("mAP").items() if math.isnan(value)]:
            warn(f"{part} has no sample of {' or '.join(absent)}, which its mAP leaves out")
    if as_json:
        print(json.dumps(table.astype(object).where(table.notna(), None).to_dict("index")))
        return
    print(table.to_string(float_format="{:.4f}".format, na_rep="-"))
    if table.index.str.endswith(leaderboard.WITHOUT_OVERLAP).any():
        print("\nWithout overlap: only the patients who have no series in train/.")
    places = ", ".join(f"{place} {value:.3f}" for place, value in leaderboard.PUBLISHED.items())
    print(f"\nPrivate mAP of the contest's teams, on the official solution: {places}")
    print(f"({leaderboard.PUBLISHED_CREDIT})")


def _official_solution() -> Path:
    from fogkit.contest.leaderboard import SOLUTION_NAME
    from fogkit.datasets.locate import CONTEST, find_data

    folder = find_data(CONTEST)
    if not folder or not (folder / SOLUTION_NAME).is_file():
        raise FogkitError(
            f"{SOLUTION_NAME}: not found in {folder or 'the usual places'}; give --solution, or "
            "get Zenodo's copy with `fogkit download contest --from zenodo --data NEW_FOLDER`"
        )
    return folder / SOLUTION_NAME
