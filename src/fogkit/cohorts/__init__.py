"""Work on many patients: studies, rated clips, calibration and fine-tuning."""

from fogkit._lazy import lazy_names

__getattr__, __dir__ = lazy_names(__name__)
