"""`check` on random circuits against very long plain runs, and what its search costs.

With `random` or `cost` as its argument, only that part is run.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pvspice
from tests.support import random_circuits
from tests.support.tools import PVSPICE, ROOT

from .common import QUIET, show

STEADY = ROOT / "tests" / "faults" / "steady"
COUNT, MOST_ERROR = 300, 5e-3
# The panel, the period, and how many of those a plain run needs to come within 0.2 %.
SLOW_DECKS = {"boost4700": ("kc200gt", 1e-5, 30_500), "dcm022": ("small", 5e-5, 2_700_000)}
MOST_PLAIN_PERIODS = 30_500  # a longer run's time is scaled from this


def outcome(seed):
    circuit = random_circuits.drawn(seed)
    with tempfile.TemporaryDirectory() as scratch:
        true, is_steady = random_circuits.truth(circuit, Path(scratch))
        case, errors = random_circuits.errors(circuit, Path(scratch), true)
    if not (case.passed and is_steady):
        return "inconclusive" if not case.passed else "plain run not steady", 0.0
    return "wrong" if max(errors.values()) > MOST_ERROR else "right", max(errors.values())


def random():
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(outcome, range(COUNT)))
    rows = [
        [kind, count, [seed for seed, one in enumerate(found) if one[0] == kind != "right"] or ""]
        for kind, count in Counter(kind for kind, _ in found).items()
    ]
    worst = max(error for _, error in found)
    show(f"{COUNT} random circuits; the largest error is {worst:.2%}", ["", "", "seeds"], rows)


def cpu(*command):
    """Of the command and its children, in s."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, command)), check=True, **QUIET)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def plain_cpu(name, folder):
    """It saves only the last period, which is the cheapest way."""
    panel, period, periods = SLOW_DECKS[name]
    model, run = pvspice.to_model(STEADY / f"{panel}.json"), min(periods, MOST_PLAIN_PERIODS)
    title, *cards, tran, _ = (STEADY / f"{name}.cir").read_text().splitlines()
    step = tran.split()[1]
    cards = [card.replace(" panel", f" {model.subckt}") for card in cards]
    cards += [f".tran {step} {run * period} {(run - 1) * period} {step} uic", ".print tran v(out)"]
    deck = folder / "plain.cir"
    deck.write_text("\n".join([title, pvspice.to_spice(model, live=False), *cards, ".end\n"]))
    return cpu("ngspice", "-b", deck) * periods / run


def cost(folder):
    rows = []
    for name, (panel, _, _) in SLOW_DECKS.items():
        words = ("--panel", STEADY / f"{panel}.json", "--at", "1000,25", "-o", folder)
        ours, plain = (
            cpu(*PVSPICE, "check", STEADY / f"{name}.cir", *words),
            plain_cpu(name, folder),
        )
        rows.append([name, f"{plain:.1f}", f"{ours:.1f}", f"{ours / plain:.3f}"])
    show("CPU time", ["", "a plain run, s", "confirmed, s", "ratio"], rows)


def memory(folder):
    """No jump can pass a source's ramp, so all of that is run."""
    rows, deck = [], folder / "long.cir"
    boost = (STEADY / "boost4700.cir").read_text().replace("4700u", "47u")
    for periods in (20_000, 80_000):
        ramp = f"Vlate late 0 PWL(0 0 3m 0 {periods * 1e-5} 1)\nRlate late 0 1k\n.tran"
        deck.write_text(boost.replace(".tran", ramp))
        words = ("check", deck, "--panel", STEADY / "kc200gt.json", "--at", "1000,25", "-o", folder)
        process = subprocess.Popen(list(map(str, [*PVSPICE, *words])), **QUIET)
        rows.append([f"{periods:,}", f"{os.wait4(process.pid, 0)[2].ru_maxrss / 1024:.0f}"])
    show("Memory", ["periods, run plainly", "largest process, MB"], rows)


if __name__ == "__main__":
    if "random" not in sys.argv:
        with tempfile.TemporaryDirectory() as scratch:
            cost(Path(scratch))
            memory(Path(scratch))
    if "cost" not in sys.argv:
        random()
