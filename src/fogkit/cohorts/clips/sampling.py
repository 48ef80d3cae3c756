"""Which clips to rate: one from each stratum of a patient's time.

Each further clip splits one stratum in two, and the clip already drawn stays in its half. So a
larger count keeps every clip of a smaller one, and is itself a sample of one clip per stratum.
"""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

DEFAULT_COUNT, DEFAULT_LENGTH_S = 24, 5.0
_N_BANDS = 3  # of the score. Freezes come in runs, so time sorts better than finer bands do
_DOUBT_WEIGHT = 4  # time with a score of 0.5 is sampled three times as densely as time with 0 or 1
_CLIPS_PER_REST_CLIP = 6
_LEAST_REST_S = 600  # less is a lab's pause, or a long freeze without trembling, and no day at home


def cut(periods: np.ndarray, length_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Periods as clips on whole milliseconds, and each one's row. A period's last may be short."""
    starts_ms = np.ceil(1000 * periods[:, 0] - 1e-6)
    ends_ms = np.floor(1000 * periods[:, 1] + 1e-6)
    length_ms = round(1000 * length_s)
    counts = np.ceil((ends_ms - starts_ms) / length_ms).clip(0).astype(int)
    rows = np.repeat(np.arange(len(periods)), counts)
    numbers = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    firsts_ms = starts_ms[rows] + length_ms * numbers
    lasts_ms = np.minimum(firsts_ms + length_ms, ends_ms[rows])
    return np.column_stack([firsts_ms, lasts_ms]) / 1000 + 0.0, rows  # adding 0 turns -0 into 0


def rest_apart(lengths_s: np.ndarray, is_rest: np.ndarray) -> np.ndarray:
    """The clips to sample thinly: those at rest, if that is long, and most of the time."""
    rest_s, active_s = lengths_s[is_rest].sum(), lengths_s[~is_rest].sum()
    return is_rest & (rest_s >= _LEAST_REST_S and rest_s > active_s > 0)


def stratify(
    lengths_s: np.ndarray, scores: np.ndarray, count: int, is_rest: np.ndarray | None = None
) -> list[np.ndarray]:
    """At most `count` strata of the clips, which are given in order of time. Neighbours are alike.

    `is_rest` comes from `rest_apart`. Those clips get a sixth of the strata, which come last.
    """
    is_rest = np.zeros(len(lengths_s), bool) if is_rest is None else is_rest
    active, rest = np.flatnonzero(~is_rest), np.flatnonzero(is_rest)
    n_at_rest = min(len(rest), max(1, count // _CLIPS_PER_REST_CLIP, count - len(active)))
    sizes = lengths_s * (1 + _DOUBT_WEIGHT * np.sqrt(scores * (1 - scores)))
    by_score = active[np.argsort(scores[active], kind="stable")]
    banded = np.concatenate([np.sort(band) for band in _split(by_score, sizes, _N_BANDS)])
    return _split(banded, sizes, count - n_at_rest) + _split(rest, sizes, n_at_rest)


def draw(strata: list[np.ndarray], lengths_s: np.ndarray, lots: np.ndarray) -> np.ndarray:
    """A clip of each stratum, with a chance in proportion to its length.

    `lots` (..., clips) are uniform between 0 and 1. The clip with the shortest exponential wait
    wins, and so it also wins in any smaller stratum that holds it.
    """
    waits = -np.log1p(-lots) / lengths_s
    return np.stack([clips[waits[..., clips].argmin(axis=-1)] for clips in strata], axis=-1)


def _split(clips: np.ndarray, sizes: np.ndarray, count: int) -> list[np.ndarray]:
    if count == 0:
        return []
    return np.split(clips, sorted(islice(_cuts(sizes[clips]), count - 1)))


def _cuts(sizes: np.ndarray) -> Iterator[int]:
    """Where to cut next: a third off the whole, and then the largest part in half.

    So the parts are equal at 3, 6, 12, 24, 48 and so on.
    """
    before = np.r_[0, np.cumsum(sizes)]
    parts, share = [(-before[-1], 0, len(sizes))], 1 / 3
    while parts:
        minus_size, first, stop = heapq.heappop(parts)
        if stop - first > 1:
            aim = before[first] - share * minus_size
            place = first + 1 + int(np.abs(before[first + 1 : stop] - aim).argmin())
            yield place
            share = 1 / 2
            for start, end in ((first, place), (place, stop)):
                heapq.heappush(parts, (before[start] - before[end], start, end))
