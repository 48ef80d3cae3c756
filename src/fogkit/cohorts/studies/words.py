"""What a study's page, figures and tables in Jupyter call each measure."""

import pandas as pd

from .trials import ESTIMATED, OF_WALKING

MEASURES = {
    ESTIMATED: "Time frozen, from the ratings (%)",
    OF_WALKING: "Walking time frozen (%)",
    "percent_frozen": "Time frozen (%)",
    "episodes_per_min": "Episodes a minute",
    "mean_s": "Mean episode (s)",
    "labelled_percent_frozen": "Labelled time: frozen by the labels (%)",
    "comparable_percent_frozen": "Labelled time: frozen as detected (%)",
}
_OF_TOTALS = {
    "icc_percent_frozen": "Time frozen: ICC(2,1)",
    "bias_percent_frozen": "Time frozen: bias (points)",
    "lower_limit_percent_frozen": "Time frozen: lower limit of agreement (points)",
    "upper_limit_percent_frozen": "Time frozen: upper limit of agreement (points)",
    "icc_episodes": "Episodes: ICC(2,1)",
    "bias_episodes": "Episodes: bias",
}
WITH_LABELS = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "kappa": "Kappa",
    "auc": "AUC",
    "ap": "Average precision",
    "false_alarms_per_hour": "False alarms an hour",
    "episode_precision": "Episode precision",
    "episode_recall": "Episode recall",
    "recall_under_2s": "Recall, under 2 s",
    "recall_2_to_5s": "Recall, 2 to 5 s",
    "recall_5_to_10s": "Recall, 5 to 10 s",
    "recall_from_10s": "Recall, 10 s or more",
    **_OF_TOTALS,
}
BETWEEN_RATERS = {
    "positive_agreement": "Positive agreement",
    "negative_agreement": "Negative agreement",
    "kappa": "Kappa",
    "episode_precision": "Rater 2's episodes that rater 1 has",
    "episode_recall": "Rater 1's episodes that rater 2 has",
    **_OF_TOTALS,
}
# By the prefix of its columns: a comparison's heading, its difference, and its measures.
COMPARISONS = {
    "": ("Agreement with the labels", "detected − labelled", WITH_LABELS),
    "rater2_": ("Agreement with the second rater", "detected − rater 2", WITH_LABELS),
    "raters_": ("Agreement between the raters", "rater 2 − rater 1", BETWEEN_RATERS),
}


def fixed(value: float, digits: int) -> str:
    return "–" if pd.isna(value) else f"{value:z,.{digits}f}".replace("-", "−")
