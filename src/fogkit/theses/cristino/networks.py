"""The networks of Cristino, Machine Learning and Deep Learning for Intelligent Insoles."""

from fogkit.backend import keras

CORES = {  # D: dense, at every step. A: self-attention. L: BiLSTM.
    "baseline": "DD",
    "baseline with attention": "DAD",
    "2×BiLSTM": "ALAL",
    "FC+BiLSTM": "DAL",
}
_EXPANDED, _PROJECTED = 32, 12


def build_cristino(
    shape: tuple[int, ...], n_classes: int, *, core: str, units: int = 32
) -> keras.Model:
    """An inverted bottleneck around one of `CORES`, a skip past it, and a dense head."""
    layers = keras.layers

    def pointwise(x: keras.KerasTensor, width: int) -> keras.KerasTensor:
        return layers.BatchNormalization(momentum=0.9)(layers.SeparableConv1D(width, 1)(x))

    inputs = keras.Input(shape)
    x = layers.ReLU()(pointwise(inputs, _EXPANDED))
    for kind in CORES[core]:
        if kind == "D":
            x = layers.Dense(_EXPANDED, activation="relu")(x)
        elif kind == "A":
            x = layers.Attention()([x, x])
        else:
            x = layers.Bidirectional(layers.LSTM(units, return_sequences=True))(x)
    skip = inputs if shape[-1] == _PROJECTED else layers.Conv1D(_PROJECTED, 1)(inputs)
    x = layers.GlobalAveragePooling1D()(layers.Add()([pointwise(x, _PROJECTED), skip]))
    for width in (128, 64):
        x = layers.ReLU()(layers.Dropout(0.2)(layers.Dense(width)(x)))
    return keras.Model(inputs, layers.Dense(n_classes, activation="softmax")(x))
