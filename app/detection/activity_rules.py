"""From measured seconds to wear, posture, walking, and the time in which a freeze is possible.

The limits were set while looking at the contest, Daphnet, HAPT and the other sets of study 13.
"""

import math

import numpy as np

from fogkit.recording import GRAVITY_M_S2
from fogkit.signals.windows import true_runs

from .activity_seconds import Seconds

# Not worn: under 3 mg for half an hour (van Hees et al. 2011, doi:10.1371/journal.pone.0022922),
# or under 13 mg for an hour (van Hees et al. 2013, doi:10.1371/journal.pone.0061691).
_NOT_WORN_G_S = ((0.003, 1800), (0.013, 3600))
_BUMP_S = 2

# Posture is the angle to the person's own walking, and lying starts at 65° (Vähä-Ypyä et al. 2018,
# doi:10.1111/sms.13017). They put sitting at 12°; a frozen patient can stoop by more than that.
_LYING_DEG = 65
_ON_FEET_DEG = 20
_SURE_WALK_S = 10  # a shorter bout may be someone handling the sensor
_WALKING_TILT_DEG = 75  # from the sensor's vertical axis: a stoop, and a sensor worn askew

# A walking bout is upright movement, joined across short breaks (Hickey et al. 2017,
# doi:10.1088/1361-6579/38/1/N1). We also ask for bounce at the pace of steps and a steady trunk.
_EFFORT_M_S2 = 0.35
_STEPPING_M_S2 = 0.12
_STEPPING_SHARE = 0.35  # of the vertical movement; less is a tremor's
_STEADY_DEG = 15  # from one second to the next
_BREAK_S = 2
_BOUT_S = 4  # of steps or effort, without the breaks

# A pause beside a bout may be a start hesitation or a freeze without trembling.
_QUIET_M_S2 = 0.12
_QUIET_PAUSE_S = 30
_BETWEEN_WALKS_S = 50  # 99% of the contest's freezes without trembling are shorter
_RESTLESS_M_S2 = 0.15  # in a quarter of its seconds: a long freeze is still between its attempts
_RESTLESS_PAUSE_S = 150  # the contest's longest freeze without trembling lasts 145 s
_EDGE_S = 5  # what is kept of a longer pause


def find_masks(seconds: Seconds) -> dict[str, np.ndarray]:
    """worn, upright, walking and trying, each with a value for every second."""
    gravity, worn = seconds.gravity, _worn(seconds.movement)
    effort, steps = _effort_and_steps(seconds, np.vstack([gravity[:1], gravity[:-1]]))
    walking = _bouts(steps)
    lean_deg = _lean_deg(gravity, walking)
    upright = worn & (lean_deg < _LYING_DEG)
    walking &= upright
    # Without a walk to compare with, sitting cannot be told from a stoop.
    on_feet = upright & (lean_deg < _ON_FEET_DEG) if walking.any() else upright
    active = walking | (upright & _bouts(effort & on_feet))
    trying = _with_pauses(active, on_feet | (upright & effort), seconds.movement)
    return {"worn": worn, "upright": upright, "walking": walking, "trying": trying}


class LiveRule:
    """`trying` from the past alone. With no walk in sight yet, any stir may be a hesitation."""

    def __init__(self) -> None:
        self._last = np.zeros((0, 3))
        self._walk = [0.0, 0.0, 0.0]  # the direction of gravity in recent steps
        self._n_steps = self._open_s = 0

    def push(self, seconds: Seconds) -> list[bool]:
        """After each of these seconds, whether a freeze is possible in the next."""
        gravity = seconds.gravity
        known = np.vstack([self._last if len(self._last) else gravity[:1], gravity])
        self._last = known[-1:]
        effort, steps = _effort_and_steps(seconds, known[:-1])
        columns = (gravity, seconds.movement > _QUIET_M_S2, effort, steps)
        return [self._next(*row) for row in zip(*(c.tolist() for c in columns), strict=True)]

    def _next(self, gravity: list[float], stirs: bool, effort: bool, steps: bool) -> bool:
        self._n_steps = self._n_steps + 1 if steps else 0
        self._open_s = max(self._open_s - 1, _EDGE_S * stirs)
        if self._n_steps >= _BOUT_S:
            self._walk, self._open_s = gravity, _QUIET_PAUSE_S
        if abs(gravity[0]) < _cos(_WALKING_TILT_DEG):
            self._open_s = 0
        likeness = sum(a * b for a, b in zip(gravity, self._walk, strict=True))
        on_feet = effort or not any(self._walk) or likeness > _cos(_ON_FEET_DEG)
        return on_feet and self._open_s > 0


def next_gate(second: Seconds, memory: dict[str, np.ndarray]) -> np.ndarray:
    """`LiveRule` for one second, without branches, so that it can be exported. A test holds the
    two equal."""
    gravity, last = second.gravity, memory.get("last", np.zeros((1, 3)))
    effort, steps = _effort_and_steps(second, np.where(np.abs(last).max() > 0, last, gravity))
    n_steps = np.minimum(memory.get("n_steps", np.zeros(1)) + 1, _BOUT_S) * steps
    stirs, is_bout = second.movement > _QUIET_M_S2, n_steps >= _BOUT_S
    open_s = np.maximum(memory.get("open_s", np.zeros(1)) - 1, _EDGE_S * stirs)
    open_s = np.where(is_bout, _QUIET_PAUSE_S, open_s)
    open_s = open_s * (np.abs(gravity[:, 0]) >= _cos(_WALKING_TILT_DEG))
    walk = np.where(is_bout, gravity, memory.get("walk", np.zeros((1, 3))))
    memory.update(last=gravity, n_steps=n_steps, open_s=open_s, walk=walk)
    is_like_walk = (gravity * walk).sum(axis=1) > _cos(_ON_FEET_DEG)
    return (effort | (np.abs(walk).max() <= 0) | is_like_walk) & (open_s > 0)


def _cos(angle_deg: float) -> float:
    return math.cos(math.radians(angle_deg))


def _worn(movement: np.ndarray) -> np.ndarray:
    worn = np.ones(len(movement), dtype=bool)
    for limit_g, length_s in _NOT_WORN_G_S:
        still = movement < limit_g * GRAVITY_M_S2
        for start, stop in _joined(still, _BUMP_S):
            is_long = stop - start >= min(length_s, len(movement))
            if is_long and still[start:stop].mean() > 0.99:
                worn[start:stop] = False
    return worn


def _effort_and_steps(seconds: Seconds, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    effort = seconds.movement > _EFFORT_M_S2
    effort &= np.abs(seconds.gravity[:, 0]) > _cos(_WALKING_TILT_DEG)
    steady = (seconds.gravity * before).sum(axis=1) > _cos(_STEADY_DEG)
    bounces = seconds.stepping > np.maximum(_STEPPING_M_S2, _STEPPING_SHARE * seconds.vertical)
    return effort, effort & steady & bounces


def _joined(flags: np.ndarray, gap_s: int) -> list[list[int]]:
    runs = true_runs(flags)
    if len(runs) == 0:
        return []
    apart = runs[1:, 0] - runs[:-1, 1] > gap_s
    return np.column_stack([runs[np.r_[True, apart], 0], runs[np.r_[apart, True], 1]]).tolist()


def _bouts(flags: np.ndarray) -> np.ndarray:
    bouts = np.zeros(len(flags), dtype=bool)
    for start, stop in _joined(flags, _BREAK_S):
        bouts[start:stop] = flags[start:stop].sum() >= min(_BOUT_S, len(flags) / 2)
    return bouts


def _lean_deg(gravity: np.ndarray, walking: np.ndarray) -> np.ndarray:
    """The angle to the walk before or the walk after, as the sensor may have moved in between."""
    bouts = true_runs(walking)
    likeness = np.abs(gravity[:, 0])
    if len(bouts):
        lengths_s = bouts[:, 1] - bouts[:, 0]
        bouts = bouts[lengths_s >= min(_SURE_WALK_S, lengths_s.max())]
        usual = np.array([np.median(gravity[start:stop], axis=0) for start, stop in bouts])
        usual /= np.maximum(np.linalg.norm(usual, axis=1, keepdims=True), 1e-9)
        after = np.searchsorted(bouts[:, 0], np.arange(len(gravity)), "right")
        nearest = (usual.take(index, axis=0, mode="clip") for index in (after - 1, after))
        likeness = np.maximum(*((gravity * walk).sum(axis=1) for walk in nearest))
    return np.degrees(np.arccos(np.clip(likeness, -1, 1)))


def _with_pauses(active: np.ndarray, on_feet: np.ndarray, movement: np.ndarray) -> np.ndarray:
    trying = active.copy()
    padded = np.r_[False, active, False]
    for start, stop in true_runs(on_feet & ~active).tolist():
        follows, leads = padded[start], padded[stop + 1]
        longest_s = _BETWEEN_WALKS_S if follows and leads else _QUIET_PAUSE_S
        is_in_doubt = (follows or leads) and stop - start > longest_s
        if is_in_doubt and np.quantile(movement[start:stop], 0.75) > _RESTLESS_M_S2:
            longest_s = _RESTLESS_PAUSE_S
        if stop - start <= longest_s:
            trying[start:stop] = follows or leads
        else:
            trying[start : start + _EDGE_S] = follows
            trying[stop - _EDGE_S : stop] = leads
    return trying
