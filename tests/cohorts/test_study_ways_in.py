"""A study from a folder, with rated clips, with fitted models, and with raters who take turns."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from clip_helpers import draw, rated, saved, write_lab
from detect_helpers import run, tremble_model

import fogkit as api
from fogkit import FogkitError, study
from fogkit.cohorts.benchmark.marks import marks_entry
from fogkit.cohorts.studies.design import design_of
from fogkit.datasets.simulate import series_table, simulate_recording
from fogkit.reading import read_recording
from fogkit.results import jobs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PATTERN = "{patient}_{medication}"


@pytest.fixture(autouse=True)
def card(monkeypatch):
    """Of the stand-in for the shipped model."""
    load, entries = jobs.load_for_detection, {}
    monkeypatch.setattr(
        jobs,
        "load_for_detection",
        lambda path, causal: load(path) if path else tremble_model(entries),
    )
    return entries


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    return folder, write_lab(folder)


@pytest.fixture
def lab(originals, tmp_path):
    return shutil.copytree(originals[0], tmp_path / "lab")


@pytest.fixture
def sheet(originals):
    return originals[1].copy()


def page_of(out):
    return (out / "study.html").read_text("utf-8")


def test_a_folder_gives_a_sheet_that_gives_the_same_study(fogkit, lab):
    shutil.copy(lab / "a_on.csv", lab / "stray.csv")
    flags = ["--out", lab / "out", "--by", "medication", "--labels", "fog"]
    for _ in range(2):  # the second time, the results lie in the folder too
        code, out, error = fogkit("study", lab, "--pattern", PATTERN, *flags)
        assert code == 0 and "4 recordings of 2 patients" in out
        assert "lacks 1 file that --pattern does not fit: 'stray.csv'" in error
    made, groups = ((lab / "out" / name).read_text() for name in ("sheet.csv", "groups.csv"))
    assert made.splitlines()[:2] == ["file,patient,medication", "../a_off.csv,a,off"]
    assert fogkit("study", lab / "out/sheet.csv", *flags)[0] == 0
    assert [(lab / "out" / n).read_text() for n in ("sheet.csv", "groups.csv")] == [made, groups]
    assert not (lab / "out/set-aside").exists()


@pytest.mark.parametrize(
    ("pattern", "values"),
    [
        ("pt{patient}_visit_{visit}_*", ["07", "27.1"]),
        ("PT{Patient}_*_{task}.csv", ["07", "[a]"]),
        ("{site}/{patient}/*", ["07", "north"]),
        ("{site}\\{patient}\\pt{patient}_*", ["07", "north"]),
        ("north/**/pt{patient}_*", ["07"]),
    ],
)
def test_a_pattern_reads_folders_and_names(tmp_path, pattern, values):
    (tmp_path / "north/07").mkdir(parents=True)
    (tmp_path / "north/07/pt07_visit_27.1_[a].csv").write_text("AccV,AccML,AccAP\n1,2,3\n")
    (tmp_path / "north/07/pt07_visit_27.1_[a] labels.csv").write_text("start_s,end_s\n1,2\n")
    [entry] = design_of(tmp_path, pattern=pattern, out=tmp_path / "out").sheet.entries
    assert list(entry.about.values())[1:] == values
    with pytest.raises(FogkitError, match=re.escape("can be read as 'visit' or as '27.1'")):
        design_of(tmp_path, pattern="*_{patient}_*")


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (None, "is a folder, so --pattern must say"),
        ("{subject}_*", "needs {patient}"),
        ("{patient_*", "brace that is not paired"),
        ("{patient}{visit}", "does not say where a value ends"),
        ("pt{patient}", "no recording's path fits --pattern 'pt{patient}'; it holds 'a_off.csv'"),
    ],
)
def test_a_faulty_pattern_gets_one_clear_message(lab, pattern, cause):
    with pytest.raises(FogkitError, match=re.escape(cause)):
        study(lab, lab / "out", pattern=pattern)
    assert not (lab / "out").exists()


def test_name_works_in_every_flag_that_takes_a_file(fogkit, lab):
    names = ["a_off", "a_on", "b_off", "b_on"]
    for number, name in enumerate(names, 1):
        (lab / f"{name}.t.csv").write_text(f"window,start_s,end_s\nwalk,0,{10 * number}\n")
        (lab / f"{name}.r.csv").write_text(f"start_s,end_s\n1,{1 + number}\n")
    files = {"windows": "{name}.t.csv", "episodes": "{name}.r.csv"}
    found = study(lab, lab / "out", pattern=PATTERN, **files)
    assert found.recordings[["duration_s", "frozen_s"]].values.tolist() == [
        [10 * number, number] for number in range(1, 5)
    ]
    assert found.unchecked == ""
    summary = api.detect_all(lab / "b_on.csv", lab / "each", **files)
    one = run(lab / "b_on.csv", **files)
    assert summary["frozen_s"][0] == 4 and one.windows["duration_s"].tolist() == [40]

    (lab / "b_off.r.csv").unlink()
    paths = [lab / f"{name}.csv" for name in names]
    code, _, error = fogkit("detect", *paths, "--out", lab / "all", "--episodes", files["episodes"])
    assert code == 1 and "b_off.r.csv" in error
    assert pd.read_csv(lab / "all/summary.csv")["frozen_s"].tolist() == [1, 2, 4]


def test_episodes_may_name_a_column_of_labels(lab, sheet):
    found = study(saved(sheet.assign(episodes=["fog", "fog=1", "fog", "fgo"]), lab), lab / "out")
    labelled = [100 * pd.read_csv(lab / file)["fog"].mean() for file in sheet["file"][:3]]
    assert found.recordings["percent_frozen"].tolist() == pytest.approx(labelled)
    assert "were those labelled" in found.methods and "network" not in found.methods
    mixed = study(saved(sheet[:2].assign(episodes=["fog", ""]), lab), lab / "mixed").methods
    assert "without review. In 1 further recording, the labelled freezes were counted" in mixed
    assert "--episodes fgo is no file" in found.left_out["error"][0]
    table = pd.read_csv(lab / "a_on.csv")
    partly = run(table.assign(fog=table["fog"].where(table["time_s"] >= 10)), episodes="fog")
    assert any("no label for 10.0 s" in warning for warning in partly.warnings)


def test_rated_clips_lead_the_study(fogkit, lab, sheet):
    ratings = rated(draw(sheet, lab, by="medication", count=6), lab)
    ratings.to_csv(lab / "ratings.csv", index=False)
    flags = [lab / "sheet.csv", "--out", lab / "out", "--paired", "medication=on,off"]
    flags += ["--by", "medication"]
    assert "Nobody has checked these totals" in fogkit("study", *flags)[1]
    assert 'id="unchecked"' in page_of(lab / "out")
    flags += ["--clips", lab / "clips/clips.csv"]
    assert "go together" in fogkit("study", *flags)[2]

    code, out, _ = fogkit("study", *flags, "--ratings", lab / "ratings.csv")
    assert code == 0 and "by the ratings" in out and "widest interval" in out
    groups, paired, recordings, patients = (
        pd.read_csv(lab / f"out/{name}.csv")
        for name in ("groups", "paired", "recordings", "patients")
    )
    labelled = np.array([100 * pd.read_csv(lab / file)["fog"].mean() for file in sheet["file"]])
    assert (groups["estimated_low"] < labelled).all() and (
        labelled < groups["estimated_high"]
    ).all()
    assert patients["rated_s"].sum() == pytest.approx(groups["rated_s"].sum())
    difference = paired.set_index("measure").loc["estimated_percent_frozen", "difference"]
    assert difference == pytest.approx(
        groups["estimated_percent_frozen"] @ [-1, 1, -1, 1] / 2, abs=1e-3
    )
    assert recordings["adapted_percent_frozen"].between(0, 100).all()
    page = page_of(lab / "out")
    assert re.findall(r'<section id="(\w+)"(?! class="care")', page)[:2] == ["estimates", "paired"]
    assert "stratified random sample" in page and 'id="unchecked"' not in page

    # A fault in the ratings costs nothing that was written.
    with pytest.raises(FogkitError):
        outside = ratings.dropna().assign(start_s=900, end_s=901)
        study(lab / "sheet.csv", lab / "out", clips=lab / "clips/clips.csv", ratings=outside)
    assert page_of(lab / "out") == page


def test_the_unchecked_line_names_those_whose_labels_cover_only_part(lab, sheet):
    found = study(saved(sheet.assign(labels=["fog", "fog", "fog", ""]), lab), lab / "out")
    assert found.unchecked.startswith("Nobody has checked the whole totals of '1e5',")


def test_episodes_go_to_elan_in_the_videos_time_and_come_back(lab, sheet):
    path = saved(sheet[:1].assign(video="{name}.mp4", video_offset="-2.5"), lab)
    first = study(path, lab / "out", elan=True)
    text = (lab / "out/elan/a_on.eaf").read_text()
    assert 'RELATIVE_MEDIA_URL="../../a_on.mp4"' in text
    assert f'TIME_VALUE="{round(1000 * (first.episodes["start_s"][0] + 2.5))}"' in text
    again = study(path, lab / "out", elan=True, episodes=lab / "out/elan/{name}.eaf")
    np.testing.assert_allclose(again.episodes["start_s"], first.episodes["start_s"], atol=1e-3)
    assert not again.recordings["reviewed"].any()  # nobody changed them
    assert (lab / "out/elan/a_on.eaf").read_text() == text


def test_elan_keeps_what_a_reviewer_said_and_an_empty_export_is_no_review(lab, sheet):
    (lab / "review.csv").write_text(
        "start_s,end_s,type,manifestation,decision\n1,3,Turn,akinetic,added\n5,6,,,unreviewed\n"
    )
    path = saved(sheet[:2].assign(episodes=["review.csv", ""]), lab)
    first = study(path, lab / "out", elan=True, min_duration_s=50)
    files = {"episodes": lab / "out/elan/{name}.eaf", "min_duration_s": 50}
    again = study(saved(sheet[:2], lab), lab / "again", **files)
    said = ["start_s", "reviewer_type", "manifestation", "decision"]
    assert again.episodes[said].values.tolist() == first.episodes[said].values.tolist()
    assert again.episodes[said].values.tolist()[0] == [1, "Turn", "akinetic", "added"]
    assert again.recordings["reviewed"].tolist() == [True, False]
    assert any("left 1 episode undecided" in warning for warning in again.warnings)


def test_only_a_finished_review_checks_a_total(lab, sheet):
    (lab / "part.csv").write_text("start_s,end_s,decision\n1,3,accepted\n5,6,unreviewed\n")
    (lab / "all.csv").write_text("start_s,end_s,decision\n1,3,accepted\n5,6,Accepted\n")
    found = study(saved(sheet.assign(episodes=["all.csv"] * 3 + ["part.csv"]), lab), lab / "out")
    assert found.recordings["unreviewed_episodes"].tolist() == [0, 0, 0, 1]
    assert found.unchecked.startswith("Nobody has checked the whole totals of '1e5',")
    assert page_of(lab / "out").count("(partly reviewed)") == 1


@pytest.mark.parametrize(
    "removed",
    [r'<TIER [^>]*"review notes" />', r"(?s)<ANNOTATION>.*?</ANNOTATION>"],
    ids=["agreed", "corrected"],
)
def test_an_export_that_someone_went_through_is_a_finished_review(lab, sheet, removed):
    path, export = saved(sheet[:1], lab), lab / "out/elan/a_on.eaf"
    study(path, lab / "out", elan=True)
    export.write_text(re.sub(removed, "", export.read_text(), count=1))
    assert study(path, lab / "again", episodes=export, elan=True).unchecked == ""
    assert study(path, lab / "third", episodes=lab / "again/elan/a_on.eaf").unchecked == ""


def test_an_unopened_export_of_adapted_episodes_checks_nothing(lab, sheet):
    drawn = draw(sheet[:2], lab, count=6)
    study(lab / "sheet.csv", lab / "out", elan=True, clips=drawn, ratings=rated(drawn, lab))
    again = study(lab / "sheet.csv", lab / "again", episodes=lab / "out/elan/{name}.eaf")
    assert again.unchecked.startswith("Nobody has checked these totals")
    assert "the reviewed ones were counted" not in again.methods


def test_a_patient_with_no_ratings_in_a_condition_is_named_as_left_out(lab, sheet):
    drawn = draw(sheet, lab, by="medication", count=4)
    ratings = rated(drawn[drawn["file"] != "b_off.csv"], lab)
    found = study(
        lab / "sheet.csv", lab / "out", paired="medication=on,off", clips=drawn, ratings=ratings
    )
    assert "in the 1 patient recorded in both" in found.methods
    assert any("leaves out 1 patient of 2" in warning for warning in found.warnings)
    assert "(1 with a figure)" in page_of(lab / "out")


def test_a_second_study_into_one_folder_loses_nothing(lab, sheet):
    study(saved(sheet[:1], lab), lab / "out")
    first = (lab / "out/patients.csv").read_text()
    assert not study(lab / "sheet.csv", lab / "out").set_aside
    study(saved(sheet[2:3], lab), lab / "out")
    assert [path.read_text() for path in lab.glob("out/set-aside/*/patients.csv")] == [first]


def test_a_calibrated_study_is_judged_on_the_other_recordings(tmp_path):
    for seed in (1, 2):
        walk = simulate_recording(seed)
        table = series_table(walk, labelled=False).assign(Time=walk.time_s, fog=walk.labels[:, 3])
        table.to_csv(tmp_path / f"p_{seed}.csv", index=False)
    model = api.calibrate(tmp_path / "p_2.csv", labels="fog", out=tmp_path / "model")
    table.to_csv(tmp_path / "p_3.csv", index=False, sep=";")  # the same trial, saved again
    found = study(tmp_path, tmp_path / "out", pattern="{patient}_*", labels="fog", model=model)
    assert found.recordings["model_fitted"].tolist() == ["", "calibrated", "calibrated"]
    rows = found.agreement.set_index(["level", "measure"]).loc["recording"]
    assert rows.loc["auc", ["value", "n"]].tolist() == [found.recordings["auc"][0], 1]
    alone = api.detect(tmp_path / "p_1.csv", labels="fog").summary
    assert rows.loc["ap", "value"] == pytest.approx(alone["sample_ap"], abs=0.003)
    assert "threshold was calibrated" in found.methods and "leaves them out" in found.methods
    assert page_of(tmp_path / "out").count("Too few labels for a steady threshold") == 1


def test_a_model_that_trained_on_a_recording_is_not_judged_on_its_patient(lab, sheet, card):
    card |= marks_entry(read_recording(lab / "a_on.csv").unbroken())
    found = study(saved(sheet, lab), lab / "out", labels="fog")
    assert found.recordings["model_fitted"].tolist() == ["trained", "trained on patient", "", ""]
    assert set(found.agreement.query("level == 'patient' and measure == 'kappa'")["n"]) == {1}


def test_a_rater_keeps_their_place_and_rates_only_what_they_have_rows_for(lab, sheet):
    rows = {"a_on": "4,8,Bo\n2,6,Al\n", "a_off": "0,10,Bo\n", "b_on": "0,5,Al\n"}
    for name, text in rows.items():
        (lab / f"{name}.fog.csv").write_text(f"start_s,end_s,rater\n{text}")
    found = study(saved(sheet[:3], lab), lab / "out", labels="{name}.fog.csv")
    frozen_s = found.recordings[["labelled_frozen_s", "rater2_labelled_frozen_s"]]
    np.testing.assert_allclose(frozen_s, [[4, 4], [np.nan, 10], [5, np.nan]])
    assert found.recordings["raters_labelled_s"].notna().tolist() == [True, False, False]
    assert sum("has no row for 1 recording" in warning for warning in found.warnings) == 2
    assert "is 'Al', and rater 2 is 'Bo'" in found.methods


def test_paired_can_be_repeated_and_repeat_gives_reliability(fogkit, lab, sheet):
    path = saved(sheet.assign(visit=["1", "2", "1", "2"]), lab)
    flags = ["--paired", "medication=on,off", "--paired", "visit=2,1", "--timezone", "Europe/Paris"]
    code, out, _ = fogkit("study", path, "--out", lab / "out", *flags)
    assert code == 0 and "off minus on" in out and "1 minus 2" in out
    assert "Wilcoxon" in page_of(lab / "out") and not (lab / "out/reliability.csv").exists()
    assert fogkit("study", path, "--out", lab / "out", "--repeat", "Visit")[0] == 0
    table = pd.read_csv(lab / "out/reliability.csv")
    assert list(table)[:4] == ["measure", "value", "low", "high"]
    assert table["measure"][:3].tolist() == [f"{n}_percent_frozen" for n in ("icc", "sem", "mdc")]


def test_one_patient_gets_no_spread_and_no_empty_comparison(lab, sheet):
    path = saved(sheet.iloc[[0, 3]].assign(patient=["<b>", "2"]), lab)
    found = study(path, lab / "out", paired="medication=on,off")
    page = page_of(lab / "out")
    assert "No patient has both" in page
    assert not re.search("within patients|quartiles|SD|Wilcoxon|t interval", page)
    assert "&lt;b&gt;" in found._repr_html_() and "Nobody has checked" in found._repr_html_()
    assert found.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(FogkitError, match="no figure 'paired', only 'patients'"):
        found.plot("paired")
