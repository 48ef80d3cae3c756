"""Scoring a stretch of any length a chunk at a time, with the result of scoring it whole."""

import bisect
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from threadpoolctl import threadpool_limits

from fogkit.errors import FogkitError
from fogkit.models.inputs import prepare_series
from fogkit.models.model import Model, scores_at
from fogkit.progress import progress_bar
from fogkit.recipe import Recipe
from fogkit.recording import LABELS
from fogkit.signals import movement
from fogkit.signals.resample import resample

from ..reading import TimedRecording
from ..reading.spool import spans
from ..reading.stretches import Stretch
from .live_scores import CausalScorer

CHUNK_SAMPLES = 2**18  # of the recording or of the network's input, whichever is denser
_FILTER_REACH_S = 1.0  # the resampling filter reaches 10 samples of the lower rate
_SMOOTHING_STEPS = 4
_MAX_WHOLE_S = 2 * 3600
_N_THREADS = 2  # a GRU steps through time, so one call leaves cores idle; each more takes memory


@dataclass(frozen=True)
class Scores:
    """One score per subsequence of each stretch, from which any time's score follows."""

    recording: TimedRecording
    recipe: Recipe
    steps: list[np.ndarray]

    def at(self, stretch: int, time_s: np.ndarray) -> np.ndarray:
        """Scores (n, 4) at rising times, counted from a stretch's first sample."""
        recipe, rate_hz = self.recipe, self.recording.timing.rate_hz
        # Resampling rounds the ratio of the rates, and over days that adds up to seconds.
        if not recipe.causal:
            time_s = time_s * (rate_hz * _ratio(rate_hz, recipe) / recipe.rate_hz)
        step_s = recipe.subsequence_length / recipe.rate_hz
        first = max(0, int(time_s[0] / step_s) - 2)
        near = self.steps[stretch][first : int(time_s[-1] / step_s) + 2]
        return scores_at(near, time_s - first * step_s, recipe)

    def of_samples(self, stretch: int, start: int, stop: int) -> np.ndarray:
        return self.at(stretch, np.arange(start, stop) / self.recording.timing.rate_hz)

    def by_rows(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The times and the scores of every input row, in chunks. Rows in gaps get NaN."""
        stretches = self.recording.stretches
        for start, stop in spans(self.recording.timing.n_rows):
            time_s = self.recording.timing.times_s(start, stop)
            scores = np.full((stop - start, len(LABELS)), np.nan, dtype=np.float32)
            first = bisect.bisect_right(stretches, start, key=lambda s: s.stop_row)
            for index in range(
                first, bisect.bisect_left(stretches, stop, key=lambda s: s.first_row)
            ):
                stretch = stretches[index]
                rows = slice(max(0, stretch.first_row - start), stretch.stop_row - start)
                scores[rows] = self.at(index, time_s[rows] - stretch.start_s)
            yield time_s, scores


def score_recording(recording: TimedRecording, model: Model) -> Scores:
    rate_hz, recipe = recording.timing.rate_hz, model.recipe
    lengths_s = [stretch.n_samples / rate_hz for stretch in recording.stretches]
    if recipe.scaling == "series" and max(lengths_s) > _MAX_WHOLE_S:
        raise FogkitError(
            f"{recording.label}: runs unbroken for {max(lengths_s) / 3600:.1f} h, but this model "
            f"scales a recording as a whole, which long rest distorts, and takes at most "
            f"{_MAX_WHOLE_S // 3600} h; leave out --model, or split the file"
        )
    total_s = sum(lengths_s)
    bar = progress_bar("scoring", total_s, bar_format="{l_bar}{bar}| {remaining}")
    with bar, threadpool_limits(1, "blas"):  # the matrices are too small to share out

        def advance(seconds: float) -> None:
            bar.update(min(seconds, max(0, total_s - bar.n - 1e-3)))

        steps = [
            _score_stretch(recording, stretch, model, advance) for stretch in recording.stretches
        ]
    return Scores(recording, recipe, steps)


def _ratio(rate_hz: float, recipe: Recipe) -> Fraction:
    """The ratio that `resample` uses."""
    return Fraction(recipe.rate_hz / rate_hz).limit_denominator(10_000)


def _score_stretch(
    recording: TimedRecording, stretch: Stretch, model: Model, advance: Callable[[float], None]
) -> np.ndarray:
    rate_hz, recipe = recording.timing.rate_hz, model.recipe
    if recipe.causal:
        scorer, parts = CausalScorer(recipe, model.layers(), rate_hz), []
        for start, stop in spans(stretch.n_samples):
            parts.append(scorer.push(recording.samples(stretch, start, stop, causal=True)))
            advance((stop - start) / rate_hz)
        return np.concatenate([*parts, scorer.finish()])
    if recipe.scaling == "series":
        signal = recording.samples(stretch, 0, stretch.n_samples)
        advance(stretch.n_samples / rate_hz)
        return model.score_subsequences(prepare_series(signal, rate_hz, recipe))
    ratio, length = _ratio(rate_hz, recipe), recipe.subsequence_length
    n_series = math.ceil(stretch.n_samples * ratio)
    steps = np.empty((math.ceil(n_series / length), len(LABELS)), dtype=np.float32)
    hop, before, after = _context_steps(recipe)
    n_hops = min(CHUNK_SAMPLES, int(CHUNK_SAMPLES * ratio)) // (hop * length)
    size = hop * max(n_hops - before // hop, before // hop, 1)

    def score_chunk(start: int, stop: int) -> float:
        first, last = max(0, start - before), min(n_series, (start + size + after) * length)
        series = _resampled(recording, stretch, recipe, first * length, last)
        steps[start:stop] = model.score_subsequences(series)[start - first : stop - first]
        return (stop - start) * length / recipe.rate_hz

    pool = ThreadPoolExecutor(_N_THREADS)
    try:
        for job in [pool.submit(score_chunk, *span) for span in spans(len(steps), size=size)]:
            advance(job.result())
    finally:
        pool.shutdown(cancel_futures=True)
    return steps


def _context_steps(recipe: Recipe) -> tuple[int, int, int]:
    """The grid that chunks start on, and how many steps before and after one shape its scores."""
    if recipe.network == "dilated":
        reach = sum(recipe.dilations) * (recipe.k_size // 2) + _SMOOTHING_STEPS
        reach += math.ceil(movement.context_s(recipe.reference_s) / recipe.step_s)
        return 1, reach, reach
    hop = recipe.hop_subsequences(recipe.predict_overlap)
    shared = recipe.n_subsequence - hop
    return hop, math.ceil(shared / hop) * hop, shared


def _resampled(
    recording: TimedRecording, stretch: Stretch, recipe: Recipe, start: int, stop: int
) -> np.ndarray:
    """A range of the stretch at the network's rate, as resampling all of it would give."""
    rate_hz = recording.timing.rate_hz
    ratio = _ratio(rate_hz, recipe)
    reach = math.ceil(_FILTER_REACH_S * rate_hz)
    # Only at a multiple of the denominator do the old and the new samples coincide.
    first = max(0, (start / ratio - reach) // ratio.denominator * ratio.denominator)
    last = min(stretch.n_samples, math.ceil(stop / ratio) + reach)
    series = resample(recording.samples(stretch, first, last), rate_hz, recipe.rate_hz)
    offset = int(first * ratio)
    return series[start - offset : stop - offset]
