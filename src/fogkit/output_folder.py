"""A folder of results in which nothing is lost.

A result is a few files that belong together. Its record, in a hidden folder, says which input it
came from and what each file held. A file that the record does not vouch for is set aside, never
replaced. The totals, such as summary.csv, describe all the results, so they go when one changes.
"""

import json
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock

from .errors import FogkitError
from .files import blamed_on, checksum, read_versioned_json
from .set_aside import set_aside, time_stamp

FORMAT, FORMAT_VERSION = "fogkit-outputs", 1
_HIDDEN = ".fogkit"
_ABANDONED_AFTER_S = 60

Writer = str | Callable[[Path], object]  # a file's text, or a function that writes it
Facts = dict[str, Any]


@dataclass(frozen=True)
class Record:
    origin: str = ""  # the input; a result from another one is set aside whole
    key: str = ""  # all that the result depends on
    files: dict[str, str] = field(default_factory=dict)  # each one's checksum, by name
    by_hand: list[str] = field(default_factory=list)  # the files that no rerun could make again
    facts: Facts = field(default_factory=dict)  # the caller's own, such as a row of the summary


@dataclass(frozen=True)
class OutputFolder:
    """Safe among processes and machines. Whatever writes returns sentences for the user.

    `purpose` names the job, since another job's totals are set aside rather than replaced.
    `totals_of` gives the totals' texts, by file name, from the facts of some results.
    """

    path: Path
    purpose: str
    totals_of: Callable[[Sequence[Facts]], Mapping[str, Writer]] | None = None
    _stamp: str = field(default_factory=time_stamp)

    def __post_init__(self) -> None:
        nearest = next(p for p in (self.path, *self.path.absolute().parents) if p.exists())
        if not nearest.is_dir():
            raise FogkitError(f"{self.path}: --out must be a folder, and a file is in its way")

    def write(
        self,
        name: str,
        files: Mapping[str, Writer],
        *,
        origin: str,
        key: str = "",
        facts: Facts | None = None,
        by_hand: Iterable[str] = (),
        outdates: Iterable[str] = (),
    ) -> list[str]:
        """Store a result. `outdates` names other files that must not stay beside it."""
        with self._draft() as draft:
            new = Record(origin, key, self._fill(draft, files), list(by_hand), facts or {})
            with self._locked():
                told = self._outdate_totals()
                return told + self._replace(self._record_of(name), new, draft, outdates)

    def write_whole(
        self, name: str, files: Mapping[str, Writer], outdates: Iterable[str] = ()
    ) -> list[str]:
        """Store files that are of no use apart, such as a model's card and its weights.

        Those that are here, and `outdates`, are set aside together unless nothing would change.
        """
        with self._draft() as draft:
            new, record_path = Record(files=self._fill(draft, files)), self._record_of(name)
            with self._locked():
                old, told = _read(record_path), []
                here = list(filter(self._holds, dict.fromkeys([*old.files, *files, *outdates])))
                if all(file in files and self._is_intact(new, file) for file in here):
                    for file in here:
                        (self.path / file).unlink()
                else:
                    told = self._set_aside(here, "not what this run makes", name)
                return told + self._replace(record_path, new, draft)

    def unchanged(self, name: str, key: str) -> Facts | None:
        """The facts of a result that was made with this key and is still whole."""
        record = _read(self._record_of(name))
        is_whole = record.key == key and all(self._is_intact(record, n) for n in record.files)
        return record.facts if record.files and is_whole else None

    def facts(self) -> dict[str, Facts]:
        """By name, of each result that still has a file here."""
        records = {p.stem: _read(p) for p in sorted(self._record_of("_").parent.glob("*.json"))}
        return {
            name: record.facts
            for name, record in records.items()
            if any((self.path / file).exists() for file in record.files)
        }

    def retire(self, name: str, reason: str) -> list[str]:
        """Set a whole result aside."""
        with self._locked():
            old = _read(self._record_of(name))
            told = self._outdate_totals()
            told += self._set_aside(list(filter(self._holds, old.files)), reason, name, old.facts)
            self._record_of(name).unlink(missing_ok=True)
            return told

    def has_totals(self) -> bool:
        return _read(self._totals_record).origin == self.purpose

    def withdraw_totals(self, origin: str = "") -> list[str]:
        """For totals of results that lie elsewhere; `write` does this for its own folder."""
        with self._locked():
            return self._clear(self._totals_record, Record(self._totals_origin(origin)))

    def write_totals(
        self, files: Callable[[], Mapping[str, Writer]], origin: str = ""
    ) -> list[str]:
        """No result changes between the call of `files` and the writing of what it gives.

        Totals that were made from another `origin`, such as another sheet, are set aside.
        """
        with self._draft() as draft, self._locked():
            # What a killed run of version 0.1 left. Those have no lock to tell by.
            for path in self.path.glob(f".{'[0-9a-f]' * 12}.partial"):
                with suppress(FileNotFoundError):
                    if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S:
                        path.unlink()
            new = Record(self._totals_origin(origin), files=self._fill(draft, files()))
            return self._replace(self._totals_record, new, draft)

    def _totals_origin(self, origin: str) -> str:
        return f"{self.purpose} {origin}".strip()

    def _outdate_totals(self) -> list[str]:
        """A result that no totals describe, such as a model, leaves another job's alone."""
        return self._clear(self._totals_record, Record(self.purpose)) if self.totals_of else []

    @property
    def _totals_record(self) -> Path:
        return self.path / _HIDDEN / "totals.json"

    def _record_of(self, name: str) -> Path:
        return self.path / _HIDDEN / "results" / f"{name}.json"

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with blamed_on(self.path):
            self._record_of("_").parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path / _HIDDEN / "lock"):
                yield

    @contextmanager
    def _draft(self) -> Iterator[Path]:
        """A folder for unfinished files. A lock dies with its process, which shows it abandoned."""
        draft = self.path / _HIDDEN / f"{uuid.uuid4().hex[:12]}.partial"
        in_use = FileLock(draft / ".lock")
        with self._locked():
            for other in draft.parent.glob("*.partial"):
                with suppress(OSError):  # a Timeout is one
                    with FileLock(other / ".lock", timeout=0):
                        pass
                    shutil.rmtree(other)
            draft.mkdir()
            in_use.acquire()
        try:
            yield draft
        finally:
            in_use.release()
            shutil.rmtree(draft, ignore_errors=True)

    def _fill(self, draft: Path, files: Mapping[str, Writer]) -> dict[str, str]:
        for name, writer in files.items():
            target = self.path / name
            with blamed_on(target):
                if target.exists() and not target.is_file():
                    raise FogkitError(f"{target}: is a folder or a device, and is in the way")
                write_file(draft / name, writer)
        return {name: checksum(draft / name) for name in files}

    def _replace(
        self, record_path: Path, new: Record, draft: Path, outdates: Iterable[str] = ()
    ) -> list[str]:
        """The old files all go before the first new one comes, so a kill never leaves a mix."""
        content = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(new)}
        write_file(draft / ".record", json.dumps(content))
        told = self._clear(record_path, new)
        strangers = [n for n in dict.fromkeys([*new.files, *outdates]) if self._holds(n)]
        told += self._set_aside(strangers, "not known as a result of this input")
        (draft / ".record").replace(record_path)
        for name in new.files:
            (draft / name).replace(self.path / name)
        return told

    def _clear(self, record_path: Path, new: Record) -> list[str]:
        """Take away a result's files. Only what `new` makes again is deleted."""
        old = _read(record_path)
        present = [name for name in old.files if self._holds(name)]
        is_totals = record_path == self._totals_record
        told = []
        if old.origin != new.origin:
            label = "totals" if is_totals else record_path.stem
            told += self._set_aside(present, "from another input", label, old.facts)
        else:
            reasons: dict[str, list[str]] = {}
            for name in present:
                if not self._is_intact(old, name):
                    reason = "edited since fogkit wrote it"
                elif name in old.by_hand and old.files[name] != new.files.get(name):
                    reason = "reviewed"
                elif name not in new.files and not is_totals:
                    reason = "from an earlier run, and not made by this one"
                else:
                    (self.path / name).unlink()
                    continue
                reasons.setdefault(reason, []).append(name)
            for reason, names in reasons.items():
                told += self._set_aside(names, reason)
        record_path.unlink(missing_ok=True)
        return told

    def _set_aside(
        self, names: Sequence[str], reason: str, label: str = "", facts: Facts | None = None
    ) -> list[str]:
        """With a label, the files get a folder to themselves, and their own totals."""
        if not names:
            return []
        home = set_aside(self.path, names, self._stamp, label)
        if facts and self.totals_of:
            for name, writer in self.totals_of([facts]).items():
                write_file(home / name, writer)
        return [f"set aside {', '.join(names)} ({reason}) in {home}"]

    def _holds(self, name: str) -> bool:
        return (self.path / name).is_file() or (self.path / name).is_symlink()

    def _is_intact(self, record: Record, name: str) -> bool:
        try:
            return checksum(self.path / name) == record.files[name]
        except OSError:
            return False


def _read(path: Path) -> Record:
    """An empty record stands for one that is absent, damaged or newer: it vouches for nothing."""
    try:
        content = read_versioned_json(path, FORMAT, FORMAT_VERSION)
        record = Record(**{name: content[name] for name in asdict(Record())})
        is_sound = isinstance(record.facts, dict) and isinstance(record.by_hand, list)
        is_local = all(Path(name).name == name for name in record.files.keys())  # noqa: SIM118
    except (FogkitError, KeyError, AttributeError):
        return Record()
    return record if is_sound and is_local else Record()


def write_file(path: Path, writer: Writer) -> None:
    if isinstance(writer, str):
        path.write_text(writer, encoding="utf-8", errors="replace", newline="\n")
    else:
        writer(path)
