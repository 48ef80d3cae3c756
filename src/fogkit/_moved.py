"""Released modules under their old names, as moved.txt lists them. Each loads on first use."""

import sys
from collections.abc import Sequence
from functools import cache, partial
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
    return {old: new for old, *new in rows}


def _homes(module: str) -> list[str]:
    """The modules that hold its names now: by its own row, or that of its nearest package."""
    if module in _table():
        return _table()[module]
    package = module
    while package:
        if homes := _table().get(f"{package}."):
            return [home + module.removeprefix(package) for home in homes]
        package = package.rpartition(".")[0]
    return []


def _has_row(prefix: str) -> bool:
    return any(old.startswith(prefix) for old in _table())


def _moved_name(module: str, name: str) -> Any:
    if renamed := _table().get(f"{module}:{name}"):
        return resolve_name(renamed[0])
    for home in [] if name.startswith("__") else map(import_module, _homes(module)):
        if hasattr(home, name):
            return getattr(home, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> Any:
        if not name.startswith(("fogkit.", "fogkit_app.", "fogkit_theses.")):
            return None
        if not (_homes(name) or _has_row(f"{name}:")):
            return None
        # It may have lost only some names. A folder that git left behind has no loader.
        if (remains := PathFinder.find_spec(name, path)) and remains.loader:
            remains.loader, remains.loader_state = self, remains.loader
            return remains
        return ModuleSpec(name, self, is_package=_has_row(f"{name}."))

    def exec_module(self, module: ModuleType) -> None:
        name, spec = module.__name__, module.__spec__
        homes = _homes(name)
        if spec and spec.loader_state:
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader_state.exec_module(module)
        elif len(homes) == 1 and not (_has_row(f"{name}:") or _has_row(f"{name}.")):
            home = import_module(homes[0])
            if hasattr(home, "__path__"):  # the modules inside must come through this finder too
                module.__path__ = []
            else:
                sys.modules[name] = home
        vars(module).setdefault("__getattr__", partial(_moved_name, name))


sys.meta_path.insert(0, OldNames())
