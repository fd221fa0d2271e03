"""The recipe of docs/scheduling.md under Airflow's own scheduler, which submits it to YARN."""

import json
import os
import signal
import subprocess
import time
from datetime import date, datetime, timedelta, timezone
from itertools import combinations

import pyarrow as pa
import pyarrow.parquet as pq

import wedgespark
from tests.commands.test_nightly import ROOT, recipe
from tests.platforms.conftest import ROOTS

AIRFLOW = ROOT / ".venv-services/airflow/bin"


def test_a_backfill_and_a_manual_run(services, recipe_folder, tmp_path):
    """Each day brings 2% more edges, but for the second, whose partition never arrives."""
    today = datetime.now(timezone.utc).date()
    for at, (day, count) in enumerate(
        [(date(2026, 1, 1), 100), (date(2026, 1, 3), 2), (today - timedelta(1), 2)]
    ):
        firsts = range(1_000 * at, 1_000 * at + 3 * count, 3)
        edges = [pair for first in firsts for pair in combinations(range(first, first + 3), 2)]
        pq.write_table(pa.table([*zip(*edges, strict=True)], ["src", "dst"]), tmp_path / "rows.parquet")
        (recipe_folder / f"edges/day={day}/0.parquet").upload(tmp_path / "rows.parquet")

    (tmp_path / "dags").mkdir()
    archive = ROOT / ".venv-services/packed/environment.tar.gz"
    flags = (
        f"--deploy-mode cluster --archives {archive}#environment --num-executors 1 "
        "--conf spark.pyspark.python=environment/bin/python --conf spark.yarn.maxAppAttempts=1"
    )
    dag = (
        recipe("from datetime")
        .replace("--deploy-mode cluster", flags)
        .replace("hdfs:///graphs", ROOTS["hdfs"])
    )
    dag = dag.replace("/opt/graphs/wedgespark_job", f"{ROOT}/jobs/wedgespark_job").replace(
        "/opt/graphs", f"{services}/dist"
    )
    (tmp_path / "dags/clustering.py").write_text(dag)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYSPARK")} | {
        "PATH": f"{os.environ['PATH']}:{AIRFLOW}",
        "HADOOP_CONF_DIR": str(services / "hadoop"),
        "AIRFLOW_HOME": str(tmp_path),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "AIRFLOW__CORE__PARALLELISM": "1",
        "AIRFLOW__API__HOST": "127.0.0.1",
        "AIRFLOW__API__PORT": "8099",
        "AIRFLOW__API__BASE_URL": "http://127.0.0.1:8099",
    }

    def airflow(command):
        return subprocess.run(
            [AIRFLOW / "airflow", *command.split()],
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        ).stdout

    def ended(count):
        for _ in range(90):
            time.sleep(10)
            runs = json.loads(airflow("dags list-runs clustering --output json").splitlines()[-1])
            if len(runs) == count and all(each["state"] in ("success", "failed") for each in runs):
                return [
                    (each["run_id"].partition("__")[0], each["state"])
                    for each in sorted(runs, key=lambda each: each["start_date"])
                ]
        raise TimeoutError(runs)

    airflow("db migrate")
    airflow("dags reserialize")
    airflow(
        "backfill create --dag-id clustering --from-date 2026-01-01 --to-date 2026-01-04 --max-active-runs 1"
    )
    with (services / "airflow.log").open("w") as log:
        servers = [
            subprocess.Popen(
                [AIRFLOW / "airflow", name], env=environment, stdout=log, stderr=log, start_new_session=True
            )
            for name in ("api-server", "scheduler")
        ]
    try:
        airflow("dags unpause clustering")
        assert sorted(ended(4)) == [
            ("backfill", "failed"),
            *[("backfill", "success")] * 2,
            ("scheduled", "success"),
        ]
        airflow("dags trigger clustering")
        assert ended(5)[-1][0] == "manual"
    finally:
        for log_file in tmp_path.glob("logs/dag_id=*/*/*/*.log"):
            print(log_file.read_text()[-2_000:])
        for server in servers:
            os.killpg(server.pid, signal.SIGTERM)
    history = wedgespark.history(f"{recipe_folder}/results/*").to_pylist()
    rows = [row for row in history if row["measure"] == "edges"]
    assert [(row["date"].day, row["estimate"], row["status"]) for row in rows[:3]] == [
        (1, 300, "not compared"),
        (2, 300, "failed"),
        (3, 306, "passed"),
    ]
    assert (rows[-1]["date"].date(), rows[-1]["estimate"]) == (today, 312)
