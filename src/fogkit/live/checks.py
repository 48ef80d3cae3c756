"""Watching a live signal, second by second, for a wrong unit, a wrong mounting or a dead sensor."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from fogkit.reading.sensor import MOVING_G, UPRIGHT_COSINE
from fogkit.recording import AXES, GRAVITY_M_S2

_GRAVITY_RANGE_G = (0.5, 2.0)
_UPSIDE_DOWN_COSINE = -0.7  # lying and bending stay above it
_SAME_POSTURE_COSINE = math.cos(math.radians(15))  # turning over in bed changes it by more
_DEAD_AFTER_S = 0.25  # no worn sensor repeats a whole row for this long while its wearer freezes
# The seconds of evidence after which each fault is reported.
_PATIENCE_S = {"zeros": 2, "dead": 5, "stuck": 5, "units": 2, "up": 5, "axes": 8}
_ORDINALS = ("first", "second", "third")


class SensorWatch:
    """Takes samples in m/s² with the contest's signs. Any chunking gives the same reports.

    A fault is reported once, and again only after a second that rules it out.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._n_a_second = rate_hz, round(rate_hz)
        self._held = np.zeros((0, len(AXES)), np.float32)
        self._n_judged = 0
        self._evidence_s: Counter[str] = Counter()
        self._reported: set[str] = set()
        self._posture = np.zeros(len(AXES))

    def push(self, signal: np.ndarray) -> list[str]:
        held = np.concatenate([self._held, signal])
        n_whole = len(held) - len(held) % self._n_a_second
        self._held = held[n_whole:]
        reports = []
        for second in held[:n_whole].reshape(-1, self._n_a_second, len(AXES)):
            self._n_judged += len(second)
            for fault, text in self._judge(second.astype(float) / GRAVITY_M_S2):
                if self._is_due(fault, bool(text)):
                    reports.append(f"{text} (at {self._n_judged / self._rate_hz:.0f} s)")
        return reports

    def _is_due(self, fault: str, is_seen: bool) -> bool:
        self._evidence_s[fault] = self._evidence_s[fault] + 1 if is_seen else 0
        if not is_seen:
            self._reported.discard(fault)
        if self._evidence_s[fault] < _PATIENCE_S[fault] or fault in self._reported:
            return False
        self._reported.add(fault)
        return True

    def _judge(self, second_g: np.ndarray) -> Iterator[tuple[str, str]]:
        """Each fault that this second bears on: what to say of it, or "" if it is ruled out."""
        is_flat = np.ptp(second_g, axis=0) == 0
        is_zero, is_dead = not second_g.any(), bool(is_flat.all())
        yield "zeros", "the sensor sends only zeros; check that it is on" if is_zero else ""
        repeats = "the sensor repeats one reading; check that it is on"
        yield "dead", repeats if is_dead and not is_zero else ""
        if is_zero:
            return
        gravity_g = float(np.median(np.linalg.norm(second_g, axis=1)))
        is_gravity = _GRAVITY_RANGE_G[0] <= gravity_g <= _GRAVITY_RANGE_G[1]
        mean_g = second_g.mean(axis=0)
        is_moving = np.sqrt(second_g.var(axis=0).sum()) > MOVING_G * gravity_g
        if is_moving:
            stuck = f"the {_ORDINALS[is_flat.argmax()]} axis is stuck while the others move"
            yield "stuck", stuck if is_flat.any() else ""
        yield "units", "" if is_gravity else f"gravity reads {gravity_g:.2g} g; check units"
        if is_gravity and not is_dead and np.linalg.norm(mean_g) > gravity_g / 2:
            yield from self._judge_posture(mean_g / np.linalg.norm(mean_g), is_moving)

    def _judge_posture(self, posture: np.ndarray, is_moving: bool) -> Iterator[tuple[str, str]]:
        is_steady = posture @ self._posture > _SAME_POSTURE_COSINE
        self._posture, upright = posture, -posture[0]
        upside_down = "the sensor reads upside down; check up, the vertical's sign when upright"
        yield "up", upside_down if upright < _UPSIDE_DOWN_COSINE else ""
        if abs(upright) > UPRIGHT_COSINE:
            yield "axes", ""
        elif is_moving and is_steady:
            axis = _ORDINALS[np.abs(posture).argmax()]
            yield (
                "axes",
                f"the wearer moves with gravity along the {axis} axis; check that the axes come "
                "in the order vertical, medio-lateral, antero-posterior",
            )
        else:  # someone who lies down stirs now and then, and that must not add up
            self._evidence_s["axes"] = max(0, self._evidence_s["axes"] - 1)


class DeadRows:
    """Tells the samples of a sensor that has stopped: zeros, or one row over and over."""

    def __init__(self, rate_hz: float) -> None:
        self._n_allowed = _DEAD_AFTER_S * rate_hz
        self._last = np.full((1, len(AXES)), np.nan, np.float32)
        self._n_repeats = 0

    def push(self, signal: np.ndarray) -> np.ndarray:
        if len(signal) == 0:
            return np.zeros(0, bool)
        is_new = (signal != np.concatenate([self._last, signal[:-1]])).any(axis=1)
        index = np.arange(len(signal))
        n_repeats = index - np.maximum.accumulate(np.where(is_new, index, -1 - self._n_repeats))
        self._last, self._n_repeats = signal[-1:], int(n_repeats[-1])
        return (n_repeats > self._n_allowed) | ~signal.any(axis=1)
