"""A study's tables from trials small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import (
    average_precision_score,
    cohen_kappa_score,
    f1_score,
    recall_score,
    roc_auc_score,
)

from fogkit.cohorts.studies.conditions import Pairing, one_spelling
from fogkit.cohorts.studies.order import natural_order
from fogkit.cohorts.studies.ranking import seconds_by_score
from fogkit.cohorts.studies.tables import tabulate
from fogkit.cohorts.studies.trials import Marks, Mobility, Trial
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
    assert row["positive_agreement"] == pytest.approx(f1_score(*samples))
    assert row["negative_agreement"] == pytest.approx(f1_score(*samples, pos_label=False))


def test_auc_and_ap_pool_seconds_across_rates_as_scikit_learn_does():
    rng, trials, samples = np.random.default_rng(0), [], []
    for patient, rate_hz, skill in (("1", 50, 4), ("2", 128, 1)):
        labels = rng.choice([-1, 0, 1], 100 * rate_hz, p=[0.1, 0.7, 0.2])
        scores = 1 / (1 + np.exp(4 - skill * labels - 2 * rng.normal(size=len(labels))))
        scores[::5] = 0  # the gate was shut
        marks = Marks(periods(), periods(0, 100), seconds_by_score(labels, scores, rate_hz))
        trials.append(trial(patient, patient, "", 100, labels=marks))
        samples.append(
            np.array([labels, scores, np.full(len(labels), 1 / rate_hz)])[:, labels >= 0]
        )
    tables, (labels, scores, seconds) = tabulate(trials), np.hstack(samples)
    for name, exact in (("auc", roc_auc_score), ("ap", average_precision_score)):
        each = [exact(*one[:2]) for one in samples]
        assert tables.patients[name].tolist() == pytest.approx(each, abs=0.002)
        assert value(tables, "patient", name) == pytest.approx(np.mean(each), abs=0.002)
        together = exact(labels, scores, sample_weight=seconds)
        assert value(tables, "recording", name) == pytest.approx(together, abs=0.002)


def test_false_alarms_and_recall_by_length():
    freezes = periods((0, 1), (3, 4.5), (10, 12), (20, 25), (30, 39), (50, 80))
    found = [(0.5, 1), (24, 31), (100, 101), (200, 210), (2000, 2010)]
    labels = Marks(freezes, judged=periods(0, 1800))
    tables = tabulate([trial("a", "1", "", 3000, *found, labels=labels)])
    rows = tables.agreement.set_index(["level", "measure"]).loc["recording"]
    assert rows.loc["false_alarms_per_hour", "value"] == 4
    assert rows.filter(like="recall_", axis=0)[["value", "episodes"]].values.tolist() == [
        [0.5, 2], [0, 1], [1, 2], [0, 1],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("fitted", "sensitivity", "n_fitted", "words"),
    [
        (("calibrated", "", "trained"), 0.5, 0, "leaves them out, and covers 1 other recording"),
        (("calibrated", "trained", "trained"), 0.35, 2, "leaves out those that calibrated it, but"),
        (("calibrated",) * 3, 17 / 30, 3, "too high, and no test"),
    ],
)
def test_agreement_leaves_out_what_fitted_the_model_or_says_so(
    fitted, sensitivity, n_fitted, words
):
    labels = Marks(periods(0, 10), periods(0, 1000))
    trials = [
        trial(str(end), "1", "", 1000, (0, end), labels=labels, labels2=labels, fitted=how)
        for end, how in zip((10, 5, 2), fitted, strict=True)
    ]
    tables = tabulate(trials)
    rows = tables.agreement.set_index(["level", "measure"])
    for level in ("recording", "patient"):
        assert rows.loc[(level, "sensitivity"), "value"] == pytest.approx(sensitivity)
    assert rows.loc[("patient", "kappa"), "fitted_recordings"] == n_fitted
    assert rows.loc[("recording", "raters_kappa"), "n"] == 3
    assert tables.patients["frozen_s"][0] == 17
    assert any(words in warning for warning in tables.warnings)


@pytest.mark.parametrize(
    ("found", "freeze", "words"),
    [
        ((0, 50), (0, 260), "finds 5.0% frozen and they have 26.0%"),
        ((0, 40), (0, 5), "finds 4.0% frozen and they have 0.5%"),
        ((500, 600), (0, 100), "on when the freezes happen"),
        ((0, 200), (0, 260), ""),
        ((0, 1), (5, 9), ""),
    ],
)
def test_a_gross_difference_from_the_labels_is_the_first_warning(found, freeze, words):
    labels = Marks(periods(freeze), periods(0, 1000))
    warnings = tabulate([trial("a", "1", "", 1000, found, labels=labels)]).warnings
    assert words in warnings[0] if words else not warnings


def test_a_patient_far_from_the_labels_is_named_though_the_whole_agrees():
    long, short = (Marks(periods(0, end / 4), periods(0, end)) for end in (4000, 100))
    trials = [
        trial("a", "1", "", 4000, (0, 1000), labels=long),
        trial("b", "2", "", 100, labels=short),
    ]
    assert tabulate(trials).warnings == [
        "The detector is far from the labels in 1 of 2 patients: '2' (0.0% for 25.0%)."
    ]


@pytest.mark.parametrize(
    "order",
    [
        ["6", "19", "27", "27.1", "100"],
        ["V1", "V2", "V10", ""],
        ["pre", "post", "follow-up"],
        ["Baseline", "2 weeks", "week 6", "3 months", "1 year"],
        ["screening", "visit 2", "visit 10", "final"],
        ["day -7", "day 0", "day 7"],
        ["2025-12-01", "2026-02-01", "2026-10-01"],
        ["28.12.2025", "03.01.2026", "01.02.2026"],
        ["12/28/2025", "1/3/2026", "2/1/2026"],
    ],
)
def test_conditions_come_in_their_natural_order(order):
    assert natural_order(order[::-1]) == natural_order(sorted(order)) == order


def test_conditions_with_no_natural_order_keep_the_sheets():
    for order in (["on", "off", "dbs 2"], ["03/01/2026", "01/02/2026"]):
        assert natural_order(order) == order and natural_order(order[::-1]) == order[::-1]


def visits(shares_by_patient):
    return [
        trial(f"{patient}{visit}", patient, visit, 100, *([(0, share)] if share else []))
        for patient, shares in shares_by_patient.items()
        for visit, share in shares.items()
    ]


def test_every_pair_of_visits_is_compared_and_each_course_is_drawn():
    trials = visits({"a": {"10": 30, "2": 20, "1": 10}, "b": {"1": 0, "10": 50}})
    tables = tabulate(trials, ["state"], [Pairing("state", "1", "2"), Pairing("state", "1", "10")])
    assert tables.conditions["state"].tolist() == ["1", "2", "10"]
    assert tables.groups["percent_frozen"].tolist() == [10, 20, 30, 0, 50]
    rows = tables.paired.query("measure == 'percent_frozen'")
    assert rows[["second", "difference", "patients"]].values.tolist() == [
        ["2", 10, 1],
        ["10", 35, 2],
    ]
    panel = tables.plot().axes[0]
    assert [tick.get_text() for tick in panel.get_xticklabels()] == ["1", "2", "10"]
    courses = [line.get_xydata().tolist() for line in panel.lines]
    assert courses == [[[0, 10], [1, 20], [2, 30]], [[0, 0], [2, 50]]]


def test_reliability_keeps_the_most_measurements_and_names_the_rest():
    shares = {"a": (10, 14), "b": (30, 28), "c": (50, 56, 90), "d": (0, 0, 5), "e": (7,)}
    trials = visits({name: dict(zip("123", s, strict=False)) for name, s in shares.items()})
    tables = tabulate(trials, repeat="state")
    rows = tables.reliability.set_index("measure")
    # By hand: mean squares of 3170/3, 8 and 20/3 for patients, visits and error.
    icc = (3170 - 20) / 3 / ((3170 + 20) / 3 + 2 * (8 - 20 / 3) / 4)
    wanted = [icc, 7**0.5, 1.96 * 14**0.5]
    assert rows.filter(like="percent_frozen", axis=0)["value"].tolist() == pytest.approx(wanted)
    assert rows.loc["icc_percent_frozen", ["patients", "repeats"]].tolist() == [4, 2]
    assert "leaves out '3'" in tables.warnings[0] and "repeat: 'e'" in tables.warnings[1]


def test_reliability_is_not_claimed_without_freezing_or_without_repeats():
    never = tabulate(visits({"a": {"1": 0, "2": 0}, "b": {"1": 0, "2": 0}}), repeat="state")
    assert len(never.reliability) and never.reliability["value"].isna().all()
    apart = tabulate(visits({"a": {"1": 5, "2": 9}, "b": {"3": 1, "4": 2}}), repeat="state")
    assert apart.reliability.empty and "cannot be measured" in apart.warnings[0]
    assert "By patient" in apart._repr_html_()


def test_days_at_home_are_compared_on_the_time_spent_walking():
    def day(name, state, walking_s, frozen_s):
        mobility = Mobility(periods(0, 7200), periods(0, 3600), periods(frozen_s, walking_s))
        return trial(name, name[0], state, 7200, (0, frozen_s), (5000, 5010), mobility=mobility)

    # Off medication they walk less, so they freeze for less of the day but more of their walking.
    days = [day("a1", "on", 1000, 100), day("a2", "off", 200, 50)]
    days += [day("b1", "on", 2000, 100), day("b2", "off", 100, 40)]
    tables = tabulate(days, ["state"], Pairing("state", "on", "off"))
    assert tables.groups["percent_of_walking"].tolist() == [10, 25, 5, 40]
    assert tables.conditions["percent_of_walking"].tolist() == pytest.approx([20 / 3, 30])
    difference = tables.paired.set_index("measure")["difference"]
    assert difference["percent_of_walking"] == 25 and difference["percent_frozen"] < 0
    assert tables.plot().axes[0].get_ylabel() == "walking time frozen (%)"


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ([], None),
        (
            [trial("long", "c", "on", 5000, (0, 3000)), trial("c2", "c", "off", 100, (0, 70))],
            "recording is 'long' (1 h 23 min), with 96% of the time for 'on'",
        ),
        ([trial("c1", "c", "on", 100, (0, 90))], "different people: 'c' lack"),
    ],
)
def test_the_table_by_condition_says_why_it_opposes_the_paired_result(extra, reason):
    trials = visits({"a": {"on": 0, "off": 10}, "b": {"on": 10, "off": 20}}) + extra
    tables = tabulate(trials, [], Pairing("state", "on", "off"))
    assert tables.paired["difference"][0] == 10
    assert [reason in text for text in tables.contradictions] == ([True] if reason else [])


def test_spellings_are_joined_only_across_case_and_spaces():
    values = ["off", "OFF", "off", "o\u00a0ff", "DBS+", "DBS-", "007", "7", "1e5", "100000"]
    spelling, warnings = one_spelling("state", values)
    assert list(dict.fromkeys(spelling.values())) == ["off", *values[4:]]
    assert ["as one" in warnings[0], "'007', '7' are counted apart" in warnings[1]] == [True] * 2
    assert len(warnings) == 2
