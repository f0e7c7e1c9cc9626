"""The air, and what it does to the insulation's strength (Pereira, section 2.3)."""

from collections.abc import Iterator

from keraunic.errors import Problem
from keraunic.schema import Number, Table, key

_STANDARD_C, _STANDARD_G_PER_M3 = 25.0, 11.0


class Air(Table):
    """Scales every strength by (density / humidity factor)^exponent. Standard air by default."""

    altitude_m: Number | None = key("Lowers the density by 2.5 % each 300 m", ge=-500, le=6000)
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
        return (1 - 0.025 * (self.altitude_m or 0) / 300) * (273 + _STANDARD_C) / (273 + t)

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
