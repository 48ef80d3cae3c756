"""Notebook 00, which must run where nothing of ours can be imported."""

from pathlib import Path

import nbformat
import pandas as pd
import pytest

from fogkit.contest.notebooks.plan import is_standalone

NOTEBOOK = Path(__file__).parents[2] / "notebooks/00_start_here.ipynb"


def test_only_it_stands_alone():
    alone = [path for path in NOTEBOOK.parent.rglob("[0-9]*.ipynb") if is_standalone(path)]
    assert alone == [NOTEBOOK]


@pytest.mark.slow
def test_it_submits_every_sample_of_both_sources_without_fogkit(
    cohort, fogkit, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    notebook = nbformat.read(NOTEBOOK, 4)
    absent = "import sys; sys.modules['fog' + 'kit'] = None"  # any import of it now fails
    notebook.cells.insert(0, nbformat.v4.new_code_cell(absent))
    nbformat.write(notebook, "start.ipynb")
    code, _, err = fogkit("run", "start.ipynb", "--data", cohort)
    assert (code, err) == (0, "")
    written = pd.read_csv("outputs/simulated/submission.csv")
    sample = pd.read_csv(cohort / "sample_submission.csv")
    assert list(written) == list(sample)
    assert written["Id"].tolist() == sample["Id"].tolist()
    assert written.set_index("Id").stack().between(0, 1).all()
