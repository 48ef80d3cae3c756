"""A drawing of a network, made from the network itself so that it cannot go out of date."""

from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

_FILL = {"conv": "#DDD9F0", "gru": "#F0D9EA"}
_SHORT = {
    "InputLayer": "input",
    "BatchNormalization": "batch norm",
    "LayerNormalization": "layer norm",
    "Add": "add the input",
    "GlobalAveragePooling1D": "average over time",
    "GlobalMaxPooling1D": "maximum over time",
    "Reshape": "reshape",
    "Concatenate": "join",
    "AveragePooling1D": "average to one step a second",
    "UpSampling1D": "repeat for each step",
    "Multiply": "type × freeze",
}


def plot_network(network: Any) -> Figure:
    """One box per block, top to bottom, with its output's shape and its parameters."""
    blocks: dict[str, list[Any]] = {}
    for layer in network.layers:
        blocks.setdefault(layer.name.split("_")[0], []).append(layer)
    figure, panel = plt.subplots(figsize=(9, 0.9 + 0.45 * len(blocks)))
    panel.set(xlim=(0, 1), ylim=(len(blocks) - 0.5, -1))
    panel.axis("off")
    panel.text(0.84, -0.8, "output", ha="right", fontweight="bold")
    panel.text(0.99, -0.8, "parameters", ha="right", fontweight="bold")
    for row, (name, layers) in enumerate(blocks.items()):
        fill = _FILL.get(name.rstrip("0123456789"), "#EEEEEE")
        box = {"boxstyle": "round,pad=0.35", "facecolor": fill, "edgecolor": "#777777"}
        text = _describe_block(layers)
        panel.text(0.35, row, text, ha="center", va="center", bbox=box)
        shape = " × ".join(str(size or "steps") for size in layers[-1].output.shape[1:])
        panel.text(0.84, row, shape, ha="right", va="center")
        if n_parameters := sum(layer.count_params() for layer in layers):
            panel.text(0.99, row, f"{n_parameters:,}", ha="right", va="center")
        if row:
            arrow = {"arrowstyle": "->", "color": "#777777", "shrinkA": 0, "shrinkB": 0}
            panel.annotate("", (0.35, row - 0.26), (0.35, row - 0.74), arrowprops=arrow)
    return figure


def _describe_block(layers: list[Any]) -> str:
    steps = list(dict.fromkeys(filter(None, map(_describe, layers))))
    if _SHORT["GlobalMaxPooling1D"] in steps:
        steps[:2] = [f"side by side: {steps[0]} and {steps[1]}"]
    convs = [layer for layer in layers if type(layer).__name__.startswith("Conv")]
    if len(convs) > 1:
        sizes = ", ".join(str(conv.kernel_size[-1]) for conv in convs)
        steps[: len(convs)] = [f"side by side: {convs[0].filters} filters each of {sizes}"]
    return " → ".join(steps)


def _describe(layer: Any) -> str:
    kind = type(layer).__name__
    if kind.startswith("Conv"):
        stride = f", stride {layer.strides[-1]}" if layer.strides[-1] > 1 else ""
        stride += f", {layer.dilation_rate[-1]} apart" if layer.dilation_rate[-1] > 1 else ""
        return f"convolution ({layer.filters} filters of {layer.kernel_size[-1]}{stride})"
    if kind == "Bidirectional":
        return f"bidirectional GRU ({layer.forward_layer.units})"
    if kind == "Dense":
        activation = layer.activation.__name__
        return f"dense ({layer.units})" + ("" if activation == "linear" else f" → {activation}")
    if kind in ("Dropout", "SpatialDropout1D"):
        return f"dropout {layer.rate:g}" if layer.rate else ""
    if kind == "MaxPooling1D":
        return f"keep one sample in {layer.strides[0]}"
    return _SHORT.get(kind, kind)
