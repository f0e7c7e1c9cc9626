import csv

import comtrade
import numpy as np
import pytest

import keraunic
from validation.runner import load_line


def test_comtrade_and_csv_read_back_as_the_waveforms(tmp_path):
    keys = {"name": "São João, 東京", "wire.B.name": "B,1", "stroke.hits": "midspan"}
    result = keraunic.surge(load_line("230kv-every-model", keys | {"solver.duration_us": 8}))
    keraunic.save(result, tmp_path)
    waves, record = result.waveforms, comtrade.load(str(tmp_path / "waveforms.cfg"))
    with (tmp_path / "waveforms.csv").open(encoding="utf-8-sig") as file:
        names, *rows = csv.reader(file)
    columns = dict(zip(names, np.array(rows, float).T, strict=True))

    assert record.station_name == "Sao Joao; U6771U4EAC"
    assert 1e6 * np.array(record.time) == pytest.approx(waves.time_us, rel=1e-6)
    assert record.analog_count == len(columns) - 1
    wanted = {
        "current_ka": waves.current_ka,
        "insulator_B,1_kv": waves.insulator_kv["B,1"],
        "span_S_kv": waves.span_kv["S"],
        "arrester_C_ka": waves.arrester_ka["C"],
    }
    for name, values in wanted.items():
        k = record.analog_channel_ids.index(name[:-3].replace(",", ";"))
        assert record.cfg.analog_channels[k].uu.lower() == name[-2:]
        assert np.abs(record.analog[k] - values).max() < 1e-5 * np.abs(values).max()
        assert columns[name] == pytest.approx(values, rel=1e-7)
