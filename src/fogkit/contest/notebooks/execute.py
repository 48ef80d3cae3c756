"""Running one notebook through papermill, and filing its executed copy."""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from nbconvert import HTMLExporter
from traitlets.config import Config

from fogkit.datasets.locate import CONTEST, find_data
from fogkit.datasets.simulate import is_simulated, simulated_cohort
from fogkit.errors import FogkitError
from fogkit.files import cache_key, project_root, short_path, write_text
from fogkit.output_folder import OutputFolder

from .marks import KIND_MARK, NOTEBOOK_NAME, NOTICE_MARK, RUN_MARK
from .plan import Job, is_standalone

_KERNEL = "fogkit-current"
_MAX_SOCKET_PATH_BYTES = 90  # of about 100, since Jupyter adds a number


def execute(
    job: Job,
    update: bool = False,
    scheduler: str | None = None,
    *,
    tell: Callable[[str], object] = print,
) -> Path:
    """Run a notebook in the caller's directory; returns its HTML page.

    An earlier copy that was edited, or is another notebook's, is set aside, and `tell` is told.
    """
    outputs = project_root() / "outputs"
    job, kind = _with_data(job, outputs) if is_standalone(job.path) else (job, job.profile)
    with _own_kernel(scheduler) as scratch:
        running = scratch / job.path.name
        try:
            papermill.execute_notebook(
                str(job.path.resolve()),
                str(running),
                job.parameters,
                kernel_name=_KERNEL,
                progress_bar=sys.stderr.isatty(),
                request_save_on_cell_execute=False,
                # Shutting a kernel down interrupts it, which it may log as an error.
                extra_arguments=["--log-level=CRITICAL"],
                config=_connection(scratch),
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            failed = outputs / "failed" / job.path.name
            write_text(failed, _text(notebook := _read(running)))
            message = f"{job.path.name}: {_failure(error, notebook)}; see {short_path(failed)}"
            raise FogkitError(message) from error
        notebook = _read(running)

    kind = next(_marks(notebook, KIND_MARK), kind)
    copy = outputs / kind / "notebooks" / job.path.name
    page = copy.with_suffix(".html")
    texts = {copy.name: _text(notebook), page.name: HTMLExporter().from_notebook_node(notebook)[0]}
    origin = cache_key(str(job.path.resolve()))
    for sentence in OutputFolder(copy.parent, "run").write(copy.stem, texts, origin=origin):
        tell(sentence)
    for name in _marks(notebook, RUN_MARK):
        write_text(outputs / kind / "runs" / name / NOTEBOOK_NAME, _text(notebook))
    if update and kind in ("simulated", "smoke"):
        raise FogkitError(f"{job.path.name}: not updated, since this was a {kind} run")
    if update and kind == "own":
        raise FogkitError(f"{job.path.name}: not updated, since this run read your own files")
    if update:
        write_text(job.path, _text(_without_traces(notebook)))
    return page


def notices_of(page: Path) -> list[str]:
    """What an executed notebook wants said to someone who will not open its page."""
    return list(_marks(_read(page.with_suffix(".ipynb")), NOTICE_MARK))


def _with_data(job: Job, outputs: Path) -> tuple[Job, str]:
    """Do for a page that imports nothing of ours what `start_run` does; also the kind of run."""
    folder = find_data(CONTEST, job.parameters.get("data_dir")) or simulated_cohort()
    kind = "simulated" if is_simulated(folder) else job.profile
    defaults: dict[str, Any] = {"submission_path": str(outputs / kind / "submission.csv")}
    if kind in ("simulated", "smoke"):
        defaults["n_epochs"] = 1
    return replace(job, parameters=defaults | job.parameters | {"data_dir": str(folder)}), kind


@contextmanager
def _own_kernel(scheduler: str | None) -> Iterator[Path]:
    """A kernel of this interpreter: the notebook's "python3" may be another environment."""
    with tempfile.TemporaryDirectory() as scratch:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = {"argv": argv, "language": "python", "display_name": _KERNEL}
        spec_path = Path(scratch, "kernels", _KERNEL, "kernel.json")
        environment = {"FOGKIT_PROGRESS": "0", "FOGKIT_SCHEDULER": scheduler or ""}
        write_text(spec_path, json.dumps(spec | {"env": environment}))
        search = os.pathsep.join(filter(None, [scratch, os.environ.get("JUPYTER_PATH")]))
        with patch.dict(os.environ, JUPYTER_PATH=search):
            yield Path(scratch)


def _connection(scratch: Path) -> Config:
    """Socket files where they can be had: kernels that start together race for the same ports."""
    stem = scratch / "kernel"
    if os.name != "posix" or len(bytes(stem)) > _MAX_SOCKET_PATH_BYTES:
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": str(stem)})


def _read(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata.kernelspec.update(name="python3", display_name="Python 3")
    return notebook


def _failure(error: Exception, notebook: nbformat.NotebookNode) -> str:
    if isinstance(error, papermill.PapermillExecutionError):
        first_line = error.source.strip().splitlines()[0]
        return f"cell In [{error.exec_count}] ({first_line}) failed: {error.ename}: {error.evalue}"
    last = max((cell.get("execution_count") or 0 for cell in notebook.cells), default=0)
    return f"the kernel died at cell In [{last}], perhaps for lack of memory"


def _marks(notebook: nbformat.NotebookNode, name: str) -> Iterator[Any]:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return (o.metadata[name] for o in outputs if name in o.get("metadata", {}))


def _without_traces(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Drop papermill's paths and timings, and the overrides that would become defaults."""
    notebook.metadata.pop("papermill", None)
    notebook.cells = [c for c in notebook.cells if "injected-parameters" not in c.metadata.tags]
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.tags else {}
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), 1):
        for numbered in (cell, *(o for o in cell.outputs if "execution_count" in o)):
            numbered.execution_count = count
    return notebook


def _text(notebook: nbformat.NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"
