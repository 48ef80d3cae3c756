"""GENEActiv's .bin: lines of "name:value", then pages of 300 samples in hexadecimal."""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.reading.dates import zone_of
from fogkit.reading.options import Notes, Options
from fogkit.reading.samples import Samples, gather_samples
from fogkit.tables.limits import check_rows, damage_reported

from .shared import Block, checked_rate_hz, own_axes, sample_times_s, twelve_bit_values

_PAGE_MARK = "Recorded Data"
_PAGE_SAMPLES, _SAMPLE_BYTES = 300, 6  # 12 bits for each axis, then light and a button
_PAGES_A_PIECE = 512
_MAX_LINE_CHARS, _MAX_HEADER_LINES = 2**16, 500
_MAX_DRIFT = 0.05  # beyond this, a page does not follow the one before


@dataclass(frozen=True)
class _Page:
    time: datetime
    samples: bytes


def read_geneactiv(path: Path, options: Options, notes: Notes) -> Samples:
    with (
        damage_reported(path, "a GENEActiv .bin file"),
        path.open(encoding="latin-1") as file,
    ):
        check_rows(path, path.stat().st_size // (2 * _SAMPLE_BYTES + 1))
        lines = (line.strip("\x00 \n") for line in iter(lambda: file.readline(_MAX_LINE_CHARS), ""))
        head = itertools.takewhile(_PAGE_MARK.__ne__, itertools.islice(lines, _MAX_HEADER_LINES))
        header = {name: value.strip() for name, _, value in (h.partition(":") for h in head)}
        rate_hz = checked_rate_hz(path, _number(path, header, "Measurement Frequency"))
        gains, offsets = (
            np.array([_number(path, header, f"{axis} {name}") for axis in "xyz"], np.float32)
            for name in ("gain", "offset")
        )
        if not (gains > 0).all():
            raise FogkitError(f"{path}: is damaged; its calibration has a gain of 0 or less")
        notes.assumed["Format"] = "GENEActiv .bin"
        axes = own_axes(path, options, notes, header.get("Device Location Code", ""))
        pages = _pages(lines)
        if (first := next(pages, None)) is None:
            raise FogkitError(f"{path}: holds no samples")
        blocks = (
            (((100 * counts - offsets) / gains)[:, axes.indices], times_s)
            for counts, times_s in _blocks(path, first, pages, rate_hz)
        )
        start = first.time.replace(tzinfo=zone_of(header.get("Time Zone", "")))
        samples = gather_samples(path, axes, blocks, rate_hz=rate_hz, one_g=1.0, start=start)
        n_stated = round(_number(path, header, "Number of Pages")) * _PAGE_SAMPLES
    if (n_unread := n_stated - len(samples.signal) - samples.n_mistimed) > 0:
        notes.warnings.append(
            f"The file is damaged or cut short: {n_unread / rate_hz:.1f} s "
            f"of the {n_stated / rate_hz:.1f} s that its header states could not be read."
        )
    return samples


def _number(path: Path, header: dict[str, str], name: str) -> float:
    found = re.fullmatch(r"(-?\d+(?:[.,]\d+)?)\s*(Hz)?", header.get(name, ""))
    if not found:
        raise FogkitError(f'{path}: is damaged or cut short; its header has no "{name}"')
    return float(found[1].replace(",", "."))


def _pages(lines: Iterator[str]) -> Iterator[_Page]:
    """The pages that can be read. The others show as a shortfall against the header."""
    time = None
    for line in lines:
        with suppress(ValueError):
            if line.startswith("Page Time:"):
                time = None
                *whole, ms = map(int, re.findall(r"\d+", line)[:7])
                year, month, day, hour, minute, second = whole
                time = datetime(year, month, day, hour, minute, second) + timedelta(0, 0, 0, ms)
            elif time and len(line) >= 2 * _SAMPLE_BYTES and ":" not in line and line != _PAGE_MARK:
                page_time, time = time, None
                # A character lost or added would shift every value after it.
                if len(line) % (2 * _SAMPLE_BYTES) == 0:
                    yield _Page(page_time, bytes.fromhex(line)[: _PAGE_SAMPLES * _SAMPLE_BYTES])


def _blocks(path: Path, first: _Page, pages: Iterator[_Page], rate_hz: float) -> Iterator[Block]:
    held = [first]  # a page's step is known only once the next has been seen
    while held:
        piece = held + list(itertools.islice(pages, _PAGES_A_PIECE))
        counts = np.array([len(page.samples) // _SAMPLE_BYTES for page in piece])
        starts_s = np.array([(page.time - first.time).total_seconds() for page in piece])
        steps_s = np.r_[np.diff(starts_s), np.inf] / counts
        follows = np.abs(steps_s * rate_hz - 1) < _MAX_DRIFT
        if len(piece) > 2 and not follows.any() and (counts == _PAGE_SAMPLES).all():
            raise FogkitError(f"{path}: is damaged; its pages' times do not fit {rate_hz:g} Hz")
        steps_s[~follows] = 1 / rate_hz
        n = min(len(piece), _PAGES_A_PIECE)
        packed = np.frombuffer(b"".join(page.samples for page in piece[:n]), np.uint8)
        values = twelve_bit_values(packed.reshape(-1, _SAMPLE_BYTES))[:, :3].astype(np.float32)
        yield values, sample_times_s(starts_s[:n], steps_s[:n], counts[:n])
        held = piece[n:]
