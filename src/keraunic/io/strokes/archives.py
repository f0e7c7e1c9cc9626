"""Stroke files within a zip archive. They are read from it, and never unpacked to the disk."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple, cast
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from keraunic.errors import InputError
from keraunic.io.refusals import refusal

MOST_PACKING = 200  # Stroke files pack to a fifth or a tenth.
SPARE_BYTES = 10**7  # So little may be packed as tightly as it likes.
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # The second starts an empty one.
UNPACK = "Unpack it, and name its folder."
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "mimetype"}
_ZIP_ERRORS = (BadZipFile, EOFError, zlib.error, NotImplementedError, ValueError, OverflowError)


class Member(NamedTuple):
    archive: Path
    directory: ZipFile  # Read once for all members, and with no file left open.
    entry: ZipInfo

    @property
    def path(self) -> Path:
        """For messages. Nothing is opened by it."""
        return Path(f"{self.archive}/{self.entry.filename}".replace("\\", "/"))


Stored = Path | Member


def path_of(file: Stored) -> Path:
    return file.path if isinstance(file, Member) else file


def _damaged() -> InputError:
    return refusal("is a damaged or unfinished zip archive", "Copy it again.")


def members_of(path: Path, most_bytes: int) -> list[Member] | None:
    """None unless it is a zip archive. A workbook is not one."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            if file.read(4) not in ZIP_MARKS:
                return None
            directory, size_bytes = ZipFile(file), path.stat().st_size
    except (*_ZIP_ERRORS, OSError):
        if path.suffix.lower() == ".zip":
            raise _damaged() from None
        return None  # Its reader will put it into words.
    entries = [each for each in directory.infolist() if each.filename[-1:] not in ("/", "\\", "")]
    if not _WORKBOOK_PARTS.isdisjoint(each.filename for each in entries):
        return None
    if sum(each.compress_size for each in entries) > size_bytes:  # Its members overlap.
        raise _damaged()
    # No member is read past the size that it declares.
    unpacked_bytes = sum(each.file_size for each in entries)
    if unpacked_bytes > min(most_bytes, MOST_PACKING * size_bytes + SPARE_BYTES):
        raise past_packing(most_bytes)
    entries.sort(key=lambda each: each.filename)
    return [Member(path, directory, each) for each in entries]


def past_packing(most_bytes: int) -> InputError:
    limit = f"{MOST_PACKING} times its size, or {most_bytes // 10**9} GB"
    return refusal(f"unpacks past the limit of {limit}", "Check the file.")


@contextmanager
def opened(file: Stored) -> Iterator[BufferedIOBase]:
    if not isinstance(file, Member):
        with file.open("rb") as stored:
            yield stored
        return
    if file.entry.flag_bits & 1:
        raise refusal("is locked by a password", UNPACK)
    if file.entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise refusal("is packed by another method than deflate", UNPACK)
    try:
        with file.archive.open("rb") as stored:
            directory = copy(file.directory)
            directory.fp = stored
            with directory.open(file.entry) as member:
                yield cast(BufferedIOBase, member)
    except InputError:
        raise
    except _ZIP_ERRORS:
        raise _damaged() from None
