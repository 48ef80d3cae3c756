"""How long and how fast a network trains."""

import math
from dataclasses import dataclass
from typing import Any, Self

from fogkit.recipe import Recipe

History = list[dict[str, Any]]

# Part of every key. Raise it when a change of our code changes what the same settings would train.
REVISION = 1

_COSINE_WARMUP_SHARE = 0.05


@dataclass(frozen=True, kw_only=True)
class FixedSchedule:
    """All its epochs run. shape: of the learning rate, as in `Recipe.schedule`."""

    n_epochs: int
    lr: float
    batch_size: int = 32
    shape: str = "constant"
    warmup_share: float = 0.0
    weight_decay: float = 0.0
    clip_norm: float = 0.0
    clip_value: float = 0.0
    seed: int = 0
    xla: bool = False

    @classmethod
    def of(cls, recipe: Recipe) -> Self:
        names = ("n_epochs", "lr", "batch_size", "weight_decay", "clip_norm", "seed", "xla")
        same = {name: getattr(recipe, name) for name in names}
        return cls(shape=recipe.schedule, warmup_share=recipe.warmup_share, **same)

    def learning_rate(self, step: int, n_steps: int) -> float:
        share = self.warmup_share or (_COSINE_WARMUP_SHARE if self.shape == "cosine" else 0)
        rate = self.lr * min(1.0, (step + 1) / (share * n_steps)) if share else self.lr
        if self.shape == "cosine":
            return rate * (1 + math.cos(math.pi * step / n_steps)) / 2
        return rate * (1 - step / n_steps) if self.shape == "linear" else rate

    def is_over(self, history: History) -> bool:
        return len(history) >= self.n_epochs

    def keeps_latest(self, history: History) -> bool:
        """Whether to come back to the latest epoch's weights, should no later one be kept."""
        return False
