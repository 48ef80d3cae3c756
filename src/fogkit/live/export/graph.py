"""An ONNX graph in the making, whose values stand in ordinary NumPy arrays.

Each value in the graph has a number, from `_FIRST` up, and an array holds that number in its place.
So NumPy itself can slice, join, turn and overwrite such arrays, and mix them with constants. Only
when an array is computed with does it become a tensor, gathered from wherever its values came from.
"""

from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

OPSET, _IR_VERSION = 17, 8  # of 2022, so that older runtimes open it too
_FIRST = 2**50  # far above any constant, and still exact in float64
Shape = tuple[int, ...]


def is_constant(array: Any) -> bool:
    return not (np.asarray(array) >= _FIRST).any()


class Graph:
    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []
        self._sources: list[tuple[str, Shape]] = []
        self._starts = [_FIRST]  # each source's first number, and the next free one
        self._known: dict[Any, str] = {}

    def input(self, name: str, shape: Shape) -> np.ndarray:
        self._inputs.append(_described(name, shape))
        return self.numbers(name, shape)

    def numbers(self, name: str, shape: Shape) -> np.ndarray:
        """The array that stands for a tensor."""
        self._sources.append((name, shape))
        self._starts.append(self._starts[-1] + int(np.prod(shape)))
        return np.arange(*self._starts[-2:], dtype=np.float64).reshape(shape)

    def tensor(self, array: Any) -> str:
        """The name of the tensor that an array stands for."""
        array = np.asarray(array, np.float64)
        if is_constant(array):
            return self.constant(array.astype(np.float32))
        values = array.ravel()
        owners = np.searchsorted(self._starts, values, "right") - 1  # -1 for a constant
        if owners.max() == len(self._sources) or (values[owners >= 0] % 1).any():
            raise NotImplementedError("a NumPy function that cannot be traced was used")
        parts, places, n_pooled = [], np.zeros(len(values), np.int32), 0
        for owner in np.unique(owners):
            taken = owners == owner
            if owner < 0:
                parts.append(self.tensor(values[taken]))
                places[taken], size = n_pooled + np.arange(taken.sum()), taken.sum()
            else:
                (name, shape), (start, stop) = self._sources[owner], self._starts[owner:][:2]
                if np.array_equal(values, np.arange(start, stop)):
                    return self._reshaped(name, shape, array.shape)
                parts.append(self._reshaped(name, shape, (stop - start,)))
                places[taken], size = n_pooled + (values[taken] - start), stop - start
            n_pooled += int(size)
        pool = self.node("Concat", *parts, axis=0) if len(parts) > 1 else parts[0]
        if np.array_equal(places, np.arange(n_pooled)):
            return self._reshaped(pool, (n_pooled,), array.shape)
        return self.node("Gather", pool, self.constant(places.reshape(array.shape)))

    def node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        key = (operator, inputs, repr(attributes))
        if key not in self._known:
            self._known[key] = name = f"t{len(self._known)}"
            self._nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return self._known[key]

    def constant(self, array: np.ndarray) -> str:
        key = (array.dtype, array.shape, array.tobytes())
        if key not in self._known:
            self._known[key] = name = f"c{len(self._known)}"
            self._constants.append(numpy_helper.from_array(array, name))
        return self._known[key]

    def model(self, name: str, outputs: dict[str, np.ndarray]) -> onnx.ModelProto:
        """The finished graph, without what no output depends on."""
        ends = [helper.make_node("Identity", [self.tensor(x)], [n]) for n, x in outputs.items()]
        needed, nodes = set(outputs), []
        for node in reversed(self._nodes + ends):
            if node.output[0] in needed:
                needed.update(node.input)
                nodes.append(node)
        described = [_described(output, array.shape) for output, array in outputs.items()]
        constants = [constant for constant in self._constants if constant.name in needed]
        return helper.make_model(
            helper.make_graph(nodes[::-1], name, self._inputs, described, constants),
            opset_imports=[helper.make_opsetid("", OPSET)],
            ir_version=_IR_VERSION,
        )

    def _reshaped(self, name: str, shape: Shape, wanted: Shape) -> str:
        if shape == wanted:
            return name
        return self.node("Reshape", name, self.constant(np.array(wanted, np.int64)))


def _described(name: str, shape: Shape) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)
