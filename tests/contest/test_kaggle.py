import io
import json
import os
import shutil
import subprocess
import sys
import threading
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from stand_in import KEY, TOKEN, USER, assert_refused, stand_in

from fogkit.contest.kaggle import bundle, client
from fogkit.datasets import locate
from fogkit.models.store import BLEND_MODEL

ROOT = Path(__file__).parents[2]
MODEL = ROOT / "tests/formats/model-1-compact"
RELEASED_LOG = (
    "written_utc,file,checksum,model,data,series,rows\n"
    "2026-01-01 10:00,submission.csv,sha256:0,old@1,real,1,4682\n"
)
INFERRED = {"submission.csv": b"Id\n", "log.csv": RELEASED_LOG.replace("old", "new").encode()}


@pytest.fixture(autouse=True)
def server(tmp_path, tmp_path_factory):
    """In a clone, signed in."""
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    with (
        stand_in(tmp_path_factory.mktemp("home")) as running,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.chdir(tmp_path)
        patch.setenv("KAGGLE_API_TOKEN", TOKEN)
        running.execute = lambda request: INFERRED
        yield running


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the package to stage, which a test may change."""
    copy = shutil.copytree(bundle.PACKAGE, tmp_path / "parts" / "fogkit")
    monkeypatch.setattr(bundle, "PACKAGE", copy)
    return copy


def write_notebook(name, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), name)
    return name


def staged_files():
    (notebook,), (packed,) = (Path("outputs").rglob(p) for p in ("*.ipynb", "*.bundle"))
    return notebook, packed


def run_staged(notebook):
    """Its cells, in a new interpreter."""
    cells = nbformat.read(notebook, 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    options = {
        "capture_output": True,
        "text": True,
        "env": os.environ | {"TMPDIR": str(Path.cwd())},
    }
    return subprocess.run([sys.executable, "-c", code], **options)


def trained(kind, name="05_cnn_gru"):
    files = {p.name: p.read_bytes() for p in MODEL.iterdir()}
    files["card.json"] = json.dumps(json.loads(files["card.json"]) | {"name": name}).encode()
    return {f"outputs/{kind}/models/{name}/{file}": content for file, content in files.items()}


def test_one_command_pushes_submits_and_logs(server, fogkit):
    Path("submissions").mkdir()
    Path("submissions/log.csv").write_text(RELEASED_LOG)
    code, out, err = fogkit("kaggle", "run", "--submit")
    assert (code, err) == (0, "")
    assert all(word in out for word in ("queued", "running", "complete", "0.310"))

    (dataset,), (kernel,) = server.sent("CreateDataset"), server.sent("SaveKernel")
    assert dataset["isPrivate"] and kernel["isPrivate"]
    assert (kernel["enableInternet"], kernel["enableGpu"]) == (False, False)
    assert kernel["competitionDataSources"] == [locate.CONTEST]
    assert kernel["datasetDataSources"] == [f"{USER}/{dataset['slug']}"]
    assert all(name in kernel["text"] for name in server.datasets[dataset["slug"]])
    (sent,) = server.sent("CreateCodeSubmission")
    keys = ("competitionName", "kernelOwner", "kernelSlug", "kernelVersion", "fileName")
    assert [sent[k] for k in keys] == [
        locate.CONTEST,
        USER,
        "fogkit-10-inference",
        1,
        "submission.csv",
    ]

    header, old, new = Path("submissions/log.csv").read_text().splitlines()
    assert all(map(str.startswith, (header, old), RELEASED_LOG.splitlines()))
    assert new.endswith("new@1,real,1,4682,ada/fogkit-10-inference/1,701,complete,0.310,0.290")
    assert pd.read_csv("submissions/log.csv")["public_score"].fillna(0).tolist() == [0, 0.31]


def test_a_model_trained_there_is_pulled_and_submitted(server, fogkit):
    models = trained("paper") | {"outputs/paper/models/another/card.json": b"{}"}
    server.execute = lambda request: INFERRED if "10" in request["slug"] else models
    code, out, err = fogkit("kaggle", "run", "05", "--gpu", "-p", "folds", "1,2", "--submit")
    assert (code, err) == (0, "")
    training, inference = server.sent("SaveKernel")
    assert (training["enableGpu"], inference["enableGpu"]) == (True, False)
    assert "folds = [1, 2]\\nprofile = 'paper'" in training["text"]
    (packed,) = server.datasets[inference["datasetDataSources"][0].split("/")[1]].values()
    for path, content in trained("paper").items():
        assert zipfile.ZipFile(io.BytesIO(packed)).read(f"model/{Path(path).name}") == content
    assert server.sent("CreateCodeSubmission")[0]["kernelSlug"] == "fogkit-10-inference"
    pulled = out.split("--model ")[1].splitlines()[0]
    assert fogkit("kaggle", "stage", "--model", pulled)[0] == 0


@pytest.mark.parametrize(("models", "slug"), [(True, "10-inference"), (False, "05-cnn-gru")])
def test_a_training_run_is_trained_again_only_if_it_left_no_model(models, slug, server, fogkit):
    left = INFERRED | (trained("paper") if models else {})
    server.execute = lambda request: INFERRED if "10" in request["slug"] else left
    code, out, _ = fogkit("kaggle", "run", "05", "--gpu", "--submit")
    assert code == 0 and ("trains it again" in out) != models
    assert server.sent("CreateCodeSubmission")[0]["kernelSlug"] == f"fogkit-{slug}"


def submitted_models(server):
    """The last pushed notebook's model_path, and the cards in its bundle."""
    kernel = server.sent("SaveKernel")[-1]
    cells = {cell["id"]: "".join(cell["source"]) for cell in json.loads(kernel["text"])["cells"]}
    exec(cells["fogkit-settings"], settings := {"_bundle": "."})
    (packed,) = server.datasets[kernel["datasetDataSources"][0].split("/")[1]].values()
    archive = zipfile.ZipFile(io.BytesIO(packed))
    found = (path.partition("./") for path in settings["model_path"])
    return [
        source + json.loads(archive.read(f"{own}/card.json"))["name"] for source, _, own in found
    ]


def test_notebook_09_submits_its_blend(server, fogkit):
    models = trained("paper", "09_best_model") | trained("paper", "09_best_model_contest")
    files = {
        p.relative_to(BLEND_MODEL).as_posix(): p.read_bytes() for p in BLEND_MODEL.rglob("*.*")
    }
    models |= {f"outputs/paper/models/09_best_model_blend/{n}": own for n, own in files.items()}
    server.execute = lambda request: INFERRED if "10" in request["slug"] else models
    code, _, err = fogkit("kaggle", "run", "09", "--gpu", "--submit")
    assert code == 0 and "daphnet" in err
    kernel = server.sent("SaveKernel")[-1]
    (packed,) = server.datasets[kernel["datasetDataSources"][0].split("/")[1]].values()
    archive = zipfile.ZipFile(io.BytesIO(packed))
    assert {name: archive.read(f"model/{name}") for name in files} == files


def test_an_expired_token_is_renewed_or_else_the_way_back_is_given(server, fogkit):
    def expire(request):
        server.token += "-next"
        return INFERRED if "10" in request["slug"] else trained("paper")

    server.execute = expire
    hint = "fogkit kaggle submit 05_cnn_gru --version 1"
    assert_refused(fogkit("kaggle", "run", "05", "--gpu", "--submit"), "kaggle auth login", hint)

    stored = {"refresh_token": "made-up", "access_token": TOKEN, "username": USER}
    stored["access_token_expiration"] = datetime.now(UTC).isoformat()
    (Path.home() / ".kaggle").mkdir(exist_ok=True)
    (Path.home() / ".kaggle/credentials.json").write_text(json.dumps(stored))
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("KAGGLE_API_TOKEN")
        assert fogkit(*hint.split()[1:])[::2] == (0, "")
    assert len(server.sent("GenerateAccessToken")) == 2  # at once, and after the second push
    assert server.sent("CreateCodeSubmission")[0]["kernelSlug"] == "fogkit-10-inference"


def test_an_upload_that_stalls_is_given_up(server, fogkit, monkeypatch):
    released = threading.Event()
    server.before_upload = lambda: released.wait(30)
    monkeypatch.setattr(client, "TIMEOUT_S", 1)
    result = fogkit("kaggle", "push")
    released.set()
    assert_refused(result, "no connection to Kaggle")
    assert not server.sent("CreateDataset")


def test_the_studies_of_whole_theses_fit_a_session_by_default(fogkit):
    code, out, err = fogkit("kaggle", "push", "14", "--dry-run")
    assert (code, "profile = 'cpu'" in out, err) == (0, True, "")
    assert "takes days" in fogkit("kaggle", "push", "14", "--profile", "paper", "--dry-run")[2]
    assert "profile = 'cpu'" in fogkit("kaggle", "push", "11", "--dry-run")[1]
    assert_refused(fogkit("kaggle", "push", "14", "-p", "folds", "1"), "-p n_epochs")


def test_a_model_of_simulated_data_is_not_submitted(server, fogkit):
    server.execute = lambda request: trained("simulated")
    result = fogkit("kaggle", "run", "05", "--gpu", "--submit")
    assert_refused(result, "real data")
    assert "SIMULATED" in result[2] and len(server.sent("SaveKernel")) == 1


def test_the_user_chooses_among_several_models(server, fogkit):
    server.execute = lambda request: trained("paper", "a") | trained("paper", "b/part")
    result = fogkit("kaggle", "run", "05", "--gpu", "--submit")
    assert_refused(result, "several models", "--model")
    assert result[1].count("a trained model") == 2 and len(server.sent("SaveKernel")) == 1


def test_other_files_beside_a_model_are_not_sent(fogkit):
    shutil.copytree(MODEL, "mine")
    for name in ("patients.json", "signals.npz"):
        Path("mine", name).write_text("private")
    assert fogkit("kaggle", "stage", "--model", "mine/card.json")[0] == 0
    names = [n for n in zipfile.ZipFile(staged_files()[1]).namelist() if n.startswith("model/")]
    assert set(names) == {f"model/{path.name}" for path in MODEL.iterdir()}
    other_card = shutil.copy("mine/card.json", "mine/other.json")
    assert_refused(fogkit("kaggle", "stage", "--model", other_card), "other.json", "folder")


def test_a_server_that_stays_silent_is_given_up(server, fogkit, monkeypatch):
    released = threading.Event()
    server.GetKernel = lambda request: released.wait(30) and {}
    monkeypatch.setattr(client, "TIMEOUT_S", 1)
    result = fogkit("kaggle", "status")
    released.set()
    assert_refused(result, "no connection to Kaggle")


def test_the_package_is_uploaded_again_only_when_it_has_changed(server, fogkit, package):
    for n_uploads in (1, 1, 2):
        if n_uploads == 2:
            shutil.copytree(MODEL, package / "weights/another")
        assert fogkit("kaggle", "push")[0] == 0
        assert len(server.sent("CreateDataset")) == n_uploads
    first, _, last = (kernel["datasetDataSources"] for kernel in server.sent("SaveKernel"))
    assert first != last


def test_further_datasets_are_attached(server, fogkit):
    assert "reads uci_har" in fogkit("kaggle", "push", "07", "--gpu")[2]
    server.datasets["har-copy"] = {}
    assert fogkit("kaggle", "push", "07", "--gpu", "--dataset", "bob/har-copy")[::2] == (0, "")
    assert server.sent("SaveKernel")[-1]["datasetDataSources"][1:] == ["bob/har-copy"]
    assert_refused(fogkit("kaggle", "push", "--dataset", "bob/typo"), "bob/typo: no such dataset")
    assert_refused(fogkit("kaggle", "push", "--dataset", "har-copy"), "OWNER/NAME")


def test_every_notebook_can_be_staged_and_a_dry_run_sends_nothing(server, fogkit):
    for path in Path("notebooks").rglob("[0-9]*.ipynb"):
        code, out, err = fogkit("kaggle", "run", path.name[:2], "--submit", "--dry-run")
        assert code == 0 and "enable_internet: false" in out, err
    assert server.calls == [] and not Path("outputs").exists()


def test_the_bundle_has_every_file_of_the_package_but_no_credential(fogkit, package):
    shutil.copytree(MODEL, package / "weights/several/first")
    expected = {
        p for p in package.parent.rglob("*") if p.is_file() and "__pycache__" not in p.parts
    }
    for name in ("kaggle.json", "weights/access_token", ".env"):
        (package / name).write_text(KEY)
    assert fogkit("kaggle", "stage")[0] == 0
    names = zipfile.ZipFile(staged_files()[1]).namelist()
    of_library = {n for n in names if n.startswith("fogkit/") and "/utils/" not in n}
    assert {package.parent / name for name in of_library} == expected
    assert {"fogkit/utils/__init__.py", "fogkit_app.py", "fogkit_theses.py"} < set(names)


@pytest.mark.parametrize("secret", [TOKEN, "KGAT_" + "0" * 32, json.dumps({"key": "0" * 32})])
@pytest.mark.parametrize("place", ["mine.ipynb", "package/mine.py"])
def test_a_pasted_credential_stops_the_push(secret, place, server, fogkit, package):
    write_notebook("mine.ipynb", f"x = '{secret}'" if place == "mine.ipynb" else "x = 1")
    (package / "mine.py").write_text("" if place == "mine.ipynb" else secret)
    assert_refused(fogkit("kaggle", "push", "mine.ipynb"), Path(place).name, "credential")
    assert {method for method, _ in server.calls} == {"IntrospectToken"}


@pytest.mark.parametrize("mount", ["{}", "datasets/ada/{}"])
def test_a_staged_notebook_runs_on_the_bundle(mount, fogkit, package, monkeypatch, tmp_path):
    monkeypatch.setattr(locate, "KAGGLE_INPUT", tmp_path / "input")
    (package / "only_staged.py").touch()
    text = "056372'\"\n{x}\\ é"
    write_notebook(
        "mine.ipynb",
        "data_dir: str = None\nmodel_path: str = None",
        "import json, os, fogkit.only_staged",
        "print(json.dumps([data_dir, os.listdir(model_path)]))",
    )
    assert fogkit("kaggle", "stage", "mine.ipynb", "-p", "data_dir", text, "--model", MODEL)[0] == 0
    notebook, packed = staged_files()
    assert f"Attach the dataset that holds {packed.name}" in run_staged(notebook).stderr
    folder = tmp_path / "input" / mount.format(packed.stem)
    folder.mkdir(parents=True)
    shutil.copy(packed, folder)
    given, model_files = json.loads(run_staged(notebook).stdout)
    assert (given, set(model_files)) == (text, {path.name for path in MODEL.iterdir()})


@pytest.mark.parametrize(
    ("flags", "cause"), [([], "attach its data"), (["--gpu", "-p", "data_dir", "x"], "no GPU")]
)
def test_a_staged_notebook_stops_without_what_it_asked_for(
    flags, cause, fogkit, package, monkeypatch, tmp_path
):
    monkeypatch.setattr(locate, "KAGGLE_INPUT", tmp_path / "outputs")
    (package / "backend.py").write_text("HAS_GPU = False")
    assert fogkit("kaggle", "stage", write_notebook("a.ipynb", "data_dir = ''"), *flags)[0] == 0
    assert cause in run_staged(staged_files()[0]).stderr.splitlines()[-1]


def test_bad_input_is_refused_before_anything_is_sent(server, fogkit):
    large = write_notebook("large.ipynb", "# " + "x" * 1_000_000)
    assert_refused(fogkit("kaggle", "push", large), "large.ipynb", "less than 1 MB")
    assert_refused(fogkit("kaggle", "push", "05", "-p", "unit", "3"), "did you mean units")
    assert_refused(fogkit("kaggle", "push", "--model", "absent"), "absent: no such model")
    assert_refused(fogkit("kaggle", "push", "02", "--model", MODEL), "takes no --model")
    assert {method for method, _ in server.calls} == {"IntrospectToken"}


@pytest.mark.parametrize(
    "variables",
    [{}, {"KAGGLE_API_TOKEN": "expired"}, {"KAGGLE_USERNAME": USER, "KAGGLE_KEY": "revoked"}],
)
def test_missing_and_wrong_credentials(variables, server, fogkit):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("KAGGLE_API_TOKEN")
        for name, value in variables.items():
            patch.setenv(name, value)
        for command in ("run", "status"):
            assert_refused(fogkit("kaggle", command), "credentials", "kaggle auth login")
    assert server.kernels == {}


@pytest.mark.parametrize("text", [json.dumps({"username": USER, "key": KEY})[:-1], "[]"])
def test_a_damaged_file_of_credentials(text, fogkit):
    (Path.home() / "kaggle.json").write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("KAGGLE_API_TOKEN")
        assert_refused(fogkit("kaggle", "status"), "credentials", "kaggle auth login")


def test_a_verbose_client_prints_no_credential(tmp_path):
    script = (
        "import os, stand_in; from fogkit.contest.kaggle.client import sign_in\n"
        "with stand_in.stand_in(os.getcwd()):\n"
        "    os.environ.update(VERBOSE='1', KAGGLE_API_TOKEN=stand_in.TOKEN)\n"
        "    client = sign_in(); print(client.user, client.api.args, client)"
    )
    env = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("ada [] Client()\n", "")


@pytest.mark.parametrize(
    ("method", "status", "body", "cause"),
    [
        ("SaveKernel", 200, {"error": "Maximum GPU session count"}, "Maximum GPU session count"),
        ("SaveKernel", 200, {"error": "You must accept the rules"}, f"{locate.CONTEST}/rules"),
        ("SaveKernel", 200, {"versionNumber": 1, "invalidCompetitionSources": ["x"]}, "/rules"),
        ("SaveKernel", 200, {}, "refused the notebook"),
        ("SaveKernel", 400, {"error": {"code": 400, "message": f"Bad {TOKEN}"}}, "Bad [hidden]"),
        ("CreateDataset", 200, {"status": "Error", "error": "Over quota"}, "Over quota"),
        ("GetDatasetStatus", 200, {"status": "FAILED"}, "push again"),
        ("GetKernelSessionStatus", 401, {}, "kaggle auth login"),
        ("CreateCodeSubmission", 403, {"code": 403, "message": "Rules not accepted"}, "/rules"),
        ("CreateCodeSubmission", 200, {"message": "Submissions are closed"}, "are closed"),
    ],
)
def test_a_refusal_is_one_message_and_logs_nothing(method, status, body, cause, server, fogkit):
    server.answers[method] = [(status, body)] * 2
    assert_refused(fogkit("kaggle", "run", "--submit"), cause)
    assert not Path("submissions").exists()


def test_a_failed_run_gives_its_error_and_its_log(server, fogkit):
    server.states = ["RUNNING", "ERROR"]
    server.log = json.dumps([{"data": "Traceback\n\x1b[31mValueError\x1b[0m: too few subjects\n"}])
    log = "outputs/kaggle/10-inference/ada-v1/fogkit-10-inference.log"
    assert_refused(fogkit("kaggle", "run", "--submit"), "ValueError: too few subjects", log)
    assert Path(log).exists() and not server.sent("CreateCodeSubmission")


def test_step_by_step_with_an_older_version(server, fogkit):
    assert_refused(fogkit("kaggle", "status"), "push it first")
    fogkit("kaggle", "push")
    server.execute = lambda request: {}
    fogkit("kaggle", "push")
    assert fogkit("kaggle", "status")[1] == "ada/fogkit-10-inference/2: queued\n"
    assert_refused(fogkit("kaggle", "pull"), "still running")
    assert_refused(fogkit("kaggle", "pull", "--version", 3), "the latest is 2")
    assert_refused(fogkit("kaggle", "submit"), "wrote no submission.csv")
    server.answers["GetKernelSessionStatus"] = [(503, {})] * 3
    assert fogkit("kaggle", "status", "--version", 1, "--follow")[0] == 0
    assert "Would submit" in fogkit("kaggle", "submit", "--version", 1, "--dry-run")[1]
    assert not server.sent("CreateCodeSubmission")
    assert fogkit("kaggle", "submit", "--version", 1, "--message", "-v $(x)")[0] == 0
    (sent,) = server.sent("CreateCodeSubmission")
    assert (sent["kernelVersion"], sent["submissionDescription"]) == (1, "-v $(x)")


def test_a_pull_is_whole_and_replaces_nothing(server, fogkit):
    server.states = ["COMPLETE"]
    fogkit("kaggle", "push")
    server.faults["/output/log.csv"] = [404]
    assert_refused(fogkit("kaggle", "pull"), "404")
    folder = Path("outputs/kaggle/10-inference")
    assert list(folder.iterdir()) == []
    assert fogkit("kaggle", "pull")[0] == 0
    (folder / "ada-v1/submission.csv").write_text("mine")
    assert fogkit("kaggle", "pull")[0] == 0
    assert [p.read_text() for p in sorted(folder.glob("*/submission.csv"))] == ["Id\n", "mine"]


def test_a_lost_connection_does_not_spend_a_second_submission(server, fogkit):
    server.answers["GetSubmission"] = [(503, {})] * 15
    assert_refused(fogkit("kaggle", "run", "--submit"), "fogkit kaggle submit 10_inference")
    assert pd.read_csv("submissions/log.csv")["kaggle_status"].tolist() == ["pending"]
    assert fogkit("kaggle", "submit")[0] == 0
    assert pd.read_csv("submissions/log.csv")["private_score"].tolist() == [0.29]
    assert len(server.sent("CreateCodeSubmission")) == 1


def test_a_scoring_error_is_logged_and_text_stays_text(server, fogkit):
    failed = {"status": "ERROR", "errorDescription": "Notebook Timeout", "publicScore": "=1+1"}
    server.answers["GetSubmission"] = [(200, failed)]
    assert_refused(fogkit("kaggle", "run", "--submit"), "Notebook Timeout")
    assert Path("submissions/log.csv").read_text().endswith(",error,'=1+1,\n")
