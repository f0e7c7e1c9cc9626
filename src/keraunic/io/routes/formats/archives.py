"""The members of a zip file. They are read into memory, so none can land outside it."""

import io
import unicodedata
import zlib
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from keraunic.io.refusals import refusal
from keraunic.io.routes.features import MOST_UNPACKED_BYTES, damaged, past_limit

_MOST_MEMBERS = 10_000
_FAULTS = (BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


class Archive:
    def __init__(self, raw: bytes) -> None:
        if raw.count(b"PK\x01\x02") > _MOST_MEMBERS:
            raise past_limit(_MOST_MEMBERS, "zipped files")
        try:
            self._zip = ZipFile(io.BytesIO(raw))
        except _FAULTS:
            raise damaged("zip file") from None
        self._left_bytes = MOST_UNPACKED_BYTES
        self._members = {
            unicodedata.normalize("NFC", each.filename.replace("\\", "/")): each
            for each in self._zip.infolist()
        }
        # A Mac adds a hidden twin of every file.
        self.names = [name for name in self._members if not name.split("/")[-1].startswith("._")]

    def read(self, name: str) -> bytes:
        member = self._members[name]
        if member.flag_bits & 1 or member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            cause = "is zipped with a password or an unusual method"
            raise refusal(cause, "Unpack it, and name the file inside.")
        self._left_bytes -= member.file_size
        if self._left_bytes < 0:
            raise past_limit(MOST_UNPACKED_BYTES // 10**6, "MB when unpacked")
        try:
            with self._zip.open(member) as file:
                # With a count, no more is unpacked than was declared, whatever the stream holds.
                return file.read(member.file_size + 1)
        except _FAULTS:
            raise damaged("zip file") from None
