import numpy as np
import pytest
from sklearn import metrics
from study_helpers import recording

from fogkit.signals.classes import phases_between
from fogkit.theses.abreu import contacts
from fogkit.theses.cristino import segments
from fogkit.theses.shared.confusion import Verdicts
from fogkit.theses.shared.events import alarms, matched
from fogkit.theses.shared.examples import Track
from fogkit.utils.studies import differences


def verdicts(truth, guess, subject=None, n_classes=2, scores=None):
    subject = np.zeros(len(truth), int) if subject is None else np.array(subject)
    return Verdicts(np.array(truth), np.array(guess), subject, 0 * subject, n_classes, scores)


@pytest.mark.parametrize(
    ("name", "n_classes", "reference"),
    [
        ("accuracy", 4, metrics.accuracy_score),
        ("mean recall", 4, metrics.balanced_accuracy_score),
        ("macro F1", 4, lambda y, g: metrics.f1_score(y, g, average="macro")),
        ("weighted F1", 4, lambda y, g: metrics.f1_score(y, g, average="weighted")),
        ("sensitivity", 2, metrics.recall_score),
        ("specificity", 2, lambda y, g: metrics.recall_score(y, g, pos_label=0)),
        ("precision", 2, metrics.precision_score),
        ("F1", 2, metrics.f1_score),
        ("MCC", 2, metrics.matthews_corrcoef),
        ("always no", 2, lambda y, g: np.mean(y == 0)),
    ],
)
def test_metrics_agree_with_scikit_learn(name, n_classes, reference):
    rng = np.random.default_rng(0)
    truth = rng.binomial(n_classes - 1, 0.3, 500)
    guess = np.where(rng.random(500) < 0.6, truth, rng.integers(n_classes, size=500))
    with_unknown = verdicts([*truth, -1, 0], [*guess, 0, -1], n_classes=n_classes)
    assert with_unknown.score(name) == pytest.approx(reference(truth, guess))


def test_micro_f1_claims_a_class_only_above_a_half():
    scores = np.array([[0.9, 0.1, 0], [0.4, 0.3, 0.3], [0.1, 0.8, 0.1]])
    own = verdicts([0, 0, 2], scores.argmax(1), n_classes=3, scores=scores)
    assert (own.score("micro F1"), own.score("accuracy")) == pytest.approx((0.4, 2 / 3))


def test_a_patient_who_never_freezes_has_no_gm():
    own = verdicts([1, 1, 0, 0, 0, 0], [1, 0, 0, 0, 1, 0], subject=[0, 0, 0, 0, 1, 1])
    assert own.score("GM", "subjects") == pytest.approx(np.sqrt(0.5))
    assert own.score("specificity", "subjects") == 0.75
    assert own.score("GM") == pytest.approx(np.sqrt(0.5 * 0.75))


def test_a_difference_must_exceed_both_kinds_of_noise():
    def runs(*shares):
        subject, place = np.divmod(np.arange(1000), 100)
        return [verdicts([1] * 1000, 1 * (place < 100 * share), subject) for share in shares]

    arms = {"base": runs(0.5, 0.52), "clear": runs(0.7, 0.7), "lucky": runs(0.4, 0.8)}
    table = differences(arms, "base", "accuracy")
    assert table["verdict"].tolist()[1:] == ["higher", "not separated"]
    assert table.loc["clear", "difference"] == pytest.approx(0.19)


def test_alarms_are_runs_and_do_not_join_across_recordings():
    track = Track([recording([1, 1, 0, 0, 1, 0]), recording([0, 0, 0, -1], "b")])
    found = alarms(track, np.array([0, 1, 1, 0, 0, 1, 1, 0, 0, 1]))
    assert found == {"episodes found": 0.5, "false alarms per hour": pytest.approx(2 / 0.9 * 3600)}


def test_events_match_one_to_one_and_as_many_as_can():
    assert matched(np.array([9, 16]), np.array([0, 10]), 9).tolist() == [[0, 0], [1, 1]]
    assert matched(np.array([8, 11]), np.array([10]), 5).tolist() == [[1, 0]]
    assert len(matched(np.array([]), np.array([10]), 5)) == 0


def test_phases_are_unknown_where_contacts_do_not_alternate_or_pause():
    phases = phases_between(np.array([1, 5, 7, 30]), np.array([3, 9]), 32, rate_hz=10)
    assert phases.tolist() == [-1, 0, 0, 1, 1, -1, -1, 0, 0] + [-1] * 23


@pytest.fixture
def walk():
    initial = np.arange(100, 1101, 50)
    return Track([recording(phases_between(initial, initial + 12, 1200, 100), rate_hz=100)])


def test_a_late_predictor_has_that_error_and_the_true_cadence(walk):
    late = np.roll(np.where(walk.classes < 0, 1, walk.classes), 3)
    late[230] = 0  # flicker
    scores = contacts.contact_scores(contacts.contact_table(walk, late))
    assert (scores["event F1"], scores["contacts"], scores["mean error (ms)"]) == (1, 40, 30)
    (gait,) = contacts.gait_table(walk, late).to_dict("records")
    assert (gait["true cadence"], gait["true CV"]) == (120, 0)
    assert gait["found cadence"] == pytest.approx(120)


def test_missed_and_false_contacts_are_counted_only_where_labelled(walk):
    guess = np.where(walk.classes < 0, 1, walk.classes)
    guess[300:312], guess[525:535], guess[20:40] = 1, 0, 0
    scores = contacts.contact_scores(contacts.contact_table(walk, guess))
    assert (scores["missed"], scores["false"], scores["event F1"]) == (2, 2, 0.95)


@pytest.mark.parametrize(("length", "hop"), [(10, 1), (40, 4), (90, 9)])
def test_an_oracle_streams_perfectly_but_for_its_hop(length, hop):
    track = Track([recording(np.repeat([0, 1, 0], 200), s) for s in "ab"])
    line = segments.oracle(track.cut(length, hop), "last")
    delays = [-(change - (length - 1)) % hop for change in (200, 400)]
    scores = segments.following(track, line)
    assert scores["accuracy"] == pytest.approx(1 - sum(delays) / (600 - length + 1))
    assert scores["warm-up (%)"] == pytest.approx(100 * (length - 1) / 600)
    lagging = segments.following(track, segments.oracle(track.cut(length, hop), "most frequent"))
    assert lagging["median delay (s)"] == pytest.approx(length / 20, abs=(hop + 1) / 10)


def test_boundaries_are_scored_within_the_tolerance():
    track = Track([recording(np.repeat([0, 1, 0, -1], 50))])
    counts = segments.boundary_counts(track, [np.array([55, 120, 148, 180])], tolerance_s=1)
    assert counts.iloc[0].tolist() == [2, 2, 1, 125, 150]
    assert segments.boundary_scores(counts)["F1"] == 0.5
