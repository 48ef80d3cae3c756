"""What the notebooks that cross-validate a freezing network all show and save."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fogkit.models.model import Model
from fogkit.networks.kind import kind_of
from fogkit.networks.own import is_users
from fogkit.recipe import DEPARTURES, SHIPPING, Recipe, settings_of
from fogkit.recording import EVENT_TYPES, Recording
from fogkit.scoring.evaluate import Evaluation
from fogkit.training.crossval import CrossValidation

# Spilette, Human Activity Recognition using Deep Learning (2024), table 7.4.
PUBLISHED = pd.DataFrame(
    [
        [0.2964, 0.1582, 0.6603, 0.0707],
        [0.3218, 0.0551, 0.7845, 0.1258],
        [0.3828, 0.2240, 0.8057, 0.1189],
        [0.4017, 0.2467, 0.8410, 0.1175],
    ],
    ["CNN", "GRU", "CNN-GRU", "CNN-GRU, overlap"],
    ["mAP", *EVENT_TYPES],
)


def settings_table(recipes: dict[str, Recipe]) -> pd.DataFrame:
    """Recipes side by side, without the settings that their network does not use."""
    settings = {name: settings_of(recipe) for name, recipe in recipes.items()}
    table = pd.DataFrame(settings).astype(str)
    first = next(iter(recipes.values()))
    kind, plain = kind_of(first), Recipe(network=first.network)
    # Shown only where they are changed, or are this network's particular ones.
    rare: tuple[str, ...] = (
        *DEPARTURES,
        *SHIPPING,
        "soft_labels",
        "crop_steps",
        "subject_balance",
        "smooth_scores",
    )
    if is_users(first):  # a user's `build` may have no use for these
        rare += ("n_conv_blocks", "k_size", "pool_size", "cnn_drop", "bn_momentum", "train_overlap")
    unchanged = {name for name in rare if (table.loc[name] == str(getattr(plain, name))).all()}
    return table.drop(list(unchanged.difference(kind.takes).union(kind.unused)))


def scores_table(evaluation: Evaluation, published: str | None = None) -> pd.DataFrame:
    parts = [evaluation.per_fold.rename(lambda fold: f"fold {fold}"), evaluation.summary]
    if len(evaluation.by_source):
        parts.append(evaluation.by_source)
    if published:
        parts.append(PUBLISHED.loc[[published]].set_axis(["published (Spilette)"]))
    return pd.concat(parts)


def cost_table(results: dict[str, CrossValidation]) -> pd.DataFrame:
    return pd.DataFrame([_cost(result) for result in results.values()], list(results))


def _first(result: CrossValidation) -> Model:
    return next(iter(result.models.values()))


def _cost(result: CrossValidation) -> dict[str, Any]:
    """Size, and updates and training time per fold."""
    folds = result.history.groupby("fold")
    return {
        "parameters": _first(result).network.count_params(),
        "updates": round(folds["steps"].max().mean()),
        "minutes a fold": round(folds["train_s"].sum().mean() / 60, 1),
        "trained on": "; ".join(result.history["machine"].unique()),
    }


def headline(
    label: str, evaluation: Evaluation, result: CrossValidation | None = None
) -> dict[str, Any]:
    """A model's row in the table of all models."""
    summary = evaluation.summary
    return {
        "model": label,
        "folds": len(evaluation.per_fold),
        **evaluation.mean,
        "low": summary.loc["mean over folds: 2.5%", "mAP"],
        "high": summary.loc["mean over folds: 97.5%", "mAP"],
        "pooled": summary.loc["pooled", "mAP"],
        "pooled chance": summary.loc["pooled: chance", "mAP"],
        "chance": summary.loc["mean over folds: chance", "mAP"],
        "published": PUBLISHED["mAP"].get(label),
        **(_cost(result) | {"settings": settings_of(_first(result).recipe)} if result else {}),
    }


def describe_result(label: str, evaluation: Evaluation) -> str:
    row = headline(label, evaluation)
    text = (
        f"**{label}: mean mAP {row['mAP']:.3f}** over {row['folds']} subject folds "
        f"(95% interval {row['low']:.3f} to {row['high']:.3f}; chance {row['chance']:.3f}). "
        f"Pooled, as the contest scores, it is {row['pooled']:.3f}."
    )
    return text + (f" Spilette's mean is {row['published']:.3f}." if row["published"] else "")


def typical_recording(recordings: Sequence[Recording], among: Any = None) -> Recording:
    """An example chosen by its labels and not by any score, so that it flatters no model.

    Of the series up to a minute long with the most event types, the one frozen nearest a third
    of its time. `among` limits the choice to these ids.
    """

    def rank(r: Recording) -> tuple[bool, int, float]:
        frozen = r.targets[:, : len(EVENT_TYPES)] == 1
        n_types = int((frozen.sum(axis=0) >= r.rate_hz).sum())
        return r.duration_s > 60, -n_types, abs(frozen.any(axis=1).mean() - 1 / 3)

    return min((r for r in recordings if among is None or r.id in among), key=rank)
