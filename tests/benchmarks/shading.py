"""Shaded cells, beside a netlist of every cell and beside PVMismatch."""

import tempfile
from pathlib import Path

import numpy as np

import pvspice
from pvspice.model.physics.diode import thermal_voltage
from tests.support import ngspice

from .common import show

MODULE = pvspice.Datasheet(9.3, 38.5, 8.8, 31.3, 60, "sixty", "mono")
ROW = [(cell, 0.2) for cell in (1, 20, 21, 40, 41, 60)]
# Half-cut or not, the shaded cells and their light, and a cell's breakdown voltage.
CASES = {
    "full cells, one dark": (False, [(5, 0.0)], None),
    "full cells, one at 50 %": (False, [(5, 0.5)], None),
    "full cells, a row at 20 %": (False, ROW, None),
    "full cells, one dark, breakdown at 5.5 V": (False, [(5, 0.0)], 5.5),
    "half-cut, one dark": (True, [(5, 0.0)], None),
    "half-cut, a row at 20 %": (True, ROW, None),
    "half-cut, both halves, breakdown at 5.5 V": (True, [(5, 0.3), (66, 0.0), (110, 0.6)], 5.5),
}


def layout_of(half_cut, cells, breakdown):
    shades = [pvspice.CellShade(cell, cell, share) for cell, share in cells]
    return pvspice.Layout(
        1, 1, 3, breakdown_voltage=breakdown, half_cut=half_cut, shaded_cells=shades
    )


def every_cell(folder, model):
    """Pmp, and the most that a cell dissipates at short circuit; written without the exporter."""
    layout, halves = model.layout, 2 if model.layout.half_cut else 1
    light = {shade.first: shade.share for shade in layout.shaded_cells}
    leakage = 1e-7 * model.parameters.photocurrent
    lines = [f".model bypass D(IS={leakage} N=1.2)", f".model avalanche D(IS={leakage / halves})"]
    heats = []

    def node(half, place):
        return {0: "out", 20: "t1", 40: "t2", 60: "0"}.get(place, f"h{half}_{place}")

    for number in range(1, 60 * halves + 1):
        half, place = divmod(number - 1, 60)
        top, bottom = node(half, place), node(half, place + 1)
        cell = model.module_at(1000 * light.get(number, 1.0)).scaled(1 / 60, 1 / halves)
        lines += [
            f"I{number} {bottom} j{number} {cell.photocurrent}",
            f"D{number} j{number} {bottom} d{number}",
            (
                f".model d{number} D(IS={cell.saturation_current} "
                f"N={cell.modified_ideality / thermal_voltage(27.0)})"
            ),
            f"Rp{number} j{number} {bottom} {cell.resistance_shunt}",
            f"Rs{number} j{number} {top} {cell.resistance_series}",
        ]
        if layout.breakdown_voltage:
            lines += [
                f"Vb{number} {bottom} b{number} {layout.breakdown_voltage}",
                f"Db{number} b{number} j{number} avalanche",
            ]
        if number in light:
            heats.append(
                f"(v({bottom})-v({top}))*(v(j{number})-v({top}))/{cell.resistance_series}".replace(
                    "v(0)", "0"
                )
            )
    lines += [f"Dby{k} {node(0, 20 * k + 20)} {node(0, 20 * k)} bypass" for k in range(3)]
    lines += [f"Bheat{k} heat{k} 0 V={text}" for k, text in enumerate(heats)]
    circuit = "\n".join([*lines, "Vload out 0 0", ".options reltol=1e-5 abstol=1e-8"])
    vectors = " ".join(["i(Vload)", *(f"v(heat{k})" for k in range(len(heats)))])
    voltage, current, *dissipated = ngspice.simulate(folder, circuit, "dc Vload 0 39 0.02", vectors)
    return (voltage * current).max(), max(one[0] for one in dissipated)


def pvmismatch_share(half_cut, cells, breakdown):
    """Shaded Pmp over unshaded Pmp, for PVMismatch's two-diode cell with our Isc and shunt."""
    from pvmismatch import pvcell, pvconstants, pvmodule

    halves, values = 2 if half_cut else 1, pvspice.extract(MODULE).reference.scaled(1 / 60, 1)
    constants = pvconstants.PVconstants(npts=401)
    cell = pvcell.PVcell(
        Rs=values.resistance_series * halves,
        Rsh=values.resistance_shunt * halves,
        Isc0_T0=MODULE.isc / halves,
        Isat1_T0=1.3e-10 / halves,
        Isat2_T0=1.1e-6 / halves,
        VRBD=-(breakdown or 40),
        pvconst=constants,
    )
    columns = [
        [
            {"crosstie": row == 0 and half_cut, "idx": 60 * half + 20 * part + row}
            for row in range(20)
        ]
        for part in range(3)
        for half in range(halves)
    ]
    positions = [columns[halves * part : halves * part + halves] for part in range(3)]
    module = pvmodule.PVmodule(cell_pos=positions, pvcells=cell, pvconst=constants, Vbypass=-0.5)
    whole = np.max(module.Pmod)
    for number, share in cells:
        module.setSuns(max(share, 1e-4), [number - 1])
    return np.max(module.Pmod) / whole


if __name__ == "__main__":
    rows, bare = [], pvspice.extract(MODULE)
    with tempfile.TemporaryDirectory() as scratch:
        for name, case in CASES.items():
            model = bare.installed(layout_of(*case))
            ours = pvspice.validate(pvspice.to_spice(model), model, corners=None).installed
            power, spelt_out = ours.measurement.points.pmp, every_cell(Path(scratch), model)[0]
            shares = (power / bare.at().key_points().pmp, pvmismatch_share(*case))
            rows.append(
                [
                    name,
                    f"{power:.2f}",
                    f"{100 * (power / spelt_out - 1):+.4f}",
                    *(f"{s:.1%}" for s in shares),
                ]
            )
    show("Shaded cells", ["", "Pmp (W)", "% off every cell", "of unshaded", "in PVMismatch"], rows)
