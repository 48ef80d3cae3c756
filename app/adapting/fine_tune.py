"""Fitting a model to a user's patients, and scoring it on patients that it did not see."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import pandas as pd

from fogkit.errors import FogkitError
from fogkit.models.model import Model
from fogkit.models.network import named_weights
from fogkit.models.store import model_label
from fogkit.outputs.results import plain
from fogkit.recipe import Recipe
from fogkit.recording import FREEZE, LABELS, Recording, describe_data
from fogkit.training.crossval import cross_validate, train_model
from fogkit.training.folds import split, subject_folds

from ..benchmark.freezing import has_freeze, ranking, unseen_rules
from ..detection.api import stored_rule
from ..detection.episodes import choose_rule, rule_agreement

FINE_TUNING_STEPS = 200
_FINE_TUNING_LR = 1e-3
_STEPS_AN_EPOCH = 100  # an interrupted run loses at most this many
_AGREEMENT = ("sample_f1", "icc_percent_frozen", "icc_episodes", "false_alarms_per_hour")


@dataclass(frozen=True, eq=False)
class Adapted:
    """by_fold: AUC and AP before and after. overall: pooled figures, before and after."""

    model: Model
    fold_of: dict[str, int]
    by_fold: pd.DataFrame
    overall: pd.DataFrame


def adapt(
    start: Model,
    recordings: Sequence[Recording],
    n_folds: int = 5,
    n_steps: int | None = None,
    from_scratch: bool = False,
) -> Adapted:
    """Score `start`, cross-validate its fine-tuning by patient, then fine-tune it on everyone."""
    if start.network.output_shape[-1] != len(LABELS):
        raise FogkitError(f"{model_label(start)}: has no output for a freeze of unknown type")
    patients = sorted({r.subject for r in recordings})
    if sum(has_freeze([r for r in recordings if r.subject == p]) for p in patients) < 2:
        raise FogkitError(
            "freezes of at least two patients are needed, to score on one that was not trained "
            f"on; check --labels and --patient (patients found: {', '.join(patients[:10])})"
        )
    recipe = _recipe(start.recipe, n_steps, from_scratch)
    weights = None if from_scratch else named_weights(start.network)
    fold_of = subject_folds(recordings, min(n_folds, len(patients)))
    before = {r.id: start.predict(r.signal, rate_hz=r.rate_hz) for r in recordings}
    after = cross_validate(recipe, recordings, fold_of, start=weights).scores

    stages = {"before": before, "after": after}
    by_fold = {
        fold: {
            f"{name} {stage}": ranking(split(recordings, fold_of, fold)[1], scores)[name]
            for name in ("AUC", "AP")
            for stage, scores in stages.items()
        }
        for fold in sorted(set(fold_of.values()))
    }
    old_rule = stored_rule(start)[0]
    agreement = {
        "before": rule_agreement(recordings, before, dict.fromkeys(patients, old_rule)),
        "after": rule_agreement(
            recordings, after, unseen_rules(recordings, after, fold_of, old_rule)
        ),
    }
    overall = {
        stage: ranking(recordings, scores) | {name: agreement[stage][name] for name in _AGREEMENT}
        for stage, scores in stages.items()
    }
    card = {
        "data": describe_data(recordings)
        | {"simulated": _is_simulated(start) and not from_scratch},
        "started_from": None if from_scratch else model_label(start),
        "scores": plain({"method": f"any freeze, {len(by_fold)} patient folds", **overall}),
        "episode_rule": asdict(choose_rule(recordings, after)),
        "limits": ["For research. It is not a medical device.", *_type_limit(recordings, weights)],
    }
    model = replace(train_model(recipe, recordings, weights), card=card)
    return Adapted(
        model, fold_of, pd.DataFrame(by_fold).T.rename_axis("fold"), pd.DataFrame(overall)
    )


def _recipe(recipe: Recipe, n_steps: int | None, from_scratch: bool) -> Recipe:
    if not from_scratch:  # the aim is this sensor, no longer any sensor
        recipe = replace(recipe, lr=_FINE_TUNING_LR, vary_sensor=False)
    n_steps = n_steps or (recipe.n_epochs * recipe.crop_steps if from_scratch else 0)
    n_steps = n_steps or FINE_TUNING_STEPS
    n_epochs = -(-n_steps // _STEPS_AN_EPOCH)
    return replace(recipe, n_epochs=n_epochs, crop_steps=-(-n_steps // n_epochs))


def _is_simulated(model: Model) -> bool:
    data = model.card.get("data")
    return isinstance(data, dict) and bool(data.get("simulated"))


def _type_limit(recordings: Sequence[Recording], weights: object) -> list[str]:
    if any((r.targets[:, :FREEZE] == 1).any() for r in recordings):
        return []
    if weights is None:
        return ["It never saw a freeze's type, so the types that it gives mean nothing."]
    return ["It was fine-tuned without freeze types, so the types that it gives are unchecked."]
