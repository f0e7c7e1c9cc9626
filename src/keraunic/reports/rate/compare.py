"""What is said of the methods and attachment models, side by side."""

from collections.abc import Sequence

from keraunic.case.line_case import MECHANISMS
from keraunic.intervals import Estimate
from keraunic.reports.content import (
    Cell,
    Chapter,
    Report,
    Sheet,
    assumptions_chapter,
    label,
    number,
)
from keraunic.studies.rate.compare import ComparedMethod, Comparison
from keraunic.studies.rate.estimates import ZERO

_SLIGHT = 0.05  # Of a total: the methods differ by far more.


def _totals(entries: Sequence[ComparedMethod]) -> dict[str, Estimate]:
    """Only those that count the most mechanisms: a part must not pass for a total."""
    rates = {each.name: each.result.rates_per_100km_yr for each in entries if each.result}
    # Methods without midspan flashover take it for negligible, so theirs is still a total.
    slight = {"midspan"}
    if all(e.get("induced", ZERO).value <= _SLIGHT * e["total"].value for e in rates.values()):
        slight.add("induced")
    counts = {name: len(each.keys() - slight) for name, each in rates.items()}
    most = max(counts.values())
    return {name: each["total"] for name, each in rates.items() if counts[name] == most}


def _figures(entry: ComparedMethod, is_whole: bool) -> list[Cell]:
    if entry.result is None:
        return [None] * (len(MECHANISMS) + 4)
    rates = entry.result.rates_per_100km_yr
    parts = [rates[name].value if name in rates else None for name in MECHANISMS]
    total, sampled = rates["total"], entry.result.strokes > 0
    bounds = [total.low, total.high] if sampled else [None, None]
    return [
        entry.result.flashes_to_line_per_100km_yr,
        *parts,
        total.value if is_whole else None,
        *bounds,
    ]


def _sheets(kind: str, title: str, entries: Sequence[ComparedMethod]) -> list[Sheet]:
    columns = {kind: kind.capitalize(), "flashes_per_100km_yr": "Flashes"}
    columns |= {f"{name}_per_100km_yr": label(name) for name in (*MECHANISMS, "total")}
    columns |= {"low_per_100km_yr": "95 % low", "high_per_100km_yr": "95 % high"}
    rates = [(each.name, *_figures(each, each.name in _totals(entries))) for each in entries]
    reasons = [(each.name, each.why) for each in entries]
    return [
        Sheet(f"{kind}s", title, columns, rates, "Per 100 km a year."),
        Sheet(f"{kind}_notes", "Why they differ", {kind: kind.capitalize(), "why": "Why"}, reasons),
    ]


def report(comparison: Comparison) -> Report:
    groups = {
        "Methods": ("method", comparison.methods),
        "Attachment models": ("attachment", comparison.attachments),
    }
    sheets = {title: _sheets(kind, title, entries) for title, (kind, entries) in groups.items()}
    own = comparison.own

    def chapters() -> list[Chapter]:
        from keraunic.reports.rate.plots import totals

        found = [
            Chapter(title, [totals(_totals(entries), f"Totals by {kind}."), *sheets[title]])
            for title, (kind, entries) in groups.items()
        ]
        return [
            *found,
            assumptions_chapter(own.to_dict())._replace(title="The file's own assumptions"),
        ]

    def spread(title: str, entries: Sequence[ComparedMethod]) -> str:
        values = [each.value for each in _totals(entries).values()]
        return f"{title} give {number(min(values))} to {number(max(values))}."

    total = number(own.rates_per_100km_yr["total"].value)
    every_sheet = [sheet for pair in sheets.values() for sheet in pair]
    return Report(
        name=comparison.name,
        subject="Methods and models compared",
        answer=f"{total} outages per 100 km a year by the file's own choices",
        details=[
            spread("Under its attachment model, the methods", comparison.methods),
            spread("Under its method, the attachment models", comparison.attachments),
        ],
        warnings=comparison.warnings,
        brief=every_sheet,
        chapters=chapters,
        sheets=lambda: every_sheet,
    )
