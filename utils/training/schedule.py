"""How long and how fast a network trains, and which epoch is kept."""

import math
from dataclasses import dataclass
from typing import Any

from ..recipe import Recipe

History = list[dict[str, Any]]

# Part of every key. Raise it when a change of our code changes what the same settings would train.
REVISION = 1

_WARM_UP_SHARE = 0.05
_CYCLE_SPAN, _CYCLE_SHRINK = 100, 1.2  # Mostafa's cycles


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """shape: of the learning rate.
        "constant"; "cosine", after a warm-up;
        "exponential": times `decay` after every `period_steps`;
        "cyclic": triangles that rise for `period_steps` from a hundredth of `lr`, each lower.
    keep: the column of the history whose best epoch is kept; None keeps the last.
    patience: stop after so many epochs without a gain in `stop_on`, or else in `keep`; 0 never.
    """

    n_epochs: int
    lr: float
    batch_size: int = 32
    epoch_steps: int = 0  # 0: all the examples
    shape: str = "constant"
    decay: float = 0.96
    period_steps: int = 205
    weight_decay: float = 0.0
    clip_norm: float = 0.0
    clip_value: float = 0.0
    keep: str | None = None
    stop_on: str | None = None
    patience: int = 0
    min_gain: float = 0.0
    min_epochs: int = 1  # no earlier epoch is kept
    seed: int = 0
    xla: bool = False

    @staticmethod
    def of(recipe: Recipe) -> "Schedule":
        names = ("n_epochs", "lr", "batch_size", "weight_decay", "clip_norm", "seed", "xla")
        return Schedule(shape=recipe.schedule, **{name: getattr(recipe, name) for name in names})

    def learning_rate(self, step: int, n_steps: int) -> float:
        if self.shape == "constant":
            return self.lr
        if self.shape == "exponential":
            return self.lr * self.decay ** (step // self.period_steps)
        if self.shape == "cyclic":
            cycle, phase = divmod(step / self.period_steps, 2)
            low = self.lr / _CYCLE_SPAN
            return low + (self.lr - low) * (1 - abs(phase - 1)) / _CYCLE_SHRINK**cycle
        warm_up = min(1.0, (step + 1) / (_WARM_UP_SHARE * n_steps))
        return self.lr * warm_up * (1 + math.cos(math.pi * step / n_steps)) / 2

    def kept_epoch(self, history: History) -> int:
        return self._last_gain(history, self.keep)

    def is_over(self, history: History) -> bool:
        idle = len(history) - self._last_gain(history, self.stop_on or self.keep)
        return len(history) >= self.n_epochs or 0 < self.patience <= idle

    def _last_gain(self, history: History, column: str | None) -> int:
        """The last epoch, if the column is absent or never a number."""
        epoch, best = len(history), -math.inf
        for row in history[self.min_epochs - 1 :]:
            if column in row and row[column] > best + self.min_gain:
                epoch, best = row["epoch"], row[column]
        return epoch
