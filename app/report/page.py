"""One recording's report: a single HTML page that needs no network."""

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from fogkit import __version__
from fogkit.outputs.colours import AXIS_COLOURS, COLOURS
from fogkit.outputs.report_words import duration_text, plural, printable
from fogkit.recording import AXES, EVENT_TYPES, LABELS

MAX_LISTED_EPISODES = 1000
_TEMPLATES = Path(__file__).with_name("templates")
_TYPE_NAMES = {"StartHesitation": "Start hesitation", "Turn": "Turn", "Walking": "Walking"}
_AXIS_NAMES = ("Vertical", "Medio-lateral", "Antero-posterior")


@dataclass(frozen=True)
class Trace:
    """A recording in bins of equal length, its stretches end to end."""

    bin_s: float
    stretches: list[tuple[float, float, int]]  # start and end in seconds, and number of bins
    lows: np.ndarray  # (3, bins) in m/s²
    highs: np.ndarray
    scores: np.ndarray  # (4, bins): the highest in each bin, in the order of `LABELS`


def render_report(
    *,
    summary: Mapping[str, Any],
    episodes: pd.DataFrame,
    labelled_s: np.ndarray | None,
    trace: Trace,
    threshold: float,
    assumptions: Mapping[str, str],
    warnings: Sequence[str],
    card: Mapping[str, Any],
) -> str:
    script = (_TEMPLATES / "report.js").read_text(encoding="utf-8")
    chart = {
        "binS": trace.bin_s,
        "stretches": trace.stretches,
        "axes": [_axis(trace, index) for index in range(len(AXES))],
        "scores": dict(zip(LABELS, (_bytes(row, 0, 1) for row in trace.scores), strict=True)),
        "episodes": episodes[["start_s", "end_s", "type"]].round(2).to_numpy().tolist(),
        "labelled": None if labelled_s is None else labelled_s.round(2).tolist(),
        "threshold": threshold,
        "colours": COLOURS,
    }
    numbered = episodes.assign(number=np.arange(len(episodes)) + 1)
    listed = numbered.nlargest(MAX_LISTED_EPISODES, "duration_s").sort_index()
    limits = card.get("limits") or []
    return _template().render(
        summary=summary,
        file_name=Path(summary["file"]).name,
        episodes=listed.to_dict("records"),
        types={name: _TYPE_NAMES[name] for name in EVENT_TYPES},
        colours=COLOURS,
        assumptions=assumptions,
        warnings=warnings,
        data=card.get("data"),
        limits=limits if isinstance(limits, list) else [limits],
        chart=chart,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _axis(trace: Trace, index: int) -> dict[str, Any]:
    lows, highs = trace.lows[index], trace.highs[index]
    # One knock must not flatten the rest, so it runs off the chart.
    usual = np.percentile(lows, 0.2), np.percentile(highs, 99.8)
    margin = (usual[1] - usual[0]) / 4
    low = math.floor(max(lows.min(), usual[0] - margin))
    high = max(math.ceil(min(highs.max(), usual[1] + margin)), low + 2)
    return {
        "name": _AXIS_NAMES[index],
        "colour": AXIS_COLOURS[AXES[index]],
        "low": low,
        "high": high,
        "lows": _bytes(lows, low, high),
        "highs": _bytes(highs, low, high),
    }


def _bytes(values: np.ndarray, low: float, high: float) -> str:
    levels = np.rint(255 * np.clip((values - low) / (high - low), 0, 1)).astype(np.uint8)
    return base64.b64encode(levels.tobytes()).decode()


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    lead = f"{minutes // 60}:{minutes % 60:02d}" if minutes >= 60 else str(minutes)
    return f"{lead}:{tenths / 10:04.1f}"


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "duration": duration_text,
        "plural": plural,
        "printable": printable,
        "clock": _clock,
        "fixed": lambda value, digits: "–" if math.isnan(value) else f"{value:.{digits}f}",
    }
    return environment.get_template("report.html")
