"""The converter's figures against plain ngspice and averaged twins, and what they cost.

With `parts`, `cost` or `loops` as its argument, only that part is run.
"""

import math
import random
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import pvspice
from pvspice.converter.circuit import in_ngspice
from tests.support.decks import PANEL
from tests.support.loops import regulator
from tests.support.plain_parts import plain_parts
from tests.support.tools import ROOT

from .common import show

CIRCUITS, STEADY = ROOT / "tests" / "converter" / "circuits", ROOT / "tests" / "faults" / "steady"
LOADS = {"buck": "Vbat", "boost": "Rload", "flyback": "Rload", "vendor": "Rload"}
LARGER = {"buck_20a": "two_440w", "vdmos": "kc200gt", "boost4700": "kc200gt"}
RANGES = {"cin": (5e-6, 1e-4), "esr": (0.01, 0.3), "inductance": (6e-5, 2e-4), "ohms": (0.2, 1.5)}
RANGES |= {"kp": (0.01, 0.15), "ki": (50, 500)}
REPEATS, LOOPS = 5, 32


def timed_case(deck, panel=PANEL, **options):
    started = time.perf_counter()
    (case,) = pvspice.check(deck, panel, at=[(1000, 25)], timeout=120, **options).cases
    return case, time.perf_counter() - started


def parts(folder):
    rows = []
    for name, load in LOADS.items():
        deck = CIRCUITS / f"{name}.cir"
        plain = plain_parts(folder, deck.read_text(), PANEL, 2e-9, 4e-3, 1e-4)
        case, _ = timed_case(deck, load=load)
        sources = [one for one in plain if one == "Xpv" or (one[0] == "V" and one != load)]
        efficiency = -100 * plain[load]["power"] / sum(plain[one]["power"] for one in sources)
        errors = {"power": [], "stress": []}
        for part, own in case.parts.items():
            for figure, value in plain[part].items():
                if abs(value) > 1e-4 and not (figure == "power" and part[0] in "LC"):
                    kind = "power" if figure == "power" else "stress"
                    errors[kind].append(100 * abs(own[figure] / value - 1))
        off = abs(case.figures["efficiency_pct"] - efficiency)
        rows.append([name, f"{off:.3f}", *(f"{max(each):.1f}" for each in errors.values())])
    show("The largest errors", ["", "efficiency, points", "a loss, %", "a stress, %"], rows)


def cost(_):
    """Against the same check with no part measured; the best of several runs."""
    prepare, rows = in_ngspice.prepare, []

    def without_parts(stage, at, run, settings):
        return prepare(stage, at, run, replace(settings, measures_parts=False))

    decks = [(CIRCUITS / f"{name}.cir", PANEL) for name in LOADS]
    decks += [(STEADY / f"{name}.cir", STEADY / f"{one}.json") for name, one in LARGER.items()]
    for deck, panel in decks:
        model, bare, whole = pvspice.to_model(panel), [], []
        for _ in range(REPEATS):
            with patch.object(in_ngspice, "prepare", without_parts):
                bare.append(timed_case(deck, model)[1])
            whole.append(timed_case(deck, model)[1])
        rows.append([deck.stem, f"{min(bare):.2f}", f"{100 * (min(whole) / min(bare) - 1):.0f}"])
    show("What the parts cost", ["", "without them, s", "more, %"], rows)


def loop(folder, seed):
    draw, deck = random.Random(seed), folder / f"loop{seed}.cir"
    kind, vref = ("buck", "boost")[seed % 2], draw.choice([14.0, 17.0, 19.5])
    values = {name: math.exp(draw.uniform(*map(math.log, ends))) for name, ends in RANGES.items()}
    deck.write_text(regulator(kind, False, vref, **values))
    twin = timed_case(deck, loop="Vinj")[0].figures
    deck.write_text(regulator(kind, True, vref, **values))
    (_, plain), (case, seconds) = timed_case(deck), timed_case(deck, loop="Vinj")
    own, errors = case.figures, ["none", "none"]
    if "phase_margin_deg" in own.keys() & twin.keys() - set(case.unconfirmed):
        ratio = own["crossover_frequency"] / twin["crossover_frequency"]
        errors = [
            f"{own['phase_margin_deg'] - twin['phase_margin_deg']:+.1f}",
            f"{100 * (ratio - 1):+.1f}",
        ]
    margin = f"{twin.get('phase_margin_deg', math.nan):.1f}"
    return [f"{seed} {kind}", margin, *errors, f"{seconds / plain:.1f}"]


def loops(folder):
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(loop, folder), range(LOOPS)))
    header = ["", "twin's margin", "error, °", "crossover's error, %", "times a confirmed case"]
    show("Switching loops against their averaged twins", header, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (parts, cost, loops):
            if sys.argv[1:] in ([], [part.__name__]):
                part(Path(scratch))
