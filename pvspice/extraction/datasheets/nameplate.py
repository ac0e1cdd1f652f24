"""The ideality of a nameplate: the one that loses in low light what modules of its kind lose.

Among the exact solutions, a lower ideality has more series resistance and less fall of Voc, and
both favour low light. The nameplate's own knee has a small say.
"""

from __future__ import annotations

import numpy as np

from pvspice.model.datasheet.ratings import LOW_IRRADIANCE
from pvspice.model.physics.numerics import Array

from .family import Family
from .inputs import Columns
from .translation_fit import light_law

OWN_SAY = 0.15  # its rank correlation with the measured efficiency is between 0 and 0.2
IDEALITIES = (0.95, 1.4)  # per junction


def wanted_scale(columns: Columns, family: Family, cap: Array) -> Array:
    """The modified ideality A of each sheet, before the knee caps it."""
    junctions = columns.junction_voltage
    usual = np.array([one.usual_efficiency or np.nan for one in columns.inputs])
    if np.isnan(usual).all():
        return np.asarray(columns.ideality * junctions)
    sun = LOW_IRRADIANCE / np.array([one.sheet.reference_irradiance for one in columns.inputs])

    def efficiency(ideality: Array) -> Array:
        wanted = ideality * junctions
        chosen = np.clip(wanted, family.lowest, cap)
        diode = family.member(chosen)
        law = light_law(columns, diode, np.maximum(wanted / chosen - 1, 0.0))
        dim = law.apply(diode, columns.tref, sun, 0.0)
        current, voltage = dim.max_power_point(dim.voltage(0.0))
        return np.asarray(100 * current * voltage / (sun * columns.points.pmp))

    with np.errstate(all="ignore"):
        own = efficiency(columns.ideality)
        target = usual + OWN_SAY * (own - usual)
        # The efficiency is close to a straight line, whose slope is some 17 points for each unit.
        trial = np.clip(columns.ideality + (own - target) / 17, *IDEALITIES)
        slope = (efficiency(trial) - own) / (trial - columns.ideality)
        found = np.clip(columns.ideality + (target - own) / slope, *IDEALITIES)
    return np.asarray(np.where(np.isfinite(found), found, columns.ideality) * junctions)
