"""Finding the time that each clip was drawn from, in a study's recordings as they are now."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fogkit.cohorts.studies.conditions import WINDOW, value_key
from fogkit.cohorts.studies.plan import Task
from fogkit.errors import FogkitError
from fogkit.periods import SLACK_S, inside, periods_of
from fogkit.tables.cells import listed, shown

from .frame import parts_of, pools_of
from .sources import Source
from .table import NOT_AS_WRITTEN

_ROUNDING_S = 0.003  # of each part's edges to whole milliseconds
_SAVING_S = 0.05  # a spreadsheet may keep one decimal of each stratum's time
_OTHER_GATE = 0.02  # the share of the active time that may have become rest, or the reverse
_AGAIN = "run `fogkit clips` again with the study's sheet and flags"


def drawn_by(clips: pd.DataFrame) -> list[str]:
    return [name for names in clips["drawn_by"][:1] for name in names.split(",") if name]


def matched(
    sources: Sequence[Source],
    clips: pd.DataFrame,
    label: str,
    left_out: Sequence[Mapping[str, str]] = (),
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The `parts_of` the sources with their pool, the clips with their source and part, and doubts.

    Clips of a patient or condition that has left the study are dropped.
    """
    by, parts = drawn_by(clips), parts_of(sources)
    if lacking := [name for name in by if name not in (*sources[0].trial.about, WINDOW)]:
        raise FogkitError(f"{label}: was drawn by {listed(lacking)}, which the sheet does not have")
    parts["pool"] = ""
    for key, pool in pools_of(sources, parts, by):
        parts.loc[pool.index, "pool"] = key
    found, gone, regated = [clips[:0].assign(source=0, part=0)], [], []
    for key, drawn in clips.groupby("pool"):
        if (pool := parts[parts["pool"] == key]).empty:
            _refuse_changed(sources, drawn, label, left_out)
            gone.append(drawn["patient"].iloc[0])
            continue
        found.append(placed := _placed(sources, drawn, pool, label))
        patient = sources[placed["source"].iloc[0]].trial.about["patient"]
        unlabelled = pool[~pool["labelled"]]
        if _excess_s(pool, drawn) < 0:
            raise FogkitError(f"{label}: {NOT_AS_WRITTEN}")
        if _excess_s(unlabelled, drawn) > 0:
            raise FogkitError(
                f"{label}: leaves out time of patient {shown(patient)} that had labels when the "
                f"clips were drawn, and has none now; {_AGAIN}"
            )
        if _has_other_rest(unlabelled, drawn):
            regated.append(patient)
    if gone and len(found) == 1:
        raise FogkitError(f"{label}: none of its clips is of this study's recordings")
    doubts = []
    if gone:
        patients = listed(list(dict.fromkeys(gone)))
        doubts.append(f"Some clips of {patients} are not used: their recordings are not here.")
    if regated:
        doubts.append(
            f"Other time of {listed(list(dict.fromkeys(regated)))} is rest now than when the clips "
            "were drawn, with other flags or another fogkit. Trust only the estimates for the "
            "groups that the clips were drawn by."
        )
    return parts, pd.concat(found), doubts


def times_by_rest(parts: pd.DataFrame, drawn: pd.DataFrame) -> pd.Series:
    """The seconds of some parts of a pool, by whether its draw took them for rest.

    If they are all that was drawn from, the draw's own account holds, whatever the gate says now.
    """
    if _excess_s(parts, drawn) == 0:
        times_s = drawn.groupby("rest")["stands_for_s"].sum()
        return times_s * parts["length_s"].sum() / times_s.sum()
    return parts["length_s"].groupby(parts["rest"] & drawn["rest"].any()).sum()


def moved_videos(
    sources: Sequence[Source], tasks: Sequence[Task], clips: pd.DataFrame
) -> list[str]:
    """A doubt about the recordings whose video has another offset than its clips were shown at."""
    moved = []
    for source, task in zip(sources, tasks, strict=True):
        its_clips = clips[clips["checksum"] == source.checksum]
        its_clips = its_clips[inside(periods_of(its_clips).mean(axis=1), source.trial.counted())]
        is_other = (its_clips["video_offset_s"] - task.video_offset_s).abs() > SLACK_S
        if (task.video or task.video_offset_s) and is_other.any():
            moved.append(source.trial.about["recording"])
    if not moved:
        return []
    return [
        f"The video offset of {listed(moved)} has changed since the clips were drawn, so their "
        "ratings may be of other seconds. Run fogkit clips again, and rate those clips anew."
    ]


def _excess_s(parts: pd.DataFrame, drawn: pd.DataFrame) -> float:
    """How much longer the parts are than the time that was drawn from; 0 if only by rounding."""
    excess_s = parts["length_s"].sum() - drawn["stands_for_s"].sum()
    return excess_s if abs(excess_s) > _ROUNDING_S * len(parts) + _SAVING_S * len(drawn) else 0


def _has_other_rest(parts: pd.DataFrame, drawn: pd.DataFrame) -> bool:
    if not drawn["rest"].any():
        return False
    then_s = drawn.groupby("rest")["stands_for_s"].sum()
    gained_s = parts.groupby("rest")["length_s"].sum() - then_s
    return bool((gained_s > _OTHER_GATE * then_s.loc[False]).any())


def _placed(
    sources: Sequence[Source], clips: pd.DataFrame, pool: pd.DataFrame, label: str
) -> pd.DataFrame:
    checksums = np.array([sources[index].checksum for index in pool["source"]])
    (starts_s, ends_s), middles_s = periods_of(pool).T, periods_of(clips).mean(axis=1)[:, None]
    holds = clips["checksum"].to_numpy(str)[:, None] == checksums
    holds &= (starts_s <= middles_s) & (middles_s <= ends_s)
    if not holds.any(axis=1).all():
        raise FogkitError(f"{label}: {NOT_AS_WRITTEN}")
    rows = pool.iloc[holds.argmax(axis=1)]
    return clips.assign(source=rows["source"].to_numpy(), part=rows.index)


def _refuse_changed(
    sources: Sequence[Source],
    clips: pd.DataFrame,
    label: str,
    left_out: Sequence[Mapping[str, str]],
) -> None:
    """A pool that is not found is either gone altogether, or no longer what was sampled."""
    checksums = {source.checksum for source in sources}
    abouts = [source.trial.about for source in sources]
    errors = {about["file"]: about["error"] for about in left_out}
    patient = clips["patient"].iloc[0]
    theirs = {a["recording"] for a in abouts if value_key(a["patient"]) == value_key(patient)}
    files = {about["file"] for about in abouts}
    for file, recording, checksum in clips[["file", "recording", "checksum"]].to_numpy():
        if file in errors:
            raise FogkitError(f"{label}: has clips of a recording that is left out; {errors[file]}")
        if checksum not in checksums and (file in files or recording in theirs):
            raise FogkitError(
                f"{file}: has changed since the clips of {label} were drawn from it; put the "
                f"earlier file back, or {_AGAIN}"
            )
    is_only_pool = not drawn_by(clips)
    if checksums & set(clips["checksum"]) or (theirs and is_only_pool):
        raise FogkitError(
            f"{label}: the recordings, windows or conditions of patient {shown(patient)} have "
            f"changed since the clips were drawn; {_AGAIN}"
        )
