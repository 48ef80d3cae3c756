"""Notebook parameters on the command line, in papermill's form: `-p NAME VALUE`."""

from fogkit.errors import FogkitError


def join_parameter_pairs(arguments: list[str]) -> list[str]:
    """Rewrite `-p NAME VALUE` as `-p NAME=VALUE`: Typer cannot repeat a pair."""
    joined = list(arguments)
    if joined[:1] in (["run"], ["kaggle"]):
        for i, argument in enumerate(joined):
            if argument == "-p" and i + 2 < len(joined) and "=" not in joined[i + 1]:
                joined[i + 1 : i + 3] = ["=".join(joined[i + 1 : i + 3])]
    return joined


def parameter_texts(pairs: list[str] | None) -> dict[str, str]:
    texts = {}
    for pair in pairs or []:
        name, separator, value = pair.partition("=")
        if not separator:
            raise FogkitError(f"-p {pair}: needs a name and a value")
        texts[name] = value
    return texts
