"""From a `Recording` to a `Detection`. It computes, and writes nothing."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .activity import gated
    from .episodes import DEFAULT_RULE, find_episodes

__getattr__, __dir__ = lazy_names(__name__)
