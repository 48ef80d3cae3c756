"""A user's function as Python text that stands by itself, with the helpers and values it uses.

Unlike a pickle of its bytecode, the text suits any version of Python, and can be read before it is
trusted.
"""

import ast
import base64
import hashlib
import inspect
import io
import linecache
import pickle
import sys
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from fogkit.identity import instructions

from .definitions import NoSource, is_users_module, methods_of, node_of, scope_of

RESULT = "STORED"  # the name that the text gives to the thing itself
_MAX_VALUE_BYTES = 2**20  # so that a function which mentions the data does not take it along
_MAX_LISTED_NUMBERS = 1000


def source_of(thing: Any) -> str:
    writer = _Writer()
    writer.bind(RESULT, thing)
    return "\n".join(["from __future__ import annotations", *writer.lines]) + "\n"


def run_source(text: str) -> ModuleType:
    """Run what `source_of` wrote. It can do anything, so the caller must have the user's trust."""
    name = f"_stored_{hashlib.sha256(text.encode()).hexdigest()[:12]}"
    module, file = ModuleType(name), f"<{name}>.py"
    sys.modules[name] = module  # for dataclasses and pickle
    linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file  # for tracebacks
    exec(compile(text, file, "exec"), vars(module))
    return module


def unpickled(text: str, *defined: Any) -> Any:
    """Stored texts call this. defined: the user's functions and classes inside the value."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return defined[index]

    return Unpickler(io.BytesIO(base64.b64decode(text))).load()


class _Writer:
    """Writes each name's definition after those that it uses."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._bound: dict[str, Any] = {}

    def bind(self, name: str, value: Any) -> None:
        if name in self._bound:
            if self._bound[name] is not value:
                raise NoSource(f"it uses two different things that are both called {name}")
            return
        self._bound[name] = value
        if isinstance(value, ModuleType) and is_users_module(value.__name__):
            self._write("import types", f"{name} = types.SimpleNamespace()")
        elif isinstance(value, ModuleType):
            alias = "" if name == value.__name__ else f" as {name}"
            self._write(f"import {value.__name__}{alias}")
        elif _is_defined_by_user(value) and value.__name__ == name:
            self._write(f"\n{self._definition(value)}\n")
        elif place := _public_place(value):
            alias = "" if name == value.__name__ else f" as {name}"
            self._write(f"from {place} import {value.__name__}{alias}")
        else:
            self._write(f"{name} = {self._expression(value)}")

    def _write(self, *lines: str) -> None:
        self.lines += [line for line in lines if line not in self.lines]

    def _expression(self, value: Any) -> str:
        if _is_defined_by_user(value):
            if value.__name__ == "<lambda>":
                return f"({self._definition(value)})"
            self.bind(value.__name__, value)
            return value.__name__
        if _is_literal(value):
            return repr(value)
        if place := _public_place(value):
            self._write(f"import {place}")
            return f"{place}.{value.__name__}"
        is_numbers = type(value) is np.ndarray and value.dtype.kind in "biuf"
        if is_numbers and 0 < value.size <= _MAX_LISTED_NUMBERS and np.isfinite(value).all():
            self._write("import numpy")
            return f"numpy.array({value.tolist()}, {value.dtype.name!r})"
        text, defined = _pickled(value)
        self._write(f"from {__name__} import unpickled")
        return f"unpickled({', '.join([repr(text), *map(self._expression, defined)])})"

    def _definition(self, value: Any) -> str:
        plain = inspect.unwrap(value)
        functions = methods_of(plain) if isinstance(plain, type) else [plain]
        node = node_of(plain, functions)
        if isinstance(node, ast.ClassDef):
            node.bases = [self._node(base) for base in plain.__bases__ if base is not object]
        else:  # defaults were computed when it was defined, from what may since have changed
            node.args.defaults = [self._node(default) for default in plain.__defaults__ or ()]
            given = plain.__kwdefaults__ or {}
            node.args.kw_defaults = [
                self._node(given[arg.arg]) if arg.arg in given else None
                for arg in node.args.kwonlyargs
            ]
            if isinstance(node, ast.FunctionDef) and plain is value:
                node.decorator_list = []
        text = ast.unparse(node)
        self._bind_names_in(text, scope_of(plain, functions))
        return text

    def _node(self, value: Any) -> ast.expr:
        return ast.parse(self._expression(value), mode="eval").body

    def _bind_names_in(self, text: str, scope: dict[str, Any]) -> None:
        try:
            steps = list(
                instructions(compile(f"from __future__ import annotations\n{text}", "", "exec"))
            )
        except SyntaxError as error:
            raise NoSource(f"it cannot stand outside its function ({error.msg})") from error
        read = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        attributes = [step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")]
        for name in dict.fromkeys(read):
            if name in scope and not name.startswith("__"):
                self.bind(name, scope[name])
                self._bind_attributes(name, scope[name], attributes)
        for step in steps:
            if step.opname == "IMPORT_NAME" and is_users_module(step.argval):
                raise NoSource(
                    f"it imports {step.argval} inside a function; import that at the top"
                )

    def _bind_attributes(self, name: str, module: Any, attributes: list[str]) -> None:
        """What is taken from a user's module, and a library's submodules, which need an import."""
        if not isinstance(module, ModuleType):
            return
        for attribute in dict.fromkeys(attributes):
            path, value = f"{name}.{attribute}", vars(module).get(attribute)
            if attribute not in vars(module) or path in self._bound:
                continue
            if is_users_module(module.__name__):
                if isinstance(value, ModuleType):
                    self.bind(attribute, value)
                self._bound[path] = value
                is_module = isinstance(value, ModuleType)
                self._write(f"{path} = {attribute if is_module else self._expression(value)}")
            elif getattr(value, "__name__", "") == (inner := f"{module.__name__}.{attribute}"):
                self._write(f"__import__({inner!r})")


def _is_defined_by_user(value: Any) -> bool:
    if inspect.ismethod(value) or not callable(value):
        return False
    plain = inspect.unwrap(value)
    return isinstance(plain, FunctionType | type) and is_users_module(plain.__module__)


def _public_place(value: Any) -> str | None:
    """The shortest name of a module that offers this function or class of a library."""
    module, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
    if not (isinstance(module, str) and isinstance(name, str)) or is_users_module(module):
        return None
    parts = module.split(".")
    places = (".".join(parts[:n]) for n in range(1, len(parts) + 1))
    return next((p for p in places if vars(sys.modules.get(p, object)).get(name) is value), None)


def _is_literal(value: Any) -> bool:
    if type(value) is dict:
        return _is_literal(list(value.items()))
    if type(value) in (list, tuple, set, frozenset):
        return len(value) <= _MAX_LISTED_NUMBERS and all(map(_is_literal, value))
    return type(value) in (type(None), bool, int, str) or (
        type(value) is float and np.isfinite(value)
    )


def _pickled(value: Any) -> tuple[str, list[Any]]:
    defined: list[Any] = []

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if not _is_defined_by_user(part):
                return None
            defined.append(part)
            return len(defined) - 1

    kind, buffer = type(value).__name__, io.BytesIO()
    try:
        Pickler(buffer, protocol=4).dump(value)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise NoSource(f"it uses a {kind} that cannot be pickled") from error
    if buffer.tell() > _MAX_VALUE_BYTES:
        raise NoSource(f"it uses a {kind} of {buffer.tell() / 1e6:.0f} MB")
    return base64.b64encode(buffer.getvalue()).decode(), defined
