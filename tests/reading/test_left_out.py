"""Files beside the edges: which are left out, what is said of them, and which cannot be edges."""

import gzip
import shutil
import tarfile
import zipfile
from functools import partial

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.reading.opening import open_inputs
from wedgespark.errors import InputError
from wedgespark.reading.inputs.glance import MOST_OPENED

EDGES = "src,dst\n1,2\n2,3\n"
PAIRS = "1 2\n2 3\n3 1\n1 4\n"
MATRIX = "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n"


@pytest.fixture
def open_folder(spark):
    return partial(open_inputs, spark)


@pytest.fixture(params=["folder", "zip"])
def bundle(request, save, tmp_path):
    def bundle(files):
        for name, content in files.items():
            save(content, f"g/{name}")
        folder = tmp_path / "g"
        return folder if request.param == "folder" else tmp_path / shutil.make_archive(folder, "zip", folder)

    return bundle


HARMLESS = {
    "README.md": "# Data\nThe edges, as pairs.\nCite us, please.\n",
    "README_edges.txt": "Each line is an edge.\nThe ids start at one.\n",
    "LICENSE": "MIT License\n\nCopyright 2020 Some One\n",
    "md5sums.txt": f"{'a' * 32}  edges.csv\n{'b' * 32}  more.csv\n",
    "about.txt": "name: g\nsize: 3\n",
    "manifest.json": '{"name": "g", "files": ["edges.csv"]}',
    "plot.png": b"\x89PNG\0\0",
    ".gitignore": "*.tmp\n",
}


def test_documents_and_hidden_files_are_named_and_bookkeeping_is_not(open_folder, bundle):
    silent = dict.fromkeys(["_SUCCESS", ".edges.csv.crc", ".DS_Store", ".git/HEAD", ".git/refs/a"], "1 2")
    path = bundle({"edges.csv": EDGES, **HARMLESS, **silent})
    result = open_folder(path)
    assert sorted(result.left_out) == sorted(f"{path}/{name}" for name in [*HARMLESS, ".git"])
    assert result.warnings == ""


@pytest.mark.parametrize(
    "content", [EDGES, "ann\tbo\ncy\tdi\n", "1 2 3\n2 3\n", MATRIX, gzip.compress(b"1 2\n")]
)
@pytest.mark.parametrize("name", ["_x.csv", ".x.csv", "_old/x.csv", "citation.csv"])
def test_a_file_that_parses_as_edges_draws_a_warning(open_folder, bundle, name, content):
    path = bundle({"edges.csv": EDGES, name: content})
    result = open_folder(path)
    assert result.left_out == [f"{path}/{name.partition('/')[0]}"]
    assert f"{path}/{name}: left out" in result.warnings


@pytest.mark.parametrize("name", ["citation.csv", "labels.csv", "_old/x.csv"])
def test_a_file_that_another_input_names_is_not_left_out(open_folder, bundle, name):
    path = bundle({"edges.csv": EDGES, name: EDGES})
    for inputs in ([path, path / name], [path / name, path]):
        result = open_folder(*inputs)
        assert (len(result.parts), result.left_out, result.warnings) == (2, [], "")


def test_a_pattern_names_what_it_matched_and_skipped(open_folder, save, tmp_path):
    save(EDGES, "a.csv")
    hidden = save(EDGES, "_b.csv")
    assert open_folder(tmp_path / "*.csv").left_out == [str(hidden)]
    hidden.rename(tmp_path / "b.csv")
    assert open_folder(tmp_path / "*.csv").left_out == []


def test_few_left_out_files_are_opened(open_folder, save, tmp_path):
    save(EDGES, "edges.csv")
    for length in range(MOST_OPENED + 1):
        save("text", f"_{'x' * length}")
    assert "left out unopened" in open_folder(tmp_path).warnings


@pytest.mark.thorough(but_every=2)
def test_a_documents_word_does_not_hide_an_edge_file(graph_of, bundle):
    listed = "file,size\nedges.csv,12\nmore.csv,13\n"
    path = bundle(
        {"citation_edges.csv": EDGES, "coauthor_edges.csv": "src,dst\n3,4\n", "edges_manifest.csv": listed}
    )
    result = graph_of(path)
    assert result.arcs == {("1", "2"), ("2", "3"), ("3", "4")}
    assert result.table.left_out == (f"{path}/edges_manifest.csv",)


def test_among_documents_alone_the_table_is_read(open_folder, bundle):
    path = bundle({"citation.csv": EDGES, "README.md": HARMLESS["README.md"]})
    assert open_folder(path).left_out == [f"{path}/README.md"]


@pytest.mark.thorough
def test_the_files_of_a_vertex_tables_folder(load, save, tmp_path):
    edges, readme = save(EDGES, "g/edges.csv"), save("Hello.", "g/README")
    save("id,kind\n1,a\n", "g/nodes.csv")
    result = load(edges.parent, vertices=str(edges.parent), by="kind")
    assert (result.table.left_out, result.warnings) == ((str(readme),), "")


def test_a_zip_archive_with_backslashes(open_folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        for name, content in {"d\\": "", "d\\edges.csv": EDGES, "d\\README.txt": "Some edges."}.items():
            archive.writestr(name, content)
    for input in ("g.zip", "g.zip/d/edges.csv"):
        assert open_folder(tmp_path / input).left_out == [f"{tmp_path}/g.zip/d/README.txt"]


def test_links_in_an_archive(open_folder, save, tmp_path):
    save(EDGES, "g/edges.csv")
    (tmp_path / "g/same.csv").symlink_to("edges.csv")
    (tmp_path / "g/far.csv").symlink_to(save(EDGES, "far.csv"))
    with tarfile.open(tmp_path / "g.tar", "w") as archive:
        archive.add(tmp_path / "g", "g")
    result = open_folder(tmp_path / "g.tar")
    assert result.left_out == [f"{tmp_path}/g.tar/g/{name}.csv" for name in ("far", "same")]
    assert ("far.csv is a link" in result.warnings, "same.csv" in result.warnings) == (True, False)
    assert open_folder(tmp_path / "g").left_out == []


@pytest.mark.parametrize(
    "files",
    [
        {"T_A.txt": PAIRS, "T_edge_labels.txt": "0\n1\n0\n1\n", "T_edge_attributes.txt": "0.5 1.5\n" * 4},
        {"g.mtx": MATRIX, "g_nodename.txt": "Ann Lee\nAnn Wu\nBo Wu\n"},
        {"pairs.txt": PAIRS, "key.txt": "1 ann\n2 bo\n3 cy\n4 di\n"},
    ],
    ids=["one column", "names beside a matrix", "a lookup table"],
)
def test_files_that_cannot_be_one_table_are_refused(open_folder, bundle, files):
    path, edges = bundle(files), next(iter(files))
    with pytest.raises(InputError, match=f"such as {path}/{edges},"):
        open_folder(path)
    assert open_folder(path / edges).warnings == ""


@pytest.mark.parametrize(
    "files", [{"edges.txt": PAIRS, "edge_feat.txt": "0 1\n1 1\n"}, {"g.mtx": MATRIX, "g_b.mtx": MATRIX}]
)
def test_a_file_that_may_only_describe_the_graph_draws_a_warning(open_folder, bundle, files):
    assert "may only describe" in open_folder(bundle(files)).warnings


@pytest.mark.parametrize("other", ["4 5 0.5\n5 6 1.5\n", "ann bo\nbo cy\ncy ann\n", ""])
def test_pieces_that_differ_are_still_read(open_folder, save, tmp_path, other):
    save(PAIRS, "a.txt")
    save(other, "b.txt")
    assert open_folder(tmp_path).left_out == []


def test_partitions_are_one_table_whatever_their_ids(open_folder, save, tmp_path):
    save("dst,weight\n1,1\n2,1\n3,1\n", "src=a/data.csv")
    save("dst,weight\nx,1\ny,1\nz,1\n", "src=b/data.csv")
    assert open_folder(tmp_path).warnings == ""


def test_parquet_tables_with_different_columns(open_folder, tmp_path):
    pq.write_table(pa.table({"src": [1], "dst": [2]}), tmp_path / "knows.parquet")
    pq.write_table(pa.table({"src": [1], "dst": [2], "weight": [3]}), tmp_path / "likes.parquet")
    assert open_folder(tmp_path).warnings == ""
    pq.write_table(pa.table({"id": [1], "age": [40]}), tmp_path / "people.parquet")
    with pytest.raises(InputError, match=r"such as .*knows\.parquet"):
        open_folder(tmp_path)


@pytest.mark.parametrize(("counts", "is_collection"), [("2\n2\n", True), ("4\n", False)])
def test_a_collection_of_graphs_draws_a_warning(open_folder, bundle, save, counts, is_collection):
    path = bundle({"edge.csv": PAIRS, "num-edge-list.csv.gz": gzip.compress(counts.encode())})
    assert ("ids restart" in open_folder(path / "edge.csv").warnings) == is_collection
    assert open_folder(save(PAIRS, "g/renumbered.csv")).warnings == ""
