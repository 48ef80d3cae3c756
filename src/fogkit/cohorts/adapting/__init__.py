"""Fitting a model to a user's own patients."""

from fogkit._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__)
