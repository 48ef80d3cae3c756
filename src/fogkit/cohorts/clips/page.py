"""rate.html: the clips in shuffled order, each with its signal and none with its score."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from fogkit.cohorts.studies.plan import Task
from fogkit.colours import COLOURS
from fogkit.reading import TimedRecording, read_recording
from fogkit.reading.recording import recording_name
from fogkit.results import report
from fogkit.results.report.chart_data import encoded
from fogkit.results.report.page import page_environment

PAGE_NAME = "rate.html"
AROUND_S = 2.0
_TEMPLATES = Path(__file__).with_name("templates")
_SHARED = Path(report.__file__).with_name("templates")
_SCRIPTS = (_SHARED / "player.js", *(_TEMPLATES / n for n in ("kept.js", "signal.js", "rate.js")))
_DRAWN_HZ = 50
_LEAST_REACH_M_S2 = 3  # so that a still sensor's noise does not look like trembling


def rating_page(clips: pd.DataFrame, tasks: Sequence[Task], videos: Sequence[str]) -> str:
    """`clips` are indexed by name, and their `source` is an index of `tasks` and `videos`."""
    shown = []
    for index, rows in clips.groupby("source"):
        job = tasks[index].job
        recording = read_recording(job.path, job.options)
        # With no video in the sheet, it is looked for under the recording's name.
        folder = Path(rows["file"].iloc[0].replace("\\", "/")).parent
        video = videos[index] or (folder / recording_name(job.path, job.options.trial)).as_posix()
        for name, start_s, end_s, offset_s in rows[
            ["start_s", "end_s", "video_offset_s"]
        ].itertuples():
            clip = {"name": name, "startS": start_s, "endS": end_s}
            shown.append(
                clip | {"video": video, "offsetS": offset_s} | _signal(recording, start_s, end_s)
            )
    shown.sort(key=lambda clip: clip["name"])  # the names are hashes
    script = "\n".join(['"use strict";', *(path.read_text("utf-8") for path in _SCRIPTS)])
    environment = page_environment(_TEMPLATES)
    environment.loader = jinja2.FileSystemLoader([_TEMPLATES, _SHARED])
    return environment.get_template(PAGE_NAME).render(
        data={"aroundS": AROUND_S, "clips": shown},
        freeze_colour=COLOURS["freeze"],
        script=script,
        script_hash=encoded(hashlib.sha256(script.encode()).digest()),
    )


def _signal(recording: TimedRecording, start_s: float, end_s: float) -> dict[str, Any]:
    """The three axes about their means, on one scale, at one byte a value."""
    stretch, rate_hz = (
        recording.stretches[recording.stretch_at((start_s + end_s) / 2)],
        recording.rate_hz,
    )
    around_s = np.array([start_s - AROUND_S, end_s + AROUND_S]) - stretch.start_s
    first, last = np.rint(around_s * rate_hz).clip(0, stretch.n_samples).astype(int).tolist()
    every = max(1, int(rate_hz / _DRAWN_HZ))
    signal = recording.samples(stretch, first, last)[::every]
    signal = signal - signal.mean(axis=0)
    reach = max(_LEAST_REACH_M_S2, int(np.ceil(np.percentile(np.abs(signal), 99.5))))
    levels = np.rint(255 * (signal / (2 * reach) + 0.5).clip(0, 1)).astype(np.uint8)
    return {
        "firstS": stretch.start_s + first / rate_hz,
        "stepS": every / rate_hz,
        "reach": reach,
        "axes": [encoded(axis.tobytes()) for axis in levels.T],
    }
