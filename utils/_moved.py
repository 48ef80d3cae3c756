"""Released modules under their old names, as moved.txt lists them. Each loads on first use."""

import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any


@cache
def _table() -> dict[str, list[str]]:
    lines = Path(__file__).with_name("moved.txt").read_text().splitlines()
    rows = (line.split() for line in lines if line and not line.startswith("#"))
    return {f"fogkit.{old}": new for old, *new in rows}


def _homes(module: str) -> list[str]:
    package, _, name = module.rpartition(".")
    inside = [f"{new}.{name}" for new in _table().get(f"{package}.", [])]
    return _table().get(module) or _table().get(f"{module}.") or inside


def _moved_name(module: str, name: str) -> Any:
    if renamed := _table().get(f"{module}:{name}"):
        return resolve_name(renamed[0])
    for home in [] if name.startswith("__") else map(import_module, _homes(module)):
        if hasattr(home, name):
            return getattr(home, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> Any:
        if not name.startswith("fogkit.") or not _homes(name):
            return None
        # It may have lost only some names. A folder that git left behind has no loader.
        if (remains := PathFinder.find_spec(name, path)) and remains.loader:
            remains.loader, remains.loader_state = self, remains.loader
            return remains
        return ModuleSpec(name, self, is_package=any(o.startswith(f"{name}.") for o in _table()))

    def exec_module(self, module: ModuleType) -> None:
        name, spec = module.__name__, module.__spec__
        if spec and spec.loader_state:
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader_state.exec_module(module)
        elif len(_homes(name)) == 1 and not any(
            old.startswith((f"{name}.", f"{name}:")) for old in _table()
        ):
            sys.modules[name] = import_module(_homes(name)[0])
        vars(module)["__getattr__"] = lambda attribute: _moved_name(name, attribute)


sys.meta_path.insert(0, OldNames())
