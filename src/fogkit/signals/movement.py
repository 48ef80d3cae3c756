"""What the dilated network sees of each step of time, however the sensor is turned.

Movement is split into its part along gravity and its part across it. Both are given as band powers,
as band powers relative to the person's own stepping, and as a rhythm. No band is above 10.5 Hz, so
a sensor at 25 Hz reads like a faster one.

Inside the functions, arrays are (features, steps): NumPy is far quicker along long rows.
"""

import math
from functools import cache
from itertools import accumulate

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .filters import decaying_sums, moving_sums
from .spectra import fourier_terms, frame_margins, taper
from .windows import true_runs

Memory = dict[str, np.ndarray]  # the sums that live use carries from one call to the next

FRAME_S = 4.0  # two slow strides, for the rhythm
# Narrow bands over a long span tell cadence from trembling; wide, brief ones tell when they change.
LONG_S, LONG_EDGES_HZ = 2.0, (0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10.5)
BRIEF_S, _BRIEF_EDGES_HZ = 0.5, (2, 4, 6, 8, 10)
BAND_HZ = np.r_[LONG_EDGES_HZ[:-1], _BRIEF_EDGES_HZ[:-1]]  # where each starts
_RHYTHM_HZ = np.arange(0.25, 4.1, 1 / FRAME_S)
_LAGS_S = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14]) / 8
_SHORTEST_STEP_S = 0.3
_STEPPING_BANDS = slice(1, 5)  # 1 to 3 Hz, along gravity
_STEPPING_M2_S4, _FLOOR_M2_S4, _RHYTHM_FLOOR_M2_S4 = 0.03, 1e-4, 1e-3
_POSTURE_S = 10.0
# With this much stepping nearby, a relative feature has half its size, and `stepping` is a half.
HALF_RELATIVE_S, _HALF_STEPPING_S = 1, 5
_ROWS_IN_CACHE = 8
_TINY = 1e-6

# These bring each feature to a spread of about 1.
_LEVEL_PER_DECADE, _LEVEL_OF_1_M2_S4 = 0.6, 1.6  # -0.8 when still, 1.5 when walking
_SWAY_PER_M_S2 = 3
_LEAN_FROM_STEPPING_PER_RAD, _LEAN_FROM_POSTURE_PER_RAD = 5, 30


def named_slices(**sizes: int) -> dict[str, slice]:
    """Where each part lies, when parts of these sizes are put end to end."""
    stops = accumulate(sizes.values())
    return {name: slice(stop - sizes[name], stop) for name, stop in zip(sizes, stops, strict=True)}


N_LEVELS, N_RHYTHM = 2 * len(BAND_HZ), 2 * len(_LAGS_S)  # along gravity, then across it
_MEASURES = named_slices(levels=N_LEVELS, rhythm=N_RHYTHM, down=3, stepping=1, sway=3)
FEATURES = named_slices(
    levels=N_LEVELS,
    relative_levels=N_LEVELS,
    sway=3,
    lean=2,
    stepping=1,
    relative_rhythm=N_RHYTHM,
    regularity=2,
)
N_FEATURES = FEATURES["regularity"].stop
# What the two kinds of member see. Given both levels and rhythm, one learns its own lab by heart.
LEVEL_VIEW = slice(FEATURES["levels"].start, FEATURES["stepping"].stop)
RELATIVE_VIEW = slice(FEATURES["relative_levels"].start, N_FEATURES)


def measure_frames(padded: np.ndarray, rate_hz: float, step: int, causal: bool) -> np.ndarray:
    """A row of `_MEASURES` for each step of (axes, n), which holds its `frame_margins`."""
    terms, bands, (gravity, brief_mean, slow_mean) = transform(padded, rate_hz, step, causal)
    down = unit(gravity)
    along = bands @ np.square(np.einsum("an,akn->kn", down, terms))
    across = bands @ np.einsum("akn,akn->kn", terms, terms) - along
    n_bands = len(BAND_HZ)
    levels = level_of(np.concatenate([along[:n_bands], across[:n_bands]]))
    rhythms = [rhythm_of(part[n_bands:]) for part in (along, across)]
    sway = sway_of(brief_mean, gravity, slow_mean)
    return np.concatenate([levels, *rhythms, down, stepping_of(along), sway]).T


def transform(
    padded: np.ndarray, rate_hz: float, step: int, causal: bool, brief_s: float = BRIEF_S
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """Each frame's Fourier terms (axes, terms, steps); the matrix from their squares to the bands
    and then the autocovariance; and the means (axes, steps).

    Terms and means are of the long span, the brief one and the whole frame, in that order.
    """
    length, transforms, bands = analysis(rate_hz, step, causal, brief_s)
    frames = sliding_window_view(padded, length, axis=1)[:, ::step].copy().mT
    parts = [waves @ frames[:, span] for span, waves in transforms]
    terms = np.concatenate([part[:, :-1] for part in parts], axis=1)
    return terms, bands, [part[:, -1] for part in parts]


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=0) + _TINY)


def level_of(power_m2_s4: np.ndarray) -> np.ndarray:
    log_power = np.log(np.maximum(power_m2_s4, 0) + _FLOOR_M2_S4)  # far quicker than `log10`
    return _LEVEL_PER_DECADE / math.log(10) * log_power + _LEVEL_OF_1_M2_S4


def rhythm_of(autocovariance: np.ndarray) -> np.ndarray:
    """The autocorrelation at each lag. The first row given is the one for no lag."""
    return autocovariance[1:] / (autocovariance[0] + _RHYTHM_FLOOR_M2_S4)


def stepping_of(vertical_bands: np.ndarray) -> np.ndarray:
    """One row, from 0 when still to 1 when the trunk bounces as in walking."""
    bounce = vertical_bands[_STEPPING_BANDS].sum(axis=0, keepdims=True)
    return (bounce / (bounce + _STEPPING_M2_S4)) ** 2


def sway_of(brief_mean: np.ndarray, gravity: np.ndarray, slow_mean: np.ndarray) -> np.ndarray:
    """Three rows: the quick rise, the quick sway across gravity, and the slow sway."""
    down = unit(gravity)
    rise = ((brief_mean - gravity) * down).sum(axis=0, keepdims=True)
    shifts = np.stack([brief_mean - gravity - rise * down, gravity - slow_mean])
    sways = np.linalg.norm(shifts, axis=1)
    return np.arcsinh(_SWAY_PER_M_S2 * np.concatenate([rise, sways]))


def in_context(
    measures: np.ndarray, step_s: float, reference_s: float, memory: Memory | None
) -> np.ndarray:
    """(steps, `FEATURES`) from `measure_frames`. With a `memory`, only the past counts."""
    measured = {name: measures.T[rows] for name, rows in _MEASURES.items()}
    features = compare_with_stepping(measured, step_s, reference_s, memory)
    return np.concatenate([features[name] for name in FEATURES], dtype=np.float32).T


def compare_with_stepping(
    measured: dict[str, np.ndarray], step_s: float, reference_s: float, memory: Memory | None
) -> dict[str, np.ndarray]:
    """Each of `FEATURES`, from each of `_MEASURES`.

    Where there is little stepping within `reference_s`, the relative features fade to zero.
    """
    compared = {name: measured[name] for name in ("levels", "rhythm", "down")}
    values, weight = np.concatenate(list(compared.values())), step_s * measured["stepping"]
    sums = nearby(
        np.concatenate([weight * values, weight]), reference_s / step_s, memory, "stepping"
    )
    stepping_s = sums[-1:]
    differences = (values * stepping_s - sums[:-1]) / (stepping_s + HALF_RELATIVE_S)
    places = named_slices(**{name: len(rows) for name, rows in compared.items()})
    relative = {name: differences[rows] for name, rows in places.items()}
    posture = unit(nearby(measured["down"], _POSTURE_S / step_s, memory, "posture"))
    leans = [
        _LEAN_FROM_STEPPING_PER_RAD * relative["down"],
        _LEAN_FROM_POSTURE_PER_RAD * (measured["down"] - posture),
    ]
    rhythms = measured["rhythm"].reshape(2, len(_LAGS_S), -1)
    return {
        "levels": measured["levels"],
        "relative_levels": relative["levels"],
        "sway": measured["sway"],
        "lean": np.arcsinh(np.linalg.norm(np.stack(leans), axis=1)),
        "stepping": stepping_s / (stepping_s + _HALF_STEPPING_S),
        "relative_rhythm": relative["rhythm"],
        "regularity": rhythms[:, _LAGS_S > _SHORTEST_STEP_S].max(axis=1),  # at any pace
    }


def context_s(reference_s: float) -> float:
    """How far either way the signal can change a step's features, if they are not causal."""
    return max(reference_s, _POSTURE_S) + FRAME_S


def nearby(values: np.ndarray, n_steps: float, memory: Memory | None, name: str) -> np.ndarray:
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
def analysis(
    rate_hz: float, step: int, causal: bool, brief_s: float = BRIEF_S
) -> tuple[int, list[tuple[slice, np.ndarray]], np.ndarray]:
    """A frame's length; for each taper, its span of the frame and the matrix from there to Fourier
    terms and a mean; and the matrix from all the terms' squares to bands and rhythm.

    The rhythm is the autocorrelation at each lag, after that at none.
    """
    length = sum(frame_margins(rate_hz, step, causal, FRAME_S)) + step
    hz_of, blocks = {}, []
    for span_s, edges in ((LONG_S, LONG_EDGES_HZ), (brief_s, _BRIEF_EDGES_HZ)):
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
