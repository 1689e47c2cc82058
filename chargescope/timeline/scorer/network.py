"""A one-dimensional U-Net. The same code runs on numpy here, and on PyTorch in training."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from chargescope.capture import Floats
from chargescope.timeline.scorer.features import FEATURES

# `none` is for a pin that says charging where the other channels show nothing of the kind.
PHASES = ("none", "precharge", "cc", "cv", "input_limited", "thermal_limited")
# The channels at each level. Each level has a quarter of the steps of the one before.
WIDTHS, STRIDE = (32, 48, 64, 64, 64), 4
BLOCK = STRIDE ** (len(WIDTHS) - 1)
# A long capture goes through in pieces, which overlap by more than the network can see.
_PIECE, _OVERLAP = 48 * BLOCK, 4 * BLOCK

# The rows of several arrays, side by side or one after another.
Join = Callable[[list[Any], int], Any]


def layer_shapes() -> dict[str, tuple[int, int]]:
    shapes = {"in": (FEATURES, WIDTHS[0]), "out": (WIDTHS[0], 1 + len(PHASES))}
    for level, width in enumerate(WIDTHS):
        shapes |= {f"{name}{level}": (3 * width, width) for name in ("before", "after")}
        if level:
            finer = STRIDE * WIDTHS[level - 1]
            shapes |= {f"down{level}": (finer, width), f"up{level}": (width, finer)}
    return shapes


def logits(weights: Mapping[str, Any], features: Any, join: Join) -> Any:
    """For each step: that a charge shows, and then each of the `PHASES`, given that the chip is charging.

    `features` is (captures, steps, FEATURES), with a whole number of `BLOCK`s of steps.
    """

    def dense(name: str, values: Any) -> Any:
        rows = values.reshape(-1, values.shape[-1]) @ weights[name] + weights[f"{name}_bias"]
        return rows.reshape(*values.shape[:2], -1)

    def residual(name: str, values: Any) -> Any:
        """A convolution over each step and its two neighbours."""
        edge = 0 * values[:, :1]
        earlier, later = join([edge, values[:, :-1]], 1), join([values[:, 1:], edge], 1)
        return values + dense(name, join([earlier, values, later], 2)).clip(0)

    count, skipped = len(features), []
    values = residual("before0", dense("in", features).clip(0))
    for level in range(1, len(WIDTHS)):
        skipped.append(values)
        values = dense(f"down{level}", values.reshape(count, -1, STRIDE * WIDTHS[level - 1]))
        values = residual(f"before{level}", values)
    for level in range(len(WIDTHS) - 1, 0, -1):
        values = dense(f"up{level}", residual(f"after{level}", values))
        values = skipped.pop() + values.reshape(count, -1, WIDTHS[level - 1])
    return dense("out", residual("after0", values))


def score(features: Floats, weights: Mapping[str, Floats] | None = None) -> tuple[Floats, Floats]:
    """For each step, the log-odds of a charge and the probability of each of the `PHASES`."""
    pieces = []
    for start in range(0, len(features), _PIECE):
        first = max(start - _OVERLAP, 0)
        own = features[first : start + _PIECE + _OVERLAP]
        padded = np.pad(own, ((0, -len(own) % BLOCK), (0, 0)))[None]
        scores = logits(weights or shipped_weights(), padded, np.concatenate)[0, : len(own)]
        pieces.append(scores[start - first :][:_PIECE])
    scores = np.concatenate(pieces)
    odds = np.exp(scores[:, 1:] - scores[:, 1:].max(axis=1, keepdims=True))
    return scores[:, 0], odds / odds.sum(axis=1, keepdims=True)


@cache
def shipped_weights() -> dict[str, Floats]:
    with np.load(Path(__file__).with_name("weights.npz"), allow_pickle=False) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}
