"""What a saved model of the user's own adds to its card, and how it is put together again."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.networks.graph import graph_of, network_from
from fogkit.networks.network import named_weights, set_named_weights
from fogkit.networks.own import MADE_UP_SERIES, Classifiers, OwnRecipe, build_own, made_up_signal
from fogkit.recipe import Recipe, settings_of

from .definitions import NoSource
from .model import Model
from .source import RESULT, run_source, source_of

_Stored = tuple[Recipe, dict[str, np.ndarray], dict[str, Any]]
_N_PROBED_ROWS = 8


def code_of(model: Model) -> dict[str, str]:
    """The text of each part that the user wrote, where it can be had."""
    return model.card.get("code", {}) | _running_code(model)  # loading runs only some of them


def _running_code(model: Model) -> dict[str, str]:
    """Of the parts that the model holds as functions. Unlike its card's texts, they are trusted."""
    texts = {}
    for name, part in model.recipe.code.items() if isinstance(model.recipe, OwnRecipe) else ():
        with suppress(NoSource):
            if not isinstance(part, _FromGraph | Classifiers):
                texts[name] = source_of(part)
    return texts


def describe_own(model: Model) -> dict[str, Any]:
    """A card's entries. needs: what loading must run. probe: scores that show the right code."""
    is_pickle = isinstance(model.network, Classifiers)
    graph = None if is_pickle else graph_of(model.network)
    needs = [name for name in ("series_features", "features") if getattr(model.recipe, name, None)]
    functions = needs if is_pickle or graph else [*needs, "build"]
    needs = [*needs, "pickle"] if is_pickle else functions
    entries = {"needs": needs, "probe": _probe(model).round(5).tolist(), "graph": graph}
    card = {"own": entries, "code": code_of(model)}
    if functions and set(functions) <= set(_running_code(model)):
        try:  # now, while the user still has the functions
            stored = model.recipe, named_weights(model.network), card
            load_own(Path("it"), stored, trust=True)
        except FogkitError as error:
            message = f"the text of {' and '.join(functions)} is not stored with the model"
            warnings.warn(f"{message}, as {error}; give load_model the functions", stacklevel=3)
            card["code"] = {k: text for k, text in card["code"].items() if k not in functions}
    return card


def load_own(path: Path, stored: _Stored, trust: bool = False, **given: Any) -> Model:
    """given: functions by name, which go before the stored ones."""
    recipe, weights, card = stored
    if isinstance(trust, str):  # papermill gives `false` as a text, which is true
        raise FogkitError(f"trust must be True or False, not {trust!r}")
    try:
        needs, probe, graph = (card["own"][key] for key in ("needs", "probe", "graph"))
        texts = dict(card.get("code", {}))
        lacking = [name for name in needs if name != "pickle" and not given.get(name)]
        if not set(lacking) <= set(texts) or ((lacking or "pickle" in needs) and not trust):
            raise FogkitError(_how_to_load(path, needs, texts))
        # Only those needed, since a blend offers the given ones to every member.
        parts: dict[str, Any] = {name: given.get(name) for name in needs if name != "pickle"}
        parts |= {name: getattr(run_source(texts[name]), RESULT) for name in lacking}
        if "pickle" in needs:
            defined = _defined_in(texts["estimator"]) if "estimator" in texts else {}
            network = parts["estimator"] = Classifiers(defined=defined)
            recipe = OwnRecipe(**settings_of(recipe), **parts)
        else:
            parts.setdefault("build", _FromGraph(graph))
            recipe = OwnRecipe(**settings_of(recipe), **parts)
            network = build_own(recipe)
        model = Model(recipe, network, card)
        set_named_weights(network, weights)
        if not np.allclose(_probe(model), probe, atol=0.01):
            raise FogkitError(f"{path}: scores differently now; is this the code that trained it?")
    except FogkitError:
        raise
    except Exception as error:  # the user's code can raise anything
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        raise FogkitError(f"{path}: cannot be put together ({cause})") from error
    return model


def _how_to_load(path: Path, needs: list[str], texts: Mapping[str, str]) -> str:
    arguments = ["trust=True" if name == "pickle" else f"{name}=..." for name in needs]
    call = f"fogkit.load_model(folder, {', '.join(arguments)})"
    if set(needs) <= {*texts, "pickle"}:
        return (
            f"{path}: this model runs its author's code, which can do anything. If you trust it, "
            f"give `fogkit submit` --trust, or fogkit.load_model trust=True; or call {call}"
        )
    warning = " only if you trust it, since it holds a pickle" if "pickle" in needs else ""
    return (
        f"{path}: this model needs its author's code, which is not stored; in Python, call "
        f"{call}{warning}"
    )


def _defined_in(text: str) -> dict[str, Callable[..., Any]]:
    module = run_source(text)
    things = vars(module).items()
    return {k: v for k, v in things if getattr(v, "__module__", None) == module.__name__}


class _FromGraph:
    """A `build` that needs no code of the user's."""

    def __init__(self, graph: Any) -> None:
        self._graph = graph

    def __call__(self, _recipe: Recipe, _n_channels: int) -> Any:
        return network_from(self._graph)


def _probe(model: Model) -> np.ndarray:
    signal = made_up_signal(model.recipe).astype(np.float32)
    scores = model.score_samples(signal, model.recipe.rate_hz, MADE_UP_SERIES)
    return scores[:: -(-len(signal) // _N_PROBED_ROWS)].astype(float)
