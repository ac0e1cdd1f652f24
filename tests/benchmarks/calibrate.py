"""Fit the low-light constants in model/technology.py, and test them on modules left out."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from pvspice.extraction.datasheets import auto
from pvspice.extraction.datasheets.inputs import Columns, complete
from pvspice.extraction.datasheets.pipeline import assemble
from pvspice.model.physics import technology

from .common import is_crystalline, matrix_modules, rms_errors, show

# The starts are neutral values, so that nothing of a left-out module leaks in through them.
FREE = {
    "MONOCRYSTALLINE": {"ideality": 1.2, "leak_limit": 0.01},
    "MULTICRYSTALLINE": {"ideality": 1.2, "leak_limit": 0.01},
    "THIN_FILM": {"ideality": 1.2, "leak_share": 0.2},
    "AMORPHOUS": {"ideality": 1.2, "leak_share": 0.2, "photocurrent_exponent": 1.0},
}
WEIGHTS = np.array([1.0, 0.5, 0.5])  # of Pmp, Voc and Vmp


def errors(constants, modules):
    columns = Columns([replace(complete(sheet), low_light=constants) for sheet, _ in modules])
    choice = auto.solve(columns, "datasheet")
    models = assemble(columns, choice.reference, "auto", "datasheet", choice.saturation_exponent)
    found = []
    for model, (_, rows) in zip(models, modules, strict=True):
        at = np.transpose([(row.irradiance, row.temperature) for row in rows])
        found.append(rms_errors(model.at(*at).key_points(), rows))
    return np.array(found)


def calibrate(start, modules):
    def constants(steps):
        values = np.array(list(start.values())) * np.exp(steps)
        return technology.LowLight(**dict(zip(start, values, strict=True)))

    def cost(steps):
        # The logarithm keeps one defective module from setting a whole class's constants.
        return np.log(errors(constants(steps), modules) @ WEIGHTS).mean()

    simplex = np.vstack([np.zeros(len(start)), np.diag([0.1, -0.5, 0.03][: len(start)])])
    options = {"initial_simplex": simplex, "xatol": 2e-3, "fatol": 1e-3}
    return constants(minimize(cost, simplex[0], method="Nelder-Mead", options=options).x)


def main():
    modules, fitted, held_out = matrix_modules(), [], {}
    for name, start in FREE.items():
        shipped = getattr(technology, name)
        own = [m for m in modules if technology.classify(m[0].technology).low_light is shipped]
        best = calibrate(start, own)
        fitted += [[name, key, f"{getattr(best, key):.3g}", getattr(shipped, key)] for key in start]
        for module in own:
            others = [other for other in own if other is not module]
            held_out[module[0]] = errors(calibrate(start, others), [module])[0]
    show("Constants", ["class", "", "fitted", "shipped"], fitted)
    rows = {sheet.name: error for sheet, error in held_out.items()}
    rows["mean"] = np.mean(list(held_out.values()), axis=0)
    rows["mean, silicon"] = np.mean([e for s, e in held_out.items() if is_crystalline(s)], axis=0)
    cells = [[name, *(f"{value:.2f}" for value in error)] for name, error in rows.items()]
    show("Leave one module out: RMS error, %", ["", "Pmp", "Voc", "Vmp"], cells)


if __name__ == "__main__":
    main()
