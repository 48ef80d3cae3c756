"""The networks of Mostafa, Detecting Freeze of Gait in Parkinson Patients."""

from fogkit.backend import keras

_DROPOUT = 0.2
_MAX_UNROLLED = 16  # steps; beyond that, unrolling costs more to trace than it saves


def build_mostafa(
    shape: tuple[int, ...],
    n_classes: int,
    *,
    units: tuple[int, ...],
    n_filters: int = 0,
    per_step: bool = False,
    bidirectional: bool = False,
    initializer: str = "glorot_uniform",
    samples_per_step: int = 1,
) -> keras.Model:
    """Two convolution blocks if `n_filters`, then an LSTM for each of `units`, or else the mean.

    per_step: a class for every sample, rather than one for the window.
    samples_per_step: how many samples an LSTM without convolutions reads at once.
    """
    layers = keras.layers
    x = inputs = keras.Input(shape)
    if n_filters:
        for _ in range(2):
            x = layers.Conv1D(n_filters, 5, padding="same", activation="relu")(x)
            x = layers.Dropout(_DROPOUT)(layers.MaxPooling1D(2)(x))
    elif samples_per_step > 1:
        x = layers.Reshape((shape[0] // samples_per_step, -1))(x)
    for depth, width in enumerate(units, 1):
        lstm = layers.LSTM(
            width,
            return_sequences=per_step or depth < len(units),
            kernel_initializer=initializer,
            kernel_regularizer=keras.regularizers.L1L2(1e-5, 1e-4),
            bias_regularizer=keras.regularizers.L2(1e-4),
            unroll=samples_per_step > 1 and x.shape[1] <= _MAX_UNROLLED,
        )
        x = layers.Dropout(_DROPOUT)((layers.Bidirectional(lstm) if bidirectional else lstm)(x))
    if not units:
        x = layers.GlobalAveragePooling1D()(x)
    x = layers.Dense(n_classes, activation="softmax", kernel_initializer=initializer)(x)
    if per_step and samples_per_step > 1:
        x = layers.UpSampling1D(samples_per_step)(x)
    return keras.Model(inputs, x)
