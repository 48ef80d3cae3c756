"""`fogkit.calibrate`: a model whose threshold suits one patient or lab. It needs no TensorFlow."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy.special import expit, logit

from fogkit.cohorts.benchmark.freezing import has_freeze
from fogkit.detection.episodes import (
    THRESHOLD_RANGE,
    EpisodeRule,
    Scores,
    matching_threshold,
    rule_totals,
)
from fogkit.detection.settings import stored_rule
from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.models.numpy_model import load_for_detection
from fogkit.reading.inputs import find_inputs
from fogkit.reading.labelled import label_files, refuse_shared_labels
from fogkit.reading.named_files import named_files
from fogkit.reading.options import Columns, Options, parse_options
from fogkit.recording import Recording
from fogkit.results.display import tables_html
from fogkit.tasks import run_tasks
from fogkit.words import plural

from .labelled_scores import Scorer
from .model_folder import check_out, model_folder, save_calibrated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEAST_S = 10  # of labelled time that is no freeze; with less, any low threshold would fit
ENOUGH_S, ENOUGH_FREEZES = 180, 5
_USUAL_THRESHOLDS = (0.02, 0.98)
_OLD_THRESHOLD_WEIGHT_S = 30  # it counts as much as this time of labels; study 13 compares others


@dataclass(frozen=True, eq=False)
class Calibration:
    """What `calibrate` made. As `model=`, it stands for the new model in `folder`.

    recordings: for each, the seconds with labels (known_s), labelled frozen (labelled_s), and
    found by the old rule and by the new.
    """

    folder: Path
    rule: EpisodeRule
    old_rule: EpisodeRule
    recordings: pd.DataFrame
    warnings: list[str]
    set_aside: list[str] = field(default_factory=list)
    counted: list[str] = field(default_factory=list)  # of each file of labels or windows, in words

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"Calibration({str(self.folder)!r}, threshold={self.rule.threshold:g})"

    def _repr_html_(self) -> str:
        table = self._percent_frozen().add_suffix(" (%)")
        table.insert(0, "with labels (s)", self.recordings["known_s"])
        table.insert(1, "freezes", self.recordings["labelled_episodes"].astype(int))
        caption = "Time frozen. These recordings set the threshold, so measure agreement on others."
        return tables_html(self._title(), {caption: table.reset_index()}, self.warnings)

    def plot(self) -> "Figure":
        """Each recording's time frozen: as labelled, and as found before and after."""
        from fogkit.results.figures import plot_time_frozen

        return plot_time_frozen(self._percent_frozen(), self._title())

    def _title(self) -> str:
        return f"Threshold {self.rule.threshold:g}; it was {self.old_rule.threshold:g}"

    def _percent_frozen(self) -> pd.DataFrame:
        names = {"labelled_s": "labelled", "found_before_s": "before", "found_after_s": "after"}
        frozen_s = self.recordings[list(names)].rename(columns=names)
        return 100 * frozen_s.div(self.recordings["known_s"], axis=0)


def calibrate(
    data: Any,
    *,
    out: PathLike,
    labels: Columns | None = None,
    rate_hz: float | None = None,
    columns: Columns | None = None,
    time: str | int | None = None,
    units: str | float | None = None,
    up: str | None = None,
    trial: str | None = None,
    tier: str | None = None,
    label_offset_s: float | None = None,
    label_unit: str | None = None,
    rated_tier: str | None = None,
    not_rated: str | int | None = None,
    rows: str | None = None,
    window_tier: str | None = None,
    windows: PathLike | None = None,
    model: PathLike | None = None,
    causal: bool = False,
    scheduler: str | None = None,
) -> Calibration:
    """Fit the threshold to labelled recordings, and write the model to the folder `out`.

    `data` is what `detect` takes, a folder, or a list of those. The keywords are the flags of
    `fogkit calibrate`. Unusable input raises `FogkitError`, and a doubt is a `UserWarning`.
    """
    options = parse_options(
        rate_hz,
        columns,
        time,
        units,
        up,
        labels,
        trial=trial,
        tier=tier,
        label_offset_s=label_offset_s,
        window_tier=window_tier,
        label_unit=label_unit,
        rated_tier=rated_tier,
        not_rated=not_rated,
        rows=rows,
    )
    inputs = [(one, options) for one in (data if isinstance(data, list | tuple) else [data])]
    done = run_calibration(inputs, out, model, causal, windows, scheduler)
    for warning in [*done.warnings, *done.set_aside]:
        warnings.warn(warning, stacklevel=2)
    return done


def run_calibration(
    inputs: Sequence[tuple[Any, Options]],
    out: PathLike,
    model: PathLike | None,
    causal: bool,
    windows: PathLike | None,
    scheduler: str | None,
) -> Calibration:
    out, start = Path(out).expanduser(), model_folder(model, causal)
    check_out(out, start)
    scorer = Scorer(start, causal, Path(windows).expanduser() if windows else None)
    loaded = load_for_detection(start, causal)
    old_rule = stored_rule(loaded)[0]
    tasks = _tasks(inputs, scorer.windows)
    scored = list(run_tasks(scorer.score, tasks, scheduler))
    refuse_shared_labels([(one.label, one.label_key) for one in scored])
    parts = [part for one in scored for part in one.parts]
    if not parts:
        raise FogkitError("no labelled recording was given")
    recordings = [replace(part, id=str(number)) for number, (part, _) in enumerate(parts)]
    scores = {str(number): values for number, (_, values) in enumerate(parts)}

    def totals(rule: EpisodeRule) -> pd.DataFrame:
        by_name = rule_totals(recordings, scores, rule).groupby("subject", sort=False)
        table = by_name.sum().rename_axis("recording")
        table["labelled_episodes"] += [one.n_touching for one in scored if one.parts]
        return table

    before = totals(old_rule)
    if (unfrozen_s := (before["known_s"] - before["labelled_s"]).sum()) < LEAST_S:
        raise FogkitError(
            f"{scored[0].label}: too few labels; they hold {unfrozen_s:.0f} s without freezing, "
            f"and at least {LEAST_S} s are needed. Label {ENOUGH_S // 60} minutes or more"
        )
    rule = calibrated_rule(recordings, scores, old_rule)
    after = totals(rule)
    facts = after.sum().round(1).astype(float).to_dict()
    doubts = _doubts(facts, rule, old_rule)
    used, name = [one.used for one in scored if one.parts], out.resolve().name
    set_aside = save_calibrated(loaded, start, out, rule, facts | {"doubts": doubts}, name, used)
    table = before[["known_s", "labelled_s", "labelled_episodes"]].assign(
        found_before_s=before["found_s"], found_after_s=after["found_s"]
    )
    told = [warning for one in scored for warning in one.warnings]
    counted = [sentence for one in scored for sentence in one.counted]
    return Calibration(out, rule, old_rule, table, told + doubts, set_aside, counted)


def calibrated_rule(
    recordings: Sequence[Recording], scores: Scores, rule: EpisodeRule
) -> EpisodeRule:
    """The rule with a threshold at which it finds about as much freezing as is labelled.

    Few labels move it only part of the way. Labels without a freeze can only raise it, and do so
    until nothing is found in them.
    """
    threshold = matching_threshold(recordings, scores, rule)
    if has_freeze(recordings) and threshold != rule.threshold:
        known_s = sum(r.mask.sum() / r.rate_hz for r in recordings)
        weight = known_s / (known_s + _OLD_THRESHOLD_WEIGHT_S)
        old = logit(min(rule.threshold, THRESHOLD_RANGE[1]))
        threshold = round(float(expit(weight * logit(threshold) + (1 - weight) * old)), 3)
    return replace(rule, threshold=max(threshold, THRESHOLD_RANGE[0]))


def _tasks(
    inputs: Sequence[tuple[Any, Options]], windows: Path | None
) -> list[tuple[Any, Options, str]]:
    """Each recording once, with a name of its own."""
    tasks: dict[Any, tuple[Any, Options, str]] = {}
    names = set()
    for number, (data, options) in enumerate(inputs, 1):
        found: list[tuple[Any, str | None, str]] = [(data, options.trial, f"recording {number}")]
        is_path = isinstance(data, str | os.PathLike)
        if is_path:
            path = Path(data).expanduser()
            others = [*label_files(path, options), *(named_files(windows, path) if windows else ())]
            found = list(find_inputs([path], options.trial, others).recordings)
        for one, trial, name in found:
            name = f"{name} ({number})" if name in names else name
            names.add(name)
            key = (one.resolve(), trial) if is_path else number
            tasks.setdefault(key, (one, replace(options, trial=trial), name))
    return list(tasks.values())


def _doubts(total: dict[Any, float], rule: EpisodeRule, old_rule: EpisodeRule) -> list[str]:
    doubts, n_freezes = [], int(total["labelled_episodes"])
    if n_freezes == 0:
        effect = "stays as it was, since nothing was found either"
        if rule != old_rule:
            effect = "was only raised against false alarms, and may now miss real freezes"
        doubts.append(f"The labels hold no freeze, so the threshold {effect}.")
    if total["known_s"] < ENOUGH_S or 0 < n_freezes < ENOUGH_FREEZES:
        doubts.append(
            f"Too few labels for a steady threshold: {total['known_s'] / 60:.1f} min with "
            f"{plural(n_freezes, 'freeze')}. Label at least {ENOUGH_S // 60} min with "
            f"{ENOUGH_FREEZES} freezes, over several walks."
        )
    shared = 2 * total["shared_s"] / (total["labelled_s"] + total["found_s"]) if n_freezes else 1
    if shared < 0.3 or not _USUAL_THRESHOLDS[0] <= rule.threshold <= _USUAL_THRESHOLDS[1]:
        doubts.append(
            "The model fits these labels poorly, and no threshold mends that. Check that they "
            "line up with the recording (--label-offset) and cover all of it (else --windows)."
        )
    return doubts
