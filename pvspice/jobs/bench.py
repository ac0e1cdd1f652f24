"""The benches in netlists/, sized for any module and run."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from pvspice.exporters.equations import number
from pvspice.exporters.spice.subcircuit import to_spice
from pvspice.model import bounds
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import SimulatorError
from pvspice.model.module import Model
from pvspice.reports.bench_plots import read_boost, read_mppt, read_sweep
from pvspice.resources import resource
from pvspice.simulation.run import Job, run

from .resolve import to_model

_BENCHES = {
    "iv-sweep": (("pv", "vload#branch"), read_sweep),
    "shaded-string": (("pv", "vload#branch"), read_sweep),
    "boost": (("time", "pv", "out", "l1#branch", "power"), read_boost),
    "mppt": (("time", "pv", "power", "tracked"), read_mppt),
}
BENCHES = tuple(_BENCHES)
_LIBRARY = "module.lib"
_DIM_SHARE = 0.4


@dataclass(frozen=True)
class BenchResult:
    """``figures`` end in their unit. If there are none, ``why_not`` says why ngspice failed."""

    figures: dict[str, float]
    files: dict[str, str | bytes]
    why_not: str = ""


def bench_files(name: str, model: Model) -> tuple[dict[str, str], dict[str, float]]:
    """A bench's deck and library, and the values that size it."""
    bounds.choice(name, "bench", BENCHES)
    model.lit_datasheet("A bench")
    rated, dim = model.at().key_points(), _DIM_SHARE * model.reference_irradiance
    sizes = {
        **vars(rated),
        "light": model.reference_irradiance,
        "heat": model.reference_temperature,
        "dim": dim,
        "pmp_dim": model.at(dim).key_points().pmp,
    }

    def resize(line: re.Match[str]) -> str:
        return re.sub(r"(\w+)=\S+", lambda pair: f"{pair[1]}={number(sizes[pair[1]])}", line[0])

    file_name = f"{name.replace('-', '_')}.cir"
    deck = re.sub(r"(?m)^\.param .*", resize, resource("netlists", file_name), count=1)
    note = f'The benches call it "module"; it is {model.name}.'
    library = to_spice(replace(model, name="module", assumptions=(note, *model.assumptions)))
    return {file_name: deck, _LIBRARY: library}, sizes


def bench(name: str, source: Datasheet | Model, timeout: float = 120.0) -> BenchResult:
    """Size one of ``BENCHES`` for a module, run it in ngspice on default options, and plot it."""
    name, model = name.lower().replace("_", "-").removesuffix(".cir"), to_model(source)
    texts, sizes = bench_files(name, model)
    (file_name, deck), (_, library) = texts.items()
    vectors, reader = _BENCHES[name]
    try:
        (data,) = run([Job(deck.replace(f".include {_LIBRARY}", library), vectors)], timeout)
    except SimulatorError as error:
        return BenchResult({}, dict(texts), error.message)
    figures, picture = reader(f"{model.name[:70]}: {name} bench", data, sizes)
    files: dict[str, str | bytes] = {**texts, file_name.replace(".cir", ".png"): picture}
    return BenchResult({key: float(value) for key, value in figures.items()}, files)
