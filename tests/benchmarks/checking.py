"""What `check` costs over ngspice alone, on the same decks and cores."""

import compileall
import os
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from tests.support.modules import KC200GT_FLAGS
from tests.support.tools import PVSPICE, ROOT

from .common import QUIET, show, timed
from .subcircuits import CONVERTERS, PARTS


def alone(decks):
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(lambda deck: subprocess.run(["ngspice", "-b", deck], **QUIET), decks))


def main(folder):
    compileall.compile_dir(ROOT / "pvspice", quiet=1)  # as an installation does
    rows, through_program = [], os.environ | {"PVSPICE_NGSPICE": shutil.which("ngspice")}
    for stop in ("8m", "24m"):
        deck = folder / "boost.cir"
        deck.write_text(f"boost\nX1 out 0 panel\n{PARTS}{CONVERTERS['boost']}\n.tran 100n {stop}\n")
        command = [*PVSPICE, "check", deck, *map(str, KC200GT_FLAGS), "-o", folder]
        runs = [
            [
                timed(subprocess.run, command, check=True, **QUIET)[0],
                timed(subprocess.run, command, check=True, env=through_program, **QUIET)[0],
                timed(alone, sorted(folder.glob("boost.case*.cir")))[0],
            ]
            for _ in range(3)
        ]
        *ours, bare = np.median(runs, axis=0)
        rows.append([f".tran {stop}", f"{bare:.1f}", *(f"{one / bare:.2f}" for one in ours)])
    header = ["", "ngspice alone, s", "check over that", "through the program"]
    show("Five corners of a 100 kHz boost, median of 3", header, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
