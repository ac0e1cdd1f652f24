"""The request: everything that describes a job, with each option declared once.

Flags, the page's fields and the command that the page shows all come from these declarations.
Nothing heavy is imported here, so that ``--help`` is quick.
"""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pvspice.model.physics.irradiance import LAMPS

from . import syntax
from .options import Options, group, option, options_of
from .syntax import COEFFICIENT, NUMBER, ONE_OR_EACH, PAIR, PATH, QUANTITY, SWITCH

if TYPE_CHECKING:
    from pvspice.model.curve import Curve
    from pvspice.model.datasheet.radiation import Dose
    from pvspice.model.datasheet.ratings import Datasheet, Row
    from pvspice.model.module import Model
    from pvspice.readers.source import Readable

    from .resolve import ProfileSource

Quantity = float | str | None  # a number in the option's unit, or text with a unit of its own
PerCurve = float | Sequence[float] | None
METHOD_CHOICES = {
    "auto": "exact at the ratings, with the ideality that suits the technology",
    "cubas": "exact at the ratings, for an ideality that you give (else 1.3)",
    "cubas-slope": "a closed form from the slope at short circuit",
    "graphical": "from both end slopes of the plotted curve; Vmp can be 2 % off",
    "el-tayyan": "five simultaneous equations; the result depends on the start value",
}
LAW_CHOICES = {
    "datasheet": "follows the stated coefficients, and measured low-light behaviour",
    "desoto": "De Soto's equations, as in pvlib and SAM, for comparison with them",
}
TARGET_CHOICES = {
    "spice": "SPICE (ngspice)",
    "pspice": "PSpice",
    "xyce": "Xyce",
    "ltspice": "LTspice",
    "spice-fixed": "SPICE, one condition",
    "xcos": "Xcos",
    "plecs": "PLECS",
    "simscape": "Simscape",
    "kicad": "KiCad",
    "c": "C99",
    "table": "Table for an array simulator",
    "selftest": "Self-test decks",
}
PROFILE_CHOICES = {
    "steps": "five levels of irradiance, a second each",
    "sunrise": "from dark to noon in six hours, warming as it goes",
    "en50530": "the ramps of the dynamic test of EN 50530",
    "shadow": "a shadow that passes along the string in a minute",
    "indoor": "300 lux for 10 hours on working days, for a year; or as in indoor:500lux,8h",
}


def _percent(label: str, help: str, flag: str) -> Any:
    return option(label, help, NUMBER, "%", flag=flag)


@group
class Ratings:
    """datasheet values, which replace or override a file's"""

    name: str | None = option("Name", "module name; the subcircuit is named after it")
    isc: Quantity = option("Isc", "short-circuit current", QUANTITY, "A")
    voc: Quantity = option("Voc", "open-circuit voltage", QUANTITY, "V")
    imp: Quantity = option("Imp", "current at maximum power", QUANTITY, "A")
    vmp: Quantity = option("Vmp", "voltage at maximum power", QUANTITY, "V")
    cells_in_series: Quantity = option(
        "Cells in series", "cells in series", QUANTITY, flag="--cells"
    )
    technology: str | None = option("Technology", "such as mono, multi, TOPCon, HJT, CdTe, a-Si")
    alpha_isc_pct: Quantity = option(
        "α Isc",
        "Isc coefficient with its unit: 0.04%/K, 3.18mA/K",
        COEFFICIENT,
        "%/K",
        flag="--alpha-isc",
    )
    beta_voc_pct: Quantity = option(
        "β Voc",
        "Voc coefficient with its unit: -0.33%/K, -123mV/K, -2.1mV/K/cell",
        COEFFICIENT,
        "%/K",
        flag="--beta-voc",
    )
    gamma_pmp_pct: Quantity = option(
        "γ Pmp", "Pmp coefficient with its unit: -0.41%/K", COEFFICIENT, "%/K", flag="--gamma-pmp"
    )
    alpha_imp_pct: Quantity = option(
        "α Imp", "Imp coefficient with its unit", COEFFICIENT, "%/K", flag="--alpha-imp"
    )
    beta_vmp_pct: Quantity = option(
        "β Vmp", "Vmp coefficient with its unit", COEFFICIENT, "%/K", flag="--beta-vmp"
    )
    pmp: Quantity = option("Rated Pmp", "rated power; checked against Imp x Vmp", QUANTITY, "W")
    reference_temperature: Quantity = option(
        "Rated temperature", "cell temperature of the ratings (default 25)", QUANTITY, "°C"
    )
    reference_irradiance: Quantity = option(
        "Rated irradiance",
        "irradiance of the ratings (default 1000); indoors, as in 200lux",
        QUANTITY,
        "W/m²",
    )
    noct: Quantity = option("NOCT", "NOCT or NMOT", QUANTITY, "°C")
    relative_efficiency_200_pct: Quantity = option(
        "Efficiency at 200 W/m²",
        "efficiency at 200 W/m2, in % of the rated one, such as 96.5",
        QUANTITY,
        "%",
        flag="--relative-efficiency-200",
    )
    isc_noct: Quantity = option("Isc at NOCT", "Isc at NOCT and 800 W/m2", QUANTITY, "A")
    voc_noct: Quantity = option("Voc at NOCT", "Voc at NOCT", QUANTITY, "V")
    imp_noct: Quantity = option("Imp at NOCT", "Imp at NOCT", QUANTITY, "A")
    vmp_noct: Quantity = option("Vmp at NOCT", "Vmp at NOCT", QUANTITY, "V")
    pmp_noct: Quantity = option("Pmp at NOCT", "Pmp at NOCT", QUANTITY, "W")
    ideality: Quantity = option(
        "Ideality per cell", "ideality factor per cell, in place of the automatic choice", QUANTITY
    )
    slope_sc: Quantity = option("Slope at Isc", "dI/dV at short circuit", QUANTITY, "A/V")
    slope_oc: Quantity = option("Slope at Voc", "dI/dV at open circuit", QUANTITY, "A/V")
    area: Quantity = option(
        "Area", "area of one cell, for a current density such as 17mA/cm2", QUANTITY, "cm²"
    )
    measured: bool = option(
        "Measured on this specimen",
        "the ratings were measured on this module, not taken from its label",
        SWITCH,
    )
    estimate: bool = option(
        "Estimate missing ratings", "fill in missing ratings from the technology", SWITCH
    )
    cells_in_parallel: Quantity = option(
        "Cells in parallel", "strings of cells in parallel; only stored", QUANTITY
    )
    bypass_diodes: Quantity = option(
        "Bypass diodes stated",
        "the datasheet's count, which `bypass` alone takes",
        QUANTITY,
        flag="--stated-bypass",
    )


@group
class Extraction:
    """reading and extraction"""

    method: str | None = option(
        "Method",
        f"{', '.join(METHOD_CHOICES)}; for curves least-squares, external-resistor",
        placeholder="M",
        choices=METHOD_CHOICES,
    )
    law: str | None = option(
        "Equations",
        "equations for irradiance and temperature: datasheet (default) or desoto",
        placeholder="LAW",
        choices=LAW_CHOICES,
    )
    encoding: str | None = option(
        "Encoding", "encoding of a text file, if it is not detected", placeholder="NAME"
    )
    catalogue: str | None = option("Catalogue", "a SAM module library to use for cec:NAME", PATH)


@group
class Evidence:
    """more data on the module"""

    module: str | None = option(
        "Module",
        "which module of a table: its name, its number or its watts, as in 410W",
        placeholder="NAME",
    )
    noct_row: Sequence[float] | None = option(
        "NOCT row",
        "the ratings at NOCT and 800 W/m2",
        syntax.KEY_POINTS,
        placeholder="ISC,VOC,IMP,VMP[,PMP]",
    )
    rows: Readable | Sequence[Row] | None = option(
        "Extra operating points",
        "a table of irradiance, temperature and key points, to refine the model",
        PATH,
    )
    predict: Readable | None = option(
        "Points to predict", "such a table, to compare with the model and not to fit", PATH
    )
    reading: str | None = option(
        "Readings",
        "values measured at another irradiance, as in 200lux,voc=2.8,isc=117uA",
        syntax.ITEMS,
        placeholder="LIGHT,voc=V",
    )
    lamp: str | None = option(
        "Lamp",
        f"the light source, to convert lux: {', '.join(LAMPS)} (default led; from 10,000 lux, "
        "daylight)",
        placeholder="KIND",
        choices=LAMPS,
    )
    lux_per_watt: float | None = option(
        "Lux for each W/m²", "lux that give the same current as 1 W/m2; in place of `lamp`", NUMBER
    )
    curve: Sequence[Readable | Curve] = option(
        "Curve", "a measured curve of this module", syntax.PATHS
    )


@group
class Measurement:
    """measured curves; a list gives one value for each"""

    temperature: PerCurve = option(
        "Curve's temperature",
        "cell temperature of the curve",
        ONE_OR_EACH,
        "°C",
        placeholder="C[,C]",
    )
    irradiance: PerCurve = option(
        "Curve's irradiance",
        "W/m2 of the curve, or as in 200lux; also of the files that hold one condition",
        syntax.LIGHTS,
        "W/m²",
        placeholder="G[,G]",
    )
    resistors: PerCurve = option(
        "Series resistor", "ohm in series with each curve", ONE_OR_EACH, "Ω", placeholder="R1,R2"
    )
    voltage_unit: str | None = option("Voltage unit", "V or mV", placeholder="UNIT")
    current_unit: str | None = option("Current unit", "A, mA, uA or mA/cm2", placeholder="UNIT")
    current_sign: str | None = option(
        "Photocurrent's sign",
        "sign of the photocurrent in the file",
        placeholder="positive|negative",
    )
    columns: Sequence[float] | None = option(
        "Columns of V and I", "column numbers, from 1", PAIR, placeholder="V,I"
    )
    sweep: str | None = option(
        "Sweep", "which sweep of several: a number, a title or all", placeholder="N"
    )
    ignore_stated: bool = option(
        "Ignore the file's key points",
        "do not compare the Isc, Voc and Pmax that a curve's file states",
        SWITCH,
    )
    all_points: bool = option("Fit all points", "also fit the points far beyond Voc", SWITCH)


@group
class Spread:
    """tolerances and ageing, which replace a file's; the worst cases assume the rest"""

    power_tolerance_low_pct: float | None = _percent(
        "Power sorting, low",
        "lower end of the power sorting, such as 0 or -3",
        "--power-tolerance-low",
    )
    power_tolerance_high_pct: float | None = _percent(
        "Power sorting, high", "upper end of the power sorting, such as 3", "--power-tolerance-high"
    )
    pmp_tolerance_pct: float | None = _percent(
        "Tolerance of Pmp", "measurement tolerance of Pmp, plus or minus", "--pmp-tolerance"
    )
    isc_tolerance_pct: float | None = _percent(
        "Tolerance of Isc", "tolerance of Isc, plus or minus", "--isc-tolerance"
    )
    voc_tolerance_pct: float | None = _percent(
        "Tolerance of Voc", "tolerance of Voc, plus or minus", "--voc-tolerance"
    )
    degradation_pct: float | None = _percent(
        "Yearly degradation", "loss of Pmp in each year", "--degradation"
    )
    first_year_degradation_pct: float | None = _percent(
        "First year's degradation", "loss of Pmp in the first year", "--first-year-degradation"
    )
    bifaciality_pct: float | None = _percent(
        "Bifaciality", "the rear side's power over the front's", "--bifaciality"
    )
    highest_rear_gain_pct: float | None = _percent(
        "Highest rear gain",
        "highest rear gain, for the worst cases (default a quarter of the bifaciality)",
        "--highest-rear-gain",
    )
    bifacial: bool = option("Bifacial", "the module takes light from behind too", SWITCH)
    radiation: str | Sequence[Dose] | None = option(
        "Remaining factors",
        "remaining factors of a space cell by fluence, as in 1e15,isc=0.91,voc=0.93,pmp=0.84",
        syntax.ITEMS,
        placeholder="FLUENCE,pmp=F",
    )


@group
class Service:
    """the module in service"""

    rear_gain: float | None = option(
        "Rear gain", "more current, from light on the rear side", NUMBER, "%"
    )
    age: float | None = option("Age", "years in service", NUMBER, "years", placeholder="YEARS")
    fluence: float | None = option(
        "Fluence",
        "fluence of 1 MeV electrons per cm2 on a space cell, such as 1e15",
        NUMBER,
        "e/cm²",
        placeholder="N",
    )


@dataclass(frozen=True, kw_only=True)
class Installation:
    """installation"""

    series: float | None = option("Modules in series", "modules in a string", NUMBER)
    parallel: float | None = option("Strings", "strings in parallel", NUMBER)
    bypass: float | str | None = option(
        "Bypass diodes per module",
        "bypass diodes per module; alone, the datasheet's count or 3",
        syntax.COUNT_OR_AUTO,
        alone="auto",
    )
    shading: Sequence[float] | Sequence[Sequence[float]] | None = option(
        "Irradiance on each section",
        "W/m2 on each module or substring; 27x1000,3x300 repeats, and a / starts the next string",
        syntax.PATTERNS,
        "W/m²",
        placeholder="G,G,...",
    )
    shade_cells: str | None = option(
        "Shaded cells",
        "W/m2 on single cells, as in 1-6:200,40:0; 2/1-6:200 is in the second module, and "
        "3/2/1-6:200 in that of the third string alone",
        syntax.ITEMS,
        placeholder="CELLS:G,...",
    )
    assemble: Sequence[int] | None = option(
        "Assemble from cells",
        "make one module of so many of the `source`, in series x in parallel",
        syntax.GRID,
        placeholder="36x1",
    )
    breakdown: float | None = option(
        "Cell breakdown", "reverse breakdown voltage of one cell", NUMBER, "V"
    )
    capacitance: float | str | None = option(
        "Capacitance",
        "capacitance of one module, such as 200n; auto adds the cells' stored charge",
        syntax.FARADS,
        "F",
    )
    half_cut: bool = option(
        "Half-cut", "each bypass diode spans two parallel strings of half cells", SWITCH
    )
    blocking_diode: bool = option("Blocking diode", "add a blocking diode to each string", SWITCH)
    bypass_voltage: float | None = option(
        "Bypass diode's drop",
        "forward voltage of a bypass diode at the rated current (default 0.5)",
        syntax.in_unit("V"),
        "V",
    )
    blocking_voltage: float | None = option(
        "Blocking diode's drop",
        "add blocking diodes with this forward voltage at the rated current (default 0.7)",
        syntax.in_unit("V"),
        "V",
    )


@group
class ProfileFile:
    """reading a profile's file"""

    day: str | None = option(
        "Day", "one day of the profile's file, as in 06-21 or 2024-06-21", placeholder="DATE"
    )
    span: str | None = option(
        "Span",
        "part of the file: two dates, clock times or seconds, as in 06-21,06-27 or 9:00,15:00",
        placeholder="FROM,TO",
    )
    profile_column: str | None = option(
        "Irradiance column",
        "the title of the file's irradiance column; or each, for one column per module or "
        "substring",
        placeholder="TITLE",
    )
    profile_unit: str | None = option(
        "Irradiance unit", "unit of that column, such as W/m2, lux or suns", placeholder="UNIT"
    )
    date_order: str | None = option(
        "Order of dates", "dmy or mdy, for dates such as 6/12/2024", placeholder="ORDER"
    )
    tilt: float | None = option(
        "Tilt",
        "of the panel from the horizontal, for a weather file",
        NUMBER,
        "°",
        placeholder="DEG",
    )
    azimuth: float | None = option(
        "Azimuth",
        "where the tilted panel faces: 90 is east, and 180 south",
        NUMBER,
        "°",
        placeholder="DEG",
        otherwise="the equator",
    )


@group
class OverTime:
    """irradiance and temperature over time"""

    profile: ProfileSource | None = option(
        "Profile",
        f"irradiance and temperature over time: {', '.join(PROFILE_CHOICES)}, a table or a "
        "weather file",
        PATH,
        placeholder="P",
        choices=PROFILE_CHOICES,
    )
    time_scale: float | None = option(
        "Time scale", "seconds of simulation for each second of the profile", NUMBER
    )


@group
class Targets(ProfileFile, OverTime):
    """export"""

    to: str | Sequence[str] = option(
        "Format",
        f"{', '.join(TARGET_CHOICES)}, or all",
        syntax.ITEMS,
        placeholder="FORMATS",
        choices=TARGET_CHOICES,
        default="spice",
    )
    tcell: float | None = option(
        "Cell temperature", "cell temperature of the files that hold one condition", NUMBER, "°C"
    )
    ambient: float | None = option(
        "Air temperature", "air temperature, which gives `tcell` through the NOCT", NUMBER, "°C"
    )
    table_points: float | None = option(
        "Points of the table", "rows of the target table (default 128)", NUMBER
    )


@group
class Corners:
    """design corners"""

    tcell_range: Sequence[float] | None = option(
        "Temperature range",
        "cell temperatures of the design corners, in C (default -20,75)",
        PAIR,
        "°C",
        placeholder="LOW,HIGH",
    )
    irradiance_range: Sequence[float] | None = option(
        "Irradiance range",
        "irradiances of the design corners, in W/m2 or as in 200lux (default 100,1200)",
        syntax.LIGHT_RANGE,
        "W/m²",
        placeholder="LOW,HIGH",
    )
    no_corners: bool = option("Skip the corners", "simulate the reference conditions only", SWITCH)


@group
class Checks(Corners):
    """validation"""

    tolerance: float | Mapping[str, float] | None = option(
        "Tolerance",
        "allowed error in percent (default 1), or by quantity: 0.5,vmp=2",
        syntax.TOLERANCE,
        "%",
    )
    timeout: float | None = option(
        "Time limit", "time limit of each ngspice run (default 30)", NUMBER, "s"
    )


MODULE = (Ratings, Extraction, Evidence, Measurement)
PANEL = (*MODULE, Spread, Service, Installation)  # the groups that only make the panel


@dataclass(frozen=True, kw_only=True)
class Request(
    Checks,
    Targets,
    Installation,
    Service,
    Spread,
    Measurement,
    Evidence,
    Extraction,
    Ratings,
    Options,
):
    """A whole job of ``build``. Each option is also a flag, and a field of the page.

    Args:
        source: a file, "cec:NAME", a datasheet or a model
    """

    source: Readable | Datasheet | Model | None = None

    def command(self, verb: str = "build", output: str = "out") -> str:
        """The command line that makes this request. Its files must be given by their paths."""
        words = ["pvspice", verb]
        if self.source is not None:
            words.append(_path(self.source))
        options = options_of(type(self))
        for name, value in self.given().items():
            declared = options[name]
            if not declared.syntax.is_path:
                words += declared.words(value)
                continue
            for path in value if declared.syntax.is_list else [value]:
                words += declared.words(_path(path))
        return shlex.join([*words, "-o", output])


def _path(value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"A command cannot hold a {type(value).__name__}; save it to a file first.")
    return str(value)
