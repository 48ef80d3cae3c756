"""What a person decided about episodes, kept apart from what the model found or guessed."""

import numpy as np
import pandas as pd

from fogkit.periods import SLACK_S, overlap, periods_of
from fogkit.recording import EVENT_TYPES

# The columns that a review adds to a table of episodes. The report's Save writes the last two.
REVIEWER_TYPE, MANIFESTATION, DECISION = "reviewer_type", "manifestation", "decision"
MANIFESTATIONS = {"akinetic": "akine", "trembling": "trembl", "shuffling": "shuffl"}  # with stems
ACCEPTED, MOVED, ADDED, UNREVIEWED = "accepted", "moved", "added", "unreviewed"
# The tiers that hold the same in an ELAN file.
TIERS = {"type": "freezing", MANIFESTATION: "FOG_Type", DECISION: "review notes"}
CHECKED_SHARE = 0.9  # labels or reviews of less of the time than this leave a total unchecked
_DECIDED = (ACCEPTED, MOVED, ADDED)
_SAME_CONFIDENCE = 1e-3


def texts_in(episodes: pd.DataFrame, column: str) -> np.ndarray:
    """A column as text, with '' where it is empty or absent."""
    if column not in episodes:
        return np.full(len(episodes), "", dtype=object)
    cells = episodes[column]
    return np.array(["" if pd.isna(cell) else str(cell).strip() for cell in cells], dtype=object)


def reviewer_types(given: pd.DataFrame, guessed: pd.DataFrame) -> np.ndarray:
    """The given types that a person chose, and '' for the others.

    In a table that fogkit wrote, a type is the model's guess unless the table says otherwise, or
    the model guesses another for the very same episode.
    """
    types = texts_in(given, "type")
    is_chosen = np.isin(types, EVENT_TYPES)
    if "confidence" in given:
        confidence = pd.to_numeric(given["confidence"], errors="coerce").to_numpy(dtype=float)
        if REVIEWER_TYPE in given:
            is_said = texts_in(given, REVIEWER_TYPE) != ""
        else:
            is_unmoved = np.abs(confidence - guessed["confidence"].to_numpy()) < _SAME_CONFIDENCE
            is_said = is_unmoved & (types != guessed["type"].to_numpy())
        is_chosen &= is_said | np.isnan(confidence)  # a row added by hand has no confidence
    return np.where(is_chosen, types, "")


def decisions_of(episodes: pd.DataFrame) -> np.ndarray:
    """Each episode's decision, or '' if there is none."""
    marks = _marks(episodes)
    return np.where(np.isin(marks, _DECIDED), marks, "")


def n_unreviewed(episodes: pd.DataFrame) -> int:
    """The episodes that a review has not come to. One that marks no episode is a finished one."""
    if not np.isin(_marks(episodes), (*_DECIDED, UNREVIEWED)).any():
        return 0
    return int((decisions_of(episodes) == "").sum())


def manifestations_of(episodes: pd.DataFrame) -> list[str]:
    """In our words, so that a rater's "Akinesia" is "akinetic". Any other text gives ''."""
    return [
        next((name for name, stem in MANIFESTATIONS.items() if text.lower().startswith(stem)), "")
        for text in texts_in(episodes, MANIFESTATION)
    ]


def is_reviewed(episodes: pd.DataFrame, detected: pd.DataFrame) -> bool:
    """Whether a person decided or changed anything. A copy of the model's episodes is no review."""
    if episodes is detected:
        return False
    if len(episodes) != len(detected) or any(decisions_of(episodes)):
        return True
    if any(texts_in(episodes, REVIEWER_TYPE)) or any(texts_in(episodes, MANIFESTATION)):
        return True
    return not _are_among(periods_of(episodes), periods_of(detected))


def rejected_of(episodes: pd.DataFrame, detected: pd.DataFrame) -> pd.DataFrame:
    """The model's episodes that a review on the report's page left out. `episodes` are in order.

    None if the review began from other episodes, since its reviewer may never have seen these.
    """
    unchanged = episodes[np.isin(_marks(episodes), (ACCEPTED, UNREVIEWED))]
    if DECISION not in episodes or not _are_among(periods_of(unchanged), periods_of(detected)):
        return detected[:0]
    return detected[overlap(periods_of(detected), periods_of(episodes)) <= SLACK_S]


def _marks(episodes: pd.DataFrame) -> np.ndarray:
    """In lower case, since a spreadsheet may give a typed word a capital."""
    return np.array([text.lower() for text in texts_in(episodes, DECISION)], dtype=object)


def _are_among(periods: np.ndarray, others: np.ndarray) -> bool:
    """`others` are in order."""
    nearest = np.searchsorted(others[:, 0], periods[:, 0] - SLACK_S)
    if (nearest == len(others)).any():
        return False
    return np.allclose(periods, others[nearest], rtol=0, atol=SLACK_S)
