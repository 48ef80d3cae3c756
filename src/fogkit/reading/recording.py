"""A user's file, understood: timed, cut at its gaps, oriented and in m/s²."""

import bisect
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import AXES, FREEZE, GRAVITY_M_S2, LABELS, UNKNOWN, Recording
from fogkit.spool import LazyArray, Spool, spans
from fogkit.tables.typed_table import memory_table
from fogkit.words import plural

from .columns import Axes
from .doubts import quiet_seconds, signal_doubts
from .formats import read_file
from .labels import label_from_file, with_own_labels
from .losses import note_losses
from .options import Notes, Options
from .rate import find_start, find_timing
from .samples import Samples, gather_samples
from .sensor import Mounting, find_mounting
from .stretches import Stretch, find_stretches, gap_time_s, read_samples
from .survey import survey_signal
from .tables.reader import read_table
from .timing import Timing

_KEPT_IN_MEMORY_SAMPLES = 2**17


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class TimedRecording(Recording):
    """A `Recording` that may have gaps and a clock, with notes on how it was read.

    `signal`, `labels` and `mask` hold the unbroken stretches end to end, evenly sampled, and
    `time_s` says when each sample was taken. If long, they stay on disk and are read by slice.
    """

    label: str  # names it in messages
    path: Path | None
    is_parquet: bool
    notes: Notes
    timing: Timing  # of the file's rows, which lost samples and jitter set apart from `signal`
    stretches: list[Stretch]
    row_labels: Spool | None  # for each of those rows: 1, 0 or UNKNOWN
    freeze_breaks: list[int]  # the rows at which a labelled freeze follows another at once
    quiet_s: np.ndarray  # the middle of each second without movement
    mounting: Mounting
    columns: tuple[str, ...]  # the names of the file's three, as messages quote them
    start: datetime | None  # the clock at time 0; it has a zone only if the file states one
    clock_changes: list[tuple[float, float]]  # when the clock was put forward, and by how many s
    _causal_samples: Callable[[Stretch, int, int], np.ndarray] = field(repr=False)

    def __repr__(self) -> str:
        return f"Recording({self.id!r}, {self.duration_s:.1f} s at {self.rate_hz:g} Hz)"

    @property
    def name(self) -> str:
        return self.id

    @property
    def is_flipped(self) -> bool:
        """Whether the file's vertical is positive when upright, for most of the walking."""
        return self.mounting.signs[0] < 0

    @property
    def time_s(self) -> np.ndarray:
        parts = [s.start_s + np.arange(s.n_samples) / self.rate_hz for s in self.stretches]
        return np.concatenate(parts)

    @property
    def gap_s(self) -> float:
        return gap_time_s(self.stretches, self.timing)

    @property
    def span_s(self) -> float:
        """From the first row to the end of the last, gaps included."""
        return self.duration_s + self.gap_s

    @cached_property
    def _offsets(self) -> dict[Stretch, int]:
        return dict(zip(self.stretches, _offsets_of(self.stretches), strict=False))

    def stretch_at(self, time_s: float) -> int:
        """The index of the last stretch that has begun by then, or else of the first."""
        return _stretch_at(self.stretches, time_s)

    def samples(self, stretch: Stretch, start: int, stop: int, causal: bool = False) -> np.ndarray:
        """Part of a stretch's signal. With `causal`, no hole is filled from what follows it."""
        if causal:
            return self._causal_samples(stretch, start, stop)
        return self.signal[self._offsets[stretch] + start : self._offsets[stretch] + stop]

    def unbroken(self, subject: str | None = None, name: str | None = None) -> list[Recording]:
        """Each stretch as a plain `Recording` in memory, as training takes them."""
        parts = []
        for number, (stretch, first) in enumerate(self._offsets.items(), 1):
            rows = slice(first, first + stretch.n_samples)
            arrays = self.signal[rows], self.labels[rows], self.mask[rows]
            part_id = f"{name or self.id}#{number}"
            parts.append(
                Recording(part_id, subject or self.subject, self.rate_hz, *arrays, self.source)
            )
        return parts


def read_recording(data: Any, options: Options | None = None) -> TimedRecording:
    """Read a path, a DataFrame, an array or a `Recording`. Whatever is wrong with it shows here."""
    options, notes = options or Options(), Notes()
    if isinstance(data, TimedRecording):
        if replace(options, window_tier=None, label_unit=None, rows=()) != Options():
            raise FogkitError(f"{data.label}: is read already, so it takes no reading options")
        return data
    path = Path(data).expanduser() if isinstance(data, str | os.PathLike) else None
    name, subject, source = "recording", "", "own"
    if path is not None:
        name = recording_name(path, options.trial)
        options = with_own_labels(options, path, name)
        samples = read_file(path, options, notes)
    elif isinstance(data, Recording):
        samples = _samples_of(data, options, notes)
        name, subject, source = _file_name(data.id), data.subject, data.source
    else:
        samples = read_table(memory_table(data, "the data"), options, notes)
    if len(samples.signal) < 4:
        raise FogkitError(f"{samples.label}: too short, with {plural(len(samples.signal), 'row')}")
    timing = find_timing(samples, options.rate_hz, notes)
    note_losses(samples.label, samples.signal, samples.n_marked, timing.rate_hz, notes)
    start, clock_changes = find_start(samples, timing, notes)
    if options.labels and (samples.labels is None or isinstance(data, Recording)):
        label_from_file(samples, name, path, timing, start, options, notes)
    elif options.label_offset_s or options.rated_tier:
        raise FogkitError(f"{samples.label}: --label-offset and --rated-tier need --labels FILE")
    stretches = find_stretches(samples.label, samples.signal, timing, notes)
    as_saved = partial(read_samples, samples.signal, timing)
    survey = survey_signal(_chunks(as_saved, stretches, timing.rate_hz), timing.rate_hz)
    read_period = partial(_read_period, as_saved, stretches, timing.rate_hz)
    mounting = find_mounting(samples, survey, options, notes, read_period)
    notes.warnings += signal_doubts(survey, mounting, samples.axes.names)

    def signal(stretch: Stretch, start: int, stop: int, causal: bool = False) -> np.ndarray:
        start_s = stretch.start_s + start / timing.rate_hz
        return mounting.apply_from(start_s, timing.rate_hz, as_saved(stretch, start, stop, causal))

    labels = partial(_sample_labels, samples, timing)
    return TimedRecording(
        id=name,
        subject=subject or name,
        rate_hz=timing.rate_hz,
        signal=_end_to_end(stretches, signal),
        labels=_end_to_end(stretches, labels),
        mask=_end_to_end(stretches, lambda *part: labels(*part)[:, FREEZE] != UNKNOWN),
        source=source,
        label=samples.label,
        path=path,
        is_parquet=samples.is_parquet,
        notes=notes,
        timing=timing,
        stretches=stretches,
        row_labels=samples.labels,
        freeze_breaks=samples.freeze_breaks,
        quiet_s=quiet_seconds(survey, mounting),
        mounting=mounting,
        columns=tuple(samples.axes.names),
        start=start,
        clock_changes=clock_changes,
        _causal_samples=partial(signal, causal=True),
    )


def recording_name(path: Path, trial: str | None = None) -> str:
    """What a file's outputs are called: its stem, and the trial if one is named."""
    stem = Path(path.stem).stem if path.suffix.lower() in (".gz", ".zip") else path.stem
    stem = stem if Path(path.stem).suffix[1:].isalpha() else path.stem  # visit.2.zip keeps its 2
    return f"{stem}_{_file_name(trial)}" if trial else stem


def _file_name(text: str) -> str:
    return re.sub(r"[^\w#+-]+", "_", text).strip("_") or "recording"


def _samples_of(recording: Recording, options: Options, notes: Notes) -> Samples:
    """A recording from one of the public sets' readers, whose first channels are `AXES`."""
    label = f"recording {recording.id}"
    if options.columns or options.time or options.trial:
        raise FogkitError(f"{label}: a Recording has no columns or trials to choose from")
    if recording.signal.ndim != 2 or recording.signal.shape[1] < len(AXES):
        raise FogkitError(f"{label}: needs three channels, not shape {recording.signal.shape}")
    blocks = ((recording.signal[a:b, : len(AXES)], None) for a, b in spans(len(recording)))
    axes = Axes((0, 1, 2), AXES, anatomical=True)
    samples = gather_samples(label, axes, blocks, rate_hz=recording.rate_hz, one_g=GRAVITY_M_S2)
    samples.up, samples.rate_origin = -1, "the recording"
    notes.assumed["Format"] = "a Recording"
    if tuple(recording.label_names) == LABELS:
        targets = recording.targets
        if (targets[:, FREEZE] != UNKNOWN).any():
            samples.labels, samples.types = Spool(np.int8), Spool(np.int8, (FREEZE,))
            samples.labels.append(targets[:, FREEZE])
            samples.types.append(targets[:, :FREEZE])
            notes.assumed["Labels"] = "the recording's own"
    return samples


def _chunks(
    read: Callable[[Stretch, int, int], np.ndarray], stretches: list[Stretch], rate_hz: float
) -> Iterator[tuple[float, np.ndarray]]:
    for stretch in stretches:
        for start, stop in spans(stretch.n_samples):
            yield stretch.start_s + start / rate_hz, read(stretch, start, stop)


def _read_period(
    read: Callable[[Stretch, int, int], np.ndarray],
    stretches: list[Stretch],
    rate_hz: float,
    start_s: float,
    end_s: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The times and samples of as much of a period as lies in the stretch at its middle."""
    stretch = stretches[_stretch_at(stretches, (start_s + end_s + 1 / rate_hz) / 2)]
    samples = np.rint((np.array([start_s, end_s]) - stretch.start_s) * rate_hz)
    start, stop = samples.clip(0, stretch.n_samples).astype(int).tolist()
    return stretch.start_s + np.arange(start, stop) / rate_hz, read(stretch, start, stop)


def _stretch_at(stretches: list[Stretch], time_s: float) -> int:
    return max(0, bisect.bisect(stretches, time_s, key=lambda s: s.start_s) - 1)


def _sample_labels(
    samples: Samples, timing: Timing, stretch: Stretch, start: int, stop: int
) -> np.ndarray:
    """The labels (n, 4) of the row nearest to each evenly spaced sample."""
    labels = np.full((stop - start, len(LABELS)), UNKNOWN, dtype=np.int8)
    if samples.labels is not None:
        sample_s = stretch.start_s + np.arange(start, stop) / timing.rate_hz
        first = max(stretch.first_row, timing.row_at(sample_s[0]) - 1)
        last = min(stretch.stop_row, timing.row_at(sample_s[-1]) + 1)
        row_s = timing.times_s(first, last)
        nearest = np.searchsorted((row_s[1:] + row_s[:-1]) / 2, sample_s)
        labels[:, FREEZE] = samples.labels.read(first, last)[nearest]
        if samples.types is not None:
            labels[:, :FREEZE] = samples.types.read(first, last)[nearest]
    return labels


def _offsets_of(stretches: list[Stretch]) -> list[int]:
    return list(accumulate((stretch.n_samples for stretch in stretches), initial=0))


def _end_to_end(stretches: list[Stretch], read: Callable[[Stretch, int, int], np.ndarray]) -> Any:
    """An array of what `read` gives for every stretch, left on disk if it is long."""
    offsets = _offsets_of(stretches)

    def read_range(start: int, stop: int) -> np.ndarray:
        parts = []
        for index in range(bisect.bisect(offsets, start) - 1, bisect.bisect_left(offsets, stop)):
            first, last = offsets[index : index + 2]
            parts.append(read(stretches[index], max(start, first) - first, min(stop, last) - first))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    array = LazyArray(offsets[-1], read_range)
    return array[:] if len(array) <= _KEPT_IN_MEMORY_SAMPLES else array
