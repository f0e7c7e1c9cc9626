"""The options of `correlate`. Each is a flag, a keyword and a key for `--set` at once."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple

from keraunic.errors import Problem
from keraunic.observed.periods import MINUTE_NS
from keraunic.schema.tables import Count, Number, OneOf, Table, key, keys_of

MOST_SECTORS = 2000

DateOrder = Annotated[str, OneOf(("day-first", "month-first"))]
Columns = dict[str, str]


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


class CorrelateOptions(Table):
    line: tuple[str, ...] = key("Study only the route's lines of these names", ())
    buffer_m: Number | None = key(
        "The buffer's half-width; else from the tower height, else 250",
        ge=1,
        le=20_000,
        usual=(20, 3000),
    )
    tower_height_m: Number | None = key("Mean height of the towers", ge=1, le=400, usual=(5, 120))
    cloud_base_m: Number = key("Height of the cloud base", 1000, ge=400, le=10_000)
    sectors: Count | Literal["features"] = key(
        "So many equal sectors, or `features` for the route's own", 3
    )
    sector_km: tuple[Number, ...] = key("Cut the sectors at these distances along the line", ())
    window_min: Number = key("Strokes this near in time are candidates", 15, gt=0, le=720)
    min_current_ka: Number = key("Weaker strokes are left out", 10, ge=0, le=500, usual=(0, 30))
    coverage: tuple[str, ...] = key("A time that the stroke files cover", ())
    log_period: str | None = key("The time that the outage log covers")
    log_precision_s: Number | None = key("The step of the log's times", ge=1e-6, le=3600)
    clock_offset_s: Number = key("How far the log's clock is ahead", 0, ge=-172_800, le=172_800)
    detection_efficiency: Number = key(
        "With a line file: the share of flashes that the network locates",
        0.9,
        ge=0.05,
        le=1,
        usual=(0.5, 1),
    )
    first_tower: Annotated[str, OneOf(("start", "end"))] | None = key(
        "Where on the route a tower table with no positions begins; else the start"
    )

    route_column: Columns = key("Which attribute holds what; line=none makes it all one line", {})
    route_layer: str | None = key("The route's layer, or its workbook's sheet")
    route_crs: str | None = key("The route's coordinate system, such as EPSG:31982")
    route_from: Annotated[str, OneOf(("lines", "towers"))] | None = key(
        "Which to follow, where the route file has both"
    )

    stroke_column: Columns = key("Which column holds what", {})
    stroke_type: dict[str, str] = key("What a code in the column of types means: 0=ground", {})
    stroke_sheet: str | None = key("The sheet of a workbook of strokes")
    stroke_timezone: str | None = key("Zone of stroke times that carry none; else UTC")
    stroke_date_order: DateOrder | None = key("Of the strokes' dates, where they do not show it")
    current_unit: Annotated[str, OneOf(("kA", "A"))] | None = key("Of the strokes' currents")
    axis_unit: Annotated[str, OneOf(("km", "m"))] | None = key("Of the ellipses' axes")
    ellipse_axes: Annotated[str, OneOf(("semi", "full"))] | None = key(
        "Whether the files give semi-axes or full axes"
    )
    ellipse_confidence: Number | None = key(
        "The probability that an ellipse holds; else as its heading says, else 0.5", gt=0, lt=1
    )
    location_error_m: Number | None = key(
        "Median location error of strokes that have no ellipse", ge=1, le=100_000
    )

    outage_column: Columns = key("Which column holds what", {})
    outage_sheet: str | None = key("The sheet of a workbook of outages")
    outage_line: str | None = key("The log's name for the one line studied")
    outage_name: dict[str, str] = key("The route's line that a name in the log means", {})
    outage_timezone: str | None = key("Zone of outage times that carry none: America/Sao_Paulo")
    outage_date_order: DateOrder | None = key("Of the log's dates, where they do not show it")
    repeated_hour: Annotated[str, OneOf(("first", "second"))] | None = key(
        "Which is meant by a local time that occurs twice, when the clocks go back"
    )

    @property
    def window_ns(self) -> int:
        return max(round(self.window_min * MINUTE_NS), 1)


def conflicts(options: CorrelateOptions) -> Iterator[Problem]:
    """Mistakes that no single option shows."""
    cuts_km = options.sector_km
    if cuts_km and options.gives("sectors"):
        yield Problem(flag("sector_km"), "cannot be given with --sectors", "Keep one of them.")
    if any(a >= b for a, b in zip((-1e-9, *cuts_km), cuts_km, strict=False)):
        remedy = "Give rising distances with decimal points, as in 12.5,30."
        yield Problem(flag("sector_km"), "does not rise from zero", remedy, cuts_km)
    count = len(cuts_km) + 1 if cuts_km else options.sectors
    if isinstance(count, int) and not 1 <= count <= MOST_SECTORS:
        yield Problem(flag("sectors"), "out of range", f"Give 1 to {MOST_SECTORS:,}.", count)
    if options.buffer_m and options.tower_height_m:
        yield Problem(
            flag("buffer_m"), "cannot be given with --tower-height-m", "Keep one of them."
        )


class Flag(NamedTuple):
    flag: str
    metavar: str
    help: str
    is_list: bool


_METAVARS = {
    "line": "NAME",
    "sectors": "N",
    "sector_km": "KM,KM",
    "coverage": "START/END",
    "log_period": "START/END",
    "ellipse_confidence": "N",
    "detection_efficiency": "N",
    "route_crs": "CRS",
    "stroke_type": "CODE=ground|cloud",
    "outage_name": "LOGGED=LINE",
}


def flags() -> dict[str, Flag]:
    """A key with a unit in its name is a number, `N`."""
    found = {}
    for name, field, choices, _ in keys_of(CorrelateOptions):
        ending = name.rpartition("_")[2]
        usual = {"column": "FIELD=HEADING", "timezone": "ZONE"}.get(ending, "NAME")
        usual = "N" if ending in ("m", "min", "ka", "s") else "|".join(choices) or usual
        default = f" [default: {field.default:g}]" if field.default else ""
        is_list = isinstance(field.default, tuple | dict)
        found[name] = Flag(
            flag(name), _METAVARS.get(name, usual), f"{field.description}.{default}", is_list
        )
    return found
