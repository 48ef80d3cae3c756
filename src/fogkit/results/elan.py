"""Writing ELAN's .eaf files: tiers of intervals, linked to a video and in the video's time."""

import itertools
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fogkit.tables.cells import printable

Annotation = tuple[float, float, str]  # start and end in the recording's seconds, and its text

_TYPE = "default-lt"
_DOCUMENT = {
    "AUTHOR": "",
    "DATE": "1970-01-01T00:00:00+00:00",  # required; a real one would make every rerun differ
    "FORMAT": "3.0",
    "VERSION": "3.0",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
_MIME_TYPES = {
    ".mp4": "video/mp4",
    ".mov": "video/quicktime",
    ".mpg": "video/mpeg",
    ".mpeg": "video/mpeg",
}


def elan_text(
    tiers: Mapping[str, Iterable[Annotation]],
    *,
    video: Path | None = None,
    video_offset_s: float = 0.0,
    folder: Path | None = None,
    properties: Mapping[str, str] | None = None,
) -> str:
    """A file with these tiers, which may be empty. Annotations of one tier must not overlap.

    The video starts `video_offset_s` after the sensor. ELAN has no time before that, so what lies
    there is cut off. With `folder`, where the file will lie, the link survives a move of both.
    ELAN keeps `properties` when it saves the file.
    """
    document = Element("ANNOTATION_DOCUMENT", _DOCUMENT)
    header = SubElement(document, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    if video is not None:
        SubElement(header, "MEDIA_DESCRIPTOR", _link(video, folder))
    slots, numbers = SubElement(document, "TIME_ORDER"), itertools.count(1)

    def slot(time_ms: int) -> str:
        name = f"ts{len(slots) + 1}"
        SubElement(slots, "TIME_SLOT", TIME_SLOT_ID=name, TIME_VALUE=str(time_ms))
        return name

    for name, annotations in tiers.items():
        tier = SubElement(document, "TIER", LINGUISTIC_TYPE_REF=_TYPE, TIER_ID=printable(name))
        for *edges_s, text in sorted(annotations):
            start_ms, end_ms = (max(0, round(1000 * (s - video_offset_s))) for s in edges_s)
            if end_ms > start_ms:
                annotation = SubElement(
                    SubElement(tier, "ANNOTATION"),
                    "ALIGNABLE_ANNOTATION",
                    ANNOTATION_ID=f"a{next(numbers)}",
                    TIME_SLOT_REF1=slot(start_ms),
                    TIME_SLOT_REF2=slot(end_ms),
                )
                SubElement(annotation, "ANNOTATION_VALUE").text = printable(text)
    slots[:] = sorted(slots, key=lambda one: int(one.attrib["TIME_VALUE"]))
    kept = {"lastUsedAnnotationId": str(next(numbers) - 1), **(properties or {})}
    for name, value in kept.items():
        SubElement(header, "PROPERTY", NAME=name).text = printable(value)
    SubElement(
        document,
        "LINGUISTIC_TYPE",
        GRAPHIC_REFERENCES="false",
        LINGUISTIC_TYPE_ID=_TYPE,
        TIME_ALIGNABLE="true",
    )
    indent(document)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(document, encoding="unicode")}\n'


def _link(video: Path, folder: Path | None) -> dict[str, str]:
    """ELAN's addresses are plain paths, without a URL's escapes."""
    video = video.resolve()
    link = {
        "MEDIA_URL": f"file:///{video.as_posix().lstrip('/')}",
        "MIME_TYPE": _MIME_TYPES.get(video.suffix.lower(), "video/*"),
    }
    if folder is not None:
        with suppress(ValueError):  # on another drive
            relative = Path(os.path.relpath(video, folder.resolve())).as_posix()
            link["RELATIVE_MEDIA_URL"] = relative if relative.startswith("../") else f"./{relative}"
    return {name: printable(value) for name, value in link.items()}
