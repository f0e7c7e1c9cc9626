"""Verdicts and risk from the lines' ledgers, stored as the pages want them."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic_core import to_json

from keraunic.arrays import Floats, Ints
from keraunic.io.outages.line_names import LineNames
from keraunic.notices import Notice, notices_as_json
from keraunic.observed.attribution.offsets import Offset
from keraunic.observed.geometry.exposure import Corridor
from keraunic.observed.ledger import flashes_of
from keraunic.observed.periods import Period, Periods
from keraunic.results.answers import plain
from keraunic.schema.tables import unusual
from keraunic.store.derived import Derived
from keraunic.store.ratings import revision_with
from keraunic.store.records import Contents, OutageKey, digest, line_id
from keraunic.store.watching import keys_by_log, lines_watched, outage_key
from keraunic.studies.correlate.driver import Correlator, LineRecord, clock_offset
from keraunic.studies.correlate.flashes import flash_starts
from keraunic.studies.correlate.ledgers import exposed_line
from keraunic.studies.correlate.notes import offset_warnings
from keraunic.studies.correlate.periods import Extent, LogPeriods, coverage_of, log_periods
from keraunic.studies.correlate.verdicts import TimedOutage
from keraunic.studies.correlate.wording import counted, listed
from keraunic.web.analysis import pages

if TYPE_CHECKING:
    from keraunic.studies.correlate.prediction.design import RatedDesign


class StoredLogs(NamedTuple):
    """All logs as one, by line. `unmatched` counts the outages of each name that fits none."""

    events: dict[str, dict[OutageKey, TimedOutage]]
    periods: dict[str, LogPeriods]
    unmatched: dict[str, int]


def _logs(contents: Contents, names: LineNames) -> StoredLogs:
    events: dict[str, dict[OutageKey, TimedOutage]] = {line: {} for line in contents.routes}
    unmatched, met = Counter[str](), set()
    for logged in contents.outages:
        key = outage_key(logged, names)
        if key.id in met:
            continue
        met.add(key.id)
        if (line := line_id(key.line)) in events:
            verdict = reviews[-1].verdict if (reviews := contents.reviews.get(key.id)) else None
            ruling = None if verdict is None else verdict == "lightning"
            events[line][key] = TimedOutage(logged.outage, key.time_ns, logged.precision_s, ruling)
        else:
            unmatched[key.line] += 1
    keys, stated = keys_by_log(contents, names), contents.stated["outages"]
    watched = {log: lines_watched(contents, names, log, own) for log, own in keys.items()}

    @cache
    def periods(*logs: int) -> LogPeriods:
        own = [([each.time_ns for each in keys[log]], stated[log]) for log in logs]
        return log_periods(own, contents.settings.options.window_ns, in_store=True)

    by_line = {line: periods(*(e for e in keys if line in watched[e])) for line in events}
    return StoredLogs(events, by_line, unmatched)


def _correlator(
    derived: Derived, contents: Contents, files: dict[str, str], logs: StoredLogs
) -> Correlator:
    extents = defaultdict(list)
    for batch in contents.batches:
        extents[batch.import_id].append(Extent(batch.span, batch.box_m))
    imports = ((extents[key], spans) for key, spans in contents.stated["strokes"].items())
    coverage = coverage_of(imports, is_continuous=contents.settings.continuous)

    def hits(line: str) -> tuple[Ints, Floats, list[TimedOutage]]:
        strikes = derived.table(files[line], "strikes")
        times_ns, probability = (
            strikes[e][strikes["is_first"]] for e in ("time_ns", "probability")
        )
        return times_ns, probability, list(logs.events[line].values())

    offset = clock_offset(hits(line) for line, events in logs.events.items() if events)
    return Correlator(contents.settings.options, coverage, offset, in_store=True)


def _flash_starts(derived: Derived, files: dict[str, str]) -> dict[str, str]:
    """Each line's, as packed bits. They take a while, so they are kept until a ledger changes."""
    kept_files, starts = derived.document("flashes") or ({}, {})
    if files and files != kept_files:
        found = flash_starts([partial(derived.table, each, "nearby") for each in files.values()])
        starts = {k: np.packbits(e).tobytes().hex() for k, e in zip(files, found, strict=True)}
        derived.keep("flashes", [files, starts])
    return dict(starts)


def _record(
    contents: Contents,
    line: str,
    logs: StoredLogs,
    designs: Mapping[str, "RatedDesign"],
    names: LineNames,
) -> LineRecord:
    file = contents.line_files.get(line)
    designed = designs.get(file.stamp) if file else None
    if file and designed and names.find(file.title) not in (None, contents.routes[line].route):
        designed = designed.misnamed(file.title, "stored line")
    events = list(logs.events[line].values())
    return LineRecord(events, logs.periods[line], designed, file.first_tower if file else None)


def _text(document: Any) -> str:
    return to_json(document).decode()


def conclude(
    derived: Derived,
    contents: Contents,
    files: dict[str, str],
    designs: Mapping[str, "RatedDesign"],
    corridor: Callable[[str], Corridor],
    progress: Callable[[int], None],
) -> None:
    """In one transaction, so that the pages never mix two states."""
    names = LineNames([each.route for each in contents.routes.values()])
    logs = _logs(contents, names)
    correlator = _correlator(derived, contents, files, logs)
    options, coverage, offset, _ = correlator
    starts = _flash_starts(derived, files)
    common = digest(options.window_ns, offset and offset.seconds, coverage)
    with derived.changing() as db:
        known = dict(map(tuple, db.execute("SELECT id, fingerprint FROM lines")))
        for line in set(known) - set(files):
            db.execute("DELETE FROM lines WHERE id = ?", [line])
            db.execute("DELETE FROM outages WHERE line = ?", [line])
        for done, (line, keys) in enumerate(logs.events.items()):
            record = _record(contents, line, logs, designs, names)
            reviews = [contents.reviews.get(key.id, [])[-1:] for key in keys]
            facts: list[object] = [files[line], contents.routes[line].route.name, list(keys)]
            facts += [starts[line], reviews, record.events, record.log]
            if record.designed:
                file = contents.line_files[line]
                facts += [file, options.detection_efficiency, record.designed.warnings]
            if known.get(line) == (fingerprint := digest(common, facts)):
                continue
            progress(done)
            ledger, own = derived.load(files[line]), corridor(line)
            covered = coverage.periods(own.track.path.sphere)
            struck = exposed_line(own, ledger, covered, Periods(record.log.logged))
            firsts = np.flatnonzero(
                np.unpackbits(np.frombuffer(bytes.fromhex(starts[line]), np.uint8))
            )
            found = correlator.study(struck, flashes_of(ledger.nearby.take(firsts)), record)
            db.execute("DELETE FROM outages WHERE line = ?", [line])
            for key, outage, last in zip(keys, found.result.outages, reviews, strict=True):
                row, page = pages.of_outage(
                    line, key, found.result, outage, last, options.window_min
                )
                values = key.id, line, key.time_ns, row["verdict"], _text(row), _text(page)
                db.execute("INSERT INTO outages VALUES (?, ?, ?, ?, ?, ?)", values)
            prediction = record.designed and pages.of_prediction(
                found, record.designed, file, options
            )
            documents = map(_text, pages.of_line(line, found, own, record, prediction))
            db.execute(
                "REPLACE INTO lines VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                [line, fingerprint, files[line], *documents, found.sets.tobytes()],
            )

        rows = db.execute("SELECT summary, outline FROM lines").fetchall()
        lines = pages.ranked([json.loads(row["summary"]) for row in rows])
        spans = coverage.periods().spans
        verdicts = db.execute("SELECT verdict, count(*) FROM outages GROUP BY verdict")
        network = {
            "lines": lines,
            "verdicts": dict(map(tuple, verdicts)),
            "coverage": plain(Period.of((spans[0][0], spans[-1][1]))) if spans else None,
            "unmatched": logs.unmatched,
            **notices_as_json(list(_warnings(contents, logs, offset, lines))),
        }
        features = [json.loads(row["outline"]) for row in rows]
        texts = {
            "network": _text(network),
            "outlines": _text({"type": "FeatureCollection", "features": features}),
            "revision": _text(revision_with(contents.revision, designs)),
        }
        db.executemany("REPLACE INTO documents VALUES (?, ?)", texts.items())
        db.execute("DELETE FROM documents WHERE key LIKE 'climatology %'")


def _warnings(
    contents: Contents, logs: StoredLogs, offset: Offset | None, lines: list[pages.Document]
) -> Iterator[Notice]:
    if offset:
        stated_s = {each.get("clock_offset_s", 0) for each in contents.log_options.values()}
        how = "undo the log's import and repeat it with"
        if len(stated_s) > 1:
            how = "undo each log's import, and add to its own offset this one:"
        yield from offset_warnings(offset, stated_s.pop() if len(stated_s) == 1 else 0, how)
    for each in unusual(contents.settings.options, str):
        yield Notice("unusual-value", f"Settings, {each}", each.key)
    cuts_km = contents.settings.sector_km
    if cuts_km and lines and cuts_km[-1] > 1.01 * max(each["length_km"] for each in lines):
        text = f"Settings, sector_km: no line reaches km {cuts_km[-1]:g}, so it cuts none."
        yield Notice("option-unused", text, "sector_km")
    yield from sorted({each for periods in logs.periods.values() for each in periods.warnings})
    if logs.unmatched:
        names = listed((f'"{name}"' for name in logs.unmatched), between="; ")
        said = f"{counted(sum(logs.unmatched.values()), 'outage')} on no stored line: {names}."
        yield Notice("outages-unmatched", said)
    if contents.routes and not contents.batches:
        said = "No strokes are stored yet, so there is no threat and no verdict."
        yield Notice("no-strokes-near", said)
