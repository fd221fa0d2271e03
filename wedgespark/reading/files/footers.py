"""The footers of Parquet files, wherever those lie."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pyarrow.parquet as pq

from wedgespark.files.locating import Location
from wedgespark.reading.files.damage import unreadable

REQUESTS_AT_ONCE = 16
NO_FOOTER = "it is not a whole Parquet file, as its footer is missing or damaged"


def read_footers(
    files: Sequence[Location], names: Mapping[Location, object] = {}
) -> list[tuple[Location, pq.FileMetaData]]:
    """Also shows that the files are whole, since a footer is written last. Messages use the `names`."""

    def read(file: Location) -> tuple[Location, pq.FileMetaData]:
        try:
            return file, pq.read_metadata(file.for_arrow())
        except (pa.ArrowException, OSError, ValueError) as error:
            cause = NO_FOOTER if isinstance(error, pa.ArrowException) else error
            raise unreadable(names.get(file, file), cause, error) from None

    if len(files) < REQUESTS_AT_ONCE or files[0].local is not None:
        return list(map(read, files))
    with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
        return list(pool.map(read, files))
