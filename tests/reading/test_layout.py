"""What the driver makes of a text file's head. Nothing here needs Spark."""

import bz2
import gzip
import random

import pytest

from wedgespark.errors import InputError
from wedgespark.limits import MAX_LINE_BYTES


def pairs(text):
    return [tuple(pair.split(">")) for pair in text.split("/")]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("p,q\n1,2\n2,3\n", {}, "1>2/2>3"),
        ("p,q\n1,NA\n007,3\n", {}, "1>NA/007>3"),
        ("a,b\nb,c\n", {}, "a>b/b>c"),
        ("x,1\n1,2\n", {}, "x>1/1>2"),
        ("1,2\nx,y\n", {}, "1>2/x>y"),
        ("a,b\n1,2\n2,a\n", {}, "a>b/1>2/2>a"),
        ("a,b\nfrom,to\nto,a\n", {}, "a>b/from>to/to>a"),
        ("a,b\nc,d\n", {"header": True}, "c>d"),
        ("a,b\nc,d\n", {"header": False}, "a>b/c>d"),
        ("src,dst\n1,2\n", {"header": False}, "src>dst/1>2"),
        ("0,1\n0,2\n", {"header": True}, "0>2"),
        (",0,1\n0,5,6\n", {}, "5>6"),
        ("a,b\nc,d\n", {"src": "B", "dst": "a"}, "d>c"),
        ("who,whom,when\na,b,2020-01-01\n", {}, "a>b"),
        ("a,b,2020-01-01\nb,c,2020-01-01\n", {}, "a>b/b>c"),
        ("x 1 2\ny 3 4\n", {"src": 2, "dst": 3}, "1>2/3>4"),
        ("My own graph\n1 2\n2 3\n", {}, "1>2/2>3"),
        ("Mail from Ann to Bob\n1 2\n2 3\n", {}, "1>2/2>3"),
        ("Graph\n1,2\n2,3\n", {}, "1>2/2>3"),
        ("src,dst\n-,(id)\n1,2\n", {}, "1>2"),
        ("5\n1 2\n2 3\n", {}, "1>2/2>3"),
        ("1\t\t5\n2\t3\t5\n\t3\t5\n", {}, "1>/2>3/>3"),
        ("1\t\t2\n2\t\t3\n", {}, "1>2/2>3"),
        ("1;2;0,5\n2;3;1,5\n", {}, "1>2/2>3"),
        ("1 2 0,5\n2 3 1,5\n", {}, "1>2/2>3"),
        ("Ann Lee,Bo Ray\nBo Ray,Cy Orr\n", {}, "Ann Lee>Bo Ray/Bo Ray>Cy Orr"),
        ("Lee, A\tRay, B\nRay, B\tOrr, C\n", {}, "Lee, A>Ray, B/Ray, B>Orr, C"),
        ("#go,#rust\n# a comment\n#rust,c\n", {}, "#go>#rust/#rust>c"),
        ("src,dst\n#REF!,2\n", {}, "#REF!>2"),
        ("a:b\nb:c\n", {"delimiter": ":"}, "a>b/b>c"),
        ('from,to\n"a\\"b",c\n"d\\",5"\n', {}, 'a"b>c/d\\>5"'),
        ("% sym\n1 2\n", {}, "1>2"),
    ],
)
def test_header_and_delimiter(sniff, save, text, options, expected):
    assert sniff(save(text), **options).pairs == pairs(expected)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a,b\nc,d\n", {}, "may be a header or data"),
        ("a,b;c\nb,a;c\n", {}, "';' or ','. Give `delimiter=`"),
        ("p,q\n1,2\n", {"src": "r"}, "no column 'r' for `src=`. Its columns are 'p', 'q'"),
        ("1,2\n", {"src": "r"}, "no header"),
        ("1,2\n", {"dst": 3}, "no column '3' for `dst=`"),
        ("1,2\n", {"src": 1, "dst": 1}, "the same column"),
        ("id,id\n1,2\n", {"src": "id"}, "a position: 1 or 2"),
        ("<!DOCTYPE html>\n<title>404 Not Found</title>\n", {}, "an HTML page"),
        ('<?xml version="1.0"?>\n<Error>', {}, "is XML"),
        ("version https://git-lfs.github.com/spec/v1\n", {}, "git lfs pull"),
        (random.Random(0).randbytes(999), {}, "a binary file"),
        (bytes(999), {}, "a binary file"),
        (b"PK\x03\x04", {}, "zip archive that is damaged"),
        (gzip.compress(b"1 2\n" * 99)[:-9], {}, "cut short"),
        (bz2.compress(b"1 2\n" * 99)[:-9], {}, "cut short"),
        (gzip.compress(b"1 2\n")[:-8] + bytes(8), {}, "damaged"),
        ("1 2\n" + "3" * (MAX_LINE_BYTES + 1), {}, "line 2: the line is over the limit"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n0\n0\n1\n", {}, "dense"),
        ("%%MatrixMarket matrix coordinate pattern general\n%\n1 2\n", {}, "line 3: a Matrix Market size"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_file_and_the_cause(open_parts, save, content, options, message):
    path = save(content)
    with pytest.raises(InputError, match=message) as refusal:
        open_parts(path, **options)
    assert str(path) in str(refusal.value)


@pytest.mark.parametrize("options", [{"encoding": "klingon"}, {"encoding": "hex"}, {"delimiter": "ab"}])
def test_an_unusable_option_is_named(sniff, save, options):
    with pytest.raises(InputError, match=f"`{next(iter(options))}="):
        sniff(save("1 2\n"), **options)


@pytest.mark.parametrize(
    ("banner", "symmetric"),
    [
        ("%%MatrixMarket matrix coordinate real symmetric", True),
        ("%MatrixMarket matrix coordinate real skew-symmetric", True),
        ("%%MatrixMarket matrix coordinate real general", False),
        ("% sym unweighted", True),
        ("% asym positive", False),
        ("% symbols", False),
    ],
)
def test_a_file_declares_its_symmetry(open_parts, save, banner, symmetric):
    assert open_parts(save(f"{banner}\n2 2 1\n2 1 1\n")).parts[0].claims.symmetric is symmetric


def test_rows_of_uneven_width_draw_a_warning(sniff, save):
    assert "each row is one edge" in sniff(save("1 2 3 4\n2 3\n3 4\n")).warnings


def test_data_is_found_below_a_long_licence(sniff, save):
    assert sniff(save("# all rights reserved\n" * 5000 + "p;q\n1;2\n")).pairs == [("1", "2")]
