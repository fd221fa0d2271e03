"""Each fault of a store ends the run with its cause, and the earlier result stays whole."""

import subprocess
import time
import uuid
from contextlib import contextmanager

import pytest

import wedgespark
from tests.faults.test_versions import at_step
from tests.platforms.conftest import ROOTS
from tests.platforms.relay import Relay
from wedgespark import InputError, SetupError
from wedgespark.files.locating import locate
from wedgespark.storage.store import store as store_result


@pytest.fixture(params=ROOTS)
def store(request):
    return request.param


@pytest.fixture
def folder(spark, store, local, place):
    folder = place(store)
    store_result(local, str(folder / "result"), spark)
    yield folder
    assert wedgespark.load(str(folder / "result"), spark) == local


@contextmanager
def refused(kind, cause):
    with pytest.raises(kind, match=cause) as refusal:
        yield
    assert len(str(refusal.value).splitlines()) <= 2


@pytest.fixture
def s3_client(spark, monkeypatch):
    """Gives both S3 clients other settings, for one test."""
    changed = {}

    def change(key=None, secret=None, port=None):
        endpoint = port and f"http://127.0.0.1:{port}"
        variables = {"AWS_ACCESS_KEY_ID": key, "AWS_SECRET_ACCESS_KEY": secret, "AWS_ENDPOINT_URL": endpoint}
        options = {
            "access.key": key,
            "secret.key": secret,
            "endpoint": endpoint,
            "impl.disable.cache": "true",
        }
        for name, value in variables.items():
            if value:
                monkeypatch.setenv(name, value)
        changed.update({f"fs.s3a.{name}": value for name, value in options.items() if value})
        for name, value in changed.items():
            spark.conf.set(name, value)

    def undo():
        monkeypatch.undo()
        while changed:
            spark.conf.unset(changed.popitem()[0])

    change.undo = undo
    yield change
    undo()


def test_a_missing_path(spark, folder):
    with refused(InputError, "missing does not exist"):
        wedgespark.exact(str(folder / "missing"), spark=spark, output=str(folder / "result"), engine="packed")
    with refused(InputError, "does not exist"):
        wedgespark.load(str(folder / "missing"))


def test_a_denied_permission(spark, folder, store, hdfs, s3_client):
    edges, path = str(folder / "edges"), spark._jvm.org.apache.hadoop.fs.Path
    if store == "hdfs":
        hdfs.setOwner(path(str(folder / "result")), "root", None)
    else:
        s3_client("reader", "reader-secret")
    for place in ({"output": str(folder / "result")}, {"scratch": str(folder / "result")}):
        with refused(InputError, "Cannot write .*(permission|access) is denied"):
            wedgespark.exact(edges, spark=spark, **place, engine="packed")
    if store == "hdfs":
        file = path(f"{edges}/part-0.parquet")
        hdfs.setOwner(file, "root", None)
        hdfs.setPermission(file, spark._jvm.org.apache.hadoop.fs.permission.FsPermission("600"))
    else:
        s3_client("team", "team-secret")
    with refused(InputError, "Cannot read .*(permission|access) is denied"):
        wedgespark.exact(edges, spark=spark, engine="packed")


@pytest.mark.parametrize("store", ["s3a", "s3"])
@pytest.mark.parametrize("key", ["owner", "nobody"])
def test_wrong_keys(spark, folder, s3_client, key):
    s3_client(key, "wrong")
    with refused(InputError, "Check the keys|credentials are missing, wrong"):
        wedgespark.exact(str(folder / "edges"), spark=spark, output=str(folder / "result"), engine="packed")
    with refused(InputError, "Check the keys|credentials are missing, wrong"):
        wedgespark.load(str(folder / "result"))


def weed(commands):
    return subprocess.check_output(["weed", "shell"], input=commands, text=True)


@pytest.mark.parametrize("step", ["Building", "Storing"])
def test_a_full_quota(spark, store, local, hdfs, place, step):
    bucket, edges = uuid.uuid4().hex, place(store) / "edges"
    folder = place(store) if store == "hdfs" else locate(f"{store}://{bucket}", spark)
    if store != "hdfs":
        weed(f"s3.bucket.create -name {bucket}")
        (folder / "ballast").write_bytes(bytes(2 << 20))
    store_result(local, str(folder / "result"), spark)

    def fill():
        if store == "hdfs":
            hdfs.setQuota(spark._jvm.org.apache.hadoop.fs.Path(str(folder)), 2**62, 1)
        else:
            weed(f"s3.bucket.quota -name {bucket} -op set -sizeMB 1")
            # The server learns a bucket's size only every few seconds.
            assert any(
                f"{bucket} to read only" in weed("sleep 1\ns3.bucket.quota.enforce -apply") for _ in range(30)
            )
            time.sleep(2)

    places = {"output": str(folder / "result"), "scratch": str(folder / "scratch")}
    with refused(SetupError, "Cannot write .*quota"):
        wedgespark.exact(
            str(edges), spark=spark, per_vertex=True, progress=at_step(step, fill), **places, engine="packed"
        )
    assert wedgespark.load(str(folder / "result"), spark) == local


@pytest.mark.parametrize("step", ["Building", "Storing"])
def test_a_stopped_server(spark, folder, store, s3_client, step):
    relay = Relay(8020 if store == "hdfs" else 8333)
    s3_client(port=relay.port)
    edges, output = (str(folder / name).replace(":8020", f":{relay.port}") for name in ("edges", "result"))
    with refused(SetupError, "server does not answer"):
        wedgespark.exact(
            edges,
            spark=spark,
            per_vertex=True,
            output=output,
            progress=at_step(step, relay.stop),
            engine="packed",
        )
