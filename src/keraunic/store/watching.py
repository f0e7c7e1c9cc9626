"""Which lines each log watches, and the time that the stored files span."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from keraunic.io.outages.line_names import LineNames
from keraunic.observed.periods import Periods, Span
from keraunic.store.records import Contents, OutageKey, StoredOutage, line_id

STROKES = "strokes"


def outage_key(logged: StoredOutage, names: LineNames) -> OutageKey:
    """By the route's name for its line, so that two spellings are one outage."""
    outage, route = logged.outage, names.find(logged.outage.line)
    return OutageKey(
        route.name if route else outage.line, outage.time_ns, outage.circuit, logged.repeat
    )


def span_of(times_ns: Sequence[int]) -> Span | None:
    return (min(times_ns), max(times_ns)) if times_ns else None


def keys_by_log(contents: Contents, names: LineNames) -> dict[int, list[OutageKey]]:
    found = defaultdict(list)
    for each in contents.outages:
        found[each.import_id].append(outage_key(each, names))
    return found


def lines_watched(
    contents: Contents, names: LineNames, log: int, keys: Sequence[OutageKey]
) -> set[str]:
    """Those that it was said to be about, or else all of each route file in which it names one.

    A watched line with no row has a risk of zero, so one line's log must not watch the others.
    """
    named = {line_id(name) for name in {each.line for each in keys}} & contents.routes.keys()
    if meant := contents.log_options[log].get("line"):
        return named | {line_id(each.name) for each in map(names.find, meant) if each}
    files = {contents.routes[line].import_id for line in named}
    return {line for line, each in contents.routes.items() if each.import_id in files}


@dataclass
class Watched:
    """The periods that were stated, and those from each file's first row to its last."""

    stated: list[Span] = field(default_factory=list)
    spanned: list[Span] = field(default_factory=list)

    def add(self, stated: Sequence[Span], span: Span | None) -> None:
        self.stated += stated
        self.spanned += [span] if span else []

    def is_widened_by(self, stated: Sequence[Span], span: Span | None) -> bool:
        new = stated or ([span] if span else [])
        old = self.stated if stated else [*self.stated, *self.spanned]
        return Periods([*old, *new]).spans != Periods(old).spans


def watched_in(contents: Contents) -> defaultdict[str, Watched]:
    """For `STROKES`, and for the id of each line that a log names."""
    found, edges = defaultdict[str, Watched](Watched), defaultdict[int, list[int]](list)
    for batch in contents.batches:
        edges[batch.import_id] += batch.span
    for file, stated in contents.stated["strokes"].items():
        found[STROKES].add(stated, span_of(edges[file]))
    names = LineNames([each.route for each in contents.routes.values()])
    for log, keys in keys_by_log(contents, names).items():
        span = span_of([each.time_ns for each in keys])
        for line in map(line_id, {each.line for each in keys}):
            found[line].add(contents.stated["outages"][log], span)
    return found
