"""What the dilated network sees of each step of time, however the sensor is turned.

Movement is split into its part along gravity and its part across it. Both are given as band powers,
as band powers relative to the person's own stepping, and as a rhythm. No band is above 10.5 Hz, so
a sensor at 25 Hz reads like a faster one.

Inside the functions, arrays are (features, steps): NumPy is far quicker along long rows.
"""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .filters import decaying_sums, moving_sums
from .spectra import fourier_terms, frame_margins, taper
from .windows import true_runs

FRAME_S = 4.0  # two slow strides, for the rhythm
_BANDS_HZ = {  # by the seconds that they are measured over
    2.0: (0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10.5),
    0.5: (2, 4, 6, 8, 10),
}
BAND_HZ = np.concatenate([edges[:-1] for edges in _BANDS_HZ.values()])  # where each starts
_RHYTHM_HZ = np.arange(0.25, 4.1, 1 / FRAME_S)
_LAGS_S = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14]) / 8
_STEPPING_BANDS = slice(1, 5)  # 1 to 3 Hz, along gravity
_STEPPING_M2_S4, _FLOOR_M2_S4 = 0.03, 1e-4
_LOG_SCALE = 0.6 / math.log(10)  # 0.6 a decade; `log` is several times quicker than `log10`
_POSTURE_S = 10.0
_ROWS_IN_CACHE = 8
N_LEVELS, _N_RHYTHM = 2 * len(BAND_HZ), 2 * len(_LAGS_S)
# The features: levels, relative levels, six of sway and lean, relative rhythm, two of regularity.
N_FEATURES = 2 * N_LEVELS + 6 + _N_RHYTHM + 2
# What the two kinds of member see. Given both levels and rhythm, one learns its own lab by heart.
LEVEL_VIEW, RELATIVE_VIEW = slice(0, 2 * N_LEVELS + 6), slice(N_LEVELS, N_FEATURES)


def measure_frames(padded: np.ndarray, rate_hz: float, step: int, causal: bool) -> np.ndarray:
    """A row for each step of (axes, n), which holds its `frame_margins`, from its frame alone.

    The columns are the levels, the rhythm, gravity's direction (3), stepping, and sway (3).
    """
    length, transforms, bands = _analysis(rate_hz, step, causal)
    frames = np.ascontiguousarray(sliding_window_view(padded, length, axis=1)[:, ::step]).mT
    parts = [waves @ frames[:, span] for span, waves in transforms]
    gravity, brief, slow = (part[:, -1] for part in parts)
    terms = np.concatenate([part[:, :-1] for part in parts], axis=1)
    down = gravity / (np.linalg.norm(gravity, axis=0) + 1e-6)
    along = bands @ np.square(np.einsum("an,akn->kn", down, terms))
    across = bands @ np.einsum("akn,akn->kn", terms, terms) - along
    n_bands = len(BAND_HZ)
    power = np.maximum(np.concatenate([along[:n_bands], across[:n_bands]]), 0)
    levels = _LOG_SCALE * np.log(power + _FLOOR_M2_S4) + 1.6  # -0.8 when still, 1.5 when walking
    rhythms = [part[n_bands + 1 :] / (part[n_bands] + 1e-3) for part in (along, across)]
    bounce = along[_STEPPING_BANDS].sum(axis=0, keepdims=True)
    stepping = (bounce / (bounce + _STEPPING_M2_S4)) ** 2
    rise = ((brief - gravity) * down).sum(axis=0, keepdims=True)
    sways = np.linalg.norm([brief - gravity - rise * down, gravity - slow], axis=1)
    sway = np.arcsinh(3 * np.concatenate([rise, sways]))
    return np.concatenate([levels, *rhythms, down, stepping, sway]).T


def in_context(
    measures: np.ndarray, step_s: float, reference_s: float, memory: dict[str, np.ndarray] | None
) -> np.ndarray:
    """(steps, `N_FEATURES`) from `measure_frames`. With a `memory`, only the past counts.

    Where there is little stepping within `reference_s`, the relative features fade to zero.
    """
    own, stepping, sway = np.split(measures.T, [-4, -3])
    weight, reference = step_s * stepping, reference_s / step_s
    sums = _nearby(np.concatenate([weight * own, weight]), reference, memory, "stepping")
    stepping_s = sums[-1:]
    relative = (own * stepping_s - sums[:-1]) / (stepping_s + 1)
    posture = _nearby(own[-3:], _POSTURE_S / step_s, memory, "posture")
    posture = posture / (np.linalg.norm(posture, axis=0) + 1e-6)
    leans = np.linalg.norm([5 * relative[-3:], 30 * (own[-3:] - posture)], axis=1)
    rhythms = own[N_LEVELS:-3].reshape(2, len(_LAGS_S), -1)
    rows = [
        own[:N_LEVELS],
        relative[:N_LEVELS],
        sway,
        np.arcsinh(leans),
        stepping_s / (stepping_s + 5),
        relative[N_LEVELS:-3],
        rhythms[:, _LAGS_S > 0.3].max(axis=1),  # regularity, at any pace
    ]
    return np.concatenate(rows, dtype=np.float32).T


def context_s(reference_s: float) -> float:
    """How far either way the signal can change a step's features, if they are not causal."""
    return max(reference_s, _POSTURE_S) + FRAME_S


def _nearby(
    values: np.ndarray, n_steps: float, memory: dict[str, np.ndarray] | None, name: str
) -> np.ndarray:
    """Sums whose weights fall from 1 to 0 over `n_steps` either way, or decay over the past."""
    if memory is None:
        half, sums = round(n_steps / 2), np.empty_like(values)
        for first in range(0, len(values), _ROWS_IN_CACHE):
            rows = slice(first, first + _ROWS_IN_CACHE)
            twice = moving_sums(moving_sums(values[rows], half), half)
            sums[rows] = twice[:, 2 * half :][:, : values.shape[1]]
        return sums / (2 * half + 1)
    before = memory.get(name, np.zeros((len(values), 1)))
    sums = decaying_sums(values, math.exp(-2 / n_steps), before)
    memory[name] = sums[:, -1:]
    return sums


@cache
def _analysis(
    rate_hz: float, step: int, causal: bool
) -> tuple[int, list[tuple[slice, np.ndarray]], np.ndarray]:
    """A frame's length; for each taper, its span of the frame and the matrix from there to Fourier
    terms and a mean; and the matrix from all the terms' squares to bands and rhythm.

    The rhythm is the autocorrelation at each lag, after that at none.
    """
    length = sum(frame_margins(rate_hz, step, causal, FRAME_S)) + step
    hz_of, blocks = {}, []
    for span_s, edges in _BANDS_HZ.items():
        hz_of[span_s] = hz = np.arange(edges[0], edges[-1], 1 / span_s)
        blocks.append(np.eye(len(edges) - 1)[np.searchsorted(edges, hz, "right") - 1])
    hz_of[FRAME_S] = _RHYTHM_HZ
    gains = 1.5 + _LAGS_S**2  # the taper weakens long lags
    lagged = gains * np.cos(2 * np.pi * np.outer(_RHYTHM_HZ, _LAGS_S))
    blocks.append(np.c_[np.ones(len(lagged)), lagged])
    transforms = []
    for span_s, hz in hz_of.items():
        weight = taper(length, rate_hz, span_s, causal)
        span = slice(*true_runs(weight > 0)[0])
        waves = np.column_stack([fourier_terms(weight, hz, rate_hz), weight])
        transforms.append((span, waves[span].T.astype(np.float32)))
    bands = np.zeros((0, 0))
    for block in blocks:  # along the diagonal, each for the cosines and again for the sines
        above = np.zeros((len(bands), 2 * len(block)))
        left = np.zeros((block.shape[1], bands.shape[1]))
        bands = np.block([[bands, above], [left, block.T, block.T]])
    return length, transforms, bands.astype(np.float32)
