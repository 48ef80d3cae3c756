"""What gravity tells of a sensor: its unit, which way is up, and whether to trust it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import FogkitError
from ..outputs.report_words import duration_text
from ..recording import GRAVITY_M_S2
from ..signals.windows import true_runs
from .columns import Columns
from .options import ONE_G, Notes, Options

_GRAVITY_RANGE_G = (0.75, 1.25)
_MOVING_G = 0.05  # the spread within a second; slow walking exceeds it
_STILL_G = 0.013  # van Hees and others' bound for a sensor that is not worn
_LONG_STILL_S = 30 * 60
_MAX_BODY_G = 1.5  # running stays below this spread
_UPRIGHT_COSINE = 0.5  # within 60° of vertical
_LEANING_BACK_DEG = 10  # rare in the training data, where most patients lean forward
_CLIPPED_SHARE, _CLIPPED_AT_LEAST = 0.002, 10


@dataclass(frozen=True)
class Survey:
    """A signal in the file's unit and order."""

    means: np.ndarray  # (seconds, 3)
    spreads: np.ndarray  # (seconds,): the length of the three standard deviations
    extremes: np.ndarray  # (2, 3): the lowest and highest reading
    n_at_extremes: np.ndarray  # (2, 3)
    samples_a_second: int


@dataclass(frozen=True)
class Mounting:
    """How to turn a file's three columns into `AXES` in m/s², with the contest's signs."""

    order: tuple[int, ...]
    gains: tuple[float, ...]

    def apply(self, signal: np.ndarray) -> np.ndarray:
        return signal[:, self.order] * np.array(self.gains, dtype=np.float32)


def survey_signal(chunks: Iterable[np.ndarray], samples_a_second: int) -> Survey:
    means, spreads, extremes, counts = [], [], [], []
    for chunk in chunks:
        by_axis = np.ascontiguousarray(chunk.T)  # reductions are far quicker by row
        ends = np.stack([by_axis.min(axis=1), by_axis.max(axis=1)])
        extremes.append(ends)
        counts.append([np.count_nonzero(by_axis == end[:, None], axis=1) for end in ends])
        n_seconds = len(chunk) // samples_a_second
        seconds = by_axis[:, : n_seconds * samples_a_second].reshape(3, n_seconds, samples_a_second)
        means.append(seconds.mean(axis=2).T)
        spreads.append(np.sqrt(seconds.var(axis=2).sum(axis=0)))
    overall = np.stack([np.min(extremes, axis=0)[0], np.max(extremes, axis=0)[1]])
    n_at_extremes = (np.array(counts) * (np.array(extremes) == overall)).sum(axis=0)
    return Survey(
        np.concatenate(means), np.concatenate(spreads), overall, n_at_extremes, samples_a_second
    )


def find_mounting(
    label: str,
    survey: Survey,
    columns: Columns,
    names: Sequence[str],
    options: Options,
    notes: Notes,
) -> Mounting:
    """`names` are those of the three axis columns, in the file's order."""
    gravity = float(np.median(np.linalg.norm(survey.means, axis=1)))
    one_g = options.one_g or _infer_one_g(label, survey, gravity)
    unit = next((name for name, size in ONE_G.items() if size == one_g), f"{one_g:g} counts per g")
    origin = "--units" if options.one_g else f"gravity, which reads {gravity:.4g}"
    notes.assumed["Units"] = f"{unit}, from {origin}"
    if not _is_gravity(gravity / one_g):
        notes.warnings.append(
            f"Gravity reads {gravity / one_g:.2g} g instead of 1 g: it was removed, or --units is "
            "wrong. The model was not tested on such signals."
        )
    moving = survey.spreads > _MOVING_G * one_g
    # People move upright, however long they lie.
    upright = np.median(survey.means[moving] if moving.sum() >= 3 else survey.means, axis=0)
    has_gravity = gravity > 0.3 * one_g
    if not has_gravity and not (columns.anatomical and options.up):
        raise _no_gravity(label)
    order = (0, 1, 2) if columns.anatomical else _order_by_gravity(upright)
    if has_gravity and not options.up:
        _check_vertical(label, upright, order[0], names)
    up = options.up or (1 if upright[order[0]] > 0 else -1)
    signs = (-up, columns.signs[1], columns.signs[2])
    mounting = Mounting(order, tuple(sign * GRAVITY_M_S2 / one_g for sign in signs))

    vertical, sideways, forward = (names[axis] for axis in order)
    sideways, forward = (
        name + " reversed" * (sign < 0)
        for name, sign in zip((sideways, forward), signs[1:], strict=True)
    )
    notes.assumed["Axes"] = (
        f"vertical {vertical}, medio-lateral {sideways}, antero-posterior {forward}"
        + ("" if columns.anatomical else "; the first from gravity, the others by convention")
    )
    notes.assumed["Up"] = (
        f"{vertical} is {'positive' if up > 0 else 'negative'} when upright, "
        f"from {'--up' if options.up else 'gravity'}"
    )
    if has_gravity:
        _warn_of_posture(mounting.apply(survey.means), mounting.apply(upright[None])[0], notes)
    _warn_of_stillness(survey.spreads / one_g, notes)
    _warn_of_range(survey, one_g, int(moving.sum()), names, notes)
    return mounting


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


def _check_vertical(label: str, upright: np.ndarray, vertical: int, names: Sequence[str]) -> None:
    if abs(upright[vertical]) < _UPRIGHT_COSINE * np.linalg.norm(upright):
        raise FogkitError(
            f"{label}: gravity lies along {names[int(np.abs(upright).argmax())]}, not along the "
            f"vertical column {names[vertical]}; give the right order with --columns V,ML,AP, "
            "or insist with --up"
        )


def _warn_of_posture(means: np.ndarray, upright: np.ndarray, notes: Notes) -> None:
    tilted = -means[:, 0] < _UPRIGHT_COSINE * np.linalg.norm(means, axis=1)
    if tilted.mean() > 0.05:
        notes.warnings.append(
            f"For {tilted.mean():.0%} of the time the sensor is not upright: the wearer is lying, "
            "or it is off or upside down. That time counts, but episodes in it are doubtful."
        )
    lean_deg = np.degrees(np.arctan2(upright[2], abs(upright[0])))
    direction = "backward" if lean_deg < 0 else "forward"
    notes.assumed["Lean"] = f"{abs(lean_deg):.0f}° {direction}, if leaning forward reads positive"
    if lean_deg < -_LEANING_BACK_DEG:
        notes.warnings.append(
            f"The wearer seems to lean {-lean_deg:.0f}° backward. If not, the antero-posterior "
            "axis is reversed: flip it with a minus, as in --columns V,ML,-AP."
        )


def _warn_of_stillness(spreads_g: np.ndarray, notes: Notes) -> None:
    still_s = np.diff(true_runs(spreads_g < _STILL_G))
    if not (spreads_g > _MOVING_G).any():
        notes.warnings.append(
            "The sensor hardly moves: it was not worn, or the wearer never walked. "
            "The result says nothing about freezing."
        )
    elif total_s := still_s[still_s >= _LONG_STILL_S].sum():
        notes.warnings.append(
            f"The sensor lies still for {duration_text(total_s)}: not worn, or the wearer is "
            "asleep. That time counts, and lowers the percent of time frozen."
        )


def _warn_of_range(
    survey: Survey, one_g: float, n_moving_s: int, names: Sequence[str], notes: Notes
) -> None:
    least = max(_CLIPPED_AT_LEAST, _CLIPPED_SHARE * n_moving_s * survey.samples_a_second)
    for name, (low, high), counts in zip(
        names, survey.extremes.T / one_g, survey.n_at_extremes.T, strict=True
    ):
        if low == high:
            notes.warnings.append(f"The axis {name} never changes, so scores are unreliable.")
        elif n_moving_s and counts.max() >= least:
            notes.warnings.append(
                f"The axis {name} is clipped: {counts.max():,} samples sit at "
                f"{(low, high)[counts.argmax()]:.3g} g, so scores are unreliable."
            )
        elif max(-low, high) > 50:
            notes.warnings.append(
                f"The axis {name} reaches {max(-low, high):.3g} g, which no body does. "
                "Scores near that point are unreliable."
            )
