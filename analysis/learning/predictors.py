"""Fitted functions as plain numbers. Each maps features of shape (rows, inputs) to (rows, outputs), in numpy alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis.learning.fields import Fields

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

_SMALLEST = 1e-30  # of a number that is divided by


def _logistic(values: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(values / 2)


def _softmax(values: Array) -> Array:
    raised = np.exp(values - values.max(axis=1, keepdims=True))
    return np.asarray(raised / raised.sum(axis=1, keepdims=True))


_OUTPUTS: dict[str, Callable[[Array], Array]] = {"linear": np.asarray, "logistic": _logistic, "softmax": _softmax}


@dataclass(frozen=True, eq=False)
class Network:
    """Standardised inputs, any number of tanh layers, then the output layer. With one layer it is a linear model."""

    mean: Array
    scale: Array
    layers: tuple[tuple[Array, Array], ...]  # weights of shape (inputs, units), and the units' biases
    output: str = "linear"

    def hidden(self, x: Array) -> Array:
        """What the output layer is given."""
        values = (x - self.mean) / self.scale
        for weights, bias in self.layers[:-1]:
            values = np.tanh(values @ weights + bias)
        return values

    def predict(self, x: Array) -> Array:
        weights, bias = self.layers[-1]
        return _OUTPUTS[self.output](self.hidden(x) @ weights + bias)

    def to_json(self) -> dict[str, Any]:
        return {
            "type": "network",
            "mean": self.mean.tolist(),
            "scale": self.scale.tolist(),
            "layers": [{"weights": weights.tolist(), "bias": bias.tolist()} for weights, bias in self.layers],
            "output": self.output,
        }

    @classmethod
    def from_json(cls, fields: Fields, inputs: int, outputs: int) -> Self:
        mean, scale = fields.array("mean", (inputs,)), fields.array("scale", (inputs,))
        if (scale < _SMALLEST).any():
            fields.refuse("scale", "must be above 0")
        layers = []
        stored = fields.children("layers")
        for layer in stored:
            weights = layer.array("weights", (inputs, outputs if layer is stored[-1] else None))
            inputs = weights.shape[1]
            layers.append((weights, layer.array("bias", (inputs,))))
        return cls(mean, scale, tuple(layers), fields.text("output", tuple(_OUTPUTS)))


@dataclass(frozen=True, eq=False)
class Forest:
    """The mean of one or more trees, whose splits share four arrays.

    A row goes ``left`` where its ``feature`` is at most ``threshold``. A root or child of ``n >= 0`` is a later split,
    and one of ``n < 0`` is row ``-1 - n`` of ``leaves``.
    """

    roots: Indices
    feature: Indices
    threshold: Array
    left: Indices
    right: Indices
    leaves: Array

    def predict(self, x: Array) -> Array:
        total = np.zeros((len(x), self.leaves.shape[1]))
        for root in self.roots:
            node = np.full(len(x), root)
            rows = np.flatnonzero(node >= 0)
            while len(rows):
                at = node[rows]
                node[rows] = np.where(x[rows, self.feature[at]] <= self.threshold[at], self.left[at], self.right[at])
                rows = rows[node[rows] >= 0]
            total += self.leaves[-1 - node]
        return total / len(self.roots)

    def to_json(self) -> dict[str, Any]:
        return {"type": "forest"} | {name: values.tolist() for name, values in vars(self).items()}

    @classmethod
    def from_json(cls, fields: Fields, inputs: int, outputs: int) -> Self:
        threshold, leaves = fields.array("threshold", (None,)), fields.array("leaves", (None, outputs))
        splits = len(threshold)
        roots = fields.indices("roots", None, -len(leaves), splits)
        if not len(roots):
            fields.refuse("roots", "must not be empty")
        left, right = (fields.indices(side, splits, -len(leaves), splits) for side in ("left", "right"))
        if any(((child >= 0) & (child <= np.arange(splits))).any() for child in (left, right)):
            fields.refuse("", "has a split that leads back to an earlier one")
        return cls(roots, fields.indices("feature", splits, 0, inputs), threshold, left, right, leaves)


@dataclass(frozen=True)
class Threshold:
    """Rises through 0.5 where the one input passes ``threshold``; with a negative ``width`` it falls instead."""

    threshold: float
    width: float

    def predict(self, x: Array) -> Array:
        return _logistic((x - self.threshold) / self.width)

    def to_json(self) -> dict[str, Any]:
        return {"type": "threshold", "threshold": self.threshold, "width": self.width}

    @classmethod
    def from_json(cls, fields: Fields, inputs: int, outputs: int) -> Self:
        if (inputs, outputs) != (1, 1) or abs(fields.number("width")) < _SMALLEST:
            fields.refuse("", "must have one input, one output and a width")
        return cls(fields.number("threshold"), fields.number("width"))


@dataclass(frozen=True, eq=False)
class Svm:
    """A support vector machine with a radial kernel. Its two outputs are the shares of its two classes."""

    vectors: Array
    weights: Array
    bias: float
    gamma: float

    def predict(self, x: Array) -> Array:
        margin = np.full(len(x), self.bias)
        for vector, weight in zip(self.vectors, self.weights, strict=True):
            margin += weight * np.exp(-self.gamma * ((x - vector) ** 2).sum(axis=1))
        return _logistic(np.column_stack([-margin, margin]))

    def to_json(self) -> dict[str, Any]:
        return {"type": "svm"} | {name: np.asarray(values).tolist() for name, values in vars(self).items()}

    @classmethod
    def from_json(cls, fields: Fields, inputs: int, outputs: int) -> Self:
        if outputs != 2 or fields.number("gamma") <= 0:
            fields.refuse("", "must have two classes and a gamma above 0")
        vectors = fields.array("vectors", (None, inputs))
        return cls(vectors, fields.array("weights", (len(vectors),)), fields.number("bias"), fields.number("gamma"))


Predictor = Network | Forest | Threshold | Svm
_TYPES: dict[str, type[Predictor]] = {"network": Network, "forest": Forest, "threshold": Threshold, "svm": Svm}


def read_predictor(fields: Fields, inputs: int, outputs: int) -> Predictor:
    return _TYPES[fields.text("type", tuple(_TYPES))].from_json(fields, inputs, outputs)
