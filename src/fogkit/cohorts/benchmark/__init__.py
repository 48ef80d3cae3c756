"""How the shipped detectors are scored, in the contest's lab and outside it."""

from fogkit._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__)
