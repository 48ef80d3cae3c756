"""`fogkit kaggle`."""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fogkit.errors import FogkitError
from fogkit.files import project_root, short_path
from fogkit.installs import require
from fogkit.words import plural

from .notebooks import parameter_texts
from .reading import tell, warn
from .submit import Trust

if TYPE_CHECKING:
    from fogkit.contest.kaggle.client import Client, Version
    from fogkit.contest.kaggle.stage import Staged
    from fogkit.contest.notebooks.plan import Job

INFERENCE = "10_inference"
# Their `paper` profile runs a thesis's whole grids, which takes days; a session has hours.
_WHOLE_THESES = ("14_", "15_", "16_", "17_", "18_")
_TAKE_DAYS = ("11_", *_WHOLE_THESES)

app = typer.Typer(
    help="Run notebooks on Kaggle and submit there. `run --submit` does every step.\n\n"
    "It was tried only against a stand-in server, and not on Kaggle itself.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Notebook = Annotated[str, typer.Argument(help="A number, name or path.")]
Gpu = Annotated[bool, typer.Option("--gpu", help="Ask for a GPU, and stop if there is none.")]
Profile = Annotated[
    str | None,
    typer.Option(
        metavar="P", help="smoke, cpu or paper. Default: paper; cpu for studies 11 and 14 to 18."
    ),
]
Parameters = Annotated[
    list[str] | None, typer.Option("-p", metavar="NAME VALUE", help="Set a notebook's parameter.")
]
Datasets = Annotated[
    list[str] | None,
    typer.Option("--dataset", metavar="OWNER/NAME", help="Also attach this dataset. Repeatable."),
]
Model = Annotated[
    list[str] | None,
    typer.Option(metavar="[SOURCE=]DIR", help="Send this model along, as model_path. Repeatable."),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what would be sent; send nothing.")]
Number = Annotated[
    int | None, typer.Option("--version", metavar="N", min=1, help="Default: the latest.")
]
Message = Annotated[
    str | None, typer.Option(metavar="TEXT", help="Describes the submission. Default: the model.")
]


@app.command()
def run(
    notebook: Notebook = INFERENCE,
    gpu: Gpu = False,
    profile: Profile = None,
    parameters: Parameters = None,
    datasets: Datasets = None,
    model: Model = None,
    submit: Annotated[
        bool,
        typer.Option("--submit", help="Then submit it, or the model that it trained."),
    ] = False,
    message: Message = None,
    dry_run: DryRun = False,
    trust: Trust = False,
) -> None:
    """Push a notebook, wait for it and pull its outputs."""
    from fogkit.contest.kaggle import steps
    from fogkit.contest.kaggle.stage import is_inference

    job = _job(notebook, profile, parameters, trust)
    inference = _job(INFERENCE) if submit and not is_inference(job.path) else None
    pushed = _push(job, gpu, datasets, model, dry_run)
    if pushed and submit:
        _submit(*pushed, job, message, trust=trust)
    elif pushed:
        with _resumable("status", job, pushed[1], " --follow"):
            steps.status(*pushed, follow=True)
        with _resumable("pull", job, pushed[1]):
            _pull(*pushed)
    elif submit:
        first = f"run {INFERENCE} with the trained models, and " if inference else ""
        print(f"Would then {first}submit its {steps.SUBMISSION_NAME}.")


@app.command()
def stage(
    notebook: Notebook = INFERENCE,
    gpu: Gpu = False,
    profile: Profile = None,
    parameters: Parameters = None,
    model: Model = None,
    trust: Trust = False,
) -> None:
    """Write the two files to upload by hand. Needs no account."""
    job = _job(notebook, profile, parameters, trust)
    from fogkit.contest.kaggle import stage, steps
    from fogkit.output_folder import OutputFolder

    staged = stage.stage(job, gpu, model=model)
    folder = steps.local_folder(staged.slug) / "staged"
    edited = OutputFolder(folder, "stage").write(
        "notebook", {f"{staged.slug}.ipynb": staged.notebook}, origin=staged.slug
    )
    for sentence in edited:
        tell(sentence)
    notebook_path, bundle_path = steps.write_staged(staged, folder, folder)
    for older in set(folder.glob("fogkit-[0-9a-f]*.bundle")) - {bundle_path}:
        older.unlink()
    print(f"Upload as a private dataset: {short_path(bundle_path)}")
    print(f"Import as a notebook:        {short_path(notebook_path)}")
    others = "".join(f", and {name}" for name in staged.other_sets)
    print(f"Attach that dataset and the contest's data{others}; turn the internet off.")


@app.command()
def push(
    notebook: Notebook = INFERENCE,
    gpu: Gpu = False,
    profile: Profile = None,
    parameters: Parameters = None,
    datasets: Datasets = None,
    model: Model = None,
    dry_run: DryRun = False,
    trust: Trust = False,
) -> None:
    """Start a notebook on Kaggle: private, with the internet off."""
    job = _job(notebook, profile, parameters, trust)
    if _push(job, gpu, datasets, model, dry_run):
        print(f"Next: {_command('status', job)} --follow")


@app.command()
def status(
    notebook: Notebook = INFERENCE,
    version: Number = None,
    follow: Annotated[bool, typer.Option("--follow", help="Wait until it ends.")] = False,
) -> None:
    """Say how far a notebook is. Exits with 1 if it failed."""
    from fogkit.contest.kaggle import steps

    job = _job(notebook)
    found = _find(job, version)
    with _resumable("status", job, found[1], " --follow" if follow else ""):
        steps.status(*found, follow)


@app.command()
def pull(notebook: Notebook = INFERENCE, version: Number = None) -> None:
    """Fetch a notebook's outputs, trained models and log into outputs/kaggle/."""
    _pull(*_find(_job(notebook), version))


@app.command()
def submit(
    notebook: Notebook = INFERENCE,
    version: Number = None,
    message: Message = None,
    dry_run: DryRun = False,
    trust: Trust = False,
) -> None:
    """Submit a pushed notebook, or the models that it trained, and log the score."""
    job = _job(notebook)
    _submit(*_find(job, version), job, message, dry_run, trust)


@app.callback()
def _check_installed() -> None:
    require("nbformat")


def _job(
    notebook: str,
    profile: str | None = None,
    parameters: list[str] | None = None,
    trust: bool = False,
) -> "Job":
    from fogkit.contest.notebooks.plan import declared_parameters, plan

    (job,) = plan([notebook], "paper", {})
    texts = parameter_texts(parameters)
    if trust and "trust" in declared_parameters(job.path):
        texts["trust"] = "True"
    is_thesis = job.path.name.startswith(_WHOLE_THESES)
    if is_thesis and "folds" in texts:
        raise FogkitError(
            f"{job.path.name}: compares its models over all folds, so it cannot be split with "
            "-p folds; shorten it with -p n_epochs N or --profile cpu"
        )
    takes_days = job.path.name.startswith(_TAKE_DAYS)
    (job,) = plan([notebook], profile or ("cpu" if takes_days else "paper"), texts)
    if takes_days and job.profile == "paper":
        warn(f"{job.path.name} takes days in the paper profile; Kaggle ends a run within hours")
    return job


def _find(job: "Job", number: int | None) -> tuple["Client", "Version"]:
    from fogkit.contest.kaggle.client import sign_in
    from fogkit.contest.kaggle.stage import slug_of

    client = sign_in()
    return client, client.version(slug_of(job.path), number)


def _push(
    job: "Job", gpu: bool, datasets: list[str] | None, model: list[str] | None, dry_run: bool
) -> tuple["Client", "Version"] | None:
    from fogkit.contest.kaggle import stage, steps
    from fogkit.contest.kaggle.client import sign_in

    client = None if dry_run else sign_in()
    staged = stage.stage(job, gpu, datasets or [], model, client.secrets if client else [])
    if staged.other_sets and not datasets:
        warn(f"{job.path.name} reads {', '.join(staged.other_sets)}; attach data with --dataset")
    if job.parameters.get("profile") == "paper" and not gpu:
        warn("the paper profile is meant for a GPU; ask for one with --gpu")
    if client is None:
        _describe(staged)
        return None
    return client, steps.push(client, staged)


def _describe(staged: "Staged") -> None:
    bundle = staged.bundle
    models = [path.rpartition("/")[0] for path in bundle.paths if path.endswith("/card.json")]
    settings = ", ".join(f"{name} = {value!r}" for name, value in staged.job.parameters.items())
    print(f"Dry run: nothing is sent.\nPrivate dataset YOU/{bundle.name}, unless it exists:")
    size = f"{len(bundle.content) / 1e6:.1f} MB, {plural(len(bundle.paths), 'file')}"
    print(f"  {bundle.file_name} ({size}): the package, and the models {', '.join(models)}")
    print(f"Notebook {staged.job.path.name} ({len(staged.notebook) / 1e3:.0f} kB):")
    print(f"  parameters: {settings or 'its defaults'}")
    for key, value in staged.kernel_metadata("YOU").items():
        print(f"  {key}: {json.dumps(value)}")


def _submit(
    client: "Client",
    version: "Version",
    job: "Job",
    message: str | None,
    dry_run: bool = False,
    trust: bool = False,
) -> None:
    """Wait for a run and submit it. If it trained, the inference notebook takes its models."""
    from fogkit.contest.kaggle import steps
    from fogkit.contest.kaggle.stage import is_inference

    with _resumable("submit", job, version, " --trust" if trust else ""):
        if is_inference(job.path):
            return steps.submit(client, version, message, dry_run)
        steps.status(client, version, follow=not dry_run)
        pulled = _pull(client, version)
        if steps.submits_itself(pulled, job.path, trust):
            return steps.submit(client, version, message, dry_run)
        models, inference = steps.models_to_submit(pulled, job.path), _job(INFERENCE, trust=trust)
        print(f"{INFERENCE} is to submit {plural(len(models), 'model')}", flush=True)
        pushed = _push(inference, False, None, models, dry_run)
    if pushed:
        _submit(*pushed, inference, message)


def _pull(client: "Client", version: "Version") -> Path:
    from fogkit.contest.kaggle import steps

    folder = steps.pull(client, version)
    n_files = sum(path.is_file() for path in folder.rglob("*"))
    print(f"Pulled {plural(n_files, 'file')} into {short_path(folder)}")
    for model in steps.models_in(folder):
        path = model.relative_to(Path.cwd()) if model.is_relative_to(Path.cwd()) else model
        print(f"  a trained model: --model {shlex.quote(str(path))}")
    if (folder / "outputs" / "simulated").exists():
        warn("it found no real data and used SIMULATED DATA; attach the data with --dataset")
    return folder


@contextmanager
def _resumable(step: str, job: "Job", version: "Version", flags: str = "") -> Iterator[None]:
    """Kaggle goes on without us, so say how to come back."""
    from fogkit.contest.kaggle.client import NotSignedIn, Unreachable

    command = f"{_command(step, job)} --version {version.number}{flags}"
    try:
        yield
    except KeyboardInterrupt:
        typer.echo(f"\nKaggle goes on. To take it up: {command}", err=True)
        raise
    except (Unreachable, NotSignedIn) as error:
        raise FogkitError(f"{error}; to take it up: {command}") from None


def _command(step: str, job: "Job") -> str:
    is_ours = job.path.is_absolute() and job.path.is_relative_to(project_root() / "notebooks")
    return f"fogkit kaggle {step} {shlex.quote(job.path.stem if is_ours else str(job.path))}"
