"""A signal summed up second by second, and what gravity tells: its unit, and which way is up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2
from fogkit.threads import in_threads

from .options import ONE_G, Notes, Options
from .samples import Samples

MOVING_G = 0.05  # a second's spread; slow walking exceeds it
UPRIGHT_COSINE = 0.5  # within 60° of vertical
_GRAVITY_RANGE_G = (0.75, 1.25)
_MAX_BODY_G = 1.5  # the spread within a second; running stays below it


@dataclass(frozen=True)
class Survey:
    middles_s: np.ndarray  # (seconds,)
    means: np.ndarray  # (seconds, 3)
    spreads: np.ndarray  # (seconds,): the length of the three standard deviations
    flat: np.ndarray  # (seconds, 3), bool: whether an axis holds one value
    extremes: np.ndarray  # (2, 3): the lowest and the highest reading
    n_at_extremes: np.ndarray  # (2, 3)
    samples_a_second: int


def survey_signal(chunks: Iterable[tuple[float, np.ndarray]], rate_hz: float) -> Survey:
    """Each chunk is its start in seconds, and its samples (n, 3)."""
    parts = list(in_threads(lambda chunk: _survey_chunk(*chunk, rate_hz), chunks))
    extremes = np.array([part.extremes for part in parts])
    overall = np.stack([extremes[:, 0].min(axis=0), extremes[:, 1].max(axis=0)])
    counts = np.array([part.n_at_extremes for part in parts]) * (extremes == overall)
    by_second = zip(*((p.middles_s, p.means, p.spreads, p.flat) for p in parts), strict=True)
    middles_s, means, spreads, flat = map(np.concatenate, by_second)
    return Survey(middles_s, means, spreads, flat, overall, counts.sum(axis=0), round(rate_hz))


def _survey_chunk(start_s: float, chunk: np.ndarray, rate_hz: float) -> Survey:
    by_axis = np.ascontiguousarray(chunk.T)  # reductions are far quicker by row
    ends = np.stack([by_axis.min(axis=1), by_axis.max(axis=1)])
    counts = np.array([[*map(np.count_nonzero, by_axis == end[:, None])] for end in ends])
    n = round(rate_hz)
    n_seconds = len(chunk) // n
    seconds = by_axis[:, : n_seconds * n].reshape(3, n_seconds, n)
    middles_s = start_s + (np.arange(n_seconds) + 0.5) * n / rate_hz
    means = seconds.mean(axis=2)
    moving = seconds - means[..., None]
    spreads = np.sqrt(np.einsum("asn,asn->s", moving, moving) / n)
    flat = (seconds == seconds[:, :, :1]).all(axis=2).T
    return Survey(middles_s, means.T, spreads, flat, ends, counts, n)


@dataclass(frozen=True)
class Mounting:
    """How to turn a file's three columns into `AXES` in m/s², with the contest's signs."""

    order: tuple[int, ...]
    signs: tuple[int, ...]
    one_g: float  # in the file's unit
    has_gravity: bool

    def apply(self, signal: np.ndarray) -> np.ndarray:
        gains = np.array(self.signs) * (GRAVITY_M_S2 / self.one_g)
        by_axis = np.empty(signal.shape[::-1], signal.dtype)  # later steps are quicker by row
        for row, axis, gain in zip(by_axis, self.order, gains.astype(np.float32), strict=True):
            np.multiply(signal[:, axis], gain, out=row)
        return by_axis.T


def find_mounting(samples: Samples, survey: Survey, options: Options, notes: Notes) -> Mounting:
    label, axes, names = samples.label, samples.axes, samples.axes.names
    stated_up = options.up or samples.up
    gravity = float(np.median(np.linalg.norm(survey.means, axis=1)))
    one_g = options.one_g or samples.one_g or _infer_one_g(label, survey, gravity)
    unit = next((name for name, size in ONE_G.items() if size == one_g), f"{one_g:g} counts per g")
    origin = "--units" if options.one_g else f"gravity, which reads {gravity:.4g}"
    origin = "the format" if samples.one_g and not options.one_g else origin
    notes.assumed["Units"] = f"{unit}, from {origin}"
    if not _is_gravity(gravity / one_g):
        notes.warnings.append(
            f"Gravity reads {gravity / one_g:.2g} g instead of 1 g: it was removed, or --units is "
            "wrong. The model was not tested on such signals."
        )
    moving = survey.spreads > MOVING_G * one_g
    # People move upright, however long they lie.
    upright = np.median(survey.means[moving] if moving.sum() >= 3 else survey.means, axis=0)
    has_gravity = gravity > 0.3 * one_g
    if not has_gravity and not (axes.anatomical and stated_up):
        raise _no_gravity(label)
    by_gravity = not axes.anatomical or (
        axes.may_reorder and not stated_up and not _is_vertical(upright, 0)
    )
    order = _order_by_gravity(upright) if by_gravity else (0, 1, 2)
    if has_gravity and not stated_up:
        _check_vertical(label, upright, order[0], names)
    up = stated_up or (1 if upright[order[0]] > 0 else -1)
    signs = (-up, axes.signs[1], axes.signs[2])
    vertical, sideways, forward = (names[axis] for axis in order)
    sideways, forward = (
        name + " reversed" * (sign < 0)
        for name, sign in zip((sideways, forward), signs[1:], strict=True)
    )
    notes.assumed["Axes"] = (
        f"vertical {vertical}, medio-lateral {sideways}, antero-posterior {forward}"
        + "; the first from gravity, the others by convention" * by_gravity
    )
    notes.assumed["Up"] = (
        f"{vertical} is {'positive' if up > 0 else 'negative'} when upright, "
        f"from {'--up' if options.up else 'the format' if samples.up else 'gravity'}"
    )
    return Mounting(order, signs, one_g, has_gravity)


def _is_gravity(size_g: float) -> bool:
    return _GRAVITY_RANGE_G[0] <= size_g <= _GRAVITY_RANGE_G[1]


def _infer_one_g(label: str, survey: Survey, gravity: float) -> float:
    if not np.ptp(survey.extremes, axis=0).any():
        raise FogkitError(f"{label}: its signal never changes, so the sensor recorded nothing")
    # Without gravity, what is left of a second's mean is small beside the movement.
    if gravity * _MAX_BODY_G < np.percentile(survey.spreads, 90):
        raise _no_gravity(label)
    for one_g in ONE_G.values():
        if _is_gravity(gravity / one_g):
            return one_g
    if gravity < _GRAVITY_RANGE_G[0]:
        raise _no_gravity(label)
    raise FogkitError(
        f"{label}: gravity reads {gravity:.4g}, which is not 1 g in g, m/s² or mg; check "
        "--columns, or give the counts in 1 g with --units"
    )


def _no_gravity(label: str) -> FogkitError:
    return FogkitError(
        f"{label}: gravity is missing from its signal, so the unit and the vertical are unknown; "
        "use the raw acceleration, or give --units, --columns and --up"
    )


def _order_by_gravity(upright: np.ndarray) -> tuple[int, int, int]:
    """z leaves a sensor's flat side, so on the back it is antero-posterior, unless it is up."""
    return ((0, 1, 2), (1, 0, 2), (2, 1, 0))[int(np.abs(upright).argmax())]


def _is_vertical(upright: np.ndarray, axis: int) -> bool:
    return bool(abs(upright[axis]) >= UPRIGHT_COSINE * np.linalg.norm(upright))


def _check_vertical(label: str, upright: np.ndarray, vertical: int, names: Sequence[str]) -> None:
    if not _is_vertical(upright, vertical):
        raise FogkitError(
            f"{label}: gravity lies along {names[int(np.abs(upright).argmax())]}, not along the "
            f"vertical column {names[vertical]}; give the right order with --columns V,ML,AP, "
            "or insist with --up"
        )
