"""What `check` costs over ngspice alone, on the same decks and cores; and what parsing costs."""

import compileall
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from tests.support.decks import deck_of
from tests.support.modules import KC200GT_FLAGS
from tests.support.tools import PVSPICE, ROOT

from .common import QUIET, show, timed
from .subcircuits import CONVERTERS, PARTS


def alone(decks):
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(lambda deck: subprocess.run(["ngspice", "-b", deck], **QUIET), decks))


def against_ngspice(folder):
    """ngspice alone runs the decks that --quick saved, which keep the user's own step."""
    compileall.compile_dir(ROOT / "pvspice", quiet=1)  # as an installation does
    rows, deck = [], folder / "boost.cir"
    one = ["--no-corners"]
    for times, cases in (("100n 35m", []), ("100n 35m", one), ("100n 90m", one), ("1u 80m", one)):
        deck.write_text(f"boost\nX1 out 0 panel\n{PARTS}{CONVERTERS['boost']}\n.tran {times}\n")
        output = folder / str(len(rows))
        command = [*PVSPICE, "check", deck, *map(str, KC200GT_FLAGS), *cases, "-o", output]
        runs = [
            [
                timed(subprocess.run, command, check=True, **QUIET)[0],
                timed(subprocess.run, [*command, "--quick"], check=True, **QUIET)[0],
                timed(alone, sorted(output.glob("boost.case*.cir")))[0],
            ]
            for _ in range(3)
        ]
        confirmed, quick, bare = np.median(runs, axis=0)
        label = f".tran {times}, {'one case' if cases else 'five corners'}"
        rows.append([label, f"{bare:.1f}", f"{quick / bare:.2f}", f"{confirmed / bare:.2f}"])
    header = ["", "ngspice alone, s", "--quick over that", "confirmed over that"]
    show("A 100 kHz boost, median of 3", header, rows)


def parsing():
    rows = []
    for count in (1_000, 10_000, 100_000):
        cards = (f"R{i} n{i} n{i + 1} {{1k*(1+{i}/2)}} tc=1m" for i in range(count))
        text = "\n".join(["title", *cards, ".op"])
        seconds, _ = timed(deck_of, text)
        rows.append([f"{count:,}", f"{1e6 * seconds / count:.0f}"])
    show("Parsing", ["cards", "µs a card"], rows)


if __name__ == "__main__":
    parsing()
    with tempfile.TemporaryDirectory() as scratch:
        against_ngspice(Path(scratch))
