"""`estimate` with one route of reading closed, which shows what that route gains.

Usage: without_route.py opened|fetched|lines|chunks INPUT
"""

import json
import sys
from unittest.mock import patch

import wedgespark
from wedgespark.spark.session import start_session

CLOSED = {
    "opened": ("parts.request.tasks_can_open", lambda *_: False),
    "fetched": ("delivery.feeds.MOST_FETCHED", 0),
    "lines": ("formats.text.table_part.SMALLEST_SCAN", 2**63),
    "chunks": ("delivery.copies.CHUNK_TYPES", {}),
}


def main(route: str, path: str, *settings: str) -> None:
    spark = start_session(conf=dict(setting.split("=", 1) for setting in settings))
    edges = spark.read.parquet(path).where("src + dst >= 0") if route == "chunks" else path
    with patch(f"wedgespark.reading.{CLOSED[route][0]}", CLOSED[route][1]):
        print(json.dumps(wedgespark.estimate(edges, spark=spark).to_dict()))
    spark.stop()


if __name__ == "__main__":
    main(*sorted(sys.argv[1:3], key=lambda each: each not in CLOSED), *sys.argv[3:])
