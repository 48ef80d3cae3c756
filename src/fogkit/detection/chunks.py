"""Scoring a stretch of any length a chunk at a time, with the result of scoring it whole."""

import bisect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from fogkit.errors import FogkitError
from fogkit.models.live_scores import CausalScorer
from fogkit.models.model import Model, scores_at
from fogkit.networks.kind import kind_of
from fogkit.periods import shared, union
from fogkit.reading import TimedRecording
from fogkit.reading.progress import progress
from fogkit.reading.stretches import Stretch
from fogkit.recipe import Recipe
from fogkit.recording import LABELS, SeriesInfo
from fogkit.signals.resample import resample, resampling_ratio
from fogkit.signals.windows import true_runs
from fogkit.spool import LazyArray, Spool, spans
from fogkit.threads import in_threads

from .activity import Activity

CHUNK_SAMPLES = 2**18  # of the recording or of the network's input, whichever is denser
_ROWS_AT_A_TIME = 2**17  # of scores, which are written while the report takes memory too
_FILTER_REACH_S = 1.0  # the resampling filter reaches 10 samples of the lower rate
_SMOOTHING_STEPS = 4
_MAX_WHOLE_S = 2 * 3600
_SPREAD_STEPS = 2  # a time's score follows from the steps this near
_libraries = cache(ThreadpoolController)  # finding them takes longer than scoring a trial


@dataclass(frozen=True)
class StepScores:
    """One score per subsequence of each stretch, from which any time's score follows.

    With a `gate`, they are zero wherever no freeze is possible. The file, the chart and the
    episodes all read these.
    """

    recording: TimedRecording
    recipe: Recipe
    steps: Sequence[np.ndarray | LazyArray]
    gate: Activity | None = None

    def at(self, stretch: int, time_s: np.ndarray, labels: slice = slice(None)) -> np.ndarray:
        """Scores (n, 4), or just some `labels`, at rising times from a stretch's first sample."""
        recipe = self.recipe
        own_s = time_s * _time_scale(self.recording, recipe)
        first = max(0, int(own_s[0] / recipe.step_s) - _SPREAD_STEPS)
        near = self.steps[stretch][first : int(own_s[-1] / recipe.step_s) + _SPREAD_STEPS, labels]
        own_s -= first * recipe.step_s
        scores = scores_at(near, own_s, recipe)
        if self.gate:
            is_open = self.gate.at("trying", time_s, self.recording.stretches[stretch].start_s)
            for start, stop in true_runs(~is_open).tolist():
                scores[start:stop] = 0
        return scores

    def of_samples(
        self, stretch: int, start: int, stop: int, labels: slice = slice(None)
    ) -> np.ndarray:
        time_s = np.arange(start, stop, dtype=np.float64) / self.recording.rate_hz
        return self.at(stretch, time_s, labels)

    def of_rows(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The times and the scores of a range of the input's rows. Rows in gaps get NaN."""
        stretches, time_s = self.recording.stretches, self.recording.timing.times_s(start, stop)
        scores = np.full((stop - start, len(LABELS)), np.nan, dtype=np.float32, order="F")
        first = bisect.bisect_right(stretches, start, key=lambda s: s.stop_row)
        for index in range(first, bisect.bisect_left(stretches, stop, key=lambda s: s.first_row)):
            stretch = stretches[index]
            rows = slice(max(0, stretch.first_row - start), stretch.stop_row - start)
            scores[rows] = self.at(index, time_s[rows] - stretch.start_s)
        return time_s, scores

    def by_rows(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        parts = spans(self.recording.timing.n_rows, size=_ROWS_AT_A_TIME)
        return (self.of_rows(*span) for span in parts)


def score_recording(
    recording: TimedRecording, model: Model, gate: Activity | None = None
) -> StepScores:
    rate_hz, recipe = recording.rate_hz, model.recipe
    lengths_s = [stretch.n_samples / rate_hz for stretch in recording.stretches]
    if model.needs_whole_series and max(lengths_s) > _MAX_WHOLE_S:
        raise FogkitError(
            f"{recording.label}: runs unbroken for {max(lengths_s) / 3600:.1f} h, but this model "
            f"reads or scales a recording as a whole, which long rest distorts, and takes "
            f"at most {_MAX_WHOLE_S // 3600} h; leave out --model, or split the file"
        )
    done = 0.0
    steps: Sequence[np.ndarray | LazyArray]
    # The matrices are too small to share out among cores.
    with progress("scoring") as show, _libraries().limit(limits=1, user_api="blas"):

        def advance(share: float) -> None:
            nonlocal done
            show(done := done + share)

        if recipe.causal or model.needs_whole_series:
            steps = [_in_one_pass(recording, s, model, advance) for s in recording.stretches]
        else:
            steps = _in_chunks(recording, model, gate, advance)
    return StepScores(recording, recipe, steps, gate)


def _time_scale(recording: TimedRecording, recipe: Recipe) -> float:
    """Resampling rounds the ratio of the rates, and over days that adds up to seconds."""
    if recipe.causal:
        return 1.0
    return recording.rate_hz * resampling_ratio(recording.rate_hz, recipe.rate_hz) / recipe.rate_hz


def _in_one_pass(
    recording: TimedRecording, stretch: Stretch, model: Model, advance: Callable[[float], None]
) -> np.ndarray:
    if not model.recipe.causal:
        signal = recording.samples(stretch, 0, stretch.n_samples)
        advance(stretch.n_samples / len(recording))
        return model.score_signal(signal, recording.rate_hz, SeriesInfo(source="other"))
    scorer, parts = CausalScorer(model.recipe, model.layers(), recording.rate_hz), []
    for start, stop in spans(stretch.n_samples):
        parts.append(scorer.push(recording.samples(stretch, start, stop, causal=True)))
        advance((stop - start) / len(recording))
    return np.concatenate([*parts, scorer.finish()])


def _in_chunks(
    recording: TimedRecording,
    model: Model,
    gate: Activity | None,
    advance: Callable[[float], None],
) -> list[LazyArray]:
    """Each stretch's steps. Those that the gate would make zero may be left at zero."""
    recipe, length = model.recipe, model.recipe.subsequence_length
    ratio = resampling_ratio(recording.rate_hz, recipe.rate_hz)
    hop, before, after = _context_steps(recipe)
    n_hops = min(CHUNK_SAMPLES, int(CHUNK_SAMPLES * ratio)) // (hop * length)
    size = hop * max(n_hops - before // hop, before // hop, 1)
    open_s = gate.runs_s("trying") if gate else np.array([[-np.inf, np.inf]])
    steps, chunks = {}, []
    for stretch in recording.stretches:
        n_steps = math.ceil(stretch.n_samples * ratio / length)
        steps[stretch] = Spool(np.float32, (len(LABELS),))
        for start, stop in spans(n_steps):
            steps[stretch].append(np.zeros((stop - start, len(LABELS)), dtype=np.float32))
        for first, last in _open_steps(recording, stretch, recipe, open_s):
            chunks += [(stretch, *span) for span in spans(min(last, n_steps), first, size)]

    def score(chunk: tuple[Stretch, int, int]) -> np.ndarray:
        stretch, start, stop = chunk
        first = max(0, start - before)
        series = _resampled(recording, stretch, recipe, first * length, (stop + after) * length)
        return model.score_subsequences(series)[start - first : stop - first]

    n_in_all = sum(stop - start for _, start, stop in chunks)
    for (stretch, start, stop), scored in zip(chunks, in_threads(score, chunks), strict=True):
        steps[stretch].overwrite(start, scored)
        advance((stop - start) / n_in_all)
    return [LazyArray(len(spool), spool.read) for spool in steps.values()]


def _open_steps(
    recording: TimedRecording, stretch: Stretch, recipe: Recipe, open_s: np.ndarray
) -> list[list[int]]:
    """The ranges of a stretch's steps that cover these periods, on the chunks' grid."""
    hop, before, after = _context_steps(recipe)
    whole_s = stretch.start_s + np.array([[0, stretch.n_samples / recording.rate_hz]])
    own_s = (shared(whole_s, open_s) - stretch.start_s) * _time_scale(recording, recipe)
    hops = (own_s / recipe.step_s + [-_SPREAD_STEPS, _SPREAD_STEPS]) / hop
    runs = hop * np.column_stack([np.floor(hops[:, 0]), np.ceil(hops[:, 1])]).clip(0).astype(int)
    return union(runs, gap_s=before + after).tolist()  # skipping less would save nothing


def _context_steps(recipe: Recipe) -> tuple[int, int, int]:
    """The grid that chunks start on, and how many steps before and after one shape its scores."""
    if reach_steps := kind_of(recipe).reach_steps:
        reach = reach_steps(recipe) + _SMOOTHING_STEPS
        return 1, reach, reach
    hop = recipe.hop_subsequences(recipe.predict_overlap)
    n_shared = recipe.n_subsequence - hop
    return hop, math.ceil(n_shared / hop) * hop, n_shared


def _resampled(
    recording: TimedRecording, stretch: Stretch, recipe: Recipe, start: int, stop: int
) -> np.ndarray:
    """A range of the stretch at the network's rate, as resampling all of it would give."""
    rate_hz = recording.timing.rate_hz
    ratio = resampling_ratio(rate_hz, recipe.rate_hz)
    reach = math.ceil(_FILTER_REACH_S * rate_hz)
    # Only at a multiple of the denominator do the old and the new samples coincide.
    first = max(0, (start / ratio - reach) // ratio.denominator * ratio.denominator)
    last = min(stretch.n_samples, math.ceil(stop / ratio) + reach)
    series = resample(recording.samples(stretch, first, last), rate_hz, recipe.rate_hz)
    offset = int(first * ratio)
    return series[start - offset : stop - offset]
