"""Spilette's transfer, search and ablations: notebook 07, and studies 11 and 12."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .activities import activity_of, train_classifier
    from .folds import series_folds, with_judges
    from .pace import training_pace
    from .search_plots import plot_grids, plot_sensitivity, plot_trials
    from .tuning import open_search

__getattr__, __dir__ = lazy_names(__name__)
