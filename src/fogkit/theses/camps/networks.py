"""The networks of Camps, Applying deep-learning techniques to detect freezing of gait episodes."""

from fogkit.backend import keras

_N_FILTERS, _UNITS = 16, 32


def _hard_sigmoid(x: keras.KerasTensor) -> keras.KerasTensor:
    """Keras 1's, which the thesis used. Keras 3's has another slope."""
    return keras.ops.clip(0.2 * x + 0.5, 0, 1)


def build_camps(
    shape: tuple[int, ...],
    n_classes: int,
    *,
    head: str,
    dropout: float = 0.5,
    stateful_batch: int | None = None,
    downwards: bool = False,
) -> keras.Model:
    """Four convolutions, two hidden layers, and one margin for the two classes.

    head: "dense" (ConvNet); or "lstm" or "gru", which step along the frequency bins.
    dropout: of the ConvNet's convolutions; its dense layers have half. The others have none.
    downwards: step from the highest frequency to the lowest, so that the telling bins come last.
    stateful_batch: a batch size. Each place in a batch then keeps its state for the next batch.
    """
    layers, l2 = keras.layers, keras.regularizers.L2
    inputs = keras.Input(shape, stateful_batch)
    x = _trunk(inputs, dropout if head == "dense" else None)
    if head == "dense":
        x = layers.Flatten()(x)
        for _ in range(2):
            x = layers.Dense(_UNITS, activation="relu", kernel_regularizer=l2(1e-5))(x)
            x = layers.Dropout(dropout / 2)(x)
    else:
        cell, options = {"lstm": (layers.LSTM, {}), "gru": (layers.GRU, {"reset_after": False})}[
            head
        ]
        for every_step in (True, False):
            x = cell(
                _UNITS,
                recurrent_activation=_hard_sigmoid,
                return_sequences=every_step,
                go_backwards=downwards and every_step,
                stateful=bool(stateful_batch),
                **options,
            )(x)
    return keras.Model(inputs, layers.Dense(1, kernel_regularizer=l2(1e-2))(x))


def build_across_windows(
    shape: tuple[int, ...], n_classes: int, *, n_windows: int, dropout: float = 0.5
) -> keras.Model:
    """Ours: the ConvNet describes each window's spectrum, and a GRU reads them in order of time."""
    layers, ops = keras.layers, keras.ops
    inputs = keras.Input(shape)
    n_bins, n_channels = shape[0], shape[1] // n_windows
    apart = ops.transpose(ops.reshape(inputs, (-1, n_bins, n_windows, n_channels)), (0, 2, 1, 3))
    x = _trunk(ops.reshape(apart, (-1, n_bins, n_channels)), dropout)
    x = ops.reshape(x, (-1, n_windows, n_bins * _N_FILTERS))
    x = layers.Dropout(dropout / 2)(layers.Dense(_UNITS, activation="relu")(x))
    x = layers.GRU(_UNITS, go_backwards=True, unroll=True)(x)  # the newest window is stacked first
    return keras.Model(inputs, layers.Dense(1, kernel_regularizer=keras.regularizers.L2(1e-2))(x))


def _trunk(x: keras.KerasTensor, dropout: float | None) -> keras.KerasTensor:
    penalty = keras.regularizers.L2(1e-5) if dropout is not None else None
    for _ in range(4):
        x = keras.layers.Conv1D(
            _N_FILTERS, 3, padding="same", activation="relu", kernel_regularizer=penalty
        )(x)
        x = keras.layers.Dropout(dropout)(x) if dropout else x
    return x
