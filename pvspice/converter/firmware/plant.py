"""What stands between the controller and the panel: the ADC and an averaged converter."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pvspice.model import bounds
from pvspice.model.array.capacitance import wafers_of
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.units import engineering

OUTPUTS = ("voltage", "current", "duty")
CONVERTERS = ("buck", "boost")
_RATE, _LAG = 100.0, 1e-3  # Hz and s
_CHARGING_TIME = 1e-3  # s, in which Isc charges the assumed input capacitance to Voc
_BATTERY_OVER_VMP = {"buck": 0.5, "boost": 2.0}
_VOLTAGE_RANGE, _CURRENT_RANGE = 1.25, 1.5  # times Voc and Isc
_NEGLIGIBLE = 0.02  # of the lag, or of the time between calls
_NEEDS_DUTY = ("converter", "battery", "duty_steps")


@dataclass(frozen=True)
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
    model: Model,
    output: str,
    converter: str | None,
    seed: int,
    **given: float | None,
) -> tuple[Plant, list[str]]:
    """The plant from the ``given`` numbers, and what was assumed for those that are None."""
    if output not in OUTPUTS:
        message = (
            f'--output is "{output[:40]}"; choose from {", ".join(OUTPUTS)}. The folder is -o.'
        )
        raise InputError(message, "output")
    for name in _NEEDS_DUTY if output != "duty" else ():
        if {**given, "converter": converter}[name] is not None:
            raise InputError(f"--{name.replace('_', '-')} needs --output duty.", name)
    rated, assumed = model.uniform_at().key_points(), []

    def optional(name: str) -> float | None:
        return None if given[name] is None else bounds.positive(given[name], name)

    def usual(name: str, value: float, unit: str, meaning: str, may_be_zero: bool = False) -> float:
        if given[name] is not None:
            return 0.0 if may_be_zero and given[name] == 0 else bounds.positive(given[name], name)
        value = float(f"{value:.2g}")
        assumed.append(f"{meaning} {engineering(value, unit)} (--{name.replace('_', '-')})")
        return value

    def whole(name: str, most: int) -> int | None:
        return None if given[name] is None else bounds.count(given[name], name, 1, most)

    rate = bounds.number(usual("rate", _RATE, "Hz", "a rate of"), "rate", 1e-4, 1e7)
    farads = _CHARGING_TIME * rated.isc / rated.voc
    farads = usual("input_capacitance", farads, "F", "an input capacitance of", True)
    lag, battery = usual("lag", _LAG, "s", "a lag of", True), optional("battery")
    if output == "duty":
        if converter is None:
            converter = "boost" if battery and battery > rated.vmp else "buck"
            assumed.append(f"a {converter} converter (--converter)")
        ratio = _BATTERY_OVER_VMP[bounds.choice(converter, "converter", CONVERTERS)]
        battery = usual("battery", ratio * rated.vmp, "V", "a battery of")
    volts, amps = optional("voltage_range"), optional("current_range")
    if bits := whole("adc_bits", 32):
        volts = usual("voltage_range", _VOLTAGE_RANGE * rated.voc, "V", "an ADC range of")
        amps = usual("current_range", _CURRENT_RANGE * rated.isc, "A", "an ADC range of")
    noise = [bounds.number(given[key] or 0, key, 0) for key in ("voltage_noise", "current_noise")]
    if not (bits or any(noise)):
        assumed.append("exact measurements (--adc-bits, --voltage-noise, --current-noise)")
    if not model.layout.has_capacitance:
        assumed.append("no capacitance in the panel (--capacitance auto)")
    plant = Plant(
        rate,
        output,
        farads,
        lag,
        converter,
        battery,
        whole("duty_steps", 2**32),
        bits,
        volts,
        amps,
        noise[0],
        noise[1],
        bounds.count(seed, "seed", 0, 2**32),
    )
    return plant, [f"The plant has {'; '.join(assumed)}."] if assumed else []
