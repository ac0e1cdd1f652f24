"""Numbers as an engineer writes them."""

from __future__ import annotations

import math

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def engineering(value: float, unit: str, digits: int = 4) -> str:
    """As in 196 µW."""
    shown = float(f"{value:.{digits}g}")
    prefix, size = prefix_of(shown) if 1e-15 <= abs(shown) < 1e12 else ("", 1.0)
    return f"{shown / size + 0.0:.{max(digits, 3)}g} {prefix}{unit}"


def duration(seconds: float) -> str:
    if seconds < 1000:
        return engineering(seconds, "s", 3)
    if seconds < 7200:
        return f"{seconds / 60:.3g} min"
    hours = seconds / 3600
    return f"{hours:,.1f} h" if hours < 20_000 else f"{hours / 8766:,.0f} years"


def prefix_of(value: float) -> tuple[str, float]:
    """The SI prefix that suits a value, and its size."""
    is_sized = value and math.isfinite(value)
    power = 3 * math.floor(math.log10(abs(value)) / 3) if is_sized else 0
    power = min(max(power, min(_PREFIXES)), max(_PREFIXES))
    return _PREFIXES[power], 10.0**power


def of_scale(value: float | None, scale: float, unit: str, digits: int = 4) -> str:
    """What is below a millionth of ``scale`` is rounding noise, and is shown as 0."""
    if value is None:
        return "-"
    return engineering(value if abs(value) > 1e-6 * abs(scale) else 0.0, unit, digits)
