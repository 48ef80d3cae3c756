"""What the two Kaggle benchmarks share: their tables in docs/kaggle.md."""

import re
import sys
from pathlib import Path
from typing import NoReturn

PAGE = Path(__file__).parents[1] / "docs" / "kaggle.md"
Check = tuple[str, str, bool]  # what is wanted, what was measured, and whether that will do


def report(name: str, setup: str, checks: list[Check], write: bool) -> NoReturn:
    """Print the table, store it under the page's marker `name`, and exit with 1 after a miss."""
    lines = [setup, "", "| Check | Measured | Met |", "|---|---|---|"]
    lines += [f"| {what} | {value} | {'yes' if met else 'NO'} |" for what, value, met in checks]
    text = "\n".join(lines) + "\n"
    print(text)
    if write:
        block = re.compile(rf"(?<=<!-- results: {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
        page, n_found = block.subn(lambda _: text, PAGE.read_text("utf-8"))
        if not n_found:
            sys.exit(f"{PAGE}: has no marker <!-- results: {name} -->")
        PAGE.write_text(page, "utf-8")
    sys.exit(0 if all(met for _, _, met in checks) else 1)
