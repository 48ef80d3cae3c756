"""Copies of the released notebooks run unedited, in `smoke`. By default only the quickest do:

ALL_RELEASED_NOTEBOOKS=1 pytest tests/released/test_notebook_copies.py
"""

import os
from pathlib import Path
from zipfile import ZipFile

import pytest

QUICKEST = ["f39083a-10_inference", "c37982e-10_inference", "c37982e-02_preprocessing"]
COPIES = {
    f"{archive.parent.name}-{Path(notebook).stem}": (archive, notebook)
    for archive in sorted(Path(__file__).parent.glob("*/notebooks.zip"))
    for notebook in ZipFile(archive).namelist()
}


@pytest.mark.slow
@pytest.mark.parametrize("copy", COPIES if os.environ.get("ALL_RELEASED_NOTEBOOKS") else QUICKEST)
def test_a_copy_runs(copy, fogkit, tmp_path, monkeypatch):
    archive, notebook = COPIES[copy]
    with ZipFile(archive) as copies:
        copies.extract(notebook, tmp_path)
    monkeypatch.chdir(tmp_path)
    code, _, err = fogkit("run", notebook, "--profile", "smoke")
    assert code == 0, err
    assert (tmp_path / "outputs/simulated/notebooks" / Path(notebook).name).exists()
