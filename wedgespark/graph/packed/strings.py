"""String ids in an engine of integers. Runs in tasks.

Each id gets a 64-bit key. A chunk sends its distinct ids once, beside its edges. They travel on with the
degrees, so that two ids with one key meet in a shard, and the driver hears of it with the histogram. It then
loads the edges once more, with another hash for the ids of just that key.
"""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import sha256
from typing import TypedDict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64_of_strings
from wedgespark.arrays.sorting import number
from wedgespark.graph.interface import Rehashed
from wedgespark.graph.packed.messages import joined


class KeyCollisionError(Exception):
    """Some ids share these keys, its arguments, and would be merged."""


class Names(TypedDict):
    key: Array
    name: pa.Array


def to_keys(columns: Sequence[Sequence[pa.Array]], rehashed: Rehashed) -> tuple[list[Array], Names]:
    """The keys of each column, which comes in pieces. Only the distinct strings are hashed."""
    encoded = pa.chunked_array([piece for column in columns for piece in column]).dictionary_encode()
    names = encoded.chunks[-1].dictionary if len(encoded) else pa.array([], pa.binary())
    keys = xxhash64_of_strings(names)
    for round, shared in enumerate(rehashed):
        for at in np.flatnonzero(np.isin(keys, shared)).tolist():
            keys[at] = int(sha256(b"%d:" % round + names[at].as_py()).hexdigest()[:15], 16)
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


def collisions(names: Names) -> Array:
    """The keys that several of these distinct names share."""
    keys = names["key"]
    return np.unique(keys[1:][keys[1:] <= np.maximum.accumulate(keys)[:-1]])
