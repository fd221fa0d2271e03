"""The rule for the endpoints of an edge. Nothing here needs Spark."""

import gzip
import random
from itertools import islice, permutations

import networkx as nx
import pytest

from wedgespark.errors import InputError
from wedgespark.reading.columns.lists import refuse_packed_lists
from wedgespark.reading.columns.preview import PREVIEW_ROWS, Field, Preview
from wedgespark.reading.columns.rule import find_endpoints
from wedgespark.reading.columns.sides import suggest_two_sets

EDGES = list(nx.gnm_random_graph(60, 200, seed=1).edges)
random.Random(1).shuffle(EDGES)
KINDS = {
    "src": lambda row, rng: EDGES[row][0],
    "dst": lambda row, rng: EDGES[row][1],
    "Src": lambda row, rng: f"C{EDGES[row][0]}",
    "Dst": lambda row, rng: f"C{EDGES[row][1]}",
    "row": lambda row, rng: row,
    "small": lambda row, rng: rng.randint(1, 5),
    "large": lambda row, rng: rng.randint(1000, 9999),
    "real": lambda row, rng: round(rng.random() * 90, 2) + 0.001,
    "clock": lambda row, rng: 1_700_000_000 + 20 * (row // 3),
    "year": lambda row, rng: rng.randint(1990, 2020),
    "date": lambda row, rng: f"2024-01-{rng.randint(10, 28)}",
    "kind": lambda row, rng: rng.choice(["pp", "pd"]),
    "hash": lambda row, rng: f"{rng.getrandbits(64):016x}",
    "city": lambda row, rng: rng.choice(["Oslo", "Rome", "Lima", "Bern"]),
    "flag": lambda row, rng: rng.choice(["true", "false"]),
}


def table(columns):
    """`name=kind` for each column. The name may be empty."""
    names, kinds = zip(*(column.split("=") for column in columns.split()), strict=True)
    rng = random.Random(0)
    return Preview.of(names, [[KINDS[kind](row, rng) for kind in kinds] for row in range(len(EDGES))])


def true_ends(columns):
    kinds = [column.split("=")[1].lower() for column in columns.split()]
    return kinds.index("src"), kinds.index("dst")


@pytest.mark.parametrize(
    "columns",
    [
        "=row Unnamed:0=row who=src whom=dst",
        "index=row who=src whom=dst",
        "row_nr=row who=src whom=dst w=small",
        "who=src whom=dst __index_level_0__=row",
        "to=dst from=src",
        "w=small u=src v=dst",
        "t=clock i=src j=dst",
        "w=real a=src b=dst",
        "step=small type=kind amount=real nameOrig=Src oldbalanceOrg=real nameDest=Dst",
        "hash=hash value=large TO_ADDRESS=Dst FROM_ADDRESS=Src",
        "ts=clock srcport=large dstport=large srcip=Src dstip=Dst",
        "src_bytes=large dst_bytes=large src_host=Src dst_host=Dst",
        "head=Src relation=kind tail=Dst",
        "subject=Src predicate=kind object=Dst",
        "creationDate=date Person1Id=src Person2Id=dst",
        "id=row protein_a=Src protein_b=Dst",
        "start_lat=real end_lat=real start_time=date end_time=date start_station=Src end_station=Dst",
        "start_station_id=real end_station_id=real start_station_name=Src end_station_name=Dst",
        "member=src partner=dst start=small end=small",
        "member=src partner=dst from=date to=date",
        "member=src partner=dst from=clock to=clock",
        "member=src partner=dst from=year to=year",
        "member=src partner=dst valid_from=large valid_to=large",
        "member=src partner=dst from_city=city to_city=city",
        "member=src partner=dst feature1=large feature2=large",
        "weight=real start=src end=dst",
        "_c0=src _c1=dst _c2=small",
        "col1=src col2=dst col3=small",
        "0=src 1=dst 2=small",
        "index=src friend=dst weight=small",
        "when=date payer=Src payee=Dst",
        "=src =dst =small =clock",
        "=Src =Dst =city =city",
    ],
)
def test_ends_that_are_sure(columns):
    endpoints = find_endpoints(table(columns), "t")
    assert (endpoints.src, endpoints.dst, endpoints.doubt) == (*true_ends(columns), None)


@pytest.mark.parametrize(
    "columns",
    [
        "=clock =src =dst",
        "=row =src =dst",
        "=row =Src =Dst",
        "=small =src =dst",
        "=large =src =dst",
        "=real =src =dst =small",
        "=date =Src =Dst",
        "=hash =Src =Dst",
        "=hash =clock =Src =Dst",
        "=Src =kind =Dst",
        "=src =small =dst",
        "=kind =src =dst",
        "=flag =src =dst",
        "weight=small who=src whom=dst",
        "id=row who=src whom=dst",
    ],
)
def test_a_guess_from_the_values_is_right_and_never_silent(columns):
    endpoints = find_endpoints(table(columns), "t")
    assert (endpoints.src, endpoints.dst) == true_ends(columns)
    assert "`src=" in endpoints.doubt


def test_no_order_of_unnamed_columns_gives_other_ends_in_silence():
    silent = 0
    for extra in ["row", "small", "large", "real", "clock", "date", "kind", "hash", "year"]:
        for ids in (["src", "dst"], ["Src", "Dst"]):
            for order in permutations([*ids, extra]):
                columns = " ".join(f"={kind}" for kind in order)
                endpoints = find_endpoints(table(columns), "t")
                assert {endpoints.src, endpoints.dst} == set(true_ends(columns)), columns
                silent += endpoints.doubt is None
    assert silent == 9 * 2 * 2


def test_several_likely_pairs_are_listed():
    with pytest.raises(
        InputError, match=r"(?s)src='who', dst='whom'.*src='a;b', dst='c'|src='a;b'.*src='who'"
    ):
        find_endpoints(table("at=date who=src whom=dst a;b=Src c=Dst"), "t")


def test_plain_names_cost_no_look_at_the_values():
    preview = Preview([Field((name,)) for name in ("weight", "src", "dst")], lambda: pytest.fail("fetched"))
    assert find_endpoints(preview, "t").src == 1


def test_the_keys_of_a_groupby_are_the_ends():
    fields = [Field(("0",)), Field(("who",), is_index=True), Field(("whom",), is_index=True)]
    endpoints = find_endpoints(Preview(fields, lambda: table("=small =src =dst").rows), "t")
    assert (endpoints.src, endpoints.dst, endpoints.doubt) == (1, 2, None)


def test_a_list_of_neighbors_is_found_past_a_name():
    fields = [Field(("id",)), Field(("name",)), Field(("knows",), is_list=True)]
    rows = [[vertex, f"p{vertex}", list(near)] for vertex, near in nx.Graph(EDGES).adj.items()]
    endpoints = find_endpoints(Preview(fields, lambda: rows), "t")
    assert (endpoints.src, endpoints.dst) == (0, 2)


def test_lists_of_one_length_draw_a_warning():
    rows = [[vertex, *near] for vertex, near in nx.random_regular_graph(3, 40, seed=1).adj.items()]
    assert "`format='adjlist'`" in find_endpoints(Preview.of([""] * 4, rows), "t").doubt


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (nx.to_numpy_array(nx.Graph(EDGES)).tolist(), "matrix"),
        (list(zip(*EDGES, strict=True)), "two long rows"),
    ],
)
def test_a_table_that_is_a_grid_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        find_endpoints(Preview.of([str(index) for index in range(len(rows[0]))], rows), "t")


@pytest.mark.slow
@pytest.mark.thorough
def test_public_graphs_keep_their_first_columns_whatever_follows_them(data):
    rng = random.Random(0)
    extras = [
        *(lambda row, top=top: rng.randint(1, top) for top in (1, 5, 30, 100, 1000, 10_000)),
        lambda row: row,
        lambda row: row // 7,
        lambda row: 1_700_000_000 + row,
        lambda row: int(rng.paretovariate(1)),
        lambda row: rng.choice("abc"),
    ]
    for path in sorted((data / "graphs").glob("*.t*[tzv]")):
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
            edges = [line.split()[:2] for line in lines if line[0] != "#"]
        for head in (edges[:PREVIEW_ROWS], edges[:100], rng.sample(edges, PREVIEW_ROWS)):
            for which in islice(permutations(range(len(extras)), 2), 0, None, 9):
                rows = [[*edge, *(extras[each](row) for each in which)] for row, edge in enumerate(head)]
                endpoints = find_endpoints(Preview.of([""] * 4, rows), "t")
                assert (endpoints.src, endpoints.dst, endpoints.doubt) == (0, 1, None), (
                    path.name,
                    len(head),
                    which,
                )


@pytest.mark.parametrize(
    ("src", "dst", "others", "expected"),
    [
        ("userId", "movieId", [], True),
        ("paper", "author", [], True),
        ("ORDER_ID", "product_id", [], True),
        ("userid", "wine_id", ["rating"], True),
        ("user_id", "friend_id", ["rating"], False),
        ("user1", "user2", [], False),
        ("paper_id", "cited_paper_id", [], False),
        ("member", "partner", [], False),
        ("source", "target", ["rating"], False),
    ],
)
def test_names_that_suggest_two_sets(src, dst, others, expected):
    assert suggest_two_sets(src, dst, others) is expected


@pytest.mark.parametrize(
    "rows",
    [[["1", "2,3"], ["2", "1,3,4"]], [["a", "['b']"], ["b", "['a', 'c']"]], [["(1", "2)"], ["(2", "3)"]]],
)
def test_several_ids_in_a_cell_are_refused(rows):
    with pytest.raises(InputError, match="`id_type='string'`"):
        refuse_packed_lists(rows, "t")
    refuse_packed_lists([["(0, 1)", "(0, 2)"], ["[0, 1]", "[1, 1, 2]"], ["Lee, A", "1 2"]], "t")
