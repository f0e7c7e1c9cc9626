"""A line file read together with the files that it names, and with no others.

A browser sends no folders, so a named file goes by the last part of its path.
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from unicodedata import normalize

from keraunic.case.line_case import LineCase
from keraunic.case.overrides import rows_of
from keraunic.errors import InputError, Problem
from keraunic.io.lines.rated_line import rated_case
from keraunic.io.syntax import parse_toml
from keraunic.io.text import as_text, only_files, unreadable
from keraunic.store.line_files import Bundle

MOST_BYTES = 50_000_000


def _bare(path: Path | str) -> str:
    return re.split(r"[/\\]", str(path))[-1]


def _key(path: Path | str) -> str:
    """Windows ignores case, and macOS takes accents apart."""
    return normalize("NFC", _bare(path)).casefold()


def _refusal(key: str, cause: str, remedy: str) -> InputError:
    return InputError([Problem(key, cause, remedy)])


class _Asked(Mapping[Path, bytes]):
    """The files that the readers ask for, as `fetch` gives them, by their names."""

    def __init__(self, fetch: Callable[[Path], tuple[str, bytes]]) -> None:
        self._fetch = fetch
        self._paths: dict[str, str] = {}
        self.files: dict[str, bytes] = {}

    def __getitem__(self, path: Path) -> bytes:
        whole = os.path.normpath(str(path).replace("\\", "/")).casefold()
        if self._paths.setdefault(_key(path), whole) != whole:
            cause = "has the name of a file in another folder, and the store keeps no folders"
            raise _refusal("", cause, "Rename one of them.")
        name, content = self._fetch(path)
        self.files[name] = content
        return content

    def __iter__(self) -> Iterator[Path]:
        return map(Path, self.files)

    def __len__(self) -> int:
        return len(self.files)


def _read(path: Path, fetch: Callable[[Path], tuple[str, bytes]]) -> tuple[Bundle, LineCase]:
    with only_files(asked := _Asked(fetch)):
        case = rated_case(path, {})
    _check_size(sum(map(len, asked.files.values())))
    return Bundle(path.name, case.name, bool(case.line.tower_table), asked.files), case


def _among(files: Mapping[str, bytes]) -> Callable[[Path], tuple[str, bytes]]:
    known = {_key(name): (name, content) for name, content in files.items()}

    def fetch(path: Path) -> tuple[str, bytes]:
        if not (found := known.get(_key(path))):
            raise _refusal("", "did not come with the line file", "Attach them together.")
        return found

    return fetch


def _from_disk(path: Path) -> tuple[str, bytes]:
    try:
        with path.open("rb") as file:
            return _bare(path), file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def _check_size(size_bytes: int) -> None:
    if size_bytes > MOST_BYTES:
        cause = f"The line file and its tables are past the limit of {MOST_BYTES // 10**6} MB"
        raise _refusal("", cause, "Check that they are the right files.")


def case_of(bundle: Bundle) -> LineCase:
    return _read(Path(bundle.name), _among(bundle.files))[1]


def gathered(path: Path) -> Bundle:
    """For the command, whose user may name any file of theirs."""
    return _read(path, _from_disk)[0]


def uploaded(paths: Sequence[Path]) -> Bundle:
    """In any order. Nothing is opened but these."""
    files: dict[str, bytes] = {}
    for name, content in map(_from_disk, paths):
        if _key(name) in map(_key, files):
            raise _refusal(name, "came twice", "Attach each file once.")
        files[name] = content
        _check_size(sum(map(len, files.values())))
    bundle, _ = _read(Path(_line_file_among(files)), _among(files))
    # Kept in silence, a tower table would seem to count when it does not.
    if idle := [name for name in files if name not in bundle.files]:
        remedy = "Name it there, as in line.tower_table, or leave it out."
        raise InputError(Problem(e, f"{bundle.name} does not name it", remedy) for e in idle)
    return bundle


def _line_file_among(files: Mapping[str, bytes]) -> str:
    """The other TOML files, if any, are of parallel lines."""
    found = [name for name in files if name.lower().endswith(".toml")]
    if len(found) > 1:
        named = {_key(each) for name in found for each in _parallel_files(name, files[name])}
        found = [name for name in found if _key(name) not in named]
    if len(found) != 1:
        cause = f"{'Several' if found else 'None'} of these could be the line file"
        raise _refusal("", cause, "Attach one .toml file, together with the files that it names.")
    return found[0]


def _parallel_files(name: str, content: bytes) -> Iterator[str]:
    with suppress(InputError):
        document, _ = parse_toml(as_text(content, Path(name)))
        yield from (str(row.get("file")) for row in rows_of(document, "parallel"))
