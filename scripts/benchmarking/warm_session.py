"""In a warm session: two commands on a DataFrame, or a pandas DataFrame beside its file. Medians of five.

Usage: warm_session.py PARQUET commands|pandas [KEY=VALUE ...]
"""

import json
import statistics
import sys
import time
from collections.abc import Callable

import pandas as pd

import wedgespark
from wedgespark.spark.session import start_session

WARM_UPS, REPEATS = 2, 5


def seconds_of(call: Callable[[], object]) -> float:
    times = []
    for _ in range(WARM_UPS + REPEATS):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times[WARM_UPS:])


def main(path: str, pair: str, *settings: str) -> None:
    spark = start_session(conf=dict(setting.split("=", 1) for setting in settings))
    if pair == "pandas":
        rows = pd.read_parquet(path)
        calls = {"pandas": lambda: wedgespark.estimate(rows), "parquet": lambda: wedgespark.estimate(path)}
    else:
        edges = spark.read.parquet(path)
        calls = {
            "estimate": lambda: wedgespark.estimate(edges),
            "exact": lambda: wedgespark.exact(edges, per_vertex=True),
        }
    seconds = {name: seconds_of(call) for name, call in calls.items()}
    print(json.dumps({**next(iter(calls.values()))().to_dict(), "seconds": seconds}))
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
