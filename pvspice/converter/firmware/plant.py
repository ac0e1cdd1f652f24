"""What stands between the controller and the panel: the ADC and an averaged converter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pvspice.model import bounds
from pvspice.model.array.capacitance import wafers_of
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.units import engineering

OUTPUTS = ("voltage", "current", "duty")
CONVERTERS = ("buck", "boost")
_CHARGING_TIME = 1e-3  # s, in which Isc charges the assumed input capacitance to Voc
_BATTERY_OVER_VMP = {"buck": 0.5, "boost": 2.0}
_VOLTAGE_RANGE, _CURRENT_RANGE = 1.25, 1.5  # times Voc and Isc
_NEGLIGIBLE = 0.02  # of the lag, or of the time between calls
_NEEDS_DUTY = ("converter", "battery", "duty_steps")


@dataclass(frozen=True, kw_only=True)
class Plant:
    """In Hz, V, A, F and s. Noise is an rms value. A range, bits or steps of None is unlimited."""

    rate: float
    output: str
    input_capacitance: float
    lag: float
    converter: str | None = None
    battery: float | None = None
    duty_steps: int | None = None
    adc_bits: int | None = None
    voltage_range: float | None = None
    current_range: float | None = None
    voltage_noise: float = 0.0
    current_noise: float = 0.0
    seed: int = 0


def charge_caveats(model: Model, plant: Plant, has_moving_shade: bool) -> list[str]:
    """In shade, each section's charge moves on its own. The plant has one voltage for them all."""
    layout, module = model.layout, model.module_at()
    if not (layout.has_capacitance and (layout.is_shaded or has_moving_shade)):
        return []
    points, farads = module.key_points(), layout.capacitance
    if layout.stored_charge:
        wafers = wafers_of(model.lit_datasheet("A stored charge"))
        volts = np.linspace(0, points.voc, 200)
        farads = float(np.mean(wafers.capacitance(module, volts, model.reference_temperature)))
    seconds = farads * points.voc / points.isc
    if seconds < _NEGLIGIBLE * max(plant.lag, 1 / plant.rate):
        return []
    return [
        f"The panel's own charge takes {engineering(seconds, 's', 2)} to build up. In shade the "
        "plant only approximates such fast changes; confirm them with `pvspice check`."
    ]


def plant_for(
    model: Model, given: Mapping[str, Any], usual: Mapping[str, Any]
) -> tuple[Plant, list[str]]:
    """The plant from the ``given`` fields, and what was assumed. ``usual`` has a rate and a lag."""
    values, rated, assumed = dict(given), model.uniform_at().key_points(), []
    if (output := values["output"]) not in OUTPUTS:
        message = f'`output` is "{output[:40]}"; choose from {", ".join(OUTPUTS)}.'
        raise InputError(f"{message} The folder is `folder`.", "output")
    for name in _NEEDS_DUTY:
        if name in values and output != "duty":
            raise InputError(f"`{name}` needs `output=duty`.", name)

    def assume(name: str, value: float, unit: str, meaning: str) -> None:
        if name not in values:
            values[name] = float(f"{value:.2g}")
            assumed.append(f"{meaning} {engineering(values[name], unit)} (`{name}`)")

    assume("rate", usual["rate"], "Hz", "a rate of")
    farads = _CHARGING_TIME * rated.isc / rated.voc
    assume("input_capacitance", farads, "F", "an input capacitance of")
    assume("lag", usual["lag"], "s", "a lag of")
    if output == "duty":
        if "converter" not in values:
            values["converter"] = "boost" if values.get("battery", 0) > rated.vmp else "buck"
            assumed.append(f"a {values['converter']} converter (`converter`)")
        ratio = _BATTERY_OVER_VMP[bounds.choice(values["converter"], "converter", CONVERTERS)]
        assume("battery", ratio * rated.vmp, "V", "a battery of")
    if "adc_bits" in values:
        assume("voltage_range", _VOLTAGE_RANGE * rated.voc, "V", "an ADC range of")
        assume("current_range", _CURRENT_RANGE * rated.isc, "A", "an ADC range of")
    plant = Plant(**values)
    if not (plant.adc_bits or plant.voltage_noise or plant.current_noise):
        assumed.append("exact measurements (`adc_bits`, `voltage_noise`, `current_noise`)")
    if not model.layout.has_capacitance:
        assumed.append("no capacitance in the panel (`capacitance=auto`)")
    return plant, [f"The plant has {'; '.join(assumed)}."] if assumed else []
