"""A blend: a folder of saved models, and a card that says how their scores are mixed."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.files import cache_key, read_versioned_json
from fogkit.recipe import Recipe
from fogkit.recording import FREEZE, HOME_SOURCES, SeriesInfo

from . import course
from .inputs import mirrored
from .model import Model, checked_signal, label_on, with_source

BLEND_FORMAT, BLEND_VERSION = "fogkit-blend", 1
OTHER = "other"  # the mix for every source that has none of its own
_TINY = 1e-7


@dataclass(frozen=True)
class Mix:
    """How one source's scores are made from those of the members.

    weights: by member; only their ratios matter.
    types: a table for `course.shares_at`. It shares out the any-freeze score, and that enters a
        geometric mean with the members' types, with `types_weight` from 0 to 1.
    mirror_home: also mirror home series for the members that do not do so themselves.
    """

    weights: dict[str, float]
    geometric: bool = True
    types: list[list[float]] | None = None
    types_weight: float = 0.0
    mirror_home: bool = False

    def __post_init__(self) -> None:
        weights = self.weights.values()
        if not all(0 <= weight < math.inf for weight in weights) or not any(weights):
            raise FogkitError("a blend's weights must be 0 or more, and not all 0")
        if not 0 <= self.types_weight <= 1:
            raise FogkitError("a blend's types_weight must be from 0 to 1")

    def entries(self) -> dict[str, Any]:
        """For a blend's card."""
        return {k: v for k, v in asdict(self).items() if k != "mirror_home" or self.mirror_home}

    def of(self, scores: Mapping[str, np.ndarray]) -> np.ndarray:
        """The weighted mean of the members' scores, before `types`."""
        total = sum(self.weights.values())
        members = [(weight, scores[name]) for name, weight in self.weights.items() if weight]
        if not self.geometric:  # not clipped, so that a faulty member's scores still show
            summed = sum(weight * member.astype(float) for weight, member in members)
            return np.asarray(summed / total, np.float32)
        mean = sum(weight / total * np.log(member + _TINY) for weight, member in members)
        return np.minimum(np.exp(mean), 1, dtype=np.float32)

    def typed(self, scores: np.ndarray, signal: np.ndarray, rate_hz: float) -> np.ndarray:
        if self.types is None or not len(scores):
            return scores
        freeze, weight = scores[:, FREEZE:], self.types_weight
        usual = freeze * course.shares_at(signal, rate_hz, self.types)
        typed = scores[:, :FREEZE] ** (1 - weight) * usual**weight
        return np.hstack([typed, freeze], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Blend:
    """Several models, and by source how their scores are mixed. It scores whole series only."""

    members: Mapping[str, "Model | Blend"]
    mixes: dict[str, Mix]
    card: dict[str, Any]

    @property
    def label(self) -> str:
        return label_on(self.card)

    @property
    def recipe(self) -> Recipe:
        """That of its first member."""
        return next(iter(self.members.values())).recipe

    def predict(
        self,
        signal: np.ndarray,
        *,
        rate_hz: float,
        source: str = "",
        series: SeriesInfo | None = None,
    ) -> np.ndarray:
        """As `Model.predict`."""
        signal, series = checked_signal(signal), with_source(series, source)
        mix = self.mixes.get(series.source, self.mixes[OTHER])

        def scores_of(member: Model | Blend) -> np.ndarray:
            if isinstance(member, Blend):
                return predict_series(member, signal, rate_hz, series)
            is_left_to_us = series.source in HOME_SOURCES and not member.recipe.mirror_home
            seen = mirrored(signal) if mix.mirror_home and is_left_to_us else signal
            if mix.types is None:
                return predict_series(member, seen, rate_hz, series)
            return member.score_samples(seen, rate_hz, series)  # the course must not count twice

        scores = {name: scores_of(self.members[name]) for name, w in mix.weights.items() if w}
        return mix.typed(mix.of(scores), signal, rate_hz)


Predictor = Model | Blend


def predict_series(
    model: Predictor, signal: np.ndarray, rate_hz: float, series: SeriesInfo
) -> np.ndarray:
    """A user's subclass of `Model` may have a `predict` that takes no `series`."""
    if isinstance(model, Blend) or getattr(model.recipe, "series_features", None):
        return model.predict(signal, rate_hz=rate_hz, series=series)
    return model.predict(signal, rate_hz=rate_hz, source=series.source)


def mean_of(models: Sequence[Predictor]) -> Predictor:
    """The plain mean of their scores."""
    if len(models) == 1:
        return models[0]
    members = {str(number): model for number, model in enumerate(models)}
    card = {"label": f"mean({', '.join(model.label for model in models)})"}
    return Blend(members, {OTHER: Mix(dict.fromkeys(members, 1), geometric=False)}, card)


def check_sources(sources: Iterable[str], where: Path) -> None:
    """A mix under a misspelt name would never be used, and the scores would change in silence."""
    known = (course.SOURCE, *HOME_SOURCES, OTHER)
    if unknown := [source for source in sources if source not in known]:
        raise FogkitError(
            f"{where}: has a mix for {unknown[0]!r}, but the sources are {', '.join(known)}"
        )


def read_blend(card_path: Path, load_member: Callable[[str, str], Model]) -> Blend:
    """load_member: from a member's name and the checksum of its weights to the model."""
    card = read_versioned_json(card_path, BLEND_FORMAT, BLEND_VERSION)
    try:
        checksums, name = dict(card["members"]), str(card["name"])
        check_sources(card["mixes"], card_path)
        mixes = {source: Mix(**card["mixes"][source]) for source in (OTHER, *card["mixes"])}
        if unknown := {member for mix in mixes.values() for member in mix.weights} - set(checksums):
            raise KeyError(min(unknown))
    except KeyError as error:
        raise FogkitError(f"{card_path}: damaged, it lacks {error}") from error
    except (TypeError, ValueError, AttributeError) as error:
        raise FogkitError(f"{card_path}: damaged ({error})") from error
    members = {member: load_member(member, checksum) for member, checksum in checksums.items()}
    card |= {"name": name, "weights": {"sha256": cache_key(checksums, card["mixes"])}}
    return Blend(members, mixes, card)
