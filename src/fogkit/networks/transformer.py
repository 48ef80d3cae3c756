"""A Transformer-BiLSTM after Baurzhan Urazalinov's winning entry to the contest."""

from fogkit.backend import keras
from fogkit.recipe import Recipe
from fogkit.recording import EVENT_TYPES

from .blocks import Tensor, encoder_stack, layers


class _AddPosition(layers.Layer):
    """Adds a learnt vector to each step."""

    def build(self, shape: tuple[int, ...]) -> None:
        start = keras.initializers.RandomNormal(stddev=0.02)
        self.position = self.add_weight(shape=shape[1:], initializer=start, name="position")

    def call(self, x: Tensor) -> Tensor:
        return x + self.position


def build_transformer(recipe: Recipe, n_channels: int) -> keras.Model:
    """(window, channels) to (n_subsequence, event types).

    A subsequence is a patch, `units` the width of the encoder, of each of its heads and of each
    LSTM, and `n_gru_blocks` the number of LSTM layers.
    """
    window = keras.Input((recipe.window_samples, n_channels), name="window")
    shape = (recipe.n_subsequence, recipe.subsequence_length * n_channels)
    x = layers.Reshape(shape, name="patches")(window)
    x = layers.Dense(recipe.units, name="embed")(x)
    x = _AddPosition(name="embed_position")(x)
    x = layers.Dropout(recipe.gru_drop, name="embed_drop")(x)
    x = encoder_stack(x, recipe, head_width=recipe.units)
    for block in range(1, recipe.n_gru_blocks + 1):
        lstm = layers.LSTM(recipe.units, return_sequences=True)
        x = layers.Bidirectional(lstm, name=f"lstm{block}")(x)
    scores = layers.Dense(len(EVENT_TYPES), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="transformer")
