"""The input files' keys and models, from their declarations, for the help and the docs."""

from collections.abc import Iterator, Mapping

from keraunic.case.line_case import LineCase
from keraunic.case.messages import heading
from keraunic.reports.content import Sheet, setting
from keraunic.results.answers import plain
from keraunic.schema.tables import Key, keys_of, marked
from keraunic.studies.pilot.case import PilotCase

_COLUMNS = {"key": "Key", "default": "Default", "meaning": "Meaning"}


def _row(key: Key) -> tuple[str, str, str]:
    field, meaning = key.field, key.field.description or ""
    if key.choices and not isinstance(key.choices, Mapping):
        meaning += f": {', '.join(key.choices)}"
    elif key.choices and not _abouts(key):
        meaning += f". Choices: {', '.join(key.choices)}"
    unset = field.default in (None, {}) or (key.table and not key.choices)
    default = "required" if field.is_required() else "" if unset else setting(plain(field.default))
    return (
        key.path.rpartition(".")[2],
        "required where used" if marked(field, "needed") else default,
        meaning,
    )


def _abouts(key: Key) -> list[tuple[str, str]]:
    """A registry's models describe themselves."""
    models = key.choices if isinstance(key.choices, Mapping) else {}
    abouts = [(name, getattr(model, "about", model)) for name, model in models.items()]
    return [(name, about) for name, about in abouts if isinstance(about, str)]


def reference_sheets() -> Iterator[Sheet]:
    """A sheet for each table, followed by one for each of its registries."""
    keys = [key for key in keys_of(LineCase) if not key.path.startswith("wire.insulation.")]
    yield Sheet("top", "At the top", _COLUMNS, [_row(key) for key in keys[:2]])
    for table in (key for key in keys if key.table and key.path != "wire.insulation"):
        own = [key for key in keys if key.path.rpartition(".")[0] == table.path]
        note = (table.table.__doc__ or "").strip()
        yield Sheet(table.path, heading(table.path), _COLUMNS, [_row(key) for key in own], note)
        for key in own:
            if abouts := _abouts(key):
                yield Sheet(
                    key.path, f"Choices of {key.path}", {"name": "Name", "model": "Model"}, abouts
                )
    yield from _pilot_sheets()


def _pilot_sheets() -> Iterator[Sheet]:
    keys = list(keys_of(PilotCase))
    for table in (key for key in keys if key.table and not key.path.endswith(".remote")):
        own = [_row(key) for key in keys if key.path.rpartition(".")[0] == table.path]
        title = f"Pilot file: [{table.path}]" + " and [...remote]" * table.path.endswith(".local")
        yield Sheet(
            f"pilot.{table.path}", title, _COLUMNS, own, (table.table.__doc__ or "").strip()
        )
