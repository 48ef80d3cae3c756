"""Which files in a folder are recordings."""

from pathlib import Path

SUMMARY_NAME = "summary.csv"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")
_OWN_ENDINGS = (".scores.csv", ".scores.parquet", ".episodes.csv")


def is_recording(path: Path) -> bool:
    ours = path.name == SUMMARY_NAME or path.name.endswith(_OWN_ENDINGS)
    return path.suffix.lower() in _TABLE_SUFFIXES and path.name[0] not in ".~" and not ours
