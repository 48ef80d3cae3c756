"""What a saved model of the user's own adds to its card, and how it is put together again."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.networks.graph import graph_of, network_from
from fogkit.networks.network import set_named_weights
from fogkit.networks.own import Classifiers, OwnRecipe, build_own
from fogkit.recipe import Recipe, settings_of
from fogkit.recording import AXES, GRAVITY_M_S2

from .model import Model

_ARGUMENTS = {"features": "features=...", "build": "build=...", "pickle": "trust=True"}


def describe_own(model: Model) -> dict[str, Any]:
    """needs: what loading must be given. probe: scores that show whether it was the right code."""
    is_pickle = isinstance(model.network, Classifiers)
    graph = None if is_pickle else graph_of(model.network)
    needs = ["features"] if getattr(model.recipe, "features", None) else []
    needs += ["pickle"] if is_pickle else [] if graph else ["build"]
    return {"needs": needs, "probe": _probe(model).round(5).tolist(), "graph": graph}


def load_own(
    path: Path,
    stored: tuple[Recipe, dict[str, np.ndarray], dict[str, Any]],
    features: Callable[..., Any] | None = None,
    build: Callable[..., Any] | None = None,
    trust: bool = False,
) -> Model:
    recipe, weights, card = stored
    given = {"features": features, "build": build, "pickle": trust}
    try:
        needs, probe, graph = (card["own"][key] for key in ("needs", "probe", "graph"))
        if not all(given[name] for name in needs):
            warning = " only if you trust it, since it holds a pickle" if "pickle" in needs else ""
            raise FogkitError(
                f"{path}: this model needs its author's code, which is not stored; in Python, call "
                f"fogkit.load_model(folder, {', '.join(_ARGUMENTS[name] for name in needs)})"
                + warning
            )
        features = features if "features" in needs else None  # a blend offers it to every member
        if "pickle" not in needs and "build" not in needs:
            build = _builder(graph)
        recipe = OwnRecipe(**settings_of(recipe), features=features, build=build)
        model = Model(recipe, Classifiers() if "pickle" in needs else build_own(recipe), card)
        set_named_weights(model.network, weights)
        if not np.allclose(_probe(model), probe, atol=0.01):
            raise FogkitError(f"{path}: scores differently now; is this the code that trained it?")
    except FogkitError:
        raise
    except (KeyError, TypeError, ValueError, ImportError) as error:
        raise FogkitError(f"{path}: cannot be put together ({str(error)[:200]})") from error
    return model


def _builder(graph: Any) -> Callable[..., Any]:
    return lambda recipe, n_channels: network_from(graph)


def _probe(model: Model) -> np.ndarray:
    """A few scores of a made-up movement that quickens from a walk to a tremble."""
    n_samples, rate_hz = model.recipe.window_samples, model.recipe.rate_hz
    phase = np.cumsum(np.linspace(1, 7, n_samples)) * 2 * np.pi / rate_hz
    signal = np.sin(phase[:, None] + np.arange(len(AXES))) * [2, 1, 0.5] - [GRAVITY_M_S2, 0, 0]
    return model.predict(signal, rate_hz=rate_hz)[:: -(-n_samples // 8)].astype(float)
