"""What is peculiar to the tables that ELAN, BORIS and Audacity export."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.tables.cells import listed, name_key, parse_number, shown
from fogkit.tables.small_table import Row, SmallTable, find_name

from .marks import Mark, MarkFile, distinct
from .other_columns import FILE_NAME, NAMELESS
from .times import elapsed_s

BORIS_OWN = re.compile(
    "observation(date|type|duration.*|interval.*)|description|source|timeoffsets?|codingduration"
    "|mediadurations?|total(length|duration)|fps.*|mediafile.*|image.*|behaviou?rtype|status"
)
_ELAN_MEDIA = re.compile(r"#.* -- offset: (-?\d+), duration: [\d:.]+ / ([\d.]+)")
_ELAN_ID = re.compile(r" ?\[a\d+\]$")  # an option of its export
_FRAMES = re.compile(r"\d\d:\d\d:\d\d[:;]\d\d")
_MOST_FORMS = 5  # in which ELAN writes each time
_SAME_TIME_S = 0.01
_ROWS_TRIED = 50


def name_columns(path: Path, table: SmallTable) -> SmallTable:
    """With no header: start and end, or ELAN's tier, starts, ends, durations and text."""
    above = [row for row in table.rows if row[1][0].startswith("#")]
    rows = [row for row in table.rows if not row[1][0].startswith(("#", "\\"))]
    if not rows and any(_ELAN_MEDIA.match(cells[0]) for _, cells in above):
        return SmallTable(["start", "end"], [], "ELAN's export", above)
    width = max((len(cells) for _, cells in rows), default=0)
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    layouts = sorted(_layouts([cells for _, cells in rows[:_ROWS_TRIED]]), reverse=True)
    if not layouts or (len(layouts) > 1 and layouts[0][0] == layouts[1][0]):
        raise FogkitError(
            f"{path}: needs columns named start_s and end_s, or start and duration; "
            f"its first row is {listed((rows or table.rows or [(0, [])])[0][1])}"
        )
    (n_times, _), first, n_forms = layouts[0]
    used = next(i for i in range(first, first + n_forms) if elapsed_s(rows[0][1][i]) is not None)
    is_elan = first > 0 and elapsed_s(rows[0][1][0]) is None
    start, end = ("Begin Time", "End Time") if is_elan else ("start", "end")
    names = {index: f"{NAMELESS}{index + 1}" for index in range(width)}
    names |= {0: "tier"} if is_elan and not FILE_NAME.fullmatch(rows[0][1][0]) else {}
    after = [i for i in range(first + n_times, width) if not FILE_NAME.fullmatch(rows[0][1][i])]
    names |= {after[-1]: "label"} if after else {}
    names = {i: name for i, name in names.items() if not first <= i < first + n_times}
    names = dict(sorted((names | {used: start, used + n_forms: end}).items()))
    rows = [(line, [cells[index] for index in names]) for line, cells in rows]
    form = f"{table.form} with no header, read as start and end"
    return SmallTable(list(names.values()), rows, form, above)


def _layouts(rows: Sequence[list[str]]) -> Iterator[tuple[tuple[int, bool], int, int]]:
    """Where the times may stand: their merit, their first column, and in how many forms."""
    width = len(rows[0]) if rows else 0
    for first in range(min(width, 4)):
        for n_forms in range(1, _MOST_FORMS + 1):
            for n_kinds in (2, 3):  # a duration may follow
                last = first + n_kinds * n_forms
                blocks = [
                    [row[i : i + n_forms] for i in range(first, last, n_forms)] for row in rows
                ]
                if last > width or not all(map(_are_edges, blocks[: 1 if n_forms == 1 else None])):
                    continue
                if n_kinds == 3 and not all(map(_are_edges, blocks)):
                    continue
                row = rows[0]
                styles = {_style(row[first]), _style(row[first + n_forms])}
                beside = [c for c in (*row[:first], *row[last:]) if elapsed_s(c) is not None]
                # A number beside the times must look unlike them, or any two could be meant.
                if last - first > 2 or not styles & set(map(_style, beside)):
                    yield (last - first, len(styles) == 1 and "" not in styles), first, n_forms


def _style(cell: str) -> str:
    return re.sub(r"[\d-]", "", cell)


def _are_edges(block: Sequence[Sequence[str]]) -> bool:
    """Whether cells are a start, an end and perhaps their difference, each in the same forms."""
    times_s = []
    for forms in block:
        first_s, *others_s = [elapsed_s(c) for c in forms if not _FRAMES.fullmatch(c)] or [None]
        if first_s is None or not all(
            s is not None and min(abs(s - first_s), abs(s / 1000 - first_s)) < _SAME_TIME_S
            for s in others_s
        ):
            return False
        times_s.append(first_s)
    start_s, end_s, *length_s = times_s
    return all(abs(end_s - start_s - s) < _SAME_TIME_S for s in length_s)


def without_id(text: str) -> str:
    return _ELAN_ID.sub("", text) if text.endswith("]") else text


def without_repeats(marks: list[Mark]) -> list[Mark]:
    """ELAN may repeat an annotation in the row of each shorter one that it spans."""
    repeats, ends_s = set(), dict[tuple, float]()
    edges_s = [(elapsed_s(mark.start) or 0, -(elapsed_s(mark.end) or 0)) for mark in marks]
    for index in sorted(range(len(marks)), key=edges_s.__getitem__):
        mark, end_s = marks[index], -edges_s[index][1]
        if 0 < end_s <= ends_s.get(key := (mark.tier, mark.text, mark.cells), 0):
            repeats.add(index)
        else:
            ends_s[key] = end_s
    return [mark for index, mark in enumerate(marks) if index not in repeats]


def shift_doubt(path: Path, shift_ms: str) -> str:
    return (
        f"In {path.name}, a linked file is shifted by {shift_ms} ms. Times are read as ELAN's "
        "timeline shows them; check --label-offset."
    )


def with_media_lines(file: MarkFile, above: Sequence[Row]) -> MarkFile:
    media = [found for _, cells in above if (found := _ELAN_MEDIA.match(", ".join(cells)))]
    if not media:
        return file
    shifts = [shift_doubt(file.path, found[1]) for found in media if int(found[1])]
    return replace(file, rated_s=parse_number(media[0][2]), shifts=shifts, title="")


def is_boris(names: Sequence[str]) -> bool:
    return find_name(names, "observationid|mediafilepath") is not None


def boris_facts(table: SmallTable) -> list[dict[str, str]]:
    """For each row, the offset that BORIS applied, and the length of the videos that were rated."""
    above = {name_key(cells[0]): cells[1] for _, cells in table.above if len(cells) > 1}
    offset = find_name(table.names, "timeoffsets?")
    length = find_name(table.names, "mediadurations|totallength")
    return [
        {
            "offset": above.get("timeoffsets", "") if offset is None else cells[offset],
            "length": "" if length is None else cells[length],
        }
        for _, cells in table.rows
    ]


def media_length_s(cell: str) -> float | None:
    """BORIS lists the videos that follow each other, and parts those of its players by |."""
    lengths_s = [elapsed_s(part.strip()) for part in cell.split("|")[0].split(";")]
    return None if None in lengths_s else sum(filter(None, lengths_s))


def pair_events(file: MarkFile, statuses: Sequence[str]) -> MarkFile:
    """BORIS's tabular export has one row for a start, and another for its stop."""
    shared = [i for i, name in enumerate(file.columns) if not name_key(name).startswith("comment")]
    begun: dict[tuple[str, ...], Mark] = {}
    marks = []
    for mark, status in zip(file.marks, statuses, strict=True):
        key = (mark.tier, mark.text, *(mark.cells[index] for index in shared))
        if status.upper() == "START":
            if key in begun:
                marks.append(begun[key])
            begun[key] = replace(mark, end="")
        elif status.upper() == "STOP":
            marks.append(replace(begun.pop(key, replace(mark, start="")), end=mark.end))
        elif status.upper() == "POINT":
            marks.append(mark)
        else:
            raise file.fault(mark, f"{shown(status)} is not START, STOP or POINT")
    return replace(file, marks=marks + list(begun.values()))


def boris_doubts(file: MarkFile, marks: Sequence[Mark]) -> list[str]:
    offsets = distinct(file.facts[mark.where]["offset"] for mark in marks if file.facts)
    return [
        f"In {file.path.name}, BORIS has already added its time offset of {offset} s to every "
        "time. Any --label-offset comes on top of that."
        for offset in offsets[:1]
        if elapsed_s(offset)
    ]
