"""Axivity's .cwa (AX3 and AX6), as Open Movement documents it: a header, then 512-byte blocks.

The libraries that read it hold the whole recording in memory, so it is read here in pieces.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np

from fogkit.errors import FogkitError
from fogkit.reading.options import Notes, Options
from fogkit.reading.samples import Samples, gather_samples
from fogkit.tables.limits import check_rows, damage_reported

from .shared import Block, own_axes, sample_times_s, signed

_BLOCK_BYTES, _SAMPLE_BYTES = 512, slice(30, 510)
_BLOCKS_A_PIECE = 2048
_HEAD = np.dtype(
    [
        ("mark", "S4"),
        ("fraction", "<u2"),  # of a second, if its top bit is set
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("scale", "<u2"),  # in the top three bits
        ("unused", "<u4"),
        ("rate", "u1"),
        ("layout", "u1"),  # the number of axes, and the bytes for each (0 if packed)
        ("stamped_sample", "<i2"),
        ("count", "<u2"),
    ]
)
_PACKED = 0x30
_CAPACITY = {_PACKED: 120, 0x32: 80, 0x62: 40, 0x92: 26}  # samples a block, by layout
_MAX_JUMP_S, _MAX_DRIFT = 0.25, 0.15  # beyond these, a block does not follow the one before


def read_cwa(path: Path, options: Options, notes: Notes) -> Samples:
    with damage_reported(path, "an Axivity .cwa file"):
        with path.open("rb") as file:
            header = file.read(2 * _BLOCK_BYTES)
        if not header.startswith(b"MD"):
            raise FogkitError(f"{path}: is damaged or not an Axivity .cwa file; it has no header")
        heads, usable = _survey(path)
        typical = heads[usable][usable.sum() // 2]
        rate_hz = 3200 / 2 ** (15 - int(typical["rate"] & 15))
        usable &= (heads["layout"] == typical["layout"]) & (heads["rate"] == typical["rate"])
        check_rows(path, int(heads["count"][usable].sum()))
        starts_s, steps_s = _clock(heads[usable], rate_hz)
        start = datetime(1970, 1, 1) + timedelta(seconds=starts_s[0])

        layout = int(typical["layout"])
        notes.assumed["Format"] = f"Axivity {'AX3' if layout < 0x60 else 'AX6'} .cwa"
        if n_lost := int((~usable).sum()):
            notes.warnings.append(
                f"Blocks that are damaged were left out: {n_lost} of "
                f"{len(heads)}, about {n_lost * _CAPACITY[layout] / rate_hz:.1f} s."
            )
        if path.stat().st_size % _BLOCK_BYTES:
            notes.warnings.append("The file is cut short; it was read to its last whole block.")
        settings = parse_qs(header[64:512].decode("latin-1").strip("\x00\xff "))
        axes = own_axes(path, options, notes, settings.get("_p", [""])[0])
        blocks = _blocks(path, usable, starts_s - starts_s[0], steps_s, list(axes.indices))
        return gather_samples(path, axes, blocks, rate_hz=rate_hz, one_g=1.0, start=start)


def _pieces(path: Path) -> Iterator[np.ndarray]:
    """The whole blocks after the header, as rows of bytes."""
    with path.open("rb") as file:
        file.seek(2 * _BLOCK_BYTES)
        while piece := file.read(_BLOCKS_A_PIECE * _BLOCK_BYTES):
            n_whole = len(piece) // _BLOCK_BYTES * _BLOCK_BYTES
            yield np.frombuffer(piece, np.uint8, n_whole).reshape(-1, _BLOCK_BYTES)


def _heads(piece: np.ndarray) -> np.ndarray:
    return piece[:, : _HEAD.itemsize].copy().view(_HEAD)[:, 0]


def _survey(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Every block's head, and whether the block is sound."""
    check_rows(path, path.stat().st_size // _BLOCK_BYTES * min(_CAPACITY.values()))
    heads, sound = [np.empty(0, _HEAD)], [np.empty(0, bool)]
    for piece in _pieces(path):
        head = _heads(piece)
        capacity = sum((head["layout"] == layout) * n for layout, n in _CAPACITY.items())
        heads.append(head)
        sound.append(
            (head["mark"] == b"AX\xfc\x01")
            & (piece.view("<u2").sum(axis=1, dtype=np.uint16) == 0)  # the checksum
            & (head["count"] > 0)
            & (head["count"] <= capacity)
            & _stamps_s(head)[1]
        )
    if not any(map(np.any, sound)):
        raise FogkitError(f"{path}: holds no samples; it is damaged, or the sensor never started")
    return np.concatenate(heads), np.concatenate(sound)


def _stamps_s(heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whole seconds since 1970 on the sensor's own clock, and whether each is a date at all."""
    stamp = heads["stamp"].astype(np.int64)
    year, month, day = stamp >> 26, stamp >> 22 & 15, stamp >> 17 & 31
    hour, minute, second = stamp >> 12 & 31, stamp >> 6 & 63, stamp & 63
    months = (12 * (year + 30) + month - 1).astype("datetime64[M]")  # its years count from 2000
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    is_date = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24)
    return 86_400.0 * days + 3600 * hour + 60 * minute + second, is_date


def _clock(heads: np.ndarray, nominal_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Each block's start and step in seconds. The sensor runs some percent off its set rate."""
    fraction_s = np.where(heads["fraction"] >> 15, heads["fraction"] & 0x7FFF, 0) / 2**15
    stamps_s = _stamps_s(heads)[0] + fraction_s
    # The file moves the stamped sample back to the whole second, for programs that know no other.
    stamped = heads["stamped_sample"] + np.floor(fraction_s * int(nominal_hz))
    counts = heads["count"].astype(np.int64)
    n_between, elapsed_s = counts[:-1] + np.diff(stamped), np.diff(stamps_s)
    expected_s = n_between / nominal_hz
    follows = np.diff(heads["sequence"].astype(np.int64)) == 1
    follows &= np.abs(elapsed_s - expected_s) < _MAX_JUMP_S + _MAX_DRIFT * np.abs(expected_s)
    total_s = elapsed_s[follows].sum()
    rate_hz = n_between[follows].sum() / total_s if total_s > 1 else nominal_hz
    starts_s = stamps_s - stamped / rate_hz
    steps_s = np.where(follows, np.diff(starts_s).clip(0) / counts[:-1], 1 / rate_hz)
    return starts_s, np.r_[steps_s, 1 / rate_hz]


def _blocks(
    path: Path, usable: np.ndarray, starts_s: np.ndarray, steps_s: np.ndarray, order: list[int]
) -> Iterator[Block]:
    n_seen = n_used = 0
    for piece in _pieces(path):
        n_seen += len(piece)
        piece = piece[usable[n_seen - len(piece) : n_seen]]
        if len(piece):
            heads, used = _heads(piece), slice(n_used, n_used + len(piece))
            n_used, counts = used.stop, heads["count"].astype(np.int64)
            acc_g = _acceleration_g(piece, heads)
            filled = np.arange(acc_g.shape[1]) < counts[:, None]
            yield acc_g[filled][:, order], sample_times_s(starts_s[used], steps_s[used], counts)


def _acceleration_g(piece: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """(blocks, samples, 3)"""
    layout, body = int(heads["layout"][0]), piece[:, _SAMPLE_BYTES].copy()
    if layout == _PACKED:  # three times ten bits, and two for an exponent that they share
        words = body.view("<u4")
        values = np.stack([signed(words >> shift & 1023, 10) for shift in (0, 10, 20)], axis=2)
        values <<= (words >> 30).astype(np.int32)[..., None]
    else:
        n_axes = layout >> 4
        values = body.view("<i2")[:, : _CAPACITY[layout] * n_axes].reshape(len(piece), -1, n_axes)
        values = values[..., 3:6] if n_axes > 3 else values  # a gyroscope comes first
    one_g = 256 * 2.0 ** (heads["scale"] >> 13)
    return values.astype(np.float32) / one_g.astype(np.float32)[:, None, None]
