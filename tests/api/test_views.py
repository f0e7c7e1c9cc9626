"""Every kind of result as DataFrames, figures and a summary."""

import json
import pickle
import runpy
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

import keraunic as k
from keraunic.examples import STORM_OPTIONS, storm_files
from tests.economies import few_strokes
from validation.runner import load_line

NAME = "<script>$x^{$</script>"
CLOSED = {"name": NAME, "rate.method": "two-point"}
TOWERS = {"line.towers": 12, "plan.budget": 3, "rate.strokes": 100}
MEASURE = {"measure.earth": {"cost": 1, "set": {"footing.resistance_ohm": 5}}}
STUDIES = {
    "rate": lambda: k.rate(load_line("138kv", {"name": NAME, "rate.strokes": 100})),
    "alternative": lambda: k.rate(
        load_line("138kv", CLOSED | {"alternative.low": {"set": {"footing.resistance_ohm": 5}}})
    ).alternatives[0],
    "surge": lambda: k.surge(k.loads(k.example("138kv-hillside"), {"name": NAME})),
    "angle": lambda: k.angle(load_line("138kv", {"name": NAME})),
    "response": lambda: k.response(load_line("138kv", {"name": NAME})),
    "plan": lambda: k.plan(load_line("138kv", CLOSED | TOWERS | MEASURE)),
    "pilot": k.pilot,
    "correlate": lambda: k.correlate(*storm_files(), **STORM_OPTIONS),
}
each_study = pytest.mark.parametrize("study", STUDIES)


@cache
@few_strokes()
def result_of(study):
    return STUDIES[study]()


@each_study
def test_the_views_hold_what_the_saved_files_do(study, tmp_path):
    result = result_of(study)
    page, tables = k.save(result, tmp_path).read_text("utf-8"), result.tables()
    assert tables and tables.keys() <= {each.stem for each in tmp_path.glob("*.csv")}
    for name, table in tables.items():
        saved = pl.read_csv(tmp_path / f"{name}.csv", infer_schema=False, null_values="none")
        assert (table.columns, len(table)) == (saved.columns, len(saved))
        for column in table.select(pl.selectors.numeric()):
            numbers = saved[column.name].cast(float).to_numpy()
            np.testing.assert_allclose(column.to_numpy(), numbers, rtol=1e-7)
    figures = result.figures()
    assert len(figures) == page.count("<figure>") > 0
    assert all(isinstance(each, Figure) and each.get_label() for each in figures.values())


def test_a_table_holds_the_results_own_numbers():
    result = result_of("rate")
    table = result.tables()["by_mechanism"]
    assert table["outages_per_100km_yr"].max() == result.rates_per_100km_yr["total"].value > 0


def test_figures_keep_their_names_and_show_in_a_notebook():
    figures = result_of("rate").figures()
    assert list(figures) == ["rates", "exposure", "causes", "waveforms", "convergence"]
    assert "<svg" in figures["rates"]._repr_svg_()


@each_study
def test_the_summary_is_short_and_a_name_stays_text(study):
    result = result_of(study)
    text, html = repr(result), result._repr_html_()
    assert result.name in text and len(text.splitlines()) < 120 and "\x1b" not in text
    assert all(each in text for each in result.warnings)
    assert "<strong>" in html and "<script" not in html


@each_study
def test_each_warning_is_a_notice_in_json_and_after_pickling(study):
    result = result_of(study)
    document = json.loads(json.dumps(result.to_dict()))
    assert [each["text"] for each in document["notices"]] == document["warnings"]
    kept = pickle.loads(pickle.dumps(result.notices))
    assert [each.to_dict() for each in kept] == document["notices"]
    assert "other" not in {each.code for each in kept}


@few_strokes()
def test_the_example_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "footing_study.py"))
    rates = found["backflashover"].sort("footing_ohm")["value"]
    assert 0 < rates[0] < rates[1] < rates[2] and (tmp_path / "causes.png").stat().st_size
