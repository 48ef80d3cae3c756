"""Finding the time that each clip was drawn from, in a study's recordings as they are now."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fogkit.cohorts.studies.conditions import WINDOW, value_key
from fogkit.errors import FogkitError
from fogkit.periods import periods_of
from fogkit.tables.cells import listed, shown

from .frame import parts_of, pools_of
from .sources import Source

_ROUNDING_S = 0.003  # of each part's edges to whole milliseconds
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
    found, gone = [clips[:0].assign(source=0, part=0)], []
    for key, drawn in clips.groupby("pool"):
        if (pool := parts[parts["pool"] == key]).empty:
            _refuse_changed(sources, drawn, label, left_out)
            gone.append(drawn["patient"].iloc[0])
            continue
        unlabelled_s = pool.loc[~pool["labelled"], "length_s"]
        if (unlabelled_s - _ROUNDING_S).sum() > drawn["stands_for_s"].sum():
            raise FogkitError(
                f"{label}: leaves out time of patient {shown(drawn['patient'].iloc[0])} that had "
                f"labels when the clips were drawn, and has none now; {_AGAIN}"
            )
        found.append(_placed(sources, drawn, pool, label))
    if gone and len(found) == 1:
        raise FogkitError(f"{label}: none of its clips is of this study's recordings")
    doubts = []
    if gone:
        patients = listed(list(dict.fromkeys(gone)))
        doubts.append(f"Some clips of {patients} are not used: their recordings are not here.")
    return parts, pd.concat(found), doubts


def _placed(
    sources: Sequence[Source], clips: pd.DataFrame, pool: pd.DataFrame, label: str
) -> pd.DataFrame:
    checksums = np.array([sources[index].checksum for index in pool["source"]])
    (starts_s, ends_s), middles_s = periods_of(pool).T, periods_of(clips).mean(axis=1)[:, None]
    holds = clips["checksum"].to_numpy(str)[:, None] == checksums
    holds &= (starts_s <= middles_s) & (middles_s <= ends_s)
    if not holds.any(axis=1).all():
        raise FogkitError(f"{label}: is not as `fogkit clips` wrote it; draw the clips again")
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
