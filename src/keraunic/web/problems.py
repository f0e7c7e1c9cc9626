"""Bad input as JSON, in the command line's own words."""

from typing import Any

from keraunic.errors import InputError, Problem
from keraunic.store.database import StoreError


class RefusedError(InputError):
    """With a status other than 400."""

    def __init__(self, status: int, cause: str, remedy: str = "") -> None:
        super().__init__([Problem("", cause, remedy)])
        self.status = status


def not_found(what: str) -> RefusedError:
    return RefusedError(404, f"There is no such {what}", "It may have been undone or removed.")


def status_of(error: InputError) -> int:
    return 507 if isinstance(error, StoreError) else getattr(error, "status", 400)


def described(error: InputError) -> dict[str, Any]:
    problems = [
        {"key": each.key, "cause": each.cause, "remedy": each.remedy, "text": str(each)}
        for each in error.problems
    ]
    return {"message": str(error), "problems": problems}
