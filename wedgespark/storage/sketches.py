"""A stored sketch: a result, its table `sample`, and `sketch.json`, which a later run goes on from."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from pyspark.sql import DataFrame, SparkSession

from wedgespark.display.text import visible
from wedgespark.errors import InputError
from wedgespark.files.locating import Location
from wedgespark.reading.delivery.reuse import Sampled
from wedgespark.reading.files.transactions import written_parts
from wedgespark.results import SKETCH_FILE, SketchResult
from wedgespark.spark.writing import read_table
from wedgespark.storage.store import read_result

SKETCH_VERSION = 1
"""It covers this file, the columns of the sample, and the hashes that chose its rows."""


@dataclass(frozen=True)
class State:
    salt: int = 0
    hubs: Sequence[int] = ()
    kinds: Sequence[int] = ()
    """For each column of an id, what its values have looked like. It is empty until a row has been read."""

    is_text: bool = False
    """The kept columns are strings because they came from text, so a condition reads what they spell."""

    has_added_rows: bool = False
    """Some rows came from a table, and belong to no file."""

    files: Mapping[str, Sampled] = field(default_factory=dict)

    def to_json(self) -> bytes:
        return json.dumps({"sketch_version": SKETCH_VERSION, **asdict(self)}).encode()


class StoredSketch(NamedTuple):
    folder: str
    result: SketchResult
    state: State
    sample: DataFrame
    files: Sequence[Location]
    """Those of the sample."""


def read_sketch(location: Location, spark: SparkSession) -> StoredSketch:
    (result, files), name = read_result(location), visible(location)
    if not isinstance(result, SketchResult) or SKETCH_FILE not in files:
        raise InputError(f"{name} is no stored sketch. Give a folder that the sketch command wrote.")
    try:
        document = json.loads(files[SKETCH_FILE].read_bytes())
        if (version := document.pop("sketch_version")) > SKETCH_VERSION:
            raise InputError(f"{name} has sketch version {version}. Upgrade wedgespark to read it.")
        sampled = {path: Sampled(*each) for path, each in document.pop("files").items()}
        state = State(**document, files=sampled)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{name} has a damaged {SKETCH_FILE}. Restore it, or make a fresh sketch.") from None
    parts = written_parts([file for path, file in files.items() if path.startswith("sample/")])
    return StoredSketch(name, result, state, read_table(spark, parts, is_strict=True), parts)
