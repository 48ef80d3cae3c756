"""Tables as devices' programs write them, archives, BIDS, and the limits on all of them."""

import gzip
import io
import json
import re
import tracemalloc
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from detect_helpers import walk

from fogkit import FogkitError
from fogkit.reading import list_trials, read_recording
from fogkit.reading.formats import is_recording
from fogkit.reading.options import parse_options
from fogkit.recording import AXES, GRAVITY_M_S2
from fogkit.tables import limits

INPUTS = Path(__file__).parents[1] / "inputs"
WALK = walk(50).drop(columns="fog")[:600]
SIGNAL = WALK[list(AXES)].to_numpy()
ELSEWHERE = SIGNAL[::-1] * 1.1
TEN = datetime(2031, 3, 4, 10)


def read(data, **options):
    return read_recording(data, parse_options(**options))


def refused(data, cause, **options):
    with pytest.raises(FogkitError, match=re.escape(cause)):
        read(data, **options)


def is_the_walk(recording, rate_hz=50, atol=2e-3):
    assert recording.rate_hz == pytest.approx(rate_hz)
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=atol)
    assert recording.notes.warnings == []


def export(name, folder):
    path = folder / name
    path.write_bytes(gzip.decompress((INPUTS / "exports" / f"{name}.gz").read_bytes()))
    return path


def rows(*columns, separator=","):
    return pd.DataFrame(np.column_stack(columns)).to_csv(
        header=False, index=False, sep=separator, lineterminator="\n"
    )


# Each holds the signal of reference.csv: its rate, the seconds analysed, its gap, and its start.
EXPORTS = {
    "actigraph_raw.csv": (50, 24, 0, TEN),
    "actigraph_raw_no_names.csv": (50, 24, 0, TEN),
    "actigraph_zero_short.csv": (50, 23, 1, TEN),
    "actigraph_zero_tail_long.csv": (50, 24, 36, TEN),
    "apdm_format7.csv": (50, 24, 0, TEN.replace(tzinfo=UTC)),
    "apdm_moveo.csv": (50, 24, 0, None),
    "delsys_discover.csv": (74.0741, 24, 0, TEN),
    "delsys_emgworks.csv": (50, 24, 0, None),
    "delsys_times.csv": (50, 24, 0, TEN),
    "delsys_times_resaved.csv": (50, 24, 0, None),
    "geneactiv_nul_padded.csv": (50, 24, 0, TEN.replace(tzinfo=UTC)),
    "movella_dot.csv": (60, 24, 0, None),
    "omgui_ax6.csv": (50, 24, 0, TEN),
    "omgui_excel_days.csv": (50, 24, 0, TEN),
    "omgui_matlab_days.csv": (50, 24, 0, TEN),
    "physics_toolbox_multi.csv": (50, 24, 0, None),
    "shimmer_consensys.csv": (51.2, 24, 0, TEN.replace(tzinfo=UTC)),
    "shimmer_two_accelerometers.csv": (51.2, 24, 0, TEN.replace(tzinfo=UTC)),
    "xsens_mt_fine_time_400hz.txt": (400, 10, 0, None),
    "xsens_mt_fine_time_50hz.txt": (50, 24, 0, None),
    "xsens_mt_rate_in_header.txt": (100, 24, 0, None),
    "yost_3space.txt": (50, 24, 0, None),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_the_reference_signal_with_no_flags(tmp_path, name):
    rate_hz, duration_s, gap_s, start = EXPORTS[name]
    found = read(export(name, tmp_path))
    assert (found.rate_hz, found.start) == (rate_hz, start)
    assert (found.duration_s, found.gap_s) == pytest.approx((duration_s, gap_s), abs=0.03)
    assert len(found.notes.warnings) == bool(gap_s)
    reference = pd.read_csv(INPUTS / "exports/reference.csv.gz")
    for axis, (column, sign) in enumerate({"acc_x": -1, "acc_y": 1, "acc_z": 1}.items()):
        expected = np.interp(found.time_s, reference["time_s"], reference[column])
        error_g = found.signal[:, axis] / GRAVITY_M_S2 - sign * expected
        assert np.sqrt(np.mean(error_g**2)) < 0.01


def test_epoch_counts_are_refused_as_what_they_are(tmp_path):
    refused(export("actigraph_epoch_counts.csv", tmp_path), "export the raw", rate_hz=50)
    counts = pd.DataFrame(80, index=range(200), columns=["Axis1", "Axis2", "Axis3", "Steps"])
    refused(counts, "activity counts", rate_hz=30)
    refused(WALK.assign(time_s=1_700_000_000 + 30 * WALK.index), "one row every 30 s")
    refused(WALK[list(AXES)].assign(t=1_700_000_000_000 + 5000 * WALK.index), "one row every 5 s")


T = WALK["time_s"].to_numpy()
GYRO = np.random.default_rng(0).normal(0, 20, SIGNAL.shape).round(2)
HEADERS = {
    "two Delsys sensors, and markers": (
        "Application:, Trigno Discover (2.1.0.7)\nCollection Length (seconds):, 12\n"
        "Left shank (1), , , Lumbar (2)\nsensor mode: 65, , , sensor mode: 65\n"
        + ", ".join(["ACC X (G), ACC Y (G), ACC Z (G)"] * 2)
        + "\n"
        + ", ".join(["50 Hz"] * 6)
        + "\n"
        + ", ".join(["0.02 s"] * 6)
        + ", , Type, Name\n"
        + rows(ELSEWHERE, SIGNAL).replace("\n", ", , General, E1\n", 1)
    ),
    "Shimmer's four rows": (
        "S1\tS1\tS1\tS1\nTimestamp\tLow Noise Accelerometer X\tLow Noise Accelerometer Y\t"
        "Low Noise Accelerometer Z\nCAL\tCAL\tCAL\tCAL\nmSecs\tm/(sec^2)\tm/(sec^2)\tm/(sec^2)\n"
        + rows(1000 * T, SIGNAL, separator="\t")
    ),
    "Noraxon": (
        "type;name;frequency;count\nrecord;walk;50;600\n\ntime;"
        + ";".join(f"{p} Accel Sensor {a} (mG)" for p in ("Upper spine", "Pelvis") for a in "XYZ")
        + "\n"
        + rows(T, *(1000 * s / GRAVITY_M_S2 for s in (ELSEWHERE, SIGNAL)), separator=";")
    ).replace(".", ","),
    "pandas with two levels": (
        ",ankle,ankle,ankle,sacrum,sacrum,sacrum\nt,x,y,z,x,y,z\n" + rows(T, ELSEWHERE, SIGNAL)
    ),
    "a time for each sensor": (
        "A_Timestamp,A_foot_acc_x,A_foot_acc_y,A_foot_acc_z,B_Timestamp,B_L5_acc_x,B_L5_acc_y,"
        "B_L5_acc_z\n" + rows(T / 2, ELSEWHERE, T, SIGNAL)
    ),
    "padded with zeros": (
        "X[s],EMG 1,X[s],Acc 1.X,X[s],Acc 1.Y,X[s],Acc 1.Z\n"
        + rows(T / 2, T, T, SIGNAL[:, 0], T, SIGNAL[:, 1], T, SIGNAL[:, 2])
        + "6.1,0.3,0,0,0,0,0,0\n" * 600
    ),
    "a first row that lacks a value": (
        ",ankle,ankle,ankle,sacrum,sacrum,sacrum\nt,x,y,z,x,y,z\n"
        + rows(T, np.r_[[[np.nan, 0, 0]], ELSEWHERE[1:]], SIGNAL)
    ),
    "no header, a gyroscope that averages 1": rows(T, SIGNAL, GYRO / 20 + [0, 1, 0]),
    "no header, the gyroscope first": rows(T + 7, GYRO, SIGNAL),
    "a rate among other figures": (
        "# Low-pass filter: 20 Hz, gyro rate 200 Hz\n# Samples: 600, Sampling frequency (Hz) = 50\n"
        "x,y,z\n" + rows(SIGNAL)
    ),
    "a rate and a counter": "Acquisition frequency: 50 Hz\nPacketCounter,Acc_X,Acc_Y,Acc_Z\n"
    + rows(np.arange(600), SIGNAL),
    "Axis1 to Axis3": "Sampled at 50Hz\nAxis1,Axis2,Axis3\n" + rows(SIGNAL),
    "NUL in every row": "t,x,y,z\n" + rows(T, SIGNAL).replace("\n", "\0\0\0\n"),
    "NUL to the end": "t,x,y,z\n" + rows(T, SIGNAL) + "\0" * 5_000_000,
    "NUL in most of the title": "Notes," + "\0" * 3000 + "\nt,x,y,z\n" + rows(T, SIGNAL),
}


@pytest.mark.parametrize("name", HEADERS)
def test_other_layouts_of_the_same_kinds(tmp_path, name):
    (tmp_path / "a.csv").write_text(HEADERS[name])
    is_the_walk(read(tmp_path / "a.csv"))


def test_two_rates_in_a_title_are_no_rate_and_a_clock_beats_one(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Rate: 50 Hz\nResampled: 100 Hz\nx,y,z\n" + rows(SIGNAL))
    refused(path, "give --rate HZ")
    path.write_text("Sample rate: 100 Hz\nt,x,y,z\n" + rows(T, SIGNAL))
    found = read(path)
    assert found.rate_hz == 50
    assert "the file's header says 100 Hz" in found.notes.warnings[0]


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


TEXT = WALK.to_csv(index=False)


def as_bytes(writer):
    getattr(WALK, writer)(buffer := io.BytesIO(), index=False)
    return buffer.getvalue()


SAVED = {
    "a.csv": TEXT.encode(),
    "a.parquet": as_bytes("to_parquet"),
    "a.xlsx": as_bytes("to_excel"),
}


@pytest.mark.parametrize("name", SAVED)
def test_any_table_may_be_packed(tmp_path, name):
    (tmp_path / f"{name}.gz").write_bytes(gzip.compress(SAVED[name]))
    extras = {"__MACOSX/._a.csv": "x", "README.txt": "x", "photo.jpg": "x"}
    zipped(tmp_path / "a.zip", {f"../visit/{name}": SAVED[name]} | extras)
    for path in tmp_path.iterdir():
        is_the_walk(found := read(path))
        assert (found.name, found.label.split(":")[0][-4:]) == ("a", str(path)[-4:])
    assert len(list(tmp_path.iterdir())) == 2


def test_a_phones_archive_gives_the_acceleration_with_gravity(tmp_path):
    def table(signal):
        return "time,z,y,x\n" + rows(T, signal[:, ::-1])

    gravity = np.tile(SIGNAL.mean(axis=0), (len(SIGNAL), 1))
    files = {"Accelerometer.csv": table(SIGNAL - gravity), "Gyroscope.csv": table(GYRO)}
    files |= {"Metadata.csv": "version\n3\n", "Gravity.csv": table(gravity)}
    is_the_walk(read(zipped(tmp_path / "iphone.zip", files)))
    files |= {"TotalAcceleration.csv": table(SIGNAL), "Gravity.csv": table(GYRO)}
    is_the_walk(read(zipped(tmp_path / "android.zip", files)))


def test_an_archive_of_several_recordings_has_trials(tmp_path):
    other = WALK[:300].to_csv()
    files = {"p1/off.csv": other, "p1/on.csv": TEXT, "p1/on_ankle.csv": other}
    path = zipped(tmp_path / "a.zip", files)
    assert list_trials(path) == ["off", "on"]
    refused(path, "holds 2 trials ('off', 'on'); give --trial")
    refused(path, "has no trial 'later'", trial="later")
    is_the_walk(found := read(path, trial="ON"))
    assert found.name == "a_ON"


def test_a_fault_inside_an_archive_names_the_archive(tmp_path):
    path = zipped(tmp_path / "a.zip", {"walk.csv": TEXT.replace("\n1.0,", "\n1.0,x", 1)})
    refused(path, f"{path}: walk.csv: line 52: ")
    refused(zipped(path, {"a.jpg": "x", "b.jpg": "x"}), "holds no recording")
    refused(zipped(tmp_path / "b.zip", {"a.zip": path.read_bytes()}), "an archive inside another")


def write_bids(root, latency=False):
    folder = root / "sub-01" / "motion"
    folder.mkdir(parents=True)
    kinds = [("s1", "ACCEL", "LeftFoot"), ("s2", "POS", "LowerBack"), ("s3", "ACCEL", "LowerBack")]
    lines = [f"{n}{a}\t{a}\t{kind}\t{place}\tn/a\n" for n, kind, place in kinds for a in "xyz"]
    lines += ["lat\tn/a\tLATENCY\tn/a\ts\n"] * latency
    stem = "sub-01_task-walk_tracksys-imu"
    (folder / f"{stem}_channels.tsv").write_text(
        "name\tcomponent\ttype\ttracked_point\tunits\n" + "".join(lines)
    )
    rates = {"SamplingFrequency": 52, "SamplingFrequencyEffective": 51 if latency else 50}
    (root / "task-walk_motion.json").write_text(json.dumps(rates))
    (root / "sub-01/sub-01_scans.tsv").write_text(
        f"filename\tacq_time\nmotion/{stem}_motion.tsv\t2031-03-04T10:00:00\n"
    )
    path = folder / f"{stem}_motion.tsv"
    path.write_text(rows(ELSEWHERE, GYRO, SIGNAL, *[T] * latency, separator="\t"))
    return path


@pytest.mark.parametrize("latency", [False, True])
def test_bids_motion_takes_names_rate_and_start_from_its_side_files(tmp_path, latency):
    path = write_bids(tmp_path, latency)
    is_the_walk(found := read(path))
    assert found.start == TEN
    is_the_walk(read(path, columns="s3x,s3y,s3z"))
    assert list(filter(is_recording, tmp_path.rglob("*"))) == [path]
    path.write_text(rows(SIGNAL, separator="\t"))
    refused(path, "has 3 columns, but sub-01_task-walk_tracksys-imu_channels.tsv lists")


@pytest.mark.parametrize("name", ["unused_big_column.parquet", "styled_last_column.xlsx"])
def test_unused_columns_are_not_loaded(name):
    import pyarrow as pa

    before = pa.default_memory_pool().max_memory()
    tracemalloc.start()
    found = read(INPUTS / "odd" / name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.rate_hz == 64
    assert peak + pa.default_memory_pool().max_memory() - before < 10**8


def test_each_limit_is_stated_in_its_refusal(tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    path.write_text(("1," * 5000 + "1\n") * 5)
    refused(path, "has 5,001 columns, and the limit is 4,096")
    path.write_text("1" * 300_000 + "\n")
    refused(path, "a line is over the limit of 262,144 characters")
    refused(INPUTS / "odd/unused_big_column.parquet", "over the limit of 1,000", labels="note")
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 10**5)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0,0,0\n" * 10**6))
    for packed in (tmp_path / "a.csv.gz", zipped(tmp_path / "a.zip", {"a.csv": "0,0,0\n" * 10**6})):
        refused(packed, "unpacks to over 200 times its size")
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 10**4)
    refused(INPUTS / "odd/styled_last_column.xlsx", "and the limit is 1e-05 GB")


@pytest.mark.parametrize("filler", ["\0", "7"])
@pytest.mark.parametrize("size", [300_000, 9_000_000])
def test_one_huge_damaged_line_drops_nothing_in_silence(tmp_path, filler, size):
    lines = TEXT.splitlines(keepends=True)
    (tmp_path / "a.csv").write_text("".join([*lines[:400], filler * size, *lines[400:]]))
    with pytest.raises(FogkitError, match=r"line 401: .*the file is damaged"):
        read(tmp_path / "a.csv")


def save(table, path):
    if ".parquet" in path.name:
        table.to_parquet(path)
    elif ".xlsx" in path.name:
        table.to_excel(path, index=False)
    else:
        table.to_csv(path, index=False, sep="\t" if ".tsv" in path.name else ",")


FORMATS = ["a.csv", "a.tsv", "a.csv.gz", "a.csv.zip", "a.parquet", "a.xlsx"]


@pytest.mark.parametrize("seed", range(24))
def test_any_format_rate_unit_and_clock_of_one_signal_gives_one_recording(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rate_hz = float(rng.choice([25, 30, 51.2, 64, 100, 128, 200]))
    table = walk(rate_hz)[: int(8 * rate_hz)]
    signal, order = table[list(AXES)].to_numpy(), rng.choice(["xyz", "yxz", "zyx"])
    gains = (
        rng.choice([1, 1 / GRAVITY_M_S2, 1000 / GRAVITY_M_S2]) * np.r_[rng.choice([1, -1]), 1, 1]
    )
    saved = pd.DataFrame(signal * gains, columns=[f"lumbar_acc_{axis}" for axis in order])
    saved["time"] = (table["time_s"] + rng.choice([0, 1.7e9])) * rng.choice([1, 1e3, 1e6, 1e9])
    save(saved[rng.permutation(saved.columns)], path := tmp_path / FORMATS[seed % len(FORMATS)])
    found = read(path)
    assert (found.rate_hz, found.notes.warnings) == (rate_hz, [])
    np.testing.assert_allclose(found.signal, signal, atol=1e-4)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("harm", ["cut", "zeroed"])
def test_a_cut_or_damaged_file_gives_a_clear_error_or_a_stated_loss(tmp_path, name, harm):
    save(WALK, path := tmp_path / name)
    if name == "a.parquet":  # without checksums, nothing can show that stored numbers changed
        WALK.to_parquet(path, write_page_checksum=True)
    whole = path.read_bytes()
    for at in np.random.default_rng(1).integers(len(whole) // 3, len(whole) - 700, 4):
        at -= 12 * (b"\n" in whole[at - 8 : at + 2])  # a file cut between rows looks whole
        path.write_bytes(whole[:at] + (b"" if harm == "cut" else bytes(512) + whole[at + 512 :]))
        try:
            found = read(path)
        except FogkitError as error:
            assert str(error).startswith(f"{path}: ")
        else:
            assert found.notes.warnings or np.allclose(found.signal, SIGNAL, atol=1e-4)
