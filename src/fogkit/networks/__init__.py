"""A module for each kind of network, and what they share. `kind.py` says how to add one."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .network import named_weights, set_named_weights

__getattr__, __dir__ = lazy_names(__name__)
