"""The detector's features: `movement`, with forward and sideways found from the walk itself.

Forward movement keeps time with the vertical, at the rate of steps, while sideways sway has half
that rate. So the direction across gravity that moves most in step with the vertical is forward,
however the sensor is worn. Which way along it is the front does not matter to a power.

Inside the functions, the last axis is the steps.
"""

import numpy as np

from . import movement
from .movement import BAND_HZ, N_RHYTHM, Memory, named_slices, nearby

# Half a second's power rises and falls with each footfall, faster than four steps a second can
# follow, so it depends on where the steps happen to start. Live, being prompt matters more.
_BRIEF_S, _LIVE_BRIEF_S = 1.0, movement.BRIEF_S
_COHERENCE_BANDS_HZ = ((0.5, 1.2), (1.2, 3), (3, 5), (5, 10.5))
_STEP_BAND = _COHERENCE_BANDS_HZ.index((1.2, 3))
_LONG_HZ = np.arange(movement.LONG_EDGES_HZ[0], movement.LONG_EDGES_HZ[-1], 1 / movement.LONG_S)
_TO_COHERENCE_BANDS = np.array(
    [(low <= _LONG_HZ) & (high > _LONG_HZ) for low, high in _COHERENCE_BANDS_HZ], np.float32
)
_COSINES, _SINES = named_slices(cosines=len(_LONG_HZ), sines=len(_LONG_HZ)).values()
_AXIS_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))  # of a symmetric matrix
_SHARE_OF_REFERENCE = 0.5  # of `reference_s`: how far either way forward is looked for
_N_SQUARINGS = 2
# Movement much weaker than these shows no direction, and no timing.
_FAINT_M2_S4, _FAINT_STEPS_M2_S4, _FAINT_COHERENCE = 1e-3, 0.03, 0.05
_COHERENCE_SCALE = 2  # to a spread like the other features'

_N_BANDS, _N_COHERENCE = len(BAND_HZ), len(_COHERENCE_BANDS_HZ)
_MEASURES = named_slices(
    vertical=_N_BANDS,
    covariance=len(_AXIS_PAIRS) * _N_BANDS,  # of the movement across gravity
    coherency=2 * 3 * _N_COHERENCE,  # its real and imaginary part, for each axis
    in_step=3 * 3,
    rhythm=N_RHYTHM,
    down=3,
    stepping=1,
    sway=3,
)
_LEVELS = named_slices(vertical=_N_BANDS, forward=_N_BANDS, sideways=_N_BANDS, across=_N_BANDS)
FEATURES = named_slices(
    vertical=_N_BANDS,
    forward=_N_BANDS,
    sideways=_N_BANDS,
    relative_forward=_N_BANDS,
    relative_sideways=_N_BANDS,
    coherence=3 * _N_COHERENCE,
    relative_vertical=_N_BANDS,
    sway=3,
    lean=2,
    stepping=1,
    relative_across=_N_BANDS,
    relative_rhythm=N_RHYTHM,
    regularity=2,
)
N_FEATURES = FEATURES["regularity"].stop
PLAIN_VIEW = slice(FEATURES["vertical"].start, FEATURES["stepping"].stop)
RELATIVE_VIEW = slice(FEATURES["relative_vertical"].start, N_FEATURES)


def brief_s(causal: bool) -> float:
    return _LIVE_BRIEF_S if causal else _BRIEF_S


def measure_frames(padded: np.ndarray, rate_hz: float, step: int, causal: bool) -> np.ndarray:
    """A row of `_MEASURES` for each step of (axes, n), which holds its `frame_margins`."""
    terms, matrix, means = movement.transform(padded, rate_hz, step, causal, brief_s(causal))
    gravity, brief_mean, slow_mean = means
    down = movement.unit(gravity)
    vertical = np.einsum("an,akn->kn", down, terms)
    across = terms - down[:, None] * vertical
    to_bands, to_lags = matrix[:_N_BANDS], matrix[_N_BANDS:]
    squares = np.square(vertical), np.einsum("akn,akn->kn", across, across)
    vertical_bands = to_bands @ squares[0]

    real, imaginary = _cross_spectrum(across, vertical)
    powers = [_TO_COHERENCE_BANDS @ (part[_COSINES] + part[_SINES]) for part in squares]
    sizes = np.sqrt((powers[0] + _FAINT_M2_S4) * (powers[1] + _FAINT_M2_S4))
    in_step = _outer(real[:, _STEP_BAND]) + _outer(imaginary[:, _STEP_BAND])
    parts = [
        vertical_bands,
        *(to_bands @ (across[a] * across[b]) for a, b in _AXIS_PAIRS),
        *(np.concatenate([real, imaginary]) / sizes),
        *(in_step / (powers[0][_STEP_BAND] + _FAINT_STEPS_M2_S4)),
        *(movement.rhythm_of(to_lags @ part) for part in squares),
        down,
        movement.stepping_of(vertical_bands),
        movement.sway_of(brief_mean, gravity, slow_mean),
    ]
    return np.concatenate(parts).T


def in_context(
    measures: np.ndarray, step_s: float, reference_s: float, memory: Memory | None
) -> np.ndarray:
    """(steps, `FEATURES`) from `measure_frames`. With a `memory`, only the past counts."""
    measured = {name: measures.T[rows] for name, rows in _MEASURES.items()}
    covariance = measured["covariance"].reshape(len(_AXIS_PAIRS), _N_BANDS, -1)
    onto = forward_projection(measures, step_s, reference_s, memory)
    weights = np.stack([onto[a, b] if a == b else 2 * onto[a, b] for a, b in _AXIS_PAIRS])
    forward = np.einsum("pn,pbn->bn", weights.astype(covariance.dtype), covariance)
    across = covariance[0] + covariance[1] + covariance[2]
    powers = np.concatenate([measured["vertical"], forward, across - forward, across])
    measured["levels"] = movement.level_of(powers)

    features = movement.compare_with_stepping(measured, step_s, reference_s, memory)
    for name, rows in _LEVELS.items():
        features[name] = features["levels"][rows]
        features[f"relative_{name}"] = features["relative_levels"][rows]
    features["coherence"] = _coherence(measured, step_s, reference_s, memory)
    return np.concatenate([features[name] for name in FEATURES], dtype=np.float32).T


def forward_projection(
    measures: np.ndarray, step_s: float, reference_s: float, memory: Memory | None
) -> np.ndarray:
    """(3, 3, steps): the projection onto the forward axis.

    Squaring a matrix leaves its principal direction, with no jump when two are close. With no
    stepping nearby, it takes half of every direction across gravity.
    """
    in_step, down = (measures.T[_MEASURES[name]] for name in ("in_step", "down"))
    sums = nearby(in_step, _SHARE_OF_REFERENCE * reference_s / step_s, memory, "forward")
    matrix = sums.reshape(3, 3, -1) + _FAINT_M2_S4 * (np.eye(3)[..., None] - _outer(down))
    for _ in range(_N_SQUARINGS):
        matrix = _of_unit_trace(matrix)
        matrix = np.einsum("abn,bcn->acn", matrix, matrix)
    return _of_unit_trace(matrix)


def context_s(reference_s: float) -> float:
    """How far either way the signal can change a step's features, if they are not causal."""
    return movement.context_s(reference_s) + _SHARE_OF_REFERENCE * reference_s


def _cross_spectrum(across: np.ndarray, vertical: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each axis with the vertical, as a real and an imaginary part (axes, bands, steps)."""
    cosines, sines = across[:, _COSINES], across[:, _SINES]
    real = cosines * vertical[_COSINES] + sines * vertical[_SINES]
    imaginary = sines * vertical[_COSINES] - cosines * vertical[_SINES]
    return _TO_COHERENCE_BANDS @ real, _TO_COHERENCE_BANDS @ imaginary


def _coherence(
    measured: dict[str, np.ndarray], step_s: float, reference_s: float, memory: Memory | None
) -> np.ndarray:
    """For each band: how closely the movement across gravity keeps time with the vertical, and
    how much of that is in phase with the person's own stepping, and a quarter of a cycle off."""
    weight = step_s * measured["stepping"]
    weighted = np.concatenate([weight * measured["coherency"], weight])
    sums = nearby(weighted, reference_s / step_s, memory, "coherency")
    now = measured["coherency"].reshape(-1, _N_COHERENCE, weight.shape[1])
    usual = (sums[:-1] / (sums[-1:] + movement.HALF_RELATIVE_S)).reshape(now.shape)
    usual = usual / (np.linalg.norm(usual, axis=0) + _FAINT_COHERENCE)
    (real, imaginary), (usual_real, usual_imaginary) = np.split(now, 2), np.split(usual, 2)
    parts = [
        np.linalg.norm(now, axis=0),
        (now * usual).sum(axis=0),
        (real * usual_imaginary - imaginary * usual_real).sum(axis=0),
    ]
    return _COHERENCE_SCALE * np.concatenate(parts)


def _outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[:, None] * vectors


def _of_unit_trace(matrix: np.ndarray) -> np.ndarray:
    return matrix / (matrix[0, 0] + matrix[1, 1] + matrix[2, 2])
