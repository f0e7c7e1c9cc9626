"""Things that hang on some wires at some towers."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from keraunic.arrays import Flags, Ints
from keraunic.errors import Problem
from keraunic.line.route import MOST_TOWERS
from keraunic.schema.tables import Count, Name, Table, key


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class Placed(Table):
    name: Name | None = key("A name, by which a `set` can change these")
    wires: Annotated[tuple[Name, ...], BeforeValidator(_as_list)] = key(
        "The phases that have them", ..., min_length=1
    )
    every: Count = key("At every n-th tower, counting from `first`", 1, ge=1, le=50)
    first: Count = key("The first tower that has them", 1, ge=1, le=MOST_TOWERS)
    towers: tuple[Annotated[Count, Field(ge=1)], ...] | None = key(
        "On a finite line, a list of towers instead", min_length=1
    )

    def is_at(self, tower_numbers: Ints, *, endless: bool) -> Flags:
        """On an endless line the pattern goes on before `first` too."""
        if self.towers:
            return np.isin(tower_numbers, self.towers)
        in_turn: Flags = (tower_numbers - self.first) % self.every == 0
        return in_turn & (endless | (tower_numbers >= self.first))

    def problems(self, where: str, line_towers: int | None) -> Iterator[Problem]:
        if self.towers and (self.gives("every") or self.gives("first")):
            yield Problem(f"{where}.towers", "every or first is given too", "Keep one way.")
        if self.towers and not line_towers:
            remedy = "Give line.towers, or use every."
            yield Problem(f"{where}.towers", "an endless line has no numbered towers", remedy)
        last = max(self.towers or [self.first])
        if line_towers and last > line_towers:
            name, remedy = "towers" if self.towers else "first", f"The line has {line_towers}."
            yield Problem(f"{where}.{name}", "no such tower", remedy, last)
