"""The `fogkit` command. Each subcommand imports what it needs when it runs."""

import sys
from collections.abc import Callable, Iterable
from typing import Annotated, NoReturn

import typer

from fogkit import __version__
from fogkit.errors import FogkitError
from fogkit.installs import lacking

from . import kaggle
from .clips import clips
from .detect import detect
from .download import download
from .live import export, stream
from .notebooks import join_parameter_pairs, results, run, runs
from .process import tune_for_a_quick_start, tune_for_long_recordings
from .reading import tell
from .study import study
from .submit import score, submit
from .train import calibrate, train

_COMMANDS = (
    detect,
    study,
    clips,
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
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"fogkit {__version__}")
        raise typer.Exit()


def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", is_eager=True, callback=_print_version),
    ] = False,
) -> None:
    pass


def _app_of(commands: Iterable[Callable[..., None]]) -> typer.Typer:
    typer_app = typer.Typer(
        callback=_before_any_command,
        help="Detect freezing of gait from a lower-back accelerometer. For research only.\n\n"
        "Start with detect for a recording, clips and then study for totals to publish, or submit "
        "for the contest.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for command in commands:
        typer_app.command()(command)
    return typer_app


app = _app_of(_COMMANDS)
app.add_typer(kaggle.app, name="kaggle")


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        tune_for_a_quick_start()
        if arguments[:1] in (["detect"], ["study"], ["clips"]):
            tune_for_long_recordings()
    # Typer builds every flag of every command before it runs one, so it is given only that one.
    named = [command for command in _COMMANDS if [command.__name__] == arguments[:1]]
    chosen = _app_of(named) if named else app
    try:
        # A command finds the line as typed in its context's `obj`, for run.json.
        chosen(join_parameter_pairs(arguments), "fogkit", obj=["fogkit", *arguments])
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
    tell(" ".join(cause.splitlines()))
    sys.exit(1)
