"""Low light from a nameplate, beside SAM and pvlib's Batzelis model. Computed in Python."""

import csv
import warnings
from dataclasses import replace
from functools import cache
from unittest.mock import patch

import numpy as np
import pvlib

import pvspice
from pvspice.model.datasheet import cell_generation
from tests.support.tools import DATA

from .common import fit_with_sam, matrix_modules, show

PEERS = ("pvspice", "SAM", "Batzelis")
NUMBERS = ("isc", "voc", "imp", "vmp", "alpha_isc_pct", "beta_voc_pct", "gamma_pmp_pct")
NAMEPLATES = {
    "VBHN325SA16": "SANYO ELECTRIC CO LTD OF PANASONIC GROUP VBHN325SA16",
    "MSE300SQ5T": "Mission Solar Energy MSE300SQ5T",
    "Q.PLUS-BFR-G4.1-280": "Hanwha Q CELLS Q.PLUS BFR G4.1 280",
    "CS5P-220M": "Canadian Solar Inc. CS5P-220M",
}


def table(name):
    with (DATA / "low_light" / name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    sheets = [
        pvspice.Datasheet(
            **{key: float(row[key]) for key in NUMBERS},
            cells_in_series=int(float(row["cells_in_series"] or 0)),
            technology=row["technology"],
        )
        for row in rows
    ]
    return sheets, {key: np.array([row[key] for row in rows]) for key in rows[0]}


@cache
def sam_model(sheet):
    values = fit_with_sam(sheet)
    return values and pvspice.from_pvlib(values)


def powers(sheet, light, heat, model=None):
    """Each contender's Pmp at those conditions, over its own at STC; NaN where it has no model."""
    light, heat = np.append(light, 1000), np.append(heat, 25)
    slopes = (sheet.alpha_isc_pct * sheet.isc / 100, sheet.beta_voc_pct * sheet.voc / 100)
    found = [
        model.at(light, heat).key_points().pmp if model else light * np.nan
        for model in (model or pvspice.extract(sheet), sam_model(sheet))
    ]
    rated = (sheet.vmp, sheet.imp, sheet.voc, sheet.isc)
    found.append(pvlib.pvarray.batzelis(light, heat, *rated, *slopes)["p_mp"])
    return np.array([power[:-1] / power[-1] for power in found])


def rms(errors, axis=0):
    return [f"{value:.2f}" for value in np.ravel(100 * np.sqrt(np.nanmean(errors**2, axis=axis)))]


def at_200(models):
    return np.array([5 * m.at(200).key_points().pmp / m.at().key_points().pmp for m in models])


def with_makers_left_out(sheets, makers, measured):
    """Each module's efficiency and half-width, by constants that its maker had no part in."""
    levels, predicted = (95.5, 96.5, 97.5), []
    for level in levels:
        with patch.object(cell_generation, "USUAL_EFFICIENCY", level):
            predicted.append(at_200(pvspice.extract_many(sheets)))
    fine = np.linspace(levels[0], levels[-1], 81)
    grid = np.transpose([np.interp(fine, levels, one) for one in np.transpose(predicted)])
    errors = grid / measured - 1
    found, widths = np.empty(len(sheets)), np.empty(len(sheets))
    for maker in set(makers):
        own = makers == maker
        best = np.argmin((errors[:, ~own] ** 2).mean(axis=1))
        found[own], widths[own] = grid[best, own], np.quantile(np.abs(errors[best, ~own]), 0.9)
    best = np.argmin((errors**2).mean(axis=1))
    fitted = [f"{fine[best]:.1f}", f"{100 * np.quantile(np.abs(errors[best]), 0.9):.1f}"]
    widest = pvspice.band(pvspice.extract(sheets[0]), 200, 25).pmp[1]
    shipped = [cell_generation.USUAL_EFFICIENCY, f"{100 * (widest - 1):.1f}"]
    header = ["", "usual efficiency, %", "half-width, %"]
    show("Constants", header, [["fitted to all", *fitted], ["shipped", *shipped]])
    return found, widths


def cec_tests():
    sheets, columns = table("cec_tests.csv")
    imp, vmp, imp_noct, vmp_noct, noct = (
        columns[key].astype(float) for key in ("imp_low", "vmp_low", "imp_noct", "vmp_noct", "noct")
    )
    measured = 5 * imp * vmp / [sheet.imp * sheet.vmp for sheet in sheets]
    models = pvspice.extract_many(sheets)
    found = np.array([5 * powers(s, 200, 25, m)[:, 0] for s, m in zip(sheets, models, strict=True)])
    found[:, 0], widths = with_makers_left_out(sheets, columns["maker"], measured)
    errors = found / measured[:, None] - 1
    groups = {"all": np.ones(len(sheets), bool), "where SAM has a model": ~np.isnan(errors[:, 1])}
    groups |= {kind: columns["technology"] == kind for kind in sorted(set(columns["technology"]))}
    inside = np.abs(errors[:, 0]) <= widths
    rows = [[k, g.sum(), *rms(errors[g]), f"{inside[g].mean():.1%}"] for k, g in groups.items()]
    title = "CEC tests at 200 W/m², each maker left out: RMS error of Pmp, %"
    show(title, ["", "modules", *PEERS, "in the band"], rows)
    places = {
        "200 W/m²": (200, 25 + 0 * noct, imp * vmp, vmp),
        "NOCT": (800, noct, imp_noct * vmp_noct, vmp_noct),
    }
    rows = [[name, *covered(models, *place)] for name, place in places.items()]
    show("Inside the shipped band", ["", "Pmp", "Vmp"], rows)


def covered(models, light, heats, pmps, vmps):
    hits = []
    for model, heat, pmp, vmp in zip(models, heats, pmps, vmps, strict=True):
        ours, band = model.at(light, heat).key_points(), pvspice.band(model, light, heat)
        ratios = ((pmp / ours.pmp, band.pmp), (vmp / ours.vmp, band.vmp))
        hits.append([low <= ratio <= high for ratio, (low, high) in ratios])
    return [f"{share:.1%}" for share in np.mean(hits, axis=0)]


def matrix_errors(sheet, measured, rows):
    light, heat, power = np.transpose([(r.irradiance, r.temperature, r.pmp) for r in rows])
    errors = powers(sheet, light, heat) * measured.imp * measured.vmp / power - 1
    return 100 * np.sqrt((errors**2).mean(axis=1))


def matrices():
    modules = matrix_modules() + matrix_modules("low_light")
    groups = {
        "the catalogue's nameplate, scaled at STC": {
            s.name: matrix_errors(pvspice.read_datasheet(f"cec:{NAMEPLATES[s.name]}"), s, rows)
            for s, rows in modules
            if s.name in NAMEPLATES
        },
        "measured ratings (--measured)": {s.name: matrix_errors(s, s, rows) for s, rows in modules},
        "measured ratings, taken for a nameplate": {
            s.name: matrix_errors(replace(s, measured=False), s, rows) for s, rows in modules
        },
    }
    for title, found in groups.items():
        found["mean"] = np.nanmean(list(found.values()), axis=0)
        rows = [[name, *(f"{e:.2f}" for e in errors)] for name, errors in found.items()]
        show(f"Matrices from {title}: RMS error of Pmp, %", ["", *PEERS], rows)


def pan_claims():
    sheets, columns = table("pan_claims.csv")
    claims = columns["relative_efficiency_200_pct"].astype(float)[:, None]
    errors = np.array([500 * powers(sheet, 200, 25)[:, 0] for sheet in sheets]) / claims - 1
    rows = [["all", *rms(errors)]]
    rows += [[kind, *rms(errors[columns["cell"] == kind])] for kind in sorted(set(columns["cell"]))]
    show("PAN files' claims at 200 W/m²: RMS error, %", ["", *PEERS], rows)


def sandia_thin_films():
    errors = {}
    for name, module in pvlib.pvsystem.retrieve_sam("SandiaMod").items():
        if module.Material in ("CdTe", "CIS", "2-a-Si", "3-a-Si") and "_E_" not in name[-8:]:
            rated, dim = (pvlib.pvsystem.sapm(light, 25, module) for light in (1000, 200))
            sheet = pvspice.Datasheet(
                *(float(rated[key]) for key in ("i_sc", "v_oc", "i_mp", "v_mp")),
                int(module.Cells_in_Series),
                technology="amorphous" if "a-Si" in module.Material else module.Material,
                alpha_isc_pct=100 * module.Aisc,
                beta_voc_pct=100 * module.Bvoco / module.Voco,
                gamma_pmp_pct=100 * (module.Aimp + module.Bvmpo / module.Vmpo),
            )
            error = powers(sheet, 200, 25)[:, 0] * rated["p_mp"] / dim["p_mp"] - 1
            errors.setdefault(sheet.technology, []).append(error)
    rows = [[kind, len(own), *rms(np.array(own))] for kind, own in errors.items()]
    show("Sandia's database at 200 W/m²: RMS error of Pmp, %", ["", "modules", *PEERS], rows)


def old_curve():
    (curve,) = pvspice.read_curves(DATA / "curves" / "pwp201.csv")
    sheet = pvspice.Datasheet(1.0317, 16.7785, 0.912, 12.649, 36, reference_temperature=45)
    keep = (curve.voltage >= 0) & (curve.current >= 0)
    errors = (pvspice.extract(sheet).at().current(curve.voltage) - curve.current) / sheet.isc
    rows = [["RMS", *rms(errors[keep])], ["worst", f"{100 * np.abs(errors[keep]).max():.2f}"]]
    rows.append(["RMS with the points beyond the axes", *rms(errors)])
    show("PWP 201 from its ratings alone", ["", "% of Isc"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (old_curve, matrices, pan_claims, sandia_thin_films, cec_tests):
        part()
