"""A blend: a folder of saved models, and a card that says how their scores are mixed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.files import cache_key, read_versioned_json
from fogkit.recording import FREEZE

from . import course
from .model import Model
from .numpy_model import load_for_detection
from .store import BLEND_FORMAT, load_model, model_label, read_model

BLEND_VERSION = 1
OTHER = "other"  # the mix for every source that has none of its own
_TINY = 1e-7


@dataclass(frozen=True)
class Mix:
    """How one source's scores are made from those of the members.

    weights: by member; only their ratios matter.
    types: a table for `course.shares_at`. It shares out the any-freeze score, and that enters a
        geometric mean with the members' types, with `types_weight` from 0 to 1.
    """

    weights: dict[str, float]
    geometric: bool = True
    types: list[list[float]] | None = None
    types_weight: float = 0.0

    def __post_init__(self) -> None:
        weights = self.weights.values()
        if not all(0 <= weight < math.inf for weight in weights) or not any(weights):
            raise FogkitError("a blend's weights must be 0 or more, and not all 0")
        if not 0 <= self.types_weight <= 1:
            raise FogkitError("a blend's types_weight must be from 0 to 1")

    def of(self, scores: Mapping[str, np.ndarray]) -> np.ndarray:
        """The weighted mean of the members' scores, before `types`."""
        total = sum(self.weights.values())
        votes = [(weight, scores[name]) for name, weight in self.weights.items() if weight]
        if not self.geometric:  # not clipped, so that a faulty member's scores still show
            return np.asarray(sum(w * own.astype(float) for w, own in votes) / total, np.float32)
        mean = sum(weight / total * np.log(own + _TINY) for weight, own in votes)
        return np.minimum(np.exp(mean), 1, dtype=np.float32)

    def typed(self, scores: np.ndarray, signal: np.ndarray, rate_hz: float) -> np.ndarray:
        if self.types is None or not len(scores):
            return scores
        freeze, say = scores[:, FREEZE:], self.types_weight
        usual = freeze * course.shares_at(signal, rate_hz, self.types)
        return np.hstack([scores[:, :FREEZE] ** (1 - say) * usual**say, freeze], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Blend(Model):
    """It can only `predict`. It has no `network`, and `recipe` is that of its first member."""

    members: dict[str, Model] = field(default_factory=dict)
    mixes: dict[str, Mix] = field(default_factory=dict)

    def predict(self, signal: np.ndarray, *, rate_hz: float, source: str = "") -> np.ndarray:
        mix = self.mixes.get(source, self.mixes[OTHER])
        voting = (name for name, weight in mix.weights.items() if weight)
        told = source if mix.types is None else ""  # the course must not be counted twice
        scores = {n: self.members[n].predict(signal, rate_hz=rate_hz, source=told) for n in voting}
        return mix.typed(mix.of(scores), np.asarray(signal), rate_hz)

    def score_windows(self, windows: np.ndarray) -> np.ndarray:
        raise FogkitError("a blend scores whole series only; use its `predict`")


def mean_of(models: Sequence[Model]) -> Model:
    """The plain mean of their scores."""
    members = {str(number): model for number, model in enumerate(models)}
    card = {"label": f"mean({', '.join(map(model_label, models))})"}
    mixes = {OTHER: Mix(dict.fromkeys(members, 1), geometric=False)}
    return Blend(models[0].recipe, None, card, members, mixes) if len(models) > 1 else models[0]


def load_blend(card_path: Path, **code: Any) -> Blend:
    """code: `load_model`'s keywords. Each may be a dict, by member or by the folder it is in."""
    card = read_versioned_json(card_path, BLEND_FORMAT, BLEND_VERSION)
    try:
        checksums, name = dict(card["members"]), str(card["name"])
        mixes = {source: Mix(**card["mixes"][source]) for source in (OTHER, *card["mixes"])}
        if unknown := {member for mix in mixes.values() for member in mix.weights} - set(checksums):
            raise KeyError(min(unknown))
    except KeyError as error:
        raise FogkitError(f"{card_path}: damaged, it lacks {error}") from error
    except (TypeError, ValueError, AttributeError) as error:
        raise FogkitError(f"{card_path}: damaged ({error})") from error
    members = {}
    for member, checksum in checksums.items():
        folder = card_path.parent / member
        recipe, _, about = read_model(folder)
        if about["weights"]["sha256"] != checksum:
            raise FogkitError(f"{folder}: is not the model that this blend was made of")
        own = {keyword: _given_for(member, given) for keyword, given in code.items()}
        is_own = recipe.network == "own"
        members[member] = load_model(folder, **own) if is_own else load_for_detection(folder)
    card |= {"name": name, "weights": {"sha256": cache_key(checksums, card["mixes"])}}
    return Blend(next(iter(members.values())).recipe, None, card, members, mixes)


def _given_for(member: str, given: Any) -> Any:
    is_by_member = isinstance(given, Mapping)
    return given.get(member, given.get(member.partition("/")[0])) if is_by_member else given
