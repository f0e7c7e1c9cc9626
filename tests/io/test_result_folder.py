"""A folder that is used twice, and tables past a workbook's limits."""

import io
import json

import openpyxl
import pytest
import xlsxwriter

import keraunic
from keraunic.io.result_folder import MANIFEST, digest, write_result
from keraunic.reports import spreadsheets
from keraunic.reports.content import Sheet
from validation.runner import load_line


def held(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir() if each.name != MANIFEST}


@pytest.fixture(scope="module")
def surge():
    return keraunic.surge(load_line("one-wire"))


def test_a_used_folder_ends_as_a_new_one(tmp_path, surge):
    angle = keraunic.angle(load_line("138kv-plan"))
    keraunic.save(angle, tmp_path / "new")
    keraunic.save(surge, tmp_path / "used")
    assert "waveforms.dat" in held(tmp_path / "used")
    keraunic.save(angle, tmp_path / "used")
    assert held(tmp_path / "used").keys() == held(tmp_path / "new").keys()


def test_a_users_files_and_changes_stay(tmp_path, caplog):
    write_result(tmp_path, {"a.csv": b"a", "b.csv": b"b", "c.csv": b"c"})
    (tmp_path / "b.csv").write_bytes(b"edited")
    (tmp_path / "notes.csv").write_bytes(b"a")
    write_result(tmp_path, {"c.csv": b"new"})
    assert held(tmp_path) == {"b.csv": b"edited", "c.csv": b"new", "notes.csv": b"a"}
    assert caplog.messages[-1].endswith("changed or open: b.csv.")


def test_a_users_table_of_the_same_name_is_not_replaced(tmp_path, caplog):
    (tmp_path / "towers.csv").write_bytes(b"input")
    for content in (b"first", b"second"):
        write_result(tmp_path, {"towers.csv": content})
        assert held(tmp_path) == {"towers.csv": b"input", "towers-result.csv": content}
    assert "the result's is towers-result.csv" in caplog.text


def test_a_folder_with_no_manifest_names_its_stale_tables(tmp_path, surge, caplog):
    keraunic.save(surge, tmp_path)
    (tmp_path / MANIFEST).unlink()
    write_result(tmp_path, {"assumptions.csv": b"new"})
    assert held(tmp_path)["assumptions.csv"] == b"new"
    assert "waveforms.csv" in held(tmp_path)
    assert "waveforms.csv" in caplog.text


@pytest.mark.parametrize("manifest", [json.dumps({"../own.csv": digest(b"own")}), "[1]", "{"])
def test_a_manifest_reaches_nothing_outside_its_folder(tmp_path, manifest):
    (tmp_path / "own.csv").write_bytes(b"own")
    (folder := tmp_path / "out").mkdir()
    (folder / MANIFEST).write_text(manifest)
    write_result(folder, {"a.csv": b"a"})
    assert (tmp_path / "own.csv").exists()
    assert held(folder) == {"a.csv": b"a"}


def workbook(sheet):
    book = openpyxl.load_workbook(io.BytesIO(spreadsheets.as_xlsx([sheet])))
    return {page.title: list(page.values) for page in book}


def test_the_limits_are_those_at_which_the_library_cuts():
    with xlsxwriter.Workbook(io.BytesIO(), {"in_memory": True}) as book:
        page = book.add_worksheet()
        limits = spreadsheets.MOST_ROWS, spreadsheets.MOST_COLUMNS, spreadsheets.MOST_CHARACTERS
        assert (page.xls_rowmax, page.xls_colmax, page.xls_strmax) == limits


def test_a_table_past_the_limits_goes_on_in_further_sheets(monkeypatch, caplog):
    monkeypatch.setattr(spreadsheets, "MOST_ROWS", 3)
    monkeypatch.setattr(spreadsheets, "MOST_COLUMNS", 2)
    fitting = Sheet("t", "", dict.fromkeys("ab", ""), [(1, 2), (3, 4)])
    assert list(workbook(fitting)) == ["t"]
    assert not caplog.text
    rows = [(1, 2, 3), (4, 5, 6), (7, 8, 9)]
    assert workbook(Sheet("t", "", dict.fromkeys("abc", ""), rows)) == {
        "t (1 of 4)": [("a", "b"), (1, 2), (4, 5)],
        "t (2 of 4)": [("c",), (3,), (6,)],
        "t (3 of 4)": [("a", "b"), (7, 8)],
        "t (4 of 4)": [("c",), (9,)],
    }
    assert "has it in 4" in caplog.text


def test_a_long_cell_says_that_it_is_cut(caplog):
    sheet = Sheet("t", "", {"a": ""}, [("x" * 32_767,), ("y" * 32_768,)])
    _, (whole,), (cut,) = workbook(sheet)["t"]
    assert whole == "x" * 32_767
    assert cut.endswith("y [cut: the CSV file has it all]")
    assert "too long" in caplog.text
    assert b"y" * 32_768 in spreadsheets.as_csv(sheet)
