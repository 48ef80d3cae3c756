"""Results as small tables in Jupyter."""

from collections.abc import Mapping, Sequence
from html import escape

import pandas as pd

_MAX_ROWS = 12


def tables_html(title: str, tables: Mapping[str, pd.DataFrame], warnings: Sequence[str]) -> str:
    """Each table under its caption, then the warnings. A long table shows its first rows."""
    parts = [f"<p><b>{escape(title)}</b></p>"]
    for caption, table in tables.items():
        if len(table) > _MAX_ROWS:
            caption = f"{caption} (the first {_MAX_ROWS} of {len(table):,})"
        if caption:
            parts.append(f"<p>{escape(caption)}</p>")
        shown = table.head(_MAX_ROWS)
        parts.append(shown.to_html(index=False, border=0, na_rep="–", float_format=_number))
    parts += [f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in warnings]
    # Without these classes Jupyter would take the text between two dollar signs for a formula.
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"


def _number(value: float) -> str:
    return f"{value:.2f}" if 0 < abs(value) < 1 else f"{value:.1f}"
