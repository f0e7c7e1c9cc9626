"""Which column names the lines, where no heading says so."""

import numpy as np
import pytest

from tests.io.routes.test_corridors import collection, degrees
from tests.io.routes.test_files import LINE, feature, length_m, only, read
from tests.io.routes.test_geometries import as_csv

ROW = np.arange(21) * 300 + 0j
NAMES = ["Oak-Elm", "Ash-Fir", "Yew-Box", "Bay-Fig"]


def listed(tmp_path, headings, rows):
    return as_csv(tmp_path / "a.csv", [headings.split(","), *rows])


def codes(reading):
    return [each.code for each in reading.warnings]


def in_turn(*lines):
    pairs = (zip(NAMES, each, strict=False) for each in zip(*map(degrees, lines), strict=True))
    return [(name, *xy) for pair in pairs for name, xy in pair]


@pytest.mark.parametrize("shift_m", [30j, 150 + 20j, 150 + 60j, 100 + 60j, 150 + 300j, 5000j])
@pytest.mark.parametrize("order", ["numbered", "unnumbered", "shuffled"])
def test_lines_whose_rows_are_mixed_stay_two(tmp_path, shift_m, order):
    rows = in_turn(ROW, ROW + shift_m)
    if order == "shuffled":
        rows = [rows[k] for k in np.random.default_rng(1).permutation(len(rows))]
    first = "tower" if order == "numbered" else "remark"
    rows = [(9000 + k, "AB"[k % 3 == 0], *row) for k, row in enumerate(rows)]
    routes, reading = read(listed(tmp_path, f"{first},Kind,GRP,lon,lat", rows))
    assert {e.name: length_m(e) for e in routes} == pytest.approx(dict.fromkeys(NAMES[:2], 6000))
    assert "parted by GRP" in reading.warnings[0]


def test_three_mixed_lines_round_a_corner(tmp_path):
    bent = np.r_[ROW, 6000 + ROW[1:] * np.exp(-0.6j)]
    rows = in_turn(bent, bent + 90 + 50j, bent + 200 + 130j)
    routes, _ = read(listed(tmp_path, "GRP,lon,lat", rows))
    assert [length_m(each) for each in routes] == pytest.approx([12_000] * 3)


@pytest.mark.parametrize("seed", range(12))
def test_no_column_parts_one_winding_line(tmp_path, seed):
    chance = np.random.default_rng(seed)
    turns = chance.normal(0, 0.25, 30) if seed else np.full(30, 0.15)
    z = np.cumsum(chance.uniform(200, 400, 30) * np.exp(1j * np.cumsum(turns)))
    rows = [(k, "AB"[k % 2], chance.choice([*"STU"]), *xy) for k, xy in enumerate(degrees(z))]
    route, reading = only(listed(tmp_path, "tower,Bauart,Mast,lon,lat", rows))
    assert length_m(route) == pytest.approx(np.abs(np.diff(z)).sum()) and not reading.warnings


def test_staggered_rows_with_no_column_to_part_them_are_remarked(tmp_path):
    rows = [row[1:] for row in in_turn(ROW, ROW + 150 + 60j)]
    assert "zigzags" in only(listed(tmp_path, "lon,lat", rows))[1].warnings[0]


@pytest.mark.parametrize("names", [NAMES, ["Nord", "Sued"], ["L101", "L102"]])
def test_a_column_that_may_name_lines_end_to_end_is_remarked(tmp_path, names):
    rows = [(k, names[k > 9], *xy) for k, xy in enumerate(degrees(ROW))]
    path = listed(tmp_path, "tower,Leitung,lon,lat", rows)
    (warning,) = only(path)[1].warnings
    assert warning.code == "column-unread" and "Leitung" in warning
    assert len(read(path, route_column={"line": "Leitung"})[0]) == 2
    for heading in ("Owner", "Município", "Section", "Conductor"):
        assert not only(listed(tmp_path, f"tower,{heading},lon,lat", rows))[1].warnings


def drawn(tmp_path, own, **columns):
    features = [
        feature(LINE + k / 10, Name=own * (k == 0), **{e: cells[k] for e, cells in columns.items()})
        for k in range(4)
    ]
    routes, reading = read(collection(tmp_path / "a.geojson", *features))
    return [each.name for each in routes], codes(reading)


@pytest.mark.parametrize("own", ["x", ""])
@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("LN_NM", NAMES),
        ("Leitung", NAMES),
        ("FACILITY", ["North", "South", "East", "West"]),
        ("LINENAME1", [*"ABCD"]),
    ],
)
def test_a_nearly_empty_name_yields_to_a_full_column_of_names(tmp_path, own, heading, names):
    assert drawn(tmp_path, own, **{heading: names}) == (names, ["column-guessed"])


def test_a_full_column_of_other_things_names_no_line(tmp_path):
    words = ["North", "South", "East", "West"]
    names, said = drawn(tmp_path, "Oak", OWNER_NAME=NAMES, id=[f"way/{k}" for k in range(4)])
    assert (names[0], said) == ("Oak", [])
    names, said = drawn(tmp_path, "Oak", Leitung=words)
    assert (names[0], said) == ("Oak", ["column-unread"])


def test_a_nearly_empty_name_is_not_filled_down_over_an_unknown_column(tmp_path):
    rows = [["", *row] for row in in_turn(ROW, ROW + 150 + 60j)]
    rows[0][0] = "to be rebuilt"
    routes, _ = read(listed(tmp_path, "Line,Leitung,lon,lat", rows))
    assert [each.name for each in routes] == NAMES[:2]
