"""From a sheet of recordings to a study's totals, comparisons and agreement with labels."""

from fogkit._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__)
