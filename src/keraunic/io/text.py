"""A user's text file, however it was saved."""

import codecs
import gzip
import io
import logging
import re
import unicodedata
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from keraunic.errors import InputError, Problem, nearest, suggest
from keraunic.notices import Notice

GZIP_MARK = b"\x1f\x8b"
GZIP_ERRORS = (gzip.BadGzipFile, EOFError, zlib.error)
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has accents among plain letters. Whole words of high bytes are another alphabet.
_HIGH_WORD = re.compile(
    rb"[\xb0-\xff]{4,}|(?:[\x81-\x9f][\x40-\xfc]){3,}"  # Shift JIS.
    rb"|(?:[\xa4-\xc6][\x40-\x7e\xa1-\xfe]){3,}"  # Big5.
)
_WINDOWS_CODE_PAGES = [
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "cp932",
    "cp949",
    "gbk",
    "cp950",
]
_EASTERN_CODE_PAGES = ("gb18030", "cp950", "cp932", "euc_jp")
_SAMPLE_BYTES = 20_000
_ONLY_FILES: ContextVar[Mapping[Path, bytes] | None] = ContextVar("only_files", default=None)


@contextmanager
def only_files(contents: Mapping[Path, bytes]) -> Iterator[None]:
    """For text from a browser. Within it these are the only files, and the disk is not touched."""
    token = _ONLY_FILES.set(contents)
    try:
        yield
    finally:
        _ONLY_FILES.reset(token)


def read_text(path: Path, most_bytes: int) -> str:
    return as_text(read_bytes(path, most_bytes), path)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    given = _ONLY_FILES.get()
    raw = _from_disk(path, most_bytes + 1) if given is None else given.get(path)
    if raw is None:
        remedy = "Write its values into this file, or run the study from the command line."
        raise InputError([Problem("", "the server opens no file that an upload names", remedy)])
    if len(raw) > most_bytes:
        cause = f"is past the limit of {most_bytes // 10**6} MB"
        raise InputError([Problem("", cause, "Check that it is the right file.")])
    return raw


def _from_disk(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most_bytes)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def unreadable(path: Path, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError([Problem("", "there is no such file", _nearest_file(path))])
    cause = f"cannot be read ({getattr(error, 'strerror', None) or error})"
    return InputError([Problem("", cause, "Name a file that you can open.")])


def unpacked(raw: bytes, most_bytes: int) -> bytes:
    """What a gzip file holds. Any other is returned as it is."""
    if not raw.startswith(GZIP_MARK):
        return raw
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as file:
            raw = file.read(most_bytes + 1)
    except GZIP_ERRORS:
        raise broken_gzip() from None
    if len(raw) > most_bytes:
        cause = f"unpacks past the limit of {most_bytes // 10**6} MB"
        raise InputError([Problem("", cause, "Check that it is the right file.")])
    return raw


def broken_gzip() -> InputError:
    return InputError([Problem("", "is a damaged or unfinished gzip file", "Copy it again.")])


def as_text(raw: bytes, path: Path) -> str:
    return plain_text(raw, encoding_of(raw, path))


def plain_text(raw: bytes, encoding: str) -> str:
    """With plain line ends."""
    text = raw.decode(encoding, errors="replace").rstrip("\x00\x1a")
    if "\x00" in text:
        raise _not_text()
    return re.sub(r"\r+\n|\r", "\n", text)


def _not_text() -> InputError:
    return InputError([Problem("", "is not a text file", "Save it as plain text, in UTF-8.")])


def _nearest_file(path: Path) -> str:
    try:
        names = [each.name for each in path.parent.iterdir()]
    except OSError:
        names = []
    return suggest(path.name, names) if nearest(path.name, names) else "Check its name and folder."


def encoding_of(raw: bytes, path: Path, *, is_whole: bool = True) -> str:
    """The start of a file will do, though it may end within a character."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw.count(0) > len(raw) / 4:  # UTF-16 without its mark.
        encoding = "utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"
    try:
        codecs.getincrementaldecoder(encoding or "utf-8")().decode(raw, is_whole)
        return encoding or "utf-8"
    except UnicodeDecodeError:
        if encoding or 0 in raw:
            raise _not_text() from None
    patchy = raw.decode(errors="replace")
    is_mostly_utf8 = sum(character > "\x7f" for character in patchy) >= 2 * patchy.count("\ufffd")
    encoding = "utf-8" if is_mostly_utf8 else legacy_encoding(raw)
    text = f"{path} is not sound UTF-8, and was read as {encoding}."
    warning = Notice("encoding-assumed", f"{text} If names look wrong, save it as UTF-8.")
    logging.getLogger("keraunic").warning(warning)
    return encoding


def legacy_encoding(raw: bytes) -> str:
    """Windows-1252 goes before any guess, since the guesser takes Spanish for cp1250."""
    if eastern := _by_known_words(raw[:_SAMPLE_BYTES]):
        return eastern
    in_words = sum(len(word) for word in _HIGH_WORD.findall(raw) if len(set(word)) > 2)
    if in_words <= 0.7 * sum(byte > 0x7F for byte in raw):
        return "cp1252"
    from charset_normalizer import from_bytes

    # The guesser sees the foreign words alone: among English keys it has too little to go by.
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", raw))
    guess = from_bytes(words, cp_isolation=_WINDOWS_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def _by_known_words(raw: bytes) -> str | None:
    """Much text is sound in several of these code pages, but spells headings in only one."""
    from keraunic.io.headings.vocabulary import count_eastern_words

    counts = {
        encoding: count_eastern_words(
            unicodedata.normalize("NFKC", raw.decode(encoding, "replace"))
        )
        for encoding in _EASTERN_CODE_PAGES
    }
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else None
