"""A notebook made ready for Kaggle: its first cell finds the package, and needs no internet."""

import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from fogkit.contest.notebooks.plan import Job, declared_parameters
from fogkit.contest.submission_models import load_for_submission, model_folders, split_source
from fogkit.datasets import catalogue, locate
from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.store import CARD_NAME

from .bundle import Bundle, make_bundle, refuse_credentials

MAX_NOTEBOOK_BYTES = 1_000_000
_MAX_SLUG_LENGTH = 50

# Running a bundle runs its `cold_start`.
_SETUP = """\
# Added by `fogkit kaggle`: the package and its weights come from an attached dataset.
import os, pathlib, runpy

_inputs = pathlib.Path({inputs!r})
_found = [path for depth in range(1, 5) for path in _inputs.glob("*/" * depth + {file!r})]
if not _found:
    raise RuntimeError("Attach the dataset that holds {file}, with Add Input.")
_bundle = runpy.run_path(str(_found[0]))["SITE"]
os.environ["FOGKIT_PROGRESS"] = "0"
"""
_NEEDS_CONTEST = """
from fogkit.datasets import locate as _locate

if not _locate.find_data(_locate.CONTEST):
    raise RuntimeError("Accept the contest's rules, and attach its data with Add Input.")
"""
_NEEDS_GPU = """
from fogkit import backend as _backend

if not _backend.HAS_GPU:
    raise RuntimeError("This session has no GPU. Kaggle gives one only to verified accounts.")
"""


@dataclass(frozen=True)
class Staged:
    """other_sets: those beside the contest's that the notebook's code names."""

    job: Job
    notebook: str
    bundle: Bundle
    gpu: bool
    datasets: tuple[str, ...]
    other_sets: tuple[str, ...]

    @property
    def slug(self) -> str:
        return slug_of(self.job.path)

    def dataset_metadata(self, user: str) -> dict[str, Any]:
        name = self.bundle.name
        return {"id": f"{user}/{name}", "title": name, "licenses": [{"name": "other"}]}

    def kernel_metadata(self, user: str) -> dict[str, Any]:
        return {
            "id": f"{user}/{self.slug}",
            "title": self.slug,
            "code_file": f"{self.slug}.ipynb",
            "language": "python",
            "kernel_type": "notebook",
            "is_private": True,
            "enable_gpu": self.gpu,
            "enable_internet": False,  # the client's default is on
            "competition_sources": [locate.CONTEST],
            "dataset_sources": [f"{user}/{self.bundle.name}", *self.datasets],
        }


def stage(
    job: Job,
    gpu: bool = False,
    datasets: Sequence[str] = (),
    model: PathLike | Sequence[PathLike] | None = None,
    secrets: Sequence[str] = (),
) -> Staged:
    """Everything that a push sends, in memory. `model` goes along as the notebook's model_path."""
    for dataset in datasets:
        if not re.fullmatch(r"[\w.-]+/[\w.-]+", dataset, re.ASCII):
            raise FogkitError(f"--dataset {dataset}: must be OWNER/NAME, as in its Kaggle address")
    settings = [f"{name} = {value!r}" for name, value in job.parameters.items()]
    given = [model] if isinstance(model, str | os.PathLike) else model or []
    folders, model_path = _place_models(given, job)
    if folders:
        settings.append(f"model_path = {model_path}")
    bundle = make_bundle(folders, secrets)

    notebook = _read_without_outputs(job.path)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    if settings:
        tags = [cell.metadata.get("tags", []) for cell in notebook.cells]
        after = next(i for i, cell_tags in enumerate(tags, 1) if "parameters" in cell_tags)
        notebook.cells.insert(after, _cell("fogkit-settings", "\n".join(settings)))
    setup = _SETUP.format(inputs=locate.KAGGLE_INPUT.as_posix(), file=bundle.file_name)
    # Without these, a run would go on quietly with simulated data, or for hours on a CPU.
    if "data_dir" not in job.parameters:
        setup += _NEEDS_CONTEST
    if gpu:
        setup += _NEEDS_GPU
    notebook.cells.insert(0, _cell("fogkit-setup", setup.rstrip()))

    text = nbformat.writes(notebook, ensure_ascii=True) + "\n"
    for cell in notebook.cells:
        refuse_credentials(job.path, cell.source.encode(errors="replace"), secrets)
    if len(text) >= MAX_NOTEBOOK_BYTES:
        raise FogkitError(
            f"{job.path}: is {len(text) / 1e6:.1f} MB even without its outputs, "
            "and Kaggle takes less than 1 MB"
        )
    # Such as DAPHNET or read_daphnet.
    named = (n for n in catalogue.NAMES if re.search(rf"(?i)(?<![a-z]){n}(?![a-z])", code))
    other_sets = tuple(name for name in named if name != "contest")
    return Staged(job, text, bundle, gpu, tuple(dict.fromkeys(datasets)), other_sets)


def slug_of(notebook: Path) -> str:
    """Its name on Kaggle. A name that has to be cut gets a checksum, to stay its own."""
    slug = "-".join(["fogkit", *re.findall("[a-z0-9]+", notebook.stem.lower())])
    if len(slug) <= _MAX_SLUG_LENGTH and notebook.stem.isascii():
        return slug
    checksum = hashlib.sha256(ascii(notebook.stem).encode()).hexdigest()[:6]
    return f"{slug[: _MAX_SLUG_LENGTH - 7].rstrip('-')}-{checksum}"


def is_inference(notebook: Path) -> bool:
    """Whether it writes a submission, and so can be submitted itself."""
    return "submission_path" in declared_parameters(notebook)


def _place_models(given: Sequence[PathLike], job: Job) -> tuple[dict[str, Path], str]:
    """Each model's folder by its place in the bundle, and the code of a model_path for them."""
    if given and "model_path" not in declared_parameters(job.path):
        raise FogkitError(f"{job.path.name}: has no parameter model_path, so it takes no --model")
    models = [
        (source, _checked_model(folder, job.parameters.get("trust", False)))
        for source, path in map(split_source, given)
        for folder in model_folders(path)
    ]
    if len(models) == 1 and not models[0][0]:
        return {"model": models[0][1]}, '_bundle + "/model"'
    if models and not is_inference(job.path):
        raise FogkitError(f"{job.path.name}: takes one --model, for every source")
    folders, paths = {}, []
    for number, (source, folder) in enumerate(models, 1):
        folders[f"model/{number}"] = folder
        prefix = f"{source}=" if source else ""
        paths.append(f'f"{prefix}{{_bundle}}/model/{number}"')
    return folders, f"[{', '.join(paths)}]"


def _checked_model(model: Path, trust: bool) -> Path:
    if model.is_file() and model.name != CARD_NAME:
        raise FogkitError(f"{model}: give the model's folder, with its card named {CARD_NAME}")
    load_for_submission(model, trust)
    return model if model.is_dir() else model.parent


def _read_without_outputs(path: Path) -> nbformat.NotebookNode:
    cells = []
    for number, cell in enumerate(nbformat.read(path, as_version=4).cells):
        tags = cell.metadata.get("tags", [])
        if "injected-parameters" in tags or cell.get("id") in ("fogkit-setup", "fogkit-settings"):
            continue  # left by an earlier run
        cell.update(id=f"cell-{number}", metadata={"tags": tags} if tags else {})
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        cells.append(cell)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(cells=cells, metadata=nbformat.from_dict(metadata))


def _cell(name: str, source: str) -> nbformat.NotebookNode:
    return nbformat.v4.new_code_cell(source, id=name)
