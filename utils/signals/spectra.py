"""Band powers and changes of tilt: what the spectral network sees of each step of time.

Power ignores an axis's sign and the exact shape of a stride, which differ between sensors and labs.
"""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# A long frame resolves cadence from trembling; a short one tells when they change.
_LONG_S, _SHORT_S = 2.0, 0.5
_LONG_EDGES_HZ = (0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10, 12, 15, 18, 22, 26)
_SHORT_EDGES_HZ = (2, 4, 6, 8, 12, 16, 24)
_FLOOR_M2_S4 = 1e-5
_BLOCK_STEPS = 2048  # bounds the memory of a long series
FEATURES_PER_AXIS = len(_LONG_EDGES_HZ) + len(_SHORT_EDGES_HZ) - 1  # the bands, and the tilt
LOOK_AHEAD_S = 0.125  # how far a causal frame reaches past its step


def frame_margins(rate_hz: float, step: int, causal: bool) -> tuple[int, int]:
    """How many samples a frame takes before its step, and after it."""
    spare = max(0, round(_LONG_S * rate_hz) - step)
    after = min(spare, int(LOOK_AHEAD_S * rate_hz)) if causal else spare // 2
    return spare - after, after


def spectra(signal: np.ndarray, rate_hz: float, step: int, causal: bool) -> np.ndarray:
    """(n, axes) in m/s² as (steps, features), one row for each `step` samples."""
    before, after = frame_margins(rate_hz, step, causal)
    margins = (0, 0), (before, after + -len(signal) % step)
    padded = np.pad(np.ascontiguousarray(signal.T), margins, "edge" if causal else "symmetric")
    if not causal:
        return framed_spectra(padded, rate_hz, step, causal)
    size, starts = _BLOCK_STEPS * step + before + after, range(0, len(signal), _BLOCK_STEPS * step)
    blocks = (padded[:, start : start + size].astype(np.float64) for start in starts)
    return np.concatenate([framed_spectra(block, rate_hz, step, causal) for block in blocks])


def framed_spectra(padded: np.ndarray, rate_hz: float, step: int, causal: bool) -> np.ndarray:
    """`spectra` of (axes, n) that already holds its `frame_margins`."""
    waves, bands = _analysis(rate_hz, step, causal)
    frames = sliding_window_view(padded, len(waves), axis=1)[:, ::step].transpose(1, 0, 2)
    n_steps, n_axes = frames.shape[:2]
    parts = np.ascontiguousarray(frames).reshape(n_steps * n_axes, -1) @ waves
    tilt = parts[:, -1].reshape(n_steps, n_axes)
    tilt = np.arcsinh(3 * tilt if causal else tilt - tilt.mean(axis=0))
    power = np.square(parts, out=parts) @ bands
    level = 0.6 * np.log10(power + _FLOOR_M2_S4) + 1.6  # about -1.4 when still, 1.5 when walking
    return np.concatenate([level.reshape(n_steps, -1), tilt], axis=1)


@cache
def _analysis(rate_hz: float, step: int, causal: bool) -> tuple[np.ndarray, np.ndarray]:
    """Two matrices: from a frame to Fourier terms and a tilt, and from their squares to bands.

    One product of matrices does tapering, centring and both transforms.
    """
    length = sum(frame_margins(rate_hz, step, causal)) + step
    n_short = min(length, max(2, round(_SHORT_S * rate_hz)))
    long, short = _hann(length), np.zeros(length)
    short[length - n_short if causal else (length - n_short) // 2 :][:n_short] = _hann(n_short)
    if causal:  # weight on the latest samples
        n_falling = n_short // 2
        n_rising = length - n_falling
        long = np.r_[_hann(2 * n_rising)[:n_rising], _hann(2 * n_falling)[n_falling:]]
    columns, band_of = [], []
    n_bands = 0
    for taper, frame_s, edges in (
        (long, _LONG_S, _LONG_EDGES_HZ),
        (short, _SHORT_S, _SHORT_EDGES_HZ),
    ):
        hz = np.arange(edges[0], min(edges[-1], rate_hz / 2), 1 / frame_s)
        phase = 2 * np.pi * np.outer(np.arange(length) / rate_hz, hz)
        weight = (taper / taper.sum())[:, None]
        waves = np.hstack([np.cos(phase), np.sin(phase)]) * weight
        columns.append(waves - weight * waves.sum(axis=0))  # so that gravity leaks into no band
        band_of.append(np.tile(n_bands + np.searchsorted(edges, hz, "right") - 1, 2))
        n_bands += len(edges) - 1
    tilt = short / short.sum() - causal / length
    bands = np.append(np.concatenate(band_of), -1)[:, None] == np.arange(n_bands)
    return np.column_stack([*columns, tilt]).astype(np.float32), bands.astype(np.float32)


def _hann(length: int) -> np.ndarray:
    return np.sin(math.pi * (np.arange(length) + 0.5) / length) ** 2
