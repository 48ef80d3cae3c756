"""What a report can show of a recording."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Trace:
    """Parts of a recording in bins of equal length, end to end."""

    bin_s: float
    stretches: list[tuple[float, float, int]]  # start and end in seconds, and number of bins
    lows: np.ndarray  # (3, bins) in m/s²
    highs: np.ndarray
    scores: np.ndarray  # (4, bins): the highest in each bin, in the order of `LABELS`


@dataclass(frozen=True)
class CloseUps:
    """The signal around episodes, for a recording too long to be drawn in full."""

    trace: Trace
    n_kept: int  # of the episodes
    n_wanted: int


@dataclass(frozen=True)
class Extras:
    """What only some recordings have. The tables are those of a `Detection`."""

    close_ups: CloseUps | None = None
    known_s: np.ndarray | None = None  # (k, 2): the time that has a label; all of it if None
    clock: list[tuple[float, float]] | None = None  # from this time on, add so much for the clock
    masks: pd.DataFrame | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    methods: str = ""
    is_reviewed: bool = False
    is_flipped: bool = False  # the file's vertical is positive when upright
