import numpy as np
import pytest

from fogkit import FogkitError, Recording
from fogkit.detection.episodes import EpisodeRule, choose_rule, find_episodes, rule_agreement
from fogkit.scoring.metrics import icc


def scores_of(text, kind=1):
    """One sample a character: a digit is tenths, a dot is 0 and a space is no score."""
    freeze = np.array([np.nan if c == " " else 0 if c == "." else int(c) / 10 for c in text])
    scores = np.zeros((len(text), 4))
    scores[:, 3] = scores[:, kind] = freeze
    return scores


def recording_of(name, text, rate_hz=1.0):
    """# is a labelled freeze, and a space does not count."""
    labels = np.repeat([[c == "#"] for c in text], 4, axis=1).astype(np.int8)
    mask = np.array([c != " " for c in text])
    return Recording(name, name, rate_hz, np.zeros((len(text), 3)), labels, mask)


def test_runs_are_joined_before_short_ones_are_dropped():
    episodes = find_episodes(scores_of(".9.6...9..555", kind=2), 2, EpisodeRule(0.5, 0.5, 1.0))
    assert episodes.to_dict("list") == {
        "start_s": [0.5, 5.0],
        "end_s": [2.0, 6.5],
        "duration_s": [1.5, 1.5],
        "type": ["Walking", "Walking"],
        "confidence": pytest.approx([0.5, 0.5]),
    }


def test_no_episode_reaches_across_a_missing_score():
    episodes = find_episodes(scores_of("99 99.9"), 1, EpisodeRule(0.5, 5, 0))
    assert episodes[["start_s", "end_s"]].to_numpy().tolist() == [[0, 2], [3, 7]]


@pytest.mark.parametrize("text", ["", "....", "  "])
def test_no_episode_is_an_empty_table_with_the_usual_columns(text):
    episodes = find_episodes(scores_of(text), 1, EpisodeRule(0.5, 1, 1))
    assert list(episodes) == ["start_s", "end_s", "duration_s", "type", "confidence"]
    assert episodes.empty


@pytest.mark.parametrize("values", [(0, 0, 0), (1.5, 0, 0), (0.5, -1, 0), (0.5, 0, "1")])
def test_an_impossible_rule_is_refused(values):
    with pytest.raises(FogkitError, match="must be"):
        EpisodeRule(*values)


def test_icc_counts_a_constant_offset_against_the_raters():
    # Mean squares by hand: targets 2, raters 1.5, residual 0.
    assert icc(np.array([1.0, 2, 3]), np.array([2.0, 3, 4])) == pytest.approx(2 / 3)
    # Targets 1.5, raters 0, residual 0.5.
    assert icc(np.array([1.0, 2, 3]), np.array([2.0, 1, 3])) == pytest.approx(0.6)
    assert np.isnan(icc(np.ones(3), np.ones(3)))


def test_agreement_uses_each_subjects_rule_and_only_counted_samples():
    recordings = [recording_of("a", "####..##..  "), recording_of("b", "..##......")]
    scores = {"a": scores_of("..99.....999"), "b": scores_of("..33......")}
    rules = {"a": EpisodeRule(0.5, 0, 0), "b": EpisodeRule(0.2, 0, 0)}
    figures = rule_agreement(recordings, scores, rules)
    assert figures["sample_f1"] == pytest.approx(2 * 4 / (8 + 5))
    assert (figures["episodes_found"], figures["episodes_missed"]) == (2, 1)
    assert figures["false_alarms_per_hour"] == pytest.approx(3600 / 20)
    assert figures["icc_episodes"] == pytest.approx(1)
    assert figures["icc_percent_frozen"] == pytest.approx(icc(np.r_[0.3, 0.2], np.r_[0.6, 0.2]))


def test_episodes_are_not_joined_across_recordings_or_uncounted_samples():
    recordings = [recording_of("a", "..##"), recording_of("b", "## ##")]
    scores = {"a": scores_of("..99"), "b": scores_of("99999")}
    figures = rule_agreement(recordings, scores, dict.fromkeys("ab", EpisodeRule(0.5, 3, 0)))
    assert (figures["sample_f1"], figures["icc_episodes"]) == (1, 1)


def test_the_chosen_rule_mends_dips_and_drops_blips():
    labels, flawed = "." * 12 + "########" + "." * 12, "9" + "." * 11 + "333..333" + "." * 12
    recordings = [recording_of(str(n), labels * n + "." * 99, rate_hz=4) for n in (1, 2, 3)]
    scores = {str(n): scores_of(flawed * n + "." * 99) for n in (1, 2, 3)}
    assert choose_rule(recordings, scores) == EpisodeRule(0.3, 0.5, 0.5)
    assert choose_rule(recordings, scores, shortest_s=1.5) == EpisodeRule(0.3, 0.5, 1.5)


def test_a_rule_needs_a_labelled_freeze_and_every_score():
    with pytest.raises(FogkitError, match="no labelled freeze"):
        choose_rule([recording_of("a", "...")], {"a": scores_of("999")})
    with pytest.raises(FogkitError, match="a: needs one row"):
        choose_rule([recording_of("a", ".#.")], {"a": scores_of("99")})
