"""What only the notebooks share: starting a run, profiles, tables and figures."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from fogkit.colours import COLOURS

    from .diagram import plot_network
    from .plots import (
        plot_intervals,
        plot_learning_curves,
        plot_precision_recall,
        plot_recording,
        plot_series,
        shade_events,
    )
    from .profiles import get_recipe, overrides_in
    from .run import Run, start_run
    from .saving import keep_run, save_network, submit
    from .studies import TrialRunner, against_published, differences, rows, score_table
    from .tables import (
        PUBLISHED,
        cost_table,
        describe_result,
        headline,
        scores_table,
        settings_table,
        typical_recording,
    )

__getattr__, __dir__ = lazy_names(__name__)
