"""Which line files a list of files, folders and wildcards stands for."""

import glob
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from keraunic.case.overrides import rows_of
from keraunic.errors import InputError, Problem
from keraunic.io.lines.reader import MOST_BYTES
from keraunic.io.syntax import parse_toml
from keraunic.io.text import read_text, unreadable
from keraunic.studies.rate.network import FailedFile, SkippedFile


class Found(NamedTuple):
    """`parts` are those of `lines` that may be no more than another's parallel line."""

    lines: list[Path]
    parts: dict[Path, SkippedFile]
    failed: list[FailedFile]
    skipped: list[SkippedFile]


def shown_path(path: Path) -> str:
    """The same on every system, and harmless on a terminal whatever bytes the name holds."""
    text = path.as_posix()
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def names_many(paths: Sequence[Path]) -> bool:
    """A folder or a wildcard does even if it finds one file, so that the output keeps its shape."""
    return len(paths) != 1 or _is_folder(paths[0]) or _is_wildcard(paths[0])


def find_lines(paths: Iterable[Path]) -> Found:
    """A file is judged alike however it was named, since only some shells expand wildcards."""
    from keraunic.studies.pilot.case import PilotCase  # One file alone need not wait for it.

    pilot_tables = PilotCase.model_fields.keys() - {"format", "name"}
    found = Found([], {}, [], [])
    files: dict[str, Path] = {}
    for path in paths:
        named = list(_files(path, found.failed))
        if not named:
            cause = "matches no file" if _is_wildcard(path) else "holds no .toml file"
            problem = Problem("", cause, "Name line files, or a folder that holds them.")
            found.failed.append(FailedFile(shown_path(path), (problem,)))
        for each in named:
            files.setdefault(_identity(each), each)
    hosts, without_lightning = {}, []
    for identity, path in sorted(files.items(), key=lambda each: shown_path(each[1])):
        document = _document(path)
        if "wire" not in document and document.keys() & pilot_tables:
            found.skipped.append(SkippedFile(shown_path(path), "It is a pilot file."))
            continue
        found.lines.append(path)
        if document and "lightning" not in document:
            without_lightning.append(identity)
        for row in rows_of(dict(document), "parallel"):
            if isinstance(name := row.get("file"), str):
                theirs = _identity(path.parent / name)
                if theirs != identity:
                    hosts[theirs] = path
    for identity in hosts.keys() & without_lightning:
        why = f"It is a parallel line of {shown_path(hosts[identity])}, with no [lightning]."
        found.parts[files[identity]] = SkippedFile(shown_path(files[identity]), why)
    return found


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112  Path's own raises on a name that is too long.


def _is_wildcard(path: Path) -> bool:
    return any(mark in str(path) for mark in "*?") and not os.path.lexists(path)


def _identity(path: Path) -> str:
    try:
        return os.path.normcase(os.path.realpath(path))
    except ValueError:  # No file can have such a name.
        return str(path)


def _files(path: Path, failed: list[FailedFile]) -> Iterator[Path]:
    if _is_wildcard(path):
        pattern = str(path).replace("[", "[[]")  # Brackets are common in names.
        for each in map(Path, sorted(glob.glob(pattern, recursive=True))):  # noqa: PTH207
            if _is_folder(each):
                yield from _within(each, failed)
            else:
                yield each
    elif _is_folder(path):
        yield from _within(path, failed)
    else:
        yield path


def _within(folder: Path, failed: list[FailedFile]) -> Iterator[Path]:
    def refused(error: OSError) -> None:
        path = Path(error.filename)
        failed.append(FailedFile(shown_path(path), unreadable(path, error).problems))

    walked = set()
    for parent, folders, names in os.walk(folder, onerror=refused, followlinks=True):
        if (identity := _identity(Path(parent))) in walked:  # A link may lead in a circle.
            folders.clear()
            continue
        walked.add(identity)
        folders[:] = sorted(each for each in folders if not each.startswith("."))
        for name in sorted(names):
            if name.lower().endswith(".toml") and not name.startswith("."):
                yield Path(parent, name)


def _document(path: Path) -> Mapping[str, Any]:
    """Empty for a file that cannot be read. Its mistakes are told when its turn comes."""
    try:
        return parse_toml(read_text(path, MOST_BYTES))[0]
    except InputError:
        return {}
