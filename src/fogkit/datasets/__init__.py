"""A module for each public data set, and their download."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .contest import list_test_series, read_metadata, read_test_series
    from .daphnet import read_daphnet
    from .locate import CREDIT, KAGGLE_WORKING
    from .mobgap_lab import read_mobgap
    from .uci_har import read_uci_har
    from .voisard import read_voisard_phases

__getattr__, __dir__ = lazy_names(__name__)
