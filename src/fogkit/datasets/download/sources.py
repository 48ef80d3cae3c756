"""What a download needs of each row in the table of data sets, `datasets/sets.toml`."""

from dataclasses import dataclass

from fogkit.datasets.locate import DATA_SETS

UNLABELED = r"(?<=unlabeled/)\w[\w .()-]*\.parquet"
_NOTES = r"(?:README|LICENSE|NOTICE)(?:\.txt|\.md)?"


@dataclass(frozen=True)
class Source:
    folder: str
    url: str
    terms: str
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    checksum: str | None = None


SOURCES = {
    name: Source(
        row["folder"],
        row["url"],
        row["terms"],
        tuple(row["needed"]),
        (*row.get("optional", ()), _NOTES),
        row.get("checksum"),
    )
    for name, row in DATA_SETS.items()
}
