"""Networks that give one activity per window of UCI HAR, trained through the shared loop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from fogkit.backend import keras, layers
from fogkit.datasets.uci_har import ACTIVITIES, RATE_HZ, WINDOW_SAMPLES
from fogkit.errors import FogkitError
from fogkit.models.inputs import prepare_window
from fogkit.models.model import Model
from fogkit.networks.kind import kind_of
from fogkit.networks.network import named_weights
from fogkit.recipe import Recipe
from fogkit.recording import GRAVITY_M_S2, Recording, fingerprint
from fogkit.signals.resample import resample
from fogkit.theses.shared.stacking import turned
from fogkit.training.batches import Batches, shuffled_batches
from fogkit.training.loop import fit, run_folder
from fogkit.training.schedule import FixedSchedule

_Prepare = Callable[[np.ndarray], np.ndarray]
# Sway while sitting or standing, in rad/s and m/s²: a hundredth of the movement of walking.
_SWAY_SI = np.repeat([0.01, 0.05], 3).astype(np.float32)
_SMOOTHING = 0.1


@dataclass(frozen=True, eq=False)
class Classifier:
    network: keras.Model
    prepare: _Prepare
    history: pd.DataFrame

    def predict(self, windows: Sequence[Recording]) -> np.ndarray:
        """The index in `ACTIVITIES` of each window's likeliest activity."""
        inputs = self.prepare(np.stack([w.signal for w in windows]))
        parts = np.array_split(inputs, -(-len(inputs) // 512))
        return np.concatenate([self.network(p, training=False) for p in parts]).argmax(axis=1)


def activity_of(windows: Sequence[Recording]) -> np.ndarray:
    return np.array([w.labels[0].argmax() for w in windows])


def train_classifier(
    recipe: Recipe,
    windows: Sequence[Recording],
    *,
    inputs: str,
    tilt_rad: float = 0.0,
    smooth_labels: bool = False,
    start_from: Model | None = None,
    build: Callable[[Recipe, int, int], keras.Model] | None = None,
) -> Classifier:
    """Train on these windows, or load the finished run.

    inputs: "six" (total acceleration and gyroscope), "nine" (body acceleration too), "compressed"
        (nine, and the moving six again on a logarithmic scale) or "freezing" (acceleration as the
        freezing model takes it).
    tilt_rad: the spread of a random rotation of each training window.
    start_from: a model whose layers of the same name give the starting weights.
    build(recipe, n_channels, n_classes): a network of your own, in place of the recipe's.
    """
    signals = np.stack([w.signal for w in windows])
    prepare = _preparation(inputs, signals, recipe)
    targets = np.eye(len(ACTIVITIES), dtype=np.float32)[activity_of(windows)]
    keras.utils.set_random_seed(recipe.seed)
    build = build or build_activity_network
    network = build(recipe, prepare(signals[:1]).shape[-1], len(ACTIVITIES))
    own_code = [] if build is build_activity_network else [build]
    origin = start_from and named_weights(start_from.network)
    if start_from:
        _copy_weights(start_from.network, network)

    def make_batches() -> Batches:
        ready = signals if tilt_rad else prepare(signals)
        plain = shuffled_batches(len(ready), recipe.batch_size, lambda i: (ready[i], targets[i]))
        if not tilt_rad:
            return plain
        return Batches(
            plain.per_epoch,
            lambda rng: ((prepare(_tilt(x, tilt_rad, rng)), y) for x, y in plain.draw(rng)),
        )

    history = fit(
        network,
        FixedSchedule.of(recipe),
        make_batches,
        loss=keras.losses.CategoricalCrossentropy(label_smoothing=_SMOOTHING * smooth_labels),
        folder=run_folder(
            recipe, fingerprint(windows), inputs, tilt_rad, smooth_labels, origin, *own_code
        ),
        description=f"{recipe.network}, activities",
    )
    return Classifier(network, prepare, pd.DataFrame(history))


def _preparation(inputs: str, training: np.ndarray, recipe: Recipe) -> _Prepare:
    if inputs == "freezing":
        return lambda signals: np.stack([_as_freezing_input(s, recipe) for s in signals])
    if recipe.window_samples != WINDOW_SAMPLES:
        raise FogkitError(f"subsequence_length times n_subsequence must be {WINDOW_SAMPLES}")
    selections: dict[str, _Prepare] = {
        "six": lambda x: x[..., :6],
        "nine": lambda x: x,
        "compressed": lambda x: np.concatenate([x, np.arcsinh(x[..., 3:] / _SWAY_SI)], axis=-1),
    }
    if inputs not in selections:
        raise FogkitError(f"inputs must be {', '.join(selections)} or freezing, not {inputs!r}")
    select = selections[inputs]
    seen = select(training)
    mean, spread = (f(seen, (0, 1), np.float64).astype(np.float32) for f in (np.mean, np.std))
    return lambda signals: (select(signals) - mean) / spread


def _as_freezing_input(signal: np.ndarray, recipe: Recipe) -> np.ndarray:
    acc_m_s2 = resample(signal[:, :3] * [-1, 1, 1], RATE_HZ, recipe.rate_hz)  # AccV points down
    acc_m_s2 = acc_m_s2[: recipe.window_samples]
    window = prepare_window(acc_m_s2, recipe)
    gravity_g = np.broadcast_to(acc_m_s2.mean(axis=0) / GRAVITY_M_S2, (len(window), 3))
    return np.concatenate([window, gravity_g], axis=1)


def _tilt(signals: np.ndarray, spread_rad: float, rng: np.random.Generator) -> np.ndarray:
    """Turn each window's three sensors by one rotation, as a phone that sits askew would."""
    rotations = Rotation.from_rotvec(rng.normal(0, spread_rad, (len(signals), 3))).as_matrix()
    return turned(signals, rotations.astype(np.float32).mT)


def _copy_weights(source: keras.Model, target: keras.Model) -> None:
    """Copy the body of the source, or of its first member."""
    for layer in source.layers:
        if layer.weights and not layer.name.startswith(("scores", "freeze", "type", "member")):
            target.get_layer(layer.name).set_weights(layer.get_weights())


def build_activity_network(recipe: Recipe, n_channels: int, n_classes: int) -> keras.Model:
    """(window, channels) to class probabilities. Layers are named as in the freezing networks."""
    keras.utils.set_random_seed(recipe.seed)
    kind = kind_of(recipe)
    if kind.summary is None:
        raise FogkitError(f"network {recipe.network} cannot recognise activities")
    length = recipe.n_subsequence if kind.features else recipe.window_samples
    window = keras.Input((length, n_channels), name="window")
    x = kind.summary(window, recipe)
    activity = layers.Dense(n_classes, activation="softmax", name="activity")(x)
    return keras.Model(window, activity, name=recipe.network)
