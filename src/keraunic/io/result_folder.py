"""A folder that is used again: an earlier result's files go, and the user's own stay."""

import hashlib
import json
import logging
import os
import re
import zipfile
import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from keraunic.io.output import write_files

MANIFEST = ".keraunic-files.json"  # The digest of each file that keraunic wrote, by its name.
_MOST_WORKBOOK_BYTES = 1_000_000
_log = logging.getLogger("keraunic")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def write_result(folder: Path, contents: Mapping[str, bytes]) -> None:
    earlier = _manifest(folder)
    if not earlier and (tables := _tables_of_the_workbook(folder)):
        layers = (name for name in contents if name.endswith(".geojson"))
        earlier = dict.fromkeys([*tables, *layers], "")  # With no digest, none is removed.
    contents = {_free_name(folder, name, earlier): each for name, each in contents.items()}
    write_files(folder, contents)
    left = remove_outdated(folder, earlier, contents)
    digests = left | {name: digest(each) for name, each in contents.items()}
    write_files(folder, {MANIFEST: json.dumps(digests, indent=1, sort_keys=True).encode()})


def remove_outdated(
    folder: Path, earlier: Mapping[str, str], current: Collection[str]
) -> dict[str, str]:
    """Only files that are still as keraunic wrote them. Returns those that had to stay."""
    left, entries = {}, []
    with suppress(OSError):  # By the folder's own entries, so that no listed name leads elsewhere.
        entries = sorted(folder.iterdir())
    for path in (each for each in entries if each.name in earlier and each.name not in current):
        with suppress(OSError):
            is_plain = path.is_file() and not path.is_symlink()
            if is_plain and digest(path.read_bytes()) == earlier[path.name]:
                path.unlink()
                continue
        left[path.name] = earlier[path.name]
    if left:
        _log.warning(
            "From an earlier run, and left in %s as they may be changed or open: %s.",
            folder,
            ", ".join(left),
        )
    return left


def _manifest(folder: Path) -> dict[str, str]:
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return {name: str(each) for name, each in listed.items()} if isinstance(listed, dict) else {}


def _tables_of_the_workbook(folder: Path) -> list[str]:
    """Where there is no manifest: each sheet of a result's workbook had a CSV file too."""
    if not os.path.lexists(folder / "result.json"):
        return []
    try:
        with zipfile.ZipFile(folder / "tables.xlsx") as book, book.open("xl/workbook.xml") as part:
            text = part.read(_MOST_WORKBOOK_BYTES).decode(errors="replace")
    except (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return []
    return [f"{name}.csv" for name in re.findall(r'<sheet name="([\w.-]+)"', text)]


def _free_name(folder: Path, name: str, earlier: Collection[str]) -> str:
    """With `--out .`, the user's own towers.csv or outages.csv has the name of one of ours."""
    own, (stem, _, ending) = name, name.rpartition(".")
    while ending in ("csv", "geojson") and own not in earlier and os.path.lexists(folder / own):
        stem += "-result"
        own = f"{stem}.{ending}"
    if own != name:
        _log.warning("%s may be your own file, so the result's is %s.", folder / name, own)
    return own
