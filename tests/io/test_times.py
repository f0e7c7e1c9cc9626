"""Dates and times: each form gives the right nanosecond, nothing, or a refusal."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keraunic.errors import InputError
from keraunic.io.times.clock import Clock, read_period
from keraunic.io.times.zones import offsets_ns

ZONES = [
    "America/Sao_Paulo",
    "America/Los_Angeles",
    "America/Santiago",
    "Europe/Dublin",
    "Australia/Lord_Howe",
    "Asia/Kathmandu",
    "Pacific/Apia",
]


def ns(text):
    return int(np.datetime64(text, "ns").astype(np.int64))


def clock(**options):
    usual = {"zone": "UTC", "date_order": None, "repeated_hour": None, "kind": "outage"}
    return Clock(**usual | options)


def read(moments, times=None, using=None, **options):
    times = None if times is None else pl.Series(times)
    rows = np.arange(2, 2 + len(moments))
    result = (using or clock(**options)).read(pl.Series(moments), times, rows)
    assert result.dtype == pl.Int64
    return result.to_list()


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


FORMS = {
    "2022-06-18T19:46": [
        "2022-06-18T19:46:00Z",
        "2022-06-18 19:46",
        "2022/6/18 19:46:00 GMT",
        "2022-06-18 20:46:00+01",
        "2022-06-18T16:46:00-0300",
        "2022-06-18 16:46 -03:00",
        "2022-06-18 16:46:00 UTC−3",
        "2022-06-19 01:16:00+05:30",
        "2022-06-18 16:46 BRT",
        "2022-06-18 21:46 CEST",
        "2022-06-18 16:46 America/Sao_Paulo",
        "2022-06-18T16:46:00-03:00[America/Sao_Paulo]",
        "18/06/2022 19:46:00",
        "6/18/22 7:46 PM",
        "18.06.2022 19.46.00",
        "18-6-2022\xa07:46:00\u202fp.\xa0m.",
        "19:46 18/06/2022",
        "20220618T194600Z",
        "20220618194600",
        "202206181946",
        "18JUN2022:19:46:00",
        "18-jun-22 19:46",
        "Sat Jun 18 19:46:00 UTC 2022",
        "Saturday, June 18th, 2022 at 7:46 p.m.",
        "sábado, 18 de junho de 2022 às 19h46",
        "sáb. 18 de junio del 2022, 19:46 h",
        "44730.8236111",
        "1655581560",
        "1655581560000",
    ],
    "2022-06-18T19:46:07.123456789": [
        "2022-06-18T19:46:07.123456789",
        "2022-06-18 19:46:07,123456789",
        "06/18/2022 07:46:07.1234567891 pm",
        "1655581567123456789",
        "1655581567.123456789",
        "1655581567123.456789",
    ],
    "2022-06-18T19:46:07.012": ["2022-06-18 19:46:07:012", "20220618194607012", "1655581567012000"],
    "2022-03-08T00:05": ["Mar 8 2022 12:05 AM", "mar. 8 mar. 2022 0:05", "8 março 2022 00h05"],
    "2022-03-08T12:05": ["2022-03-08 12:05 PM"],
    "2017-01-01": ["2016-12-31 24:00", "2016-12-31 24:00:00", "2016-12-31T23:59:60Z"],
}
UNREADABLE = [
    *(None, "", "still out", "2022-06-18", "20220618", "44730", "19:46", "46:00.1", "0"),
    *("2022-02-30 10:00:00", "2022-06-18 24:01", "2022-06-18 19:61:00", "2022-06-18 13:00 AM"),
    *("2022-06-18 119:46", "2022-06-18 19:46.5", "2022-06-18-03:00", "2022-06-18 19:46+25"),
    *("2022-06-18 19:46 or so", "18/06/2022 09:30-10:00", "2022-06-18 09:30 - 10:00"),
    *("1899-12-30 19:46:00", "9999-12-31 00:00:00", "1.65558E+12", "9" * 30, "18/06 19:46"),
]


@pytest.mark.parametrize("meant", FORMS)
def test_each_form_alone(meant):
    assert {cell: read([cell])[0] for cell in FORMS[meant]} == dict.fromkeys(
        FORMS[meant], ns(meant)
    )


def test_mixed_forms_keep_their_rows():
    good = [cell for cell in FORMS["2022-06-18T19:46"] if not cell.startswith("6/")]
    cells = [*UNREADABLE, *good, *["2022-06-18 19:46:00"] * 60, *UNREADABLE]
    gaps = [None] * len(UNREADABLE)
    assert read(cells) == [*gaps, *[ns("2022-06-18T19:46")] * (len(good) + 60), *gaps]
    for cell in UNREADABLE:
        if cell in ("46:00.1", "1.65558E+12"):
            assert "spreadsheet" in refusal([cell])
        else:
            assert read([cell]) == [None]
    assert read(pl.Series([], dtype=pl.String)) == []


def test_date_and_time_apart():
    pairs = [
        ("06/18/2022", "19:46:00"),
        ("2022-06-18 00:00:00", "7:46 PM"),
        ("6/18/2022 12:00:00 AM", "1899-12-30 19:46:00"),
        ("2022-06-18T00:00:00.000Z", "16:46-03"),
        ("2022-06-18 19:46", "19:46:00"),
        ("2022-06-18", "2022-06-18 19:46:00"),
        ("44730", "0,823611111"),
        ("20220618", "194600"),
    ]
    assert read(*zip(*pairs, strict=True)) == [ns("2022-06-18T19:46")] * len(pairs)
    wrong = [
        ("2022-06-18", ""),
        ("2022-06-18 00:00:00", None),
        (None, "19:46:00"),
        ("2022-06-18 03:00:00", "19:46"),
        ("2022-06-18", "2022-06-19 19:46"),
        ("2022-06-18", "09:30-10:00"),
        ("2022-06-18", "19.46"),
        ("2022-06-18", "0"),
    ]
    assert read(*zip(*wrong, strict=True)) == [None] * len(wrong)
    assert read(["2022-06-18"], ["0946"]) == [ns("2022-06-18T09:46")]
    assert read(["2022-06-18"] * 2, ["1946", "194600"])[0] is None


def test_a_serial_date_is_as_fine_as_its_column():
    assert read(["44730,82361"]) == [ns("2022-06-18T19:46")]
    fine = read(["44730.82361", "44730.8236935532"])
    assert fine == [ns("2022-06-18T19:45:59.904"), ns("2022-06-18T19:46:07.123")]


def test_typed_columns():
    meant, naive = ns("2022-06-18T19:46"), pl.Series([datetime(2022, 6, 18, 16, 46), None])
    for unit in ("ms", "us", "ns"):
        assert read(naive.dt.cast_time_unit(unit), zone="-03:00") == [meant, None]
    assert read(naive.dt.replace_time_zone("America/Sao_Paulo"), zone=None) == [meant, None]
    assert read([date(2022, 6, 18)], [time(19, 46)]) == [meant]
    assert read([datetime(2022, 6, 18)], [timedelta(hours=19, minutes=46)]) == [meant]
    assert read([date(2022, 6, 18)]) == read([datetime(9999, 1, 1)]) == [None]
    assert read([meant + 1, meant // 10**6, 7]) == [meant + 1, meant, None]


def test_day_or_month_first():
    message = refusal(["06/06/2022 10:00", "06/08/2022 10:00"], kind="stroke")
    assert all(w in message for w in ("row 3", "06/08/2022", "day", "month", "--stroke-date-order"))
    assert read(["06/06/2022 10:00"]) == [ns("2022-06-06T10")]
    assert read(["06/08/2022 10:00"], date_order="day-first") == [ns("2022-08-06T10")]
    assert "row 2" in refusal(["06/18/2022 10:00"], date_order="day-first")
    assert "row 3" in refusal(["18/06/2022 10:00", "06/18/2022 10:00", "19/06/2022 10:00"])
    assert "year first" in refusal(["22/06/08 10:00", "22/06/09 10:00"])


def test_the_order_is_remembered():
    one, rows = clock(), np.array([2])
    assert not one.settle_order(pl.Series(["06/08/2022"]), pl.Series(["10:00"]), rows)
    assert one.settle_order(pl.Series(["06/18/2022"]), pl.Series(["10:00"]), rows)
    assert read(["06/08/2022 10:00"], using=one) == [ns("2022-06-08T10")]
    assert one.understood == {"date order": "month first, as row 2 shows", "zone": "UTC"}
    assert "day before the month" in refusal(["18/06/2022 10:00"], using=one)


def test_every_doubt_is_raised_at_once():
    message = refusal(["06/08/2022 10:00"], zone=None)
    assert "--outage-date-order" in message and "--outage-timezone" in message
    message = refusal(["2024-11-03 01:30", "2024-03-10 02:30"], zone="america/los_angeles")
    assert "--repeated-hour" in message and 'row 3 = "2024-03-10 02:30": does not exist' in message


def test_the_repeated_hour():
    cells, zone = ["2024-11-03 01:30"], "America/Los_Angeles"
    assert read(cells, zone=zone, repeated_hour="first") == [ns("2024-11-03T08:30")]
    assert read(cells, zone=zone, repeated_hour="second") == [ns("2024-11-03T09:30")]
    marked = read(["2024-11-03 01:30 PDT", "2024-11-03 01:30 PST"], zone=zone)
    assert marked == [ns("2024-11-03T08:30"), ns("2024-11-03T09:30")]


def test_abbreviations_and_defaults():
    assert "--outage-timezone" in refusal(["2024-01-15 10:00 CST"], zone=None)
    assert read(["2024-01-15 10:00 CST"], zone="Asia/Shanghai") == [ns("2024-01-15T02")]
    assert "on that date" in refusal(["2024-07-15 10:00 EST"], zone="America/New_York")
    assert read(["2024-07-15 10:00 EST"], zone="UTC-5") == [ns("2024-07-15T15")]
    assert read(["2024-07-15 10:00 NZST"], zone="Pacific/Auckland") == [ns("2024-07-14T22")]
    strokes = {"zone": None, "default_zone": "UTC", "kind": "stroke"}
    assert read(["2024-01-15 10:00"], **strokes) == [ns("2024-01-15T10")]
    for cells in (["2024-01-15 10:00 local"], ["2024-01-15 10:00", "2024-01-15 10:00-03"]):
        assert "--stroke-timezone" in refusal(cells, **strokes)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("America/Sao_Paolo", "America/Sao_Paulo"), ("madrid", "Europe/Madrid"), ("EST", "New_York")],
)
def test_a_wrong_zone_gets_a_suggestion(typed, meant):
    with pytest.raises(InputError, match=f'--outage-timezone.*Did you mean ".*{meant}"'):
        clock(zone=typed)


@given(
    st.lists(st.integers(ns("1980"), ns("2037")), min_size=1, max_size=20),
    st.sampled_from(ZONES),
    st.sampled_from(["%Y-%m-%dT", "%d/%m/%Y ", "%d.%m.%y ", "%a, %d %b %Y ", "%Y%m%d "]),
    st.sampled_from(["%H:%M:%S.{}", "%H:%M:%S,{}%z", "%I:%M:%S.{} %p", "%H:%M:%S.{}%z"]),
    st.booleans(),
)
def test_round_trips(moments_ns, zone, date_form, time_form, is_apart):
    local = {each: datetime.fromtimestamp(each // 10**9, ZoneInfo(zone)) for each in moments_ns}
    local = {each: moment for each, moment in local.items() if not moment.fold}
    dates = [moment.strftime(date_form) for moment in local.values()]
    times = [m.strftime(time_form).format(f"{each % 10**9:09}") for each, m in local.items()]
    cells = (dates, times) if is_apart else (list(map(str.__add__, dates, times)),)
    assert read(*cells, zone=zone, date_order="day-first", repeated_hour="first") == list(local)


@pytest.mark.parametrize("zone", ZONES)
def test_offsets_agree_with_zoneinfo_and_polars(zone):
    local_ns = np.arange(ns("2011"), ns("2020"), 15 * 60 * 10**9)
    old, new = offsets_ns(ZoneInfo(zone), local_ns)
    local = pl.Series(local_ns).cast(pl.Datetime("ns"))
    for offsets, ambiguous in ((old, "earliest"), (new, "latest")):
        theirs = local.dt.replace_time_zone(zone, ambiguous=ambiguous, non_existent="null")
        ours = np.where(old < new, 0, local_ns - offsets)
        assert np.array_equal(theirs.cast(pl.Int64).fill_null(0).to_numpy(), ours)
    near = np.flatnonzero(np.convolve(old != new, [1, 1, 1], "same"))
    for k in (0, *near):
        moment = datetime.fromtimestamp(local_ns[k] // 10**9, UTC).replace(tzinfo=ZoneInfo(zone))
        offsets_s = [moment.replace(fold=fold).utcoffset().total_seconds() for fold in (0, 1)]
        assert offsets_s == [old[k] / 1e9, new[k] / 1e9]


@pytest.mark.parametrize(
    ("text", "zone", "start", "end"),
    [
        ("2019/2023", None, "2019", ns("2024") - 1),
        ("2020-01/2020-12", "UTC-3", "2020-01-01T03", ns("2021-01-01T03") - 1),
        ("2020-02-29 / 2020-02-29", "UTC", "2020-02-29", ns("2020-03") - 1),
        ("2018-11-04/2018-11-04", "America/Sao_Paulo", "2018-11-04T03", ns("2018-11-05T02") - 1),
        (
            "2022-06-08T17:00Z/2022-06-08 18:00:00.5",
            "-03",
            "2022-06-08T17",
            ns("2022-06-08T21:00:00.5"),
        ),
    ],
)
def test_periods(text, zone, start, end):
    assert read_period(text, "--coverage", zone) == (ns(start), end)


@pytest.mark.parametrize(
    "text",
    [
        "2019",
        "2023/2019",
        "01/02/2020/03/04/2020",
        "2020-13/2021",
        "2019/",
        "2024-11-03T01:30/2025",
    ],
)
def test_bad_periods(text):
    with pytest.raises(InputError, match="--log-period"):
        read_period(text, "--log-period", "America/Los_Angeles")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2022年6月8日 19時46分07秒", "2022-06-08T19:46:07"),
        ("2022年06月08日19时6分7.25秒", "2022-06-08T19:06:07.25"),
        ("2022年6月8日 19时46分07秒123毫秒", "2022-06-08T19:46:07.123"),
        ("２０２２年６月８日（水）　１９：４６", "2022-06-08T19:46"),
        ("2022年6月8日 星期三 下午7点46分", "2022-06-08T19:46"),
        ("2022/6/8 下午 07:46:07", "2022-06-08T19:46:07"),
        ("2022/6/8 上午 12:46:07", "2022-06-08T00:46:07"),
        ("2022/6/8 7:46:07 下午", "2022-06-08T19:46:07"),
        ("2022-06-08 晚上7:46", "2022-06-08T19:46"),
        ("令和4年6月8日 午後0時46分", "2022-06-08T12:46"),
        ("令和元年6月8日 19時", "2019-06-08T19:00"),
        ("H30.6.8 19:46", "2018-06-08T19:46"),
        ("民國111年6月8日 19:46", "2022-06-08T19:46"),
        ("111/06/08 19:46", "2022-06-08T19:46"),
        ("2022年6月8日 19时46分07秒（北京时间）", "2022-06-08T11:46:07"),
        ("20220608194607", "2022-06-08T19:46:07"),
        ("2022060819460712", "2022-06-08T19:46:07.12"),
        ("20220608194607123456", "2022-06-08T19:46:07.123456"),
        ("20220608_194607123", "2022-06-08T19:46:07.123"),
        ("2022060819", None),  # Not seconds since 1970, which would be in 2034.
        ("22年6月8日 19:46", None),
        ("2022年6月8日 晚上12:30", None),
        ("2022年6月8日", None),
    ],
)
def test_east_asian_and_compact_forms(cell, expected):
    assert read([cell]) == [expected and ns(expected)]


def test_east_asian_dates_and_times_apart():
    found = read(["2022年6月8日"] * 2, ["下午 07:46:07", "19時46分07秒"])
    assert found == [ns("2022-06-08T19:46:07")] * 2


def test_a_spreadsheet_is_named_as_the_cause():
    cut = ["28:28.6", "07:00.0", "", "40:07,2"]
    assert "spreadsheet" in refusal(cut) and "the date and the hour are lost" in refusal(cut)
    assert "so the hour is lost" in refusal(["2022-06-08"] * 4, cut)
    assert "spreadsheet has rounded" in refusal(["1.65472E+12", "2,02206E+13"])
    assert read(["2022-06-08 19:46", "2022-06-08 19:47", "28:28.6"])[2] is None
