"""Camps's balancing of patients by overlapping chunks, and the batches that come from them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fogkit.recording import UNKNOWN
from fogkit.theses.shared.examples import Examples
from fogkit.theses.shared.stacking import random_turns, turned
from fogkit.training.batches import Batches, Pair

CHUNK_WINDOWS = 48  # what 132 s leave for batches of 16, after the shift and the first context
_PASSES = 4


def balanced_chunks(examples: Examples, rng: np.random.Generator) -> list[np.ndarray]:
    """Rows of chunks that overlap by half, copied at random until every subject has as many."""
    recording = examples.track.recording_at(examples.start)
    by_subject: dict[int, list[np.ndarray]] = {}
    for windows in np.split(np.arange(len(examples)), np.flatnonzero(np.diff(recording)) + 1):
        firsts = range(0, max(len(windows) - CHUNK_WINDOWS // 2, 1), CHUNK_WINDOWS // 2)
        chunks = by_subject.setdefault(int(examples.subject[windows[0]]), [])
        chunks += [windows[first : first + CHUNK_WINDOWS] for first in firsts]
    most = max(map(len, by_subject.values()))
    return [
        of_subject[i]
        for of_subject in by_subject.values()
        for i in (
            *range(len(of_subject)),
            *rng.integers(len(of_subject), size=most - len(of_subject)),
        )
    ]


def chunk_batches(
    examples: Examples, batch_size: int, *, ordered: bool = False, augment: bool = True
) -> Batches:
    """Four passes over the chunks. Each pass shifts every chunk, and turns half the windows.

    ordered: for recurrent networks. Chunks keep their windows' order and share one rotation, and
        a short one is filled up with windows that do not count.
    """
    chunks = balanced_chunks(examples, np.random.default_rng(0))
    if ordered:
        rows = np.concatenate([np.resize(chunk, CHUNK_WINDOWS) for chunk in chunks])
        counts = np.concatenate([np.arange(CHUNK_WINDOWS) < len(chunk) for chunk in chunks])
    else:
        rows = np.concatenate(chunks)
        counts = np.ones(len(rows), bool)
    chunk = np.repeat(range(len(chunks)), [CHUNK_WINDOWS if ordered else len(c) for c in chunks])
    start, track = examples.start[rows], examples.track
    latest = track.bounds[track.recording_at(start) + 1] - examples.length
    per_pass = -(-len(rows) // batch_size)

    def draw(rng: np.random.Generator) -> Iterator[Pair]:
        for _ in range(_PASSES):
            shift = rng.integers(examples.length + 1, size=len(chunks))[chunk] * augment
            shifted = np.minimum(start + shift, latest)
            if ordered:
                order = np.argsort(rng.permutation(len(chunks))[chunk], kind="stable")
                turns = random_turns(len(chunks), rng)[chunk]
            else:
                order, turns = rng.permutation(len(rows)), random_turns(len(rows), rng)
            for picked in np.resize(order, (per_pass, batch_size)):
                batch = replace(examples, start=shifted[picked])
                windows = batch.take(np.arange(batch_size))
                classes = np.where(counts[picked], batch.y, UNKNOWN)
                yield turned(windows, turns[picked]) if augment else windows, classes

    return Batches(_PASSES * per_pass, draw)
