"""The rates of a store's line files, by their stamps. They are slow to find, so they are kept.

They are files beside the derived database, whose writer would keep a rating waiting.
"""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from keraunic.io.output import move_into_place
from keraunic.store.database import worded_errors
from keraunic.store.records import digest

_RATED, _REFUSED = ".rated", ".refused"


class RatingCache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _stamps(self, ending: str) -> set[str]:
        return {path.stem for path in self._folder.glob(f"*{ending}")}

    def rated(self, stamps: Collection[str]) -> list[str]:
        return sorted(self._stamps(_RATED).intersection(stamps)) if stamps else []

    def due(self, stamps: Collection[str]) -> list[str]:
        ended = self._stamps(_RATED) | self._stamps(_REFUSED) if stamps else set()
        return [each for each in stamps if each not in ended]

    def save(self, stamp: str, document: Any, *, is_refusal: bool = False) -> None:
        draft = self._folder / f"{stamp}.draft"
        with worded_errors(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps(document), "utf-8")
            move_into_place(draft, draft.with_suffix(_REFUSED if is_refusal else _RATED))

    def load(self, stamp: str, *, is_refusal: bool = False) -> Any:
        """None if there is none. A damaged one is removed, and so falls due again."""
        path = self._folder / f"{stamp}{_REFUSED if is_refusal else _RATED}"
        with worded_errors(self._folder):
            try:
                return json.loads(path.read_bytes())
            except FileNotFoundError:
                return None
            except ValueError:
                path.unlink(missing_ok=True)
                return None

    def sweep(self, kept: Collection[str]) -> None:
        for path in (each for each in self._folder.glob("*") if each.stem not in kept):
            with suppress(OSError):
                path.unlink()


def revision_with(revision: str, rated: Collection[str]) -> str:
    """That of the results: a rating that ends changes them, though not the store."""
    return f"{revision}-{digest(sorted(rated))}" if rated else revision
