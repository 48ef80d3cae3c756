"""Fitting a model to a user's patients, and scoring it on patients that it did not see."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import pandas as pd

from fogkit.cohorts.benchmark.freezing import has_freeze, ranking
from fogkit.cohorts.benchmark.marks import known_marks, marks_entry, seen_subjects
from fogkit.cohorts.benchmark.outside import detected_scores
from fogkit.contest.notebooks.results import plain
from fogkit.detection.activity import GATE, has_gate
from fogkit.detection.episodes import EpisodeRule
from fogkit.detection.fitted import calibration_of, model_warnings
from fogkit.detection.settings import stored_rule
from fogkit.errors import FogkitError
from fogkit.models.model import Model
from fogkit.models.store import model_label
from fogkit.networks.network import named_weights
from fogkit.recipe import Recipe
from fogkit.recording import FREEZE, LABELS, Recording, describe_data
from fogkit.training.crossval import cross_validate, train_model
from fogkit.training.folds import split, subject_folds

from .comparison import advise, options_to_compare, time_frozen_table
from .model_folder import limits_of

FINE_TUNING_STEPS = 200
_FINE_TUNING_LR = 1e-3
_STEPS_AN_EPOCH = 100  # an interrupted run loses at most this many
_STAGES = {"before": "untouched", "after": "tuned", "calibrated": "calibrated"}
_RESEARCH = "For research. It is not a medical device."


@dataclass(frozen=True, eq=False)
class Adapted:
    """The tuned model, and how it compares with the untouched and the calibrated one.

    by_fold: AUC and AP before and after tuning. overall: pooled figures of all three.
    by_patient: time frozen in %, as labelled and as each finds it without that patient's labels.
    rules: each one's episode rule. advice: which to use, for that `reason`.
    seen: the patients that the starting model is known to have been trained on.
    """

    model: Model
    fold_of: dict[str, int]
    by_fold: pd.DataFrame
    overall: pd.DataFrame
    by_patient: pd.DataFrame
    rules: dict[str, EpisodeRule]
    advice: str
    reason: str
    seen: list[str]
    known_s: float


def adapt(
    start: Model,
    recordings: Sequence[Recording],
    n_folds: int = 5,
    n_steps: int | None = None,
    from_scratch: bool = False,
    scheduler: str | None = None,
) -> Adapted:
    """Score `start`, cross-validate its fine-tuning by patient, then fine-tune it on everyone."""
    if start.network.output_shape[-1] != len(LABELS):
        raise FogkitError(f"{model_label(start)}: has no output for a freeze of unknown type")
    patients = sorted({r.subject for r in recordings})
    if sum(has_freeze([r for r in recordings if r.subject == p]) for p in patients) < 2:
        raise FogkitError(
            "freezes of at least two patients are needed, to score on one that was not trained "
            f"on; check --labels and --patient (patients found: {', '.join(patients[:10])}), or "
            "use `fogkit calibrate`"
        )
    recipe = _recipe(start.recipe, n_steps, from_scratch)
    weights = None if from_scratch else named_weights(start.network)
    fold_of = subject_folds(recordings, min(n_folds, len(patients)))
    out_of_fold = cross_validate(recipe, recordings, fold_of, None, weights, scheduler).scores
    before, after = (detected_scores(start, recordings, raw) for raw in (None, out_of_fold))
    old_rule = stored_rule(start)[0]
    options = options_to_compare(recordings, before, after, fold_of, old_rule)
    advice, reason = advise(options)

    by_fold = {
        fold: {
            f"{name} {stage}": ranking(split(recordings, fold_of, fold)[1], scores)[name]
            for name in ("AUC", "AP")
            for stage, scores in (("before", before), ("after", after))
        }
        for fold in sorted(set(fold_of.values()))
    }
    overall = {stage: options[name].figures for stage, name in _STAGES.items()}
    seen = [] if from_scratch else seen_subjects(start.card, recordings)
    limits = [*limits_of(start), _RESEARCH]
    if not from_scratch:
        limits.append(_seen_limit(start, len(seen)))
    limits += model_warnings({"advice": advice})
    doubts = []
    if not overall["after"]["AP"] > overall["before"]["AP"]:
        doubts.append("Training did not raise AP over all folds together.")
    known_s = float(options["untouched"].patients["known_s"].sum())
    calibration = calibration_of(start.card)  # the tuned model inherits its threshold
    if options["tuned"].rule != old_rule:
        calibration = {"old_rule": asdict(old_rule), "known_s": known_s}
    limits += _type_limit(recordings, weights)
    card = {
        "data": describe_data(recordings)
        | {"simulated": _is_simulated(start) and not from_scratch},
        "started_from": None if from_scratch else model_label(start),
        "patients_seen_by_starting_model": len(seen) if known_marks(start.card) else None,
        "scores": plain({"method": f"any freeze, {len(by_fold)} patient folds", **overall}),
        "advice": advice,
        "doubts": doubts,
        **({"calibration": calibration} if calibration else {}),
        "episode_rule": asdict(options["tuned"].rule),
        "limits": list(dict.fromkeys(limits)),
        **(GATE if has_gate(start) else {}),
        **marks_entry(recordings, {} if from_scratch else start.card),
    }
    return Adapted(
        model=replace(train_model(recipe, recordings, weights), card=card),
        fold_of=fold_of,
        by_fold=pd.DataFrame(by_fold).T.rename_axis("fold"),
        overall=pd.DataFrame(overall),
        by_patient=time_frozen_table(options),
        rules={name: option.rule for name, option in options.items()},
        advice=advice,
        reason=reason,
        seen=seen,
        known_s=known_s,
    )


def _seen_limit(start: Model, n_seen: int) -> str:
    model = f"Its starting model, {model_label(start)},"
    if n_seen:
        return f"{model} had seen {n_seen} of these patients, so its scores here are too high."
    if known_marks(start.card):
        return f"{model} had not seen these recordings, unless they were resampled."
    return f"{model} does not record whether it had seen these data; if so, scores are too high."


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
