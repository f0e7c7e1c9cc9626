"""A log's file, folder or zip as tables, whatever its format."""

import io
import os
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from lzma import LZMAError
from pathlib import Path
from typing import IO, NamedTuple
from zipfile import BadZipFile, ZipFile

from keraunic.errors import InputError
from keraunic.io.outages.fault_records import (
    CONFIGURATION_BYTES,
    FaultRecord,
    fault_table,
    is_record,
    records_in,
)
from keraunic.io.outages.json_records import IS_JSON, json_tables
from keraunic.io.refusals import refusal
from keraunic.io.tables import MOST_BYTES, TextTable, read_tables
from keraunic.io.text import as_text, only_files, read_bytes, unpacked, unreadable
from keraunic.notices import Notice
from keraunic.studies.correlate.options import CorrelateOptions

COMTRADE = "COMTRADE"
MOST_RECORDS = 20_000
_MOST_FILES, _MOST_RECORD_BYTES = 200_000, 100_000_000
_USUAL_CONFIGURATION_BYTES = 100_000
_RECORD_ENDINGS = (".cfg", ".cff")
_ZIP_MARK = b"PK\x03\x04"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_CLUTTER = re.compile(r"(.*/)?(\.|__MACOSX/).*|.*/")
_MAY_BE_JSON = re.compile(rb"[\xef\xbb\xbf\xfe\xff\0\s]*[\[{]")


class LogFile(NamedTuple):
    layout: str
    tables: list[TextTable]
    warnings: Sequence[Notice] = ()


def read_log_file(
    path: Path, options: CorrelateOptions, names_a_line: Callable[[str], bool]
) -> LogFile:
    if records := fault_records(path):
        table, warnings = fault_table(records, options, names_a_line)
        return LogFile(COMTRADE, [table], warnings)
    raw = unpacked(_unzipped(read_bytes(path, MOST_BYTES)), MOST_BYTES)
    if _MAY_BE_JSON.match(raw) and IS_JSON.match(text := as_text(raw, path).lstrip("\ufeff")):
        return LogFile("JSON", json_tables(text))
    with only_files({path: raw}):
        tables = read_tables(path)
    return LogFile("workbook" if tables[0].sheet else "table", tables)


def fault_records(path: Path) -> list[FaultRecord]:
    """Empty where the file is of another kind."""
    records: list[FaultRecord] = []
    size_bytes = 0
    for name, raw in _configurations(path):
        size_bytes += len(raw)
        records += islice(records_in(raw, name), MOST_RECORDS + 1)
        if len(records) > MOST_RECORDS or (size_bytes > _MOST_RECORD_BYTES and len(records) > 1):
            limit = f"{MOST_RECORDS:,} fault records or {_MOST_RECORD_BYTES // 10**6} MB"
            raise refusal(f"is past the limit of {limit}", "Give fewer at a time.")
    return records


def _configurations(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each with its name. The samples are not needed, and may be huge."""
    if os.path.isdir(path):  # noqa: PTH112 (it never raises)
        for each in _in_folder(path):
            with _opened(each) as file:
                yield each.absolute().as_posix(), _before_samples(file)
        return
    if path.suffix.lower() == ".dat":
        beside = (path.with_suffix(ending) for ending in (".cfg", ".CFG"))
        path = next(filter(os.path.isfile, beside), path)
    if not os.path.isfile(path):  # noqa: PTH113 (a pipe can be read but once)
        return
    start = _start(path, 2000)
    if start.startswith(_ZIP_MARK):
        with _archive(path) as archive:
            for name in filter(_is_configuration, sorted(archive.namelist())):
                with archive.open(name) as file:
                    yield name, _before_samples(file)
    elif is_record(start) or path.suffix.lower() in _RECORD_ENDINGS:
        yield path.absolute().as_posix(), _start(path, _MOST_RECORD_BYTES + 1)


def _is_configuration(name: str) -> bool:
    return name.lower().endswith(_RECORD_ENDINGS) and not _CLUTTER.fullmatch(name)


def _in_folder(folder: Path) -> list[Path]:
    files = list(islice(folder.rglob("*"), _MOST_FILES + 1))
    if len(files) > _MOST_FILES:
        raise refusal(f"is past the limit of {_MOST_FILES:,} files", "Name a smaller folder.")
    found = [
        e for e in files if _is_configuration(e.relative_to(folder).as_posix()) and e.is_file()
    ]
    if not found:
        raise refusal("is a folder without COMTRADE records (.cfg, .cff)", "Name the log itself.")
    return sorted(found)


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise unreadable(path, error) from None


def _start(path: Path, most_bytes: int) -> bytes:
    with _opened(path) as file:
        return file.read(most_bytes)


def _before_samples(file: IO[bytes]) -> bytes:
    raw = file.read(_USUAL_CONFIGURATION_BYTES)
    if samples := re.search(rb"(?i)--- file type: *dat", raw):
        return raw[: samples.start()]
    return raw + file.read(CONFIGURATION_BYTES)


@contextmanager
def _archive(file: Path | io.BytesIO) -> Iterator[ZipFile]:
    try:
        with ZipFile(file) as archive:
            yield archive
    except InputError:
        raise
    except (BadZipFile, EOFError, LZMAError, OSError, RuntimeError, ValueError, zlib.error):
        remedy = "Copy or save it again, without a password."
        raise refusal("cannot be opened as a workbook or a zip", remedy) from None


def _unzipped(raw: bytes) -> bytes:
    """The one file of a zip. A workbook, and any other file, is returned as it is."""
    if not raw.startswith(_ZIP_MARK):
        return raw
    with _archive(io.BytesIO(raw)) as archive:
        names = [each for each in archive.namelist() if not _CLUTTER.fullmatch(each)]
        if _WORKBOOK_PARTS.intersection(names):
            return raw
        if len(names) != 1:
            cause = f"is a zip of {len(names):,} files, and none is a COMTRADE record (.cfg, .cff)"
            raise refusal(cause, "Unpack it, and name the log itself.")
        with archive.open(names[0]) as file:
            raw = file.read(MOST_BYTES + 1)
    if len(raw) > MOST_BYTES:
        cause = f"unpacks past the limit of {MOST_BYTES // 10**6} MB"
        raise refusal(cause, "Check that it is the right file.")
    return raw
