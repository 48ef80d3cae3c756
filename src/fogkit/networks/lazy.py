"""Keras, imported at its first use, so that `detect` can read a network's module without it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

Tensor: TypeAlias = Any  # a Keras tensor


class _OnFirstUse:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__") or attribute == "_name":  # being inspected, not used
            raise AttributeError(attribute)
        return getattr(getattr(import_module("fogkit.backend"), self._name), attribute)


if TYPE_CHECKING:
    from fogkit.backend import keras, layers
else:
    keras, layers = _OnFirstUse("keras"), _OnFirstUse("layers")

__all__ = ["Tensor", "keras", "layers"]
