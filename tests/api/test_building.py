"""A case built or changed in code is the case that its file gives, with the same checks."""

import tomllib
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import keraunic as k
from keraunic.examples import summaries
from keraunic.schema.tables import keys_of
from tests.tower_tables import table_file

TEXT = k.example("138kv-hillside")
CASE = k.loads(TEXT)
LINES = [name for name in summaries() if not name.startswith("pilot")]
CLASSES = {each.path: each.table for each in keys_of(k.LineCase) if "." not in each.path}


def keys_in(error):
    return [each.key for each in error.value.problems]


def test_every_table_of_a_line_file_is_public():
    tables = set(filter(None, CLASSES.values()))
    assert len(tables) > 20 and tables <= {getattr(k, name) for name in k.__all__}


@pytest.mark.parametrize("name", LINES)
def test_each_example_built_from_classes_is_the_case_of_its_file(name):
    def made(key, value):
        if CLASSES[key] is None:
            return value
        is_list = get_args(k.LineCase.model_fields[key].annotation)
        return [CLASSES[key](**row) for row in value] if is_list else CLASSES[key](**value)

    document, loaded = tomllib.loads(k.example(name)), k.loads(k.example(name))
    built = k.LineCase(**{key: made(key, value) for key, value in document.items()})
    assert built == k.LineCase(**document) == loaded
    assert built.model_dump(exclude_unset=True) == loaded.model_dump(exclude_unset=True)


def test_a_table_gives_all_its_mistakes_at_once():
    with pytest.raises(k.InputError) as error:
        k.Wire(name="A", kind="phse", x_m="0", hieght_m=20, diameter_mm=-1)
    names = "kind", "x_m", "height_m", "diameter_mm", "hieght_m"
    assert keys_in(error) == [f"Wire.{each}" for each in names]
    assert 'Did you mean "phase"?' in str(error.value)
    assert 'Did you mean "height_m"?' in str(error.value)


@pytest.mark.parametrize(
    "wrong", [{"sag_m": 30}, {"height_m": -1}, {"sagg_m": 3}, {"name": "B"}, {"length_m": 0}]
)
def test_a_case_is_refused_in_the_words_of_its_file(wrong):
    document = tomllib.loads(TEXT)
    document["wire"][1] |= wrong
    with pytest.raises(k.InputError) as built:
        k.LineCase(**document)
    with pytest.raises(k.InputError) as loaded:
        k.loads("", document)
    assert built.value.problems == loaded.value.problems


def test_numpys_numbers_are_numbers():
    rows = np.array([[10, 0.5], [30, 0.5]])
    assert k.Footing(resistance_ohm=rows).resistance_ohm == ((10, 0.5), (30, 0.5))
    assert CASE.changed("line", towers=np.int64(9)).line.towers == 9


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("footing", {"resistance_ohm": [[5, 0.5], [50, 0.5]]}),
        ("wire.A", {"height_m": 23, "length_m": 2}),
        ("soil", {"resistivity_ohm_m": 500}),
        ("lightning", {"thunder_days": None, "flashes_per_km2_yr": 5}),
    ],
)
def test_a_change_is_as_an_override(table, keys):
    overrides = {f"{table}.{name}": value for name, value in keys.items()}
    assert CASE.changed(table, **keys) == k.loads(TEXT, overrides) != CASE


@pytest.mark.parametrize(
    ("table", "keys", "named"),
    [
        ("footing", {"resistance_ohm": -5}, "footing.resistance_ohm"),
        ("footing", {"resistance": 5}, "footing.resistance"),
        ("footings", {"resistance_ohm": 5}, "footings"),
        ("wire", {"height_m": 5}, "wire"),
        ("wire.Z", {"height_m": 5}, "wire.Z.height_m"),
        ("line", {"tower_table": "towers.csv"}, "line.tower_table"),
    ],
)
def test_a_bad_change_is_refused(table, keys, named):
    with pytest.raises(k.InputError) as error:
        CASE.changed(table, **keys)
    assert keys_in(error) == [named]


def test_a_case_gets_another_name_and_another_wire():
    under = {"kind": "shield", "x_m": 0, "height_m": 12, "diameter_mm": 10}
    found = CASE.changed(name="B", wire=[*CASE.wire, k.Wire(name="U", **under)])
    assert found == k.loads(TEXT, {"name": "B", "wire.U": under})


def test_a_study_checks_a_copy_that_pydantic_did_not():
    footing = CASE.footing.model_copy(update={"resistance_ohm": -5.0})
    with pytest.raises(k.InputError, match=r"footing\.resistance_ohm = -5"):
        k.surge(CASE.model_copy(update={"footing": footing}))


def test_tables_built_in_code_join_a_tower_table(tmp_path):
    table = table_file(tmp_path, span_m=[200, 300, 250], footing_ohm=[10, 20, 30])
    table = {key: Path(name) for key, name in table.items()}
    case = k.loads("", {"wire": CASE.wire, "line": k.Line(voltage_kv=138), **table})
    assert (case.wire, case.line.towers, case.line.span_m) == (CASE.wire, 3, 250)
    assert case.changed("soil", resistivity_ohm_m=99).line.tower_table == case.line.tower_table


@pytest.mark.parametrize(
    ("call", "named"),
    [
        *((lambda e=e: e("line.toml"), "case") for e in (k.rate, k.surge, k.angle, k.plan)),
        (lambda: k.pilot(CASE), "case"),
        (lambda: k.load(CASE), "path"),
        (lambda: k.load_pilot(3), "path"),
        (lambda: k.loads(TEXT.encode()), "text"),
        (lambda: k.loads(TEXT, ["rate.strokes=100"]), "overrides"),
        (lambda: k.rate_network([CASE]), "paths"),
        (lambda: k.rate_network(CASE), "paths"),
        (lambda: k.correlate(1, "strokes.csv"), "route"),
        (lambda: k.rate(CASE, progress=True), "progress"),
        (lambda: k.Wire("A", "phase"), "Wire"),
        (lambda: k.save(CASE, "out"), "result"),
    ],
)
def test_a_wrong_argument_is_named_and_is_still_a_type_error(call, named):
    with pytest.raises(k.InputError) as error:
        call()
    assert keys_in(error) == [named] and isinstance(error.value, TypeError)
