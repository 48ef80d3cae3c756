"""A study's tables from trials small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import cohen_kappa_score, recall_score

from fogkit.cohorts.studies.conditions import Pairing, one_spelling
from fogkit.cohorts.studies.tables import tabulate
from fogkit.cohorts.studies.trials import Marks, Trial
from fogkit.periods import period_table
from fogkit.signals.windows import true_runs

pytestmark = pytest.mark.filterwarnings("error")


def periods(*bounds):
    return np.array(bounds, float).reshape(-1, 2)


def trial(name, patient, state, duration_s, *episodes, **more):
    about = {"recording": name, "patient": patient, "state": state}
    return Trial(about, period_table(periods(*episodes)), periods(0, duration_s), **more)


def value(tables, level, measure):
    return tables.agreement.set_index(["level", "measure"]).loc[(level, measure), "value"]


def test_totals_weigh_time_and_pairs_need_both_conditions():
    trials = [
        trial("a", "1", "off", 10, (0, 5)),
        trial("d", "2", "on", 100),
        trial("b", "1", "off", 90, (0, 2), (10, 23)),
        trial("c", "1", "on", 50, (0, 5)),
        trial("e", "2", "off", 100, (0, 30)),
        trial("f", "3", "off", 100, (0, 90)),
    ]
    lost = [{"patient": "2", "state": "on"}, {"patient": "4", "state": "on"}]
    tables = tabulate(trials, ["state"], Pairing("state", "on", "off"), lost)
    groups = tables.groups
    assert list(groups)[:6] == [
        "patient", "state", "duration_s", "frozen_s", "percent_frozen", "episodes",
    ]  # fmt: skip
    assert groups["percent_frozen"].tolist() == [20, 10, 30, 0, 90]
    assert groups.iloc[0][["episodes", "median_s", "longest_s"]].tolist() == [3, 5, 13]
    assert groups["recordings"].tolist() == [2, 1, 1, 1, 1]
    assert groups["left_out"].tolist() == [0, 0, 0, 1, 0]
    on = tables.conditions.set_index("state").loc["on"]
    assert (on["patients"], on["patient_mean"]) == (2, 5)
    assert on["percent_frozen"] == pytest.approx(100 * 5 / 150)
    row = tables.paired.set_index("measure").loc["percent_frozen"]
    # Differences of 10 and 30, whose standard error is 10; t with one degree of freedom is 12.706.
    assert row.iloc[:4].tolist() == pytest.approx([20, -107.06, 147.06, 2], abs=0.01)
    assert tables.paired.set_index("measure").loc["mean_s", "patients"] == 1
    assert len(tables.warnings) == 1 and "2 patients of 4" in tables.warnings[0]
    assert "'3', '4'" in tables.warnings[0]
    assert len(tables.episodes) == 6 and tables.agreement.empty


def test_labels_are_compared_on_the_labelled_time_alone():
    labels = Marks(freezes=periods((10, 20), (30, 35)), judged=periods(0, 50))
    found = [(15, 22), (45, 60), (70, 90)]
    tables = tabulate([trial("a", "1", "", 100, *found, labels=labels), trial("b", "1", "", 300)])
    row = tables.patients.iloc[0]
    assert (row["percent_frozen"], row["labelled_s"]) == (10.5, 50)
    assert (row["labelled_percent_frozen"], row["comparable_percent_frozen"]) == (30, 24)
    expected = {"sensitivity": 1 / 3, "specificity": 28 / 35, "bias_percent_frozen": -6}
    for measure, wanted in (expected | {"episode_precision": 0.5, "episode_recall": 0.5}).items():
        assert value(tables, "recording", measure) == pytest.approx(wanted)
    assert tables.recordings["labelled_s"].isna().tolist() == [False, True]
    assert tables.agreement["low"].isna().all()  # one patient shows nothing of the next


def test_recordings_pool_their_time_and_patients_count_once_each():
    short, long = (Marks(periods(0, end), periods(0, 100)) for end in (10, 90))
    trials = [
        trial("a", "1", "", 100, (0, 10), labels=short, labels2=short),
        trial("b", "2", "", 100, (0, 45), labels=long, labels2=long),
        trial("c", "3", "", 100, labels=Marks(periods(), periods(0, 100))),
    ]
    tables = tabulate(trials)
    assert value(tables, "recording", "sensitivity") == pytest.approx(0.55)
    assert value(tables, "patient", "sensitivity") == pytest.approx(0.75)
    assert value(tables, "patient", "raters_kappa") == 1
    assert value(tables, "patient", "rater2_bias_percent_frozen") == pytest.approx(-22.5)
    row = tables.agreement.set_index(["level", "measure"]).loc["patient", "sensitivity"]
    assert (row["low"], row["high"], row["n"]) == (0.5, 1, 2)


def test_windows_choose_the_time_and_count_an_overlap_once():
    windows = pd.DataFrame(
        {"window": ["turn", "walk", "Turn"], "start_s": [0, 10, 50], "end_s": [20, 40, 60]}
    )
    trials = [trial("a", "1", "", 100, (15, 25), (55, 80), (90, 95), windows=windows)]
    tables = tabulate(trials, ["window"], Pairing("window", "WALK", "turn"))
    columns = ["duration_s", "frozen_s", "episodes"]
    assert tables.recordings[columns].to_numpy().tolist() == [[50, 15, 2]]
    assert tables.groups[columns].to_numpy().tolist() == [[30, 10, 2], [30, 10, 1]]
    assert tables.episodes["counted_s"].tolist() == [10, 5]
    assert tables.paired["difference"].iloc[0] == 0


@settings(max_examples=15)
@given(st.integers(0, 1000))
def test_seconds_agree_with_scikit_learn_on_samples(seed):
    ours, theirs, judged = np.random.default_rng(seed).random((3, 200)) < [[0.3], [0.4], [0.8]]
    labels = Marks(true_runs(theirs) / 7, true_runs(judged) / 7)
    tally = tabulate([trial("a", "1", "", 200 / 7, *true_runs(ours) / 7, labels=labels)])
    row, samples = tally.recordings.iloc[0], (theirs[judged], ours[judged])
    assert row["kappa"] == pytest.approx(cohen_kappa_score(*samples))
    assert row["sensitivity"] == pytest.approx(recall_score(*samples))
    assert row["specificity"] == pytest.approx(recall_score(*samples, pos_label=False))


def test_spellings_are_joined_only_across_case_and_spaces():
    values = ["off", "OFF", "off", "o\u00a0ff", "DBS+", "DBS-", "007", "7", "1e5", "100000"]
    spelling, warnings = one_spelling("state", values)
    assert list(dict.fromkeys(spelling.values())) == ["off", *values[4:]]
    assert ["as one" in warnings[0], "'007', '7' are counted apart" in warnings[1]] == [True] * 2
    assert len(warnings) == 2
