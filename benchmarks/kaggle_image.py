"""The staged notebooks under Kaggle's library versions and mounts, without network or clone.

    python3.12 -m venv outputs/kaggle-env
    outputs/kaggle-env/bin/pip install -r benchmarks/kaggle_image.txt
    python benchmarks/kaggle_image.py outputs/kaggle-env --write

Exits with 1 if a check fails. Needs Linux, bubblewrap and the contest's data.
"""

import argparse
import ast
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
from page import Check, report

from fogkit import FogkitError, write_submission
from fogkit.contest.kaggle.stage import stage
from fogkit.contest.kaggle.steps import SUBMISSION_NAME, models_in, models_to_submit, write_staged
from fogkit.contest.notebooks.plan import Job, plan
from fogkit.datasets.contest import series_files
from fogkit.datasets.locate import CONTEST, HOW_TO_GET, find_data
from fogkit.machine import describe_machine

MAX_DIFFERENCE = 1e-3
N_SERIES_PER_SOURCE = 5
TRAINING = ["19", "23", "05", "09"]
PINS = Path(__file__).with_suffix(".txt")
NAMED = ("tensorflow", "keras", "numpy", "pandas", "scikit-learn")
# Under /kaggle/input: the folder that holds the contest's data, and the one that holds our dataset.
LAYOUTS = (("", ""), ("competitions/", "datasets/owner/"), ("datasets/owner/", "datasets/owner/"))
_SYSTEM = ("/usr", "/bin", "/lib", "/lib64", "/etc", "/sys")
_DESCRIBE = """
import json, platform, sys
from importlib import metadata, util
versions = {d.name.lower(): d.version for d in metadata.distributions()}
versions["python"] = platform.python_version()
print(json.dumps([sys.base_prefix, versions, bool(util.find_spec("fogkit"))]))
"""


@dataclass(frozen=True)
class Image:
    """A machine that sees only the system, the environment and what is mounted under /kaggle."""

    env: Path
    python_home: Path
    contest: Path
    training: Path
    scratch: Path

    def run(
        self, job: Job, layout: tuple[str, str] = LAYOUTS[1], model: list[str] | None = None
    ) -> Path:
        """Stage and run a notebook; returns what it left in /kaggle/working."""
        own = Path(tempfile.mkdtemp(dir=self.scratch))
        notebook, bundle = write_staged(stage(job, model=model), own / "src", own / "dataset")
        contest = f"/kaggle/input/{layout[0]}{CONTEST}"
        mounts = [(path, path) for path in (*_SYSTEM, self.python_home, self.env)]
        mounts += [
            (self.contest, contest),
            (self.training, f"{contest}/train"),
            (bundle.parent, f"/kaggle/input/{layout[1]}{bundle.stem}"),
            (notebook, "/kaggle/notebook.ipynb"),
        ]
        (own / "working").mkdir()
        command = ["bwrap", "--unshare-all", "--die-with-parent", "--clearenv"]
        command += ["--proc", "/proc", "--dev", "/dev", "--tmpfs", "/tmp"]
        command += ["--setenv", "HOME", "/tmp", "--setenv", "PATH", f"{self.env}/bin:/usr/bin"]
        for source, target in mounts:
            command += ["--ro-bind-try", str(source), str(target)]
        command += ["--bind", str(own / "working"), "/kaggle/working", "--chdir", "/kaggle/working"]
        command += ["python", "-m", "papermill", "/kaggle/notebook.ipynb", "executed.ipynb"]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise FogkitError(f"{job.path.name} failed:\n{done.stderr[-4000:]}")
        return own / "working"


def inspect_environment(env: Path) -> tuple[Path, dict[str, str]]:
    """Its interpreter's home and its versions, once they are known to be the pinned ones."""
    python = env / "bin" / "python"
    if not python.exists():
        raise FogkitError(f"{env}: not a virtual environment; build it from {PINS.name}")
    answer = subprocess.check_output([python, "-I", "-c", _DESCRIBE])
    home, versions, has_fogkit = json.loads(answer)
    if has_fogkit:
        raise FogkitError(f"{env}: has fogkit installed, which Kaggle has not")
    for line in PINS.read_text().splitlines():
        name, _, pin = line.partition("==")
        if not line.startswith("#") and (name not in versions or pin not in ("", versions[name])):
            raise FogkitError(f"{env}: lacks {line}; build it from {PINS.name}")
    return Path(home), versions


def lay_out_contest(real: Path, folder: Path) -> Path:
    """The public test set is two series, so a few training series stand in for it."""
    (folder / "train").mkdir(parents=True)
    for table in set(real.glob("*.csv")) - {real / "sample_submission.csv"}:
        shutil.copy(table, folder)
    for source in ("tdcsfog", "defog"):
        (folder / "test" / source).mkdir(parents=True)
        for path in series_files(real / "train" / source)[:N_SERIES_PER_SOURCE]:
            pd.read_csv(path).iloc[:, :4].to_csv(folder / "test" / source / path.name, index=False)
    return folder


def compare(what: str, working: Path, ours: Path) -> Check:
    there, here = (pd.read_csv(path, index_col="Id") for path in (working / SUBMISSION_NAME, ours))
    if not there.index.equals(here.index):
        return what, "other rows", False
    difference = np.abs(there.to_numpy() - here.to_numpy()).max()
    return what, f"{difference:.6f} over {len(here):,} rows", difference <= MAX_DIFFERENCE


def imports_notebook(jobs: list[Job], path: Path) -> Job:
    """The import statements of these notebooks, as one more."""
    cells = (cell for job in jobs for cell in nbformat.read(job.path, 4).cells)
    nodes = (n for c in cells if c.cell_type == "code" for n in ast.walk(ast.parse(c.source)))
    lines = {ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)}
    cell = nbformat.v4.new_code_cell("\n".join(sorted(lines)))
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    return Job(path, "smoke", {})


def run_checks(image: Image, training: list[Job]) -> Iterator[Check]:
    (inference,) = plan(["10"], None, {})
    trusting = replace(inference, parameters={"trust": True})  # 19 and 23 store their own code
    ours = image.scratch / "ours.csv"
    write_submission(image.contest, ours)
    for layout in LAYOUTS:
        what = f"Notebook 10, data in `/kaggle/input/{layout[0]}<name>`"
        yield compare(what, image.run(inference, layout), ours)
    for job in training:
        what, working = f"Notebook {job.path.stem[:2]} in `smoke`", image.run(job)
        if not models_in(working):
            yield what, "ran to its end", True
            continue
        model = models_to_submit(working, job.path)
        write_submission(image.contest, ours, model, trust=True)
        yield compare(f"{what}, then 10 with its models", image.run(trusting, model=model), ours)
    everything = plan([], None, {})
    image.run(imports_notebook(everything, image.scratch / "imports.ipynb"))
    yield f"The imports of {len(everything)} notebooks", "no error", True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("env", type=Path, help=f"a virtual environment built from {PINS.name}")
    parser.add_argument("--data", help="the contest's data; by default where fogkit looks for it")
    parser.add_argument(
        "--smoke", nargs="+", default=TRAINING, metavar="NOTEBOOK", help="default: %(default)s"
    )
    parser.add_argument("--write", action="store_true", help="put the results in docs/kaggle.md")
    arguments = parser.parse_args()
    if not shutil.which("bwrap"):
        raise FogkitError("bwrap is not installed; on Debian, apt install bubblewrap")
    if not (real := find_data(CONTEST, arguments.data)):
        raise FogkitError(f"the contest's data was not found; {HOW_TO_GET[CONTEST]}")
    env, training = arguments.env.resolve(), plan(arguments.smoke, "smoke", {})
    python_home, versions = inspect_environment(env)
    with tempfile.TemporaryDirectory() as scratch:
        contest = lay_out_contest(real, Path(scratch, CONTEST))
        image = Image(env, python_home, contest, real.resolve() / "train", Path(scratch))
        checks = []
        for check in run_checks(image, training):
            print(*check[:2], sep=": ", file=sys.stderr)
            checks.append(check)
    there = ", ".join(f"{name} {versions[name]}" for name in ("python", *NAMED))
    here = ", ".join(f"{name} {metadata.version(name)}" for name in NAMED[:2])
    setup = (
        f"Measured on {describe_machine()}, with {there}. A figure is the largest difference from "
        f"`fogkit submit` with {here}, and may be {MAX_DIFFERENCE} at most."
    )
    report("kaggle.md", "image", setup, checks, arguments.write)


if __name__ == "__main__":
    try:
        main()
    except FogkitError as error:
        sys.exit(str(error))
