"""What a search tries: Spilette's groups of settings, and the trials of each of his stages."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import optuna

from fogkit.errors import FogkitError
from fogkit.networks.kind import kind_of
from fogkit.recipe import Recipe
from fogkit.theses.shared.profiles import study_settings

Settings = dict[str, Any]

GROUPS = {
    "complexity": ("n_filters", "k_size", "units"),
    "regularisation": ("cnn_drop", "gru_drop"),
    "sequence": ("subsequence_length", "n_subsequence", "pool_size"),
    "training": ("lr", "batch_size", "n_epochs"),
}


@dataclass(frozen=True)
class Space:
    """values: those to try for each setting, the baseline's among them."""

    baseline: Recipe
    values: dict[str, list[Any]]

    def settings(self, **changes: Any) -> Settings:
        return {name: getattr(self.baseline, name) for name in self.values} | changes

    def recipe(self, settings: Settings) -> Recipe:
        return replace(self.baseline, **settings)

    def distributions(self) -> dict[str, optuna.distributions.BaseDistribution]:
        categorical = optuna.distributions.CategoricalDistribution
        return {name: categorical(values) for name, values in self.values.items()}

    def sensitivity(self) -> list[Settings]:
        """The baseline, then one setting changed at a time."""
        changed = [self.settings(**{n: v}) for n, values in self.values.items() for v in values]
        return [self.settings(), *(one for one in changed if one != self.settings())]

    def random(self, n_trials: int, seed: int) -> list[Settings]:
        """Different draws, as far as the space has them. More trials extend the same list."""
        if type(n_trials) is not int or n_trials < 0:
            raise FogkitError(f"n_random must be a whole number from 0, not {n_trials!r}")
        draws = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
        drawn: list[Settings] = []
        while len(drawn) < min(n_trials, math.prod(map(len, self.values.values()))):
            if (settings := draws.ask(self.distributions()).params) not in drawn:
                drawn.append(settings)
        return drawn

    def grids(self) -> dict[str, list[Settings]]:
        """Per group, every combination of its settings, with the others at the baseline."""
        searched = {g: [n for n in names if n in self.values] for g, names in GROUPS.items()}
        return {
            group: [
                self.settings(**dict(zip(names, chosen, strict=True)))
                for chosen in itertools.product(*(self.values[name] for name in names))
            ]
            for group, names in searched.items()
            if names
        }


def search_space(
    baseline: Recipe, profile: str, values: Mapping[str, Sequence[Any]] | None = None
) -> Space:
    """The profile's values for the baseline's network, or else `values`."""
    kind = kind_of(baseline)
    fixed = (*kind.unused, "subsequence_length") if kind.skips_samples else kind.unused
    usable = [name for names in GROUPS.values() for name in names if name not in fixed]
    if values is None:
        usual = study_settings("11_tuning", profile).values
        chosen = {name: tried for name, tried in usual.items() if name in usable}
        if kind.skips_samples and "n_subsequence" in chosen:  # it steps through samples
            chosen["n_subsequence"] = [baseline.n_subsequence // 2, baseline.n_subsequence * 2]
        values = chosen
    if not values or not isinstance(values, Mapping):
        raise FogkitError(f"values must be like {{'lr': [0.001, 0.01]}}, not {values!r}")
    checked = {}
    for name, tried in values.items():
        if name not in usable:
            raise FogkitError(f"values: {name} is not one of {', '.join(usable)}")
        if not isinstance(tried, list | tuple):
            raise FogkitError(f"values: {name} needs a list, not {tried!r}")
        recipes = [baseline, *(replace(baseline, **{name: value}) for value in tried)]
        checked[name] = sorted({getattr(recipe, name) for recipe in recipes})
    space = Space(baseline, checked)
    # The one pair that can clash: refuse it now, rather than hours into the search.
    extremes = {"pool_size": max, "subsequence_length": min}
    space.recipe({name: pick(checked[name]) for name, pick in extremes.items() if name in checked})
    return space
