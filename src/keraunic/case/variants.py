"""The lines that one file describes: its sections, its alternatives and its neighbours."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from keraunic.case.line_case import Alternative, LineCase, Section
from keraunic.case.overrides import Document, dotted, overlap, overridden, rows_of
from keraunic.errors import Problem, suggest
from keraunic.line.corridor import OWN_TABLES, Parallel
from keraunic.schema.tables import adds_up, as_document

VERSIONS = ("section", "alternative", "tower_type", "measure")  # Lists of changes to a line.
_SAME_THROUGHOUT = ("format", "name", "rate", "plan", *VERSIONS)
_OF_THE_WHOLE_ROW = ("line.tower_table", "line.towers", "line.ends", "footing.every", "solver")
_WHOLE_LINE = Section.model_construct(name="", share=1.0)


class Variant(NamedTuple):
    """`label` says where a mistake in it was made."""

    label: str
    document: Document
    problems: list[Problem]

    def case(self) -> LineCase:
        return LineCase.model_validate(self.document)


def sections_of(case: LineCase) -> list[tuple[Section, float]]:
    """With shares that add up to 1. A line without sections is one."""
    sections = case.section or (_WHOLE_LINE,)
    whole = sum(section.share for section in sections)
    return [(section, section.share / whole) for section in sections]


def own_tables(document: Document) -> Document:
    """Those that describe a line apart from its surroundings."""
    return {name: document[name] for name in OWN_TABLES if name in document}


def _changed(document: Document, label: str, keys: Mapping[str, Any]) -> Variant:
    return Variant(label, *overridden(document, dict(dotted(keys))))


def bare_document(case: LineCase) -> Document:
    """The line itself, without the lists of changes to it."""
    return {name: each for name, each in as_document(case).items() if name not in VERSIONS}


def stretch(case: LineCase, section: Section, alternative: Alternative | None = None) -> Variant:
    """One section, as it stands or under an alternative, which is applied last."""
    document = bare_document(case)
    variant = _changed(document, f'section "{section.name}"' if section.name else "", section.set)
    if alternative is None or not alternative.covers(section):
        return variant
    # A twin copies the line as it stands, not as the alternative rebuilds it.
    for row in rows_of(variant.document, "parallel"):
        if "file" not in row:
            row.setdefault("tables", own_tables(variant.document))
    return _changed(variant.document, f'alternative "{alternative.name}"', alternative.set)


def neighbour(case: LineCase, parallel: Parallel) -> Variant:
    """A parallel line on its own, in its own coordinates."""
    document = bare_document(case)
    left_out = ("parallel", "object", *(OWN_TABLES if parallel.tables else ()))
    document = {name: each for name, each in document.items() if name not in left_out}
    document |= {**parallel.tables, "name": parallel.name}
    return _changed(document, f'parallel "{parallel.name}"', parallel.set)


def seen_from(case: LineCase, name: str, share: float) -> LineCase:
    """The same corridor, as a parallel line along that share of it would describe it."""
    own = next(each for each in case.parallel if each.name == name)

    def entry(line: LineCase, x_m: float) -> Parallel:
        tables = own_tables(as_document(line))
        return Parallel.model_construct(name=line.name, x_m=x_m - own.x_m, tables=tables)

    others = [entry(neighbour(case, p).case(), p.x_m) for p in case.parallel if p is not own]
    objects = tuple(each.model_copy(update={"x_m": each.x_m - own.x_m}) for each in case.object)
    update = {"parallel": (entry(case, 0.0), *others), "object": objects}
    theirs = neighbour(case, own).case().model_copy(update=update)
    if own.tables or not theirs.line.length_km or theirs.line.length_km != case.line.length_km:
        return theirs
    line = theirs.line.model_copy(update={"length_km": share * theirs.line.length_km})
    return theirs.model_copy(update={"line": line})


def direct_variants(case: LineCase) -> Iterator[Variant]:
    """Those one step from this case. A stretch leads on to its own neighbours."""
    yield from (neighbour(case, each) for each in case.parallel)
    for kind, rows in (("tower_type", case.tower_type), ("measure", case.measure)):
        for row in rows:
            yield _changed(bare_document(case), f'{kind} "{row.name}"', row.set)
    for section, _ in sections_of(case):
        if section.name:
            yield stretch(case, section)
        yield from (stretch(case, section, a) for a in case.alternative if a.covers(section))


def is_the_same_throughout(key: str, on_real_towers: bool) -> bool:
    fixed = _SAME_THROUGHOUT + _OF_THE_WHOLE_ROW * on_real_towers
    return any(overlap(key, each) for each in fixed)


def variant_problems(case: LineCase) -> Iterator[Problem]:
    """Mistakes in the lists themselves."""
    lists = {kind: getattr(case, kind) for kind in (*VERSIONS, "parallel", "object")}
    for kind, rows in lists.items():
        for name, count in Counter(row.name for row in rows).items():
            if count > 1:
                yield Problem(f"{kind}.{name}.name", "two have this name", "Rename one.", name)
        for row in rows:
            for key, value in dotted(getattr(row, "set", {})):
                on_real_towers = bool(case.line.tower_table) and kind != "parallel"
                is_fixed = is_the_same_throughout(key, on_real_towers or kind == "measure") or (
                    kind == "parallel" and key.partition(".")[0] not in OWN_TABLES
                )
                if is_fixed:
                    cause = f"{key} cannot differ from the line's own"
                    yield Problem(f"{kind}.{row.name}.set", cause, "Remove it there.", value)
    for parallel in case.parallel:
        if parallel.file and not parallel.tables:
            cause = "a file cannot be named inside a set"
            remedy = (
                'Give the line as a [[parallel]], and set "parallel.NAME" = "none" where it is not.'
            )
            yield Problem(f"parallel.{parallel.name}.file", cause, remedy, parallel.file)
        for name in parallel.tables.keys() - set(OWN_TABLES):
            yield Problem(
                f"parallel.{parallel.name}.tables.{name}",
                "not a line's own",
                suggest(name, OWN_TABLES),
            )
    total = sum(section.share for section in case.section)
    if case.section and not adds_up(total):
        yield Problem("section", f"the shares add up to {total:g}", "Make them add up to 1 or 100.")
    names = [section.name for section in case.section]
    for alternative in case.alternative:
        for name in alternative.sections:
            if name not in names:
                remedy = suggest(name, names) if names else "Remove it: the line has no sections."
                yield Problem(
                    f"alternative.{alternative.name}.section", "no such section", remedy, name
                )
