"""A later stream of a compressed file is read or refused, never dropped."""

import bz2
import gzip
import io
import lzma
import random
import shutil
import subprocess
import sys
import tarfile

import pyarrow as pa
import pytest
from pyspark import cloudpickle

from wedgespark.errors import InputError
from wedgespark.files import bzip2_blocks
from wedgespark.files.locating import locate
from wedgespark.reading.files.compression import blame_compression, opener
from wedgespark.reading.files.head import HEAD_BYTES, Head
from wedgespark.reading.files.listing import File

PACKERS = {
    "gzip": gzip.compress,
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
}
ROWS = 20_000
FIRST = "".join(f"{n} {random.Random(n).getrandbits(20)}\n" for n in range(ROWS)).encode()
"""Longer than the head, and than a bzip2 block."""

LAST = b"-1 -2\n"
LONG_ZSTD_FRAME = b"\x28\xb5\x2f\xfd\x00\xa8" + (len(LAST) << 3 | 1).to_bytes(3, "little") + LAST
"""A window of 2 GiB, and one stored block."""


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]


def unpacked(compression, data):
    with blame_compression("it"):
        return opener(compression)(io.BytesIO(data)).read()


def head_of(path):
    return Head(File(locate(str(path), None)))


@pytest.mark.parametrize("compression", PACKERS)
def test_every_stream_is_read_or_the_file_refused(compression):
    first, empty, last = map(PACKERS[compression], (FIRST, b"", LAST))
    assert unpacked(compression, first + empty + last) == FIRST + LAST
    if compression != "zstd":
        assert unpacked(compression, first + bytes(200_000) + last + bytes(8)) == FIRST + LAST
    for tail in (
        flipped(last, 0),
        flipped(last, 2),
        last[:1],
        last[:7],
        last[:-1],
        LAST * 9,
        bytes(8) + LAST,
    ):
        with pytest.raises(InputError, match=r"damaged|cut short"):
            unpacked(compression, first + tail)


@pytest.mark.slow
def test_the_unpacking_travels_without_this_package():
    code = (
        "import io, pickle, sys; sys.modules['wedgespark'] = None; "
        "unpack, data = pickle.load(sys.stdin.buffer); "
        "sys.stdout.buffer.write(unpack(io.BytesIO(data)).read())"
    )
    task = cloudpickle.dumps((opener("xz"), lzma.compress(LAST)))
    assert subprocess.run([sys.executable, "-c", code], input=task, capture_output=True).stdout == LAST


def test_the_head_goes_on_past_padding_and_tiny_streams(save):
    padded = lzma.compress(LAST) + bytes(4 * HEAD_BYTES) + lzma.compress(LAST)
    assert head_of(save(padded)).data == 2 * LAST
    assert head_of(save(gzip.compress(LAST) * 20_000)).data == (LAST * 20_000)[:HEAD_BYTES]


def test_a_zstd_file_may_start_with_any_skippable_frame(save):
    assert head_of(save(b"\x5e\x2a\x4d\x18\1\0\0\0?" + PACKERS["zstd"](LAST))).data == LAST


def test_the_marks_of_bzip2_show_a_lost_block(save, monkeypatch):
    monkeypatch.setattr(bzip2_blocks, "CHUNK_BYTES", 6)
    pack = PACKERS["bzip2"]
    streams = [pack(FIRST[:size]) for size in range(0, 400, 7)]
    assert bzip2_blocks.fault_of(save(b"".join(streams) + bytes(3) + pack(LAST) + bytes(5))) is None
    monkeypatch.undo()
    whole, last = pack(FIRST), pack(LAST)
    second_block = (
        f"{int.from_bytes(whole, 'big'):0{8 * len(whole)}b}".index(f"{0x314159265359:048b}", 99) // 8
    )
    assert bzip2_blocks.fault_of(save(whole + last)) is None
    for data in (
        flipped(whole, second_block + 2),
        whole + flipped(last, 5),
        whole + LAST,
        whole + LAST + last,
    ):
        assert "damaged" in bzip2_blocks.fault_of(save(data))
    for data in (whole[:-1], whole + last[:20]):
        assert "cut short" in bzip2_blocks.fault_of(save(data))


def test_a_file_that_hadoop_would_read_in_part_is_refused(open_parts, save):
    with pytest.raises(InputError, match=r"a\.bz2: its compressed data is damaged"):
        open_parts(save(PACKERS["bzip2"](FIRST) + flipped(bz2.compress(LAST), 5), "a.bz2"))


def test_the_driver_unpacks_every_stream_of_an_archive(open_parts, save):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        entry = tarfile.TarInfo("edges.txt")
        entry.size = len(FIRST)
        archive.addfile(entry, io.BytesIO(FIRST))
    first, last = map(PACKERS["xz"], (stream.getvalue()[:99_000], stream.getvalue()[99_000:]))
    assert open_parts(save(first + bytes(4) + last)).detected["archive"] == "tar"
    with pytest.raises(InputError, match="damaged"):
        open_parts(save(first + last + flipped(last, 0)))


@pytest.mark.portable
def test_a_task_reads_every_stream(load, save):
    first, last = map(PACKERS["xz"], (FIRST, LAST))
    assert load(save(first + bytes(4) + last)).table.size == ROWS + 1


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xz", PACKERS["xz"](FIRST) + flipped(lzma.compress(LAST), 0), "damaged"),
        ("a.dat", PACKERS["bzip2"](FIRST) + flipped(bz2.compress(LAST), 5), "damaged"),
        ("a.gz", gzip.compress(FIRST) + flipped(gzip.compress(LAST), 0), "damaged"),
        ("a.zst", PACKERS["zstd"](FIRST * 9) + LONG_ZSTD_FRAME, "--long"),
    ],
    ids=["xz", "bzip2", "gzip", "zstd"],
)
def test_a_task_refuses_a_later_stream(load, save, name, content, message):
    with pytest.raises(InputError, match=message):
        load(save(content, name))


def test_a_long_zstd_window_is_refused_with_a_command_that_works(sniff, save):
    path = save(LONG_ZSTD_FRAME, "a.txt.zst")
    with pytest.raises(InputError, match="--long") as refusal:
        sniff(path)
    if shutil.which("zstd") is None:
        pytest.skip("zstd is not installed")
    command = str(refusal.value).splitlines()[0].partition(" with ")[2].rstrip(".")
    subprocess.run([*command.split(), path], check=True, capture_output=True)
    assert sniff(path.with_suffix("")).pairs == [("-1", "-2")]
