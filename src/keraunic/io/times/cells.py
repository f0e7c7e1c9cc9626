"""Cells cut at their time of day, a column at once.

Each function gives a frame of `ns` (since midnight; null where there is no time), and of the text
`before` and `after` it. That text has few distinct values, so it is cheap to read with care.
"""

import re

import polars as pl

from keraunic.io.times.zones import DAY_S
from keraunic.observed.periods import DAY_NS, MINUTE_NS, SECOND_NS

END_S = 4_102_444_800  # The year 2100.
_FIRST_EPOCH_S = 315_532_800  # 1980: no later number is one date in two units.
_MOST_SHAPES = 4
_SHAPE = re.compile(r"([\d/.-]{6,10}[T ]|)\d\d?:\d\d:\d\d(?:\.\d+)?( ?(?:Z|UTC|GMT|[-+][\d:]+)|)")
_TIME = (
    r"^(?P<before>|.*?[^0-9:.]|.*?[0-9]{4}:)(?P<h>[0-9]{1,2})"
    r"(?:(?::| ?h ?)(?P<m>[0-9]{2})(?:(?::| ?m(?:in)? ?)(?P<s>[0-9]{2})"
    r"(?:[.,](?P<f>[0-9]+)|:(?P<ms>[0-9]{3}))?(?: ?s\b)?)?(?: ?(?:min|m|h|hs|hrs?|horas)\b\.?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?| ?(?P<only>[ap])\.? ?m\b\.?|h\b)(?P<after>|[^0-9:.].*)$"
)
_BEFORE_DOTS = r"[0-9/.-]{8,10}[ t]|[0-9]{1,4}[-/ ]?[a-z]{3,9}[-/ ]?[0-9]{2,4} "  # Or 08-JUN-22.
_WITH_COLONS = (  # 20220608194600, 20220608T1946 and 19.46.00.
    (r"^([0-9]{8})[t _-]?([0-9]{6})([0-9]{2,9})(z?)$", "$1 $2.$3$4"),
    (
        r"^([0-9]{8}[t _-]?|[0-9-]{10}[t _])([0-9]{2})([0-9]{2})([0-9]{2})([^0-9]|$)",
        "$1 $2:$3:$4$5",
    ),
    (r"^([0-9]{8}[t _-]?|[0-9-]{10}[t _])([0-9]{2})([0-9]{2})([ z+-]|$)", "$1 $2:$3$4"),
    (rf"^({_BEFORE_DOTS})([0-9]{{1,2}})\.([0-9]{{2}})\.([0-9]{{2}})\b", "$1$2:$3:$4"),
)
_TIME_WITH_COLONS = (
    (r"^([0-9]{2})([0-9]{2})([0-9]{2})([^0-9]|$)", "$1:$2:$3$4"),
    (r"^([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})\b", "$1:$2:$3"),
)
_COMPACT = r"^(19[89]|20[0-9])[0-9](0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])([01][0-9]|2[0-3])"
_HOUR_SIGN, _REST = "[时時点點]", "((?::[0-9]{2}){1,2}(?:[.,][0-9]+)?)"
_EAST_ASIAN = (  # 19時46分07秒 and 下午7:46:07. Their dates are read with the others.
    (f"([0-9]) ?{_HOUR_SIGN} ?([0-9])(?: ?分|$)", "${1}时0${2}分"),
    (r"分 ?([0-9](?:\.[0-9]+)?) ?秒", "分0${1}秒"),
    (r"(分 ?[0-9]{2}) ?秒 ?([0-9]{3})(?: ?毫秒| ?ミリ秒|$)", "${1}.${2}秒"),
    (rf"([0-9]) ?{_HOUR_SIGN} ?([0-9]{{2}}) ?分 ?([0-9]{{2}}(?:\.[0-9]+)?) ?秒?", "$1:$2:$3 "),
    (f"([0-9]) ?{_HOUR_SIGN} ?([0-9]{{2}})(?: ?分|$)", "$1:$2 "),
    (f"([0-9]) ?{_HOUR_SIGN}$", "$1:00"),
    (f"(?:午後|下午) ?0?0{_REST}", " 12$1"),
    (f"中午 ?(1[123]){_REST}", " $1$2"),
    (f"(?:上午|午前|凌晨|早上|早晨) ?([0-9]{{1,2}}){_REST}", " $1$2 am"),
    (f"(?:下午|午後) ?([0-9]{{1,2}}){_REST}", " $1$2 pm"),
    (f"(?:晚上|傍晚) ?(0?[5-9]|1[017-9]|2[0-3]){_REST}", " $1$2 pm"),
    (f"{_REST} ?(?:上午|午前)", "$1 am"),
    (f"{_REST} ?(?:下午|午後)", "$1 pm"),
)
_NO_TIME = (
    # 09:30-10:00 is a span and not an offset, unless an ISO date goes before.
    (r"^(|.*[/.a-z].* )[0-9]{1,2}:[0-9]{2}-[0-9]{1,2}:[0-9]{2}$", ""),
    (r"^[0-9-]{10}-[0-9]{2}:[03]0$", ""),  # XML's date with an offset, and no time.
)
_DAY_ZERO = r"^(|t|1899-12-3[01]|(3[01].12|12.3[01]).1899|1900-01-00|(0?0.0?1|0?1.0?0).1900)[ t]?$"
_OTHER_DAY_ZERO = r"^(19(00|04|70)-01-01|0?1.0?1.19(00|04|70))[ t]$"
_BEFORE, _NS, _AFTER = pl.col("before"), pl.col("ns"), pl.col("after")


def _cut(frame: pl.DataFrame, before: pl.Expr, ns: pl.Expr, after: pl.Expr) -> pl.DataFrame:
    cut = frame.lazy().with_columns(before=before, ns=ns.cast(pl.Int64), after=after)
    return cut.select("k", "before", "ns", "after").collect()


def _uniform(cells: pl.DataFrame) -> pl.DataFrame | None:
    """The cells shaped like the middle one, without a regular expression."""
    text, sample = pl.col("text"), cells["text"][len(cells) // 2]
    if re.fullmatch(r"\d{9,10}|1?\d{12}|\d{15,16}|\d{18,19}", sample):
        if _are_compact(cells["text"]):
            return None
        return _epochs(cells.with_columns(whole=text, part=pl.lit("")))
    if not (shape := _SHAPE.fullmatch(sample)):
        return None
    date, zone = shape.groups()
    before, clock, after = text.str.head(len(date)), text.str.slice(len(date)), pl.lit("")
    fits = before.str.ends_with(date[-1:])
    if zone:  # Its digits may change with the season.
        clock, after = clock.str.head(-len(zone)), text.str.tail(len(zone))
        fits &= after.str.starts_with(zone.rstrip("0123456789:"))
    ns = clock.str.to_time("%H:%M:%S%.f", strict=False, cache=False).cast(pl.Int64)
    return _cut(cells, before, pl.when(fits).then(ns), after)


def _are_compact(numbers: pl.Series) -> bool:
    """2022060819460712 could also be microseconds since 1970, but not all through a column."""
    return numbers.head(1).str.contains(_COMPACT).any() and (
        numbers.str.contains(_COMPACT).sum() > len(numbers) / 2
    )


def _nine_digits(decimals: pl.Expr) -> pl.Expr:
    return decimals.fill_null("").str.head(9).str.pad_end(9, "0").cast(pl.Int64)


def _epochs(numbers: pl.DataFrame) -> pl.DataFrame:
    """Seconds, or their thousandths down to nanoseconds: the size tells which."""
    whole = pl.col("whole").cast(pl.Int64, strict=False)
    part_ns = _nine_digits(pl.col("part")) if (numbers["part"] != "").any() else pl.lit(0)
    ns = pl.coalesce(
        pl.when(whole.is_between(_FIRST_EPOCH_S * per_s, END_S * per_s, "left")).then(
            whole * (SECOND_NS // per_s) + part_ns // per_s
        )
        for per_s in (1, 10**3, 10**6, 10**9)
    )
    return _cut(numbers, pl.lit("1970-01-01"), ns, pl.lit("z"))


def _fraction_ns(part: pl.Expr) -> pl.Expr:
    """Of a day: the roundest time that the column's decimals allow, down to a millisecond."""
    seconds = ("0." + part + "0").cast(pl.Float64) * DAY_S
    slack_s = 0.5 * DAY_S * pl.lit(0.1).pow(part.str.len_bytes().max())
    ms = (seconds * 1000).round()
    for step_s in (1, 60):
        near = (seconds / step_s).round() * step_s
        ms = pl.when((near - seconds).abs() <= slack_s).then(near * 1000).otherwise(ms)
    return ms.cast(pl.Int64) * 10**6


def _numbers(cells: pl.DataFrame, *, has_dates: bool) -> list[pl.DataFrame]:
    parts = pl.col("text").str.extract_groups(r"^(?P<whole>[0-9]+)(?:[.,](?P<part>[0-9]+))?$")
    numbers = cells.select("k", parts).unnest("text").drop_nulls("whole").fill_null("")
    whole, part, nothing = pl.col("whole"), pl.col("part"), pl.lit("")
    if not has_dates:
        fractions = numbers.filter(whole == "0")
        if not (fractions["part"] != "").any():  # A lone 0 may stand for no time at all.
            return []
        return [_cut(fractions, nothing, _fraction_ns(part), nothing)]
    serials = numbers.filter(whole.str.len_bytes() == 5, part.str.contains("[1-9]"))
    if _are_compact(numbers["whole"]):
        numbers = numbers.clear()
    return [_cut(serials, whole, _fraction_ns(part), nothing), _epochs(numbers)]


def _written(cells: pl.DataFrame, *, has_dates: bool) -> pl.DataFrame:
    text, rewrites = cells["text"], [*_NO_TIME]
    if text.str.contains(r"[\p{Han}０-９：]").any():
        text = text.str.normalize("NFKC")
        for pattern, replacement in _EAST_ASIAN:
            text = text.str.replace(pattern, replacement)
        text = text.str.strip_chars()
    if not text.str.contains("[^-+0-9][0-9]{1,2}:|^[0-9]{1,2}:").all():
        rewrites += _WITH_COLONS if has_dates else _TIME_WITH_COLONS
        digits = text.filter(text.str.contains("^[0-9]+$"))
        # Among longer numbers, 1946 may be 00:19:46 without its zeros.
        if not has_dates and (digits.str.len_bytes() == 4).all():
            rewrites.append((r"^([0-9]{2})([0-9]{2})$", "$1:$2"))
    for pattern, replacement in rewrites:
        text = text.str.replace(pattern, replacement)
    parts = text.str.extract_groups(_TIME).struct.unnest().with_columns(cells["k"])
    hour, minute, second = (pl.col(name).cast(pl.Int64) for name in "hms")
    minute, second, half = minute.fill_null(0), second.fill_null(0), pl.coalesce("half", "only")
    hour = (
        pl.when(half.is_null())
        .then(hour)
        .when(half == "a", hour <= 12)
        .then(hour % 12)
        .when(half == "p", hour.is_between(1, 23))
        .then(hour % 12 + 12)
    )
    ns = (3600 * hour + 60 * minute + second) * SECOND_NS + _nine_digits(pl.coalesce("f", "ms"))
    is_sound = (minute < 60) & (second <= 60) & ((hour < 24) | (ns == DAY_NS))
    return _cut(parts, _BEFORE, pl.when(is_sound).then(ns), _AFTER)


def _tidy(text: pl.Expr) -> pl.Expr:
    return text.str.replace_all(r"[\s\p{Cf}]{2,}|[\s\p{Cf}&&[^ ]]", " ").str.strip_chars(" '\"")


def _split(text: pl.Series, *, has_dates: bool) -> pl.DataFrame:
    every = pl.DataFrame({"text": text.cast(pl.String).str.strip_chars()}).with_row_index("k")
    cells, done = every.filter(pl.col("text") != ""), []
    for _ in range(_MOST_SHAPES):
        if cells.is_empty() or (cut := _uniform(cells)) is None:
            break
        if len(cut) == len(every) and not cut["ns"].has_nulls():
            return cut
        done.append(cut)
        cells = cells.filter(cut["ns"].is_null())
    if len(cells) or not done:
        cells = cells.with_columns(_tidy(pl.col("text")).str.to_lowercase())
        if not cells["text"].str.contains(":", literal=True).all():
            done += _numbers(cells, has_dates=has_dates)
        done.append(_written(cells, has_dates=has_dates))
    read = pl.concat(done).drop_nulls("ns").unique("k", keep="first")
    return every.select("k").join(read, "k", "left", maintain_order="left")


def _typed(column: pl.Series, before: str, after: str, end_s: int) -> pl.DataFrame:
    unit_ns = {"ms": 10**6, "us": 10**3}.get(getattr(column.dtype, "time_unit", "ns"), 1)
    count = pl.col("count")
    ns = pl.when(count.is_between(0, end_s * SECOND_NS // unit_ns, "left")).then(count * unit_ns)
    frame = pl.DataFrame({"count": column.cast(pl.Int64)}).with_row_index("k")
    return _cut(frame, pl.lit(before), ns, pl.lit(after))


def cut_moments(moments: pl.Series) -> pl.DataFrame:
    """Cells that hold date and time. A count since 1970 is a very long time on its first day."""
    if isinstance(moments.dtype, pl.Datetime):
        return _typed(moments, "1970-01-01", "z" * bool(moments.dtype.time_zone), END_S)
    return _split(moments, has_dates=True)


def cut_times(times: pl.Series) -> pl.DataFrame:
    """Cells that hold a time of day. `before` is empty unless they hold a real date too."""
    if times.dtype in (pl.Time, pl.Duration):
        return _typed(times, "", "", DAY_S)
    cut = _split(times, has_dates=False)
    if (cut["before"] == "").all():
        return cut
    before = _BEFORE.str.to_lowercase()
    # Among cells of the usual day zero, the first of January is a time past 24:00.
    is_zero = before.str.contains(_DAY_ZERO) | before.str.contains(_OTHER_DAY_ZERO).all()
    return cut.with_columns(before=pl.when(is_zero).then(pl.lit("")).otherwise(_BEFORE))


def cut_pairs(dates: pl.Series, times: pl.Series) -> pl.DataFrame:
    """A date cell may hold midnight or the same minute, and a time cell the same date."""
    cut = cut_times(times).with_columns(date=dates.cast(pl.String))
    date, agrees = pl.col("date"), pl.lit(True)
    if cut["date"].str.contains(":", literal=True).any():
        own = _split(cut["date"], has_dates=True).drop("k").select(pl.all().name.prefix("own_"))
        cut, own_ns, own_zone = cut.hstack(own), pl.col("own_ns"), pl.col("own_after")
        is_same = (own_ns // MINUTE_NS == _NS // MINUTE_NS) & (own_ns > 0)
        # Exports mark a plain date as midnight in UTC, which says nothing of the time's zone.
        is_bare = (own_ns == 0) & own_zone.str.contains(r"(?i)^ ?(z|utc|\+00:?(00)?)?$")
        agrees = own_ns.is_null() | is_same | is_bare
        date = pl.coalesce("own_before", date)
        cut = cut.with_columns(
            after=pl.when(is_same, _AFTER == "").then(own_zone).otherwise(_AFTER)
        )
    if not (cut["before"] == "").all():
        agrees &= (_BEFORE == "") | (_BEFORE.str.strip_chars(" tT") == date.str.strip_chars(" tT"))
    return _cut(cut, date, pl.when(agrees & date.is_not_null()).then(_NS), _AFTER)
