"""What the dilated network sees of each step of time, however the sensor is turned.

Movement is split into its part along gravity and its part across it. Both are given as band powers,
as band powers relative to the person's own stepping, and as a rhythm. No band is above 10.5 Hz, so
a sensor at 25 Hz reads like a faster one.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import block_diag
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from .spectra import fourier_terms, frame_margins, taper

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
_POSTURE_S = 10.0
N_LEVELS, _N_RHYTHM = 2 * len(BAND_HZ), 2 * len(_LAGS_S)
# The features: levels, relative levels, six of sway and lean, relative rhythm, two of regularity.
N_FEATURES = 2 * N_LEVELS + 6 + _N_RHYTHM + 2
# What the two kinds of member see. Given both levels and rhythm, one learns its own lab by heart.
LEVEL_VIEW, RELATIVE_VIEW = slice(0, 2 * N_LEVELS + 6), slice(N_LEVELS, N_FEATURES)


def measure_frames(padded: np.ndarray, rate_hz: float, step: int, causal: bool) -> np.ndarray:
    """A row for each step of (axes, n), which holds its `frame_margins`, from its frame alone.

    The columns are the levels, the rhythm, gravity's direction (3), stepping, and sway (3).
    """
    waves, bands = _analysis(rate_hz, step, causal)
    parts = np.ascontiguousarray(sliding_window_view(padded, len(waves), axis=1)[:, ::step]) @ waves
    terms, (gravity, brief, slow) = parts[..., :-3], np.moveaxis(parts[..., -3:], 2, 0)
    down = gravity / (np.linalg.norm(gravity, axis=0) + 1e-6)
    along = np.square(np.einsum("an,ank->nk", down, terms)) @ bands
    across = np.einsum("ank,ank->nk", terms, terms) @ bands - along
    n_bands = len(BAND_HZ)
    power = np.maximum(np.hstack([along[:, :n_bands], across[:, :n_bands]]), 0)
    levels = 0.6 * np.log10(power + _FLOOR_M2_S4) + 1.6  # about -0.8 when still, 1.5 when walking
    rhythms = [part[:, n_bands + 1 :] / (part[:, [n_bands]] + 1e-3) for part in (along, across)]
    bounce = along[:, _STEPPING_BANDS].sum(axis=1)
    stepping = (bounce / (bounce + _STEPPING_M2_S4)) ** 2
    rise = ((brief - gravity) * down).sum(axis=0)
    sways = np.linalg.norm([brief - gravity - rise * down, gravity - slow], axis=1)
    return np.column_stack(
        [levels, *rhythms, down.T, stepping, *np.arcsinh([3 * rise, *3 * sways])]
    )


def in_context(
    measures: np.ndarray, step_s: float, reference_s: float, memory: dict[str, np.ndarray] | None
) -> np.ndarray:
    """(steps, `N_FEATURES`) from `measure_frames`. With a `memory`, only the past counts.

    Where there is little stepping within `reference_s`, the relative features fade to zero.
    """
    own, stepping, sway = np.split(measures, [-4, -3], axis=1)
    weighted = step_s * stepping * np.c_[own, np.ones(len(own), own.dtype)]
    sums = _nearby(weighted, reference_s / step_s, memory, "stepping")
    stepping_s = sums[:, -1:]
    relative = (own * stepping_s - sums[:, :-1]) / (stepping_s + 1)
    posture = _nearby(own[:, -3:], _POSTURE_S / step_s, memory, "posture")
    posture /= np.linalg.norm(posture, axis=1, keepdims=True) + 1e-6
    leans = np.linalg.norm([5 * relative[:, -3:], 30 * (own[:, -3:] - posture)], axis=2)
    rhythms = own[:, N_LEVELS:-3].reshape(len(own), 2, -1)
    columns = [
        own[:, :N_LEVELS],
        relative[:, :N_LEVELS],
        sway,
        np.arcsinh(leans.T),
        stepping_s / (stepping_s + 5),
        relative[:, N_LEVELS:-3],
        rhythms[..., _LAGS_S > 0.3].max(axis=2),  # regularity, at any pace
    ]
    return np.concatenate(columns, axis=1, dtype=np.float32)


def context_s(reference_s: float) -> float:
    """How far either way the signal can change a step's features, if they are not causal."""
    return max(reference_s, _POSTURE_S) + FRAME_S


def _nearby(
    values: np.ndarray, n_steps: float, memory: dict[str, np.ndarray] | None, name: str
) -> np.ndarray:
    """Sums whose weights fall from 1 to 0 over `n_steps` either way, or decay over the past."""
    if memory is None:
        half = round(n_steps / 2)
        sums = np.pad(values.T, ((0, 0), (half, half))).astype(np.float64)
        for _ in range(2):
            uniform_filter1d(sums, 2 * half + 1, output=sums, mode="constant")
        return sums[:, half : half + len(values)].T * (2 * half + 1)
    state = memory.get(name, np.zeros((1, values.shape[1])))
    sums, memory[name] = lfilter([1], [1, -np.exp(-2 / n_steps)], values, axis=0, zi=state)
    return sums


@cache
def _analysis(rate_hz: float, step: int, causal: bool) -> tuple[np.ndarray, np.ndarray]:
    """From a frame to Fourier terms and three means; from their squares to bands and rhythm.

    The rhythm is the autocorrelation at each lag, after that at none.
    """
    length = sum(frame_margins(rate_hz, step, causal, FRAME_S)) + step
    weights = [taper(length, rate_hz, span_s, causal) for span_s in (*_BANDS_HZ, FRAME_S)]
    terms, blocks = [], []
    for weight, (span_s, edges) in zip(weights, _BANDS_HZ.items(), strict=False):
        hz = np.arange(edges[0], edges[-1], 1 / span_s)
        terms.append(fourier_terms(weight, hz, rate_hz))
        blocks.append(np.eye(len(edges) - 1)[np.searchsorted(edges, hz, "right") - 1])
    terms.append(fourier_terms(weights[-1], _RHYTHM_HZ, rate_hz))
    gains = 1.5 + _LAGS_S**2  # the taper weakens long lags
    lagged = gains * np.cos(2 * np.pi * np.outer(_RHYTHM_HZ, _LAGS_S))
    blocks.append(np.c_[np.ones(len(lagged)), lagged])
    bands = block_diag(*(np.vstack([block, block]) for block in blocks))
    return np.column_stack([*terms, *weights]).astype(np.float32), bands.astype(np.float32)
