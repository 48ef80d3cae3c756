"""The one table of formats. To add a format, write a reader that gives `Samples` and list it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.spool import spans
from fogkit.tables.cells import listed, name_key, shown
from fogkit.tables.text_table import read_head

from . import archives
from .devices import recognise
from .options import Notes, Options
from .samples import Samples
from .tables import bids
from .tables.reader import read_table_file

SUMMARY_NAME = "summary.csv"
OWN_TABLES = ("scores", "episodes", "windows", "hours", "days", "doses")
_OWN_ENDINGS = (".scores.parquet", *(f".{word}.csv" for word in OWN_TABLES))


def _no_trials(path: Path) -> list[str]:
    return []


@dataclass(frozen=True)
class Format:
    suffixes: tuple[str, ...]  # by which a folder's recordings are told from its other files
    matches: Callable[[Path, bytes], bool]  # given the file's first bytes too
    read: Callable[[Path, Options, Notes], Samples]
    # The names of the recordings in one file. If there are any, `read` gets one as options.trial.
    trials: Callable[[Path], list[str]] = _no_trials


def _read_archive(path: Path, options: Options, notes: Notes) -> Samples:
    members = archives.members(path, is_recording)
    if len(members) > 1:
        member, options = members[str(options.trial)], replace(options, trial=None)
    else:
        (member,) = members.values()
    with archives.unpacked(path, member) as (file, label):
        if _format_of(file) is _ARCHIVE and not archives.may_nest(path, file):
            raise FogkitError(f"{label}: is an archive inside another; unpack it first")
        samples = read_file(file, options, notes)
    samples.label = label
    notes.assumed["Format"] += f", in {'a gzip file' if label == str(path) else shown(member)}"
    if gravity := archives.gravity_beside(path, member):
        with archives.unpacked(path, gravity) as (file, _):
            added = read_file(file, options, Notes()).signal
        if len(added) == len(samples.signal):
            for span in spans(len(added)):
                samples.signal.overwrite(
                    span[0], np.nan_to_num(samples.signal.read(*span)) + added.read(*span)
                )
            notes.assumed["Format"] += f", plus {shown(gravity)}"
    return samples


def _archive_trials(path: Path) -> list[str]:
    members = archives.members(path, is_recording)
    if len(members) > 1:
        return list(members)
    (member,) = members.values()
    forms = (form for form in FORMATS if Path(member).suffix.lower() in form.suffixes)
    if all(form.trials is _no_trials or form is _ARCHIVE for form in forms):
        return []
    with archives.unpacked(path, member) as (file, _):
        return [] if (form := _format_of(file)) is _ARCHIVE else form.trials(file)


def _device(module: str, name: str) -> Callable[..., Any]:
    """A function in devices/, imported on first use so that the command starts sooner."""
    return lambda *given: getattr(import_module(f".devices.{module}", __package__), name)(*given)


_ARCHIVE = Format((".gz", ".zip"), archives.is_archive, _read_archive, _archive_trials)
# The first that matches reads the file.
FORMATS = (
    Format((".cwa",), recognise.is_cwa, _device("axivity", "read_cwa")),
    Format((".bin",), recognise.is_geneactiv, _device("geneactiv", "read_geneactiv")),
    Format((".gt3x", ".agdc"), recognise.is_gt3x, _device("actigraph", "read_gt3x")),
    Format(
        (".mat",),
        recognise.is_mat,
        _device("mobilised", "read_mobilised"),
        _device("mobilised", "list_mobilised_trials"),
    ),
    Format((".h5",), recognise.is_hdf5, _device("apdm", "read_apdm")),
    Format((".edf",), recognise.is_edf, _device("edf", "read_edf")),
    Format((), recognise.is_not_read, recognise.refuse),
    _ARCHIVE,
    Format((), bids.is_motion, bids.read_motion),
    Format((".csv", ".tsv", ".txt", ".xlsx", ".parquet"), lambda path, head: True, read_table_file),
)


def read_file(path: Path, options: Options, notes: Notes) -> Samples:
    form = _format_of(path)
    return form.read(path, replace(options, trial=_trial(path, form.trials(path), options)), notes)


def list_trials(path: Path) -> list[str]:
    """The names of a file's recordings if it holds several, and otherwise none."""
    trials = _format_of(path).trials(path)
    return trials if len(trials) > 1 else []


def is_recording(path: Path) -> bool:
    """Whether a file in a folder is one to read."""
    if path.suffix.lower() == ".gz":
        return is_recording(path.with_suffix(""))
    ours = bids.is_side_file(path) or path.name == SUMMARY_NAME or path.name.endswith(_OWN_ENDINGS)
    ours = ours or path.name.lower() == recognise.MOBILISED_SIDE_FILE.lower()
    known = any(path.suffix.lower() in form.suffixes for form in FORMATS)
    return known and path.name[0] not in ".~" and not ours


def _format_of(path: Path) -> Format:
    head = read_head(path)
    return next(form for form in FORMATS if form.matches(path, head))


def _trial(path: Path, trials: list[str], options: Options) -> str | None:
    names = listed(trials)
    if options.trial is None:
        if len(trials) > 1:
            raise FogkitError(f"{path}: holds {len(trials)} trials ({names}); give --trial NAME")
        return trials[0] if trials else None
    named = [name for name in trials if name == options.trial]
    named = named or [name for name in trials if name_key(name) == name_key(options.trial)]
    if len(named) != 1:
        others = f"its trials are {names}" if trials else "it holds one recording"
        raise FogkitError(f"{path}: has no trial {shown(options.trial)}; {others}")
    return named[0]
