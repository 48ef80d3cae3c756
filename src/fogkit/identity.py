"""What tells one piece of work from another: its settings, its data and the code that does it."""

import dis
import hashlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from importlib import import_module
from importlib.util import find_spec
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def identity(thing: Any, seen: dict[int, Any] | None = None) -> Any:
    """`thing` as JSON that changes whenever it does, and is the same in every process.

    A function is its code, defaults and closure, and the globals and helpers that it uses. What
    comes from a library is its name and version. An object may offer a short `cache_identity`.
    """
    seen = {} if seen is None else seen
    if thing is None or isinstance(thing, str | int | float):
        return thing
    if isinstance(thing, np.ndarray | np.generic) and thing.dtype != object:
        return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()]
    if isinstance(thing, bytes | bytearray):
        return hashlib.sha256(thing).hexdigest()
    if isinstance(thing, list | tuple):
        return [identity(part, seen) for part in thing]
    if isinstance(thing, set | frozenset):
        return sorted(repr(identity(part, dict(seen))) for part in thing)
    if isinstance(thing, Mapping):
        return identity(list(thing.items()), seen)
    if id(thing) in seen:  # a helper that is used twice, or calls itself
        return f"as {list(seen).index(id(thing))}"
    seen[id(thing)] = thing
    return identity(_parts(thing), seen)


def _parts(thing: Any) -> Any:
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if isinstance(thing, ModuleType):
        return _name(thing.__name__)
    if isinstance(thing, type):
        if is_library(thing.__module__) or thing.__module__.startswith("fogkit"):
            return _name(thing.__module__, thing.__qualname__)
        body = {
            n: v for n, v in vars(thing).items() if n[:2] != "__" or isinstance(v, FunctionType)
        }
        return [thing.__qualname__, thing.__bases__, body]
    if hasattr(type(thing), "cache_identity"):
        return thing.cache_identity
    if is_dataclass(thing):
        return [type(thing), {field.name: getattr(thing, field.name) for field in fields(thing)}]
    if hasattr(type(thing), "get_config"):  # Keras, which numbers its names as it goes
        config = {name: value for name, value in thing.get_config().items() if name != "name"}
        return [type(thing), config, getattr(thing, "get_weights", list)()]
    for inner in ("__wrapped__", "fget", "func"):  # a cached function, or a property
        if hasattr(thing, inner) and not hasattr(thing, "keywords"):
            return getattr(thing, inner)
    try:
        state = thing.__reduce_ex__(4)  # what pickle would store
    except TypeError:
        return [type(thing), getattr(thing, "__name__", None)]
    if isinstance(state, str):
        return state
    return [list(part) if isinstance(part, Iterator) else part for part in state]


def _function_parts(function: FunctionType) -> list[Any]:
    closure = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not assigned yet
            closure.append(cell.cell_contents)
    module = function.__globals__.get("__name__") or "__main__"
    if is_library(module):
        return [_name(module, function.__qualname__), closure]
    steps = list(instructions(function.__code__))
    names = [step.argval for step in steps if step.opcode in dis.hasname]
    read = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    used = {name: function.__globals__[name] for name in read if name in function.__globals__}
    imported = [step.argval for step in steps if step.opname == "IMPORT_NAME"]
    modules = [m for m in (*used.values(), *closure) if isinstance(m, ModuleType)]
    for name in imported:
        with suppress(ImportError, ValueError):  # a relative import, or one that is not needed
            modules += [] if is_library(name) else [import_module(name)]
    for users in modules:  # of a module of the user's, what the function takes from it
        for name in [] if is_library(users.__name__) else names:
            key = f"{users.__name__}.{name}"
            if key not in used and hasattr(users, name):  # some of ours load on first use
                used[key] = getattr(users, name)
                if isinstance(used[key], ModuleType):
                    modules.append(used[key])
    return [function.__code__, function.__defaults__, function.__kwdefaults__, closure, used]


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        yield from instructions(inner) if isinstance(inner, CodeType) else ()


def is_library(module: str) -> bool:
    package = module.partition(".")[0]
    if package == "__main__" or package.startswith("fogkit"):
        return False
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        origin = getattr(find_spec(package), "origin", None)
    installed = "site-packages" in str(origin) or "dist-packages" in str(origin)
    return installed or package in sys.stdlib_module_names


def _name(module: str, inside: str = "") -> str:
    package = sys.modules.get(module.partition(".")[0])
    return f"{module}:{inside} {getattr(package, '__version__', '')}"
