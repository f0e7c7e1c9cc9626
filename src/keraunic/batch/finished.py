"""Finished lines on disk, each in a folder of its own, so that a stopped run can resume."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from keraunic.batch import source_stamp
from keraunic.case.line_case import LineCase
from keraunic.io.output import is_device_name, write_files
from keraunic.io.result_folder import digest, remove_outdated
from keraunic.schema.tables import as_document
from keraunic.studies.rate.network import LineRate

_LINES, _RECEIPT = "lines", "finished.json"
_CHECKED = ("result.json", "report.html")  # A user may well save the tables again.
_LONGEST_NAME = 48  # Windows allows a whole path 260 characters.


@dataclass(frozen=True)
class _Receipt:
    fingerprint: str
    digests: dict[str, str]
    line: LineRate


_RECEIPTS = TypeAdapter(_Receipt)


def fingerprint(case: LineCase, overrides: Mapping[str, Any], seed: int) -> str:
    """Of all that a line's result depends on. A case holds what the files that it names held."""
    asked = (source_stamp.STAMP, seed, as_document(dict(overrides)), as_document(case))
    return digest(ascii(asked).encode())


def folder_names(paths: Sequence[Path]) -> dict[Path, str]:
    """After each file, and its folder too where two are alike, as Windows would compare them."""
    stems = {path: _safe(path.stem) for path in paths}
    counts = Counter(stem.casefold() for stem in stems.values())
    names, taken = {}, Counter[str]()
    for path, stem in stems.items():
        name = (
            f"{_safe(path.absolute().parent.name)}-{stem}" if counts[stem.casefold()] > 1 else stem
        )
        taken[name.casefold()] += 1
        number = taken[name.casefold()]
        names[path] = f"{_LINES}/{name}" + (f".{number}" if number > 1 else "")
    return names


def finished(folder: Path, asked: str) -> LineRate | None:
    """The line kept there, if it is whole and has this fingerprint."""
    receipt = _receipt(folder)
    if receipt is None or receipt.fingerprint != asked:
        return None
    try:
        for name, kept in receipt.digests.items():
            content = (folder / name).read_bytes()
            if name in _CHECKED and digest(content) != kept:
                return None
    except (OSError, ValueError):
        return None
    return receipt.line


def other_folders(out: Path, current: Collection[str | None]) -> list[str]:
    """Those of lines that an earlier run finished. Each may have taken long, so none is removed."""
    found = (f"{_LINES}/{each.parent.name}" for each in (out / _LINES).glob(f"*/{_RECEIPT}"))
    return sorted(each for each in found if each not in current)


def keep(folder: Path, asked: str, line: LineRate, contents: Mapping[str, bytes]) -> None:
    """The old receipt goes first and the new one comes last, so a stop between costs one line."""
    old = _receipt(folder)
    remove_outdated(folder, old.digests if old else {}, contents)
    with suppress(OSError):  # Whatever hinders this hinders the writing too, which says so.
        (folder / _RECEIPT).unlink(missing_ok=True)
        for path in list(folder.glob(".*.part")):  # A killed run leaves drafts.
            path.unlink()
    receipt = _Receipt(asked, {name: digest(each) for name, each in contents.items()}, line)
    write_files(folder, {**contents, _RECEIPT: _RECEIPTS.dump_json(receipt)})


def _receipt(folder: Path) -> _Receipt | None:
    try:
        return _RECEIPTS.validate_json((folder / _RECEIPT).read_bytes())
    except (OSError, ValueError, KeyError):
        return None


def _safe(text: str) -> str:
    name = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", text))[:_LONGEST_NAME].strip("-")
    return f"{name}-line" if is_device_name(name) else name or "line"
