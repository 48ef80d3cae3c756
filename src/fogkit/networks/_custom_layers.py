"""Our own Keras layers. Importing this starts TensorFlow, so do that inside a function."""

from fogkit.backend import keras, layers

from .lazy import Tensor


class ConvByProduct(keras.layers.Conv1D):
    """The same convolution as one product of matrices, which XLA trains faster on a CPU."""

    def convolution_op(self, inputs: Tensor, kernel: Tensor) -> Tensor:
        ops, gap = keras.ops, self.dilation_rate[0]
        span = (kernel.shape[0] - 1) * gap
        if self.padding == "same":  # Keras has already padded a causal one
            inputs = ops.pad(inputs, [(0, 0), (span // 2, span - span // 2), (0, 0)])
        shifted = [inputs[:, first : first - span or None] for first in range(0, span + 1, gap)]
        return ops.matmul(ops.concatenate(shifted, -1), ops.reshape(kernel, (-1, self.filters)))


class AddPosition(layers.Layer):
    """Adds a learnt vector to each step."""

    def build(self, shape: tuple[int, ...]) -> None:
        start = keras.initializers.RandomNormal(stddev=0.02)
        self.position = self.add_weight(shape=shape[1:], initializer=start, name="position")

    def call(self, x: Tensor) -> Tensor:
        return x + self.position
