"""The contest's network: convolutions and GRUs over band powers. `numpy_networks` mirrors it."""

from fogkit.backend import keras
from fogkit.recipe import Recipe
from fogkit.recording import AXES, EVENT_TYPES
from fogkit.signals.spectra import FEATURES_PER_AXIS

from .blocks import Tensor, bidirectional_gru, layers
from .numpy_networks import POOLED_STEPS, member_prefix


class ConvByProduct(keras.layers.Conv1D):
    """The same convolution as one product of matrices, which XLA trains faster on a CPU."""

    def convolution_op(self, inputs: Tensor, kernel: Tensor) -> Tensor:
        ops, gap = keras.ops, self.dilation_rate[0]
        span = (kernel.shape[0] - 1) * gap
        if self.padding == "same":  # Keras has already padded a causal one
            inputs = ops.pad(inputs, [(0, 0), (span // 2, span - span // 2), (0, 0)])
        shifted = [inputs[:, first : first - span or None] for first in range(0, span + 1, gap)]
        return ops.matmul(ops.concatenate(shifted, -1), ops.reshape(kernel, (-1, self.filters)))


def build_spectral(recipe: Recipe) -> keras.Model:
    """(n_subsequence, features) to (n_subsequence, labels): the mean of its members' scores."""
    n_steps = None if recipe.causal else recipe.n_subsequence  # a causal one takes a whole series
    window = keras.Input((n_steps, len(AXES) * FEATURES_PER_AXIS), name="window")
    bodies = [spectral_body(window, recipe, member_prefix(i)) for i in range(recipe.n_members)]
    return keras.Model(window, mean_of_members(bodies), name="spectral")


def mean_of_members(bodies: list[Tensor]) -> Tensor:
    """Gives each member's last layer its outputs, and averages them."""
    scores = []
    for index, x in enumerate(bodies):
        prefix = member_prefix(index)
        # Whether someone freezes is easier than how, and only the first has labels in every set.
        freeze = layers.Dense(1, activation="sigmoid", name=f"{prefix}freeze")(x)
        kind = layers.Dense(len(EVENT_TYPES), activation="softmax", name=f"{prefix}type")(x)
        typed = layers.Multiply(name=f"{prefix}typed")([kind, freeze])
        scores.append(layers.Concatenate(name=f"{prefix}scores")([typed, freeze]))
    return layers.Average(name="mean")(scores) if len(scores) > 1 else scores[0]


def spectral_body(window: Tensor, recipe: Recipe, prefix: str = "") -> Tensor:
    """One member, from (n_subsequence, features) to (n_subsequence, n_filters)."""

    def conv(x: Tensor, name: str) -> Tensor:
        padding = "causal" if recipe.causal else "same"
        layer = ConvByProduct(recipe.n_filters, recipe.k_size, 1, padding, name=prefix + name)
        return layers.ReLU(name=f"{prefix}{name}_relu")(layer(x))

    def residual(x: Tensor, y: Tensor, drop: float, name: str) -> Tensor:
        if drop:
            y = layers.Dropout(drop, name=f"{prefix}{name}_drop")(y)
        x = layers.Add(name=f"{prefix}{name}_add")([x, y])
        return layers.LayerNormalization(name=f"{prefix}{name}_norm")(x)

    local = layers.Dense(recipe.n_filters, activation="relu", name=f"{prefix}mix")(window)
    for name in (f"conv{block + 1}" for block in range(recipe.n_conv_blocks)):
        local = residual(local, conv(local, name), recipe.cnn_drop, name)

    x, spare = local, -recipe.n_subsequence % POOLED_STEPS
    if not recipe.causal:  # context changes slowly, and a GRU's cost is in its number of steps
        x = layers.ZeroPadding1D((0, spare), name=f"{prefix}pad")(x) if spare else x
        x = layers.AveragePooling1D(POOLED_STEPS, name=f"{prefix}pool")(x)
    x = layers.Dense(2 * recipe.units, name=f"{prefix}embed")(x)
    for name in (f"gru{block + 1}" for block in range(recipe.n_gru_blocks)):
        if recipe.causal:
            gru = layers.GRU(2 * recipe.units, return_sequences=True, name=prefix + name)
        else:
            gru = bidirectional_gru(recipe.units, prefix + name)
        x = residual(x, gru(x), recipe.gru_drop, name)
    x = layers.Dense(recipe.n_filters, name=f"{prefix}context")(x)
    if not recipe.causal:
        x = layers.UpSampling1D(POOLED_STEPS, name=f"{prefix}spread")(x)
        x = layers.Cropping1D((0, spare), name=f"{prefix}crop")(x) if spare else x
    return conv(layers.Add(name=f"{prefix}join")([local, x]), "refine")
