"""One edge list, saved in the ways that people and their programs save it."""

import bz2
import gzip
import lzma
from collections import Counter

import pytest

NAMES = [("Zoë", "bob"), ("bob", "Œil€"), ("Œil€", "Zoë"), ("Œil€", "dan")]
NUMBERS = [("1", "2"), ("2", "30"), ("30", "1"), ("30", "4")]


def table(rows, line="{},{}", header="source,target", end="\n"):
    return end.join([*([header] if header else []), *(line.format(*row) for row in rows)]) + end


def spliced(rows, line):
    return table(rows[:2]) + line + "\n" + table(rows[2:], header=None)


FORMS = {
    "clean": table,
    "byte-order mark": lambda rows: table(rows).encode("utf-8-sig"),
    "mark and no header": lambda rows: table(rows, header=None).encode("utf-8-sig"),
    "utf-16": lambda rows: table(rows, end="\r\n").encode("utf-16"),
    "utf-16 big end": lambda rows: ("\ufeff" + table(rows)).encode("utf-16-be"),
    "utf-16 without mark": lambda rows: table(rows).encode("utf-16-le"),
    "utf-32": lambda rows: table(rows).encode("utf-32"),
    "excel unicode text": lambda rows: table(rows, "{}\t{}", "source\ttarget", "\r\n").encode("utf-16"),
    "windows-1252": lambda rows: table(rows).encode("cp1252"),
    "crlf": lambda rows: table(rows, end="\r\n"),
    "bare cr": lambda rows: table(rows, end="\r"),
    "no last line end": lambda rows: table(rows).rstrip(),
    "semicolons": lambda rows: table(rows, "{};{};0,5", "source;target;weight"),
    "tabs": lambda rows: table(rows, "{}\t{}", "source\ttarget"),
    "pipes": lambda rows: table(rows, "{}|{}", "source|target"),
    "runs of spaces": lambda rows: table(rows, "  {:6} {}  ", "  source target"),
    "tabs among spaces": lambda rows: table(rows[:2], "{}\t{}", None) + table(rows[2:], "{} {}", None),
    "quoted": lambda rows: table(rows, '"{}","{}"', '"source","target"'),
    "quoted among spaces": lambda rows: table(rows, '"{}" "{}"', '"source" "target"'),
    "spaces around values": lambda rows: table(rows, ' {} ,\t"{}" ', " source , target "),
    "no header": lambda rows: table(rows, header=None),
    "header case": lambda rows: table(rows, header="SOURCE,Target"),
    "other names above weights": lambda rows: table(rows, "{},{},1.5", "left,right,weight"),
    "title": lambda rows: "Who knows whom, 2020\n\n" + table(rows),
    "padded title": lambda rows: "Friends,\n,\n" + table(rows),
    "title with a usual pair": lambda rows: "Mail from A to B\n" + table(rows, "{} {}", "src dst"),
    "export details": lambda rows: "Exported by,admin\nDate,2020-01-01\n\n" + table(rows),
    "separator line": lambda rows: "sep=;\n" + table(rows, "{};{}", "source;target"),
    "comments": lambda rows: "# made by hand\n% twice\n" + spliced(rows, '# a "remark, of sorts'),
    "commented header": lambda rows: table(rows, "{1} {0}", "# target source"),
    "blank rows": lambda rows: "\n" + spliced(rows, "   ") + "\n\n",
    "empty rows": lambda rows: spliced(rows, ",") + ',\n"",""\n',
    "code fence": lambda rows: "```csv\n" + table(rows) + "```\n",
    "extra columns": lambda rows: table(rows, '7,{1},"x, ""y""",{0},', "id,target,note,source,"),
    "line break in a note": lambda rows: table(rows, '{},{},"one\nx,y"', "source,target,note"),
    "repeated names": lambda rows: table(rows, "{},{},5", "user.id,user.id,since"),
    "pandas index": lambda rows: table([(n, *row) for n, row in enumerate(rows)], "{},{},{}", ",from,to"),
    "r row names": lambda rows: table([(n, *row) for n, row in enumerate(rows, 1)], '"{}" {} {}', "from to"),
    "networkx": lambda rows: table(rows, "{} {} {{'weight': 1, 'tag': 2}}", None),
    "gzip by another name": lambda rows: gzip.compress(table(rows).encode()),
    "bzip2 by another name": lambda rows: bz2.compress(table(rows).encode()),
    "xz": lambda rows: lzma.compress(table(rows).encode()),
}
# These differ from a form that Spark does read only in what the driver finds in the head.
DRIVER_ONLY = {
    "utf-16 big end",
    "utf-32",
    "excel unicode text",
    "header case",
    "other names above weights",
    "repeated names",
    "title with a usual pair",
    "commented header",
    "pandas index",
    "r row names",
    "networkx",
    "semicolons",
    "bzip2 by another name",
    "xz",
}


@pytest.mark.parametrize("rows", [NAMES, NUMBERS], ids=["names", "numbers"])
@pytest.mark.parametrize("form", FORMS)
def test_the_head_gives_the_layout(sniff, save, form, rows):
    assert sniff(save(FORMS[form](rows))).pairs == rows


@pytest.mark.thorough
def test_spark_reads_the_forms_of_string_ids(load, save):
    expected, paths = Counter(), []
    for number, form in enumerate(sorted(FORMS.keys() - DRIVER_ONLY)):
        rows = [(f"{src}{number}", f"{dst}{number}") for src, dst in NAMES]
        expected.update(rows)
        paths.append(save(FORMS[form](rows), f"{'legacy' if form == 'windows-1252' else 'all'}/{number}.csv"))
    assert load(*{path.parent for path in paths}).rows == expected


@pytest.mark.thorough
def test_spark_reads_the_forms_of_numeric_ids(load, save):
    forms = ["byte-order mark", "utf-16", "bare cr", "quoted", "spaces around values", "title", "empty rows"]
    paths = [save(FORMS[form](NUMBERS), f"{form}.csv") for form in forms]
    assert load(paths[0].parent).rows == {(int(src), int(dst)): len(forms) for src, dst in NUMBERS}


@pytest.mark.portable
def test_windows_1252_is_found_past_the_head(load, save):
    result = load(save(("from;to\n" + "ann;bob\n" * 9000 + 'é;è\n"€;""x""";Œ\n').encode("cp1252")))
    assert result.rows == {("ann", "bob"): 9000, ("é", "è"): 1, ('€;"x"', "Œ"): 1}
    assert {
        "format": "csv",
        "delimiter": ";",
        "header": True,
        "encoding": "cp1252",
        "src": "from",
    }.items() <= (result.detected.items())
    assert "`encoding=`" in result.warnings


@pytest.mark.portable
def test_a_named_encoding_is_decoded_by_the_tasks(load, save):
    # In Shift JIS the second byte of ポ is that of the delimiter.
    path = save(gzip.compress("from|to\nポ|表\n".encode("cp932")), "a folder [é]/edges {1}.csv.gz")
    assert load(path, encoding="cp932").rows == {("ポ", "表"): 1}
