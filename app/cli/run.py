"""`fogkit run`."""

import time
from importlib.util import find_spec
from typing import Annotated

import typer

from fogkit.errors import FogkitError

from .parameters import parameter_texts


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
    if not find_spec("papermill"):
        raise FogkitError("papermill is not installed; in a clone, pip install '.[notebooks]'")
    from fogkit.files import short_path
    from fogkit.tasks import check_scheduler

    from ..notebooks.execute import execute
    from ..notebooks.plan import plan

    texts = ({"data_dir": data} if data else {}) | parameter_texts(parameters)
    jobs = plan(notebooks or [], profile, texts)
    if scheduler:
        check_scheduler(scheduler)
    for job in jobs:
        print(f"{job.path.stem} ...", flush=True)
        started_s = time.perf_counter()
        page = execute(job, update, scheduler)
        print(f"  {time.perf_counter() - started_s:.0f} s, {short_path(page)}")
