"""The contest's leaderboard, offline: a submission against the solution. Ids are integers here."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.recording import EVENT_TYPES
from fogkit.scoring.metrics import average_precision, mean_of_known
from fogkit.tables.cells import shown
from fogkit.tables.numeric_table import read_blocks, text_cells
from fogkit.tables.sniffing import find_encoding
from fogkit.tables.table import Block, Table
from fogkit.words import plural

# mAP on the private test series, by final place.
PUBLISHED = {"1st": 0.514, "5th": 0.390, "8th": 0.356, "10th": 0.348, "50th": 0.306}
PUBLISHED_CREDIT = (
    "Dorian Spilette, Human Activity Recognition using Deep Learning, table 7.4; "
    "8th: Jan Brederecke, arXiv:2307.03475"
)
WITHOUT_OVERLAP = "without overlap"
SOLUTION_NAME = "official solution.csv"
IGNORED = "Ignored"
_OVERLAP_LISTS = "overlapping * test files.txt"
_ID = r"^.+_(0|[1-9]\d{0,9})$"
_TIME_BITS = 34  # holds ten digits


@dataclass(frozen=True)
class Solution:
    """Rows in the order of their `keys`: the series' place in `series`, then the time.

    labels: (n, 3) of 0 and 1. usage: each row's place in `parts`, such as Public or Ignored.
    """

    path: Path
    series: list[str]
    parts: list[str]
    keys: np.ndarray
    labels: np.ndarray
    usage: np.ndarray

    def rows_of(self, series: set[str]) -> np.ndarray:
        return np.array([name in series for name in self.series])[self.keys >> _TIME_BITS]

    def id_at(self, row: int) -> str:
        number, time = divmod(int(self.keys[row]), 1 << _TIME_BITS)
        return shown(f"{self.series[number]}_{time}")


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
        by_type = np.array(
            [average_precision(labels[rows], scores[rows]) for labels, scores in columns]
        )
        table[name] = [float(mean_of_known(by_type)), *by_type]
    return pd.DataFrame.from_dict(table, "index", columns=["mAP", *EVENT_TYPES])


def read_solution(path: Path) -> Solution:
    series: dict[str, int] = {}
    parts: dict[str, int] = {}
    pieces = []
    for table, block in read_blocks(path, ("Id", "Usage", *EVENT_TYPES), text=("Id", "Usage")):
        names = pc.utf8_title(text_cells(table, block, "Usage"))
        labels = _numbers(table, block)
        counted = pc.not_equal(names, IGNORED).to_numpy(zero_copy_only=False)
        _require(table, block, (labels == 0) | (labels == 1) | ~counted[:, None], "is not 0 or 1")
        usage = _numbered(names, parts).astype(np.int32)
        pieces.append((_keys(table, block, series), (labels == 1).astype(np.int8), usage))
    keys, labels, usage = map(np.concatenate, zip(*pieces, strict=True))
    del pieces
    order = np.argsort(keys, kind="stable")
    solution = Solution(path, list(series), list(parts), keys[order], labels[order], usage[order])
    if len(repeated := np.flatnonzero(np.diff(solution.keys) == 0)):
        raise FogkitError(f"{path}: Id {solution.id_at(repeated[0])} is repeated")
    if solution.parts == [IGNORED]:
        raise FogkitError(f"{path}: every row's Usage is {IGNORED}, so there is nothing to score")
    return solution


def read_scores(path: Path, solution: Solution) -> np.ndarray:
    """A submission's scores (n, 3) in the solution's order. It must have each of those ids once."""
    series = {name: number for number, name in enumerate(solution.series)}
    scores = np.empty((len(solution.keys), len(EVENT_TYPES)))
    seen = np.zeros(len(scores), dtype=bool)
    for table, block in read_blocks(path, ("Id", *EVENT_TYPES), text=["Id"]):
        keys = _keys(table, block, series)
        order = np.argsort(keys, kind="stable")  # sorted keys are found many times quicker
        rows = np.minimum(np.searchsorted(solution.keys, keys[order]), len(scores) - 1)
        faults = {
            f"is extra: {solution.path.name} does not have it": solution.keys[rows] != keys[order],
            "is repeated": seen[rows] | (np.diff(rows, prepend=-1) == 0),
        }
        for cause, is_faulty in faults.items():
            if is_faulty.any():
                first = int(order[is_faulty].min())
                name = shown(text_cells(table, block, "Id")[first].as_py())
                raise table.fault(block, first, f"Id {name} {cause}")
        values = _numbers(table, block)
        _require(table, block, np.isfinite(values), "is empty or not a finite number")
        scores[rows], seen[rows] = values[order], True
    if n_missing := int((~seen).sum()):
        raise FogkitError(
            f"{path}: is missing {plural(n_missing, 'Id')} of the {len(seen):,} in "
            f"{solution.path.name}, such as {solution.id_at(int(seen.argmin()))}"
        )
    return scores


def overlapping_series(solution: Solution) -> set[str]:
    """The series whose patients are also in train/, by the lists beside the solution."""
    found: set[str] = set()
    for path in sorted(solution.path.parent.glob(_OVERLAP_LISTS)):
        content = path.read_bytes()
        encoding = find_encoding(path, content)
        # Whatever stands around the names: folders, .csv, quotes or commas.
        words = set(re.findall(r"[\w-]+", content.decode(encoding, errors="replace")))
        found |= words & set(solution.series)
    return found


def _numbers(table: Table, block: Block) -> np.ndarray:
    return np.column_stack([table.numbers(block, table.require(name)) for name in EVENT_TYPES])


def _require(table: Table, block: Block, is_valid: np.ndarray, cause: str) -> None:
    if not is_valid.all():
        row, column = np.argwhere(~is_valid)[0]
        raise table.fault(block, row, f"{EVENT_TYPES[column]} {cause}")


def _keys(table: Table, block: Block, series: dict[str, int]) -> np.ndarray:
    ids = text_cells(table, block, "Id")
    # Matching and then splitting is several times quicker than extracting the pattern's groups.
    if (row := pc.index(pc.match_substring_regex(ids, _ID), False).as_py()) >= 0:
        cause = f"{shown(ids[row].as_py())} is not an Id of the form <series>_<Time>"
        raise table.fault(block, row, cause)
    split = pc.split_pattern(ids, "_", max_splits=1, reverse=True)
    times = pc.list_element(split, 1).cast(pa.int64()).to_numpy()
    return _numbered(pc.list_element(split, 0), series) << _TIME_BITS | times


def _numbered(cells: pa.StringArray, numbers: dict[str, int]) -> np.ndarray:
    """Each cell's number; a new text is added to `numbers`."""
    encoded = cells.dictionary_encode()
    codes = [numbers.setdefault(text, len(numbers)) for text in encoded.dictionary.to_pylist()]
    return np.array(codes, dtype=np.int64)[encoded.indices.to_numpy()]
