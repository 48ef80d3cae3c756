"""Lets a package offer names that load on first use, so that `import fogkit` stays quick."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any


def lazy_names(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`.

    It offers its modules, and what it imports under `if TYPE_CHECKING`. So editors and Python
    read one list.
    """

    def get(name: str) -> Any:
        if module := _offered(package).get(name):
            return getattr(import_module(module, package), name)
        if not name.startswith("_") and name.isidentifier() and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    def names() -> list[str]:
        held = vars(sys.modules[package])
        loaded = {name for name in held if not isinstance(held[name], ModuleType)}
        return sorted({*_offered(package), *loaded} - {"TYPE_CHECKING", "lazy_names"})

    return get, names


@cache
def _offered(package: str) -> dict[str, str]:
    """Each name's module."""
    source = ast.parse(Path(sys.modules[package].__path__[0], "__init__.py").read_bytes())
    blocks = [block for block in source.body if isinstance(block, ast.If)]
    imports = [line for block in blocks for line in block.body if isinstance(line, ast.ImportFrom)]
    return {
        alias.name: "." * line.level + (line.module or "")
        for line in imports
        for alias in line.names
    }
