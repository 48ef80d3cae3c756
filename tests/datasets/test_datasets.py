import shutil

import numpy as np
import pandas as pd
import pytest

from fogkit import FogkitError, datasets
from fogkit.datasets import contest, locate
from fogkit.datasets.locate import CONTEST, find_data
from fogkit.datasets.simulate import simulate_course, simulate_recording, write_cohort
from fogkit.datasets.uci_har import read_uci_har
from fogkit.signals.windows import true_runs
from fogkit.theses.mostafa.features import window_features


@pytest.fixture
def copy(cohort, tmp_path):
    return shutil.copytree(cohort, tmp_path / CONTEST)


def test_each_source_reads_back_as_simulated(recordings):
    assert {(r.source, r.rate_hz) for r in recordings} == {
        ("tdcsfog", 128),
        ("defog", 100),
        ("notype", 100),
    }
    assert recordings[0].subject == "000000"
    for r in recordings:
        truth = simulate_recording(int(r.id[3:]), r.source)
        np.testing.assert_allclose(r.signal, truth.signal, atol=1e-4)
        np.testing.assert_array_equal(r.targets, truth.targets)


def test_notype_has_freezes_of_unknown_type(recordings):
    r = next(r for r in recordings if r.source == "notype")
    assert (r.labels[:, :3] == -1).all()
    assert set(r.targets[:, 3]) == {-1, 0, 1}
    assert not r.mask[[0, -1]].any()


@pytest.mark.filterwarnings("ignore:events.csv lacks 4")  # the other series
def test_notype_is_labelled_from_the_events_table(copy):
    path = min((copy / "train/notype").iterdir())
    table = pd.read_csv(path)
    table.assign(Event=table["Time"].isin([1, 2, 3, 4]).astype(int)).to_csv(path, index=False)

    def frozen_rows(*spans):
        if spans:
            rows = "".join(f"{path.stem},{span},,\n" for span in spans)
            (copy / "events.csv").write_text(f"Id,Init,Completion,Type,Kinetic\n{rows}")
        return true_runs(contest.read_training(copy, ["notype"])[0].labels[:, 3] == 1).tolist()

    assert frozen_rows("1.004,4.996") == [[100, 500]]
    assert frozen_rows("-3,-2", "-1,0.5", "9,999") == [[0, 50], [900, len(table)]]
    with pytest.raises(FogkitError, match="events.csv: data row 2: Init and Completion"):
        frozen_rows("1,2", "3,soon")
    (copy / "events.csv").unlink()
    with pytest.warns(UserWarning, match="lacks 5 notype series"):
        assert frozen_rows() == [[1, 5]]


def test_listed_series_without_a_file_give_one_warning(copy):
    for source in ("tdcsfog", "notype"):
        next((copy / "train" / source).iterdir()).unlink()
    with pytest.warns(UserWarning, match="2 of the 30 series") as caught:
        assert len(contest.read_training(copy)) == 28
    assert len(caught) == 1


def test_a_series_without_a_subject_is_refused(copy):
    shutil.copy(next((copy / "train/defog").iterdir()), copy / "train/defog/stray.csv")
    with pytest.raises(FogkitError, match="defog_metadata.csv: gives no subject for series stray"):
        contest.read_training(copy)


def test_parsed_series_are_cached_until_their_file_changes(copy, monkeypatch):
    contest.read_training(copy)
    parsed, parse = [], contest._parse
    monkeypatch.setattr(contest, "_parse", lambda *a: parsed.append(a[0]) or parse(*a))
    changed = sorted((copy / "train/tdcsfog").iterdir())[0]
    changed.write_text("".join(changed.read_text().splitlines(keepends=True)[:8]))
    assert len(contest.read_training(copy)[0]) == 7
    assert parsed == [changed]


def test_simulated_activities_are_recognisable():
    signal, activity = simulate_course(3, 128)

    def features(name):
        start, end = true_runs(activity == name)[0]
        return window_features(signal[None, start + 30 : end - 30], rate_hz=128).iloc[0]

    assert features("standing")["AccV SD"] < 0.05
    assert 1.3 < features("walking")["AccV dominant Hz"] < 2.3
    assert features("turning")["AccML SD"] > features("turning")["AccV SD"]
    for name in ("StartHesitation", "Turn", "Walking"):
        assert 3 < features(name)["AccV dominant Hz"] < 8


def test_the_simulator_replaces_nothing(copy):
    with pytest.raises(FogkitError, match="not empty"):
        write_cohort(copy)


def test_data_is_found_in_order(tmp_path, monkeypatch):
    places = [tmp_path / name / CONTEST for name in ("data", "kaggle", "variable", "given")]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(locate, "KAGGLE_INPUT", tmp_path / "kaggle")
    assert find_data(CONTEST) is None
    for place in places[:2]:
        (place / "test/defog").mkdir(parents=True)
        assert find_data(CONTEST).resolve() == place
    for place in places[2:]:
        (place / "test/defog").mkdir(parents=True)
    monkeypatch.setenv("FOGKIT_DATA", str(places[2].parent))
    assert find_data(CONTEST) == places[2]
    assert find_data(CONTEST, places[3]) == find_data(CONTEST, places[3].parent) == places[3]


@pytest.mark.parametrize("mount", [CONTEST, f"competitions/{CONTEST}", "datasets/owner/copy"])
def test_each_kaggle_mount(mount, tmp_path, monkeypatch):
    (tmp_path / mount / "test/tdcsfog").mkdir(parents=True)
    monkeypatch.setattr(locate, "KAGGLE_INPUT", tmp_path)
    assert find_data(CONTEST) == tmp_path / mount


def test_a_wrong_path_is_an_error(tmp_path, monkeypatch):
    with pytest.raises(FogkitError, match="holds neither"):
        find_data(CONTEST, tmp_path)
    monkeypatch.setenv("FOGKIT_DATA", str(tmp_path / "typo"))
    with pytest.raises(FogkitError, match=r"typo \(from FOGKIT_DATA\): no such folder"):
        find_data(CONTEST)


def test_uci_har_is_read_in_si_units(copy):
    folder = find_data(datasets.uci_har.FOLDER, copy)
    lying = read_uci_har(folder, "test")[5]
    assert (lying.subject, lying.labels[0].tolist()) == ("08", [0, 0, 0, 0, 0, 1])
    assert lying.signal[:, 2].mean() == pytest.approx(9.8, abs=0.2)
    path = folder / "test/Inertial Signals/body_gyro_y_test.txt"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(FogkitError, match="body_gyro_y_test.txt: must hold 72 rows"):
        read_uci_har(folder, "test")
