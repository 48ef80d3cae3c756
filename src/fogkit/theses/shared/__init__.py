"""What studies 14 to 18 share: windows with one class each, trials, and their scores."""

from fogkit._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__)
