"""The whole converter against a switching circuit in ngspice, and against SciPy's solver."""

import numpy as np
import pytest

import pvspice
from pvspice.jobs import mppt as job
from tests.support.modules import INDOOR_CELL, KC200GT, STRING_1500V
from tests.support.plants import PARTS, one_case, switching_means, synchronous_response
from tests.support.tools import compiler

CIRCUITS = {  # the converter, its rectifier, the duty, the irradiance, and a battery or a resistor
    "buck, continuous": ("buck", "diode", 0.5, 1000, 12.8),
    "buck, discontinuous": ("buck", "diode", 0.25, 1000, 12.8),
    "buck, at the border": ("buck", "diode", 0.42, 1000, 12.8),
    "buck, dim": ("buck", "diode", 0.2, 40, 12.8),
    "buck, synchronous": ("buck", "synchronous", 0.5, 1000, 12.8),
    "buck, reverse": ("buck", "synchronous", 0.36, 1000, 12.8),
    "buck, reverse in the dark": ("buck", "synchronous", 0.38, 0, 12.8),
    "buck, resistor": ("buck", "diode", 0.3, 1000, "30ohm"),
    "boost, continuous": ("boost", "diode", 0.47, 1000, 48.0),
    "boost, discontinuous": ("boost", "diode", 0.2, 1000, 48.0),
    "boost, dim": ("boost", "diode", 0.2, 100, 48.0),
    "boost, synchronous": ("boost", "synchronous", 0.47, 1000, 48.0),
    "boost, reverse": ("boost", "synchronous", 0.28, 1000, 48.0),
    "boost, resistor": ("boost", "diode", 0.3, 1000, "8ohm"),
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_the_mean_currents_match_a_switching_circuit(model, name, tmp_path):
    converter, rectifier, duty, irradiance, load = CIRCUITS[name]
    is_a_resistor = isinstance(load, str)
    figures = one_case(
        lambda *_: duty,
        model,
        (irradiance, 25),
        output="duty",
        converter=converter,
        rectifier=rectifier,
        duration=1,
        **{"demand" if is_a_resistor else "battery": load},
        **PARTS,
    ).figures
    card = f"Rload o 0 {load}" if is_a_resistor else f"Vbat o 0 {load}"
    start = (28, 20 if is_a_resistor else load)
    expected = switching_means(tmp_path, model, irradiance, duty, converter, rectifier, card, start)
    found = np.array([figures["current"], figures["output_current"]])
    print(f"{name}: {found}, {100 * np.abs(found / expected - 1).max():.2f} % off")
    assert found == pytest.approx(expected, rel=0.02)
    assert (found < 0).all() == ("reverse" in name)


@pytest.mark.parametrize("seed", range(8))
def test_the_response_to_steps_matches_scipy(model, seed):
    rng = np.random.default_rng(seed)
    parts = {name: value * 10 ** rng.uniform(-0.7, 0.7) for name, value in PARTS.items()}
    is_boost, rate = seed % 2, 10 ** rng.uniform(2.3, 4.3)
    ohms = rng.uniform(*((8, 40) if is_boost else (0.5, 3)))
    duties = np.clip(0.5 + np.cumsum(rng.normal(0, 0.01, 60)) + 0.15 * (np.arange(60) > 30), 0, 0.9)
    run = one_case(
        lambda _, __, time: duties[min(round(time * rate), 59)],
        model,
        output="duty",
        converter=("buck", "boost")[is_boost],
        rectifier="synchronous",
        demand=f"{ohms}ohm",
        rate=rate,
        duration=60 / rate,
        settle=0,
        **parts,
    ).waveforms
    calls = np.abs(run.time[:, None] - np.arange(61) / rate).argmin(axis=0)
    expected = synchronous_response(model.at(), parts, is_boost, ohms, duties, rate)
    for found, own in zip((run.voltage, run.signals["output voltage (V)"]), expected, strict=True):
        print(f"steps: {100 * np.abs(found[calls] - own).max() / own.max():.2f} % off")
        assert np.abs(found[calls] - own).max() < 0.02 * own.max()


@pytest.mark.parametrize(("gain", "is_stable"), [(8.0, True), (14.0, False)])
def test_a_fast_loop_that_excites_the_resonance_oscillates(model, gain, is_stable):
    """In dim light the panel hardly damps it. The limit is near 11 for each volt and second."""
    duty = [0.5]

    def step(voltage, current, time):
        duty[0] = min(max(duty[0] + gain * (voltage - 24) / 20e3, 0.3), 0.9)
        return duty[0]

    options = {**PARTS, "converter_resistance": 0.02, "rectifier": "synchronous", "battery": 12}
    case = one_case(step, model, (100, 25), output="duty", rate=20e3, duration=1, **options)
    assert (case.figures["voltage_ripple"] < 0.01) == is_stable


def random_design(seed):
    rng = np.random.default_rng(seed)
    model = pvspice.extract((KC200GT, INDOOR_CELL, STRING_1500V)[seed % 3])
    points, output = model.at().key_points(), ("duty", "voltage", "duty", "current")[seed % 4]
    volts = points.vmp * 10 ** rng.uniform(-0.5, 0.5)
    cells, amps = min(max(round(volts / 3.7), 1), 500), points.pmp / volts
    stores = (
        {"storage": "li-ion", "storage_cells": cells, "capacity": f"{amps / 300}Ah"},
        {"capacity": f"{amps / volts}F", "start": f"{volts * rng.choice([0, 1])}V"},
        {"battery": volts},
        {},
        {"storage": "lead-acid", "storage_cells": 2 * cells, "capacity": f"{amps}Ah"},
    )
    loads = (f"{2 * volts / amps}ohm", f"{amps / 3}A for 30ms every 0.17s", f"{points.pmp / 5}W")
    size = {"voltage": points.voc, "current": points.isc}.get(output, 1.0)
    light = model.reference_irradiance * rng.choice([0, 0.01, 0.5, 1], 3).repeat(2)
    options = {
        **stores[rng.integers(len(stores))],
        "demand": loads[rng.integers(len(loads))],
        "profile": pvspice.Profile((0, 0.2, 0.2, 0.6, 0.6, 1), light, [rng.uniform(-20, 70)] * 6),
        "output": output,
        "converter": rng.choice(["buck", "boost"]),
        "rectifier": rng.choice(["diode", "synchronous"]),
        "input_capacitance": points.isc / points.voc * 10 ** rng.uniform(-4.5, -2),
    }
    reach = rng.choice([0.05, 0.7])
    return lambda v, i, time: size * (0.6 + reach * np.sin(37 * time)), model, options


def energy_error(case, plant):
    """What the panel gave, less the output, the loss and what the input capacitor took."""
    figures, volts = case.figures, case.waveforms.voltage
    held = plant.input_capacitance * (volts[-1] ** 2 - volts[0] ** 2) / 2
    flows = [figures["power"], -figures["output_power"], -figures["loss"], -held]
    return abs(sum(flows)) / max(*np.abs(flows), 0.01 * figures["available_power"], 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_design_keeps_its_energy(seed):
    compiler()
    step, model, options = random_design(seed)
    found = pvspice.mppt(step, model, **options)
    (case,) = found.cases
    assert not case.error
    assert energy_error(case, found.plant) < 0.02
    assert case.figures["energy"] <= 1.001 * case.figures["available_energy"]
    if options["rectifier"] == "diode":
        assert case.figures["reverse_current"] < 1e-9 * model.at().current(0.0)


@pytest.mark.parametrize("seed", range(4))
def test_the_plant_is_the_same_without_a_compiler(seed, monkeypatch, tmp_path):
    compiler()
    assert job.compiled_plant(tmp_path / "plant", is_whole=True).is_file()
    step, model, options = random_design(seed)
    compiled = one_case(step, model, **options).figures
    monkeypatch.setattr(job, "find_compiler", lambda: None)
    assert one_case(step, model, **options).figures == pytest.approx(compiled, rel=1e-3, abs=1e-9)
