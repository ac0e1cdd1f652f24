"""Whatever is accepted can be carried through; whatever is written is read back or refused."""

import numpy as np
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import pvspice
from tests.support.modules import KC200GT

quick = settings(
    max_examples=150,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
LABELS = {
    "pmp": (
        "Pmax",
        "Maximum Power",
        "Nennleistung",
        "Puissance max.",
        "Potencia máxima",
        "Potenza nominale",
    ),
    "isc": (
        "Isc",
        "Short-circuit current",
        "Kurzschlussstrom",
        "Courant de court-circuit",
        "Corrente de curto-circuito",
    ),
    "voc": (
        "Voc",
        "Open circuit voltage",
        "Leerlaufspannung",
        "Tensión en circuito abierto",
        "Tensione a vuoto",
    ),
    "imp": (
        "Impp",
        "Current at Pmax",
        "Strom im MPP",
        "Intensité à puissance max.",
        "Corrente alla massima potenza",
    ),
    "vmp": (
        "Vmpp",
        "Rated voltage",
        "Spannung im MPP",
        "Tension à puissance max.",
        "Tensão de máxima potência",
    ),
}
UNITS = {"pmp": "W", "isc": "A", "voc": "V", "imp": "A", "vmp": "V"}
AT_NOCT = {"isc": 0.806, "voc": 0.94, "imp": 0.8, "vmp": 0.93}
WITH_GAIN = {"isc": 1.1, "voc": 1.0, "imp": 1.1, "vmp": 1.0}


def maybe(low, high):
    return st.none() | st.floats(low, high)


@st.composite
def datasheets(draw):
    isc, voc = 10 ** draw(st.floats(-5, 1.3)), 10 ** draw(st.floats(-0.3, 2.5))
    rated = {
        "isc": isc,
        "voc": voc,
        "imp": isc * draw(st.floats(0.7, 0.985)),
        "vmp": voc * draw(st.floats(0.65, 0.9)),
    }
    optional = {
        "cells_in_series": st.none() | st.integers(0, 300),
        "technology": st.sampled_from(
            [None, "mono", "multi", "CdTe", "CIGS", "a-Si", "GaAs", "HJT"]
        ),
        "alpha_isc_pct": maybe(-0.05, 0.15),
        "beta_voc_pct": maybe(-0.6, -0.1),
        "gamma_pmp_pct": maybe(-0.7, -0.05),
        "alpha_imp_pct": maybe(-0.1, 0.1),
        "beta_vmp_pct": maybe(-0.6, -0.1),
        "noct": maybe(35, 60),
        "relative_efficiency_200_pct": maybe(60, 112),
        "measured": st.booleans(),
    }
    rows = []
    if draw(st.booleans()):
        stated = {
            key: rated[key] * share * draw(st.floats(0.97, 1.03)) for key, share in AT_NOCT.items()
        }
        rows.append(pvspice.Row(800, **stated))
    return pvspice.Datasheet(**rated, **draw(st.fixed_dictionaries(optional)), rows=rows)


@settings(quick, max_examples=80)
@given(datasheets())
def test_an_accepted_datasheet_extracts_saves_reloads_and_exports(sheet):
    assume(all(row.imp < row.isc and row.vmp < row.voc for row in sheet.rows))
    model = pvspice.extract(sheet)
    saved = pvspice.read_model(pvspice.Upload(pvspice.to_model_json(model).encode()))
    assert (saved, saved.caveats) == (model, model.caveats)
    assert "nan" not in "".join(pvspice.export(saved, "spice,pspice,xcos").values()).split()
    assert abs(saved.at().key_points().pmp / (sheet.imp * sheet.vmp) - 1) < 1e-6


def column(rated, shares):
    values = {key: round(value * shares.get(key, 1), 2) for key, value in rated.items()}
    return {**values, "pmp": round(values["imp"] * values["vmp"])}


@st.composite
def tables(draw):
    """The text of a maker's table, and the ratings in it."""
    isc, voc = draw(st.floats(5, 18)), draw(st.floats(21, 70))
    classes = [
        {
            "isc": isc * grown,
            "voc": voc * grown,
            "imp": 0.945 * isc * grown,
            "vmp": 0.83 * voc * grown,
        }
        for grown in 1.007 ** np.arange(draw(st.integers(1, 5)))
    ]
    conditions = dict(
        [("STC", {}), ("NOCT", AT_NOCT), ("BNPI", WITH_GAIN)][: draw(st.integers(1, 3))]
    )
    order, gap = (
        draw(st.permutations(list(LABELS))),
        draw(st.sampled_from(["\t", ";", "   ", " ", "\n"])),
    )
    comma, unit_in_label, turned = (draw(st.booleans()) for _ in range(3))
    labels = {key: draw(st.sampled_from(names)) for key, names in LABELS.items()}

    def block(heading, columns):
        rows = [heading]
        for key in order:
            suffix = "" if unit_in_label else f" {UNITS[key]}"
            cells = [f"{one[key]:g}{suffix}".replace(".", "," if comma else ".") for one in columns]
            rows.append([labels[key] + (f" ({UNITS[key]})" if unit_in_label else ""), *cells])
        return [list(row) for row in zip(*rows, strict=True)] if turned else rows

    if draw(st.booleans()):
        columns = [column(one, shares) for one in classes for shares in conditions.values()]
        rows = block(["Condition", *list(conditions) * len(classes)], columns)
    else:
        rows = [
            row
            for name, shares in conditions.items()
            for row in block(
                [name, *(f"ZQ-{k}" for k in range(len(classes)))],
                [column(one, shares) for one in classes],
            )
        ]
    return "\n".join(gap.join(row) for row in rows), [column(one, {}) for one in classes]


@settings(quick, max_examples=400)
@given(tables())
def test_a_table_in_any_layout_is_read_back_or_refused(table):
    text, classes = table
    try:
        sheets = [entry.datasheet() for entry in pvspice.read_table(pvspice.Upload(text.encode()))]
    except pvspice.InputError:
        return
    found = [vars(sheet.key_points()) for sheet in sheets]
    assert found == [{key: one[key] for key in AT_NOCT} for one in classes]


@quick
@given(
    st.sampled_from([",", ";", "\t", "  "]),
    st.sampled_from([("V", 1), ("mV", 1e3)]),
    st.sampled_from([("A", 1), ("mA", 1e3), ("µA", 1e6)]),
    st.sampled_from(["{} ({})", "{} [{}]", "{}_{}", "{}/{}"]),
    st.sampled_from([("Cell temperature (°C)", 45), ("Temp (K)", 318.15), ("T mod [°F]", 113)]),
    st.lists(st.booleans(), min_size=5, max_size=5),
)
def test_a_curve_in_any_layout_is_read_back_or_refused(gap, volts, amps, title, heat, switches):
    negative, swapped, along_rows, footer, comma = switches
    voltage, current = pvspice.extract(KC200GT).at().curve(30)
    lines = [
        [title.format("Voltage", volts[0]), *(f"{v:.8g}" for v in voltage * volts[1])],
        [
            title.format("Current", amps[0]),
            *(f"{i:.8g}" for i in current * amps[1] * (-1) ** negative),
        ],
    ][:: -1 if swapped else 1]
    rows = lines if along_rows else list(zip(*lines, strict=True))
    fact = [(heat[0], str(heat[1]))]
    text = "\n".join(gap.join(row) for row in (rows + fact if footer else fact + rows))
    text = text.replace(".", ",") if comma and gap != "," else text
    try:
        (curve,) = pvspice.read_curves(pvspice.Upload(text.encode()))
    except pvspice.InputError:
        return
    np.testing.assert_allclose([curve.voltage, curve.current], [voltage, current], atol=1e-5)
    assert abs(curve.temperature - 45) < 1e-6
