import openpyxl
import pytest

import keraunic

OHMS = (12.5, 40, 7.25, 1200)
CLEAN = "tower,ohms\nT1,12.5\nT2,40\nT3,7.25\nT4,1200\n"
SAVED = {
    "clean": CLEAN.encode(),
    "a bare column": b"12.5\n40\n7.25\n1200",
    "one column of decimal commas": b"R\r\n12,5\r\n40\r\n7,25\r\n1200\r\n",
    "from Excel in Brazil": (
        "Medições 2024;;\n;;\nTorre;Resistividade;Resistência (Ω)\n1;900;12,5\n2;800;40\n"
        "3;700;7,25\n4;;\n5;600;1.200,0\nMédia;750;314,9\n;;\n"
    ).encode("utf-16"),
    "tabs and units": "id\tR\n1\t12.5 Ω\n2\t40 ohms\n3\tn/a\n4\t7.25\n5\t1200\n".encode(
        "utf-8-sig"
    ),
    "units on some": "Ohms\n12.5 Ω\n40 Ω\n7.25\n1200\n".encode(),
    "summaries and soil": (
        b"Tower,Rg,Soil (ohm metres)\n# 1,12.5,9\n# 2,40,9\nMax 3,7.25,9\n# 4,1200,9\n"
        b"Maximum,1200,9\nStd dev,5,0\nTotal (4 towers),1,1\n"
    ),
    "kilohms": "Tower,R\n,kΩ\nA,0.0125\nB,0.04\nC,0.00725\nD,1.2\n".encode(),
    "quoted thousands": b'sep=,\n"Tower","Footing"\nA,12.5\nB,40\nC,7.25\nD,"1,200"\n',
}


@pytest.fixture
def load(line_file):
    def with_table(content, name="f.csv", more=None, **keys):
        if content is not None:
            (line_file.parent / name).write_bytes(content)
        overrides = {"footing.resistance_ohm": {"file": name, **keys}, **(more or {})}
        return keraunic.load(line_file, overrides)

    return with_table


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_as_people_save_it(load, content):
    assert load(content).footing.resistance_ohm.ohms == OHMS


def test_a_workbook_with_titles_text_cells_and_other_sheets(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    book.active.append(["Dry season"])
    for name, values in (("2023", [1, 2, 3, "x"]), ("2024", [12.5, "40", "7,25", 1200])):
        sheet = book.create_sheet(name)
        for row in ([], [None, "Survey"], [None, "Tower", "Rt"], *((None, "T", v) for v in values)):
            sheet.append(row)
    book.save(tmp_path / "f.xlsx")
    assert load(None, "f.xlsx", sheet="2024").footing.resistance_ohm.ohms == OHMS
    with pytest.raises(keraunic.InputError, match=r"several have such a column.*2023, 2024"):
        load(None, "f.xlsx")
    with pytest.raises(keraunic.InputError, match='row 7 = "x": not a number'):
        load(None, "f.xlsx", sheet="2023")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "f.csv: there is no such file"),
        (b"", "holds no rows"),
        (b"PK\x03\x04 broken", "cannot be opened as a workbook"),
        (b"a,b\n1,2\n", "not clear which holds the resistances.*a, b"),
        (b"tower,ohms\n1,12,5\n2,40\n", "row 2: has more cells than headings"),
        (b"tower;ohms\n1;1.200\n2;40\n", 'row 2 = "1.200": its mark may be a decimal one'),
        (
            b"tower,ohms\n1,-3\n2,>200\n",
            "(?s)row 2 = -3: not a possible.*row 3 = .>200.: not a num",
        ),
        (b"1,35\n2,80\n", "may be one number or two"),
        (b"Tower Ohms\n1 120\n2 250\n", "may be one number or two"),
        (b"Ohms\n>200\n10\n", "row 2.*not a number"),
        ("Ohms\n∞\n10\n".encode(), "row 2.*not a number"),
        (b"Ohms\n1.200\n850\n", "its mark may be"),
        (b"Ohms,Share\n10,0.9\n100,0.1\n", "looks like weights"),
        (b"Ohms\n10\n20\n35\n65\n", "row 5 = 65: is the sum"),
        (b"Tower,Ohms\nA,10\nB,20\n,15\n", "row 4.*stands alone"),
        (b"Tower,Measured,Target resistance\nA,10,5\n", "not clear which"),
        (b"Resistivity (ohm m)\n100\n", "is a resistivity"),
        (b'n,ohms,note\n1,10,"5 rods\n2,200,x\n', "quote in line 2"),
        ("All values in kΩ\nTower,R\nA,1\n".encode(), "is not in ohms"),
        ("tower,R (mΩ)\n1,0.02\n".encode(), "is not in ohms"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(load, content, message):
    with pytest.raises(keraunic.InputError, match=message):
        load(content)


def test_measurements_rate_as_their_histogram_does(load):
    quick = {"rate.strokes": 200}
    measured = load(b"ohms\n60\n20\n20\n20\n", more=quick)
    rows = keraunic.loads(
        keraunic.example("138kv-hillside"), quick | {"footing.resistance_ohm": [[20, 75], [60, 25]]}
    )
    assert keraunic.rate(measured).rates_per_100km_yr == keraunic.rate(rows).rates_per_100km_yr


def test_a_section_may_name_another_column(load):
    sections = [
        {"name": "wet", "share": 50},
        {"name": "dry", "share": 50, "set": {"footing.resistance_ohm.column": "DRY"}},
    ]
    more = {"section": sections, "rate.strokes": 100}
    result = keraunic.rate(load(b"wet,dry\n10,30\n20,70\n", more=more, column="wet"))
    assert [each.case.footing.mean_ohm for each in result.sections] == [15, 50]


def test_an_alternative_does_not_swap_a_sections_file_for_the_lines(load):
    own = {"footing.resistance_ohm": {"file": "f.csv", "column": "dry"}}
    more = {"section": [{"name": "all", "share": 1, "set": own}]}
    more |= {"alternative": [{"name": "wet", "set": {"footing.resistance_ohm.column": "wet"}}]}
    with pytest.raises(keraunic.InputError, match="names no file"):
        load(b"wet,dry\n10,30\n", more=more, column="wet")
