"""A measured I-V curve."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from . import bounds
from .errors import InputError
from .notes import Kind, as_notes
from .physics.numerics import Array

MIN_POINTS = 5


@dataclass(frozen=True, eq=False)
class Curve:
    """Points in V and A, generation positive, kept in order of rising voltage.

    ``temperature`` is the cell's in °C, ``irradiance`` is in W/m² (0 for a dark curve), and
    ``external_resistance`` is a known resistor in ohm between the device and the instrument.
    ``notes`` say what a reader did with the file.
    """

    voltage: Array
    current: Array
    temperature: float | None = None
    irradiance: float | None = None
    cells_in_series: int | None = None
    external_resistance: float = 0.0
    name: str = "curve"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        try:
            voltage, current = (np.array(x, dtype=float) for x in (self.voltage, self.current))
        except (TypeError, ValueError) as error:
            raise InputError("voltage and current must be lists of numbers.", "voltage") from error
        if voltage.ndim != 1 or voltage.shape != current.shape:
            raise InputError("voltage and current must be lists of the same length.", "current")
        if not (np.all(np.abs(voltage) < 1e9) and np.all(np.abs(current) < 1e9)):
            raise InputError("voltage and current must be finite; drop the others.", "current")
        order = np.lexsort((-current, voltage))
        voltage, current = voltage[order], current[order]
        if np.count_nonzero(np.diff(voltage)) + 1 < MIN_POINTS:
            message = (
                f"A curve needs at least {MIN_POINTS} different voltages to determine 5 parameters."
            )
            raise InputError(message, "voltage")
        voltage.flags.writeable = current.flags.writeable = False
        resistance = bounds.number(self.external_resistance, "external_resistance", 0)
        object.__setattr__(self, "voltage", voltage)
        object.__setattr__(self, "current", current)
        object.__setattr__(self, "external_resistance", resistance)
        object.__setattr__(self, "notes", as_notes(self.notes, Kind.READ))
        for field, check in (
            ("temperature", bounds.temperature),
            ("irradiance", bounds.irradiance),
            ("cells_in_series", bounds.count),
        ):
            if getattr(self, field) is not None:
                object.__setattr__(self, field, check(getattr(self, field), field))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)
        )

    def __hash__(self) -> int:
        return hash(self.current.tobytes())

    @property
    def isc(self) -> float:
        """The current at 0 V, or at the nearest measured voltage."""
        return float(np.interp(0.0, self.voltage, self.current))

    @property
    def is_dark(self) -> bool:
        """Whether the device delivers no power to speak of."""
        if self.irradiance == 0:
            return True
        delivered = np.max(self.current * self.voltage * (self.voltage > 0))
        return bool(delivered <= 2e-4 * np.max(np.abs(self.current)) * self.voltage[-1])

    def translated(
        self,
        irradiance: float,
        temperature: float,
        *,
        alpha_isc: float,
        beta_voc: float,
        resistance_series: float,
        kappa: float = 0.0,
    ) -> Curve:
        """Move the curve to other conditions by IEC 60891, procedure 1.

        ``alpha_isc`` is in A/K, ``beta_voc`` in V/K, the resistance in ohm, ``kappa`` in ohm/K.
        """
        if not self.irradiance or self.temperature is None:
            message = "To be translated, a light curve needs its own irradiance and temperature."
            raise InputError(message, "irradiance")
        rise = temperature - self.temperature
        shift = self.isc * (irradiance / self.irradiance - 1) + alpha_isc * rise
        current = self.current + shift
        voltage = self.voltage - resistance_series * shift + (beta_voc - kappa * current) * rise
        note = (
            f"Translated from {self.irradiance:g} W/m² and {self.temperature:g} °C by IEC 60891, "
            f"procedure 1: alpha {alpha_isc:.4g} A/K, beta {beta_voc:.4g} V/K, Rs "
            f"{resistance_series:.4g} ohm, kappa {kappa:g} ohm/K."
        )
        return replace(
            self,
            voltage=voltage,
            current=current,
            irradiance=irradiance,
            temperature=temperature,
            notes=(*self.notes, note),
        )
