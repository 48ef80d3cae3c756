"""Write a release's tables. Run it with the Python in which that release is installed:

python tests/released/pin.py CHECKOUT tests/released/RELEASE
"""

import ast
import importlib
import inspect
import json
import pkgutil
import re
import sys
import tempfile
import zipfile
from pathlib import Path

from surface import flags, members, method_parameters, parameters
from written import COMMANDS, write_inputs, written_by

import fogkit

PACKAGES = ["fogkit", "fogkit_app", "fogkit_theses"]
# The manual names these without their module.
IN_THE_MANUAL = ["fogkit.files:cache_key", "fogkit.models.model:Model"]


def module_names():
    for package in PACKAGES:
        yield package
        for found in pkgutil.walk_packages(
            importlib.import_module(package).__path__, f"{package}."
        ):
            if "._" not in found.name:
                yield found.name


def definitions(module):
    """The public functions and classes that a module defines itself."""
    return [
        node.name
        for node in ast.parse(inspect.getsource(module)).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_")
    ]


def code_cells(notebook):
    cells = json.loads(notebook.read_text())["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def notebook_code(notebook):
    code = "\n".join("".join(cell["source"]) for cell in code_cells(notebook))
    return re.sub(r"(?m)^(\s*)[%!].*", r"\1pass", code)


def manual_code(pages):
    """The Python blocks, and whatever stands between backticks and reads as Python."""
    text = "\n".join(page.read_text() for page in pages)
    pieces = ["import fogkit", *re.findall(r"(?s)```python\n(.*?)```", text)]
    for quoted in re.findall(r"`([^`\n]+)`", text):
        try:
            ast.parse(quoted, mode="eval")
        except SyntaxError:
            continue
        pieces.append(quoted)
    return "\n".join(pieces)


def names_used(tree):
    """Each `module:name` that is imported, or reached as `module.name`."""
    modules, used = {}, set()

    def reach(module, name):
        found = getattr(module, name, None)
        if not hasattr(module, name):
            found = importlib.import_module(f"{module.__name__}.{name}")
        if inspect.ismodule(found) and found.__name__.split(".")[0] in PACKAGES:
            return found
        used.add(f"{module.__name__}:{name}")

    def module_of(node):
        if isinstance(node, ast.Name):
            return modules.get(node.id)
        if isinstance(node, ast.Attribute) and (module := module_of(node.value)):
            return reach(module, node.attr)

    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in PACKAGES:
            for alias in node.names:
                source = importlib.import_module(node.module)
                modules[alias.asname or alias.name] = reach(source, alias.name)
        elif isinstance(node, ast.Import):
            for alias in node.names:
                if (package := alias.name.split(".")[0]) in PACKAGES:
                    named = importlib.import_module(alias.name)
                    modules[alias.asname or package] = (
                        named if alias.asname else sys.modules[package]
                    )
    for node in ast.walk(tree):
        module_of(node)
    return used


def classes_given_by(thing, classes):
    """Our classes in the annotation of a function's result or of a property, or a constant's."""
    thing = getattr(thing, "fget", None) or getattr(thing, "func", None) or thing
    if inspect.isclass(thing):
        text = thing.__name__
    elif hasattr(thing, "__annotations__") and callable(thing):
        text = str(thing.__annotations__.get("return", ""))
    else:
        text = " ".join(
            type(v).__name__ for v in (thing.values() if isinstance(thing, dict) else [thing])
        )
    return classes_in(text, classes)


def classes_in(annotation, classes):
    words = set(re.findall(r"[\w.]+", annotation))
    return [c for c in classes if {c.__name__, f"{c.__module__}.{c.__name__}"} & words]


def members_used(things, words, classes):
    """By class, the members among `words`, for all that the things give, and those give in turn."""
    waiting = [cls for thing in things for cls in classes_given_by(thing, classes)]
    found = {}
    while waiting:
        if (cls := waiting.pop()) not in found:
            found[cls] = words & set(members(cls)) - set(dir(tuple))
            for name in found[cls]:
                waiting += classes_given_by(getattr(cls, name, None), classes)
                for base in cls.__mro__:
                    waiting += classes_in(str(inspect.get_annotations(base).get(name)), classes)
    return found


def describe(thing, used_members):
    methods = {name: method_parameters(thing, name) for name in sorted(used_members)}
    methods = {name: call for name, call in methods.items() if call is not None}
    return {"members": sorted(used_members), "methods": methods} if used_members else {}


def names_table(programs, classes):
    offered = {*IN_THE_MANUAL, *(f"fogkit:{name}" for name in fogkit.__all__)}
    names, used_members = set(), {}
    for code, is_manual in programs:
        nodes = list(ast.walk(tree := ast.parse(code)))
        used = names_used(tree) | (offered if is_manual else set())
        words = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        words |= {node.arg for node in nodes if isinstance(node, ast.keyword)}
        words |= {node.id for node in nodes if isinstance(node, ast.Name) and is_manual}
        for cls, found in members_used(map(pkgutil.resolve_name, used), words, classes).items():
            used_members.setdefault(cls, set()).update(found)
        names |= used
    table = {
        f"{cls.__module__}:{cls.__name__}": describe(cls, found)
        for cls, found in used_members.items()
        if found
    }
    for name in names:
        thing, table[name] = pkgutil.resolve_name(name), {}
        if inspect.isclass(thing) and issubclass(thing, Exception):
            continue
        if callable(thing):
            table[name]["call"] = parameters(thing)
        if inspect.isclass(thing):
            table[name] |= describe(thing, members(thing))
    return dict(sorted(table.items()))


def write_table(path, table):
    """An entry a line."""
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_copies(path, notebooks, checkout):
    """The code cells alone. In an archive, no search and replace can edit them."""
    with zipfile.ZipFile(path, "w") as archive:
        for notebook in notebooks:
            empty = {"outputs": [], "execution_count": None}
            cells = [cell | empty for cell in code_cells(notebook)]
            copy = json.dumps(json.loads(notebook.read_text()) | {"cells": cells})
            entry = zipfile.ZipInfo(notebook.relative_to(checkout).as_posix())
            archive.writestr(entry, copy, zipfile.ZIP_DEFLATED)


def columns_table():
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(Path(folder))
        found = {name: written_by(name, Path(folder)) for name in COMMANDS}
    return {f"{name} {file}": own for name in found for file, own in found[name].items()}


def main(checkout, out):
    # By the first release's names, which every release has.
    app = pkgutil.resolve_name("fogkit.cli:app")
    declared_parameters = pkgutil.resolve_name("fogkit.notebooks.plan:declared_parameters")
    modules = [importlib.import_module(name) for name in sorted(module_names())]
    defined = [getattr(module, name) for module in modules for name in definitions(module)]
    notebooks = sorted((checkout / "notebooks").rglob("*.ipynb"), key=lambda path: path.name)
    programs = [(notebook_code(notebook), False) for notebook in notebooks]
    programs.append((manual_code([checkout / "README.md", *checkout.glob("docs/*.md")]), True))
    out.mkdir(exist_ok=True)
    (out / "modules.txt").write_text("".join(f"{module.__name__}\n" for module in modules))
    write_table(out / "names.json", names_table(programs, list(filter(inspect.isclass, defined))))
    write_table(out / "flags.json", flags(app))
    write_table(out / "parameters.json", {n.stem: list(declared_parameters(n)) for n in notebooks})
    write_table(out / "columns.json", columns_table())
    public = {module.__name__: definitions(module) for module in modules}
    write_table(out / "definitions.json", {name: own for name, own in public.items() if own})
    write_copies(out / "notebooks.zip", notebooks, checkout)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
