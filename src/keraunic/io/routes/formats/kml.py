"""KML's placemarks. Links, entities and document types are never followed."""

import re
from itertools import pairwise
from pathlib import Path
from xml.parsers import expat

import numpy as np

from keraunic.io.refusals import refusal
from keraunic.io.routes import features as common
from keraunic.io.routes.features import Feature, Layer, RouteNotes, one_line
from keraunic.io.text import as_text
from keraunic.notices import Notice

FOLDER = "folder"  # The attribute that holds the name of a placemark's folder.
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']((?:iso-8859|windows)-\d+)", re.I)
_KEPT_TEXT = ("name", "coordinates", "coord", "interpolate", "value", "SimpleData")
_UNSOUND = "UnsoundPlacemark"  # A tag of ours, in place of what could not be parsed.
_FLAWS = {
    "Polygon": common.POLYGON,
    "LinearRing": common.POLYGON,
    "Model": common.OTHER_GEOMETRY,
    _UNSOUND: common.UNSOUND_XML,
}
_PLACEMARK_TAG = re.compile(r"<(/?)(?:\w{1,20}:)?Placemark(?:\s[^<>]{0,1000})?(?<!/)>")
# What programs write into names without escaping it.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_MOST_TAGS = 50 * common.MOST_FEATURES


def read_kml(raw: bytes, path: Path, notes: RouteNotes) -> tuple[Layer, dict[str, list[Feature]]]:
    """Also each named folder's placemarks, with those of the folders inside it."""
    text = _text(raw, path)
    if text.count("<") > _MOST_TAGS:
        raise common.past_limit(_MOST_TAGS, "XML tags")
    text = text if _is_sound(text.lstrip()) else _mended(text)
    reader, parser = _PlacemarkReader(notes), _parser()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"is not sound XML at line {error.lineno} ({expat.ErrorString(error.code)})"
        raise refusal(cause, "Save it again from the program that made it.") from None
    remedy = "In Google Earth, save the linked places themselves."
    if reader.has_links and not reader.features:
        raise refusal("holds only links to other files, which are never followed", remedy)
    if reader.has_links:
        notes.warn(Notice("file-incomplete", f"Links to other files were not followed. {remedy}"))
    return Layer("KML", reader.features, "EPSG:4326"), reader.by_folder


def _parser() -> "expat.XMLParserType":
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    return parser


def _is_sound(text: str) -> bool:
    try:
        _parser().Parse(text, True)
    except expat.ExpatError:
        return False
    return True


def _mended(text: str) -> str:
    """With each placemark that is not sound XML mended or emptied. Lines keep their numbers."""
    pieces, done = [], 0
    for count, (opening, closing) in enumerate(pairwise(_PLACEMARK_TAG.finditer(text))):
        if count > 2 * common.MOST_FEATURES:
            raise common.past_limit(common.MOST_FEATURES, "features")
        end = closing.end() if closing[1] else closing.start()
        if opening[1] or _is_sound(placemark := text[opening.start() : end]):
            continue
        placemark = _CONTROL.sub(" ", _BARE_AMPERSAND.sub("&amp;", placemark))
        if not _is_sound(placemark):
            inside = "<LineString/>" * ("LineString" in placemark) + "\n" * placemark.count("\n")
            placemark = f"<Placemark><{_UNSOUND}/>{inside}</Placemark>"
        pieces += [text[done : opening.start()], placemark]
        done = end
    whole = "".join([*pieces, text[done:]])
    return whole if _is_sound(whole.lstrip()) else _BARE_AMPERSAND.sub("&amp;", whole)


def _text(raw: bytes, path: Path) -> str:
    """A declared code page counts unless the file has since been saved as UTF-8."""
    declared = _DECLARED.match(raw)
    if declared and raw.decode(errors="ignore").encode() != raw:
        try:
            return raw.decode(declared[1].decode())
        except (LookupError, UnicodeError):
            pass
    return as_text(raw, path)


def _refuse_doctype(_: str, system: str | None, public: str | None, has_subset: int) -> None:
    if system or public or has_subset:
        cause = "declares a document type or entities, which could name other files"
        raise refusal(cause, "Remove its <!DOCTYPE ...>: KML needs none.")


class _PlacemarkReader:
    def __init__(self, notes: RouteNotes) -> None:
        self.notes = notes
        self.features: list[Feature] = []
        self.by_folder: dict[str, list[Feature]] = {}
        self.has_links = False
        self._tags: list[str] = []
        self._folders: list[str] = []
        self._pieces: list[str] = []
        self._key = ""
        self._track: list[str] = []  # Its positions so far, as `coordinates` would have them.
        self._joins_tracks = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._tags and tag not in ("kml", "Document", "Folder", "Placemark"):
            raise refusal("is XML, but not KML", "Export it as KML or GeoJSON from your GIS.")
        if len(self._tags) > common.MOST_DEPTH:
            raise common.past_limit(common.MOST_DEPTH, "levels of nesting")
        self._tags.append(tag)
        self.has_links |= tag == "NetworkLink"
        if tag in _KEPT_TEXT:
            self._pieces = []
        if tag in ("Folder", "Document"):
            self._folders.append("")
        elif tag in ("Data", "SimpleData"):
            self._key = one_line(attributes.get("name", ""))
        elif tag == "Placemark":
            self._start_placemark()
        elif "Placemark" not in self._tags:
            return
        elif tag in ("LineString", "Track"):
            self.features[-1].is_line = True
        elif tag in _FLAWS and "Track" not in self._tags:  # A track's model is only its icon.
            self.features[-1].flaw = self.features[-1].flaw or _FLAWS[tag]

    def _start_placemark(self) -> None:
        self.notes.count(features=1)
        folders = [name for name in self._folders if name]
        feature = Feature(len(self.features) + 1, {FOLDER: folders[-1] if folders else ""})
        self.features.append(feature)
        for name in dict.fromkeys(folders):
            self.by_folder.setdefault(name, []).append(feature)

    def text(self, piece: str) -> None:
        if self._tags[-1] in _KEPT_TEXT:
            self._pieces.append(piece)

    def end(self, _: str) -> None:
        tag = self._tags.pop()
        if tag in ("Folder", "Document"):
            self._folders.pop()
        if tag == "MultiTrack" or (tag == "Track" and not self._joins_tracks):
            self._end_track()
        if tag not in _KEPT_TEXT:
            return
        parent, text = self._tags[-1], "".join(self._pieces)
        if tag == "name" and parent in ("Folder", "Document"):
            self._folders[-1] = one_line(text)
        elif "Placemark" not in self._tags:
            return
        elif tag == "coordinates" and parent in ("Point", "LineString"):
            self._add(self.features[-1], parent, text)
        elif (tag, parent) == ("coord", "Track"):  # An empty one is a time without a position.
            self._track.append(",".join(text.replace(", ", " ").split()))
        elif (tag, parent) == ("interpolate", "MultiTrack"):
            self._joins_tracks = text.strip() in ("1", "true")
        elif tag == "name" and parent == "Placemark":
            self.features[-1].attributes["name"] = one_line(text)
        elif (tag == "SimpleData" or (tag, parent) == ("value", "Data")) and text.strip():
            self.features[-1].attributes[self._key] = one_line(text)

    def _end_track(self) -> None:
        if self._track:
            self._add(self.features[-1], "LineString", " ".join(self._track))
        self._track, self._joins_tracks = [], False

    def _add(self, feature: Feature, kind: str, text: str) -> None:
        if text.count(",") > 2 * common.MOST_VERTICES:
            raise common.past_limit(common.MOST_VERTICES, "vertices")
        tuples = re.sub(" ?, ?", ",", " ".join(text.split())).split()
        self.notes.count(vertices=max(len(tuples), 1))
        try:
            pairs = [_pair(each) for each in tuples]
        except ValueError:
            feature.flaw = common.UNREADABLE
            return
        if kind == "Point":
            feature.points += pairs
        else:
            feature.lines.append(np.array(pairs).reshape(-1, 2))


def _pair(text: str) -> tuple[float, float]:
    """More than three numbers come from decimal commas."""
    x, y, *altitude = text.rstrip(",").split(",")
    if len(altitude) > 1:
        raise ValueError(text)
    return float(x), float(y)
