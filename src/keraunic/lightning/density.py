"""The ground flash density (GFD, or Ng) from the keraunic level (Td)."""


def flashes_from_thunder_days(thunder_days: float, factor: float | None = None) -> float:
    """The ground flash density, in flashes per km² and year.

    Chagas, equation 1; with a `factor`, Pereira's proportional rule (section 2.1.2).
    """
    Td, K = thunder_days, factor
    return float(0.04 * Td**1.25) if K is None else K * Td
