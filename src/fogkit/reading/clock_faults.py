"""A device's clock that leaps or goes back. One bad stamp costs one block, and no more.

A table's rows can be sorted or split by hand; a device's file cannot, so it is mended here.
"""

import bisect
from dataclasses import dataclass, replace

import numpy as np

from fogkit.spool import Spool, spans
from fogkit.words import plural

MAX_FALL_S = 0.1  # less is jitter
_MIN_LEAP_S = 0.5
_MAX_FALLS = 1000  # with more, the stamps are no clock, and the file is refused
_MAX_STRAY_S = 60.0  # of a piece whose neighbours agree with each other and not with it
_MAX_STRAYS_IN_A_ROW = 5  # each with a wrong time of its own
_MAX_BLOCK_ROWS = 300  # no format has more samples under one stamp
_LONG_PAUSE_S = 3600.0
_MAX_OVERLAP_S = 60.0  # a clock that goes back by more was reset
_MAX_PAUSE_S = 180 * 86_400.0  # and so was one that leaps by more
_RESET_GAP_S = 1.0  # stands for the time lost at a reset, so that no episode spans it
_COMPARED_ROWS = 50


@dataclass(frozen=True)
class Piece:
    """Rows over which the clock runs on, and their times as stamped."""

    start: int
    stop: int
    first_s: float
    last_s: float
    shift_s: float = 0.0

    @property
    def length_s(self) -> float:
        return self.last_s - self.first_s

    @property
    def is_one_block(self) -> bool:
        return self.stop - self.start <= _MAX_BLOCK_ROWS


@dataclass(frozen=True)
class Mended:
    signal: Spool
    times_s: Spool
    n_left_out: int
    warnings: list[str]


class DeviceClock:
    """Gathers each row's time, and notes where the clock breaks."""

    def __init__(self) -> None:
        self.times_s = Spool(np.float64)  # they fall only at a break
        self.worst_fall = (0.0, 0)  # the largest step back, and its sample
        self._breaks: list[int] = []
        self._n_falls = 0
        self._latest_s = np.nan

    def append(self, times_s: np.ndarray) -> None:
        rest_s = np.where(np.isfinite(times_s), times_s, np.nan)
        while len(rest_s):
            rising_s = np.fmax.accumulate(np.r_[self._latest_s, rest_s])
            falls_s = np.nan_to_num(rising_s[1:] - rest_s)
            n_rows, row = len(rest_s), len(self.times_s)
            self.worst_fall = max(self.worst_fall, (falls_s.max(), row + falls_s.argmax() + 1))
            if falls_s.max() > MAX_FALL_S and self._n_falls < _MAX_FALLS:
                n_rows = int((falls_s > MAX_FALL_S).argmax())
            leaps = np.flatnonzero(np.diff(rising_s[: n_rows + 1]) > _MIN_LEAP_S)
            self._breaks += (row + leaps).tolist()
            self.times_s.append(rising_s[1 : n_rows + 1])
            self._latest_s, rest_s = rising_s[n_rows], rest_s[n_rows:]
            if len(rest_s):
                self._breaks.append(len(self.times_s))
                self._latest_s = rest_s[0]
                self._n_falls += 1

    def mended(self, signal: Spool) -> Mended | None:
        """Without the rows whose time cannot be right. None if all is well, or nothing helps."""
        times_s = self.times_s
        if self._n_falls >= _MAX_FALLS or not self._breaks:
            return None
        first = bisect.bisect(range(len(times_s)), False, key=lambda row: times_s[row] >= -np.inf)
        edges = [first, *self._breaks, len(times_s)]
        pieces = [
            Piece(start, stop, times_s[start], times_s[stop - 1])
            for start, stop in zip(edges, edges[1:], strict=False)
        ]
        if len(times_s) - first < 2 * len(pieces):  # rows far apart, not a clock that breaks
            return None
        kept, resets_s = _in_order(_without_strays(pieces), signal, times_s)
        if kept == pieces:
            return None
        n_left_out = len(times_s) - first - sum(piece.stop - piece.start for piece in kept)
        warnings = []
        if n_left_out:
            left_out_s = n_left_out * _step_s(pieces)
            warnings.append(
                f"The sensor's clock leaps or goes back; {left_out_s:,.1f} s of samples whose time "
                "cannot be right were left out."
            )
        if resets_s:
            warnings.append(
                f"The sensor's clock was reset {plural(len(resets_s), 'time')}, first at "
                f"{resets_s[0]:,.0f} s. What follows is read as if it came straight after, so from "
                "there on, times of day and the times of labels may be off."
            )
        return Mended(*_joined(kept, signal, times_s), n_left_out, warnings)


def _step_s(pieces: list[Piece]) -> float:
    longest = max(pieces, key=lambda piece: piece.stop - piece.start)
    return longest.length_s / max(1, longest.stop - longest.start - 1)


def _without_strays(pieces: list[Piece]) -> list[Piece]:
    kept = pieces[:1]
    for number, piece in enumerate(pieces[1:], 1):
        if not _is_stray(piece, kept[-1], pieces[number + 1 : number + 1 + _MAX_STRAYS_IN_A_ROW]):
            kept.append(piece)
    return _without_stray_blocks_at_end(_without_stray_blocks_at_end(kept, 1)[::-1], -1)[::-1]


def _is_stray(piece: Piece, before: Piece, following: list[Piece]) -> bool:
    """Whether it is short, and lies outside the time between two neighbours that agree."""
    if piece.length_s > _MAX_STRAY_S:
        return False
    for after in following:
        neighbours_agree = after.first_s > before.last_s - MAX_FALL_S
        if neighbours_agree and (piece.first_s > after.first_s or piece.last_s < before.last_s):
            return True
        if after.length_s > _MAX_STRAY_S:
            break
    return False


def _without_stray_blocks_at_end(pieces: list[Piece], direction: int) -> list[Piece]:
    """At an end there is only one neighbour, so only single blocks are doubted.

    `direction` is -1 if the pieces are given last first.
    """
    n_sure = len(pieces)
    while n_sure > max(1, len(pieces) - _MAX_STRAYS_IN_A_ROW) and pieces[n_sure - 1].is_one_block:
        n_sure -= 1
    kept = pieces[:n_sure]
    for piece in pieces[n_sure:]:
        earlier, later = (kept[-1], piece)[::direction]
        follows = later.first_s > earlier.first_s and later.last_s > earlier.last_s
        if follows and later.first_s - earlier.last_s < _LONG_PAUSE_S:
            kept.append(piece)
    return kept


def _in_order(
    pieces: list[Piece], signal: Spool, times_s: Spool
) -> tuple[list[Piece], list[float]]:
    """The pieces, each after the one before; and when the clock was reset, from the start."""
    kept, resets_s = pieces[:1], []
    for piece in pieces[1:]:
        before = kept[-1]
        pause_s, shift_s = piece.first_s - before.last_s, before.shift_s
        is_repeat = pause_s < 0 and any(_repeats(piece, old, signal, times_s) for old in kept)
        if not (is_repeat or -_MAX_OVERLAP_S <= pause_s <= _MAX_PAUSE_S):
            resets_s.append(before.last_s + shift_s - kept[0].first_s)
            shift_s += _RESET_GAP_S - pause_s
        elif pause_s <= 0:
            after_s = before.last_s + _step_s([before]) / 2
            start = bisect.bisect(times_s, after_s, piece.start, piece.stop)
            if start == piece.stop:
                continue
            piece = replace(piece, start=start, first_s=times_s[start])
        kept.append(replace(piece, shift_s=shift_s))
    return kept, resets_s


def _repeats(piece: Piece, earlier: Piece, signal: Spool, times_s: Spool) -> bool:
    """Whether it begins with the very samples that an earlier piece has at that time."""
    if not earlier.first_s - MAX_FALL_S <= piece.first_s <= earlier.last_s:
        return False
    from_s = piece.first_s - _step_s([earlier]) / 2
    row = bisect.bisect(times_s, from_s, earlier.start, earlier.stop)
    n_rows = min(_COMPARED_ROWS, piece.stop - piece.start, earlier.stop - row)
    now, then = (signal.read(start, start + n_rows) for start in (piece.start, row))
    return np.array_equal(now, then, equal_nan=True)


def _joined(pieces: list[Piece], signal: Spool, times_s: Spool) -> tuple[Spool, Spool]:
    new_signal, new_times_s = Spool(np.float32, (3,)), Spool(np.float64)
    for piece in pieces:
        for start, stop in spans(piece.stop, piece.start):
            new_signal.append(signal.read(start, stop))
            new_times_s.append(times_s.read(start, stop) + piece.shift_s)
    return new_signal, new_times_s
