"""`fogkit run`, `runs` and `results`, and parameters in papermill's form: `-p NAME VALUE`."""

import time
from typing import Annotated

import typer

from fogkit.errors import FogkitError
from fogkit.files import project_root, short_path
from fogkit.installs import require

from .reading import tell


def run(
    notebooks: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NOTEBOOK]...", help="Numbers, names or paths. Default: all."),
    ] = None,
    profile: Annotated[
        str | None,
        typer.Option(metavar="P", help="smoke, cpu or paper. Default: FOGKIT_PROFILE, else cpu."),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option("-p", metavar="NAME VALUE", help="Set a parameter wherever it is declared."),
    ] = None,
    data: Annotated[
        str | None, typer.Option(metavar="DIR", help="Short for -p data_dir DIR.")
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Also store a real run's outputs in the notebook.")
    ] = False,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            envvar="FOGKIT_SCHEDULER",
            help="Train folds and trials on this Dask scheduler's workers.",
        ),
    ] = None,
) -> None:
    """Run notebooks in order. Executed copies and HTML pages go to outputs/."""
    require("papermill")
    from fogkit.contest.notebooks.execute import execute, notices_of
    from fogkit.contest.notebooks.plan import plan
    from fogkit.tasks import check_scheduler

    texts = ({"data_dir": data} if data else {}) | parameter_texts(parameters)
    jobs = plan(notebooks or [], profile, texts)
    if scheduler:
        check_scheduler(scheduler)
    for job in jobs:
        print(f"{job.path.stem} ...", flush=True)
        started_s = time.perf_counter()
        page = execute(job, update, scheduler, tell=tell)
        print(f"  {time.perf_counter() - started_s:.0f} s, {short_path(page)}")
        for notice in notices_of(page):
            print(f"  {notice}")


def runs(
    sort: Annotated[
        str,
        typer.Option(
            metavar="COLUMN", help="Sort by it, such as pooled or Turn. Scores go best first."
        ),
    ] = "saved_utc",
) -> None:
    """List the stored runs of the notebooks, and the blends."""
    from fogkit.contest.runs import list_runs

    table = list_runs(blends=True).drop(columns="folder")
    column = next((name for name in table if name.lower() == sort.lower()), None)
    if column is None:
        raise FogkitError(f"--sort {sort}: no such column; there are {', '.join(table)}")
    if table.empty:
        print("No stored run under outputs/. Notebooks 03 to 06, 19, 20 and 23 store theirs.")
        return
    is_score = table[column].dtype.kind == "f"
    table = table.sort_values(column, ascending=not is_score, kind="stable")
    print(table.to_string(index=False, float_format="{:.3f}".format, na_rep="-"))
    print("\nmAP is the mean over folds. `pooled` and the classes are pooled, as in the contest.")
    print("`fogkit submit --model` takes a name, or the folder outputs/<profile>/runs/<name>.")


def results() -> None:
    """Rebuild the manual's tables from the stored results.

    They are in docs/results.md, the README and the model card. Results of real `cpu` runs in
    outputs/ first replace their copies in docs/results/.
    """
    from fogkit.contest.notebooks.results_page import publish_results

    for path in publish_results(project_root()):
        print(f"Wrote {short_path(path)}")


def join_parameter_pairs(arguments: list[str]) -> list[str]:
    """Rewrite `-p NAME VALUE` as `-p NAME=VALUE`: Typer cannot repeat a pair."""
    joined = list(arguments)
    if joined[:1] in (["run"], ["kaggle"]):
        for i, argument in enumerate(joined):
            if argument == "-p" and i + 2 < len(joined) and "=" not in joined[i + 1]:
                joined[i + 1 : i + 3] = ["=".join(joined[i + 1 : i + 3])]
    return joined


def parameter_texts(pairs: list[str] | None) -> dict[str, str]:
    texts = {}
    for pair in pairs or []:
        name, separator, value = pair.partition("=")
        if not separator:
            raise FogkitError(f"-p {pair}: needs a name and a value")
        texts[name] = value
    return texts
