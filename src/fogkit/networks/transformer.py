"""A Transformer-BiLSTM after Baurzhan Urazalinov's winning entry to the contest."""

from __future__ import annotations

from fogkit.recipe import Recipe
from fogkit.recording import EVENT_TYPES

from .blocks import encoder_stack, sample_input
from .kind import Kind
from .lazy import keras, layers


def build_transformer(recipe: Recipe) -> keras.Model:
    """(window, channels) to (n_subsequence, event types).

    A subsequence is a patch, `units` the width of the encoder, of each of its heads and of each
    LSTM, and `n_gru_blocks` the number of LSTM layers.
    """
    from ._custom_layers import AddPosition

    window = sample_input(recipe)
    shape = (recipe.n_subsequence, recipe.subsequence_length * window.shape[-1])
    x = layers.Reshape(shape, name="patches")(window)
    x = layers.Dense(recipe.units, name="embed")(x)
    x = AddPosition(name="embed_position")(x)
    x = layers.Dropout(recipe.gru_drop, name="embed_drop")(x)
    x = encoder_stack(x, recipe, head_width=recipe.units)
    for block in range(1, recipe.n_gru_blocks + 1):
        lstm = layers.LSTM(recipe.units, return_sequences=True)
        x = layers.Bidirectional(lstm, name=f"lstm{block}")(x)
    scores = layers.Dense(len(EVENT_TYPES), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="transformer")


KIND = Kind(build=build_transformer)
