"""What a program can see of fogkit, in the form that the files beside this one pin."""

import dis
import inspect

import typer


def parameters(function):
    """Names in order; * marks keyword-only, and = one that may be left out."""
    kinds = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [
        kinds.get(p.kind, "") + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """Methods, properties and fields, and the attributes that its methods set."""
    names = set(dir(cls))
    for base in cls.__mro__:
        names.update(inspect.get_annotations(base))
        for method in filter(inspect.isfunction, vars(base).values()):
            steps = dis.get_instructions(method)
            names.update(step.argval for step in steps if step.opname == "STORE_ATTR")
    return sorted(name for name in names if not name.startswith("_"))


def method_parameters(cls, name):
    """The parameters that a caller gives; None for a member that is no method."""
    stored = inspect.getattr_static(cls, name, None)
    if isinstance(stored, classmethod | staticmethod):
        return parameters(getattr(cls, name))
    return parameters(stored)[1:] if inspect.isfunction(stored) else None


def flags(app):
    """Each command's flags, by its words."""

    def walk(command, words):
        spellings = [o for p in command.params for o in [*p.opts, *p.secondary_opts]]
        yield words, sorted(o for o in spellings if o.startswith("-"))
        for name, inner in getattr(command, "commands", {}).items():
            yield from walk(inner, f"{words} {name}")

    return dict(walk(typer.main.get_command(app), "fogkit"))
