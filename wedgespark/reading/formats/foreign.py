"""Files that are not read, and what to tell their owners."""

from __future__ import annotations

import re

from wedgespark.errors import InputError
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File

BYTES = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted spreadsheet. Save it as xlsx or CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": "packed with 7-Zip, RAR or LZ4. Unpack it first",
    rb"Obj\x01": "an Avro file. Give `format='avro'`",
    rb"PAR1\x15": "a Parquet file. Leave out `format=`",
    rb"\x93NUMPY": "a NumPy array. In Python, pass what numpy.load gives",
    rb"SQLite format 3": "a SQLite database. Export the edges as CSV",
}
TEXT = {
    r"(?i)<(?:!doctype html|html|head|body|!--)": "an HTML page, not data. Download it again",
    r"<\?xml|<Error\b": "XML, but not GraphML. Export the graph as GraphML, or fetch the file again",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    r"(?:strict )?(?:di)?graph[^\n,]*\{": "a Graphviz DOT file. Export it as GML or CSV",
    r"(?i)nodedef>|dl[ ,\n]+n ?=": "a GDF or UCINET file. Export it as GraphML or CSV",
}


def refuse(head: Head) -> None:
    archive = head.file.origin
    if head.data.startswith(b"\x93NUMPY") and archive is not None and _is_sparse_matrix(archive):
        raise _conversion(archive, "a SciPy sparse matrix", "scipy.sparse.load_npz")
    if head.text.startswith("<") and re.search(r"<(?:\w+:)?gexf\b", head.text):
        raise _conversion(head.file, "a GEXF file", "networkx.read_gexf")
    verdicts = [
        *(verdict for sign, verdict in BYTES.items() if re.match(sign, head.data)),
        *(verdict for sign, verdict in TEXT.items() if re.match(sign, head.text[:4096])),
    ]
    if verdicts:
        raise InputError(f"{head.file} is {verdicts[0]}.")


def _is_sparse_matrix(archive: File) -> bool:
    import zipfile

    if (path := archive.location.local) is None or not zipfile.is_zipfile(path):
        return archive.suffix == "npz"
    with zipfile.ZipFile(path) as members:
        return {"format.npy", "shape.npy"} <= set(members.namelist())


def _conversion(file: File, kind: str, reader: str) -> InputError:
    return InputError(
        f"{file} is {kind}, which its own library reads. Pass the graph on in Python:\n"
        f"    wedgespark.estimate({reader}({str(file)!r}))"
    )
