"""Networks that give one activity per window."""

from fogkit.backend import keras
from fogkit.errors import FogkitError
from fogkit.models.blocks import Tensor, conv_block, layers
from fogkit.models.compact import compact_body
from fogkit.models.spectral import spectral_body
from fogkit.models.spilette import cnn_gru_body
from fogkit.recipe import Recipe


def build_activity_network(recipe: Recipe, n_channels: int, n_classes: int) -> keras.Model:
    """(window, channels) to class probabilities. Layers are named as in the freezing networks."""
    keras.utils.set_random_seed(recipe.seed)
    length = recipe.n_subsequence if recipe.network == "spectral" else recipe.window_samples
    window = keras.Input((length, n_channels), name="window")
    average = layers.GlobalAveragePooling1D
    if recipe.network == "cnn_gru":
        x = average(name="average")(cnn_gru_body(window, recipe))
    elif recipe.network == "multi_kernel":
        x = _multi_kernel_body(window, recipe)
        pools = [average(name="pools_mean")(x), layers.GlobalMaxPooling1D(name="pools_max")(x)]
        x = layers.Concatenate(name="pools")(pools)
    elif recipe.network in ("compact", "spectral"):
        # The freezing model sees only centred signals, which cannot tell postures apart; the last
        # three channels carry gravity past it to the head.
        body = compact_body if recipe.network == "compact" else spectral_body
        movement = average(name="average")(body(window[:, :, :-3], recipe))
        posture = layers.Dense(32, activation="relu", name="posture")(window[:, 0, -3:])
        x = layers.Concatenate(name="pools")([movement, posture])
    else:
        raise FogkitError(f"network {recipe.network} cannot recognise activities")
    activity = layers.Dense(n_classes, activation="softmax", name="activity")(x)
    return keras.Model(window, activity, name=recipe.network)


def _multi_kernel_body(x: Tensor, recipe: Recipe) -> Tensor:
    """Blocks of three convolutions side by side, from short to long, each halving the length."""
    sizes = {"short": 3, "middle": recipe.k_size // 2 + 1, "long": recipe.k_size}
    for block in range(1, recipe.n_conv_blocks + 1):
        convs = [
            layers.Conv1D(recipe.n_filters * block, size, 2, "same", name=f"conv{block}_{name}")
            for name, size in sizes.items()
        ]
        x = layers.Concatenate(name=f"conv{block}")([conv_block(x, c, recipe) for c in convs])
    return x
