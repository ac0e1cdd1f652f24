"""Small inputs that were once misread, each with its right outcome."""

import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import pvspice
from pvspice.cli import main

FAULTS = Path(__file__).parents[1] / "faults"


@dataclass
class Fault:
    """``right`` holds values; ``says`` is in the refusal, or in a warning if there are values."""

    command: str
    right: dict = field(default_factory=dict)
    says: str = ""

    @property
    def name(self):
        return self.command[:70]


ZQ400 = {"isc": 13.7, "voc": 37.1, "imp": 12.9, "vmp": 31.0}
SMALL = "--isc 58.6mA --voc 8.29 --imp 55.1mA --vmp 6.7 --cells 12"
SPACE = "--voc 2.66 --vmp 2.35 --area 26.62"
SHEET_FAULTS = [
    Fault("01_paired_columns.txt --module ZQ-410", {"pmp": 410, "isc": 13.86, "row_pmp": 308}),
    Fault("01b_paired_columns_single_spaces.txt --module ZQ-400", {"pmp": 400, **ZQ400}),
    Fault("01d_three_conditions.csv --module 2", {"pmp": 410, "isc": 13.86, "row_pmp": 308}),
    Fault("01d_three_conditions.csv", says="has 2 modules"),
    Fault("02_impossible_noct_row.json", says="The NOCT row contradicts the ratings"),
    Fault("03_short_header_row.tsv --module 1", {"pmp": 400, **ZQ400}),
    Fault("04_lost_coefficient.txt --module 1", {"beta_voc_pct": -0.2803, "gamma_pmp_pct": -0.41}),
    Fault("04b_spaced_minus.txt --module 1", {"gamma_pmp_pct": -0.41}),
    Fault("06_one_cell_per_line.txt", ZQ400),
    Fault("06b_labels_then_values.txt --module 400W", ZQ400),
    Fault("06b_labels_then_values.txt", says="has 2 modules"),
    Fault("07_sheet.pdf", says="is a PDF"),
    Fault(f"{SMALL} --beta-voc=-1.74mV/K", {"isc": 0.0586}, "-1.74mV/K/cell"),
    Fault(f"{SMALL} --beta-voc=-1.74mV/K/cell", {"beta_voc_pct": -0.2519}),
    Fault(f"--isc 0.01705 --imp 0.0163 {SPACE}", {"isc": 0.01705}, "area is not used"),
    Fault(f"--isc 17.05mA/cm2 --imp 16.3mA/cm2 {SPACE} --technology GaAs", {"isc": 0.4539}),
    Fault(
        "--isc 230uA --voc 0.84 --imp 210uA --vmp 0.70 --reference-irradiance 200lux",
        {"isc": 230e-6, "reference_irradiance": 200},
    ),
    Fault(
        "--isc 240mA --voc 1.1 --imp 230mA --vmp 0.97 --cells 1 --technology GaAs "
        "--beta-voc=-0.19%/K --gamma-pmp=-0.10%/K",
        {"isc": 0.24},
    ),
    Fault(
        "--isc 520mA --voc 2.7 --imp 504mA --vmp 2.411 --cells 1 --beta-voc=-6.2mV/K", {"voc": 2.7}
    ),
    Fault("09_sandia_style.csv", {"isc": 4.8, "alpha_isc_pct": 0.05, "beta_voc_pct": -0.3678}),
    Fault("10_ssc_style.csv", {"cells_in_series": 108, "technology": "cdte"}),
    Fault("11_unknown_key.json", says='mean "alpha_isc_pct"'),
    Fault("12_cells_with_words.csv", {"cells_in_series": 36}),
    Fault("13_second_block_800.csv", {**ZQ400, "row_pmp": 301, "noct": 45}),
    Fault("14_stacked_header.txt --module 2", {"name": "ZQ-410", "isc": 13.86}),
    Fault("14_stacked_header.txt", says="has 2 modules"),
    Fault("15_low_light_columns.csv", {"imp": 12.9, "row_imp": 2.57, "row_irradiance": 200}),
    Fault("16_unit_in_words.csv", {"gamma_pmp_pct": -0.34}),
    Fault("17_german_mpp.csv", ZQ400),
    Fault(
        "../curves/rows_of_another_module.json --rows ../curves/rows_of_another_module.csv",
        says="The row at 100 W/m² and 25 °C contradicts the ratings",
    ),
    Fault(
        "--isc 8.53 --voc 44.9 --imp 8.04 --vmp 36.1 --relative-efficiency-200 96", {"isc": 8.53}
    ),
]

MODULE = {"isc": 8.4932, "voc": 22.16, "power": 140.65}
CELL = {"isc": 0.0034965, "voc": 0.98189, "power": 0.0026039}


def at(temperature, irradiance=1000):
    return {**MODULE, "reference_temperature": temperature, "reference_irradiance": irradiance}


CURVE_FAULTS = [
    Fault("label_number_as_temperature.txt", at(41.5)),
    Fault("percent_sun.csv", {**CELL, "reference_irradiance": 1000}),
    Fault("two_temperatures_last_wins.csv", at(46, 870)),
    Fault("temperature_F.csv", at(46.11, 870)),
    Fault("facts_in_table_above.csv", at(47.5, 820)),
    Fault("german_space_header.dat", at(31)),
    Fault("german_space_header.dat --columns 1,2", at(31)),
    Fault("pvpm.csv", at(47.5, 820)),
    Fault("units_row_after_date_line_mA.csv", CELL),
    Fault("units_row_after_date_line_uA.csv", CELL),
    Fault("joined_labels_density.csv --columns 3,4", says="--area"),
    Fault("joined_labels_density.csv --area 0.16", CELL),
    Fault("density_as_amps.csv", says="--current-unit"),
    Fault("density_A_per_m2.txt --area 0.16", says="A/m2"),
    Fault("density_A_per_m2.txt --area 0.16 --current-unit A/m2", CELL),
    Fault("header_padded_with_tabs.txt", MODULE),
    Fault("header_padded_with_tabs_power.txt", MODULE),
    Fault("load_sweep_with_jump.csv", MODULE),
    Fault("sweep_along_rows.csv", MODULE),
    Fault("sweep_in_one_cell.csv", at(40, 900)),
    Fault("sweep_in_one_cell_list.csv", at(40, 900)),
    Fault("sweep_in_one_cell_long.csv", at(40, 900)),
    Fault("sweeps_in_row_triples.csv --columns 1,2", says="along rows"),
    Fault("smu_buffer_unit_columns.csv", CELL),
    Fault("ltspice_step.txt", MODULE),
    Fault("ltspice_step.txt --columns 2,3", MODULE),
    Fault("area_in_sentence.csv", CELL),
    Fault("matrix_given_to_fit.csv", says="--rows"),
]


def _run(verb, folder, fault):
    """The command's JSON, and the saved datasheet's values if it made a model."""
    words = [
        str(folder / word) if word.endswith(("txt", "sv", "json", "pdf", "dat")) else word
        for word in shlex.split(fault.command)
    ]
    with TemporaryDirectory() as scratch:
        saved = Path(scratch, "model.json")
        with redirect_stdout(StringIO()) as printed, redirect_stderr(StringIO()):
            main([verb, *words, "-o", str(saved), "--json"])
        answer = json.loads(printed.getvalue())
        if "error" in answer:
            return answer, None
        sheet = pvspice.read_datasheet(saved)
    row = {f"row_{key}": value for one in sheet.rows for key, value in vars(one).items()}
    return answer, {**vars(sheet), **row, "power": sheet.imp * sheet.vmp}


def _judge(fault, answer, values):
    if values is None:
        return "right" if not fault.right and fault.says in answer["error"] else "refused"

    def agrees(found, right):
        return found == right if isinstance(right, str) else abs(found / right - 1) < 1e-3

    stated = {key: value for key, value in fault.right.items() if values.get(key) is not None}
    if not fault.right or not all(agrees(values[key], value) for key, value in stated.items()):
        return "wrong"
    is_told = fault.says in " ".join(answer["warnings"])
    return "right" if stated == fault.right and is_told else "partial"


def sheet_outcome(fault):
    answer, values = _run("extract", FAULTS / "datasheets", fault)
    if values and not fault.says and answer["warnings"]:
        return f"a false warning: {answer['warnings']}"
    return _judge(fault, answer, values)


def curve_outcome(fault):
    return _judge(fault, *_run("fit", FAULTS / "curves", fault))
