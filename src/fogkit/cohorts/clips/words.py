"""What a study says about its rated clips."""

import math
import shlex
from collections.abc import Sequence

import pandas as pd

from fogkit.tables.cells import listed, shown
from fogkit.words import duration_text, plural

from .estimate import REST_ALLOWANCE
from .matching import drawn_by
from .table import TableSource, label_of


def origin(ratings: TableSource | Sequence[TableSource]) -> str:
    given = [ratings] if isinstance(ratings, str) or not isinstance(ratings, Sequence) else ratings
    return ", ".join(label_of(one, "the ratings") for one in given) or "the ratings"


def advice(estimates: pd.DataFrame, keys: Sequence[str], clips: pd.DataFrame) -> str:
    """Whose interval is widest, and what would narrow it."""
    widths = estimates["estimated_high"] - estimates["estimated_low"]
    row, width = estimates.loc[widths.idxmax()], widths.max()
    if width < 0.05:
        return "All the time was rated, so sampling adds no error."
    whose = ", ".join(shown(row[key]) for key in keys)
    text = f"The widest interval is that of {whose}: {width:.1f} points."
    if n_unrated := row["clips"] - row["clips_rated"]:
        return f"{text} Rating its {plural(n_unrated, 'unrated clip')} would narrow it."
    theirs = clips[clips["patient"] == row["patient"]]
    if others := [key for key in keys if key not in ("patient", *drawn_by(clips))]:
        by = shlex.quote(",".join([*drawn_by(clips), *others]))
        return f"{text} Clips drawn with --by {by} would narrow it."
    if not row["clips"]:
        return f"{text} It has no clips yet: run fogkit clips again."
    count = int(theirs["strata"].max())
    # The error shrinks with the root of the number of clips, and with the time that is left.
    seen = min(theirs["length_s"].sum() / theirs["stands_for_s"].sum(), 0.5)
    narrower = width * math.sqrt((1 - 2 * seen) / (2 - 2 * seen))
    flag = shlex.quote(f"{row['patient']}={2 * count}")
    each = " in each condition" if drawn_by(clips) else ""
    return (
        f"{text} Up to {count} more clips{each} would narrow it to about {round(narrower, 1):.2g}: "
        f"run fogkit clips again with --count-for {flag}. The ratings already made are kept."
    )


def doubts(clips: pd.DataFrame, unsampled: Sequence[str]) -> list[str]:
    """`unsampled` names the recordings that have neither labels nor a draw."""
    found = []
    for patient, unrated in clips[clips["share"].isna()].groupby("patient"):
        found.append(
            f"Patient {shown(patient)} has {plural(len(unrated), 'clip')} not rated, so the "
            f"interval allows for anything there: {listed(sorted(unrated.index), 50, str)}."
        )
    if unsampled:
        found.append(
            f"No clips were drawn for {listed(unsampled)}, so there is no estimate for that time. "
            "Run fogkit clips again."
        )
    is_free = (clips.loc[clips["rest"], "share"] == 0).groupby(clips["patient"]).all()
    if is_free.any():
        found.append(
            f"Most of the time of {listed(list(is_free.index[is_free]))} is rest, and its few "
            f"clips show no freeze. The interval assumes that at most {REST_ALLOWANCE:.0%} of the "
            "rest is frozen."
        )
    return found


def methods(clips: pd.DataFrame, has_labels: bool) -> str:
    if clips.empty:
        return "Time frozen was counted from the labels." if has_labels else ""
    counts, rated = clips.groupby("pool").size(), clips[clips["share"].notna()]
    number = f"{counts.min()} to {counts.max()}" if counts.nunique() > 1 else str(counts.max())
    sentences = [
        "Time frozen was estimated from a stratified random sample of clips of up to "
        f"{clips['length_s'].max():.3g} s, {number} for each "
        f"{' and '.join(['patient', *drawn_by(clips)])}.",
        "Strata were formed by the model's score and by time, and one clip was drawn from each "
        "with probability proportional to its length.",
        f"Of {plural(len(clips), 'clip')}, {len(rated):,} were rated "
        f"({duration_text(rated['length_s'].sum())}), and each was weighted by the time in its "
        "stratum.",
        "The 95% intervals are Clopper-Pearson intervals on the effective sample size (Korn and "
        "Graubard 1998), with the variance from successive differences between strata; they do "
        "not include the rater's error.",
    ]
    if clips["rest"].any():
        sentences.append(
            "Where most of the time was rest, that was sampled apart and more thinly "
            f"({plural(int(clips['rest'].sum()), 'clip')}); if its clips showed no freeze, the "
            f"interval allowed for {REST_ALLOWANCE:.0%} of it being frozen."
        )
    if len(rated) < len(clips):
        sentences.append(
            "Unrated clips were interpolated from neighbouring strata, and the intervals were "
            "widened to cover their being wholly frozen or wholly free."
        )
    if has_labels:
        sentences.append("Time that had labels was counted from them, without sampling.")
    sentences.append(
        "Adapted figures come from a ridge logistic regression of the ratings on the model's log "
        "odds, band powers, patient and condition, and its agreement was cross-validated by clip."
    )
    return " ".join(sentences)
