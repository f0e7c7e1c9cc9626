"""Coordinate systems, from text that can name no file, and the way from them to WGS 84."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from keraunic.arrays import Floats
from keraunic.io.headings.vocabulary import folded
from keraunic.io.refusals import refusal
from keraunic.io.routes.features import RouteNotes
from keraunic.notices import Notice
from keraunic.studies.correlate.options import flag

if TYPE_CHECKING:
    from pyproj import CRS

CRS_FLAG = flag("route_crs")
_LONGEST_TEXT = 20_000
_CODE = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?"
    r"(?:(EPSG|ESRI|OGC)(?:[:/][\d.]*[:/]|:? ?))?(\d{4,6}|CRS\d\d)",
    re.IGNORECASE,
)
_WKT = re.compile(r"[A-Z_]+\s*\[", re.IGNORECASE)
# The ways in which well-known text can name a file or carry a PROJ pipeline.
_NAMES_A_FILE = re.compile(
    r"PARAMETERFILE|GRIDS|GEOIDMODEL|[“”]|(METHOD|PROJECTION)\s*[\[(]\s*\"PROJ"
    r"|PARAMETER\s*[\[(]\s*\"([^\"]|\"\")*\"\s*,\s*[^-+.\d\s]|pipeline",
    re.IGNORECASE,
)
_HARMLESS_KEY = re.compile(
    "proj|zone|datum|ellps|units|to_meter|towgs84|type|pm|axis|[abfkR]|rf|k_0|[xy]_0"
    "|lat_([012]|ts)|lon_0|lonc|alpha|gamma"
)
_ROUGH_M = 25
_MARGIN_DEG = 4  # Utilities carry a zone on well past its edge.


def is_wgs_84(text: str) -> bool:
    """For the usual spellings, without loading PROJ."""
    code = _CODE.fullmatch(text.strip())
    return code[2].upper() in ("4326", "4979", "CRS84") if code else folded(text) == "wgs84"


@lru_cache(maxsize=16)
def system(text: str) -> "CRS | None":
    """`None` if it is unknown, could name a file, or is not a system of map coordinates."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    text = "EPSG:4326" if is_wgs_84(text) else text.strip().replace("+nadgrids=@null", "")
    is_name = False
    if len(text) > _LONGEST_TEXT:
        return None
    if code := _CODE.fullmatch(text):
        text = f"{code[1] or ('EPSG' if code[2].isdigit() else 'OGC')}:{code[2]}".upper()
    elif _WKT.match(text) or text.startswith("+proj="):
        keys = re.findall(r"(?<!\w)(\w*)\s*=", text)
        if _NAMES_A_FILE.search(text) or not all(map(_HARMLESS_KEY.fullmatch, keys)):
            return None
    elif not (is_name := bool(re.fullmatch(r"[A-Za-z][\w /()-]{3,80}", text))):
        return None
    try:
        with _offline():
            crs = CRS.from_user_input(text)
            if is_name and folded(crs.name) != folded(text):  # PROJ takes a near miss for a match.
                return None
            return crs.to_2d() if crs.is_geographic or crs.is_projected else None
    except (ProjError, UnicodeError):
        return None


def given_system(text: str) -> "CRS":
    if (crs := system(text)) is None:
        remedy = "Give its code, such as EPSG:31982. Files and grids cannot be named."
        raise refusal("is not a known system of map coordinates", remedy, CRS_FLAG, text)
    return crs


def is_projected(text: str) -> bool:
    return not is_wgs_84(text) and given_system(text).is_projected


def utm_zone(text: str) -> int | None:
    zone = given_system(text).utm_zone
    return int(zone[:-1]) if zone else None


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ fetches grids if the environment lets it."""
    from pyproj import network

    was_enabled = network.is_network_enabled()  # type: ignore[attr-defined]
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        network.set_network_enabled(was_enabled)  # type: ignore[attr-defined]


def to_wgs_84(crs: "CRS", xy: Floats, notes: RouteNotes | None = None) -> Floats:
    """Not finite where the coordinates have no place on Earth."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    with _offline():
        try:
            transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
            # Lists of one would be taken for scalars, so a vertex is repeated.
            padded = np.concatenate([xy, xy[-1:]])
            result = np.column_stack(transformer.transform(*padded.T))[:-1]
            if crs.is_projected:  # Far outside its zone, a projection wraps round.
                lon, lat = np.concatenate([result, result[-1:]]).T
                back = np.column_stack(transformer.transform(lon, lat, direction="INVERSE"))[:-1]
                result[~(np.abs(back - xy).max(axis=1) < 1000)] = np.nan
        except ProjError:
            cause = f"{crs.name} cannot be turned into latitude and longitude"
            raise refusal(cause, "Export the file in WGS 84.") from None
        try:
            step = transformer.get_last_used_operation()
        except ProjError:
            step = transformer
        is_rough = "ballpark" in step.description.lower() or step.accuracy > _ROUGH_M
    is_modern = bool(crs.ellipsoid and abs(crs.ellipsoid.semi_major_metre - 6_378_137) < 0.5)
    if notes is not None and is_rough and not is_modern:
        text = (
            f"No close shift from {crs.name} to WGS 84 is known here, so the route may be off"
            " by 100 m or more. Export it in WGS 84 from your GIS."
        )
        notes.warn(Notice("crs-shift-rough", text))
    return result


def share_within(
    crs: "CRS", lon_lat_deg: Floats, count: int, margin_deg: float = _MARGIN_DEG
) -> float:
    if crs.area_of_use is None:
        return float(np.isfinite(lon_lat_deg).all(axis=1).sum() / count)
    west, south, east, north = crs.area_of_use.bounds
    lon, lat = lon_lat_deg[np.isfinite(lon_lat_deg).all(axis=1)].T
    width = (east - west) % 360 or 360
    is_within = (lon - west + margin_deg) % 360 <= width + 2 * margin_deg
    is_within &= (south - margin_deg <= lat) & (lat <= north + margin_deg)
    return float(is_within.sum() / count)


def fits(crs: "CRS", xy: Floats, margin_deg: float = _MARGIN_DEG) -> bool:
    """Whether nearly all of these coordinates lie in the system's area of use."""
    return share_within(crs, to_wgs_84(crs, xy), len(xy), margin_deg) > 0.9
