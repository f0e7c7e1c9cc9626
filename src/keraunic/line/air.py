"""The air, and what it does to the insulation's strength (Pereira, section 2.3)."""

from collections.abc import Iterator
from math import exp

from keraunic.errors import Problem
from keraunic.line.wires import FOOT_M
from keraunic.schema.tables import Number, Table, key

_STANDARD_C, _STANDARD_G_PER_M3 = 25.0, 11.0
_SEA_LEVEL_MBAR = 1013.25
_MOST_G_PER_M3_OVER_DENSITY = 20.0  # The linear humidity rule is not meant for more.


def standard_pressure_mbar(altitude_m: float) -> float:
    """The standard atmosphere's: 288.15 K at sea level, and 6.5 K less each kilometre."""
    return float(_SEA_LEVEL_MBAR * (1 - 0.0065 * altitude_m / 288.15) ** 5.2559)


def saturated_g_per_m3(temperature_c: float) -> float:
    """The most water vapour that air holds, by Magnus' formula."""
    t = temperature_c
    return 216.7 * 6.112 * exp(17.62 * t / (243.12 + t)) / (273.15 + t)


class Air(Table):
    """Scales every strength by (density / humidity factor)^exponent. Standard air by default."""

    altitude_m: Number | None = key(
        "Alone, it lowers the density by 2.5 % each 300 m; with a temperature, it gives the"
        " standard atmosphere's pressure",
        ge=-500,
        le=6000,
    )
    pressure_mbar: Number | None = key(
        "Instead of the altitude: the density is 0.294 p / (273 + t)", ge=400, le=1100
    )
    temperature_c: Number = key("Air temperature", _STANDARD_C, ge=-60, le=60)
    humidity_g_per_m3: Number | None = key(
        "Absolute humidity h; the factor is 1 / (1 + 0.01 (h / density - 11))", ge=0, le=40
    )
    humidity_factor: Number | None = key("Instead, the factor itself", ge=0.7, le=1.4)
    exponent: Number = key("1 for lightning impulses", 1.0, ge=0, le=1.5)

    @property
    def relative_density(self) -> float:
        t = self.temperature_c
        if self.pressure_mbar is not None:
            return 0.294 * self.pressure_mbar / (273 + t)
        altitude_m = self.altitude_m or 0.0
        if not self.gives("temperature_c"):
            return 1 - 0.025 * altitude_m / 300  # This rule allows for the cooler air up there.
        pressure_ratio = standard_pressure_mbar(altitude_m) / _SEA_LEVEL_MBAR
        return pressure_ratio * (273 + _STANDARD_C) / (273 + t)

    @property
    def density_rule(self) -> str:
        if self.pressure_mbar is not None:
            return f"At {self.pressure_mbar:g} mbar and {self.temperature_c:g} °C"
        if not self.gives("temperature_c"):
            return "2.5 % less each 300 m, which allows for the usual cooling with height"
        pressure_mbar = standard_pressure_mbar(self.altitude_m or 0.0)
        return (
            f"At the standard atmosphere's {pressure_mbar:.0f} mbar, and {self.temperature_c:g} °C"
        )

    @property
    def strength_factor(self) -> float:
        RAD, H, h = self.relative_density, self.humidity_factor or 1.0, self.humidity_g_per_m3
        if h is not None:
            H = 1 / (1 + 0.01 * (h / RAD - _STANDARD_G_PER_M3))
        return float((RAD / H) ** self.exponent)

    def problems(self) -> Iterator[Problem]:
        for one, other in (
            ("altitude_m", "pressure_mbar"),
            ("humidity_g_per_m3", "humidity_factor"),
        ):
            if None not in (getattr(self, one), getattr(self, other)):
                remedy = "Keep one, or the same effect counts twice."
                yield Problem(f"air.{one}", f"{other} is given too", remedy, getattr(self, one))

    def warnings(self) -> Iterator[Problem]:
        t, h, altitude_m = self.temperature_c, self.humidity_g_per_m3 or 0.0, self.altitude_m or 0.0
        if altitude_m > 4500:
            remedy = f"If it is in feet, write {FOOT_M * altitude_m:.0f}."
            yield Problem("air.altitude_m", "higher than nearly any line", remedy, altitude_m)
        if t > 45:
            remedy = f"If it is in °F, write {(t - 32) / 1.8:.0f}."
            yield Problem("air.temperature_c", "too hot for a thunderstorm", remedy, t)
        where, remedy = "air.humidity_g_per_m3", "Give grams a cubic metre, not per cent."
        if self.gives("temperature_c") and h > 1.05 * (most := saturated_g_per_m3(t)):
            yield Problem(where, f"air at {t:g} °C holds only {most:.3g}", remedy, h)
        elif h / self.relative_density > _MOST_G_PER_M3_OVER_DENSITY:
            cause = "past the range of the humidity rule, which then overstates the strength"
            yield Problem(where, cause, remedy, h)
