"""clips.csv. It holds the whole design, so nothing else of the draw needs to be kept."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fogkit.cohorts.studies.conditions import WINDOW
from fogkit.errors import FogkitError
from fogkit.files import PathLike
from fogkit.reading.intervals.times import elapsed_s
from fogkit.tables.cells import MISSING, listed, name_key, shown
from fogkit.tables.small_table import read_small_table

from .sources import Source, short_key

CLIPS_NAME, FORMAT_VERSION = "clips.csv", 1
FIRST_COLUMNS = ("clip", "file", "patient", "start_s", "end_s")
# The columns of --by stand between these two groups.
LAST_COLUMNS = (
    "recording", "video", "video_offset_s", "stands_for_s", "stratum", "strata", "rest",
    "drawn_by", "pool", "checksum", "format_version",
)  # fmt: skip
_NUMBERS = (
    "format_version", "start_s", "end_s", "video_offset_s", "stands_for_s", "stratum", "strata",
    "rest",
)  # fmt: skip
NOT_AS_WRITTEN = (
    "is not as `fogkit clips` wrote it; run that again as before, and the ratings will still hold"
)
TableSource: TypeAlias = PathLike | pd.DataFrame


def clip_name(checksum: str, start_s: float, end_s: float, video_offset_s: float) -> str:
    """The same for the same seconds of a recording and of its video, in any draw."""
    return short_key("c", checksum, *(round(1000 * s) for s in (start_s, end_s, video_offset_s)))


def clips_table(
    sources: Sequence[Source],
    drawn: pd.DataFrame,
    by: Sequence[str],
    videos: Sequence[str],
    offsets_s: Sequence[float],
) -> pd.DataFrame:
    """What `draw_clips` gave, as clips.csv has it. Each source has a video and its offset."""
    taken = set(map(name_key, (*FIRST_COLUMNS, *LAST_COLUMNS, "source")))
    conditions = [name for name in by if name_key(name) not in taken]
    rows = []
    for clip in drawn.to_dict("records"):
        source, offset_s = sources[clip["source"]], round(offsets_s[clip["source"]], 3)
        rows.append(
            {WINDOW: " + ".join(clip["windows"]), **source.trial.about, **clip}
            | {
                "clip": clip_name(source.checksum, clip["start_s"], clip["end_s"], offset_s),
                "video": videos[clip["source"]],
                "video_offset_s": offset_s,
                "rest": int(clip["rest"]),
                "drawn_by": ",".join(by),
                "checksum": source.checksum,
                "format_version": FORMAT_VERSION,
            }
        )
    return pd.DataFrame(rows, columns=[*FIRST_COLUMNS, *conditions, *LAST_COLUMNS])


def label_of(table: TableSource, otherwise: str) -> str:
    return otherwise if isinstance(table, pd.DataFrame) else str(table)


def read_clips(table: TableSource) -> pd.DataFrame:
    """The clips by name, in the order of their pools and strata."""
    label, rows = label_of(table, "the clips"), []
    for where, row in text_rows(table, label, [*FIRST_COLUMNS, *LAST_COLUMNS]):
        numbers = {name: number_in(row, name, where) for name in _NUMBERS}
        if numbers["format_version"] > FORMAT_VERSION:
            raise FogkitError(
                f"{where}: has format version {shown(row['format_version'])}, but this fogkit "
                f"reads {FORMAT_VERSION}; upgrade fogkit"
            )
        times_s = [numbers[name] for name in ("start_s", "end_s", "video_offset_s")]
        is_sound = not any(map(math.isnan, numbers.values())) and numbers["stands_for_s"] > 0
        if not is_sound or row["clip"].lower() != clip_name(row["checksum"].lower(), *times_s):
            raise FogkitError(f"{where}: {NOT_AS_WRITTEN}")
        rows.append(row | numbers | {n: row[n].lower() for n in ("clip", "checksum", "pool")})
    clips = pd.DataFrame(rows, columns=[*FIRST_COLUMNS, *LAST_COLUMNS])
    for _, pool in clips.groupby("pool"):
        if sorted(pool["stratum"]) != list(range(1, int(pool["strata"].max()) + 1)):
            raise FogkitError(
                f"{label}: has {len(pool):,} rows where {pool['strata'].max():,.0f} clips of "
                f"patient {shown(pool['patient'].iloc[0])} were drawn; remove or repeat none"
            )
    if clips["drawn_by"].nunique() > 1 or clips["clip"].duplicated().any():
        raise FogkitError(f"{label}: mixes the clips of several draws")
    clips = clips.astype(dict.fromkeys(_NUMBERS, float)).astype({"rest": bool})
    clips["length_s"] = clips["end_s"] - clips["start_s"]
    return clips.sort_values(["pool", "stratum"]).set_index("clip")


def text_rows(
    table: TableSource, label: str, columns: Sequence[str]
) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row's place in words, and its cells in these columns, as text."""
    keys = [name_key(name) for name in columns]
    if isinstance(table, pd.DataFrame):
        names, cells = list(map(str, table)), table.astype(object).where(table.notna(), "")
        rows = list(enumerate(([str(c).strip() for c in row] for row in cells.to_numpy()), 1))
    else:
        found = read_small_table(
            Path(table).expanduser(), lambda row: keys[0] in map(name_key, row)
        )
        names, rows = found.names, found.rows
    places = [name_key(name) for name in names]
    if lacking := [name for name in columns if name_key(name) not in places]:
        raise FogkitError(f"{label}: lacks the columns {listed(lacking)}")
    if twice := [name for name in columns if places.count(name_key(name)) > 1]:
        raise FogkitError(f"{label}: has two columns named {shown(twice[0])}")
    n_named = max(number for number, name in enumerate(names, 1) if name)
    for line, row in rows:
        if any(row[n_named:]):
            raise FogkitError(
                f"{label}: row {line}: has more cells than the header; "
                "put quotes around a cell that holds the separator"
            )
        if any(row):
            yield f"{label}: row {line}", {n: row[places.index(name_key(n))] for n in columns}


def number_in(row: dict[str, str], column: str, where: str) -> float:
    """NaN for an empty cell."""
    if row[column].lower() in (*MISSING, "-"):
        return math.nan
    if (value := elapsed_s(row[column])) is None:
        raise FogkitError(f"{where}: {column!r} is {shown(row[column])}, not a number")
    return value
