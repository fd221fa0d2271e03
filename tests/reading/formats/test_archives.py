"""Downloads as they come: packed, piped, and with other files beside the edges."""

import gzip
import io
import lzma
import sys
import tarfile
import tempfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wedgespark
from wedgespark.errors import InputError

EDGES = b"src,dst\n1,2\n2,3\n"
ARCS = {("1", "2"), ("2", "3")}


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(members, mode="w"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=mode) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def parquet():
    sink = io.BytesIO()
    pq.write_table(pa.table({"src": [1, 2], "dst": [2, 3]}), sink)
    return sink.getvalue()


KONECT = {"g/README.g": b"Read me, 1 2", "g/meta.g": b"name: g", "g/out.g": b"% sym\n1 2\n2 3\n"}
PACKED = {
    "konect": tarred(KONECT, "w:bz2"),
    "zip from a mac": zipped({"g/edges.csv": EDGES, "__MACOSX/g/._edges.csv": b"\0\5", "g/LICENSE": "a b"}),
    "zstd": pa.compress(EDGES, "zstd", asbytes=True),
    "parquet in gzip in tar in zstd": pa.compress(
        tarred({"a.gz": gzip.compress(parquet())}), "zstd", asbytes=True
    ),
}


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    folder = tmp_path / "deep/temporary"
    folder.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.portable
@pytest.mark.parametrize("form", PACKED)
def test_packed_edges(graph_of, save, temporary, form):
    result = graph_of(save(PACKED[form], "download"))
    assert (result.arcs, result.warnings, list(temporary.glob("wedgespark*"))) == (ARCS, "", [])


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_a_members_name_never_decides_where_it_is_unpacked(open_parts, save, temporary, tmp_path, pack):
    path = save(pack({"../../escaped.csv": EDGES, f"{tmp_path}/absolute.csv": EDGES}), "download")
    assert open_parts(path).detected["src"] == "src"
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]


def test_a_member_is_chosen_by_its_path_and_named_in_a_message(graph_of, save):
    path = save(zipped({"a.csv": EDGES, "b.csv": "id,age\n1,2\n3\n"}), "two.zip")
    with pytest.raises(InputError, match=r"such as .*two\.zip/a\.csv"):
        graph_of(path)
    assert graph_of(path / "a.csv").arcs == ARCS
    with pytest.raises(InputError, match=r"two\.zip/b\.csv, line 3"):
        graph_of(path / "b.csv")


LARGE = EDGES + b"3,4\n" * 300_000


@pytest.mark.parametrize(
    "content",
    [
        zipped({"a": LARGE}),
        tarred({"a": LARGE}, "w:gz"),
        zipped({"a.gz": gzip.compress(LARGE)}),
        lzma.compress(LARGE),
    ],
    ids=["zip", "tar", "gzip in zip", "xz"],
)
def test_an_archive_that_grows_past_the_limit_is_refused(load, save, monkeypatch, content):
    for module in ("files.compression", "formats.text.lines"):
        monkeypatch.setattr(f"wedgespark.reading.{module}.GROWTH_FLOOR", 1 << 20)
    with pytest.raises(InputError, match="200 times its size, the limit"):
        load(save(content, "download"))


TWO = tarred({"a": EDGES, "b": EDGES})


@pytest.mark.parametrize(
    "content",
    [TWO[:1024], TWO[:1030] + b"?" + TWO[1031:], zipped({"a": EDGES})[:-9], PACKED["zstd"][:-3]],
    ids=["tar cut between members", "tar with a bad header", "zip", "zstd"],
)
def test_a_damaged_archive_is_never_half_read(open_parts, save, content):
    with pytest.raises(InputError, match="cut short"):
        open_parts(save(content))


def test_standard_input(graph_of, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(EDGES))))
    result = graph_of("-")
    assert (result.arcs, result.detected["input"]) == (ARCS, "standard input")


@pytest.mark.thorough
def test_a_node_file_adds_its_vertices_if_it_lists_every_end(graph_of, save, tmp_path):
    save(EDGES, "g/edges.csv")
    save("# The data\n", "g/README.md")
    save("name,id\nann,1\nbo,2\ncy,3\ndi,9\n", "g/nodes.csv")
    result = graph_of(tmp_path / "g")
    assert (result.arcs, set(result.graph), result.warnings) == (ARCS, set("1239"), "")
    save("id\n1\n2\n", "g/nodes.csv")
    with pytest.raises(InputError, match=r"nodes\.csv .* lacks the id 3"):
        graph_of(tmp_path / "g")


@pytest.mark.thorough
def test_a_lazy_table_outlives_the_run_that_unpacked_its_input(spark, save):
    result = wedgespark.exact(save(zipped({"a": EDGES})), per_vertex=True, spark=spark)
    assert sorted((row.id, row.degree) for row in result.vertices.collect()) == [(1, 1), (2, 2), (3, 1)]


def test_on_a_cluster_a_large_copy_needs_a_scratch_folder(graph_of, save, monkeypatch, tmp_path):
    monkeypatch.setattr("wedgespark.reading.files.staging.runs_here", lambda spark: False)
    monkeypatch.setattr("wedgespark.reading.files.staging.MAX_CARRIED_BYTES", 10)
    path = save(zipped({"a": EDGES}))
    with pytest.raises(InputError, match="`scratch=`"):
        graph_of(path)
    assert graph_of(path, scratch=str(tmp_path / "scratch")).arcs == ARCS
    assert list((tmp_path / "scratch").iterdir()) == []
