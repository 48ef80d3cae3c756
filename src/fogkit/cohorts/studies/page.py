"""study.html, which needs no network, and its figures as SVG files."""

import base64
import hashlib
import io
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from html import unescape
from pathlib import Path

import jinja2
import matplotlib
import pandas as pd
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from fogkit import __version__
from fogkit.results.report.page import page_environment
from fogkit.tables.cells import printable

from . import words
from .links import PAGE_NAME, link, names_by_link, patient_anchors
from .paired import rows_of
from .panels import INK
from .plots import numbered, plots_of
from .result import StudyTables
from .totals import SPREAD_OF
from .trials import FITTED, OF_WALKING

_TEMPLATES = Path(__file__).with_name("templates")
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_WIDE_PT = 500
_DOT_LINK = re.compile(r'<a xlink:href="([^"]*)"[^>]*>')


def figures_of(study: StudyTables) -> dict[str, str]:
    """The figures that these tables allow, as SVG by file name."""
    names = names_by_link(study)
    return {f"{stem}.svg": _svg(plot(), stem, names) for stem, plot in plots_of(study).items()}


def render_page(
    study: StudyTables,
    title: str,
    describing: Sequence[str],
    svgs: Mapping[str, str],
    files: Sequence[str],
) -> str:
    """`files` are the others in the folder, which the page links."""
    parts = {
        name: part.to_dict("records") if isinstance(part, pd.DataFrame) else part
        for name, part in vars(study).items()
    }
    script = (_TEMPLATES / "study.js").read_text(encoding="utf-8")
    return _template().render(
        parts,
        title=title,
        row_totals=study.row_totals,
        by=list(study.by),
        compared=list(study.compared),
        describing=describing,
        measure=study.main_measure,
        spread=SPREAD_OF[study.main_measure],
        is_rated=study.is_rated,
        is_all_labelled=study.is_all_labelled,
        differences=_differences(study),
        agreement={(row["level"], row["measure"]): row for row in parts["agreement"]},
        total=study.recordings[["duration_s", "frozen_s", "episodes"]].sum(),
        walking_s=study.recordings["walking_s"].sum() if study.at_home else None,
        has_fitted=(study.recordings[FITTED] != "").any(),
        has_labels="labelled_s" in study.recordings,
        has_raters="raters_kappa" in study.recordings,
        anchors=patient_anchors(study),
        figures={name: _inline(svg) for name, svg in svgs.items()},
        files=files,
        numbered=numbered,
        words=words,
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _differences(study: StudyTables) -> list[dict[str, object]]:
    """Each pairing that some patient has, with its rows of `paired`, the main measure first."""
    measures = [name for name in words.MEASURES if study.at_home or name != OF_WALKING]
    if study.is_all_labelled:  # it is then `percent_frozen` again
        measures.remove("comparable_percent_frozen")
    differences: list[dict[str, object]] = []
    for number, pairing in enumerate(study.pairings, 1):
        rows = {row["measure"]: row for row in rows_of(study.paired, pairing).to_dict("records")}
        if shown := [rows[name] for name in measures if name in rows and rows[name]["patients"]]:
            differences.append({"stem": numbered("paired", number), "of": pairing, "rows": shown})
    return differences


def _svg(figure: Figure, stem: str, names_by_link: Mapping[str, str]) -> str:
    """Text stays text, so the viewer's fonts draw what Matplotlib's lacks."""
    text = io.StringIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": stem}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(text, format="svg", transparent=True, metadata=_NO_METADATA)

    def named(dot: re.Match[str]) -> str:
        name = printable(names_by_link[unescape(dot[1])])
        return f'<a href="{dot[1]}"><title>{escape(name)}</title>'

    return _DOT_LINK.sub(named, text.getvalue())


def _inline(svg: str) -> Markup:
    """Matplotlib has escaped the users' text. Keys reach the tables' links, not every dot."""
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)
    svg = svg.replace(f'<a href="{PAGE_NAME}#', '<a href="#').replace("<a ", '<a tabindex="-1" ')
    if float(re.findall(r'width="([\d.]+)pt"', svg)[0]) > _WIDE_PT:
        svg = svg.replace("<svg", '<svg class="wide"', 1)
    return Markup(re.sub(f"(stroke|fill): {INK}", r"\1: currentColor", svg))


@cache
def _template() -> jinja2.Template:
    environment = page_environment(
        _TEMPLATES, finalize=lambda value: printable(value) if type(value) is str else value
    )
    environment.filters |= {"fixed": words.fixed, "link": link}
    environment.tests["known"] = pd.notna
    return environment.get_template("study.html")
