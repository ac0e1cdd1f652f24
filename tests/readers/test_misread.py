"""Makers' sheets that were once misread. They are public data, and are not in the repository."""

import csv

import pytest

import pvspice
from pvspice.readers.text import ocr
from tests.support.tools import data

FACTS = {
    "anysolar_sm111k08l": {"alpha_isc_pct": None},
    "canadian_cs3l": {},
    "jinko_66hb": {},
    "kyocera_kc200gt": {"relative_efficiency_200_pct": 92.2, "technology": "MULTICRYSTAL"},
    "maxx_5_180": {},
    "rec_tp2_blk": {"cells_in_series": 60, "cells_in_parallel": 2},
    "unisolar_es62t": {"cells_in_series": 10, "technology": "triple junction amorphous"},
    "csun_265p": {"cells_in_series": 60},
    "sunpower_gen3_cell": {},
}
BY_OCR = ("csun_265p", "sunpower_gen3_cell")
LISTED = ("isc", "voc", "imp", "vmp", "beta_voc_pct", "gamma_pmp_pct", "reference_irradiance")


@pytest.mark.parametrize(("name", "facts"), FACTS.items())
def test_a_sheet_gives_its_listed_values(name, facts):
    if name in BY_OCR and not ocr.is_installed():
        pytest.skip("needs the OCR extra")
    with data("misread/index.csv").open(encoding="utf-8") as file:
        right = next(row for row in csv.DictReader(file) if row["file"] == f"{name}.pdf")
    entries = list(pvspice.read_table(data(f"misread/{name}.pdf")))
    sheet = entries[0].datasheet()
    assert len(entries) == int(right["n_power_classes"])
    listed = {key: float(right[key]) for key in LISTED if right[key]}
    assert {key: getattr(sheet, key) for key in listed} == pytest.approx(listed, rel=0.01)
    assert {key: getattr(sheet, key) for key in facts} == facts


def test_an_inverters_sheet_is_refused_without_ocr(monkeypatch):
    monkeypatch.delattr(ocr, "picture_lines")
    with pytest.raises(pvspice.InputError, match="sheet of an inverter"):
        pvspice.read(data("misread/not_enphase_iq8.pdf"))
