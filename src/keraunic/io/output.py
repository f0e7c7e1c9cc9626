"""Output files, written whole or not at all."""

import os
import re
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from keraunic.errors import InputError, Problem

_DEVICES = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?", re.I)
NOT_IN_WINDOWS_NAMES = '<>:"|?*'
_RETRY_AFTER_S = (0.02, 0.05, 0.1, 0.3, 0.5)


def is_device_name(name: str) -> bool:
    """On Windows such a name is no file, in any folder and with any ending."""
    return bool(_DEVICES.fullmatch(name))


def _refusal(path: Path, reason: str | OSError) -> InputError:
    if isinstance(reason, OSError):
        reason = reason.strerror or str(reason)
    remedy = "Choose another folder, or close the file if a program has it open."
    return InputError([Problem("", f"cannot be written ({reason})", remedy)], str(path))


def _check_name(path: Path) -> None:
    if sys.platform == "win32":
        for name in path.parts[bool(path.anchor) :]:
            if is_device_name(name) or set(name) & set(NOT_IN_WINDOWS_NAMES):
                remedy = f"Avoid {NOT_IN_WINDOWS_NAMES} and devices' names, such as CON and NUL."
                raise InputError([Problem("", "Windows allows no such name", remedy)], str(path))


def _draft(target: Path) -> Path:
    return target.with_name(f".{target.name}.{os.getpid()}.part")


def check_folder(folder: Path) -> None:
    """Refuse an impossible folder before a study spends time."""
    _check_name(folder)
    nearest = next(filter(os.path.lexists, (folder, *folder.absolute().parents)), None)
    if nearest is None:
        remedy = "Connect it, or choose another folder."
        raise InputError([Problem("", "there is no such drive or share", remedy)], str(folder))
    if not nearest.is_dir():
        raise _refusal(nearest, "it is not a folder")
    try:  # os.access knows nothing of Windows' permissions.
        (trial := _draft(nearest / "trial")).write_bytes(b"")
    except OSError as error:
        raise _refusal(nearest, error) from None
    with suppress(OSError):
        trial.unlink()
    check_not_held([folder / "tables.xlsx"])


def check_not_held(targets: Iterable[Path]) -> None:
    """A spreadsheet on Windows lets nobody write to a file that it shows."""
    for target in targets:
        try:
            if target.exists():
                target.open("r+b").close()
        except OSError as error:
            raise _refusal(target, error) from None


def move_into_place(draft: Path, target: Path) -> None:
    """On Windows a virus scanner or an indexer may hold either file for a moment."""
    for pause_s in _RETRY_AFTER_S if sys.platform == "win32" else ():
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(pause_s)
    draft.replace(target)


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """All are written aside and every target is tried, before the first takes its place."""
    drafts = {folder / name: _draft(folder / name) for name in contents}
    for target in drafts:
        _check_name(target)
    check_not_held(drafts)
    target = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target, draft in drafts.items():
            draft.write_bytes(contents[target.name])
        for target, draft in drafts.items():
            move_into_place(draft, target)
    except OSError as error:
        raise _refusal(target, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
