"""Combines repeated rows before the shuffle, where they would overfill their block. Runs in tasks."""

from __future__ import annotations

import numpy as np

from wedgespark.arrays.sorting import run_bounds, run_numbers
from wedgespark.graph.packed.blocks import codes_of
from wedgespark.graph.packed.grid import mix
from wedgespark.graph.packed.messages import Arrays
from wedgespark.graph.packed.values import inexact_sizes, split_sums

SAMPLE = 1 << 10


def combined(piece: Arrays, fair_rows: float, *, timed: bool) -> Arrays:
    """The piece itself, unless it is crowded and a sample shows that repeats are the cause."""
    left, right = piece["left"], piece["right"]
    if len(left) < max(SAMPLE, 1.5 * fair_rows):
        return piece
    some = np.random.default_rng(0).choice(len(left), SAMPLE, replace=False)
    if len(np.unique(mix(left[some]).view(np.int64) ^ right[some])) > 0.8 * SAMPLE:
        return piece
    keys = codes_of(left)[0].astype(np.int64) << 33 | codes_of(right)[0].astype(np.int64) << 2
    keys |= piece.get("link", 0)
    order = np.argsort(keys)
    bounds, values = run_bounds(keys.take(order)), {}
    kept = order.take(bounds[:-1])
    if timed:
        values["weight"] = np.minimum.reduceat(piece["weight"].take(order), bounds[:-1])
    elif "weight" in piece:
        # A pair keeps two rows, as one sum would lose what `CANCELLED` relies on.
        weights, pairs = piece["weight"].take(order).astype(float), run_numbers(np.diff(bounds))
        values["weight"] = np.concatenate(split_sums(weights, pairs))
        values["size"] = np.append(np.bincount(pairs, inexact_sizes(weights)), np.zeros(len(kept)))
        kept = np.tile(kept, 2)
    rows = {name: piece[name].take(kept) for name in ("left", "right", "link") if name in piece}
    loops = np.count_nonzero(left == right) - np.count_nonzero(rows["left"] == rows["right"])
    return {**piece, **rows, **values, "combined": np.array([len(left) - len(kept), loops])}
