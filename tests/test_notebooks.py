import ast
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from functools import reduce
from pathlib import Path

import nbformat
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from fogkit.contest.notebooks.plan import declared_parameters
from fogkit.contest.notebooks.results_page import read_result
from fogkit.recipe import Recipe
from fogkit.utils.profiles import get_recipe
from fogkit.utils.tables import settings_table

ROOT = Path(__file__).parents[1]
START_HERE, *NOTEBOOKS = sorted(ROOT.glob("notebooks/**/[0-9]*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """Notebooks write beside themselves, so they run in a copy."""
    folder = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "notebooks", folder / "notebooks")
    return folder


@pytest.mark.slow
@each_notebook
def test_runs_in_smoke_under_nbval(path, clone):
    nbval = ["-m", "pytest", "-p", "nbval.plugin", "--nbval-lax", "--nbval-current-env"]
    command = [sys.executable, *nbval, path.relative_to(ROOT)]
    environment = os.environ | {"FOGKIT_PROFILE": "smoke", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(command, cwd=clone, env=environment, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
    assert [folder.name for folder in clone.glob("outputs/*")] in ([], ["simulated"])


@pytest.mark.parametrize("path", [START_HERE, *NOTEBOOKS], ids=lambda path: path.stem)
def test_is_stored_as_a_clean_run_on_real_data(path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell.metadata.tags for cell in code if "tags" in cell.metadata] == [["parameters"]]
    assert {output.output_type for output in outputs} <= {"display_data", "execute_result"}
    assert path == START_HERE or outputs[0].metadata.fogkit_run == "cpu"
    assert any("image/png" in output.data for output in outputs)
    text = " ".join(
        output.data.get("text/markdown", output.data["text/plain"]) for output in outputs
    )
    assert not re.search(r"(^|[\s`'\"(])(/\w+/|[A-Z]:\\)", text)
    assert path.stat().st_size < 1.5e6
    assert set(papermill.inspect_notebook(str(path))) == set(declared_parameters(path))


@pytest.mark.parametrize(("number", "name"), [(3, "cnn"), (4, "gru"), (5, "cnn_gru"), (9, "best")])
def test_every_hyper_parameter_is_a_parameter(number, name):
    used = set(settings_table({"cpu": get_recipe(name, "cpu")}).index)
    declared = set(declared_parameters(NOTEBOOKS[number - 1]))
    both = {"causal"} if name == "best" else set()  # notebook 09 trains it with each value
    overlaps = {"train_overlap", "predict_overlap"}  # notebook 06's
    assert used - declared <= {"network", *overlaps, *both}
    if name == "best":  # this notebook can also train the compact CNN-GRU
        used |= set(settings_table({"cpu": get_recipe("compact", "cpu")}).index)
    assert declared & {field.name for field in fields(Recipe)} <= used


@pytest.mark.slow
def test_parameters_reach_training_and_the_model_reaches_inference(
    clone, cohort, fogkit, monkeypatch, tmp_path
):
    monkeypatch.chdir(clone)
    settings = [
        "-p",
        "n_filters",
        "3",
        "-p",
        "lr",
        "2e-3",
        "-p",
        "folds",
        "2",
        "-p",
        "xla",
        "false",
    ]
    code, out, err = fogkit("run", "03", "--profile", "smoke", *settings)
    assert (code, err) == (0, "")
    assert "outputs/simulated/notebooks/03_cnn_benchmark.html" in out
    model = clone / "outputs/simulated/models/03_cnn_benchmark"
    stored = json.loads((model / "card.json").read_text())["settings"]
    assert (stored["n_filters"], stored["lr"], stored["xla"]) == (3, 0.002, False)
    result = read_result(clone / "outputs/simulated/results/03_cnn_benchmark.json")
    assert (result["simulated"], result["headline"][0]["folds"]) == (True, 1)

    by_notebook, by_command = tmp_path / "notebook.csv", tmp_path / "command.csv"
    values = {"data_dir": cohort, "submission_path": by_notebook, "model_path": model}
    pairs = [part for pair in values.items() for part in ("-p", *pair)]
    command = ["-m", "papermill", "notebooks/10_inference.ipynb", tmp_path / "out.ipynb", *pairs]
    subprocess.run([sys.executable, *command], check=True)
    fogkit("submit", "--data", cohort, "--out", by_command, "--model", model)
    assert by_notebook.read_bytes() == by_command.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("03 -p n_epoch 2", "no parameter named n_epoch; did you mean n_epochs?"),
        ("03 -p n_epochs many", "-p n_epochs: must be int, not 'many'"),
        ("09 -p ship no", "-p ship: must be bool"),
        ("03 -p n_epochs", "needs a name and a value"),
        ("03 --profile fast", "profile must be one of smoke, cpu, paper"),
        ("01 99", "99: no such notebook"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(arguments, message, clone, fogkit, monkeypatch):
    monkeypatch.chdir(clone)
    code, out, err = fogkit("run", *arguments.split())
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_a_failing_notebook_names_its_cell_and_text_stays_text(fogkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = [new_code_cell("subject: str = None", metadata={"tags": ["parameters"]})]
    cells.append(new_code_cell("raise KeyError(subject)"))
    kernel = {"name": "absent", "display_name": "absent", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), "own.ipynb")
    code, _, err = fogkit("run", "own.ipynb", "-p", "subject", "056372")
    assert code == 1
    assert "own.ipynb: cell In [3] (raise KeyError(subject)) failed: KeyError: '056372'" in err
    assert (tmp_path / "outputs/failed/own.ipynb").exists()


def test_a_kernel_needs_no_port_for_which_another_could_race(fogkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = "import ipykernel\nprint(ipykernel.get_connection_info(unpack=True)['transport'])"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=[new_code_cell(source)], metadata={"kernelspec": kernel})
    nbformat.write(notebook, "own.ipynb")
    assert fogkit("run", "own.ipynb")[0] == 0
    (executed,) = tmp_path.glob("outputs/*/notebooks/own.ipynb")
    assert nbformat.read(executed, 4).cells[-1].outputs[0].text == "ipc\n"


def our_imports(path):
    cells = nbformat.read(path, as_version=4).cells
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    imports = [node for node in ast.walk(code) if isinstance(node, ast.Import | ast.ImportFrom)]
    return code, [node for node in imports if "fogkit" in ast.unparse(node)]


@each_notebook
def test_has_at_most_three_lines_of_our_imports(path):
    n_lines = sum(node.end_lineno - node.lineno + 1 for node in our_imports(path)[1])
    assert n_lines <= 3 or path.stem == "09_best_model"


@each_notebook
def test_every_name_of_ours_exists(path):
    """Names load on first use, and `smoke` does not take every branch."""
    code, imports = our_imports(path)
    ours = {}
    exec(compile(ast.Module(imports, []), path.name, "exec"), ours)
    for node in ast.walk(code):
        dotted = ast.unparse(node) if isinstance(node, ast.Attribute) else ""
        first, *rest = dotted.split(".")
        if first in ours and all(part.isidentifier() for part in rest):
            assert reduce(getattr, rest, ours[first]) is not None, dotted
