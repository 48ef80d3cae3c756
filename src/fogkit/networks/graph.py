"""A Keras network as plain JSON, which can name nothing but Keras's own building blocks."""

from __future__ import annotations

import inspect
import json
from importlib import import_module
from typing import Any

from .lazy import keras

_PLAIN_VALUES = (
    "__keras_tensor__", "__tuple__", "__slice__", "__ellipsis__", "__numpy__", "__tensor__",
)  # fmt: skip
# These run code or read files.
_BARRED = ("Lambda", "TFSM", "Wrapper", "Jax", "Flax", "Lookup", "Vectorization", "FeatureSpace")


def graph_of(network: keras.Model) -> dict[str, Any] | None:
    """None if some part of it is the user's code."""
    try:
        graph = _checked(json.loads(network.to_json()))
        network_from(graph)
    except (ValueError, TypeError, NotImplementedError):
        return None
    return graph


def network_from(graph: Any) -> keras.Model:
    network = keras.saving.deserialize_keras_object(_checked(graph), safe_mode=True)
    if not isinstance(network, keras.Model):
        raise ValueError("the graph is no network")
    return network


def without_names(node: Any) -> Any:
    """For comparing two graphs: Keras numbers the names that it makes up."""
    if isinstance(node, dict):
        return {key: without_names(value) for key, value in node.items() if key != "name"}
    return [without_names(value) for value in node] if isinstance(node, list) else node


def _checked(node: Any) -> Any:
    """The same without the arguments left at their defaults, which an older Keras may not know."""
    if not isinstance(node, dict):
        return [_checked(value) for value in node] if isinstance(node, list) else node
    dropped = ("shared_object_id", "compile_config")
    node = {key: _checked(value) for key, value in node.items() if key not in dropped}
    if "class_name" in node and ("module" in node or node["class_name"] not in _PLAIN_VALUES):
        usual = inspect.signature(_keras_class(node).__init__).parameters
        node["config"] = {
            name: value
            for name, value in dict(node.get("config", {})).items()
            if value != (usual[name].default if name in usual else None)
        }
    return node


def _keras_class(node: dict[str, Any]) -> Any:
    module, name = str(node.get("module")), str(node["class_name"])
    try:
        found = getattr(import_module(module), name) if module.split(".")[0] == "keras" else None
    except (ImportError, AttributeError):
        found = None
    blocks = (
        keras.Operation, keras.Initializer, keras.Regularizer, keras.constraints.Constraint,
        keras.DTypePolicy,
    )  # fmt: skip
    is_block = isinstance(found, type) and issubclass(found, blocks)
    renamed = node.get("registered_name") not in (None, name)
    if not is_block or renamed or any(word in name for word in _BARRED):
        raise ValueError(f"{name} is not one of this Keras's plain building blocks")
    return found
