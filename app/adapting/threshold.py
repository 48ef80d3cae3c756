"""A threshold for one patient or one lab, from labelled recordings and their scores."""

from collections.abc import Sequence
from dataclasses import replace

from scipy.special import expit, logit

from fogkit.recording import Recording

from ..benchmark.freezing import has_freeze
from ..detection.episodes import THRESHOLD_RANGE, EpisodeRule, Scores, matching_threshold

_OLD_THRESHOLD_WEIGHT_S = 30  # it counts as much as this time of labels; study 13 compares others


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
