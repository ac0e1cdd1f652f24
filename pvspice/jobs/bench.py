"""The benches in netlists/, sized for any module and run by ``check``."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from tempfile import TemporaryDirectory

from pvspice.exporters.equations import number
from pvspice.exporters.spice.subcircuit import to_spice
from pvspice.files import write_files
from pvspice.model import bounds
from pvspice.model.errors import SimulatorError
from pvspice.model.module import Model
from pvspice.model.profile import Profile
from pvspice.reports.bench_plots import read_boost, read_mppt, read_sweep
from pvspice.resources import resource

from .check import check
from .resolve import Panel, to_model

_BENCHES = {
    "iv-sweep": read_sweep,
    "shaded-string": read_sweep,
    "boost": read_boost,
    "mppt": read_mppt,
}
BENCHES = tuple(_BENCHES)
_LIBRARY = "module.lib"
_DIM_SHARE = 0.4
_STEP_TIMES = (0.0, 0.05, 0.0502, 0.1)  # s, as in the deck's Vsun


@dataclass(frozen=True)
class BenchResult:
    """``figures`` end in their unit. If there are none, ``why_not`` says why."""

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


def bench(name: str, source: Panel, timeout: float = 120.0) -> BenchResult:
    """Size a test circuit for a panel, run it as ``check`` does, and plot it.

    Args:
        name: one of ``BENCHES``
        source: a ``Datasheet``, a ``Model``, a path or "cec:NAME"
        timeout: the time limit of each ngspice run, in s
    """
    name, model = name.lower().replace("_", "-").removesuffix(".cir"), to_model(source)
    texts, sizes = bench_files(name, model)
    light, dim, heat = sizes["light"], sizes["dim"], sizes["heat"]
    step = Profile(_STEP_TIMES, (light, light, dim, dim), (heat,) * 4) if name == "mppt" else None
    with TemporaryDirectory(prefix="pvspice-") as scratch:
        deck, _ = write_files(scratch, texts)
        try:
            (found,) = check(
                deck, model, replace="Xpv", corners=None, profile=step, timeout=timeout
            ).cases
        except SimulatorError as error:
            return BenchResult({}, dict(texts), error.message)
    if not (found.passed and found.waveforms):
        return BenchResult({}, dict(texts), found.reason)
    figures, picture = _BENCHES[name](f"{model.name[:70]}: {name} bench", found, found.waveforms)
    files: dict[str, str | bytes] = {**texts, f"{deck.stem}.png": picture}
    return BenchResult({key: float(value) for key, value in figures.items()}, files)
