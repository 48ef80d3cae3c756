"""Which three of a file's channels are the lower back's accelerometer, going by their names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

from fogkit.tables.cells import name_key, split_unit

ACCELERATION_UNIT = re.compile(
    r"\(?(m?g|milli-?g|[cm]?m ?/ ?\(?s(ec)?(\^?[2²]|/s|s)\)?|m[ .·*]?s\^?[-⁻−][2²])\)?",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(r"(deg|rad|°)\w*(/s.*)?|m?dps|[μu]t|gauss|[cm]?m(/s)?|[mμun]?s|sec")
_AXIS_OF = {
    "x": "x", "y": "y", "z": "z", "0": "0", "1": "1", "2": "2", "3": "3",
    "v": "V", "vt": "V", "vert": "V", "vertical": "V", "is": "V", "si": "V",
    "ml": "ML", "mediolateral": "ML", "lateral": "ML",
    "ap": "AP", "pa": "AP", "anteroposterior": "AP", "anteriorposterior": "AP", "forward": "AP",
}  # fmt: skip
_ANATOMICAL, _LETTERED = ("V", "ML", "AP"), ("x", "y", "z")
_NUMBERED = (("0", "1", "2"), ("1", "2", "3"))

_ACCELERATION = re.compile(
    r"acc(?!ura)[a-zé]*|acel[a-z]*|acl|beschleunigung|versnelling|gforce|^gf$"
)
_NO_ACCELERATION = re.compile(
    r"gyr|mag|angular|angacc|rot|quat|euler|orient|angle|pos|vel|time|grav"
)
_WITHOUT_GRAVITY = re.compile(r"lin|free|user|dynamic|body|earth|global|(no|without)grav")
_DERIVED = re.compile(r"filt(ered)?|smooth(ed)?|norm(ali[sz]ed)?|mean|std|bias|offset|uncal|raw")
_FILLER = re.compile(
    r"(including|with)gravity|total|axis|cal|lownoise|widerange|ln|wr|value|ms2|mss|mps2|m?g$|^a$"
)


class Place(IntEnum):
    """Where a sensor sits, from the surest to be the lower back."""

    LOWER_BACK = 0
    PELVIS = 1
    TRUNK = 2
    UNNAMED = 3
    ELSEWHERE = 4


# The first that a name's words match.
_PLACES = {
    r"low(er)? ?(back|trunk)|l[ou]mbai?r|\b(lumb|l[345](?!\d)|lb\b|lws\b)": Place.LOWER_BACK,
    r"sacr(um|al)|pelvi[sc]": Place.PELVIS,
    r"upper|thora[cx]|stern|chest|neck|wrist|ankle|foot|feet|shank|thigh|knee|tibia|calf|shoulder"
    r"|forearm|pocket|\b(c7|t\d\d?|(left|right|[lr])?(head|hand|arm|shin|heel|toe|leg|hip))\b"
    r"|\bmid(dle)? ?(back|spine)": Place.ELSEWHERE,
    r"(?<!feed)back|trunk|waist|belt|spine|torso": Place.TRUNK,
}


class _Kind(IntEnum):
    """What shows a set of channels to be acceleration, from the surest."""

    WITH_GRAVITY = -1  # total acceleration
    NAMED = 0
    BY_UNIT = 1
    BY_LETTER = 2  # ax, ay, az
    BARE = 3
    WITHOUT_GRAVITY = 4


@dataclass(frozen=True)
class Triple:
    indices: tuple[int, ...]
    anatomical: bool
    place: Place
    kind: _Kind
    sensor: str  # what is left of the name without the words that any sensor's may have
    derived: bool


def words_of(name: str) -> str:
    """A name as lower-case words: "imu_LowerBack.AccX" is "imu lower back acc x"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\W_]+", " ", name)
    return spaced.lower().strip()


def place_of(name: str) -> Place:
    words = words_of(name)
    return next((p for pattern, p in _PLACES.items() if re.search(pattern, words)), Place.UNNAMED)


def is_anatomical(names: Sequence[str]) -> bool:
    return any(axes == _ANATOMICAL for _, _, axes in _sets(names, [_ANATOMICAL]))


def accelerometers(names: Sequence[str]) -> list[Triple]:
    """Every set of three channels that may be an accelerometer, the likeliest first."""
    for schemes in ([_ANATOMICAL, _LETTERED], _NUMBERED[:1], _NUMBERED[1:]):
        found = (_triple(names[i[0]], stem, i, axes) for stem, i, axes in _sets(names, schemes))
        if triples := list(filter(None, found)):
            return sorted(triples, key=rank)
    return []


def rank(triple: Triple) -> tuple[int, ...]:
    return triple.place, triple.kind, triple.derived, not triple.anatomical


def _split(name: str) -> tuple[str, str]:
    """A name's key and its unit. Brackets that hold no unit, as in Acc (X), are part of the key."""
    bare, unit = split_unit(name.replace("(s^2)", "s^2"))
    is_unit = name_key(unit) not in _AXIS_OF and place_of(unit) == Place.UNNAMED
    return (name_key(bare), unit.lower()) if is_unit else (name_key(name), "")


def _sets(
    names: Sequence[str], schemes: Sequence[tuple[str, ...]]
) -> Iterator[tuple[tuple[str, str], tuple[int, ...], tuple[str, ...]]]:
    """Channels whose names differ only in the axis, with what stands before and after that."""
    by_stem: dict[tuple[str, str], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    spellings = {text: axis for text, axis in _AXIS_OF.items() if any(axis in s for s in schemes)}
    for index, name in enumerate(names):
        key = _split(name[:200])[0]
        for text, axis in spellings.items():
            for found in re.finditer(text, key):
                by_stem[key[: found.start()], key[found.end() :]][axis].append(index)
    for stem, channels in by_stem.items():
        for axes in schemes:
            for indices in zip(*(channels[axis] for axis in axes), strict=False):
                yield stem, indices, axes


def _triple(
    name: str, stem: tuple[str, str], indices: tuple[int, ...], axes: tuple[str, ...]
) -> Triple | None:
    text, unit, place = " ".join(stem).strip(), _split(name)[1], place_of(name)
    sensor = _FILLER.sub(
        "", _DERIVED.sub("", re.sub(r"acc(el(erometer|eration)?)?|^gf$", "", text))
    )
    sensor = _FILLER.sub("", sensor.strip()).replace(" ", "")
    if _OTHER_UNIT.fullmatch(unit) or re.search("timeseries|ang(ular)?acc", text):
        return None
    if _ACCELERATION.search(text):
        kind = _Kind.WITH_GRAVITY if re.search("(including|with)grav|total", text) else _Kind.NAMED
    elif axes in _NUMBERED:
        kind = _Kind.BARE
        if text != "axis":
            return None
    elif _NO_ACCELERATION.search(text) or stem == ("g", ""):
        return None
    elif ACCELERATION_UNIT.fullmatch(unit):
        kind = _Kind.BY_UNIT
    elif re.search(r"\ba ?(x|v[a-z]*|is|si)\d*\b", words_of(name)):
        kind = _Kind.BY_LETTER
    elif re.search(r"\b[gmw] ?x\b", words_of(name)):  # a gyroscope or a magnetometer
        return None
    elif not sensor.strip("0123456789") or place != Place.UNNAMED:
        kind = _Kind.BARE
    else:
        return None
    if _WITHOUT_GRAVITY.search(text):
        kind = _Kind.WITHOUT_GRAVITY
    return Triple(indices, axes == _ANATOMICAL, place, kind, sensor, bool(_DERIVED.search(text)))


def choose_triple(triples: Sequence[Triple], names: Sequence[str]) -> tuple[Triple, bool] | None:
    """The lower back's of `accelerometers`, and whether that is sure; None if names cannot tell."""
    best = triples[0]
    plain = [t for t in triples if t.place == Place.UNNAMED and t.kind == _Kind.NAMED]
    if best.kind == _Kind.BARE and best.place < Place.UNNAMED and len(plain) == 1:
        return plain[0], False  # pelvis_x beside acc_x may be a marker's position
    others = [t for t in triples[1:] if t.place == best.place]
    tied = [t for t in others if rank(t) == rank(best)]
    if any(names[t.indices[0]] == names[best.indices[0]] for t in tied):
        return None
    if rivals := [t for t in tied if t.sensor != best.sensor]:
        unmarked = [t for t in (best, *rivals) if not t.sensor]
        if len(unmarked) != 1 or any(t.sensor.isdigit() for t in (best, *rivals)):
            return None
        return unmarked[0], False
    if best.place == Place.ELSEWHERE and any(t.sensor != best.sensor for t in others):
        return None
    doubtful = best.place == Place.UNNAMED and any(
        t.sensor != best.sensor and t.kind != _Kind.WITHOUT_GRAVITY for t in others
    )
    return best, not doubtful
