"""Each command's own options. Nothing heavy is imported here."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .options import Options, group, option, options_of
from .syntax import (
    CONDITIONS,
    DEMANDS,
    NUMBER,
    PATH,
    PATHS,
    SECONDS,
    SETTINGS,
    SWITCH,
    TEXTS,
    WHOLE,
    in_unit,
)

File = str | os.PathLike[str]
_ABOVE_ZERO, _FROM_ZERO, _TIME_LIMIT = (1e-15, 1e12), (0, math.inf), (1e-3, 1e6)


def _measure(label: str, help: str, unit: str, within: Any = _ABOVE_ZERO, **more: Any) -> Any:
    syntax = SECONDS if unit == "s" else in_unit(unit)
    return option(label, help, syntax, unit, within=within, **more)


def _as_in(declaring: type[Any], name: str, help: str = "", **changes: Any) -> Any:
    """An option that another command has too."""
    declared = options_of(declaring)[name]
    option = replace(declared, help=help or declared.help, **changes)
    return field(default=option.default, metadata={"option": option})


@group
class Cases:
    """cases and requirements"""

    at: Sequence[Sequence[float | str] | Mapping[str, float]] = option(
        "Cases",
        "a case's irradiance and cell temperature, as in 800,45 or 200lux,25; or a multimeter's "
        "reading, as in isc=20mA,voc=4.7",
        CONDITIONS,
        "W/m², °C",
        placeholder="G,T",
        otherwise="the design corners",
    )
    require: Sequence[str] = option(
        "Requirements",
        "a requirement on a figure, a part or a .meas, as in voltage_max<=35 or L1.power<=2",
        TEXTS,
        placeholder="'NAME<=VALUE'",
    )
    weighted: bool = option(
        "Weighted efficiencies", "give the European and CEC weighted efficiencies", SWITCH
    )
    worst_case: bool = option(
        "Strongest and weakest panel", "also run the strongest and the weakest panel", SWITCH
    )
    settle: float | None = _measure(
        "Results from", "time from which figures are taken", "s", _FROM_ZERO, otherwise="half way"
    )
    jobs: int | None = option(
        "Cases at a time", "cases at a time", WHOLE, within=(1, 256), otherwise="one per core"
    )


@group
class Parts:
    """reading the netlist"""

    dialect: str | None = option(
        "Dialect",
        "spice, ltspice, pspice or xyce",
        placeholder="NAME",
        choices=dict.fromkeys(("spice", "ltspice", "pspice", "xyce"), ""),
        otherwise="detected",
    )
    library: Sequence[File] = option(
        "Library", "a folder of symbols and parts, such as LTspice's lib", PATHS, placeholder="DIR"
    )
    generic_parts: bool = option(
        "Generic parts",
        "use typical diodes and transistors, and ideal op-amps, for those that are missing",
        SWITCH,
    )


@group
class Circuit:
    """circuit"""

    replace: Sequence[str] = option(
        "The panel replaces",
        "the element that the panel replaces",
        TEXTS,
        placeholder="ELEMENT",
        otherwise="what looks like one",
    )
    hold: Sequence[str] = option(
        "Held stores",
        "a capacitor that keeps its starting voltage, as a battery does",
        TEXTS,
        placeholder="ELEMENT",
    )
    load: Sequence[str] = option(
        "Load",
        "the parts that take the output, for the efficiency",
        TEXTS,
        placeholder="ELEMENT[,...]",
        otherwise="the one clear battery or load",
    )
    loop: str | None = option(
        "Loop",
        "a voltage source in a control loop, with its positive node on the controller's side",
        placeholder="SOURCE",
    )
    plot: Sequence[str] = option(
        "Plotted signals",
        "signals to draw, as in v(out),i(L1),D1.power",
        TEXTS,
        placeholder="'SIGNAL,...'",
    )
    waveforms: bool = option("Save the waveforms", "write each case's waveforms as CSV", SWITCH)
    param: Sequence[str] = option(
        "Parameters",
        "set or step a parameter of the deck, as in cin=220u,470u",
        SETTINGS,
        placeholder="NAME=VALUE[,...]",
    )
    quick: bool = option("Quick", "run each case once, and do not confirm its results", SWITCH)
    analysis: str | None = option(
        "Analysis",
        "a .tran, .dc, .op or .ac to run",
        placeholder="CARD",
        otherwise="the deck's own",
    )
    max_steps: int = option(
        "Most steps", "the most values of .step to run", WHOLE, within=(1, 10_000), default=50
    )
    simulator: str = option(
        "Run in", "ngspice, or your own ltspice", placeholder="NAME", default="ngspice"
    )
    results: File | None = option(
        "Run in: nothing",
        "a folder with the .raw and .log files of cases that you ran yourself",
        PATH,
        placeholder="DIR",
    )
    timeout: float = _measure(
        "Time limit", "time limit of each case, at each time step", "s", _TIME_LIMIT, default=600.0
    )


@group
class Controller:
    """controller"""

    rate: float | None = _measure(
        "Rate",
        "calls of the controller in a second; for a sketch, points of its trace",
        "Hz",
        (1e-4, 1e7),
        otherwise=100.0,
    )
    output: str = option(
        "Output", "what it returns: voltage, current or duty", placeholder="KIND", default="voltage"
    )
    duration: float | None = _measure(
        "Duration", "length of a steady case", "s", otherwise="60, or until it settles"
    )
    board: File | None = option(
        "Board", "for a sketch: a TOML file that says what each pin is", PATH, placeholder="FILE"
    )
    waveforms: bool = _as_in(Circuit, "waveforms")
    include: Sequence[File] = option(
        "Headers", "a folder of C headers", PATHS, placeholder="DIR", short_flag="-I"
    )
    define: Sequence[str] = option(
        "Macros", "a C macro", TEXTS, placeholder="NAME=VALUE", short_flag="-D"
    )
    timeout: float = _measure("Time limit", "time limit of one call", "s", _TIME_LIMIT, default=5.0)


@group
class Plant:
    """plant"""

    input_capacitance: float | None = _measure(
        "Input capacitance", "input capacitor", "F", _FROM_ZERO, otherwise="1 ms x Isc / Voc"
    )
    lag: float | None = _measure(
        "Lag", "time constant of the inner loop", "s", _FROM_ZERO, otherwise=1e-3
    )
    converter: str | None = option("Converter", "buck or boost", placeholder="KIND")
    battery: float | None = _measure("Battery", "the voltage of an ideal battery", "V")
    duty_steps: int | None = option(
        "Duty steps", "the PWM's counts in a period", WHOLE, within=(1, 2**32)
    )
    adc_bits: int | None = option(
        "ADC bits", "resolution of both measurements", WHOLE, within=(1, 32)
    )
    voltage_range: float | None = _measure(
        "Voltage range", "the ADC's full scale", "V", otherwise="1.25 x Voc"
    )
    current_range: float | None = _measure(
        "Current range", "the ADC's full scale", "A", otherwise="1.5 x Isc"
    )
    voltage_noise: float | None = _measure("Noise", "rms noise before the ADC", "V", _FROM_ZERO)
    current_noise: float | None = _measure("Noise", "rms noise before the ADC", "A", _FROM_ZERO)
    seed: int = option("Seed", "seed of the noise", WHOLE, within=(0, 2**32), default=0)


@group
class Converter:
    """the whole converter; any of these, a store or a demand asks for it"""

    inductance: float | None = _measure("Inductance", "inductor", "H", otherwise="for 30 % ripple")
    switching_frequency: float | None = _measure(
        "Switching frequency", "switching frequency", "Hz", (1.0, 1e9), otherwise=50e3
    )
    rectifier: str | None = option(
        "Rectifier", "diode or synchronous", placeholder="KIND", otherwise="diode"
    )
    converter_resistance: float | None = _measure(
        "Resistance",
        "of the inductor and one switch, in series",
        "Ω",
        _FROM_ZERO,
        placeholder="OHM",
        otherwise="for 1 % loss",
    )
    diode_drop: float | None = _measure("Diode drop", "diode's drop", "V", (0, 10), otherwise=0.4)
    output_capacitance: float | None = _measure(
        "Output capacitance", "output capacitor", "F", otherwise="1 ms x its current / voltage"
    )
    float_voltage: float | None = _measure(
        "Float voltage", "a lower voltage that the controller may hold", "V"
    )
    charge_current: float | None = _measure(
        "Charge current", "the output current to which the controller limits", "A"
    )


@group
class Storage:
    """store and demand"""

    storage: str | None = option(
        "Store",
        "capacitor, li-ion, lifepo4 or lead-acid",
        placeholder="KIND",
        choices=dict.fromkeys(("capacitor", "li-ion", "lifepo4", "lead-acid"), ""),
    )
    capacity: str | None = option("Capacity", "its size, as in 5F or 2Ah", placeholder="SIZE")
    storage_cells: int | None = option(
        "Store's cells",
        "its cells in series",
        WHOLE,
        within=(1, 1000),
        otherwise="1, or 6 of lead-acid",
    )
    start: str | None = option(
        "Start", "its charge at first, as in 50% or 2V", placeholder="PCT|V", otherwise="50% or 0V"
    )
    storage_resistance: float | None = _measure(
        "Store's resistance", "a battery's resistance", "Ω", _FROM_ZERO, placeholder="OHM"
    )
    charge_voltage: float | None = _measure(
        "Charge voltage", "the voltage at which it is full", "V", otherwise="the chemistry's"
    )
    demand: Sequence[File] = option(
        "Demand",
        "as in 60uA, 2mW, 220ohm or '20mA for 1s every 10min', or a table; they add up",
        DEMANDS,
        placeholder="LOAD",
    )
    cutoff: float | None = _measure(
        "Cut-off", "the demand stops below it", "V", _FROM_ZERO, otherwise="the chemistry's"
    )
    restart: float | None = _measure(
        "Restart", "the demand comes back at it", "V", _FROM_ZERO, otherwise="a little higher"
    )


@group
class Keeping:
    """budget"""

    charger: Any = option(
        "Charger",
        "diode, mppt or voc-fraction; a table of efficiencies; your circuit, or its saved table",
        PATH,
        placeholder="CHARGER",
        default="mppt",
    )
    leak: float | None = _measure(
        "Leak", "the store's own discharge", "A", _FROM_ZERO, otherwise="the chemistry's"
    )
    storage_temperature: float | None = option(
        "Store's temperature",
        "the battery's, which decides if it can charge",
        NUMBER,
        "°C",
        within=(-100, 150),
        otherwise="the air's",
    )
    find: str | None = option(
        "Find",
        "the smallest storage, the fewest panels or the largest demand that lasts",
        placeholder="WHAT",
        choices=dict.fromkeys(("storage", "panels", "demand"), ""),
    )
    no_weakest: bool = option("Skip the weakest panel", "run the model's own panel only", SWITCH)
    require: Sequence[str] = _as_in(Cases, "require", "a requirement, as in uptime_pct>=100")
    waveforms: bool = _as_in(Circuit, "waveforms")
    jobs: int | None = _as_in(Cases, "jobs", "points of a circuit at a time")


@group
class PlainCharger:
    """a charger that is no circuit"""

    diode_drop: float | None = _as_in(Converter, "diode_drop", otherwise=0.3)
    efficiency: float | None = option(
        "Efficiency", "of a tracker", NUMBER, "%", within=(1.5, 100), otherwise=90.0
    )
    voc_fraction: float | None = option(
        "Fraction of Voc", "where it holds the panel", NUMBER, within=(0.05, 0.99), otherwise="0.8"
    )
    quiescent: float | None = _measure(
        "Quiescent current",
        "what it takes from the store",
        "A",
        _FROM_ZERO,
        otherwise="500n for voc-fraction",
    )
    cold_start: float | None = _measure(
        "Cold start below",
        "the store's voltage that it needs to work well",
        "V",
        _FROM_ZERO,
        otherwise="1.73 for voc-fraction",
    )
    cold_start_voltage: float | None = _measure(
        "Cold start from",
        "the panel's voltage that it needs until then",
        "V",
        _FROM_ZERO,
        otherwise=0.6,
    )
    cold_start_power: float | None = _measure(
        "Cold start from",
        "the panel's power that it needs until then",
        "W",
        _FROM_ZERO,
        otherwise=15e-6,
    )
    cold_start_efficiency: float | None = option(
        "Cold efficiency", "its efficiency until then", NUMBER, "%", within=(0, 100), otherwise=5.0
    )


@group
class BudgetCircuit:
    """your circuit as the charger"""

    load: Sequence[str] = _as_in(
        Circuit, "load", "the parts whose place the store and the demand take", otherwise=""
    )
    replace: Sequence[str] = _as_in(Circuit, "replace")
    param: Sequence[str] = _as_in(Circuit, "param", "set a parameter of the deck")
    analysis: str | None = _as_in(Circuit, "analysis", "a .tran to run")
    timeout: float = _as_in(Circuit, "timeout", "time limit of each steady state", default=60.0)


@group
class Pins:
    """the panel's netlist"""

    subckt: str | None = option(
        "Subcircuit", "which subcircuit", placeholder="NAME", otherwise="the first that is a panel"
    )
    pins: str | None = option(
        "Pins", "the positive and the negative pin, or a flat deck's nodes", placeholder="P,N"
    )
    light: str | None = option(
        "Irradiance input",
        "the irradiance pin or parameter: W/m2, suns, percent, mW/cm2",
        placeholder="NAME[:UNIT]",
    )
    heat: str | None = option(
        "Temperature input", "that of the temperature, in C or K", placeholder="NAME[:UNIT]"
    )


@dataclass(frozen=True, kw_only=True)
class CheckOptions(Parts, Circuit, Cases, Options):
    """All that ``check`` takes beside its deck, its panel and its light."""


@dataclass(frozen=True, kw_only=True)
class MpptOptions(Storage, Converter, Plant, Controller, Cases, Options):
    """All that ``mppt`` takes beside its controller, its panel and its light."""


@dataclass(frozen=True, kw_only=True)
class BudgetOptions(Parts, BudgetCircuit, PlainCharger, Storage, Keeping, Options):
    """All that ``budget`` takes beside its panel and its profile."""


@dataclass(frozen=True, kw_only=True)
class ValidateOptions(Parts, Pins, Options):
    """How ``validate`` finds the panel in a netlist."""


@dataclass(frozen=True, kw_only=True)
class BuildOptions(Options):
    """report"""

    no_plots: bool = option("No plots", "skip the plots", SWITCH)
