import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fogkit import FogkitError, datasets
from fogkit.cohorts import own_data
from fogkit.contest.notebooks.results_page import read_result
from fogkit.datasets import hugadb
from fogkit.datasets.hapt import read_hapt
from fogkit.datasets.mobgap_lab import read_mobgap
from fogkit.datasets.voisard import read_voisard_phases
from fogkit.signals import simulated
from fogkit.signals.classes import classes_of
from fogkit.theses.abreu.contacts import contacts

ROOT = Path(__file__).parents[2]


def test_contacts_count_packets_and_not_rows(cohort, tmp_path):
    folder = shutil.copytree(cohort / datasets.voisard.FOLDER, tmp_path / "v")
    path = folder / "GaitData/1-1_lb.txt"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:100] + lines[103:]))
    trial = read_voisard_phases(folder)[0]
    signal, initial, _ = simulated.walk(4001, 2000, 100)
    assert contacts(classes_of(trial))[0].tolist() == initial[1:-1].tolist()
    np.testing.assert_allclose(trial.signal[110:], signal[110:], atol=1e-4)


def test_mobgap_is_read_in_si_units_with_its_contacts(cohort):
    trial = read_mobgap(cohort / datasets.mobgap_lab.FOLDER)[0]
    signal, _, final = simulated.walk(5001, 1500, 100)
    np.testing.assert_allclose(trial.signal, signal, atol=1e-5)
    assert (trial.subject, contacts(classes_of(trial))[1].tolist()) == (
        "HA001",
        final[:-1].tolist(),
    )


def test_the_faulty_gyroscope_is_found_and_ends_like_a_sound_one(cohort):
    feet = hugadb.read_hugadb(cohort / datasets.hugadb.FOLDER)
    sound, faulty = feet["left"][0], feet["right"][0]
    assert (hugadb.is_amplified(sound), hugadb.is_amplified(faulty)) == (False, True)
    assert np.bincount(classes_of(sound)).tolist() == [5 * 588, 588, 588, 588, 588]
    spreads = [hugadb.repaired(r).signal[:, 3:].std() for r in (sound, faulty)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.01)
    for whole, expected in ((sound, False), (faulty, True)):  # at rest nothing clips
        parts = {name: getattr(whole, name)[:500] for name in ("signal", "labels", "mask")}
        assert hugadb.is_amplified(replace(whole, **parts)) == expected


@pytest.mark.parametrize(
    ("name", "file", "read"),
    [
        (datasets.voisard.FOLDER, "GaitData/2-1.json", read_voisard_phases),
        (datasets.mobgap_lab.FOLDER, "HA/002/data.mat", read_mobgap),
        (datasets.hugadb.FOLDER, "HuGaDB_v2_various_02_00.txt", hugadb.read_hugadb),
        (
            datasets.hapt.FOLDER,
            "RawData/gyro_exp02_user02.txt",
            lambda folder: read_hapt(folder, gyroscope=True),
        ),
    ],
)
@pytest.mark.parametrize("n_bytes", [0, 150])
def test_a_damaged_file_is_named(name, file, read, n_bytes, cohort, tmp_path):
    path = shutil.copytree(cohort / name, tmp_path / "set") / file
    path.write_bytes(path.read_bytes()[:n_bytes])
    with pytest.raises(FogkitError, match=path.name):
        read(tmp_path / "set")


def own_table(person):
    """With the columns of all three studies."""
    classes = np.repeat([0, 1, 0, 2] * 2, 500)
    signal = simulated.activities(person, classes, 50).round(4)
    table = pd.DataFrame(signal, columns=own_data.WAIST)
    table[[f"right_{name}" for name in own_data.FOOT]] = signal
    table["time_s"] = (100 + np.arange(len(table)) / 50).round(2)
    table["activity"] = np.array(["rest", "walk", "$5 <b>or$ more"])[classes]
    table["event"] = np.resize(["IC", *[""] * 6, "FC", *[""] * 17], len(table))
    return table


def write_own(folder, change=lambda table: table, **options):
    folder.mkdir()
    for person in (1, 2, 3):
        change(own_table(person)).to_csv(folder / f"P{person}_a.csv", index=False, **options)
    return folder


def shouted(table):
    table.loc[::2, "activity"] = " " + table["activity"].str.upper()
    return table.rename(columns=str.lower).iloc[:, ::-1]


@pytest.mark.parametrize(
    ("change", "options", "rate_hz"),
    [
        (shouted, {}, None),
        (lambda t: t, {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"}, None),
        (lambda t: t, {"sep": "\t", "encoding": "utf-16", "lineterminator": "\r\n"}, None),
        (lambda t: t.drop(columns="time_s"), {}, 50),
    ],
)
def test_own_files_read_the_same_however_they_were_saved(change, options, rate_hz, tmp_path):
    folder = write_own(tmp_path / "own", change, **options)
    recordings, names = own_data.read_activities(folder, own_data.WAIST, rate_hz)
    table = own_table(1)
    assert [(r.subject, r.rate_hz) for r in recordings] == [("P1", 50), ("P2", 50), ("P3", 50)]
    assert np.array(names)[classes_of(recordings[0])].tolist() == table["activity"].tolist()
    np.testing.assert_allclose(recordings[0].signal, table[list(own_data.WAIST)], atol=1e-5)


def test_own_files_bridge_lost_rows_and_split_at_pauses(tmp_path):
    folder = write_own(tmp_path / "own", lambda t: t.drop([10, 11, *range(1000, 1100)]))
    first, second, *_ = own_data.read_contacts(folder, None)
    assert (len(first), len(second), first.rate_hz) == (1000, 2900, 50)
    assert contacts(classes_of(first))[0].tolist() == list(range(25, 1000, 25))


def with_cell(column, value):
    return lambda table: table.astype(str).mask(
        (table.index == 6)[:, None] & (table.columns == column), value
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns="GyrML"), "P1_a.csv: has no column 'GyrML'"),
        (lambda t: t.drop(columns="time_s"), "P1_a.csv: has no time_s column; add one, or set own"),
        (lambda t: t.assign(time_s=t["time_s"] * 1000), "P1_a.csv: time_s gives 0.05 Hz"),
        (lambda t: t.assign(event=""), "P1_a.csv: none of its rows has an event"),
        (lambda t: t[:0], "P1_a.csv: "),
        (lambda t: own_table(1), "P2_a.csv: holds the same signal as"),
        (lambda t: t.assign(event="IC"), "own: no IC and FC follow each other"),
        (with_cell("time_s", "3"), "P1_a.csv: line 8: time_s is empty or goes back"),
        (with_cell("AccV", "oops"), "P1_a.csv: line 8: 'AccV' is 'oops', not a number"),
        (with_cell("event", "heel"), "P1_a.csv: line 8: event is 'heel', not IC, FC or empty"),
    ],
)
def test_a_fault_in_own_files_is_named(change, message, tmp_path):
    with pytest.raises(FogkitError, match=message):
        own_data.read_contacts(write_own(tmp_path / "own", change), None)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["16_daily_activities", "17_foot_contacts", "18_insoles"])
def test_a_study_runs_on_own_files_and_keeps_their_results_apart(
    name, fogkit, tmp_path, monkeypatch
):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    monkeypatch.chdir(tmp_path)
    folder = write_own(tmp_path / "my files")
    code, _, err = fogkit("run", name, "--profile", "smoke", "-p", "own_dir", folder, "--update")
    assert code == 1 and "not updated, since this run read your own files" in err, err
    assert [path.name for path in (tmp_path / "outputs").iterdir()] == ["own"]
    result = read_result(tmp_path / f"outputs/own/results/{name}.json")
    assert (result["credit"], result["data"]["subjects"]) == ("your own recordings", 3)
