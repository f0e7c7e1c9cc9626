"""Output files, written whole or not at all."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from keraunic.errors import InputError, Problem


def _refusal(path: Path, reason: str) -> InputError:
    remedy = "Choose another folder, or close the file if a program has it open."
    return InputError([Problem("", f"cannot be written ({reason})", remedy)], str(path))


def check_folder(folder: Path) -> None:
    """Refuse an impossible folder before a study spends time."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise _refusal(nearest, "it is not a folder")
    if not os.access(nearest, os.W_OK):
        raise _refusal(nearest, "permission denied")


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """All are written aside and every target is tried, before the first takes its place."""
    drafts = {folder / name: folder / f".{name}.{os.getpid()}.part" for name in contents}
    target = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target, draft in drafts.items():
            if target.exists():
                target.open("r+b").close()  # Fails while a spreadsheet on Windows holds it.
            draft.write_bytes(contents[target.name])
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        raise _refusal(target, error.strerror or str(error)) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
