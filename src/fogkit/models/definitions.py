"""Where a user's function or class was written, and the names that it can see."""

import ast
import inspect
import linecache
import sys
import textwrap
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any, TypeGuard, cast

from fogkit.identity import is_library

Definition = ast.FunctionDef | ast.Lambda | ast.ClassDef


class NoSource(Exception):
    """Its message completes "it cannot be stored, as ..."."""


def is_users_module(module: str | None) -> bool:
    package = (module or "__main__").partition(".")[0]
    return package not in ("fogkit", "fogkit_app", "fogkit_theses") and not is_library(package)


def methods_of(cls: type) -> list[FunctionType]:
    found = (inspect.unwrap(getattr(part, "fget", part)) for part in vars(cls).values())
    return [f for f in found if isinstance(f, FunctionType) and is_users_module(f.__module__)]


def scope_of(plain: Any, functions: list[FunctionType]) -> dict[str, Any]:
    scope = dict(vars(sys.modules.get(plain.__module__, object)))
    for function in functions:
        scope |= function.__globals__
    for function in functions:
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # not assigned yet
                scope[name] = cell.cell_contents
    return scope


def node_of(plain: Any, functions: list[FunctionType]) -> Definition:
    """Found from its lines, since `inspect` finds neither a notebook's classes nor a lambda."""
    for code in (function.__code__ for function in functions):
        with suppress(SyntaxError):
            tree = ast.parse("".join(linecache.getlines(code.co_filename)))
            found = [node for node in ast.walk(tree) if _defines(node, plain, code)]
            if found:
                return max(found, key=lambda node: (node.lineno, node.col_offset))
    if isinstance(plain, type):  # one with no method of its own
        with suppress(OSError, TypeError, SyntaxError):
            tree = ast.parse(textwrap.dedent(inspect.getsource(plain)))
            return cast(ast.ClassDef, tree.body[0])
    raise NoSource(f"the text of {plain.__name__} is in no file or notebook cell")


def _defines(node: ast.AST, plain: Any, code: CodeType) -> TypeGuard[Definition]:
    if isinstance(node, ast.ClassDef) and isinstance(plain, type):
        holds_method = node.lineno <= code.co_firstlineno <= (node.end_lineno or 0)
        return node.name == plain.__name__ and holds_method
    if isinstance(node, ast.FunctionDef) and not isinstance(plain, type):
        first_line = min([node.lineno, *(part.lineno for part in node.decorator_list)])
        return (node.name, first_line) == (code.co_name, code.co_firstlineno)
    if isinstance(node, ast.Lambda) and plain.__name__ == "<lambda>":
        # Several may share a line, so its body must hold all the instructions.
        places = [(line, column) for line, _, column, end in code.co_positions() if line and end]
        body = node.body
        start, stop = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
        inside = [start <= place < stop for place in places]
        return node.lineno == code.co_firstlineno and bool(inside) and all(inside)
    return False
