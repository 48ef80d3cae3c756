"""What a study's figures share: dots that link, names beside them, and plain axes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fogkit.tables.cells import printable

INK, FAINT = "#000000", "#8a929b"  # a page swaps INK for the colour of its text
MOST_NAMED = 12  # more names than this would hide one another
_MAX_NAME_CHARS = 16
_LINE_HEIGHT = 0.05  # of a panel
_LEADER = {
    "arrowstyle": "-",
    "color": FAINT,
    "linewidth": 0.4,
    "linestyle": ":",
    "relpos": (0, 0.5),
}


def dots(
    panel: Axes, x: ArrayLike, y: ArrayLike, names: Iterable[str], links: Mapping[str, str],
    **style: Any,
) -> None:  # fmt: skip
    """In an SVG file each dot leads to the link of its name."""
    style = {"s": 22, "linewidths": 0, "zorder": 3} | style
    panel.scatter(x, y, **style).set_urls([links.get(name) for name in names])


def name_ends(panel: Axes, ends: Sequence[tuple[float, float, str]]) -> None:
    """Write each name right of its point (x, y), or higher where it would cover another."""
    if len(ends) > MOST_NAMED:
        return
    near_x, line_y = np.ptp(panel.get_xlim()) / 8, np.ptp(panel.get_ylim()) * _LINE_HEIGHT
    written: list[tuple[float, float]] = []
    for x, y, name in sorted(ends, key=lambda end: end[1]):
        taken = (other_y for other_x, other_y in written if abs(other_x - x) < near_x)
        name_y = max(y, max(taken, default=-np.inf) + line_y)
        written.append((x, name_y))
        panel.annotate(
            short(name),
            (x, y),
            (x + near_x / 3, name_y),
            arrowprops=_LEADER if name_y > y else None,
            va="center",
            fontsize=8,
            parse_math=False,
        )


def short(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _MAX_NAME_CHARS else name[: _MAX_NAME_CHARS - 1] + "…"


def set_title(panel: Axes, title: str) -> None:
    panel.set_title(title, loc="left", fontsize=10, parse_math=False)


def tidied(figure: Figure) -> Figure:
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure
