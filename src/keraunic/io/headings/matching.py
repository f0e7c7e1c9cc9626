"""Which columns hold a field: by the words of their headings, and then by their cells."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from keraunic.io.headings import contents, vocabulary
from keraunic.io.headings.splitting import Word, last_parts, split
from keraunic.io.headings.vocabulary import Field, Meanings, Name, folded

CellsOf = Callable[[int], Sequence[str]]  # A column's cells, or some of them, by its place.

_BY_LAST_PART = 100  # Added to the rank of a heading that fits only by its end.
_NEARLY_EMPTY = 0.5  # Of the fullest column that could be the field.
_SHORTEST_STEM = 5
_RUNS = (
    ("hour", "minute", "second"),
    ("hour", "minute"),
    ("year", "month", "day"),
    ("day", "month", "year"),
    ("month", "day", "year"),
)


class HeadingFit(NamedTuple):
    """How a heading fits a field. Rank 0 is the likeliest."""

    rank: int
    unit: str
    is_sure: bool  # None of its words was passed over.

    @property
    def own_rank(self) -> int:
        """Among the field's names in the vocabulary."""
        return self.rank % _BY_LAST_PART


@lru_cache(maxsize=16384)
def fit(field: Field, heading: str, *, by_last_part: bool = True) -> HeadingFit | None:
    words = split(heading).words
    if found := _fit(field, words):
        return found
    for part in last_parts(heading) if by_last_part else ():
        own = split(part).words
        is_barred = any(word.meanings & field.never for word in words[: len(words) - len(own)])
        if not is_barred and (found := _fit(field, own)):
            return found._replace(rank=found.rank + _BY_LAST_PART)
    return None


def _fit(field: Field, words: tuple[Word, ...]) -> HeadingFit | None:
    for name in field.names:
        for taken in _takings(name.parts, words):
            rest = [word for k, word in enumerate(words) if k not in taken]
            named_units = frozenset().union(*name.parts) & field.units
            unit = _unit(field.units, words, taken if not named_units else ())
            if unit is not None and (is_sure := _allows(field, name, rest)) is not None:
                return HeadingFit(name.rank, unit, is_sure)
    return None


def _takings(parts: tuple[Meanings, ...], words: tuple[Word, ...]) -> Iterator[tuple[int, ...]]:
    """The places of words that meet the parts, one each."""
    if not parts:
        yield ()
        return
    for k, word in enumerate(words):
        if word.meanings & parts[0]:
            yield from ((k, *rest) for rest in _takings(parts[1:], words) if k not in rest)


def _allows(field: Field, name: Name, rest: list[Word]) -> bool | None:
    """None if the other words rule the name out, and else whether all of them were understood."""
    allowed = field.may.union(field.units, *name.parts, {"filler"})
    if any(word.meanings & field.never for word in rest):
        return None
    others = [word for word in rest if not word.meanings & allowed]
    # A unit that the field does not take is never a mere note.
    is_a_note = (
        field.notes and word.is_a_note and not (field.units and _is_measure(word))
        for word in others
    )
    if all(is_a_note):
        return True
    return False if name.is_open else None


def _is_measure(word: Word) -> bool:
    return len(word.text) > 1 and bool(word.meanings) and word.meanings <= vocabulary.units()


def _unit(units: Meanings, words: tuple[Word, ...], taken: tuple[int, ...]) -> str | None:
    """None where it states two. `in` and `a` are units only as the last word."""
    found = {
        unit
        for k, word in enumerate(words)
        if k not in taken and ("filler" not in word.meanings or k == len(words) - 1)
        for unit in word.meanings & units
    }
    return None if len(found) > 1 else "".join(found)


def unit_in(field: Field, heading: str) -> str:
    """Of a heading that the user chose, whatever its other words."""
    if found := fit(field, heading):
        return found.unit
    words = split(heading).words
    last = words[-1:] if words[1:] and (len(words[-1].text) > 1 or words[-1].is_a_note) else ()
    last = words[-1:] if words[1:] and words[-1].text == "m" else last
    return _unit(field.units, last, ()) or ""


def field_of(fields: Iterable[Field], heading: str, *, by_last_part: bool = True) -> str:
    """The first field that the whole heading fits, else the first that its end does; or empty."""
    fits = [
        (found, f.name) for f in fields if (found := fit(f, heading, by_last_part=by_last_part))
    ]
    fits.sort(key=lambda each: (not each[0].is_sure, each[0].rank >= _BY_LAST_PART))
    return fits[0][1] if fits else ""


def columns_for(
    field: Field, headings: Sequence[str], cells_of: CellsOf | None = None
) -> list[int]:
    """The places with the best claim to it. Several are a tie, for the caller to settle or refuse.

    A column whose cells are of the wrong sort, or nearly all empty, yields to one that has the
    right ones, whatever their headings' ranks. Alone it stands, so that its reader says what is
    wrong with it.
    """
    fits = {k: found for k, heading in enumerate(headings) if (found := fit(field, heading))}
    cells = {k: contents.sampled(cells_of(k)) for k in fits} if cells_of else {}
    sound = {k for k in cells if contents.holds(field.holds, cells[k])}
    places = [k for k in fits if k in sound] or [k for k in fits if fits[k].is_sure]
    places = [k for k in places if fits[k].is_sure] or places
    counts = {k: len(contents.filled(cells.get(k, ()))) for k in places}
    places = [k for k in places if counts[k] >= _NEARLY_EMPTY * max(counts.values())]
    return [k for k in places if fits[k].rank == min(fits[each].rank for each in places)]


def look_alikes(
    field: Field, headings: Sequence[str], cells_of: CellsOf | None = None
) -> list[int]:
    """The places of columns that may be the field, though their headings do not say so."""
    return [
        k
        for k, heading in enumerate(headings)
        if _hints_at(field, heading)
        and not (cells_of and cells_of(k) and not contents.holds(field.holds, cells_of(k)))
    ]


def _hints_at(field: Field, heading: str) -> bool:
    words = split(heading).words
    if any(word.meanings & field.never for word in words):
        return False
    stems = [
        spelling
        for spelling, meanings in vocabulary.spellings().items()
        if len(spelling) >= _SHORTEST_STEM and meanings & field.hints
    ]
    return any(
        word.meanings & field.hints or (not word.meanings and any(e in word.text for e in stems))
        for word in words
    )


def with_date_parts(fields: Mapping[str, Field], headings: Sequence[str]) -> list[str]:
    """With the short headings of a date's or a time's parts spelled out, where they adjoin."""
    short = vocabulary.short_date_parts()
    parts = [
        {part for part in short if folded(heading) in short[part] or fit(fields[part], heading)}
        for heading in headings
    ]
    spelled, taken = list(headings), set[int]()
    for run in _RUNS:
        for start in range(len(headings) - len(run) + 1):
            places = dict(enumerate(run, start))
            if taken.isdisjoint(places) and all(part in parts[k] for k, part in places.items()):
                taken.update(places)
                for k, part in places.items():
                    spelled[k] = headings[k] if fit(fields[part], headings[k]) else part
    return spelled


def named(heading: str, headings: Sequence[str]) -> list[int]:
    """The places of those that a user may mean by it: as typed, else folded, else by their end."""
    wanted = folded(heading)
    return (
        [k for k, each in enumerate(headings) if each and each == heading]
        or [k for k, each in enumerate(headings) if wanted and folded(each) == wanted]
        or [k for k, each in enumerate(headings) if wanted and wanted in map(folded, _ends(each))]
    )


def _ends(heading: str) -> list[str]:
    """Also without the unit that a row beneath gave it."""
    return [*last_parts(heading), heading.rpartition(" (")[0]]
