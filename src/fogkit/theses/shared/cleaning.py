"""Gaps, and the filters that the theses of Camps and Cristino apply before anything else."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import butter, filtfilt, sosfilt, sosfilt_zi

from fogkit.recording import Recording
from fogkit.signals.windows import true_runs

_IMPULSE_SAMPLES = 500  # Gustafsson's method is slow unless told when the response has died


def unbroken_parts(
    recording: Recording, max_gap_s: float, max_unlabelled_s: float = np.inf
) -> list[Recording]:
    """Bridge runs of NaN shorter than `max_gap_s`; cut out the others, and long unlabelled runs."""
    missing = ~np.isfinite(recording.signal).all(axis=1)
    if missing.all():
        return []
    kept = np.ones(len(recording), bool)
    for a, b in true_runs(missing):
        kept[a:b] = (b - a) / recording.rate_hz < max_gap_s and a > 0 and b < len(kept)
    for a, b in true_runs(~recording.mask):
        kept[a:b] &= (b - a) / recording.rate_hz <= max_unlabelled_s
    every = np.arange(len(recording))
    bridged = [np.interp(every, every[~missing], axis[~missing]) for axis in recording.signal.T]
    signal = np.column_stack(bridged).astype(np.float32)
    return [
        replace(
            recording,
            id=recording.id + (f"#{number}" if number > 1 else ""),
            signal=signal[a:b],
            labels=recording.labels[a:b],
            mask=recording.mask[a:b],
        )
        for number, (a, b) in enumerate(true_runs(kept), 1)
    ]


def standardised_by_subject(recordings: Sequence[Recording]) -> list[Recording]:
    """Each channel less its mean and over its SD, in all of that subject's recordings."""
    moments = {}
    for subject in {r.subject for r in recordings}:
        joined = np.concatenate([r.signal for r in recordings if r.subject == subject], dtype=float)
        moments[subject] = joined.mean(axis=0), np.maximum(joined.std(axis=0), 1e-6)
    return [
        replace(r, signal=((r.signal - mean) / sd).astype(np.float32))
        for r in recordings
        for mean, sd in [moments[r.subject]]
    ]


def zero_phase_low_pass(recording: Recording, cutoff_hz: float, order: int) -> Recording:
    """A Butterworth filter run both ways, with Gustafsson's edges. It looks ahead."""
    b, a = butter(order, cutoff_hz, fs=recording.rate_hz)
    signal = filtfilt(b, a, recording.signal, axis=0, method="gust", irlen=_IMPULSE_SAMPLES)
    return replace(recording, signal=signal.astype(np.float32))


def causal_low_pass(
    signal: np.ndarray, cutoff_hz: float, rate_hz: float, start: np.ndarray
) -> np.ndarray:
    """A second-order Butterworth filter of (n, channels), as if they had always been at `start`."""
    sections = butter(2, cutoff_hz, fs=rate_hz, output="sos")
    state = sosfilt_zi(sections)[..., None] * start
    return sosfilt(sections, signal, axis=0, zi=state)[0].astype(np.float32)


def without_gravity(recording: Recording, keep_slow: bool = False) -> Recording:
    """Cristino's split of three acceleration axes, then any gyroscope's, into fast and slow parts.

    The fast part is kept, and with `keep_slow` the slow part follows it. Nothing looks ahead.
    """
    sensors = zip(np.split(recording.signal, [3], axis=1), (0.125, 0.25), strict=True)
    slow = np.hstack(
        [causal_low_pass(x, hz, recording.rate_hz, x[0]) for x, hz in sensors if x.size]
    )
    quick = recording.signal - slow
    return replace(recording, signal=np.hstack([quick, slow]) if keep_slow else quick)
