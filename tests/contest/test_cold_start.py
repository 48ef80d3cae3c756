"""A notebook's first cell, in an interpreter that has no site-packages and so no fogkit."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from fogkit.contest.kaggle import bundle

ROOT = Path(__file__).parents[2]
WHERE = """
import pathlib
assert find_spec("fogkit_app") and find_spec("fogkit_theses")
package = pathlib.Path(find_spec("fogkit").origin).parent
assert (package / "utils/run.py").is_file()
print((package / "models/weights/best/card.json").is_file())
"""


def first_cell(path=ROOT / "notebooks/10_inference.ipynb"):
    return next(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")


def open_cold(tmp_path, folder="working"):
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    code = first_cell().replace("/kaggle/input", (tmp_path / "input").as_posix()) + WHERE
    options = {"cwd": tmp_path / folder, "env": {"TMPDIR": str(tmp_path)}, "text": True}
    return subprocess.run([sys.executable, "-S", "-c", code], capture_output=True, **options)


@pytest.mark.parametrize("place", ["input/datasets/ada/mine", "working"])
def test_an_attached_or_uploaded_bundle(place, tmp_path):
    packed = bundle.make_bundle(None)
    (tmp_path / place).mkdir(parents=True)
    (tmp_path / place / packed.file_name).write_bytes(packed.content)
    assert open_cold(tmp_path).stdout == "True\n"


@pytest.mark.parametrize(
    ("place", "folder"),
    [
        ("input/mine/main", "working"),
        ("working/fogkit", "working"),
        ("own", "own/notebooks/studies"),
    ],
)
def test_a_copy_of_the_repository(place, folder, tmp_path):
    for part in ("src", "utils"):
        shutil.copytree(ROOT / part, tmp_path / place / part)
    shutil.copy(ROOT / "fogkit-source.bundle", tmp_path / place)
    assert open_cold(tmp_path, folder).stdout == "True\n"


def test_with_no_copy_one_line_says_what_to_attach(tmp_path):
    assert open_cold(tmp_path).stderr.splitlines()[-1].startswith("ImportError: Attach or upload")


def test_every_notebook_that_needs_fogkit_starts_with_that_cell():
    paths = ROOT.glob("notebooks/**/[0-9]*.ipynb")
    assert [path.name for path in paths if first_cell(path) != first_cell()] == [
        "00_start_here.ipynb"
    ]
