"""PLECS: initialisation commands, a look-up table with its axes, and a C-Script."""

from __future__ import annotations

import io
import math

import numpy as np

from pvspice.model.module import Model
from pvspice.model.physics.numerics import Array

from .equations import as_c_constants, as_statements, complete_assignments, number
from .header import c_comment, comment, describe_uniform, plain

_SUNS = np.concatenate([[0], np.geomspace(0.005, 0.2, 12), np.linspace(0.25, 1.5, 26)])
_DIMMEST_SUNS, _PER_DECADE = 2e-5, 8
_TEMPERATURES = np.arange(-40.0, 101.0, 2.5)
_VOLTAGE_STEPS = 250
_DEEPEST_CURRENT = 20  # times Isc; keeps a table without Rs finite far beyond Voc


def files(model: Model, irradiance: float, tcell: float) -> dict[str, str | bytes]:
    stem = f"{model.subckt}_plecs"
    return {
        f"{stem}.m": initialisation(model, f"{stem}.mat", irradiance, tcell),
        f"{stem}.mat": table_file(model),
        f"{stem}.c": c_script(model),
        f"{stem}.txt": _GUIDE.format(
            stem=stem,
            light=number(model.reference_irradiance),
            unit=plain(model.light_unit),
            brightest=f"{_light_axis(model)[-1]:.3g}",
        ),
    }


def initialisation(model: Model, table: str, irradiance: float, tcell: float) -> str:
    lines = [
        *comment("%", describe_uniform(model)),
        f"irradiance = {number(irradiance)}; % {plain(model.light_unit)}",
        f"tcell = {number(tcell)}; % cell temperature, C",
        *as_statements(complete_assignments(model)),
        "% The equivalent circuit at that condition, in A, ohm and V:",
        "photocurrent = pv_il;",
        "saturation_current = exp(pv_logio);",
        "resistance_series = pv_rs;",
        "resistance_shunt = 1/pv_gsh;",
        "modified_ideality = pv_a;",
        "% For the 3D look-up table: pv_current(pv_voltage, pv_suns, pv_temperature)",
        f"load('{table}');",
    ]
    return "\n".join(lines) + "\n"


def _light_axis(model: Model) -> Array:
    """A small cell's runs from the light of a dim room to more than full sun."""
    rated = model.lit_datasheet("A look-up table").suns
    if not model.is_small:
        return _SUNS
    low, high = (math.log10(suns / rated) * _PER_DECADE for suns in (_DIMMEST_SUNS, _SUNS[-1]))
    steps = np.arange(min(math.floor(low), 0), max(math.ceil(high), 1) + 1)
    return np.concatenate([[0], 10 ** (steps / _PER_DECADE)])


def lookup_table(model: Model) -> dict[str, Array]:
    """Current in A over voltage (V), light (1 is the reference irradiance) and temperature (°C)."""
    suns = _light_axis(model)
    light = suns[:, None] * model.reference_irradiance
    diodes = model.uniform_at(light, _TEMPERATURES)
    highest = 1.05 * np.max(diodes.voltage(0.0))
    reverse = np.linspace(-0.2 * highest, 0, 4, endpoint=False)
    voltage = np.concatenate([reverse, np.linspace(0, highest, _VOLTAGE_STEPS + 1)])
    # Negative currents stay in: clipped to zero, they would move Voc.
    current = diodes.current(voltage[:, None, None])
    current = np.maximum(current, -_DEEPEST_CURRENT * np.max(diodes.photocurrent))
    return {
        "pv_voltage": voltage,
        "pv_suns": suns,
        "pv_temperature": _TEMPERATURES,
        "pv_current": current,
    }


def table_file(model: Model) -> bytes:
    from scipy.io import savemat

    buffer = io.BytesIO()
    savemat(buffer, lookup_table(model), format="5")
    # The first 116 bytes are free text, where SciPy puts the time of day.
    return b"MATLAB 5.0 MAT-file, written by pvspice".ljust(116) + buffer.getvalue()[116:]


def c_script(model: Model) -> str:
    statements = as_c_constants(complete_assignments(model), "pv_")
    return _C_SCRIPT.format(header=c_comment(describe_uniform(model)), statements=statements)


_C_SCRIPT = """\
{header}

/* ---- Code declarations ---- */
#include <math.h>

static double pv_max(double a, double b) {{ return a > b ? a : b; }}
static double pv_min(double a, double b) {{ return a < b ? a : b; }}

/* The current in A that leaves the positive terminal. */
static double pv_current(double voltage, double irradiance, double tcell)
{{
{statements}
    const double source = pv_il + exp(pv_logio);
    double junction = voltage;
    int step;
    if (pv_rs > 0) {{
        /* Start above the root: from there Newton's method cannot overshoot or overflow. */
        const double supply = source + pv_max(voltage, 0) / pv_rs;
        junction = pv_a * (log(supply) - pv_logio);
        for (step = 0; step < 100; step++) {{
            const double forward = exp(junction / pv_a + pv_logio);
            const double leaving = (junction - voltage) / pv_rs;
            const double excess = forward + junction * pv_gsh + leaving - source;
            const double change = excess / (forward / pv_a + pv_gsh + 1 / pv_rs);
            junction -= change;
            if (fabs(change) < 1e-10 * pv_a) break;
        }}
    }}
    return source - exp(pv_min(junction / pv_a + pv_logio, 50)) - junction * pv_gsh;
}}

/* ---- Output function code: paste the one statement between the braces ---- */
#ifdef OutputSignal
void pv_output(void)
{{
    OutputSignal(0, 0) = pv_current(InputSignal(0, 0), InputSignal(0, 1), InputSignal(0, 2));
}}
#endif
"""

_GUIDE = """\
Wiring the PV model in PLECS

PLECS 5 can import a SPICE subcircuit, and takes the first in a file: export the target spice, and
import the .lib. For an earlier version, or without its SPICE solver, wire the model as follows.

Place a Voltmeter, a Current Source (Controlled) and a 1 uF Capacitor in parallel, across the two
PV terminals. The source pushes its current out of the positive terminal. The capacitor breaks
the algebraic loop; choose the stiff solver (RADAU). Drive the source in one of two ways.

A. Look-up table
   1. Keep {stem}.mat beside the model.
   2. Paste {stem}.m into Simulation Parameters > Initialization.
   3. Add a 3D Look-Up Table: x = pv_voltage, y = pv_suns, z = pv_temperature, f = pv_current.
   4. Feed it the voltmeter, the irradiance divided by {light}, and the cell temperature in C.
   The table spans 0 to {brightest} times that irradiance, and -40 to 100 C.

B. C-Script (exact at any condition)
   1. Add a C-Script with 3 inputs and 1 output, direct feedthrough, sample time 0.
   2. Paste the first part of {stem}.c into "Code declarations", and the marked
      statement into "Output function code".
   3. Multiplex the voltmeter, the irradiance in {unit} and the cell temperature in C into it.

These files are tested with Octave and a C compiler. They were not run in PLECS itself.
"""
