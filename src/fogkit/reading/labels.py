"""Each row's label, from a file of intervals."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.periods import SLACK_S, inside, periods_of
from fogkit.recording import EVENT_TYPES, UNKNOWN
from fogkit.spool import Spool, spans

from .intervals import Target, read_freezes
from .label_columns import GATED
from .options import Notes, Options
from .samples import Samples
from .timing import Timing

NAME = "{name}"
_ROUNDING_S = 1e-5  # intervals are rounded to this, which must not move an edge by a row


def label_from_file(
    samples: Samples,
    name: str,
    path: Path | None,
    timing: Timing,
    start: datetime | None,
    options: Options,
    notes: Notes,
) -> None:
    """A row is frozen if its time is in an interval. `name` and `path` are the recording's."""
    if options.labels_file is None:
        given = ",".join(options.labels)
        raise FogkitError(f"{samples.label}: has no columns of labels, and {given}: no such file")
    duration_s = float(timing.times_s(timing.n_rows - 1, timing.n_rows)[0] + 1 / timing.rate_hz)
    freezes = read_freezes(
        options.labels_file, Target(name, path, options, duration_s, start), notes
    )
    periods_s, kinds = periods_of(freezes.table), freezes.table["type"].to_numpy(dtype=str)
    by_type = np.where(np.isin(kinds, EVENT_TYPES)[:, None], kinds[:, None] == EVENT_TYPES, UNKNOWN)
    is_typed = bool((by_type == 1).any())
    by_type = np.vstack([by_type, np.zeros(len(EVENT_TYPES))]).astype(np.int8)  # last: no freeze
    labels, types = Spool(np.int8), Spool(np.int8, (len(EVENT_TYPES),))
    for span in spans(timing.n_rows):
        time_s = timing.times_s(*span) + _ROUNDING_S
        freeze, is_frozen = np.divmod(np.searchsorted(periods_s.ravel(), time_s), 2)
        known = inside(time_s, freezes.rated_s)
        if samples.rated is not None:
            known &= samples.rated.read(*span)
        labels.append(np.where(known, is_frozen, UNKNOWN))
        if is_typed:
            types.append(
                np.where(known[:, None], by_type[np.where(is_frozen, freeze, -1)], UNKNOWN)
            )
    if samples.rated is not None:
        notes.assumed["Labels"] += GATED
    samples.labels, samples.types = labels, types if is_typed else None
    if not freezes.are_epochs:  # a gap shorter than a row would not show in the labels either
        gaps_s = periods_s[1:, 0] - periods_s[:-1, 1]
        starts_s = periods_s[1:, 0][gaps_s < 1 / timing.rate_hz + SLACK_S]
        samples.freeze_breaks = [timing.row_at(s - _ROUNDING_S) for s in starts_s.tolist()]


def with_own_labels(options: Options, path: Path, name: str) -> Options:
    """Put a recording's name in --labels '{name}.eaf'. The file is beside it, or as given."""
    if NAME not in (given := ",".join(options.labels)):
        return options
    filled = Path(given.replace(NAME, name)).expanduser()
    if not (found := next(filter(Path.is_file, (path.parent / filled, filled)), None)):
        raise FogkitError(f"{path}: has no file of labels {filled}")
    return replace(options, labels=(str(found),))
