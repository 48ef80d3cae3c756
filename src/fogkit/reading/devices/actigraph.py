"""ActiGraph's .gt3x, as its maker documents it: a zip of info.txt and a log of records."""

import itertools
import json
import struct
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO

import numpy as np

from fogkit.errors import FogkitError
from fogkit.reading.dates import zone_of
from fogkit.reading.options import Notes, Options
from fogkit.reading.samples import Samples, gather_samples
from fogkit.tables.limits import check_packing, damage_reported

from .shared import Block, checked_rate_hz, own_axes, sample_times_s, twelve_bit_values

_LOG, _OLD_LOG = "log.bin", "activity.bin"  # the old one has samples alone, end to end
_RECORD_HEAD = struct.Struct("<BBIH")  # separator, kind, second, size of what follows
_SEPARATOR = 0x1E
_PACKED_YXZ, _SHORTS_XYZ, _PACKED_XYZ = 0x00, 0x1A, 0x1B  # each holds one second of samples
_CALIBRATION = "calibration.json"
_PIECE_BYTES = 9 * 2**17  # two packed samples take nine
_MAX_FALSE_STARTS = 100_000
_TICKS_A_SECOND = 10**7  # of the dates in info.txt, which count from the year 1
_MIN_SLEEP_S = 2  # less is rounding

_Record = tuple[int, int, bytes]  # kind, second and payload


def holds_a_log(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except Exception:  # whichever reader gets it will say what is wrong
        return False
    return "info.txt" in names and bool({_LOG, _OLD_LOG} & names)


def read_gt3x(path: Path, options: Options, notes: Notes) -> Samples:
    with damage_reported(path, "an ActiGraph .gt3x file"), zipfile.ZipFile(path) as archive:
        with archive.open("info.txt") as file:
            lines = file.read(2**16).decode("utf-8-sig", errors="replace").splitlines()
        info = {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}
        rate_hz = checked_rate_hz(path, float(info["Sample Rate"].replace(",", ".")))
        log = archive.getinfo(_LOG if _LOG in archive.namelist() else _OLD_LOG)
        check_packing(path, log.file_size, path.stat().st_size)
        notes.assumed["Format"] = "ActiGraph .gt3x"
        axes = own_axes(path, options, notes, info.get("Limb", ""))
        tally = Counter[str]()
        with archive.open(log) as file:
            if log.filename == _OLD_LOG:
                start = datetime.min + timedelta(seconds=int(info["Start Date"]) // _TICKS_A_SECOND)
                blocks = _old_blocks(file)
            else:
                pieces = _records(path, file, rate_hz, tally)
                if (first := next(pieces, None)) is None:
                    raise FogkitError(f"{path}: holds no raw acceleration, or is damaged")
                start = datetime(1970, 1, 1) + timedelta(seconds=first[0][1])  # local time
                blocks = _blocks(itertools.chain([first], pieces), rate_hz)
            in_g = _calibration(path, archive, info, rate_hz)
            samples = gather_samples(
                path,
                axes,
                ((in_g(counts)[:, axes.indices], times_s) for counts, times_s in blocks),
                rate_hz=rate_hz,
                one_g=1.0,
                start=start.replace(tzinfo=zone_of(info.get("TimeZone", ""))),
            )
        ticks = int(info.get("Last Sample Time") or 0) - int(info.get("Start Date") or 0)
    stamped_s = samples.stamps.last - samples.stamps.values[0] if samples.stamps else 0.0
    read_s = (len(samples.signal) + samples.n_mistimed) / rate_hz
    _note_losses(tally, max(ticks / _TICKS_A_SECOND, stamped_s) - read_s, notes)
    return samples


def _note_losses(tally: Counter[str], missing_s: float, notes: Notes) -> None:
    """`missing_s` is by how much the samples last less than the recording did."""
    if tally["damaged bytes"]:
        notes.warnings.append(
            f"The file is damaged or cut short; {tally['damaged bytes']:,} bytes were left out."
        )
    if missing_s > _MIN_SLEEP_S:
        notes.warnings.append(
            f"{missing_s:,.0f} s have no samples and do not count as time. With idle sleep mode "
            "on, an ActiGraph stops recording whenever it keeps still."
        )


def _calibration(
    path: Path, archive: zipfile.ZipFile, info: dict[str, str], rate_hz: float
) -> Callable[[np.ndarray], np.ndarray]:
    """From counts (n, 3) to g. Some sensors store raw counts, with their calibration beside."""
    stated = {}
    if _CALIBRATION in archive.namelist():
        with archive.open(_CALIBRATION) as file:
            stated = json.loads(file.read(2**20).strip(b"\0 ") or "{}")
    if stated.get("isCalibrated", True):
        one_g = _counts_in_one_g(info)
        return lambda counts: counts / one_g
    pairs = ["".join(sorted(a + b)) for a in "XYZ" for b in "XYZ"]
    names = [f"offset{axis}" for axis in "XYZ"] + [f"sensitivity{pair}" for pair in pairs]
    values = np.array([stated.get(f"{name}_{rate_hz:g}") for name in names], dtype=float)
    offsets, counts_per_g = values[:3], values[3:].reshape(3, 3) / 100
    is_whole = np.isfinite(values).all() and (counts_per_g.diagonal() > 0).all()
    if stated.get("calibrationMethod") != 2 or not is_whole:
        raise FogkitError(
            f"{path}: holds uncalibrated counts, and its {_CALIBRATION} is of a kind that is not "
            f"read, or lacks {rate_hz:g} Hz; export raw CSV with ActiGraph's software"
        )
    # ActiGraph states what one axis leaks into another as a departure from 250 counts a g.
    g_per_count = 1 / (250 + counts_per_g) - 1 / 250
    np.fill_diagonal(g_per_count, 1 / counts_per_g.diagonal())
    return lambda counts: (counts - offsets) @ g_per_count


def _counts_in_one_g(info: dict[str, str]) -> np.float32:
    stated = float(info.get("Acceleration Scale", "0").replace(",", "."))
    has_6_g_range = info.get("Serial Number", "").startswith(("NEO", "CLE", "MRA"))
    return np.float32(stated if stated > 0 else 341 if has_6_g_range else 256)


def _old_blocks(file: IO[bytes]) -> Iterator[Block]:
    while piece := file.read(_PIECE_BYTES):
        yield _decode(_PACKED_YXZ, np.frombuffer(piece, np.uint8)[None])[0], None


def _decode(kind: int, payloads: np.ndarray) -> np.ndarray:
    """From rows of bytes to counts (rows, samples, 3), as x, y and z."""
    if kind == _SHORTS_XYZ:
        values = payloads[:, : payloads.shape[1] // 2 * 2].copy().view("<i2")
    else:
        values = twelve_bit_values(payloads)
    n_samples = values.shape[1] // 3
    values = values[:, : 3 * n_samples].reshape(len(payloads), n_samples, 3).astype(np.float32)
    return values[..., [1, 0, 2]] if kind == _PACKED_YXZ else values


def _blocks(pieces: Iterator[list[_Record]], rate_hz: float) -> Iterator[Block]:
    origin_s = None
    for piece in pieces:
        for (kind, size), alike in itertools.groupby(piece, lambda r: (r[0], len(r[2]))):
            _, seconds, payloads = zip(*alike, strict=True)
            origin_s = seconds[0] if origin_s is None else origin_s
            values = _decode(kind, np.frombuffer(b"".join(payloads), np.uint8).reshape(-1, size))
            counts = np.full(len(values), values.shape[1])
            starts_s = np.array(seconds, np.float64) - origin_s
            steps_s = 1 / np.maximum(counts, rate_hz)
            yield values.reshape(-1, 3), sample_times_s(starts_s, steps_s, counts)


def _records(
    path: Path, file: IO[bytes], rate_hz: float, tally: Counter[str]
) -> Iterator[list[_Record]]:
    """The records that hold samples, many at once."""
    for piece in _sound_records(path, file, tally):
        kept = []
        for kind, second, payload in piece:
            # A payload of one byte marks a USB connection.
            if kind not in (_PACKED_YXZ, _SHORTS_XYZ, _PACKED_XYZ) or len(payload) < 6:
                continue
            if len(payload) > 12 * rate_hz:
                tally["damaged bytes"] += len(payload)
            else:
                kept.append((kind, second, payload))
        if kept:
            yield kept


def _sound_records(path: Path, file: IO[bytes], tally: Counter[str]) -> Iterator[list[_Record]]:
    """Records whose checksum holds. After one that fails, the next is searched for."""
    rest, has_more, in_step = b"", True, True
    while has_more:
        more = file.read(_PIECE_BYTES)
        data, has_more = rest + more, bool(more)
        xor_before = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes()
        # The longest record must fit in what is left, unless the file ends here.
        limit = len(data) - has_more * (2**16 + _RECORD_HEAD.size)
        records, at = [], 0
        while at < limit:
            if data[at] == _SEPARATOR and at + _RECORD_HEAD.size < len(data):
                _, kind, second, size = _RECORD_HEAD.unpack_from(data, at)
                end = at + _RECORD_HEAD.size + size + 1
                # One in 256 chance matches passes a checksum, so a search wants a second sign.
                is_likely = in_step or data[end : end + 1] in (b"", bytes([_SEPARATOR]))
                if end <= len(data) and xor_before[at] ^ xor_before[end] == 0xFF and is_likely:
                    records.append((kind, second, data[at + _RECORD_HEAD.size : end - 1]))
                    at, in_step = end, True
                    continue
            following = data.find(_SEPARATOR, at + 1) % (len(data) + 1)
            n_damaged = following - at - data.count(0, at, following)  # zeros are padding
            tally["damaged bytes"] += n_damaged
            tally["false starts"] += n_damaged > 0
            if tally["false starts"] > _MAX_FALSE_STARTS:
                raise FogkitError(f"{path}: is too badly damaged to be read")
            at, in_step = following, in_step and not n_damaged
        rest = data[at:]
        yield records
