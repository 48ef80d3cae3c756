"""Telling device files from their first bytes, and naming the formats that are not read."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from fogkit.errors import FogkitError
from fogkit.reading.options import Notes, Options
from fogkit.tables.sniffing import marked_encoding

from . import hdf5

MOBILISED_SIDE_FILE = "infoForAlgo.mat"  # the wearer's height and the like, beside each data.mat
_CSV = "save the time and the lower back's raw acceleration as CSV"
_NOT_READ = {
    ".agd": "an ActiGraph file of epoch counts; use the .gt3x file, or ActiLife's raw CSV",
    ".apdm": "an Opal's own log; convert it to .h5 or CSV in Motion Studio",
    ".omx": "an Open Movement or DynaPort file; export raw CSV with its maker's software",
    ".datx .pal": "an activPAL file; export uncompressed acceleration as CSV from PALanalysis",
    ".mtb": "an Xsens log; export it as text from MT Manager, with Acc_X, Acc_Y and Acc_Z",
    ".mvn .mvnx": f"an Xsens MVN file; {_CSV}, from the pelvis sensor",
    ".hpf .shpf .delsys": "a Delsys file; export it as CSV from Trigno Discover or EMGworks",
    ".000 .001 .002": "a Shimmer log; export it as calibrated CSV from Consensys",
    ".c3d": f"a C3D motion-capture file; {_CSV}",
    ".xdf": f"a Lab Streaming Layer file; {_CSV}",
    ".bdf .gdf .acq .fif": f"a biosignal file; export it as EDF, or {_CSV}",
    ".tdms": f"a LabVIEW file; {_CSV}",
    ".fit": f"a Garmin FIT file; {_CSV}",
    ".avro": f"an Avro file, such as Empatica's; {_CSV}",
    ".wav": f"a WAV file; use the sensor's own file, such as .cwa, or {_CSV}",
    ".npy .npz .pkl .pickle": f"a Python file; pass its array to fogkit.detect, or {_CSV}",
    ".rds .rdata .sav .dta": f"a statistics program's file; {_CSV}",
    ".ods .numbers": "a spreadsheet; save it as xlsx or CSV",
    ".json .xml": f"structured text; {_CSV}",
    ".db .sqlite": f"a database; {_CSV}",
    ".bin .dat": "a binary file, but not GENEActiv's; export raw CSV with its maker's software",
}
_ADVICE = {suffix: text for suffixes, text in _NOT_READ.items() for suffix in suffixes.split()}
_CONTROL_BYTES = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_TABLE_MARKS = (b"PAR1", b"\x1f\x8b")


def _marked(start: bytes, suffix: str) -> Callable[[Path, bytes], bool]:
    """The test for a file whose first bytes fit this pattern, or that has only the suffix."""
    return lambda path, head: bool(re.match(start, head)) or _only_named(path, head, suffix)


is_cwa = _marked(rb"MD\xfc\x03", ".cwa")
is_mat = _marked(rb"MATLAB (5\.0|7\.3) MAT", ".mat")
is_hdf5 = _marked(re.escape(hdf5.MARK), ".h5")
is_edf = _marked(rb"0 {7}[^\n]{160}(\d\d\D\d\d\D\d\d){2}", ".edf")


def is_geneactiv(path: Path, head: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?Device Identity\s+Device Unique Serial Code:", head))


def is_gt3x(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK"):
        return _only_named(path, head, ".gt3x")
    from .actigraph import holds_a_log

    return _only_named(path, head, ".gt3x") or holds_a_log(path)


def is_not_read(path: Path, head: bytes) -> bool:
    suffix = path.suffix.lower()
    is_structured = suffix in (".json", ".xml", ".mvnx") and head.lstrip()[:1] in b"[{<"
    return suffix in _ADVICE and (is_structured or _only_named(path, head, suffix))


def refuse(path: Path, options: Options, notes: Notes) -> NoReturn:
    raise FogkitError(f"{path}: is not read, being {_ADVICE[path.suffix.lower()]}")


def _only_named(path: Path, head: bytes, suffix: str) -> bool:
    """Whether a file has this suffix and is not a table, which is read under any name."""
    n_control = len(head) - len(head.translate(None, _CONTROL_BYTES))
    is_table = 200 * n_control <= len(head) or head.startswith(_TABLE_MARKS)
    is_table = is_table or marked_encoding(head) is not None
    return path.suffix.lower() == suffix and not is_table
