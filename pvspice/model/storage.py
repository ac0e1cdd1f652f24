"""A store of charge behind a converter: a capacitor, or a battery with a resistance."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .physics.numerics import Array
from .units import engineering

CAPACITOR = "capacitor"
_MONTH = 30 * 86_400.0  # s
# Past its ends a cell's voltage runs away: to 0 within 1 % of its charge, and to 12.5 % above its
# charge voltage within 3 %. Any further charge is lost.
_DEAD, _MOST, _OVERCHARGED = -0.01, 1.03, 1.125


@dataclass(frozen=True, kw_only=True)
class Chemistry:
    """One cell. ``curve`` has its open-circuit voltage over its share of the charge.

    The voltages are in V, ``resistance`` is in Ω·Ah and ``leak`` is the share lost in a month.
    It takes no charge below ``coldest``, in °C. docs/budget.md has the sources.
    """

    curve: tuple[tuple[float, float], ...]
    nominal: float
    charge_voltage: float
    cutoff: float
    restart: float
    resistance: float
    leak: float
    coldest: float
    usual_cells: int = 1


CHEMISTRIES = {
    "li-ion": Chemistry(
        curve=(
            *((0.0, 2.5), (0.005, 2.808), (0.035, 3.118), (0.085, 3.318), (0.136, 3.419)),
            *((0.292, 3.583), (0.452, 3.694), (0.839, 4.066), (0.955, 4.112), (1.0, 4.2)),
        ),
        nominal=3.7,
        charge_voltage=4.2,
        cutoff=3.3,
        restart=3.6,
        resistance=0.165,
        leak=0.025,
        coldest=0.0,
    ),
    "lifepo4": Chemistry(
        curve=(
            *((0.0, 2.01), (0.003, 2.418), (0.012, 2.741), (0.027, 2.93), (0.053, 3.087)),
            *((0.089, 3.194), (0.297, 3.277), (0.983, 3.351), (0.995, 3.418), (1.0, 3.6)),
        ),
        nominal=3.2,
        charge_voltage=3.6,
        cutoff=3.0,
        restart=3.15,
        resistance=0.15,
        leak=0.025,
        coldest=0.0,
    ),
    "lead-acid": Chemistry(
        curve=((0.0, 1.9), (1.0, 2.15)),
        nominal=2.0,
        charge_voltage=2.4,
        cutoff=1.95,
        restart=2.1,
        resistance=0.15,
        leak=0.05,
        coldest=-10.0,
        usual_cells=6,
    ),
}
KINDS = (CAPACITOR, *CHEMISTRIES)


@dataclass(frozen=True, kw_only=True)
class Store:
    """``capacity`` is in F or in Ah, voltages are in V, ``resistance`` in Ω and ``leak`` in A.

    ``start`` is its open-circuit voltage at first. The demand is cut off below ``cutoff``, and
    comes back at ``restart``. A capacitor with no ``charge_voltage`` is never full.
    """

    kind: str
    capacity: float
    start: float
    cells: int = 1
    resistance: float = 0.0
    charge_voltage: float | None = None
    cutoff: float = 0.0
    restart: float = 0.0
    leak: float = 0.0

    @property
    def chemistry(self) -> Chemistry | None:
        return CHEMISTRIES.get(self.kind)

    @property
    def title(self) -> str:
        if not self.chemistry:
            return f"a capacitor of {engineering(self.capacity, 'F')}"
        cells = f"{self.cells} cells" if self.cells > 1 else "1 cell"
        return f"a {self.kind} battery of {cells} and {engineering(self.capacity, 'Ah')}"

    @property
    def full_charge(self) -> float:
        """In C."""
        if self.chemistry:
            return 3600 * self.capacity
        return self.capacity * (self.charge_voltage or math.inf)

    @property
    def usual_leak(self) -> float:
        """In A."""
        return self.chemistry.leak * self.full_charge / _MONTH if self.chemistry else 0.0

    def scaled(self, factor: float) -> Store:
        """As so many of it in parallel."""
        capacity, leak = factor * self.capacity, factor * self.leak
        return replace(self, capacity=capacity, leak=leak, resistance=self.resistance / factor)

    def energy_at(self, charge: float) -> float:
        """In J, above empty."""
        knots = self.curve()[0]
        charges = np.array([0.0, *knots[(knots > 0) & (knots < charge)], charge])
        volts = np.interp(charges, *self.curve())
        return float(np.diff(charges) @ (volts[1:] + volts[:-1]) / 2)

    def curve(self) -> tuple[Array, Array]:
        """Charges in C, and the open-circuit voltage at each. Both rise."""
        if not (cell := self.chemistry):
            volts = np.array([0.0, 1e6])
            return self.capacity * volts, volts
        ends = [(_DEAD, 0.0), *cell.curve, (_MOST, _OVERCHARGED * cell.charge_voltage)]
        shares, volts = np.array(ends).T
        return shares * self.full_charge, volts * self.cells

    def charge_at(self, voltage: float) -> float:
        charges, volts = self.curve()
        return float(np.interp(voltage, volts, charges))

    def voltage_at(self, charge: float) -> float:
        return float(np.interp(charge, *self.curve()))
