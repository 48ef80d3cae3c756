"""Spot checks: a sample of short clips, their ratings, and time frozen with an interval."""

from fogkit._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__)
