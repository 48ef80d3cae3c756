"""The contest's leaderboard, offline."""

from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.files import PathLike
from fogkit.recording import EVENT_TYPES
from fogkit.scoring.metrics import average_precision, mean_of_known

from .solution import IGNORED, overlapping_series, read_scores, read_solution

# mAP on the private test series, by final place.
PUBLISHED = {"1st": 0.514, "5th": 0.390, "8th": 0.356, "10th": 0.348, "50th": 0.306}
PUBLISHED_CREDIT = (
    "Dorian Spilette, Human Activity Recognition using Deep Learning, table 7.4; "
    "8th: Jan Brederecke, arXiv:2307.03475"
)
WITHOUT_OVERLAP = "without overlap"


def score_submission(submission: PathLike, solution: PathLike) -> pd.DataFrame:
    """mAP and each type's average precision, with a row for each `Usage` that counts.

    Where the lists of overlapping series lie beside the solution, further rows leave those series
    out. A type that never occurs in a part is NaN, and is left out of its mAP.
    """
    truth = read_solution(Path(solution).expanduser())
    scores = read_scores(Path(submission).expanduser(), truth)
    names = sorted(set(truth.parts) - {IGNORED}, key=lambda name: (name != "Public", name))
    parts = {name: truth.usage == truth.parts.index(name) for name in names}
    if overlapping := overlapping_series(truth):
        is_new = ~truth.rows_of(overlapping)
        parts |= {f"{name} {WITHOUT_OVERLAP}": rows & is_new for name, rows in parts.items()}
    table = {}
    for name, rows in parts.items():
        columns = zip(truth.labels.T, scores.T, strict=True)
        by_type = np.array([average_precision(labels[rows], own[rows]) for labels, own in columns])
        table[name] = [float(mean_of_known(by_type)), *by_type]
    return pd.DataFrame.from_dict(table, "index", columns=["mAP", *EVENT_TYPES])
