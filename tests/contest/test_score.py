import json
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score
from stand_in import assert_refused

from fogkit.tables import text_table

TYPES = ["StartHesitation", "Turn", "Walking"]
HEADER = "Id,StartHesitation,Turn,Walking"
# Public finds its positives at ranks 1, 2, and 1 and 3. The ignored row would spoil all three.
SOLUTION = f"""{HEADER},Usage
1e5_0,1,0,1,Public
1e5_1,0,1,0,Public
1e5_2,0,0,1,Public
1e5_3,0,0,0,Ignored
007_0,1,1,1,Private
007_1,0,0,0,Private
"""
SUBMISSION = f"""{HEADER}
007_1,0.5,0.5,0.5
1e5_3,1,1,1
1e5_0,0.9,0.9,0.9
1e5_1,0.5,0.5,0.5
007_0,0.5,0.5,0.5
1e5_2,0.1,0.1,0.1
"""
BY_HAND = {
    "Public": {
        "mAP": (1 + 1 / 2 + 5 / 6) / 3,
        "StartHesitation": 1,
        "Turn": 1 / 2,
        "Walking": 5 / 6,
    },
    "Private": dict.fromkeys(["mAP", *TYPES], 0.5),
}


@pytest.fixture
def score(fogkit, tmp_path):
    def call(submission=SUBMISSION, solution=SOLUTION, *flags, encoding="utf-8"):
        for name, text in (("mine.csv", submission), ("truth.csv", solution)):
            (tmp_path / name).write_bytes(text.encode(encoding))
        return fogkit("score", tmp_path / "mine.csv", "--solution", tmp_path / "truth.csv", *flags)

    return call


def assert_scores(result, expected):
    assert result[::2] == (0, "")
    assert json.loads(result[1]) == {part: pytest.approx(own) for part, own in expected.items()}


@pytest.mark.parametrize(
    ("save", "encoding"),
    [
        (str, "utf-8"),
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", ";").replace(".", ","), "utf-16"),
        (lambda text: text.replace(",", " , ").lower(), "utf-8"),
    ],
)
def test_scores_worked_by_hand_however_the_files_are_saved(save, encoding, score):
    assert_scores(score(save(SUBMISSION), save(SOLUTION), "--json", encoding=encoding), BY_HAND)


def test_shuffled_blocks_agree_with_scikit_learn_also_without_overlap(score, tmp_path, monkeypatch):
    monkeypatch.setattr(text_table, "_BLOCK_CHARS", 5000)
    rng = np.random.default_rng(0)
    series = np.repeat(["a_1", "b", "0c", "d"], 500)
    truth = pd.DataFrame(rng.random((2000, 3)) < 0.2, columns=TYPES).astype(int)
    truth.index = pd.Index([f"{name}_{i % 500}" for i, name in enumerate(series)], name="Id")
    mine = (truth * 0.2 + rng.random(truth.shape)).round(2)
    truth["Usage"] = np.where(
        rng.random(2000) < 0.3, "Ignored", np.repeat(["Public", "Private"], 1000)
    )
    (tmp_path / "overlapping public test files.txt").write_text("defog\\a_1.csv\r\n", "utf-16")
    (tmp_path / "overlapping private test files.txt").write_text("0c\n")
    expected = {}
    for part in ("Public", "Private"):
        for name, kept in ((part, True), (f"{part} without overlap", np.isin(series, ["b", "d"]))):
            rows = (truth["Usage"] == part) & kept
            own = {t: average_precision_score(truth[t][rows], mine[t][rows]) for t in TYPES}
            expected[name] = {"mAP": np.mean(list(own.values()))} | own
    texts = [
        t.sample(frac=1, random_state=i).to_csv() for i, t in enumerate((mine[TYPES[::-1]], truth))
    ]
    assert_scores(score(*texts, "--json"), expected)
    assert_refused(
        score(texts[0] + texts[0].splitlines(True)[1], texts[1]), "line 2002", "repeated"
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1e5_3,1,1,1\n", "", ("missing 1 Id", "1e5_3")),
        ("1e5_3,", "1e5_4,", ("line 3", "1e5_4", "extra")),
        ("1e5_3,", "7_0,", ("7_0", "extra")),
        ("1e5_3,", "007_1,", ("line 3", "007_1", "repeated")),
        ("1e5_3,", "1e5_03,", ("1e5_03", "not an Id")),
        ("1e5_3,1,1,", "1e5_3,1,,", ("line 3", "Turn is empty")),
        ("1e5_3,1,", "1e5_3,high,", ("line 3", "not a number")),
        ("Turn", "Other", ("no column 'Turn'",)),
        (SUBMISSION, HEADER + "\n", ("no rows",)),
    ],
)
def test_a_faulty_submission(old, new, words, score):
    assert_refused(score(SUBMISSION.replace(old, new)), "mine.csv", *words)


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        (SUBMISSION, "no column 'Usage'"),
        (SOLUTION.replace("007_1", "007_0"), "'007_0' is repeated"),
        (SOLUTION.replace("007_1,0", "007_1,0.5"), "StartHesitation is not 0 or 1"),
        (SOLUTION.replace("Private", "Ignored").replace("Public", "Ignored"), "nothing to score"),
    ],
)
def test_a_faulty_solution(solution, cause, score):
    assert_refused(score(SUBMISSION, solution), "truth.csv", cause)


def test_a_type_that_never_occurs_is_named_and_left_out(score):
    code, out, err = score(SUBMISSION, SOLUTION.replace("007_0,1,1", "007_0,1,0"), "--json")
    assert (code, "Private has no sample of Turn" in err) == (0, True)
    assert json.loads(out)["Private"] == BY_HAND["Private"] | {"Turn": None}


def test_a_misspelt_usage_is_named(score):
    assert "Usage 'Publik'" in score(SUBMISSION, SOLUTION.replace("1,0,Public", "1,0,Publik"))[2]


def test_notebook_10_shows_the_score_of_its_submission(cohort, tmp_path, capfd):
    data = shutil.copytree(cohort, tmp_path / "data")
    truth = pd.read_csv(data / "sample_submission.csv", index_col="Id", dtype={"Id": str})
    truth.iloc[::3] = 1
    truth.assign(Usage="Private").to_csv(data / "official solution.csv")
    cells = nbformat.read(Path(__file__).parents[2] / "notebooks/10_inference.ipynb", 4).cells
    names = {}
    with plt.rc_context():
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            exec(cell.source, names)
            names |= {"data_dir": data, "submission_path": tmp_path / "mine.csv"}
    expected = average_precision_score(truth, pd.read_csv(tmp_path / "mine.csv")[TYPES])
    assert f"Private {expected:.4f}" in capfd.readouterr().out


def test_the_official_solution_is_found_with_the_data(score, fogkit, tmp_path, monkeypatch):
    given = score()[1]
    assert all(word in given for word in ("0.7778", "1st 0.514", "Spilette"))
    (tmp_path / "contest/test/defog").mkdir(parents=True)
    monkeypatch.setenv("FOGKIT_DATA", str(tmp_path / "contest"))
    assert_refused(fogkit("score", tmp_path / "mine.csv"), "official solution.csv", "--from zenodo")
    shutil.copy(tmp_path / "truth.csv", tmp_path / "contest/official solution.csv")
    assert fogkit("score", tmp_path / "mine.csv") == (0, given, "")
