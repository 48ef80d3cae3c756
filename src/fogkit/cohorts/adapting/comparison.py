"""The untouched, the calibrated and the tuned model on patients held out, and which to use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import t

from fogkit.cohorts.benchmark.freezing import fitted_on_others, ranking
from fogkit.detection.episodes import EpisodeRule, Rules, Scores, rule_agreement, rule_totals
from fogkit.recording import Recording

from .calibration import calibrated_rule

_AGREEMENT = ("sample_f1", "icc_percent_frozen", "icc_episodes", "false_alarms_per_hour")
_LEAST_PATIENTS = 3
_LEAST_GAIN = 0.5  # points of time frozen
_LEAST_SHARE = 0.1  # of the error; one training step can lower every patient's by a little
_TOLERATED_LOSS = 0.02  # of sample F1, or of the ICC of time frozen


@dataclass(frozen=True, eq=False)
class Option:
    """rule: what its model gets. patients, figures: by rules that did not see the patient."""

    rule: EpisodeRule
    patients: pd.DataFrame
    figures: dict[str, float]


def options_to_compare(
    recordings: Sequence[Recording],
    before: Scores,
    after: Scores,
    fold_of: Mapping[str, int],
    rule: EpisodeRule,
) -> dict[str, Option]:
    """The tuned model keeps `rule`, unless another threshold is clearly better. Durations stay."""

    def calibrated(scores: Scores) -> Option:
        rule_of = fitted_on_others(recordings, fold_of, lambda o: calibrated_rule(o, scores, rule))
        return _option(recordings, scores, calibrated_rule(recordings, scores, rule), rule_of)

    tuned, refitted = _option(recordings, after, rule, rule), calibrated(after)
    return {
        "untouched": _option(recordings, before, rule, rule),
        "calibrated": calibrated(before),
        "tuned": refitted if is_clearly_better(refitted, tuned) else tuned,
    }


def is_clearly_better(new: Option, old: Option) -> bool:
    """Patients' errors fall by more than chance allows (paired t, one-sided, 5%), at no cost.

    Resampling, as in `bootstrap.compare`, is too sure of itself with a handful of patients.
    """
    gain = (old.patients["error"] - new.patients["error"]).to_numpy()
    least_gain = max(_LEAST_GAIN, _LEAST_SHARE * old.patients["error"].mean())
    if len(gain) < _LEAST_PATIENTS or gain.mean() < least_gain:
        return False
    margin = t.ppf(0.95, len(gain) - 1) * gain.std(ddof=1) / np.sqrt(len(gain))
    losses = (old.figures[name] - new.figures[name] for name in _AGREEMENT[:2])
    return bool(gain.mean() > margin) and not any(loss > _TOLERATED_LOSS for loss in losses)


def advise(options: Mapping[str, Option]) -> tuple[str, str]:
    """Which model to use, and why. In doubt, it is the less changed one."""
    best = "untouched"
    for name in ("calibrated", "tuned"):
        if is_clearly_better(options[name], options[best]):
            best = name
    errors = ", ".join(f"{name} {o.patients['error'].mean():.1f}" for name, o in options.items())
    verdict = "no other is clearly better" if best == "untouched" else "it is clearly better"
    return best, f"{verdict} on new patients (mean error in points of time frozen: {errors})"


def time_frozen_table(options: Mapping[str, Option]) -> pd.DataFrame:
    first = options["untouched"].patients
    found_s = {name: option.patients["found_s"] for name, option in options.items()}
    table = pd.DataFrame({"labelled": first["labelled_s"]} | found_s).div(first["known_s"], axis=0)
    errors = pd.DataFrame({name: option.patients["error"] for name, option in options.items()})
    return (100 * table).assign(nearest=errors.idxmin(axis=1)).rename_axis("patient")


def _option(
    recordings: Sequence[Recording], scores: Scores, rule: EpisodeRule, rule_of: Rules
) -> Option:
    totals = rule_totals(recordings, scores, rule_of)
    # By recording, so that too much in one does not cancel too little in another.
    totals["error_s"] = (totals["found_s"] - totals["labelled_s"]).abs()
    patients = totals.groupby("subject").sum().query("known_s > 0")
    agreement = rule_agreement(recordings, scores, rule_of)
    return Option(
        rule,
        patients.assign(error=100 * patients["error_s"] / patients["known_s"]),
        ranking(recordings, scores) | {name: agreement[name] for name in _AGREEMENT},
    )
