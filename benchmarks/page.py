"""What the benchmarks share: their tables of checks in docs/."""

import re
import sys
from pathlib import Path
from typing import NoReturn

DOCS = Path(__file__).parents[1] / "docs"
Check = tuple[str, str, bool]  # what is wanted, what was measured, and whether that will do


def report(
    page: str, name: str, setup: str, checks: list[Check], write: bool, heading: str = "Check"
) -> NoReturn:
    """Print the table, store it under the page's marker `name`, and exit with 1 after a miss."""
    lines = [setup, "", f"| {heading} | Measured | Met |", "|---|---|---|"]
    lines += [f"| {what} | {value} | {'yes' if met else 'NO'} |" for what, value, met in checks]
    text = "\n".join(lines) + "\n"
    print(text)
    if write:
        store(page, name, text)
    sys.exit(0 if all(met for _, _, met in checks) else 1)


def store(page: str, name: str, text: str) -> None:
    block = re.compile(rf"(?<=<!-- results: {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    path = DOCS / page
    # Once: an empty block would match again, up to the next end marker.
    updated, n_found = block.subn(lambda _: text, path.read_text("utf-8"), count=1)
    if not n_found:
        sys.exit(f"{path}: has no marker <!-- results: {name} -->")
    path.write_text(updated, "utf-8")
