"""What every reader returns, and the names of its columns."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .errors import FogkitError

GRAVITY_M_S2 = 9.80665
AXES = ("AccV", "AccML", "AccAP")  # vertical, medio-lateral, antero-posterior
EVENT_TYPES = ("StartHesitation", "Turn", "Walking")
LABELS = (*EVENT_TYPES, "freeze")  # freeze: any of the types, or a freeze of unknown type
FREEZE = LABELS.index("freeze")
UNKNOWN = -1
HOME_SOURCES = ("defog", "notype")  # the contest's series whose AccAP is mirrored against the lab's
UNKNOWN_METADATA: Mapping[str, Any] = {"Medication": "", "Sex": ""} | dict.fromkeys(
    ("Visit", "Test", "Age", "YearsSinceDx", "UPDRSIII_On", "UPDRSIII_Off", "NFOGQ"), math.nan
)


@dataclass(frozen=True)
class SeriesInfo:
    """What is known of a series besides its signal, and never its labels.

    metadata: by the contest's column names. What is not known is "" or NaN.
    """

    id: str = ""
    subject: str = ""
    source: str = ""
    metadata: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "metadata", {**UNKNOWN_METADATA, **self.metadata})


@dataclass(frozen=True, eq=False)
class Recording:
    """One unbroken series from one person.

    signal: (n, channels) float32 in SI units. For freezing data the channels are `AXES` in m/s²,
        with the contest's signs: upright, AccV is near -9.8.
    labels: (n, classes) int8 of 1, 0 or `UNKNOWN`. For training, floats may lie between 0 and 1.
    label_names: of those classes. Three or four that have no names are `LABELS`.
    mask: (n,) bool, true where a sample counts in training and scoring.
    source: the part of a data set that it came from, such as "tdcsfog".
    metadata: as in `SeriesInfo`.
    """

    id: str
    subject: str
    rate_hz: float
    signal: np.ndarray
    labels: np.ndarray
    mask: np.ndarray
    source: str = ""
    label_names: tuple[str, ...] = ()
    metadata: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not len(self.signal) == len(self.labels) == len(self.mask):
            raise ValueError(f"{self.id}: signal, labels and mask differ in length")
        n_classes = self.labels.shape[-1]
        if len(self.label_names) != n_classes:  # none given, or left from labels that were replaced
            names = LABELS[:n_classes] if n_classes in (3, 4) else numbered_classes(n_classes)
            object.__setattr__(self, "label_names", names)

    def check_freezing_labels(self) -> None:
        if tuple(self.label_names) not in (LABELS, EVENT_TYPES):
            raise FogkitError(
                f"{self.id}: its labels are {', '.join(self.label_names)}; "
                f"those of freezing are {', '.join(LABELS)}"
            )

    def __len__(self) -> int:
        return len(self.signal)

    @property
    def info(self) -> SeriesInfo:
        return SeriesInfo(self.id, self.subject, self.source, self.metadata)

    @property
    def duration_s(self) -> float:
        return len(self) / self.rate_hz

    @property
    def time_s(self) -> np.ndarray:
        return np.arange(len(self)) / self.rate_hz

    @property
    def targets(self) -> np.ndarray:
        """The labels, with `UNKNOWN` wherever a sample does not count."""
        return np.where(self.mask[:, None], self.labels, np.int8(UNKNOWN))

    @cached_property
    def cache_identity(self) -> bytes:
        digest = hashlib.sha256(f"{self.id}|{self.subject}|{float(self.rate_hz)}".encode())
        for array in (self.signal, self.labels, self.mask):
            digest.update(array.tobytes())
        return digest.digest()


def numbered_classes(n_classes: int) -> tuple[str, ...]:
    return tuple(f"class {number}" for number in range(n_classes))


def fingerprint(recordings: Iterable[Recording]) -> str:
    """A short hash that changes with any sample, label, subject or their order."""
    return hashlib.sha256(b"".join(r.cache_identity for r in recordings)).hexdigest()[:16]


def sources_with(recordings: Iterable[Recording], n_subjects: int) -> list[str]:
    """The sources that have at least so many subjects, if there are several to tell apart."""
    people = Counter(source for source, _ in {(r.source, r.subject) for r in recordings})
    sources = sorted(source for source, n in people.items() if n >= n_subjects)
    return sources if len(sources) > 1 else []


def describe_data(recordings: Sequence[Recording]) -> dict[str, Any]:
    return {
        "subjects": len({r.subject for r in recordings}),
        "series": dict(Counter(r.source for r in recordings).most_common()),
        "hours": round(sum(r.duration_s for r in recordings) / 3600, 1),
        "fingerprint": fingerprint(recordings),
    }
