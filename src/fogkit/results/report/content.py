"""What a report can show of a recording."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fogkit.detection.wall_clock import Clock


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
    n_cut: int = 0  # of those kept: so long that only their two ends are


@dataclass(frozen=True)
class PageTable:
    title: str
    headings: list[str]
    rows: list[tuple[list[str], tuple[float, float] | None]]  # cells, and the time they cover
    note: str = ""


@dataclass(frozen=True)
class Links:
    """What belongs with a recording that is part of a study."""

    study: str = ""  # its page, as a path from the report's folder
    video: str = ""  # only named: the reader picks the file
    video_offset_s: float = 0.0  # by which the video starts after the sensor


@dataclass(frozen=True)
class Extras:
    """What only some recordings have. The tables are those of a `Detection`."""

    close_ups: CloseUps | None = None
    known_s: np.ndarray | None = None  # (k, 2): the time that has a label; all of it if None
    clock: Clock | None = None
    masks: pd.DataFrame | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    runs_s: dict[str, np.ndarray] = field(default_factory=dict)  # upright, and walking
    doses_s: np.ndarray | None = None
    facts: dict[str, PageTable] = field(default_factory=dict)  # tables that no review changes
    methods: str = ""
    is_reviewed: bool = False
    is_flipped: bool = False  # the file's vertical is positive when upright
    rejected: pd.DataFrame | None = None  # the model's episodes that a review left out
    suggested: pd.DataFrame | None = None  # stretches that score just under the threshold
    n_suggested: int = 0  # before the likeliest were picked
    suggested_from: float = 0.0  # their lowest score
    links: Links = Links()
    origin: str = ""  # identifies the input, whatever the model
    replaced: list[dict[str, Any]] = field(default_factory=list)  # see `version_1_pages`
