import hashlib
import random
import re
import shutil
import stat
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from filelock import FileLock
from stand_in import KEY, USER, assert_refused, stand_in, zipped

from fogkit import datasets
from fogkit.datasets import locate
from fogkit.datasets.catalogue import NAMES, data_sets, module_of
from fogkit.datasets.contest import list_test_series, read_training

NOISE = random.Random(0).randbytes(3_000_000)
HAPT = {"RawData/labels.txt": b"1 1 5 1 2\n", "RawData/acc_exp01_user01.txt": NOISE}
UCI_HAR = [
    f"{part}/{start}_{part}.txt"
    for part in ("train", "test")
    for start in ("y", "subject", "Inertial Signals/body_acc_x")
]
# What to keep, the folder that the publisher puts it in, and what lies beside it.
PUBLISHED = {name: module_of(name).DATA_SET for name in NAMES}  # not at the test server's address
ARCHIVES = {
    "contest": (
        ["train/tdcsfog/a.csv", "test/defog/b.csv", "tdcsfog_metadata.csv", "subjects.csv"]
        + ["official solution.csv", "overlapping private test files.txt"],
        "Competition Dataset/Competition Dataset/",
        ["unlabeled/c.parquet", "train/tdcsfog/._a.csv"],
    ),
    "uci_har": ([*UCI_HAR, "README.txt"], "UCI HAR Dataset/", ["train/X_train.txt"]),
    "hapt": ([*HAPT, "README.txt"], "", ["Train/X_train.txt"]),
    "daphnet": (["dataset/S01R01.txt", "README"], "dataset_fog_release/", ["scripts/README"]),
    "voisard": (["GaitData/1-1_lb.txt", "GaitData/1-1.json"], "ipol-1/", ["GaitData/1-1_lf.txt"]),
    "mobgap_lab": (["HA/001/data.mat"], "mobgap-1/example_data/data/lab/", ["x/MS/001/data.mat"]),
    "hugadb": (["HuGaDB_v2_various_01_00.txt"], "HuGaDB v2/", ["HuGaDB_v1_walking_01_00.txt"]),
    "stanford": (
        ["data/raw/imus6_subjects7/pt5_visit_27.1_tbc_walklr_1_trial_1.xlsx", "LICENSE"],
        "imu-fog-detection-1/",
        ["data/raw/imus11_subjects4/pt5_visit_27.1_tbc_walklr_1_trial_1.xlsx"],
    ),
    "felius": (
        [f"Raw_data/Data_{part}/S1_Stroke_T0_Nee_lowback.csv" for part in ("Stroke", "long")],
        "VAE-1/",
        ["Raw_data/Data_long/S1_Stroke_leftfoot.csv", "Raw_data/Data_Healthy/H1_lowback.csv"],
    ),
}


@pytest.fixture(autouse=True)
def server(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with stand_in(tmp_path_factory.mktemp("home")) as running:
        running.files["/hapt.zip"] = zipped(HAPT)
        yield running


@pytest.fixture
def signed_in(server, monkeypatch):
    monkeypatch.setenv("KAGGLE_USERNAME", USER)
    monkeypatch.setenv("KAGGLE_KEY", KEY)


def tree(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def expect_checksum(content):
    data_sets()["hapt"] = replace(
        data_sets()["hapt"], checksum=f"md5:{hashlib.md5(content).hexdigest()}"
    )


@pytest.mark.parametrize("nested", [False, True])
def test_every_set_lands_where_it_is_looked_for(nested, server, fogkit):
    for name, (kept, top, others) in ARCHIVES.items():
        content = zipped({top + path: path for path in others + kept})
        outer = {"deep/inner.zip": content, "__MACOSX/._inner.zip": "no zip"}
        server.files[f"/{name}.zip"] = zipped(outer) if nested else content
    code, out, err = fogkit("download", "all")
    assert (code, err) == (0, "")
    for folder, name in locate.DOWNLOAD_NAME.items():
        assert tree(locate.find_data(folder)) == {path: path.encode() for path in ARCHIVES[name][0]}
        assert locate.CREDIT[folder] in out and data_sets()[name].terms in out
    assert {path.name for path in Path("data").iterdir()} == set(locate.DOWNLOAD_NAME)


def test_the_manual_lists_each_set_as_the_table_has_it():
    page = (Path(__file__).parents[2] / "docs/data.md").read_text("utf-8")
    for name, row in PUBLISHED.items():
        assert (
            "| `{0}` | `{folder}` | {credit} | [zip]({url}) | {terms} |".format(name, **vars(row))
            in page
        )


def test_a_repository_is_fetched_at_a_fixed_commit():
    addresses = [row.url for row in PUBLISHED.values() if "github.com" in row.url]
    assert len(addresses) >= 4
    assert all(re.search(r"/archive/[0-9a-f]{40}\.zip$", url) for url in addresses)


@pytest.mark.parametrize("has_ranges", [True, False])
def test_a_busy_server_and_a_broken_transfer_are_tried_again(has_ranges, server, fogkit):
    server.has_ranges = has_ranges
    server.faults["/hapt.zip"] = [503, ("cut", 1_500_000)]
    assert fogkit("download", "hapt")[0] == 0
    assert tree("data/hapt") == HAPT
    assert (server.gets[-1][1] > 1_000_000) == has_ranges


def test_an_interrupted_download_is_not_found_and_goes_on_later(server, fogkit):
    expect_checksum(server.files["/hapt.zip"])
    server.faults["/hapt.zip"] = [("cut", 2_500_000), 503, 503]
    assert_refused(fogkit("download", "hapt"), "hapt.zip", "503")
    assert locate.find_data(datasets.hapt.FOLDER) is None
    assert fogkit("download", "hapt")[0] == 0
    assert server.gets[-1][1] > 2_000_000
    assert tree("data") == {f"hapt/{name}": content for name, content in HAPT.items()}


def test_a_wrong_checksum_leaves_nothing_and_the_way_out_works(server, fogkit):
    expect_checksum(b"another edition")
    assert_refused(fogkit("download", "hapt"), "checksum", "--archive")
    assert tree("data") == {}
    Path("mine.zip").write_bytes(server.files["/hapt.zip"])
    assert fogkit("download", "hapt", "--archive", "mine.zip")[0] == 0
    assert tree("data/hapt") == HAPT and Path("mine.zip").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<html>Please sign in</html>", "not a zip file"),
        (zipped(HAPT).replace(NOISE[-9:], bytes(9)), "not a zip file"),
        (zipped({"RawData/labels.txt": "1"}), "holds no RawData/(acc|gyro)_*.txt"),
        (zipped({f"{n}/{name}": n for n in "ab" for name in HAPT}), "two different files"),
    ],
    ids=["page", "damaged", "incomplete", "ambiguous"],
)
def test_a_bad_archive_never_looks_like_the_set(content, cause, server, fogkit):
    server.files["/hapt.zip"] = content
    assert_refused(fogkit("download", "hapt"), "hapt.zip", cause)
    assert locate.find_data(datasets.hapt.FOLDER) is None
    server.files["/hapt.zip"] = zipped(HAPT)
    assert fogkit("download", "hapt")[0] == 0
    assert tree("data/hapt") == HAPT


def test_names_and_links_in_an_archive_stay_inside_the_folder(server, fogkit, tmp_path):
    link = zipfile.ZipInfo("RawData/gyro_link.txt")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    odd = {"../../README": b"up", f"{tmp_path}/LICENSE": b"absolute", link: b"../../../mine"}
    server.files["/hapt.zip"] = zipped(HAPT | odd | {"RawData/../../acc_x.txt": b"?"})
    assert fogkit("download", "hapt")[0] == 0
    names = [*HAPT, "README", "LICENSE", link.filename]
    assert set(tree(tmp_path)) == {f"data/hapt/{name}" for name in names}
    assert not Path("data/hapt", link.filename).is_symlink()


@pytest.mark.parametrize("extra", [[], ["--archive", "mine.zip"]])
def test_a_full_disk_is_noticed_before_writing(extra, fogkit, monkeypatch):
    Path("mine.zip").write_bytes(zipped(HAPT))
    usage = shutil.disk_usage(".")._replace(free=51_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert_refused(fogkit("download", "hapt", *extra), "needs 53.0MB", "51.0MB free")
    assert tree("data") == {}


def test_nothing_that_is_there_is_replaced(server, fogkit, monkeypatch):
    Path("sets/hapt").mkdir(parents=True)
    Path("sets/hapt/notes.txt").write_text("mine")
    monkeypatch.setenv("FOGKIT_DATA", "sets")
    assert_refused(fogkit("download", "hapt"), "hapt", "not this data set")
    Path("sets/hapt/notes.txt").unlink()
    assert fogkit("download", "hapt")[0] == 0
    for place in ("sets", "sets/hapt"):
        assert "Already in" in fogkit("download", "hapt", "--data", place)[1]
    assert len(server.gets) == 1


def test_two_downloads_do_not_share_a_folder(fogkit):
    Path("data/.hapt.partial").mkdir(parents=True)
    with FileLock("data/.hapt.partial/lock"):
        assert_refused(fogkit("download", "hapt"), "another fogkit")


def test_one_failure_does_not_stop_the_other_sets(fogkit):
    code, _, err = fogkit("download", "daphnet", "hapt")
    assert code == 1 and "daphnet.zip: the server answered 404" in err
    assert tree("data/hapt") == HAPT


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("hapt hap", "no such data set"),
        ("hapt --unlabeled", "contest's data only"),
        ("contest --unlabeled --from zenodo", "not from Zenodo"),
        ("all --archive a.zip", "one data set"),
        ("hapt --archive a.zip", "a.zip: No such file"),
        ("contest --from kaggle", "kaggle auth login"),
    ],
)
def test_bad_requests_fetch_nothing(arguments, cause, server, fogkit):
    assert_refused(fogkit("download", *arguments.split()), cause)
    assert server.gets == []


def test_kaggle_gives_the_contest_without_its_unlabelled_files(
    signed_in, server, fogkit, cohort, recordings
):
    files = {
        n: c
        for n, c in tree(cohort).items()
        if n.endswith(".csv") and datasets.felius.FOLDER not in n
    }
    files = {"unlabeled/a.parquet": NOISE * 3} | files
    server.files["/kaggle.zip"] = zipped(files)
    assert fogkit("download", "contest")[0] == 0
    assert all(start == 0 or start > len(NOISE) * 3 for _, start in server.gets)
    assert len(server.gets) < 10  # not one request a file
    folder = locate.find_data(locate.CONTEST)
    assert not (folder / "unlabeled").exists()
    assert [r.id for r in read_training(folder)] == [r.id for r in recordings]
    assert fogkit("download", "contest", "--unlabeled")[0] == 0
    assert tree(folder) == files


def test_a_download_from_kaggle_keeps_its_finished_files(signed_in, server, fogkit):
    files = {f"train/tdcsfog/{n}.csv": NOISE for n in "ab"} | {"tdcsfog_metadata.csv": b"Id"}
    server.files["/kaggle.zip"] = zipped(files)
    server.faults["/kaggle.zip"] = [("cut", 4_500_000)] * 20
    assert fogkit("download", "contest", "--data", "whole")[0] == 0
    # Once more, but the last request, which took up the broken transfer, is refused.
    server.faults["/kaggle.zip"] = [("cut", 4_500_000)] * (len(server.gets) - 1) + [403]
    assert_refused(fogkit("download", "contest"), "kaggle.zip", "403")
    assert locate.find_data(locate.CONTEST) is None
    assert fogkit("download", "contest")[0] == 0
    assert server.gets[-1][1] > len(NOISE)
    assert tree(locate.find_data(locate.CONTEST)) == files


def test_unaccepted_rules_are_named(signed_in, server, fogkit):
    server.answers["DownloadDataFiles"] = [(403, {"code": 403, "message": "Forbidden"})]
    assert_refused(fogkit("download", "contest"), f"{locate.CONTEST}/rules", "--from zenodo")


def test_zenodos_test_series_can_be_scored(server, fogkit):
    names = [*ARCHIVES["contest"][0][:3:2], "public/defog/b.csv", "private/tdcsfog/c.csv"]
    server.files["/contest.zip"] = zipped(dict.fromkeys([*names, "sample_submission.csv"], "x"))
    assert "not signed in to Kaggle" in fogkit("download", "contest")[1]
    folder = locate.find_data(locate.CONTEST)
    assert [path.stem for path, _ in list_test_series(folder)] == ["c", "b"]
    assert not (folder / "sample_submission.csv").exists()
