"""A text file of any size, gzipped or not, as blocks of whole lines in UTF-8."""

import codecs
import gzip
import re
from collections.abc import Iterator
from typing import NamedTuple

from keraunic.io.refusals import refusal
from keraunic.io.strokes.archives import (
    MOST_PACKING,
    SPARE_BYTES,
    Member,
    Stored,
    opened,
    past_packing,
    path_of,
)
from keraunic.io.text import GZIP_ERRORS, GZIP_MARK, broken_gzip, unreadable

MOST_BYTES = 100 * 10**9  # Packed or unpacked.
MOST_LINE_BYTES = 1_000_000
START_BYTES = 2**16
BLOCK_BYTES = 2**22


class TextBlock(NamedTuple):
    data: bytes
    done_bytes: int  # Of the file as it is stored.


def stored_bytes(path: Stored) -> int:
    if isinstance(path, Member):
        return path.entry.file_size
    try:
        size_bytes, is_file = path.stat().st_size, path.is_file()
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if not is_file:
        raise refusal("is not an ordinary file", "Save the strokes in one.")
    if size_bytes > MOST_BYTES:
        raise refusal(f"is past the limit of {MOST_BYTES // 10**9} GB", "Split it.")
    return size_bytes


def _most_unpacked_bytes(file: Stored, done_bytes: int) -> int:
    """A gzipped member has been packed twice, and has only its share of the archive's limit."""
    if not isinstance(file, Member):
        return min(MOST_BYTES, MOST_PACKING * done_bytes + SPARE_BYTES)
    share = MOST_PACKING * file.entry.compress_size + SPARE_BYTES // len(file.directory.filelist)
    return min(MOST_BYTES, max(share, done_bytes))


def raw_blocks(path: Stored, block_bytes: int) -> Iterator[TextBlock]:
    try:
        with opened(path) as stored:
            is_packed = stored.read(len(GZIP_MARK)) == GZIP_MARK
            stored.seek(0)
            file, unpacked_bytes = gzip.GzipFile(fileobj=stored) if is_packed else stored, 0
            while data := file.read(block_bytes):
                unpacked_bytes += len(data)
                if unpacked_bytes > _most_unpacked_bytes(path, stored.tell()):
                    raise past_packing(MOST_BYTES)
                yield TextBlock(data, stored.tell())
    except GZIP_ERRORS:
        raise broken_gzip() from None
    except OSError as error:
        raise unreadable(path_of(path), error) from None


def start_of(path: Stored) -> bytes:
    """`START_BYTES` of it, unless it is shorter."""
    return next((block.data for block in raw_blocks(path, START_BYTES)), b"")


def text_blocks(path: Stored, encoding: str, block_bytes: int) -> Iterator[TextBlock]:
    """In UTF-8 without its mark, cut anywhere between characters."""
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    is_plain = not encoding.startswith(("utf-16", "utf-32"))
    for data, done_bytes in raw_blocks(path, block_bytes):
        if not (is_plain and data.isascii() and not decoder.getstate()[0]):
            data = decoder.decode(data).replace("\ufeff", "").encode()
        yield TextBlock(data, done_bytes)


def line_blocks(path: Stored, encoding: str, block_bytes: int) -> Iterator[TextBlock]:
    """With plain line ends. A last line that has no end comes as a block of its own."""
    rest, done_bytes = b"", 0
    for data, done_bytes in text_blocks(path, encoding, block_bytes):
        data = rest + data
        # The returns at the end may be half of a line end.
        end = 1 + max(data.rfind(b"\n"), data.rstrip(b"\r").rfind(b"\r"))
        rest = data[end:]
        if len(rest) > MOST_LINE_BYTES:
            cause = f"has a line past the limit of {MOST_LINE_BYTES // 10**6} MB"
            raise refusal(cause, "Check that it is the right file.")
        if end:
            yield TextBlock(_plain_ends(data[:end]), done_bytes)
    if rest := rest.rstrip(b"\x00\x1a"):
        yield TextBlock(_plain_ends(rest), done_bytes)


def _plain_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    if b"\r\r\n" in data:
        data = re.sub(rb"\r+\n", b"\n", data)
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
