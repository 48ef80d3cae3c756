import numpy as np
import pytest

from fogkit.recording import UNKNOWN, Recording
from fogkit.scoring.evaluate import stack
from fogkit.scoring.failures import type_confusion, worst_series, worst_subjects
from fogkit.scoring.metrics import contest_score


def series(name, subject, kinds, counted=True):
    """kinds: for each half second, a type's number, or 3 for no freeze."""
    labels = np.eye(4, dtype=np.int8)[kinds]
    labels[:, 3] = 1 - labels[:, 3]
    mask = np.full(len(kinds), counted)
    return Recording(name, subject, 2.0, np.zeros((len(kinds), 3)), labels, mask)


def as_turn(*scores):
    return np.outer(scores, [0, 1, 0, 1])


def test_a_lost_place_is_shared_by_the_freeze_and_what_outranks_it():
    recordings = [series("good", "a", [1, 3]), series("low", "a", [1]), series("high", "b", [3])]
    recordings.append(series("uncounted", "c", [3], counted=False))
    scores = {"good": as_turn(0.9, 0), "low": as_turn(0.2), "high": as_turn(0.5)}
    scores["uncounted"] = as_turn(1)
    table = worst_series(recordings, scores)  # AP is the mean of 1 and 2/3
    assert list(table.index[:2]) == ["low", "high"]
    assert table["missed"].tolist() == pytest.approx([1 / 12, 0, 0, 0])
    assert table["false alarms"].tolist() == pytest.approx([0, 1 / 12, 0, 0])
    assert worst_subjects(recordings, scores).loc["a", ["frozen_s", "counted_s"]].tolist() == [
        1,
        1.5,
    ]


def test_the_parts_add_up_to_what_the_contests_score_lacks(recordings):
    rng = np.random.default_rng(0)
    scores = {r.id: (r.labels + rng.normal(size=r.labels.shape)).round(1) for r in recordings[1:]}
    lacking = 1 - contest_score(*stack(recordings, scores))
    totals = worst_subjects(recordings, scores).sum()
    assert totals["lost mAP"] == pytest.approx(lacking)
    assert totals["missed"] == pytest.approx(lacking / 2)
    assert totals[["StartHesitation", "Turn", "Walking"]].sum() == pytest.approx(lacking)


def test_confusion_counts_the_seconds_of_known_type():
    untyped = series("untyped", "b", [1])
    untyped.labels[:, :3] = UNKNOWN
    recordings = [series("typed", "a", [0, 0, 1, 3, 3]), untyped]
    scores = {"typed": as_turn(0.9, 0.1, 0.8, 0.7, 0), "untyped": as_turn(1)}
    table = type_confusion(recordings, scores)
    assert table["Turn"].tolist() == [0.5, 0.5, 0, 0.5]
    assert table["no freeze"].tolist() == [0.5, 0, 0, 0.5]
    assert table.to_numpy().sum() == 2.5
