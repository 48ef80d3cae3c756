"""What a program can see of fogkit, in the form that the files beside this one pin."""

import dataclasses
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
    fields = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    return sorted({name for name in [*dir(cls), *fields] if not name.startswith("_")})


def flags(app):
    """Each command's flags, by its words."""

    def walk(command, words):
        yield words, sorted(o for p in command.params for o in p.opts if o.startswith("-"))
        for name, inner in getattr(command, "commands", {}).items():
            yield from walk(inner, f"{words} {name}")

    return dict(walk(typer.main.get_command(app), "fogkit"))
