"""The `fogkit` command. Each subcommand imports what it needs when it runs."""

import sys
from typing import Annotated, NoReturn

import typer

from fogkit import __version__
from fogkit.errors import FogkitError

from ..installs import lacking
from . import kaggle
from .calibrate import calibrate
from .detect import detect
from .download import download
from .export import export
from .notebooks import join_parameter_pairs, results, run, runs
from .score import score
from .stream import stream
from .study import study
from .submit import submit
from .train import train

app = typer.Typer(
    help="Detect freezing of gait from a lower-back accelerometer. For research only.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    detect,
    study,
    stream,
    export,
    calibrate,
    train,
    submit,
    score,
    run,
    runs,
    results,
    download,
):
    app.command()(command)
app.add_typer(kaggle.app, name="kaggle")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"fogkit {__version__}")
        raise typer.Exit()


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", is_eager=True, callback=_print_version),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        # A command finds the line as typed in its context's `obj`, for run.json.
        app(join_parameter_pairs(arguments), "fogkit", obj=["fogkit", *arguments])
    except (FogkitError, OSError) as error:
        cause = str(error)
        if isinstance(error, OSError) and error.filename:
            cause = f"{error.filename}: {error.strerror}"
        _fail(cause)
    except ModuleNotFoundError as error:
        package = (error.name or "fogkit").partition(".")[0]
        if package.startswith("fogkit"):  # a bug
            raise
        _fail(str(lacking(package)))


def _fail(cause: str) -> NoReturn:
    print("fogkit:", " ".join(cause.splitlines()), file=sys.stderr)
    sys.exit(1)
