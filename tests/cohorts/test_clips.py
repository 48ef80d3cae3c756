"""`fogkit clips`, and what its ratings add to a study."""

import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from clip_helpers import RATE_HZ, draw, freezes_in, rated, saved, write_lab
from detect_helpers import tremble_model, walk

from fogkit import FogkitError
from fogkit.cohorts.clips.checking import ESTIMATED, SpotCheck, spot_check
from fogkit.cohorts.clips.frame import draw_clips
from fogkit.cohorts.clips.ratings import rating_tables, read_ratings
from fogkit.cohorts.clips.sources import read_sources
from fogkit.cohorts.clips.table import clips_table, read_clips
from fogkit.cohorts.studies.conditions import Pairing
from fogkit.cohorts.studies.design import design_of
from fogkit.cohorts.studies.plan import plan
from fogkit.detection.settings import Settings
from fogkit.periods import periods_of, total_s, union
from fogkit.results import jobs

BOTH = ["patient", "medication"]


@pytest.fixture(scope="module", autouse=True)
def stand_in():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "load_for_detection", lambda path, causal: tremble_model())
        yield


@pytest.fixture(scope="module")
def originals(tmp_path_factory, stand_in):
    sheet = write_lab(folder := tmp_path_factory.mktemp("originals"))
    return folder, sheet, draw(sheet, folder, by="medication", count=6)


@pytest.fixture
def lab(originals, tmp_path):
    """With six clips drawn for each patient and condition."""
    return shutil.copytree(originals[0], tmp_path / "my, lab")


@pytest.fixture
def sheet(originals):
    return originals[1].copy()


@pytest.fixture
def table(originals):
    return originals[2].copy()


def tasks_of(sheet, lab):
    return plan(design_of(saved(sheet, lab)).sheet, {}, Settings())


def check(sheet, lab, ratings):
    return spot_check(tasks_of(sheet, lab), lab / "clips/clips.csv", ratings, None)


def truth(lab, *files):
    return 100 * pd.concat([pd.read_csv(lab / file) for file in files])["fog"].mean()


def ratings_in(lab, given):
    found = read_ratings(rating_tables(given), read_clips(lab / "clips/clips.csv"))
    return {clip: freezes.round(3).tolist() for clip, freezes in found.items()}


def test_the_command_draws_the_same_clips_again_and_more_on_request(fogkit, lab, sheet, table):
    saved(sheet[::-1], lab)
    line = ["clips", lab / "sheet.csv", "--out", lab / "again", "--by", "medication", "--count"]

    def drawn(*more):
        code, out, _ = fogkit(*line, *more)
        assert code == 0 and "clips of 2 patients" in out
        return pd.read_csv(lab / "again/clips.csv", dtype={"patient": str})

    again = drawn(6)
    assert list(again)[:6] == ["clip", "file", "patient", "start_s", "end_s", "medication"]
    assert set(again["clip"]) == set(table["clip"]) != set(drawn(6, "--seed", 1)["clip"])
    more = drawn(7, "--count-for", "007=10")
    assert set(table["clip"]) < set(more["clip"])
    assert more.groupby(BOTH).size().tolist() == [10, 10, 7, 7]
    assert len(list(lab.glob("again/elan_clips/*.eaf"))) == 4
    assert "lacks 10 clips of the last one" in fogkit(*line, 6)[2]
    for flags in ([1], [6, "--length", 0], [6, "--count-for", "7=9"], [6, "--count-for", "007"]):
        code, _, error = fogkit(*line, *flags)
        assert code == 1 and len(error.splitlines()) == 1


def test_all_counted_time_can_be_drawn_and_no_other(lab, sheet):
    signal = pd.read_csv(lab / "a_on.csv")
    signal[~signal["time_s"].between(20, 29.99)].to_csv(lab / "a_on.csv", index=False)
    (lab / "tasks.csv").write_text("window,start_s,end_s\nwalk,2,33\nturn,31,38.5\nwalk,50,999\n")
    sheet = sheet[:1].assign(windows="tasks.csv")
    table = draw(sheet, lab, by="window", count=99)
    expected = [[2, 20], [30, 38.5], [50, len(signal) / RATE_HZ]]
    np.testing.assert_allclose(union(periods_of(table)), expected)
    assert total_s(periods_of(table)) == pytest.approx(total_s(np.array(expected)))
    ratings = table[["clip"]].join(table.loc[table["start_s"] == 31, ["start_s", "end_s"]])
    found = check(sheet, lab, ratings).estimates(["window"]).set_index("window")
    assert found.loc["turn", [ESTIMATED, "estimated_low", "estimated_high"]].tolist() == (
        pytest.approx([100 * 2 / 7.5] * 3)
    )


def test_over_many_draws_each_grouping_is_estimated_rightly(lab, sheet):
    sources = read_sources(tasks_of(sheet[:2], lab), None)[0]
    truths = [truth(lab, "a_on.csv", "a_off.csv"), truth(lab, "a_on.csv"), truth(lab, "a_off.csv")]
    found = []
    for seed in range(30):
        drawn = draw_clips(sources, [], {"007": 12}, 5, seed)
        table = clips_table(sources, drawn, [], ["", ""], [0, 0])
        clips = read_clips(table)
        checked = SpotCheck(sources, clips, read_ratings([rated(table, lab)], clips))
        found.append(
            pd.concat(
                [
                    checked.estimates(["patient"]),
                    checked.estimates(BOTH).sort_values("medication", ascending=False),
                ]
            )
        )
    values, lows, highs = (
        np.array([one[name] for one in found])
        for name in (ESTIMATED, "estimated_low", "estimated_high")
    )
    assert (np.abs(values.mean(axis=0) - truths) < 3 * values.std(axis=0) / 30**0.5).all()
    assert np.mean((lows <= truths) & (truths <= highs)) >= 0.95
    assert "--by medication" in checked.advice(BOTH)


def test_labelled_time_counts_exactly_and_gets_no_clips(lab, sheet):
    signal = pd.read_csv(lab / "a_off.csv")
    signal.assign(some=signal["fog"].where(signal["time_s"] < 30)).to_csv(lab / "a_off.csv")
    labelled = sheet[:2].assign(labels=["fog", "some"])
    table = draw(labelled, lab, by="medication", count=99)
    assert set(table["file"]) == {"a_off.csv"} and table["start_s"].min() == 30
    found = check(labelled, lab, rated(table, lab)).estimates(BOTH).set_index("medication")
    for name in ("on", "off"):
        figures = found.loc[name, [ESTIMATED, "estimated_low", "estimated_high"]].tolist()
        assert figures == pytest.approx([truth(lab, f"a_{name}.csv")] * 3)
    with pytest.raises(FogkitError, match="had labels when the clips were drawn"):
        check(labelled.assign(labels=["fog", ""]), lab, rated(table, lab))
    assert draw(labelled[:1], lab).empty
    alone = check(labelled[:1], lab, rated(table[:0], lab))
    assert alone.estimates(["patient"])[ESTIMATED][0] == pytest.approx(truth(lab, "a_on.csv"))
    assert len(alone.adapted) == 1 and alone.agreement.empty


def test_missing_ratings_are_named_and_widen_each_interval(lab, sheet, table):
    ratings, pairing = rated(table, lab), Pairing("medication", "on", "off")
    missing = table["clip"][:2].tolist()
    full, partial = (
        check(sheet, lab, r) for r in (ratings, ratings[~ratings["clip"].isin(missing)])
    )
    assert full.warnings == [] and all(clip in partial.warnings[0] for clip in missing)
    widths = [one.estimates(BOTH).eval("estimated_high - estimated_low") for one in (full, partial)]
    assert (widths[1] - widths[0]).round(6).clip(upper=10).tolist() == [0, 10, 0, 0]
    (low, high), (wider_low, wider_high) = (c.paired_interval(pairing) for c in (full, partial))
    means = full.estimates(BOTH).groupby("medication")[ESTIMATED].mean()
    assert wider_low <= low < means["off"] - means["on"] < high <= wider_high
    assert wider_high - wider_low > high - low
    assert "'007', 'on'" in partial.advice(BOTH) and "2 unrated clips" in partial.advice(BOTH)
    assert re.search(r"6 more clips.*--count-for \w+=12", full.advice(BOTH))
    assert "Of 24 clips, 22 were rated" in partial.methods

    unseen = check(sheet, lab, rated(table[table["patient"] == "007"], lab)).estimates(["patient"])
    figures = unseen.iloc[1][[ESTIMATED, "estimated_low", "estimated_high", "rated_s"]]
    np.testing.assert_allclose(figures.astype(float), [np.nan, 0, 100, 0])


def test_clips_with_no_freeze_leave_the_paired_difference_open(lab, sheet, table):
    checked = check(sheet, lab, table[["clip"]].assign(start_s=None, end_s=None))
    highs = checked.estimates(BOTH).groupby("medication")["estimated_high"].mean()
    interval = checked.paired_interval(Pairing("medication", "on", "off"))
    assert interval == pytest.approx((-highs["on"], highs["off"])) and highs.min() > 10


def test_ratings_are_read_as_people_save_them(lab, table):
    ratings = rated(table, lab)
    expected = ratings_in(lab, ratings)
    assert [] in expected.values() and len(expected) == 24
    ratings[::-1].assign(note="x").to_csv(lab / "de.csv", sep=";", decimal=",", encoding="utf-16")
    ratings.rename(columns=str.upper).to_csv(lab / "r.csv", na_rep="NA", quoting=1, index=False)
    ratings.to_excel(lab / "book.xlsx", index=False)
    pd.read_csv(lab / "clips/clips.csv")[::-1].to_csv(lab / "clips/clips.csv", sep=";", decimal=",")
    for given in ("de.csv", "r.csv", "book.xlsx"):
        assert ratings_in(lab, [lab / given, ratings]) == expected


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("{c},{a},{z}1", "row 2: clip .* lies outside the clip"),
        ("{c},{a},", "needs both"),
        ("{c},{z},{a}", "before it starts"),
        ("{c},soon,{z}", "'soon', not a number"),
        ("{c},{a},5,{z},5", "more cells than the header"),
        ("{c},,\n{c},{a},{z}", "both a freeze and a row that says none"),
        ("c0123456789,,", "not among the clips"),
        ("", "no clip is rated"),
    ],
)
def test_bad_ratings_get_a_clear_error(lab, sheet, table, rows, cause):
    clip, start_s, end_s = table.loc[0, ["clip", "start_s", "end_s"]]
    rows = rows.format(c=clip, a=int(start_s), z=int(end_s))
    (lab / "r.csv").write_text(f"clip,start_s,end_s\n{rows}\n")
    with pytest.raises(FogkitError, match=f"r.csv: .*{cause}"):
        check(sheet, lab, lab / "r.csv")


def test_clips_that_no_longer_fit_the_study_are_refused(lab, sheet, table):
    ratings, tasks = rated(table, lab), tasks_of(sheet, lab)
    for clips, cause in (
        (table[1:], "has 5 rows where 6 clips"),
        (table.assign(end_s=table["end_s"] + 1), "is not as `fogkit clips` wrote it"),
        (table.assign(stands_for_s=table["stands_for_s"] * 1000), "is not as `fogkit clips` wrote"),
        (table.assign(format_version=None), "is not as `fogkit clips` wrote it"),
        (table.assign(format_version=2), "upgrade fogkit"),
    ):
        with pytest.raises(FogkitError, match=cause):
            spot_check(tasks, clips, ratings, None)
    with pytest.raises(FogkitError, match="the list of clips itself"):
        check(sheet, lab, lab / "clips/clips.csv")
    (lab / "tasks.csv").write_text("window,start_s,end_s\nwalk,0,40\n")
    with pytest.raises(FogkitError, match="windows or conditions of patient"):
        check(sheet.assign(windows="tasks.csv"), lab, ratings)
    assert "'1e5' are not used" in check(sheet[:2], lab, ratings).warnings[0]
    pd.read_csv(lab / "b_on.csv")[:-50].to_csv(lab / "b_on.csv", index=False)
    with pytest.raises(FogkitError, match="b_on.csv: has changed since"):
        check(sheet, lab, ratings)


def test_a_video_offset_that_was_corrected_after_the_draw_is_doubted(lab, sheet, table):
    (doubt,) = check(sheet.assign(video_offset=[0, 3, 0, 0]), lab, rated(table, lab)).warnings
    assert "video offset of 'a_off' has changed" in doubt


def rate_in_elan(path, words, freezes_ms=()):
    """Types the first ratings and marks freezes, as ELAN would save it."""
    root = ElementTree.parse(path).getroot()
    for value, word in zip(
        root.iterfind("TIER[@TIER_ID='rating']//ANNOTATION_VALUE"), words, strict=False
    ):
        value.text = word
    for edges in freezes_ms:
        slots = {f"TIME_SLOT_REF{n}": f"new{time}" for n, time in enumerate(edges, 1)}
        for name, time in zip(slots.values(), edges, strict=True):
            ElementTree.SubElement(
                root.find("TIME_ORDER"), "TIME_SLOT", TIME_SLOT_ID=name, TIME_VALUE=str(time)
            )
        holder = ElementTree.SubElement(root.find("TIER[@TIER_ID='freezing']"), "ANNOTATION")
        ElementTree.SubElement(holder, "ALIGNABLE_ANNOTATION", slots, ANNOTATION_ID=f"new{edges}")
    path.write_bytes(ElementTree.tostring(root))


def test_elan_tells_free_from_unrated_in_the_videos_time_and_a_redraw_keeps_it(lab, sheet):
    (lab / "tasks.csv").write_text("window,start_s,end_s\nwalk,10,40\n")
    sheet = sheet[:1].assign(video="films/{name}.mp4", video_offset=2.5, windows="tasks.csv")
    first = draw(sheet, lab, count=4)
    path = lab / "clips/elan_clips/a_on.eaf"
    assert 'RELATIVE_MEDIA_URL="../../films/a_on.mp4"' in path.read_text()
    names, starts_s = first["clip"], first["start_s"]
    third_ms = round(1000 * (starts_s[2] - 2.5))
    rate_in_elan(path, ["None ", "all"], [(third_ms + 3000, third_ms + 5150)])
    expected = {
        names[0]: [],
        names[1]: [[starts_s[1], starts_s[1] + 5]],
        names[2]: [[starts_s[2] + 3, starts_s[2] + 5]],
    }
    assert ratings_in(lab, lab / "clips") == expected
    edited = path.read_bytes()
    assert len(draw(sheet, lab, count=6)) == 6
    assert ratings_in(lab, lab / "clips/elan_clips") == expected
    assert edited in [old.read_bytes() for old in path.parent.glob("*/**/*.eaf")]

    clean = path.read_bytes()
    for words, marks, cause in (
        (["maybe"], [], "'maybe' is not none, all or part"),
        (["part"], [], "no freeze is marked"),
        (["none"], [(8000, 9000)], "but a freeze is marked"),
        ([], [(1000, 2000)], "outside every clip"),
    ):
        path.write_bytes(clean)
        rate_in_elan(path, words, marks)
        with pytest.raises(FogkitError, match=f"a_on.eaf: .*{cause}"):
            ratings_in(lab, path)


def test_a_day_at_home_is_weighed_rightly(lab, sheet):
    laps, n_lying = walk(25, 6), 25 * 1500
    lying = np.random.default_rng(0).normal([0, 0, 9.8], 0.05, (n_lying, 3)).round(3)
    day = pd.concat([laps, pd.DataFrame(lying, columns=laps.columns[1:4]).assign(fog=0), laps])
    day.assign(time_s=np.arange(len(day)) / 25).to_csv(lab / "a_on.csv", index=False)
    table = draw(sheet[:1], lab)
    lies = table["start_s"].between(len(laps) / 25, len(laps) / 25 + 1495)
    assert lies.sum() == table["rest"].sum() == 4
    assert table["stands_for_s"].sum() == pytest.approx(len(day) / 25, abs=0.02)
    ratings = table[["clip"]].join(table.loc[table["rest"] == 0, ["start_s", "end_s"]])
    checked = check(sheet[:1], lab, ratings)
    found = checked.estimates(["patient"]).iloc[0]
    assert found[ESTIMATED] == pytest.approx(100 * 2 * len(laps) / len(day), abs=1)
    assert found["estimated_high"] < found[ESTIMATED] + 1
    assert "assumes that at most 1% of the rest" in checked.warnings[0]

    # Another version's gate may take less for rest. The clips still stand for what they did.
    (source,) = read_sources(tasks_of(sheet[:1], lab), None)[0]
    clips, regated = read_clips(table), replace(source, rest=source.rest - [0, 500])
    later = SpotCheck([regated], clips, read_ratings([ratings], clips))
    pd.testing.assert_frame_equal(later.estimates(["patient"]), checked.estimates(["patient"]))
    assert "is rest now" in later.warnings[0]


def test_the_ratings_adapt_a_model_that_sees_nothing(lab, sheet, monkeypatch):
    blind = type(tremble_model())
    monkeypatch.setattr(
        blind,
        "score_windows",
        lambda self, windows: np.full((len(windows), self.recipe.n_subsequence, 4), 0.01, "f4"),
    )
    table = draw(sheet, lab, by="medication", count=6)
    checked = check(sheet, lab, rated(table, lab))
    truths = [truth(lab, file) for file in sheet["file"]]
    assert checked.adapted["adapted_percent_frozen"].tolist() == pytest.approx(truths, abs=6)
    episodes = checked.adapted_episodes.query("recording == 'b_off'")
    np.testing.assert_allclose(periods_of(episodes), freezes_in(lab / "b_off.csv"), atol=1)
    agreement = checked.agreement.set_index("measure")["value"]
    assert (
        agreement["model_icc_percent_frozen"] < 0.1 < 0.8 < agreement["adapted_icc_percent_frozen"]
    )


def test_each_window_of_a_recording_is_adapted_by_its_own_ratings(lab, sheet, monkeypatch):
    """The signal does not tell the windows apart, so only their offsets can."""
    monkeypatch.setattr("fogkit.cohorts.clips.adapt._LEVEL_PENALTY", 1e5)
    (lab / "tasks.csv").write_text("window,start_s,end_s\nwalk,0,40\nturn,40,50\n")
    sheet = sheet[:1].assign(windows="tasks.csv")
    table = draw(sheet, lab, by="window", count=8)
    ratings = table[["clip"]].join(table.loc[table["window"] == "turn", ["start_s", "end_s"]])
    checked = check(sheet, lab, ratings)
    assert periods_of(checked.adapted_episodes).tolist() == [pytest.approx([40, 50], abs=0.25)]
    assert checked.adapted["adapted_percent_frozen"][0] == pytest.approx(20, abs=2)


def test_agreement_is_not_measured_on_the_clips_that_fitted_it(lab, sheet, table, monkeypatch):
    """With no penalty a fit learns coin tosses by heart, and only held-out clips can show that."""
    monkeypatch.setattr("fogkit.cohorts.clips.adapt._LEVEL_PENALTY", 0.01)
    is_heads = np.random.default_rng(0).random(len(table)) < 0.5
    tosses = table[["clip"]].join(table.loc[is_heads, ["start_s", "end_s"]])
    agreement = check(sheet, lab, tosses).agreement.set_index("measure")["value"]
    assert agreement["adapted_icc_percent_frozen"] < 0.4
