"""Band powers and changes of tilt: what the spectral network sees of each step of time.

Power ignores an axis's sign and the exact shape of a stride, which differ between sensors and labs.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Moore et al. 2008: steps lie in the first band, the trembling of a freeze in the second.
LOCOMOTOR_BAND_HZ = (0.5, 3.0)
FREEZE_BAND_HZ = (3.0, 8.0)
# A long frame resolves cadence from trembling; a short one tells when they change.
SPECTRUM_S, _SHORT_S = 2.0, 0.5
_LONG_EDGES_HZ = (0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10, 12, 15, 18, 22, 26)
_SHORT_EDGES_HZ = (2, 4, 6, 8, 12, 16, 24)
_FLOOR_M2_S4 = 1e-5
_BLOCK_STEPS = 512  # bounds the memory of a long series
FEATURES_PER_AXIS = len(_LONG_EDGES_HZ) + len(_SHORT_EDGES_HZ) - 1  # the bands, and the tilt
LOOK_AHEAD_S = 0.125  # how far a causal frame reaches past its step


def frame_margins(
    rate_hz: float, step: int, causal: bool, frame_s: float = SPECTRUM_S
) -> tuple[int, int]:
    """How many samples a frame takes before its step, and after it."""
    spare = max(0, round(frame_s * rate_hz) - step)
    after = min(spare, int(LOOK_AHEAD_S * rate_hz)) if causal else spare // 2
    return spare - after, after


def spectra(signal: np.ndarray, rate_hz: float, step: int, causal: bool) -> np.ndarray:
    """(n, axes) in m/s² as (steps, features), one row for each `step` samples."""
    # Tilt is measured from the mean of the whole, unless it is causal.
    n_steps = _BLOCK_STEPS if causal else len(signal)
    return over_frames(framed_spectra, signal, rate_hz, step, causal, SPECTRUM_S, n_steps)


def over_frames(
    measure: Callable[[np.ndarray, float, int, bool], np.ndarray],
    signal: np.ndarray,
    rate_hz: float,
    step: int,
    causal: bool,
    frame_s: float,
    n_steps: int = _BLOCK_STEPS,
) -> np.ndarray:
    """Gives a signal its `frame_margins`, and measures it `n_steps` at a time."""
    before, after = frame_margins(rate_hz, step, causal, frame_s)
    margins = (0, 0), (before, after + -len(signal) % step)
    padded = np.pad(np.ascontiguousarray(signal.T), margins, "edge" if causal else "symmetric")
    size, starts = before + n_steps * step + after, range(0, len(signal), n_steps * step)
    blocks = (padded[:, at : at + size].astype("f8" if causal else padded.dtype) for at in starts)
    return np.concatenate([measure(block, rate_hz, step, causal) for block in blocks])


def framed_spectra(padded: np.ndarray, rate_hz: float, step: int, causal: bool) -> np.ndarray:
    """`spectra` of (axes, n) that already holds its `frame_margins`."""
    waves, bands = _analysis(rate_hz, step, causal)
    frames = sliding_window_view(padded, len(waves), axis=1)[:, ::step].transpose(1, 0, 2)
    n_steps, n_axes = frames.shape[:2]
    parts = frames.copy().reshape(n_steps * n_axes, -1) @ waves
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
    long, short = (taper(length, rate_hz, span_s, causal) for span_s in (np.inf, _SHORT_S))
    columns, band_of = [], []
    n_bands = 0
    for weight, frame_s, edges in (
        (long, SPECTRUM_S, _LONG_EDGES_HZ),
        (short, _SHORT_S, _SHORT_EDGES_HZ),
    ):
        hz = np.arange(edges[0], min(edges[-1], rate_hz / 2), 1 / frame_s)
        columns.append(fourier_terms(weight, hz, rate_hz))
        band_of.append(np.tile(n_bands + np.searchsorted(edges, hz, "right") - 1, 2))
        n_bands += len(edges) - 1
    tilt = short - causal / length
    bands = np.append(np.concatenate(band_of), -1)[:, None] == np.arange(n_bands)
    return np.column_stack([*columns, tilt]).astype(np.float32), bands.astype(np.float32)


def taper(length: int, rate_hz: float, span_s: float, causal: bool) -> np.ndarray:
    """Weights that sum to 1, over `span_s` in the middle of a frame, or at a causal one's end."""
    n_span, n_short = (max(2, round(min(length, s * rate_hz))) for s in (span_s, _SHORT_S))
    shape = _hann(n_span)
    if causal and n_span > n_short:  # weight on the latest samples
        n_falling = n_short // 2
        n_rising = n_span - n_falling
        shape = np.r_[_hann(2 * n_rising)[:n_rising], _hann(2 * n_falling)[n_falling:]]
    n_before = length - n_span if causal else (length - n_span) // 2
    return np.pad(shape / shape.sum(), (n_before, length - n_span - n_before))


def fourier_terms(weight: np.ndarray, hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """Tapered cosines, then sines, as columns. They are centred, so gravity leaks into none."""
    phase = 2 * np.pi * np.outer(np.arange(len(weight)) / rate_hz, hz)
    waves = np.hstack([np.cos(phase), np.sin(phase)]) * weight[:, None]
    return waves - weight[:, None] * waves.sum(axis=0)


def _hann(length: int) -> np.ndarray:
    return np.sin(math.pi * (np.arange(length) + 0.5) / length) ** 2
