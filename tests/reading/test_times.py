"""Times come out in UTC, in a session that is set to another zone."""

from datetime import date, datetime, timezone

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from wedgespark.errors import InputError
from wedgespark.reading.values.time_text import as_pattern
from wedgespark.reading.values.time_units import choose_unit
from wedgespark.spark.workspace import Workspace

# New York's clocks skipped this hour.
MOMENT = datetime(2020, 3, 8, 2, 30, tzinfo=timezone.utc)
SECONDS = int(MOMENT.timestamp())
MICROS = SECONDS * 10**6
MIDNIGHT = MICROS - 9000 * 10**6
DAY = 86_400 * 10**6


@pytest.fixture
def times(load, settings):
    settings(session_timeZone="America/New_York", ansi_enabled=True)

    def times(*inputs, **options):
        return [time for _, _, time in sorted(load(*inputs, time="at", **options).rows.elements())]

    return times


@pytest.fixture
def texts(spark):
    def texts(*values):
        rows = ", ".join(f"({n}, 0, '{value}')" for n, value in enumerate(values))
        return spark.sql(f"VALUES {rows}").toDF("src", "dst", "at")

    return texts


@pytest.mark.portable
def test_parquet_times_of_every_type(times, tmp_path):
    columns = [pa.array([MOMENT], pa.timestamp(unit)) for unit in ("s", "us", "ns")]
    columns += [pa.array([MOMENT], pa.timestamp("ms", "Asia/Tokyo")), pa.array([SECONDS], "int32")]
    columns += [pa.array([date(2020, 3, 8)]), pa.array([-1], "timestamp[ns]"), pa.array([MOMENT])]
    for n, column in enumerate(columns):
        table = pa.table({"src": [n], "dst": [0], "at": column})
        pq.write_table(table, tmp_path / f"{n}.parquet", use_deprecated_int96_timestamps=n == 7)
    assert times(tmp_path) == [MICROS] * 5 + [MIDNIGHT, -1, MICROS]


@pytest.mark.portable
@pytest.mark.parametrize(
    "value",
    ["TIMESTAMP_NTZ '2020-03-08 02:30:00.25'", "TIMESTAMP '2020-03-08 02:30:00.25Z'", f"{SECONDS}.25D"],
)
def test_typed_columns(times, spark, value):
    assert times(spark.sql(f"SELECT 1 AS src, 2 AS dst, {value} AS at")) == [MICROS + 250_000]


@pytest.mark.portable
def test_iso_text(times, texts):
    expected = {
        "2020-03-08T02:30:00": MICROS,
        "2020-03-08 02:30": MICROS,
        "2020-03-08T02:30Z": MICROS,
        "2020-03-08T08:00:00+05:30": MICROS,
        "2020-03-07 21:30:00 -0500": MICROS,
        "2020-03-08T03:30:00+01": MICROS,
        "2020-03-08 02:30:00.123456789 UTC": MICROS + 123_456,
        "2020-03-08": MIDNIGHT,
        "2020/3/8": MIDNIGHT,
        "": None,
        "NA": None,
    }
    assert times(texts(*expected)) == list(expected.values())


@pytest.mark.thorough
def test_unix_milliseconds_in_a_text_file(load, save):
    result = load(save(f"1 2 {SECONDS}123\n2 3\n3 4 {SECONDS}000.0\n"), time="3")
    assert result.rows.keys() == {(1, 2, MICROS + 123_000), (2, 3, None), (3, 4, MICROS)}
    assert result.detected["time_format"] == "milliseconds"


@pytest.mark.thorough
def test_one_plain_date_settles_the_order_of_all(times, texts):
    assert times(texts("08/03/2020 02:30", "13.03.2020")) == [MICROS, MIDNIGHT + 5 * DAY]
    assert times(texts("3/8/2020", "3/13/2020")) == [MIDNIGHT, MIDNIGHT + 5 * DAY]


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("08/03/2020 02:30", "dd/MM/yyyy HH:mm"),
        ("8 Mar 2020 at 03:30 +0100", "%d %b %Y at %H:%M %z"),
        ("202003080230", "%Y%m%d%H%M"),
        (MICROS, "microseconds"),
    ],
)
def test_a_given_format(times, texts, text, format):
    assert times(texts(text), time_format=format) == [MICROS]


@pytest.mark.parametrize(
    ("values", "format", "message"),
    [
        (["03/04/2020"], None, "'03/04/2020' may have the day or the month first"),
        (["13/04/2020", "04/13/2020"], None, "'04/13/2020' has the month first"),
        (["2020-01-01", "2020-02-30"], None, "'2020-02-30' is no ISO 8601 time"),
        (["2020-01-01", "17"], None, "'17' is a number among dates"),
        (["soon"], "dd/MM/yyyy", "'soon' does not fit"),
        (["3/4/2020"], "dd/MM/yyyy", "'3/4/2020' does not fit"),
        (["2020"], "yyyy-bb", "`time_format=` must be"),
    ],
)
@pytest.mark.thorough
def test_times_that_are_refused(times, texts, values, format, message):
    with pytest.raises(InputError, match=message):
        times(texts(*values), time_format=format)


@pytest.mark.parametrize(
    ("earliest", "latest", "given", "unit"),
    [
        (-SECONDS, SECONDS, None, "seconds"),
        (0, SECONDS * 1000, None, "milliseconds"),
        (MICROS, MICROS, None, "microseconds"),
        (MICROS * 1000, MICROS * 1000, None, "nanoseconds"),
        (5, SECONDS, "milliseconds", "milliseconds"),
    ],
)
def test_the_size_of_a_number_tells_its_unit(earliest, latest, given, unit):
    assert choose_unit(Workspace(None), "t", earliest, latest, given) == unit


@pytest.mark.parametrize(
    ("earliest", "latest", "given", "message"),
    [
        (SECONDS, SECONDS * 1000, None, "mix units"),
        (20200101, 20201231, None, "`time_format='yyyyMMdd'` or seconds"),
        (0, MICROS, "seconds", "outside the years"),
        (0, float("inf"), None, "outside the years"),
    ],
)
def test_numbers_with_no_sure_unit(earliest, latest, given, message):
    with pytest.raises(InputError, match=message):
        choose_unit(Workspace(None), "t", earliest, latest, given)


def test_small_numbers_draw_a_warning():
    workspace = Workspace(None)
    assert choose_unit(workspace, "t", 43_831, 43_900, None) == "seconds"
    assert "before 1974" in "".join(workspace.warnings)


@pytest.mark.parametrize("format", ["dd/mm/yyyy", "HH:mm", "minutes"])
def test_a_pattern_that_spark_would_fill_in_is_refused(format):
    with pytest.raises(InputError, match="MM is the month"):
        as_pattern(format)
