from dataclasses import replace

import pytest

import pvspice
from pvspice.model.names import UniqueNames, subckt_name
from pvspice.model.physics.technology import classify
from tests.support.modules import KC200GT


@pytest.mark.parametrize(
    ("changes", "field", "advice"),
    [
        ({"isc": 7.61, "imp": 8.21}, "imp", "Isc and Imp look swapped"),
        ({"voc": 26.3, "vmp": 32.9}, "vmp", "Voc and Vmp look swapped"),
        ({"imp": 26.3, "vmp": 7.61}, "imp", "Imp and Vmp look swapped"),
        ({"isc": 8210}, "imp", "Isc looks like mA: use 8.21"),
        ({"isc": 8210, "imp": 7610}, "isc", "looks like mA"),
        ({"isc": 821, "imp": 761, "pmp": 20}, "pmp", "look like mA"),
        ({"pmp": 250}, "pmp", "Imp × Vmp is 200.14"),
        ({"beta_voc_pct": 0.37}, "beta_voc_pct", "use -0.37"),
        ({"beta_voc_pct": -37}, "beta_voc_pct", "100 times too large, use -0.37"),
        ({"gamma_pmp_pct": -0.0048}, "gamma_pmp_pct", "use -0.48"),
        ({"alpha_isc_pct": -0.37, "beta_voc_pct": 0.04}, "beta_voc_pct", "swap"),
        ({"reference_temperature": 298.15}, "reference_temperature", "kelvin"),
        ({"isc": float("nan")}, "isc", "finite"),
        ({"voc": "32.9"}, "voc", "must be a number"),
        ({"isc": -8.21}, "isc", "above zero"),
        ({"cells_in_series": 54.5}, "cells_in_series", "whole number"),
        ({"relative_efficiency_200_pct": -3.5}, "relative_efficiency_200_pct", "96.5"),
        ({"rows": [pvspice.Row(0.8, 45, isc=6.6)]}, "rows", "units"),
    ],
)
def test_a_slip_is_refused_with_its_likely_fix(changes, field, advice):
    with pytest.raises(pvspice.InputError, match=advice) as caught:
        replace(KC200GT, **changes)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"cells_in_series": 108}, "use 54"),
        ({"beta_voc_pct": -0.48, "gamma_pmp_pct": -0.374}, "swapped"),
        ({"alpha_isc_pct": 0.0004}, "use 0.04"),
        ({"pmp": 205}, "Pmax"),
        ({"isc": 463, "imp": 440}, "mA"),
    ],
)
def test_an_unlikely_value_is_only_a_warning(changes, advice):
    assert advice in " ".join(pvspice.extract(replace(KC200GT, **changes)).warnings)
    assert not pvspice.extract(KC200GT).warnings


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("Mono-c-Si", "monocrystalline"),
        ("mtSiPoly", "multicrystalline"),
        ("mtHIT", "heterojunction"),
        ("Amorphous silicon/crystalline silicon (HIT)", "heterojunction"),
        ("Amorphous silicon triple junction", "amorphous silicon"),
        ("Multi-junction GaAs", "III-V"),
        ("Cadmium telluride", "CdTe"),
    ],
)
def test_technology_is_recognised(text, label):
    assert classify(text).label == label


def test_names_are_legal_and_unique_whatever_the_case():
    names = UniqueNames()
    given = ["A b", "a_B", "a b 2", "A-b", "太陽", "", "CON", "3M", "a b live", "tcell", "x" * 999]
    taken = [names.take(name) for name in given]
    every = [name.lower() + suffix for name in taken for suffix in ("", "_live")]
    assert len(set(every)) == 2 * len(given)
    assert all(name.isidentifier() and name.isascii() and len(name) < 70 for name in taken)
    assert [subckt_name(name) for name in ("Ünï", "CON")] == ["Uni", "Module_CON"]
