"""What a store's analysis and maps are set to."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict

from keraunic.schema.tables import Count, Number, Switch, Table, key, mistake
from keraunic.studies.correlate.options import CorrelateOptions

_TILES = re.compile(r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:\d{1,5})?/[^\s\"'<>;]*")
_SHARED = CorrelateOptions.model_fields


def _tiles(url: str) -> str:
    if url and not (_TILES.fullmatch(url) and all(f"{{{each}}}" in url for each in "zx")):
        raise mistake("not an address of map tiles", "Write https://HOST/{z}/{x}/{y}.png.")
    return url


def _as_in_correlate(name: str) -> Any:
    return _SHARED[name]


class Settings(Table):
    model_config = ConfigDict(defer_build=False)  # Else describing the API prints a warning.

    buffer_m: Number | None = _as_in_correlate("buffer_m")
    tower_height_m: Number | None = _as_in_correlate("tower_height_m")
    cloud_base_m: Number = _as_in_correlate("cloud_base_m")
    sectors: Count | Literal["features"] = _as_in_correlate("sectors")
    sector_km: tuple[Number, ...] = _as_in_correlate("sector_km")
    window_min: Number = _as_in_correlate("window_min")
    min_current_ka: Number = _as_in_correlate("min_current_ka")
    detection_efficiency: Number = _as_in_correlate("detection_efficiency")
    continuous: Switch = key("The strokes have no gaps: between two files it was calm", False)
    tiles_url: Annotated[str, AfterValidator(_tiles)] = key(
        "Map tiles, which each browser then fetches; empty for a blank map", "", max_length=500
    )
    tiles_credit: str = key("The credit that the tiles' owner asks for", "", max_length=200)

    @property
    def options(self) -> CorrelateOptions:
        given = {name: value for name, value in self if name in _SHARED}
        if self.sectors == _SHARED["sectors"].default:
            del given["sectors"]  # It is always sent, and must not clash with `sector_km`.
        return CorrelateOptions(**given)
