"""String ids in an engine of integers. Runs in tasks.

Each id gets a 64-bit key. A chunk sends its distinct ids once, beside its edges. They travel on with the
degrees, so that two ids with one key meet in a shard, and the driver hears of it with the histogram.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64_of_strings
from wedgespark.arrays.sorting import number
from wedgespark.graph.packed.messages import joined


class KeyCollisionError(Exception):
    """Two ids have one key, so the packed engine would merge them."""


class Names(TypedDict):
    key: Array
    name: pa.Array


def to_keys(columns: Sequence[Sequence[pa.Array]]) -> tuple[list[Array], Names]:
    """The keys of each column, which comes in pieces. Only the distinct strings are hashed."""
    encoded = pa.chunked_array([piece for column in columns for piece in column]).dictionary_encode()
    names = encoded.chunks[-1].dictionary if len(encoded) else pa.array([], pa.binary())
    keys = xxhash64_of_strings(names)
    codes = np.concatenate([np.empty(0, np.int32), *(piece.indices.to_numpy() for piece in encoded.chunks)])
    return [keys.take(part) for part in np.split(codes, len(columns))], {"key": keys, "name": names}


def distinct_names(parts: Sequence[Names]) -> Names:
    """Each key with its first name, in order, and then every name that differs from its key's first."""
    keys, codes = number(joined(parts, "key"))
    names = pa.concat_arrays([part["name"].cast(pa.large_binary()) for part in parts])
    first = np.empty(len(keys), np.int64)
    first[codes] = np.arange(len(codes))
    kept = names.take(first)
    others = np.flatnonzero(pc.not_equal(names, kept.take(codes)).to_numpy(zero_copy_only=False))
    return {"key": np.append(keys, keys[codes[others]]), "name": pa.concat_arrays([kept, names.take(others)])}


def collisions(names: Names) -> int:
    """How many of these distinct names share their key with another."""
    return int(np.count_nonzero(names["key"][1:] <= names["key"][:-1]))
