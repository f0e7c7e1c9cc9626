"""A log's names against the route's. The names and times are made up, but for the real route."""

import json
import re

import pytest

from keraunic import examples
from keraunic.errors import InputError
from keraunic.io.outages.line_names import read_log
from keraunic.io.outages.matching import LineNames
from keraunic.io.outages.name_parts import parts_of
from keraunic.io.outages.name_table import read_name_table
from keraunic.io.routes import read_routes
from keraunic.observed.routes import Route
from keraunic.store.records import Store
from keraunic.studies.correlate.options import CorrelateOptions

ROUTE, STROKES, LOG = examples.storm_files()
LINE = "Simulated 138 kV line"


@pytest.fixture
def match(tmp_path):
    """Each name gets a day of its own. Gives the lines that they end up on, and the reading."""

    def matched(names, lines, heading="line", **options):
        rows = [f"2022-06-{day:02} 19:46Z;{name}" for day, name in enumerate(names, 1)]
        (tmp_path / "log.csv").write_text("\n".join([f"time;{heading}", *rows]), "utf-8")
        routes = [Route(each, ()) for each in lines]
        outages, reading = read_log(tmp_path / "log.csv", CorrelateOptions(**options), routes)
        found = [LineNames(routes).find(each.line) for each in outages]
        return [each and each.name for each in found], reading

    return matched


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Oak-Elm No 1 230kV line", "Oak-Elm No 1"),
        ("230 kV Oak - Elm #1 T/L", "Oak-Elm No. 1"),
        ("400KV-OAK-ELM-1", "Oak-Elm Ckt-I"),
        ("220 kV Oak - Elm - II", "Oak-Elm circuit 2"),
        ("Oak-Elm II", "Oak-Elm 2 132 kV"),
        ("Oak to Elm 34.5-kV Transmission Line", "Oak-Elm"),
        ("Oak-Elm line 2 (115 kV)", "OAK_ELM_C2"),
        ("Oak-Elm 230", "Oak-Elm 230 kV"),
        ("Elm-Oak No 1", "Oak-Elm No 1"),
        ("132kV D/C Oak-Elm Ckt I & II", "Oak-Elm No 2"),
        ("LT 230 kV IPÊ 2 / CEDRO C 1 SC/RS", "LT 230 kV Ipê 2 - Cedro, C1 (CD)"),
        ("Linha de Transmissão Ipê x Cedro 13,8 kV", "Ipê-Cedro 13.8kV"),
        ("LT 138 Ipê - Cedro Nº 01", "Ipe-Cedro C1"),
        ("Línea 2x220 kV Roble - Olmo Cto. 2", "Roble-Olmo N° 2 220kV"),
        ("ROBLE - OLMO 1 500 kV", "Roble - Olmo C1"),
        ("220kV橡榆Ⅰ线", "橡榆一回线路"),
        ("110千伏橡榆线", "橡榆"),
        ("樫楡線1L", "275kV樫楡線1号線"),
        ("Line 12 115kV", "LT 12"),
    ],
)
def test_one_line_under_two_names(match, one, other):
    for logged, drawn in ((one, other), (other, one)):
        lines, reading = match([logged], [drawn, "Ash-Yew No 1"])
        assert lines == [drawn]
        assert reading.understood["names matched loosely"] == f'"{logged}" as "{drawn}"'


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Oak-Elm No 1 230kV line", "Oak-Elm No 1 115 kV"),
        ("Oak-Elm 230", "Oak-Elm 115 kV"),
        ("Oak-Elm No 2 230kV line", "Oak-Elm No 1"),
        ("Oak-Elm Ckt-II", "Oak-Elm #1"),
        ("Oak-Elm No 11", "Oak-Elm No 1"),
        ("Oak-Elm 2 230 kV", "Oak-Elm"),
        ("Oak 2 - Elm C1", "Oak - Elm C2"),
        ("Ipê - Cedro 2, C1", "Ipê - Cedro, C2"),
        ("Ipê - Cedro 2, C1", "Ipê - Cedro, C1"),
        ("Oak-Elm-Yew line", "Oak-Elm"),
        ("Oak-Elm 230/115 kV transformer", "Oak-Elm"),
        ("220kV橡榆Ⅱ线", "橡榆Ⅰ线"),
        ("Line 1-23", "LT 12-3"),
        ("Line 12-3", "LT 3-12"),
        ("230 kV line", "LT 230 kV"),
    ],
)
def test_two_lines_with_like_names(match, one, other):
    assert match([one], [other])[0] == match([other], [one])[0] == [None]


@pytest.mark.parametrize(
    ("logged", "lines", "meant"),
    [
        ("Oak-Elm 230kV", ["Oak-Elm No 1", "Oak-Elm No 2"], None),
        ("Oak-Elm No 1", ["Oak-Elm No 1 115kV", "Oak-Elm No 1 230kV"], None),
        ("Oak-Elm 230kV", ["Oak-Elm", "Oak-Elm (2)"], None),
        ("Ipê - Cedro 2", ["Ipê - Cedro 2, C1", "Ipê - Cedro, C2"], None),
        ("Oak-Elm #2 230kV", ["Oak-Elm", "Oak-Elm No 2"], 1),
        ("Oak-Elm 230kV", ["Oak-Elm", "Oak-Elm No 2"], 0),
        ("Oak-Elm line 230kV", ["Oak-Elm 115kV", "Oak-Elm", "Oak-Elm 230kV"], 2),
        ("Elm-Oak line", ["Oak-Elm", "Elm-Oak"], 1),
        ("Ash tap to Oak-Elm No 1 230kV line", ["Oak-Elm No 1"], 0),
        ("Ash tap to Oak-Elm No 1 230kV line", ["Oak-Elm No 1", "Ash Tap to Oak-Elm No 1"], 1),
        ("Ash-Yew section of Yew tap to Oak-Elm No 1", ["Oak-Elm No 1", "Ash-Yew"], 0),
        ("Oak-Elm No 1 - section 2", ["Oak-Elm No 1", "Oak-Elm No 2"], 0),
        ("Oak-Elm No 1 (Ash tap)", ["Oak-Elm No 1"], 0),
    ],
)
def test_among_several_lines(match, logged, lines, meant):
    assert match([logged], lines)[0] == [None if meant is None else lines[meant]]


def test_a_real_routes_names_never_fit_another_of_its_lines(shared):
    routes = read_routes(shared / "data/routes/brazil-south.zip", CorrelateOptions())[0]
    names, found = LineNames(routes), 0
    for route in routes:
        logged = re.sub(r"^LT (\d+ kV) (.*?),? C(\d).*", r"\2 No \3 \1 line", route.name)
        fit = names.find_loosely(parts_of(logged))
        assert fit in (route, None)
        found += fit is route
    assert found > 0.95 * len(routes)


def test_a_route_that_states_neither_is_not_two_of_the_logs_lines(match):
    for names in (["Oak-Elm 115kV", "Oak-Elm 230kV"], ["Oak-Elm C1", "Oak-Elm C2"]):
        lines, reading = match(names, ["Oak-Elm"])
        assert lines == [None, None] and "several voltages or circuits" in reading.warnings[0]
        assert match(names, ["Oak-Elm"], outage_name={names[1]: "oak elm"})[0] == [None, "Oak-Elm"]
        assert match(names, ["Oak-Elm"], outage_name={names[1]: "none"})[0] == ["Oak-Elm"]
    assert match(["Oak-Elm", "Oak-Elm No 2"], ["Oak-Elm"])[0] == ["Oak-Elm", None]


def test_a_column_of_circuits_chooses_the_line(match):
    lines = ["Oak-Elm C1", "Oak-Elm C2"]
    names = ["Oak-Elm;2", "Oak-Elm;I", "Oak-Elm;3", "Oak-Elm;"]
    assert match(names, lines, "line;circuit")[0] == [*lines[::-1], None, None]


def test_a_column_of_long_names_is_found_under_any_heading(match):
    assert match(["Oak-Elm No 1 line", "Ash"], ["Oak-Elm #1"], "Xq")[0] == ["Oak-Elm #1", None]
    assert "line" in match(["Oak-Elm No 2"], ["Oak-Elm No 1"], "Xq")[1].columns


def test_mapped_names(match):
    lines, given = ["Oak-Elm", "Ash-Yew"], {"l-23": "oak elm", "Oak-Elm": "Ash-Yew", "Old": "Gone"}
    found, reading = match(["L23", "Oak-Elm", "Fir tap to L23", "L24"], lines, outage_name=given)
    assert found == ["Oak-Elm", "Ash-Yew", "Oak-Elm", None]
    assert reading.understood["names mapped"].startswith('"L23" as "Oak-Elm"; ')
    with pytest.raises(InputError, match='Did you mean "Oak-Elm"'):
        match(["L23"], lines, outage_name={"L23": "Oak-Elk"})
    assert "No row has" in match(["L23"], lines, outage_name={"L32": "Oak-Elm"})[1].warnings[0]


def test_a_table_of_names(tmp_path):
    def read(*lines):
        (tmp_path / "names.csv").write_text("\n".join(lines), "utf-8")
        return read_name_table(tmp_path / "names.csv")

    pairs = {"101": "Oak-Elm", "L2": "Ash, C1", "L3": "Oak-Elm"}
    rows = [f"{name};{line}" for name, line in pairs.items()]
    for each in (rows, rows[::-1], [*rows, "L4;"]):
        assert read(*each) == pairs
    assert read("Log;Route", *rows).items() >= pairs.items()
    with pytest.raises(InputError, match="given two lines"):
        read(*rows, "L3;Ash")
    with pytest.raises(InputError, match="has 3 columns"):
        read("a;b;c", "d;e;f")


def test_the_commands_map_names(cli, tmp_path):
    text = LOG.read_text("utf-8").replace(LINE, "=L1", 3).replace(LINE, "L2", 2)
    (tmp_path / "log.csv").write_text(text.replace(LINE, "LT Simulated"), "utf-8")
    (tmp_path / "names.csv").write_text(f"Log,Route\n=L1,{LINE}\nL2,none\n", "utf-8")
    files = ["--route", ROUTE, "--outage-timezone", "UTC-3", "--json", "--outages"]
    names = ["--outage-names", "names.csv", "--outage-name", f"L2={LINE}"]

    def correlate(*more):
        return json.loads(cli("correlate", "--strokes", STROKES, *files, *more).stdout)

    unmapped = correlate("log.csv")
    assert [each["name"] for each in unmapped["unmatched"]] == ["=L1", "L2"]
    assert "--outage-name LOGGED=LINE" in " ".join(unmapped["warnings"])
    assert correlate("log.csv", *names)["lines"] == correlate(LOG)["lines"]
    assert cli("import", "--data", "store", *files, "log.csv", *names).returncode == 0
    assert [e.outage.line for e in Store(tmp_path / "store").contents().outages] == [LINE] * 14
