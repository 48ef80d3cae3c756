"""The networks of Abreu, Automatic detection of daily living activities in people with PD."""

from fogkit.backend import keras
from fogkit.errors import FogkitError

CNN_LAYERS = ("C1", "C2", "D", "MP", "FL", "FC1", "FC2")
_MIN_SAMPLES = 4  # two convolutions take a sample each, and pooling needs two
_MAX_UNROLLED = 8


def build_activity_cnn(
    shape: tuple[int, ...],
    n_classes: int,
    *,
    filters: int = 128,
    dense: int = 60,
    dropout: float = 0.5,
    kept: tuple[str, ...] = CNN_LAYERS,
) -> keras.Model:
    """`kept` names the layers of an ablation, as the thesis does."""
    if shape[0] < _MIN_SAMPLES:
        raise FogkitError(f"a window needs {_MIN_SAMPLES} samples or more, not {shape[0]}")
    layers = keras.layers
    every = {
        "C1": layers.Conv1D(filters, 2, activation="relu"),
        "C2": layers.Conv1D(filters, 2, activation="relu"),
        "D": layers.Dropout(dropout),
        "MP": layers.MaxPooling1D(2),
        "FL": layers.Flatten(),
        "FC1": layers.Dense(dense, activation="relu"),
        "FC2": layers.Dense(n_classes, activation="softmax"),
    }
    return keras.Sequential([keras.Input(shape), *(every[name] for name in kept)])


def build_contact_lstm(
    shape: tuple[int, ...],
    n_classes: int,
    *,
    units: int = 60,
    dropout: float = 0.1,
    n_layers: int = 3,
    samples_per_step: int = 0,
) -> keras.Model:
    """One sigmoid per phase for the window.

    samples_per_step: ours. The LSTMs read so many samples at once, and every sample gets its own
        sigmoids.
    """
    layers = keras.layers
    inputs = keras.Input(shape)
    x = layers.BatchNormalization()(inputs)
    if samples_per_step:
        x = layers.Reshape((shape[0] // samples_per_step, -1))(x)
    for _ in range(n_layers):
        unroll = x.shape[1] <= _MAX_UNROLLED
        x = layers.Bidirectional(
            layers.LSTM(units, dropout=dropout, return_sequences=True, unroll=unroll)
        )(x)
    x = layers.Dropout(dropout)(x if samples_per_step else layers.Flatten()(x))
    x = layers.Dense(60, activation="relu")(x)
    x = layers.Dense(n_classes * max(samples_per_step, 1), activation="sigmoid")(x)
    return keras.Model(inputs, layers.Reshape((shape[0], n_classes))(x) if samples_per_step else x)
