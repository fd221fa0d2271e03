"""A caller's program that sketches a DataFrame, in a session like the floor's.

Usage: on_frame.py PARQUET [KEY=VALUE ...]
"""

import json
import sys

import wedgespark
from wedgespark.spark.session import start_session


def main(path: str, *settings: str) -> None:
    spark = start_session(conf=dict(setting.split("=", 1) for setting in settings))
    print(json.dumps(wedgespark.sketch(spark.read.parquet(path)).to_dict()))
    spark.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
