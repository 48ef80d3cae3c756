"""The submission, the offline score, stored runs, and the route through Kaggle."""

from typing import TYPE_CHECKING

from fogkit._lazy import lazy_names

if TYPE_CHECKING:
    from .blends import fold_scorer, runs_to_blend, save_blend_of_runs
    from .leaderboard import PUBLISHED, PUBLISHED_CREDIT, SOLUTION_NAME, score_submission
    from .runs import listed_scores
    from .submission import models_by_source

__getattr__, __dir__ = lazy_names(__name__)
