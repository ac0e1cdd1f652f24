"""Speed and memory, beside SAM and pvlib. Run it on an otherwise idle machine.

Any commits that are given as arguments are timed in the same run.
"""

import compileall
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pvlib

import pvspice
from pvspice.readers.datasheets.library import cec_library
from pvspice.simulation.pool import POOL
from tests.support.modules import KC200GT_FLAGS
from tests.support.tools import PVSPICE, ROOT

from .common import QUIET, cec_sheets, fit_with_pvlib, fit_with_sam, show, timed


def is_exact(sheet, values):
    """Physical, and within 0.01 % of all four ratings by pvlib's own solver."""
    if values is None or values["R_s"] < 0 or values["R_sh_ref"] <= 0 or values["I_o_ref"] <= 0:
        return False
    circuit = (values[key] for key in ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref"))
    found = pvlib.pvsystem.singlediode(*circuit)
    rated = {"i_sc": sheet.isc, "v_oc": sheet.voc, "i_mp": sheet.imp, "v_mp": sheet.vmp}
    return all(abs(found[key] / value - 1) <= 1e-4 for key, value in rated.items())


def run_batch(table, folder):
    """Wall seconds of the whole command, and the peak memory of all its processes in MB."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([*PVSPICE, "batch", table, "-o", folder, "--tolerance", "0.01"], **QUIET)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
        with suppress(psutil.TimeoutExpired):
            process.wait(0.2)
    assert process.wait() == 0
    return time.perf_counter() - started, peak / 1e6


def throughput(folder):
    sheets = cec_sheets()
    sample, count = sheets[::43], len(sheets)
    seconds = {}
    for name, fitter in (("SAM fit_cec_sam", fit_with_sam), ("pvlib fit_desoto", fit_with_pvlib)):
        fitter(sample[0])
        took, found = timed(list, map(fitter, sample))
        seconds[name] = (took / len(sample), np.mean(list(map(is_exact, sample, found))))
    took, models = timed(pvspice.extract_many, sheets)
    exact = np.mean([is_exact(m.datasheet, pvspice.to_pvlib(m)) for m in models[::43]])
    seconds["pvspice extract_many"] = (took / count, exact)
    del models
    wall, memory = run_batch(cec_library(), folder)
    seconds["pvspice batch"] = (wall / count, 1.0)  # run_batch has seen it exit 0
    sam = seconds["SAM fit_cec_sam"][0]
    rows = [
        [name, f"{1e3 * s:.4g}", f"{sam / s:.0f}", f"{share:.1%}"]
        for name, (s, share) in seconds.items()
    ]
    title = f"Per module ({len(sample)} for the peers, {count} for pvspice)"
    show(title, ["", "ms", "times SAM's speed", "within 0.01 %"], rows)

    took, _ = timed(pvspice.batch, cec_library(), folder)
    inside = POOL.seconds_in_ngspice
    print(
        f"batch: {took:.1f} s wall, {inside:.1f} s in ngspice over all workers; ratio "
        f"{took / inside:.2f}\n"
    )
    POOL.close()
    lines = cec_library().read_bytes().splitlines(keepends=True)
    tenfold = Path(folder, "tenfold.csv")
    tenfold.write_bytes(b"".join(lines[:3] + lines[3:] * 10))
    sizes = {count: (wall, memory), 10 * count: run_batch(tenfold, folder)}
    rows = [
        [size, f"{s:.1f}", f"{1e3 * s / size:.3f}", f"{mb:.0f}"] for size, (s, mb) in sizes.items()
    ]
    show("Scaling of batch", ["modules", "s", "ms each", "peak MB"], rows)


def released(folder, commit):
    """A copy of an earlier commit, and the folder to run it in."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    Path(folder, commit).mkdir()
    subprocess.run(["tar", "-x"], cwd=Path(folder, commit), input=archive.stdout, check=True)
    return Path(folder, commit)


def side_by_side(folder, trees):
    """`python -m` takes the package from the folder that it runs in."""
    for tree in trees.values():
        compileall.compile_dir(tree / "pvspice", quiet=1)  # as an installation does
    commands = {
        "import numpy": ((sys.executable, "-c", "import numpy"), 11),
        "--help": ((*PVSPICE, "--help"), 11),
        "search": ((*PVSPICE, "search", "kyocera", "200"), 11),
        "build --no-plots": (
            (*PVSPICE, "build", *map(str, KC200GT_FLAGS), "--no-plots", "-o", folder),
            11,
        ),
        "build cec:KC200GT": ((*PVSPICE, "build", "cec:KC200GT", "-o", folder), 11),
        "batch cec:": ((*PVSPICE, "batch", "cec:", "-o", folder), 3),
    }
    seconds = {name: [] for name in commands}
    for turn in range(11):
        for name, (words, repeats) in commands.items():
            if turn < repeats:
                run = partial(timed, subprocess.run, words, check=True, **QUIET)
                seconds[name].append([run(cwd=tree)[0] for tree in trees.values()])
    numpy = np.median(seconds["import numpy"])
    rows = [
        [name, *(f"{s:.2f} s, {s / numpy:.1f} x" for s in np.median(runs, axis=0))]
        for name, runs in seconds.items()
    ]
    show("Medians, and times import numpy", ["", *trees], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        side_by_side(scratch, {"now": ROOT, **{c: released(scratch, c) for c in sys.argv[1:]}})
        throughput(scratch)
