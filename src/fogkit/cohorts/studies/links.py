"""Where a dot or a row of a study leads, and what it is called there."""

from urllib.parse import quote

from .result import StudyTables

PAGE_NAME = "study.html"


def patient_anchors(study: StudyTables) -> dict[str, str]:
    """The id of each patient's row on the page."""
    return {name: f"patient-{number}" for number, name in enumerate(study.patients["patient"], 1)}


def patient_links(study: StudyTables) -> dict[str, str]:
    return {name: f"{PAGE_NAME}#{anchor}" for name, anchor in patient_anchors(study).items()}


def recording_links(study: StudyTables) -> dict[str, str]:
    """Empty for tables that were made without reports."""
    if "report" not in study.recordings:
        return {}
    return {name: link(path) for name, path in study.recordings[["recording", "report"]].to_numpy()}


def names_by_link(study: StudyTables) -> dict[str, str]:
    patient_of = study.recordings.set_index("recording")["patient"]
    return {
        **{url: f"Patient {name}" for name, url in patient_links(study).items()},
        **{
            url: f"{name}, patient {patient_of[name]}"
            for name, url in recording_links(study).items()
        },
    }


def link(path: str) -> str:
    return quote(path, errors="surrogateescape")
