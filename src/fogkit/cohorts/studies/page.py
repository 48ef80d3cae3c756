"""study.html, which needs no network and runs no script, and its statistics in words."""

import io
import re
import warnings
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from urllib.parse import quote

import jinja2
import matplotlib
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from fogkit import __version__
from fogkit.results.report.page import page_environment
from fogkit.tables.cells import printable
from fogkit.words import plural

from .agreement import N_RESAMPLES
from .plots import INK, plot_agreement, plot_paired
from .tables import Study

_PAIRED = {
    "percent_frozen": "Time frozen (%)",
    "episodes_per_min": "Episodes a minute",
    "mean_s": "Mean episode (s)",
    "labelled_percent_frozen": "Labelled time: frozen by the labels (%)",
    "comparable_percent_frozen": "Labelled time: frozen as detected (%)",
}
_AGREEMENT = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "kappa": "Kappa",
    "episode_precision": "Episode precision",
    "episode_recall": "Episode recall",
    "icc_percent_frozen": "Time frozen: ICC(2,1)",
    "bias_percent_frozen": "Time frozen: bias (points)",
    "lower_limit_percent_frozen": "Time frozen: lower limit of agreement (points)",
    "upper_limit_percent_frozen": "Time frozen: upper limit of agreement (points)",
    "icc_episodes": "Episodes: ICC(2,1)",
    "bias_episodes": "Episodes: bias",
}
_COMPARISONS = {
    "": ("Agreement with the labels", "detected − labelled"),
    "rater2_": ("Agreement with the second rater", "detected − rater 2"),
    "raters_": ("Agreement between the raters", "rater 2 − rater 1"),
}
FIGURE_NAMES = ("paired.svg", *(f"{prefix}agreement.svg" for prefix in _COMPARISONS))
_NEARLY_ALL = 0.999  # two panels side by side must cover the same time
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def figures_of(tables: Study) -> dict[str, str]:
    """The figures that these tables allow, as SVG by file name."""
    figures = {}
    if len(tables.pairs):
        measures = {"percent_frozen": "Detected"}
        labelled_s = tables.recordings.get("labelled_s", 0)
        if (labelled_s > _NEARLY_ALL * tables.recordings["duration_s"]).all():
            measures["labelled_percent_frozen"] = "Labelled"
        figures["paired.svg"] = plot_paired(tables, measures)
    for prefix, (_, names) in _COMPARISONS.items():
        if f"{prefix}kappa" in set(tables.agreement["measure"]):
            figures[f"{prefix}agreement.svg"] = plot_agreement(tables, prefix, names)
    return {name: _svg(figure, name) for name, figure in figures.items()}


def render_page(tables: Study, title: str, describing: Sequence[str], svgs: dict[str, str]) -> str:
    parts = {
        name: part.to_dict("records") if isinstance(part, pd.DataFrame) else part
        for name, part in vars(tables).items()
    }
    return _template().render(
        parts,
        title=title,
        by=list(tables.by),
        compared=[name for name in tables.conditions if name in (*describing, "window")],
        describing=describing,
        agreement={(row["level"], row["measure"]): row for row in parts["agreement"]},
        total=tables.recordings[["duration_s", "frozen_s", "episodes"]].sum(),
        has_labels="labelled_s" in tables.recordings,
        figures={name: _inline(svg) for name, svg in svgs.items()},
        paired_names=_PAIRED,
        agreement_names=_AGREEMENT,
        comparisons=_COMPARISONS,
        version=__version__,
    )


def _svg(figure: Figure, name: str) -> str:
    """Text stays text, so the viewer's fonts draw what Matplotlib's lacks."""
    text = io.StringIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(text, format="svg", transparent=True, metadata=_NO_METADATA)
    return text.getvalue()


def _inline(svg: str) -> Markup:
    """Matplotlib has escaped the users' text."""
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)
    return Markup(re.sub(f"(stroke|fill): {INK}", r"\1: currentColor", svg))


def _fixed(value: float, digits: int) -> str:
    return "–" if pd.isna(value) else f"{value:z,.{digits}f}".replace("-", "−")


@cache
def _template() -> jinja2.Template:
    environment = page_environment(
        Path(__file__).with_name("templates"),
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"fixed": _fixed, "link": partial(quote, errors="surrogateescape")}
    return environment.get_template("study.html")


def statistics_text(tables: Study, has_windows: bool) -> str:
    recordings, measures = tables.recordings, set(tables.agreement["measure"])
    n_left_out = len(tables.left_out)
    sentences = [
        f"The analysis covers {plural(len(recordings), 'recording')} of "
        f"{plural(len(tables.patients), 'patient')}"
        + (f"; {n_left_out:,} more could not be analysed." if n_left_out else "."),
        "Where task windows were given, only the time inside them counted." * has_windows,
        "A patient's recordings were combined by summing time frozen and time analysed.",
    ]
    if tables.pairing:
        column, first, second = map(printable, tables.pairing)
        n_patients = int(tables.paired["patients"].iloc[0])
        sentences.append(
            f"The effect of {column} is the mean difference, {second} minus {first}, in the "
            f"{plural(n_patients, 'patient')} recorded in both conditions, with a 95% t interval."
        )
    if measures:
        sentences += [
            "Agreement with the labels was measured over time by sensitivity, specificity and "
            "Cohen's kappa, and over episodes by precision and recall, any overlap counting as a "
            f"match; their 95% intervals come from {N_RESAMPLES:,} resamples of the patients.",
            "Percent time frozen and the number of episodes were compared by ICC(2,1) (Shrout and "
            "Fleiss 1979) and by 95% limits of agreement (Bland and Altman 1986).",
            "The two raters were compared in the same way." * ("raters_kappa" in measures),
        ]
    return " ".join(filter(None, sentences))
