from itertools import product

import pytest

import keraunic
from keraunic.line.air import Air, saturated_g_per_m3
from validation.runner import load_line

# The tables of the standard atmosphere: metres, mbar, °C and kg/m³.
ATMOSPHERE = [(0, 1013.25, 15, 1.225), (1000, 898.7, 8.5, 1.1116), (4000, 616.4, -11, 0.8191)]
AT_25_C_KG_PER_M3 = 1.1839


@pytest.mark.parametrize(("altitude_m", "mbar", "celsius", "kg_per_m3"), ATMOSPHERE)
def test_temperature_enters_once(altitude_m, mbar, celsius, kg_per_m3):
    for height in ({"altitude_m": altitude_m}, {"pressure_mbar": mbar}):
        air = Air(temperature_c=celsius, **height)
        assert air.relative_density == pytest.approx(kg_per_m3 / AT_25_C_KG_PER_M3, rel=1e-3)


@pytest.mark.parametrize(("altitude_m", "kg_per_m3"), [(row[0], row[3]) for row in ATMOSPHERE])
def test_altitude_alone_allows_for_the_cooling(altitude_m, kg_per_m3):
    assert Air(altitude_m=altitude_m).relative_density == pytest.approx(
        kg_per_m3 / 1.225, rel=0.015
    )


def test_every_combination_of_keys():
    densities = [
        ({}, 1),
        ({"temperature_c": 14}, 298 / 287),
        ({"altitude_m": 2600}, 1 - 0.025 * 2600 / 300),
        ({"altitude_m": 2600, "temperature_c": 14}, 0.7558),
        ({"altitude_m": 2600, "temperature_c": 25}, 737.5 / 1013.25),
        ({"pressure_mbar": 737.5}, 737.5 / 1013.25),
        ({"pressure_mbar": 737.5, "temperature_c": 14}, 0.7558),
    ]
    humidities = [{}, {"humidity_g_per_m3": 8}, {"humidity_factor": 1.05}]
    for (keys, density), humidity, exponent in product(densities, humidities, (1, 0.5)):
        k = 1 + 0.01 * (8 / density - 11) if "humidity_g_per_m3" in humidity else 1
        k /= humidity.get("humidity_factor", 1)
        air = Air(**keys, **humidity, exponent=exponent)
        assert air.strength_factor == pytest.approx((density * k) ** exponent, rel=1e-3)
        assert not list(air.warnings())


def test_a_section_adds_its_altitude_to_the_lines_temperature():
    high = {"name": "high", "share": 1, "set": {"air.altitude_m": 2600}}
    keys = {"air.temperature_c": 14, "section": [high], "rate.method": "banded"}
    (section,) = keraunic.rate(load_line("138kv-plan", keys)).sections
    (density,) = (each for each in section.assumptions if each.key == "relative_air_density")
    assert density.value == pytest.approx(0.755, abs=0.001)
    assert "737 mbar" in density.note


@pytest.mark.parametrize(
    ("air", "said"),
    [
        ({"altitude_m": 5280}, "feet, write 1609"),
        ({"temperature_c": 59}, "°F, write 15"),
        ({"temperature_c": 10, "humidity_g_per_m3": 15}, "holds only 9.3"),
        ({"humidity_g_per_m3": 35}, "not per cent"),
    ],
)
def test_air_in_other_units(air, said):
    warnings = keraunic.angle(load_line("138kv-plan", {"air": air})).warnings
    assert sum(said in each for each in warnings) == 1


def test_saturated_air():
    assert list(map(saturated_g_per_m3, (0, 20, 30))) == pytest.approx(
        [4.85, 17.3, 30.4], rel=0.005
    )
