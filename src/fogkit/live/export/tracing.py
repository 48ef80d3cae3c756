"""Runs fogkit's NumPy code on a `Graph`'s arrays, so that its arithmetic becomes nodes.

The export thus has no copy of the features or the networks that could drift from them.
It rests on NumPy's protocols for array subclasses, so traced code keeps to three rules: it does not
branch on the signal; it makes arrays that it will fill with `like=x`; and it neither calls
`np.asarray` or its kin, nor computes on a list of arrays. Otherwise the export is refused.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
from onnx import TensorProto

from .graph import Graph, is_constant

# By NumPy's names. True and false are 1 and 0.
_OPERATORS = {
    "add": "Add", "subtract": "Sub", "multiply": "Mul", "divide": "Div", "negative": "Neg",
    "absolute": "Abs", "sqrt": "Sqrt", "power": "Pow", "exp": "Exp", "log": "Log", "tanh": "Tanh",
    "arcsinh": "Asinh", "maximum": "Max", "minimum": "Min", "bitwise_and": "Min",
    "bitwise_or": "Max", "matmul": "MatMul",
}  # fmt: skip
_COMPARISONS = {
    "greater": "Greater", "greater_equal": "GreaterOrEqual", "less": "Less",
    "less_equal": "LessOrEqual", "equal": "Equal",
}  # fmt: skip
_COMPOSED: dict[str, Callable[..., Any]] = {
    "square": lambda x: x * x,
    "log10": lambda x: np.log(x) / math.log(10),
    "log1p": lambda x: np.log(x + 1),
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
}
_NEUTRAL = {"add": 0, "subtract": 0, "multiply": 1, "divide": 1}
_ONE_AT_A_TIME = threading.Lock()


class Traced(np.ndarray):
    graph: ClassVar[Graph]

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any
    ) -> Any:
        arrays = [np.asarray(x) for x in inputs]
        if all(map(is_constant, arrays)):
            result = getattr(ufunc, method)(*arrays, **options)
        elif method == "__call__":
            result = _call(ufunc.__name__, arrays)
        elif method == "reduce" and ufunc in (np.add, np.maximum):
            result = _reduce(ufunc, arrays[0], options.get("axis", 0), options.get("keepdims"))
        else:
            raise NotImplementedError(f"numpy.{ufunc.__name__}.{method} cannot be traced")
        if out is None:
            return _traced(result)
        out[0][...] = result
        return out[0]

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function in _FUNCTIONS:
            return _FUNCTIONS[function](*arguments, **options)
        if "dtype" in options:
            options = options | {"dtype": _exact(options["dtype"])}
        return _traced(super().__array_function__(function, types, arguments, options))

    def astype(self, dtype: Any, *arguments: Any, **options: Any) -> Any:
        return super().astype(_exact(dtype), *arguments, **options)

    def __getitem__(self, index: Any) -> Any:
        return _traced(super().__getitem__(index))

    def __bool__(self) -> bool:
        if not is_constant(self):
            raise NotImplementedError("a branch on the signal's values cannot be traced")
        return super().__bool__()


def _exact(dtype: Any) -> Any:
    """Only float64 holds the values' numbers exactly. The graph itself is float32."""
    return np.float64 if dtype is not None and np.dtype(dtype) == np.float32 else dtype


def _traced(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.float64) and value.dtype == np.float64:
        return value if isinstance(value, Traced) else np.asarray(value).view(Traced)
    return value


def _call(name: str, arrays: list[np.ndarray]) -> np.ndarray:
    graph = Traced.graph
    if name in _COMPOSED:
        return _COMPOSED[name](*map(_traced, arrays))
    if name not in _OPERATORS | _COMPARISONS:
        raise NotImplementedError(f"numpy.{name} cannot be traced")
    if name == "matmul":
        shape = np.matmul(*(np.zeros(array.shape) for array in arrays)).shape
    else:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    if name in _NEUTRAL and (arrays[1] == _NEUTRAL[name]).all():
        return np.broadcast_to(arrays[0], shape).copy()
    tensor = graph.node((_OPERATORS | _COMPARISONS)[name], *map(graph.tensor, arrays))
    if name in _COMPARISONS:
        tensor = graph.node("Cast", tensor, to=TensorProto.FLOAT)
    return graph.numbers(tensor, shape)


def _reduce(ufunc: np.ufunc, array: np.ndarray, axis: Any, keepdims: bool | None) -> np.ndarray:
    graph, keep = Traced.graph, bool(keepdims)
    axes = np.arange(array.ndim) if axis is None else np.atleast_1d(axis) % array.ndim
    if ufunc is np.add:
        inputs = graph.tensor(array), graph.constant(axes.astype(np.int64))
        tensor = graph.node("ReduceSum", *inputs, keepdims=int(keep))
    else:
        tensor = graph.node("ReduceMax", graph.tensor(array), axes=list(axes), keepdims=int(keep))
    return graph.numbers(tensor, np.zeros(array.shape).sum(tuple(axes), keepdims=keep).shape)


def _norm(x: Any, axis: int | None = None, keepdims: bool = False) -> np.ndarray:
    return np.sqrt(np.square(_traced(np.asarray(x))).sum(axis, keepdims=keepdims))


def _einsum(formula: str, *arrays: np.ndarray) -> np.ndarray:
    terms, kept = formula.split("->")
    summed = sorted(set(terms) - set(kept) - {","})
    letters, factors = [*kept, *summed], []
    for term, array in zip(terms.split(","), arrays, strict=True):
        turned = array.transpose([term.index(letter) for letter in letters if letter in term])
        factors.append(turned[tuple(slice(None) if letter in term else None for letter in letters)])
    product = math.prod(factors[1:], start=_traced(factors[0]))
    return product.sum(axis=tuple(range(len(kept), len(letters)))) if summed else product


def _where(condition: Any, yes: Any, no: Any) -> np.ndarray:
    if is_constant(condition):
        return _traced(np.where(*map(np.asarray, (condition, yes, no))))
    return condition * yes + (1 - condition) * no


# NumPy computes these without the functions that `__array_ufunc__` sees.
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.linalg.norm: _norm,
    np.einsum: _einsum,
    np.where: _where,
}


@contextmanager
def tracing(graph: Graph) -> Iterator[Callable[[str, tuple[int, ...]], np.ndarray]]:
    """Yields a maker of the graph's inputs. Threads take turns."""
    with _ONE_AT_A_TIME:
        Traced.graph = graph
        yield lambda name, shape: _traced(graph.input(name, shape))
