"""What only the notebooks that rebuild a thesis use: a folder for each author."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .shared import cleaning, losses, plots, splits
    from .shared.classical import Classical
    from .shared.confusion import recalls
    from .shared.events import alarms
    from .shared.examples import Track, any_freeze, at_rate, regrouped
    from .shared.features import cristino_features
    from .shared.networks import Network, Schedule
    from .shared.profiles import study_settings
    from .shared.stacking import WINDOW_SAMPLES, stacked_spectra
    from .shared.trials import Trial, averaged, chosen_on_validation

__getattr__, __dir__ = lazy_names(__name__)
