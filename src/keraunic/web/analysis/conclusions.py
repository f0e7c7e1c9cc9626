"""Verdicts and risk from the lines' ledgers, stored as the pages want them."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic_core import to_json

from keraunic.io.outages.line_names import LineNames
from keraunic.observed.attribution.offsets import Clue, Offset, find_offset
from keraunic.observed.geometry.exposure import Corridor
from keraunic.observed.periods import SECOND_NS, Period, Periods, Span
from keraunic.results.answers import plain
from keraunic.schema.tables import unusual
from keraunic.store.derived import Derived
from keraunic.store.ratings import revision_with
from keraunic.store.records import Contents, OutageKey, digest, line_id
from keraunic.store.watching import keys_by_log, lines_watched, outage_key
from keraunic.studies.correlate.intake import Extent, covered_near
from keraunic.studies.correlate.ledgers import struck_of
from keraunic.studies.correlate.line_warnings import between_rows, counted, listed, period_doubt
from keraunic.studies.correlate.notes import offset_warnings
from keraunic.studies.correlate.study import clues_of
from keraunic.studies.correlate.verdicts import Setting, TimedOutage, judge
from keraunic.web.analysis import pages

if TYPE_CHECKING:
    from keraunic.studies.correlate.prediction.design import Designed


class Logs(NamedTuple):
    """All logs as one, by line. `watched` is the time in which they surely list every outage."""

    events: dict[str, dict[OutageKey, TimedOutage]]
    periods: dict[str, list[Span]]
    watched: dict[str, list[Span]]
    unmatched: dict[str, int]
    doubts: dict[str, list[str]]


def _logs(contents: Contents, window_ns: int) -> Logs:
    names = LineNames([each.route for each in contents.routes.values()])
    routes = contents.routes
    logs = Logs({e: {} for e in routes}, {e: [] for e in routes}, {e: [] for e in routes}, {}, {})
    met = set()
    for logged in contents.outages:
        key = outage_key(logged, names)
        line = line_id(key.line)
        if key.id in met:
            continue
        met.add(key.id)
        if line in contents.routes:
            verdict = reviews[-1].verdict if (reviews := contents.reviews.get(key.id)) else None
            ruling = None if verdict is None else verdict == "lightning"
            logs.events[line][key] = TimedOutage(
                logged.outage, key.time_ns, logged.precision_s, ruling
            )
        else:
            logs.unmatched[key.line] = logs.unmatched.get(key.line, 0) + 1
    unstated = []
    for log, keys in keys_by_log(contents, names).items():
        lines = lines_watched(contents, names, log, keys)
        for line in lines:
            logs.periods[line] += contents.stated["outages"][log]
            logs.watched[line] += contents.stated["outages"][log]
        if not contents.stated["outages"][log]:
            unstated.append(([each.time_ns for each in keys], lines))
    stated = {line: Periods(spans) for line, spans in logs.periods.items()}
    for times_ns, lines in unstated:
        doubt, times = period_doubt(times_ns), np.array(times_ns)
        # A log that came again with its period leaves nothing to infer.
        for line in (each for each in lines if not stated[each].holds(times).all()):
            logs.periods[line].append((min(times_ns) - window_ns, max(times_ns) + window_ns))
            logs.watched[line] += between_rows(times_ns)
            if doubt:
                logs.doubts.setdefault(line, []).append(
                    f"{doubt}: import it again with its period."
                )
    return logs


def _coverage(contents: Contents) -> tuple[list[Span], list[Extent], bool]:
    """The periods stated for files with no strokes; the others' extents; whether all are stated."""
    stated, found = contents.stated["strokes"], dict[int, Extent]()
    for batch in contents.batches:
        own = Extent(batch.span, *map(np.array, batch.box_m))
        found[batch.import_id] = own.joined(found.get(batch.import_id, own))
    extents = [
        e._replace(span=span) for key, e in found.items() for span in stated[key] or [e.span]
    ]
    calm = [span for key, spans in stated.items() if key not in found for span in spans]
    # A file within a stated period leaves nothing in doubt.
    known = Periods(span for spans in stated.values() for span in spans)
    return calm, extents, Periods([*known.spans, *(e.span for e in extents)]).spans == known.spans


def _offset(derived: Derived, files: dict[str, str], logs: Logs) -> Offset | None:
    clues: list[Clue] = []
    for line, events in logs.events.items():
        if events:
            strikes = derived.load(files[line]).strikes
            is_first = strikes["is_first"]
            clues += clues_of(
                strikes["time_ns"][is_first],
                strikes["probability"][is_first],
                list(events.values()),
            )
    return find_offset(clues)


def _text(document: Any) -> str:
    return to_json(document).decode()


def conclude(
    derived: Derived,
    contents: Contents,
    files: dict[str, str],
    designs: Mapping[str, "Designed"],
    corridor: Callable[[str], Corridor],
    progress: Callable[[int], None],
) -> None:
    """In one transaction, so that the pages never mix two states."""
    settings = contents.settings
    window_ns = max(round(settings.window_min * 60 * SECOND_NS), 1)
    logs, (stated, extents, is_stated) = _logs(contents, window_ns), _coverage(contents)
    offset = _offset(derived, files, logs)
    offset_ns = round(offset.seconds * SECOND_NS) if offset else 0
    is_stated = is_stated or settings.continuous
    common = digest(
        window_ns,
        offset_ns,
        settings.continuous,
        is_stated,
        stated,
        [(e.span, *map(list, e[1:])) for e in extents],
    )

    names = LineNames([each.route for each in contents.routes.values()])

    def unless_continuous(spans: list[Span]) -> Periods:
        whole = [(min(spans)[0], max(end for _, end in spans))] if spans else []
        return Periods(whole if settings.continuous else spans)

    with derived.changing() as db:
        known = dict(map(tuple, db.execute("SELECT id, fingerprint FROM lines")))
        for line in set(known) - set(files):
            db.execute("DELETE FROM lines WHERE id = ?", [line])
            db.execute("DELETE FROM outages WHERE line = ?", [line])
        for done, (line, events) in enumerate(logs.events.items()):
            reviews = [contents.reviews.get(key.id, [])[-1:] for key in events]
            name = contents.routes[line].route.name
            doubts = list(dict.fromkeys(logs.doubts.get(line, [])))
            facts: list[object] = [files[line], name, list(events.items()), reviews]
            facts += [logs.periods[line], doubts]
            rated = None
            if (file := contents.line_files.get(line)) and file.stamp in designs:
                from keraunic.web.analysis import predictions  # Only a line file waits for it.

                is_misnamed = (named := names.find(file.title)) is not None and named.name != name
                watched = Periods(logs.watched[line])
                rated = predictions.RatedLineFile(
                    file, designs[file.stamp], watched, settings.options, is_misnamed
                )
                facts += [file, watched.spans, settings.detection_efficiency, is_misnamed]
            fingerprint = digest(common, facts)
            if known.get(line) == fingerprint:
                continue
            progress(done)
            ledger, own = derived.load(files[line]), corridor(line)
            covered = unless_continuous(
                [*stated, *covered_near(extents, own.track.path.sphere).spans]
            )
            logged = Periods(logs.periods[line])
            setting = Setting(window_ns, offset_ns, covered, is_stated, logged)
            struck = struck_of(own, ledger, covered, logged)
            own_events, prediction = list(events.values()), None
            result, _ = judge(struck, own_events, np.array(ledger.flashes["time_ns"]), setting)
            if rated:
                result, prediction = predictions.predicted(
                    result, struck, own_events, ledger, setting, rated
                )
            db.execute("DELETE FROM outages WHERE line = ?", [line])
            for (key, event), outage, last in zip(
                events.items(), result.outages, reviews, strict=True
            ):
                summary, page = pages.of_outage(
                    line, key, result, outage, last, settings.window_min
                )
                values = (
                    key.id,
                    line,
                    event.time_ns,
                    summary["verdict"],
                    _text(summary),
                    _text(page),
                )
                db.execute("INSERT INTO outages VALUES (?, ?, ?, ?, ?, ?)", values)
            documents = map(
                _text, pages.of_line(line, result, own, setting, own_events, doubts, prediction)
            )
            db.execute(
                "REPLACE INTO lines VALUES (?, ?, ?, ?, ?, ?, ?)",
                [line, fingerprint, files[line], *documents],
            )

        rows = db.execute("SELECT summary, outline FROM lines").fetchall()
        lines = [json.loads(row["summary"]) for row in rows]
        covered = unless_continuous([*stated, *(each.span for each in extents)])
        network = {
            "lines": pages.ranked(lines),
            "verdicts": dict(
                map(tuple, db.execute("SELECT verdict, count(*) FROM outages GROUP BY verdict"))
            ),
            "coverage": plain(Period.of((covered.spans[0][0], covered.spans[-1][1])))
            if covered.spans
            else None,
            "unmatched": logs.unmatched,
            "warnings": list(_warnings(contents, logs, offset)),
        }
        outlines = _text(
            {"type": "FeatureCollection", "features": [json.loads(row["outline"]) for row in rows]}
        )
        texts = {
            "network": _text(network),
            "outlines": outlines,
            "revision": _text(revision_with(contents.revision, designs)),
        }
        db.executemany("REPLACE INTO documents VALUES (?, ?)", texts.items())


def _warnings(contents: Contents, logs: Logs, offset: Offset | None) -> Iterator[str]:
    if offset:
        stated_s = {each.get("clock_offset_s", 0) for each in contents.log_options.values()}
        how = "undo the log's import and repeat it with"
        if len(stated_s) > 1:
            how = "undo each log's import, and add to its own offset this one:"
        yield from offset_warnings(offset, stated_s.pop() if len(stated_s) == 1 else 0, how)
    yield from map(str, unusual(contents.settings.options, "Settings, {}".format))
    yield from sorted({each for doubts in logs.doubts.values() for each in doubts})
    if logs.unmatched:
        names = listed((f'"{name}"' for name in logs.unmatched), between="; ")
        yield f"{counted(sum(logs.unmatched.values()), 'outage')} on no stored line: {names}."
    if contents.routes and not contents.batches:
        yield "No strokes are stored yet, so there is no threat and no verdict."
