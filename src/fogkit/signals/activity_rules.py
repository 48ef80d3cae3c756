"""From measured seconds to wear, posture, walking, and the time in which a freeze is possible.

The limits were set while looking at the contest, Daphnet, HAPT and the other sets of study 13.
"""

import math
from functools import partial

import numpy as np

from fogkit.periods import union

from .activity_seconds import Seconds
from .wear import long_still, not_worn
from .windows import true_runs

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
    """worn, upright, walking, trying and maybe_off, each with a value for every second."""
    off, maybe_off = not_worn(seconds)
    gravity, worn = seconds.gravity, ~off
    effort, steps = _effort_and_steps(seconds, np.vstack([gravity[:1], gravity[:-1]]))
    walking = _bouts(steps)
    lean_deg = _lean_deg(gravity, walking)
    upright = worn & (lean_deg < _LYING_DEG)
    astir = upright & ~long_still(seconds.movement)  # worn or not, a long rest shuts the gate
    walking &= astir
    # Without a walk to compare with, sitting cannot be told from a stoop.
    on_feet = astir & (lean_deg < _ON_FEET_DEG) if walking.any() else astir
    active = walking | (astir & _bouts(effort & on_feet))
    trying = _with_pauses(active, on_feet | (astir & effort), seconds.movement)
    return {
        "worn": worn,
        "upright": upright,
        "walking": walking,
        "trying": trying,
        "maybe_off": maybe_off,
    }


def live_gates(seconds: Seconds, memory: dict[str, np.ndarray]) -> np.ndarray:
    """After each of these seconds, whether a freeze is possible in the next, from the past alone.

    With no walk in sight yet, any stir may be a hesitation. The export traces this, so it does not
    branch on the signal.
    """
    gravity, last = seconds.gravity, memory.get("last", np.zeros((1, 3)))
    before = np.concatenate([np.where(np.abs(last).max() > 0, last, gravity[:1]), gravity[:-1]])
    effort, steps = _effort_and_steps(seconds, before)
    edge_s = _EDGE_S * (seconds.movement > _QUIET_M_S2)
    is_upright = np.abs(gravity[:, 0]) >= _cos(_WALKING_TILT_DEG)
    n_steps, open_s = (memory.get(name, np.zeros(1)) for name in ("n_steps", "open_s"))
    walks, opens_s = [memory.get("walk", np.zeros((1, 3)))], []  # gravity in the latest bout
    for second in range(len(gravity)):
        n_steps = np.minimum(n_steps + 1, _BOUT_S) * steps[second]
        is_bout = n_steps >= _BOUT_S
        open_s = np.where(is_bout, _QUIET_PAUSE_S, np.maximum(open_s - 1, edge_s[second]))
        opens_s.append(open_s := open_s * is_upright[second])
        walks.append(np.where(is_bout, gravity[second], walks[-1]))
    memory.update(last=gravity[-1:], n_steps=n_steps, open_s=open_s, walk=walks[-1])
    walk = np.concatenate(walks[1:])
    is_like_walk = (gravity * walk).sum(axis=1) > _cos(_ON_FEET_DEG)
    return (effort | (np.abs(walk).max(axis=1) <= 0) | is_like_walk) & (np.concatenate(opens_s) > 0)


def _cos(angle_deg: float) -> float:
    return math.cos(math.radians(angle_deg))


def _effort_and_steps(seconds: Seconds, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    effort = seconds.movement > _EFFORT_M_S2
    effort &= np.abs(seconds.gravity[:, 0]) > _cos(_WALKING_TILT_DEG)
    steady = (seconds.gravity * before).sum(axis=1) > _cos(_STEADY_DEG)
    bounces = seconds.stepping > np.maximum(_STEPPING_M_S2, _STEPPING_SHARE * seconds.vertical)
    return effort, effort & steady & bounces


def _bouts(flags: np.ndarray) -> np.ndarray:
    bouts = np.zeros(len(flags), dtype=bool)
    for start, stop in union(true_runs(flags), gap_s=_BREAK_S).tolist():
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
        likeness = np.maximum(*map(partial(np.vecdot, gravity), nearest))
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
