"""What the notebooks that make and test the shipped models share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fogkit.cohorts.benchmark.freezing import fitted_on_others
from fogkit.contest.notebooks.results import plain
from fogkit.datasets.contest import read_metadata
from fogkit.datasets.daphnet import FOLDER as DAPHNET
from fogkit.datasets.daphnet import read_daphnet
from fogkit.datasets.locate import CREDIT, HOW_TO_GET
from fogkit.detection.episodes import EpisodeRule
from fogkit.models import course
from fogkit.models.blend import OTHER, Blend, Mix
from fogkit.models.model import Model, NumpyModel
from fogkit.models.store import BLEND_MODEL, SHIPPED_MODEL, read_model
from fogkit.recipe import Recipe
from fogkit.recording import EVENT_TYPES, FREEZE, Recording, describe_data
from fogkit.scoring.evaluate import Evaluation, evaluate
from fogkit.training.crossval import CrossValidation
from fogkit.training.folds import subject_folds

from .profiles import get_recipe
from .run import Run

_LIMITS = (
    "For research. It is not a medical device.",
    "Trained on laboratory sessions with a sensor on the trunk, and not tested in daily life.",
    "It misses many short freezes, and can take shuffling, turning on the spot or restless "
    "standing for one. Check the episodes before using the totals.",
    "Minutes of restless standing beside a walk can be taken for a long freeze.",
    "In another lab its totals can be far off for a patient; check them with `fogkit clips`.",
    "It tells that a freeze happens far better than which type it is.",
)

_RAW_TAKES = (
    "n_filters n_gru_blocks units cnn_drop gru_drop bn_momentum lr schedule weight_decay clip_norm "
    "batch_size n_epochs crop_steps subject_balance crop_reuse seed xla"
)


def shipped_recipes(profile: str, compact: bool, **overrides: Any) -> dict[str, Recipe]:
    """The models in the package, each with the overrides that it can take."""
    dilated = ("n_relative", "reference_s", "slow_share", "graft_share")
    windowed = ("scaling", "predict_overlap")
    barred = {"best": windowed, "contest": dilated, "causal": (*windowed, "smooth_scores")}
    barred |= {"compact": ("n_members", *dilated)} if compact else {}
    return {
        name: get_recipe(name, profile, **{k: v for k, v in overrides.items() if k not in names})
        for name, names in barred.items()
    }


def raw_recipe(profile: str, **overrides: Any) -> Recipe:
    """The blend's `raw` member. It keeps its own rate and window, which its strides must fit."""
    return get_recipe("raw", profile, **{name: overrides.get(name) for name in _RAW_TAKES.split()})


def read_daphnet_if_there(run: Run) -> list[Recording]:
    if (folder := run.find_beside(DAPHNET)) is None:
        run.say(f"**Daphnet was not found**, so nothing trains on it; {HOW_TO_GET[DAPHNET]}.")
        return []
    recordings = read_daphnet(folder)
    n_patients, hours = len({r.subject for r in recordings}), sum(r.duration_s for r in recordings)
    origin = "a simulated Daphnet" if run.simulated else CREDIT[DAPHNET]
    run.say(f"Read {hours / 3600:.1f} h of {n_patients} patients from {origin}.")
    return recordings


def folds_of_both(
    contest: Sequence[Recording], daphnet: Sequence[Recording], n_folds: int, seed: int
) -> dict[str, int]:
    """The contest's usual folds, with Daphnet's patients spread over them."""
    n_filled = min(n_folds, len({r.subject for r in daphnet}))
    spread = (
        subject_folds(daphnet, n_filled, seed) if n_filled > 1 else {r.subject: 1 for r in daphnet}
    )
    return subject_folds(contest, n_folds, seed) | spread


def predict_each(model: Model, recordings: Sequence[Recording]) -> dict[str, np.ndarray]:
    """The network's scores alone, without the place on the course."""
    return {r.id: model.score_samples(r.signal, r.rate_hz, r.info) for r in recordings}


def fold_models(result: CrossValidation) -> dict[str, Model]:
    """For each subject that was held out, the model that never saw them, in NumPy for speed."""
    quick = {
        fold: NumpyModel(model.recipe, None, stored=model.layers())
        for fold, model in result.models.items()
    }
    return {subject: quick[fold] for subject, fold in result.fold_of.items() if fold in quick}


def home_scores(result: CrossValidation, series: Sequence[Recording]) -> dict[str, np.ndarray]:
    """Out-of-fold scores of home series, mirrored as a mix with `mirror_home` has them."""
    model_of, scores = fold_models(result), {}
    alone = {OTHER: Mix({"member": 1}, geometric=False, mirror_home=True)}
    for r in (r for r in series if r.subject in model_of):
        blend = Blend({"member": model_of[r.subject]}, alone, {})
        scores[r.id] = blend.predict(r.signal, rate_hz=r.rate_hz, source=r.source)
    return scores


def packaged(name: str, recipe: Recipe, recordings: Sequence[Recording]) -> Recipe | None:
    """The recipe of the package's network of this name, if it was trained so on these very data.

    It may differ in `mirror_home`, which a blend can make up for.
    """
    stored, _, about = read_model(package_folder(name))
    is_same = stored == replace(recipe, mirror_home=stored.mirror_home)
    same_data = about["data"]["fingerprint"] == describe_data(recordings)["fingerprint"]
    return stored if is_same and same_data else None


def package_folder(name: str) -> Path:
    return BLEND_MODEL / name if name == "raw" else SHIPPED_MODEL.with_name(name)


def typed_by_course(
    recordings: Sequence[Recording], scores: Mapping[str, np.ndarray], fold_of: dict[str, int]
) -> dict[str, np.ndarray]:
    """The scores that `submit` would give, with each fold's table fitted on the other folds."""
    types_of = fitted_on_others(recordings, fold_of, course.fit_types)
    return dict(scores) | {
        r.id: course.retype(scores[r.id], r.signal, r.rate_hz, types_of[r.subject])
        for r in recordings
        if r.id in scores and r.source == course.SOURCE and types_of[r.subject]
    }


def blended(
    run: Run,
    recordings: Sequence[Recording],
    scores: Mapping[str, Mapping[str, np.ndarray]],
    mixes: Mapping[str, Mix],
    fold_of: dict[str, int],
) -> dict[str, np.ndarray]:
    """A blend's out-of-fold scores from its members'. Its `types` come from the other folds."""

    def fitted(others: list[Recording]) -> dict[str, Mix]:
        held_out = {r.subject for r in recordings} - {r.subject for r in others}
        types = {course.SOURCE: course.fit_types(others), "defog": home_types(run, held_out)}
        return {source: replace(mix, types=types.get(source)) for source, mix in mixes.items()}

    mixed, mixes_of = {}, fitted_on_others(recordings, fold_of, fitted)
    for r in (r for r in recordings if all(r.id in member for member in scores.values())):
        mix = mixes_of[r.subject].get(r.source) or mixes_of[r.subject][OTHER]
        mean = mix.of({name: member[r.id] for name, member in scores.items()})
        mixed[r.id] = mix.typed(mean, r.signal, r.rate_hz)
    return mixed


def home_types(run: Run, without: Collection[str] = ()) -> list[list[float]] | None:
    """One row: each type's share of the freezing that events.csv lists for home series.

    without: subjects to leave out. None if no typed freeze is left.
    """
    if not (run.data / "events.csv").exists():
        return None
    events = read_metadata(run.data, "events", ("Id", "Init", "Completion", "Type"))
    subject = events["Id"].map(_column(run, ["defog_metadata"], "Id", "Subject"))
    events = events[subject.notna() & ~subject.isin(without)]
    seconds = (events["Completion"] - events["Init"]).groupby(events["Type"]).sum()
    seconds = seconds.reindex(EVENT_TYPES, fill_value=0)
    if not seconds.any():
        return None
    return [((seconds + 1) / (seconds + 1).sum()).round(6).tolist()]  # no type is ruled out


def card(
    run: Run,
    recordings: Sequence[Recording],
    evaluation: Evaluation,
    rule: EpisodeRule,
    agreement: dict[str, float] | None = None,
) -> dict[str, Any]:
    """What `save_model` stores about a model that was fitted on these recordings."""
    credits = [run.credit]
    if any(r.source == "daphnet" for r in recordings):
        credits.append(CREDIT[DAPHNET])
    method = f"average precision on unseen contest subjects, {len(evaluation.per_fold)} folds"
    scores = {"method": method, **evaluation.summary.to_dict("index"), "episodes": agreement or {}}
    origin = {"simulated": run.simulated, "credit": "; ".join(credits)}
    return {
        "data": describe_data(recordings) | origin,
        "scores": plain(scores),
        "episode_rule": asdict(rule),
        "limits": list(_LIMITS),
    }


def stored_summary(name: str) -> pd.DataFrame:
    """The cross-validated scores on a shipped model's card, as in `Evaluation.summary`."""
    scores = read_model(SHIPPED_MODEL.with_name(name))[2]["scores"]
    return pd.DataFrame(
        {row: values for row, values in scores.items() if row not in ("method", "episodes")}
    ).T


def scores_by_group(
    run: Run, recordings: Sequence[Recording], scores: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """Pooled AP by source, sex and medication, and without the subject who freezes most."""
    scored = [r for r in recordings if r.id in scores]
    about = pd.DataFrame({"source": r.source, "Subject": r.subject} for r in scored)
    about["frozen_s"] = [(r.targets[:, FREEZE] == 1).sum() / r.rate_hz for r in scored]
    ids = pd.Series([r.id for r in scored])
    about["sex"] = about["Subject"].map(_column(run, ["subjects"], "Subject", "Sex"))
    tables = ["tdcsfog_metadata", "defog_metadata"]
    about["medication"] = ids.map(_column(run, tables, "Id", "Medication"))
    groups = {
        f"{column} {value}": rows.index
        for column in ("source", "sex", "medication")
        for value, rows in about.groupby(column)
    }
    most = about.groupby("Subject")["frozen_s"].sum().idxmax()
    groups[f"without subject {most}"] = about.index[about["Subject"] != most]
    rows = {}
    for name, chosen in groups.items():
        group = [scored[i] for i in chosen]
        one_fold = {r.subject: 1 for r in group}
        if group:
            summary = evaluate(group, scores, one_fold, n_draws=2).summary
            rows[name] = summary.loc["pooled"].to_dict() | {
                "freeze by chance": summary.loc["pooled: chance", "freeze"],
                "subjects": len(one_fold),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def _column(run: Run, tables: Sequence[str], key: str, name: str) -> dict[str, str]:
    """A metadata column by its key; nothing where a copy of the data lacks it."""
    found = [read_metadata(run.data, t) for t in tables if (run.data / f"{t}.csv").exists()]
    return {k: v for t in found if name in t for k, v in zip(t[key], t[name], strict=True)}
