"""The ngspice program on default options: a path that shares no code with pvspice's own."""

import re

import numpy as np

from .tools import program, run


def simulate(folder, circuit, analysis, vectors, mode=""):
    """The sweep variable, then each vector."""
    (folder / ".spiceinit").write_text(f"set ngbehavior={mode}\n" if mode else "")
    control = (
        f".control\nset wr_singlescale\nset numdgt=12\n{analysis}\nwrdata data.txt {vectors}\n"
        "quit\n.endc"
    )
    (folder / "deck.cir").write_text(f"test\n{circuit}\n{control}\n.end\n")
    (folder / "data.txt").unlink(missing_ok=True)
    result = run(program("ngspice"), "-b", "deck.cir", cwd=folder)
    log = (result.stdout + result.stderr).lower()
    assert not any(word in log for word in ("error", "aborted", "too small")), log[-2000:]
    return np.loadtxt(folder / "data.txt", ndmin=2).T


def sweep(folder, library, instance, top, mode="", points=100):
    """Voltage and current of an instance that is connected between nodes out and 0."""
    circuit = f"{library}\n{instance}\nVload out 0 0"
    return simulate(folder, circuit, f"dc Vload 0 {top} {top / points}", "i(Vload)", mode)


def measured(folder, deck, names):
    """What `ngspice -b` prints for a whole deck's measurements."""
    (folder / "whole.cir").write_text(deck)
    printed = run(program("ngspice"), "-b", "whole.cir", cwd=folder).stdout
    return {name: float(re.search(rf"(?m)^{name}\s*=\s*(\S+)", printed)[1]) for name in names}
