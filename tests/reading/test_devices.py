"""The devices' own formats: one signal gives one result, and damage never passes in silence."""

import datetime as dt
import struct
import zlib
from functools import partial

import actfast
import device_files as files
import h5py
import numpy as np
import pytest
from device_files import START, ZONE, G, walk_g
from hypothesis import given, settings
from hypothesis import strategies as st

from fogkit.errors import FogkitError
from fogkit.reading import list_trials, read_recording
from fogkit.reading.devices import actigraph, axivity, geneactiv
from fogkit.reading.formats import is_recording
from fogkit.reading.options import parse_options

AXIVITY_HZ, ACTIGRAPH_HZ, ANY_HZ = (50, 100, 200), (30, 50, 80, 100), (50, 100, 128, 200)
# Each file's writer, the rates that it can have, and whether it states its time zone.
FORMATS = {
    "packed.cwa": (files.write_cwa, AXIVITY_HZ, False),
    "unpacked.cwa": (partial(files.write_cwa, layout="unpacked"), AXIVITY_HZ, False),
    "whole_seconds.cwa": (partial(files.write_cwa, fractions=False), AXIVITY_HZ, False),
    "ax6.cwa": (partial(files.write_cwa, layout="ax6"), AXIVITY_HZ, False),
    "geneactiv.bin": (files.write_geneactiv, (50, 75, 100), True),
    "commas.bin": (partial(files.write_geneactiv, decimal=","), (50, 75, 100), True),
    "link.gt3x": (files.write_gt3x, ACTIGRAPH_HZ, True),
    "packed.gt3x": (partial(files.write_gt3x, kind="packed"), ACTIGRAPH_HZ, True),
    "nhanes.gt3x": (partial(files.write_gt3x, kind="nhanes"), ACTIGRAPH_HZ, True),
    "opal.h5": (files.write_apdm, ANY_HZ, True),
    "old_opal.h5": (partial(files.write_apdm, old=True), ANY_HZ, True),
    "v6.mat": (partial(files.write_mobilised, version="6"), ANY_HZ, True),
    "v7.mat": (partial(files.write_mobilised, stamps_a_second=1000), ANY_HZ, True),
    "v73.mat": (partial(files.write_mobilised, version="7.3"), ANY_HZ, True),
    "g.edf": (files.write_edf, ANY_HZ, False),
    "mg.edf": (partial(files.write_edf, unit="mg", annotations=None), ANY_HZ, False),
    "si.edf": (partial(files.write_edf, unit="m/s^2"), ANY_HZ, False),
}
WALK = walk_g(np.arange(1200) / 50)


def error_g(recording, from_s=0.0):
    """How far each sample is from the true signal at its time, with the contest's signs."""
    return np.abs(recording.signal[:] / G - walk_g(recording.time_s + from_s) * [-1, 1, 1])


def warned(recording):
    return " ".join(recording.notes.warnings)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("devices")


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=5)
@given(data=st.data(), y_is_up=st.booleans(), up=st.sampled_from([1, -1]))
def test_any_format_rate_and_mounting_gives_the_one_signal(folder, name, data, y_is_up, up):
    write, rates_hz, has_zone = FORMATS[name]
    rate_hz = data.draw(st.sampled_from(rates_hz))
    acc_g = walk_g(np.arange(24 * rate_hz) / rate_hz) * [up, 1, 1]
    write(folder / name, acc_g[:, [1, 0, 2]] if y_is_up else acc_g, rate_hz)
    recording = read_recording(folder / name)
    assert (recording.rate_hz, recording.duration_s, warned(recording)) == (rate_hz, 24, "")
    assert error_g(recording).max() < 0.003  # the coarsest step is 1/250 g
    late = recording.start - START.replace(tzinfo=ZONE if has_zone else None)
    assert abs(late.total_seconds()) < 0.001


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=12)
@given(data=st.data(), how=st.sampled_from(["cut", "zeros", "noise", "lost bytes"]))
def test_a_damaged_file_gives_an_error_a_stated_loss_or_the_same_time(folder, name, data, how):
    path = folder / f"damaged_{name}"
    FORMATS[name][0](path, WALK, 50)
    whole = path.read_bytes()
    at, n = data.draw(st.integers(1, len(whole) - 1)), data.draw(st.sampled_from([1, 7, 600]))
    filling = {"zeros": bytes(n), "noise": np.random.default_rng(at).bytes(n)}.get(how, b"")
    path.write_bytes(whole[:at] if how == "cut" else whole[:at] + filling + whole[at + n :])
    try:
        recording = read_recording(path)
    except FogkitError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)
        return
    ends_at_a_block = name.endswith(".cwa") and how == "cut" and at % 512 == 0  # nothing shows it
    assert warned(recording) or ends_at_a_block or recording.duration_s == pytest.approx(24, 0.01)


@pytest.mark.parametrize("name", ["packed.cwa", "unpacked.cwa", "ax6.cwa", "geneactiv.bin"])
def test_another_reader_finds_the_same_values(tmp_path, name):
    acc_g = WALK.copy()
    acc_g[100] = [3.5, -3.25, 2.5]  # needs the exponent of a packed sample
    FORMATS[name][0](tmp_path / name, acc_g, 50)
    tables = actfast.read(tmp_path / name)["timeseries"].values()
    theirs = next(table["acceleration"] for table in tables if "acceleration" in table)
    ours = read_recording(tmp_path / name).signal / G * [-1, 1, 1]
    np.testing.assert_allclose(ours, theirs, atol=1e-5)
    np.testing.assert_allclose(ours[100], acc_g[100], atol=0.003)


def test_actigraphs_worked_example_is_unpacked_as_its_maker_says():
    payload = np.frombuffer(bytes.fromhex("006008EBD007009EBF007008EBF0"), np.uint8)
    counts = actigraph._decode(0, payload[None])[0]
    assert counts.tolist() == [[8, 6, -323], [9, 7, -321], [8, 7, -321]]


@pytest.mark.parametrize("name", ["packed.cwa", "geneactiv.bin", "link.gt3x", "nhanes.gt3x"])
def test_the_size_of_the_pieces_changes_nothing(tmp_path, monkeypatch, name):
    monkeypatch.setattr(axivity, "_BLOCKS_A_PIECE", 7)
    monkeypatch.setattr(geneactiv, "_PAGES_A_PIECE", 3)
    monkeypatch.setattr(actigraph, "_PIECE_BYTES", 9 * 500)
    FORMATS[name][0](tmp_path / name, walk_g(np.arange(15_000) / 50), 50)
    recording = read_recording(tmp_path / name)
    assert (recording.duration_s, warned(recording)) == (300, "")
    assert error_g(recording).max() < 0.003


@pytest.mark.parametrize("options", [{}, {"layout": "ax6"}, {"fractions": False}])
def test_an_axivity_is_timed_by_its_clock_not_its_set_rate(tmp_path, options):
    acc_g = walk_g(np.arange(5900) / 98.3)
    files.write_cwa(tmp_path / "a.cwa", acc_g, 100, true_hz=98.3, **options)
    recording = read_recording(tmp_path / "a.cwa")
    assert recording.rate_hz == pytest.approx(98.3, abs=0.02)
    assert recording.duration_s == pytest.approx(60.02, abs=0.02)
    assert error_g(recording).max() < 0.03


def test_a_bad_block_or_a_pause_in_an_axivity_file_is_a_gap(tmp_path):
    blocks = files.cwa_blocks(WALK, 50)
    blocks[4] = blocks[4][:99] + b"?" + blocks[4][100:]
    later = files.cwa_blocks(WALK, 50, start=START + dt.timedelta(seconds=240))
    (tmp_path / "a.cwa").write_bytes(files.cwa_header() + b"".join(blocks + later + blocks[:1]))
    recording = read_recording(tmp_path / "a.cwa")
    assert [(round(s.start_s, 2), s.n_samples) for s in recording.stretches] == [
        (0, 480),
        (12, 600),
        (240, 1200),
    ]
    assert "left out: 1 of 21, about 2.4 s" in warned(recording)
    assert "goes back; 2.4 s" in warned(recording)


def test_a_geneactiv_rate_that_its_header_rounds_comes_from_the_pages(tmp_path):
    files.write_geneactiv(tmp_path / "a.bin", walk_g(np.arange(2400) * 3.5 / 300), 300 / 3.5)
    assert read_recording(tmp_path / "a.bin").duration_s == pytest.approx(28, abs=0.002)


def test_idle_sleep_and_damaged_records_are_gaps_at_the_right_times(tmp_path):
    log = bytearray(files.gt3x_log(WALK, 50, asleep=range(5, 9)))
    log[log.index(files.gt3x_record(0x1A, 15, bytes(300))[:8]) + 7] ^= 0x10  # a record's size
    log += files.gt3x_record(0x1A, 2, bytes(300))
    files.write_gt3x(tmp_path / "a.gt3x", WALK, 50, log=bytes(log))
    recording = read_recording(tmp_path / "a.gt3x")
    assert (recording.duration_s, round(recording.gap_s, 6)) == (19, 5)
    assert error_g(recording).max() < 0.003
    assert "damaged" in warned(recording) and "goes back; 1.0 s" in warned(recording)
    files.write_gt3x(tmp_path / "a.gt3x", WALK, 50, asleep=range(18, 24))
    assert "6 s have no samples" in warned(read_recording(tmp_path / "a.gt3x"))


@pytest.mark.parametrize(
    ("place", "is_elsewhere"),
    [("left wrist", True), ("right hip", True), ("lower back", False), ("waist", False)],
)
def test_a_sensor_that_was_worn_elsewhere_is_named(place, is_elsewhere, tmp_path):
    files.write_cwa(tmp_path / "a.cwa", WALK, 50, settings=f"_c=lab&_p={place.replace(' ', '+')}")
    files.write_geneactiv(tmp_path / "a.bin", WALK, 50, place=place)
    for name in ("a.cwa", "a.bin"):
        warning = warned(read_recording(tmp_path / name))
        assert (f"'{place}' names another place" in warning) == is_elsewhere


def test_opals_with_no_lumbar_sensor_are_listed_and_can_be_chosen(tmp_path):
    files.write_apdm(tmp_path / "a.h5", WALK, 50, labels=("Left Foot", "Belt 2", "Belt 1"))
    with pytest.raises(FogkitError, match="--columns"):
        read_recording(tmp_path / "a.h5")
    options = parse_options(columns=[f"Belt 1 acc {axis}" for axis in "xyz"])
    assert error_g(read_recording(tmp_path / "a.h5", options)).max() < 1e-5


@pytest.mark.parametrize("version", ["6", "7", "7.3"])
def test_each_trial_of_a_mobilise_d_file_is_a_recording(tmp_path, version):
    path, trial = tmp_path / "data.mat", partial(files.mobilised_trial, rate_hz=50)
    tests = {
        "Test5": {"Trial1": trial(WALK), "Trial2": trial(WALK[:500])},
        "Test11": {"Trial1": trial(WALK[:250]), "Trial2": {"SU": {"LowerBack": {"Gyr": WALK}}}},
    }
    files.write_mat(path, {"before": 1.5, "data": {"TimeMeasure1": tests}, "later": WALK}, version)
    durations_s = {
        name: read_recording(path, parse_options(trial=name)).duration_s
        for name in list_trials(path)
    }
    assert durations_s == {"Test5_Trial1": 24, "Test5_Trial2": 10, "Test11_Trial1": 5}
    with pytest.raises(FogkitError, match="holds 3 trials"):
        read_recording(path)


def test_a_folders_device_files_are_recordings_but_mobilise_ds_side_file_is_not(tmp_path):
    assert all(is_recording(tmp_path / name.upper()) for name in FORMATS)
    assert not is_recording(tmp_path / "infoForAlgo.mat")


def test_an_interrupted_edf_keeps_its_records_times(tmp_path):
    path = tmp_path / "a.edf"
    files.write_edf(path, WALK, 50)
    whole, n_head = path.read_bytes(), 256 * 6
    n = (len(whole) - n_head) // 24
    head = whole[:n_head].replace(b"EDF+C", b"EDF+D").replace(b"24      ", b"20      ")
    path.write_bytes(head + whole[n_head : n_head + 5 * n] + whole[n_head + 9 * n :])
    recording = read_recording(path)
    assert (recording.duration_s, round(recording.gap_s, 6)) == (20, 4)
    assert error_g(recording).max() < 0.001


def test_files_that_unpack_hugely_are_refused_unread(tmp_path):
    files.write_gt3x(tmp_path / "a.gt3x", WALK, 50, log=bytes(100 * 2**20))
    claim = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(2**20))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    (tmp_path / "a.mat").write_bytes(header + struct.pack("<II", 15, len(claim)) + claim)
    for name, n_rows in (("a.h5", 10**8), ("b.h5", 10**12)):
        with h5py.File(tmp_path / name, "w") as file:
            file.create_dataset("Sensors/1/Accelerometer", (n_rows, 3), "f8", chunks=(99, 3))
    for name in ("a.gt3x", "a.mat", "a.h5", "b.h5"):
        with pytest.raises(FogkitError, match="limit"):
            read_recording(tmp_path / name)


def test_other_formats_are_named_with_what_to_use_instead(tmp_path):
    binary = np.random.default_rng(0).bytes(5000)
    for name, advice in (("a.agd", "epoch counts"), ("a.MTB", "MT Manager"), ("a.bin", "raw CSV")):
        (tmp_path / name).write_bytes(binary)
        with pytest.raises(FogkitError, match=advice):
            read_recording(tmp_path / name)
    files.write_mat(tmp_path / "a.mat", {"acc": WALK})
    with pytest.raises(FogkitError, match="MATLAB.*writematrix"):
        read_recording(tmp_path / "a.mat")
    h5py.File(tmp_path / "a.h5", "w").close()
    with pytest.raises(FogkitError, match="HDF5.*CSV"):
        read_recording(tmp_path / "a.h5")


def test_the_contents_tell_the_format_whatever_the_name(tmp_path):
    for name in ("table.dat", "table.bin", "table.mat"):
        np.savetxt(tmp_path / name, WALK)
        assert read_recording(tmp_path / name, parse_options(50)).duration_s == 24
    for name in ("packed.cwa", "link.gt3x", "opal.h5", "v7.mat", "g.edf"):
        FORMATS[name][0](tmp_path / "renamed.dat", WALK, 50)
        assert read_recording(tmp_path / "renamed.dat").duration_s == 24
