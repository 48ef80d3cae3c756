"""What gravity tells of a sensor: its unit, and which way is up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2
from fogkit.words import duration_text

from .options import ONE_G, Notes, Options
from .orientation import ReadPeriod, Wear, find_wear
from .samples import Samples
from .survey import MOVING_G, Survey

UPRIGHT_COSINE = 0.5  # within 60° of vertical
_GRAVITY_RANGE_G = (0.75, 1.25)
_MAX_BODY_G = 1.5  # the spread within a second; running stays below it
_LEAST_GRAVITY_G = 0.3
_LEAST_MOVING_S = 3
_MAX_LISTED_CHANGES = 5


@dataclass(frozen=True)
class Mounting:
    """How to turn a file's three columns into `AXES` in m/s², with the contest's signs."""

    order: tuple[int, ...]
    signs: tuple[int, ...]
    one_g: float  # in the file's unit
    has_gravity: bool
    # If the sensor was not worn one way throughout: from each time on, how it was.
    by_time: tuple[tuple[float, "Mounting"], ...] = ()

    def apply(self, signal: np.ndarray) -> np.ndarray:
        gains = np.array(self.signs) * (GRAVITY_M_S2 / self.one_g)
        by_axis = np.empty(signal.shape[::-1], signal.dtype)  # later steps are quicker by row
        for row, axis, gain in zip(by_axis, self.order, gains.astype(np.float32), strict=True):
            np.multiply(signal[:, axis], gain, out=row)
        return by_axis.T

    def apply_from(self, start_s: float, rate_hz: float, signal: np.ndarray) -> np.ndarray:
        """`apply` for evenly spaced samples, each as the sensor was worn at its time."""
        if not self.by_time:
            return self.apply(signal)
        times_s, mountings = zip(*self.by_time, strict=True)
        cuts = np.rint((np.array(times_s[1:]) - start_s) * rate_hz).clip(0, len(signal))
        parts = zip(mountings, np.split(signal, cuts.astype(int)), strict=True)
        turned = [mounting.apply(part) for mounting, part in parts if len(part)] or [signal]
        return turned[0] if len(turned) == 1 else np.concatenate([part.T for part in turned], 1).T

    def turned(self, vertical: int, up: int) -> "Mounting":
        """The same sensor with another end up. It is taken to have turned flat on the back."""
        _, sideways, forward = self.order
        order = (vertical, sideways, self.order[0]) if vertical == forward else self.order
        if vertical == sideways:
            order = (vertical, self.order[0], forward)
        # Swapping two axes or reversing one makes a mirror image, which reversing ML undoes.
        handedness = -up * self.signs[0] * (1 if order == self.order else -1)
        signs = (-up, handedness * self.signs[1], self.signs[2])
        return replace(self, order=order, signs=signs)

    def up_text(self, names: Sequence[str]) -> str:
        return f"{names[self.order[0]]} is {'positive' if self.signs[0] < 0 else 'negative'}"


def find_mounting(
    samples: Samples, survey: Survey, options: Options, notes: Notes, read: ReadPeriod
) -> Mounting:
    """How the sensor was mostly worn, and at each time if that changed."""
    label, axes, names = samples.label, samples.axes, samples.axes.names
    stated_up = options.up or samples.up
    gravity = float(np.median(np.linalg.norm(survey.means, axis=1)))
    one_g = _find_one_g(samples, survey, gravity, options, notes)
    has_gravity = gravity > _LEAST_GRAVITY_G * one_g
    if not has_gravity and not (axes.anatomical and stated_up):
        raise _no_gravity(label)
    wear = find_wear(survey, one_g, read) if has_gravity else []
    as_named = [one for one in wear if axes.anatomical and one.axis == 0]
    upright = _upright(survey, one_g, as_named or wear)
    by_gravity = not axes.anatomical or (
        axes.may_reorder and not stated_up and not _is_vertical(upright, 0)
    )
    order = _order_by_gravity(upright) if by_gravity else (0, 1, 2)
    if has_gravity and not stated_up:
        _check_vertical(label, upright, order[0], names)
    up = stated_up or (1 if upright[order[0]] > 0 else -1)
    mounting = Mounting(order, (-up, axes.signs[1], axes.signs[2]), one_g, has_gravity)
    notes.assumed["Axes"] = _axes_text(mounting, names, by_gravity)
    origin = "--up" if options.up else "the format" if samples.up else "gravity"
    notes.assumed["Up"] = f"{mounting.up_text(names)} when upright, from {origin}"
    if len(wear) > 1 and not options.up:
        by_time = tuple((one.start_s, mounting.turned(one.axis, one.sign)) for one in wear)
        mounting = replace(mounting, by_time=by_time)
        _note_changes(mounting, names, notes)
    elif len(wear) > 1:
        notes.warnings.append(
            f"The sensor was turned over after {duration_text(wear[1].start_s)}, but --up holds "
            "for all of the recording, so freezes may be missed. Leave it out to follow the change."
        )
    elif has_gravity and up * upright[order[0]] < UPRIGHT_COSINE * np.linalg.norm(upright):
        notes.warnings.append(
            f"By {origin}, {mounting.up_text(names)} when upright, but it is not while the wearer "
            "moves: the sensor is upside down or on its side, so episodes are doubtful."
        )
    return mounting


def _find_one_g(
    samples: Samples, survey: Survey, gravity: float, options: Options, notes: Notes
) -> float:
    one_g = options.one_g or samples.one_g or _infer_one_g(samples.label, survey, gravity)
    unit = next((name for name, size in ONE_G.items() if size == one_g), f"{one_g:g} counts per g")
    origin = "--units" if options.one_g else f"gravity, which reads {gravity:.4g}"
    origin = "the format" if samples.one_g and not options.one_g else origin
    notes.assumed["Units"] = f"{unit}, from {origin}"
    if not _is_gravity(gravity / one_g):
        notes.warnings.append(
            f"Gravity reads {gravity / one_g:.2g} g instead of 1 g: it was removed, or --units is "
            "wrong. The model was not tested on such signals."
        )
    return one_g


def _upright(survey: Survey, one_g: float, wear: Sequence[Wear]) -> np.ndarray:
    """Gravity in most of the walking, or else in any movement, or else at all."""
    if wear:
        return max(wear, key=lambda one: one.walking_s).gravity
    moving = survey.spreads > MOVING_G * one_g
    means = survey.means[moving] if moving.sum() >= _LEAST_MOVING_S else survey.means
    along = means[:, np.median(np.abs(means), axis=0).argmax()]
    # The median of two opposite ways up would be neither.
    return np.median(means[(along > 0) == (np.mean(along > 0) > 0.5)], axis=0)


def _axes_text(mounting: Mounting, names: Sequence[str], by_gravity: bool) -> str:
    vertical = names[mounting.order[0]]
    sideways, forward = (
        names[axis] if sign > 0 else f"{names[axis]} reversed"
        for axis, sign in zip(mounting.order[1:], mounting.signs[1:], strict=True)
    )
    text = f"vertical {vertical}, medio-lateral {sideways}, antero-posterior {forward}"
    return f"{text}; the first from gravity, the others by convention" if by_gravity else text


def _note_changes(mounting: Mounting, names: Sequence[str], notes: Notes) -> None:
    (_, first), *later = mounting.by_time
    changes = [f"after {duration_text(time_s)}, {one.up_text(names)}" for time_s, one in later]
    if len(changes) > _MAX_LISTED_CHANGES:
        changes[_MAX_LISTED_CHANGES:] = [f"and {len(changes) - _MAX_LISTED_CHANGES} more changes"]
    course = "; ".join([f"at first {first.up_text(names)} when upright", *changes])
    notes.assumed["Up"] = f"{course}; each from the walking in that time"
    notes.warnings.append(
        f"The sensor was turned over or put back another way up: {course}. Each part is read "
        "with its own vertical."
    )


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
