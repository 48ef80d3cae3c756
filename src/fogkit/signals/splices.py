"""What is spliced into training crops: stops that are no freeze, and grafts of real freezes.

In the contest's trials people rest only while seated, so nearly all stillness on foot is a freeze,
and a network that learns from them alone flags everyone who stands. Those who freeze also walk
badly, so it learns to flag a kind of walker; a graft shows the same one with and without a freeze.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import next_fast_len
from scipy.ndimage import uniform_filter1d

from fogkit.recording import UNKNOWN

from .windows import true_runs

_STOP_S = (2, 30)
_FADE_S = (0.1, 2.0)
_QUIET_M_S2, _MIN_QUIET_S = 0.3, 3.0
_GRAFT_S, _GRAFT_FADE_S = (1.5, 8.0), (0.12, 0.6)
_SHARE_OF_BOUNCE = (0.2, 0.7)
_WALK_PER_GRAFT_S, _MIN_WALK_S, _MIN_FREEZE_S = 14, 5, 2


def quiet_parts(signal: np.ndarray, labels: np.ndarray, rate_hz: float) -> list[np.ndarray]:
    """The stretches of real rest in a series, without gravity."""
    second = round(rate_hz)
    moving = signal - uniform_filter1d(signal, 2 * second, axis=0)
    power = uniform_filter1d(np.square(moving).sum(axis=1), second)
    runs = true_runs((power < _QUIET_M_S2**2) & (labels[:, -1] == 0))
    return [moving[a:b] for a, b in runs if b - a >= _MIN_QUIET_S * rate_hz]


def with_a_stop(
    signal: np.ndarray,
    labels: np.ndarray,
    rate_hz: float,
    rests: Sequence[np.ndarray],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The series with a stop at a moment that is no freeze. `rests` are `quiet_parts`."""
    free = np.flatnonzero(labels[:, -1] == 0)
    if len(free) == 0:
        return signal, labels
    at, n_samples = rng.choice(free), int(rng.uniform(*_STOP_S) * rate_hz)
    posture = signal[max(0, at - int(rate_hz)) : at + int(rate_hz) + 1].mean(axis=0)
    stop = standing(n_samples, rate_hz, rests, rng)
    # The movement dies down and picks up, or the cut itself would give the stop away.
    away = np.abs(np.arange(len(signal)) - at) / (rng.uniform(*_FADE_S) * rate_hz)
    kept = np.where(labels[:, -1] == 1, 1, np.minimum(away, 1))[:, None]
    signal = posture + kept * (signal - posture)
    unfrozen = np.zeros((n_samples, labels.shape[1]), labels.dtype)
    return (
        np.concatenate([signal[:at], posture + stop, signal[at:]], dtype=np.float32),
        np.concatenate([labels[:at], unfrozen, labels[at:]]),
    )


def standing(
    n_samples: int, rate_hz: float, rests: Sequence[np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """Someone's real rest or plain noise, with sway, and at times shifts of weight or a tremor."""
    length = next_fast_len(n_samples, real=True)

    def band(low_hz: float, high_hz: float, n_channels: int = 3) -> np.ndarray:
        """Noise of about unit spread."""
        first, stop = int(low_hz * length / rate_hz), int(high_hz * length / rate_hz) + 2
        spectrum = np.zeros((stop, n_channels), complex)
        spectrum[first:] = rng.standard_normal((stop - first, 2 * n_channels)).view(complex)
        return (
            np.fft.irfft(spectrum, length, axis=0)[:n_samples] * length / 2 / (stop - first) ** 0.5
        )

    def size_m_s2(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    stop = band(0, rng.uniform(0.2, 1)) * [0.2, 1, 1] * size_m_s2(0.01, 0.25)
    stop += band(0, rng.uniform(0.15, 0.5) * rate_hz) * size_m_s2(0.005, 0.08)
    if rests and rng.random() < 0.7:
        rest = rests[int(rng.integers(len(rests)))]
        there_and_back = np.concatenate([rest, rest[::-1]])[:, rng.permutation(3)]
        index = rng.integers(len(rest)) + np.arange(n_samples)
        stop += there_and_back.take(index, axis=0, mode="wrap") * size_m_s2(0.7, 2.5)
    if rng.random() < 0.6:
        now_and_then = np.maximum(band(0, 0.3, 1) - 0.5, 0)
        stop += band(0, rng.uniform(1, 10)) * now_and_then * size_m_s2(0.02, 0.4)
    if rng.random() < 0.3:
        tremor_hz = rng.uniform(4, 10)
        stop += band(tremor_hz - 0.5, tremor_hz + 0.5) * rng.random(3) * size_m_s2(0.02, 0.15)
    return stop


def without_posture(signal: np.ndarray, rate_hz: float) -> np.ndarray:
    return signal - uniform_filter1d(signal, round(1.5 * rate_hz), axis=0)


def frozen_parts(signal: np.ndarray, labels: np.ndarray, rate_hz: float) -> list[np.ndarray]:
    """The movement during each freeze of a series."""
    runs = (run for run in true_runs(labels[:, -1] == 1) if np.ptp(run) > _MIN_FREEZE_S * rate_hz)
    return [without_posture(signal[start:stop], rate_hz) for start, stop in runs]


def with_grafts(
    signal: np.ndarray,
    labels: np.ndarray,
    rate_hz: float,
    donors: Sequence[Sequence[np.ndarray]],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The series with untyped freezes in its walking. `donors`: each patient's `frozen_parts`."""
    moving = without_posture(signal, rate_hz)
    bounce = np.sqrt(np.abs(uniform_filter1d(moving[:, 0] ** 2, round(2 * rate_hz))))
    clear = uniform_filter1d((labels[:, -1] != 0).astype("f4"), round(4 * rate_hz)) < 0.01
    walking = np.flatnonzero(clear & (bounce > np.percentile(bounce, 90) / 2))
    if len(walking) < _MIN_WALK_S * rate_hz or not donors:
        return signal, labels
    n_grafts = 1 + int(len(walking) / rate_hz / _WALK_PER_GRAFT_S)
    for at in np.sort(rng.choice(walking, n_grafts))[::-1]:
        parts = donors[int(rng.integers(len(donors)))]
        freeze = parts[int(rng.integers(len(parts)))]
        n = min(len(freeze), int(rate_hz * np.exp(rng.uniform(*np.log(_GRAFT_S)))))
        freeze = freeze[rng.integers(len(freeze) - n + 1) :][:n]
        gain = min(2, bounce[at] * rng.uniform(*_SHARE_OF_BOUNCE) / (freeze[:, 0].std() + 1e-3))
        # The walk runs on into the graft, and out of it, so that no cut gives it away.
        offsets = np.r_[: n // 2, n // 2 - n : 0]
        share = np.minimum(np.abs(offsets) / (rng.uniform(*_GRAFT_FADE_S) * rate_hz), 1)[:, None]
        graft = share * gain * freeze + (1 - share) * moving.take(at + offsets, 0, mode="clip")
        signal = np.insert(signal, at, signal[at] - moving[at] + graft, axis=0)
        labels = np.insert(labels, [at] * n, [UNKNOWN] * (labels.shape[1] - 1) + [1], axis=0)
    return signal, labels
