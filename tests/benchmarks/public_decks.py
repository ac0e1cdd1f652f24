"""`check` on other people's circuits, against the results that LTspice saved beside them.

    python -m tests.benchmarks.public_decks net|asc LIBRARY FOLDER...

LIBRARY is LTspice's folder lib. Each deck keeps its own sources, and gains a panel
with a load of its own, and a mean and an RMS value of each node and source.
"""

import logging
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator
from spicelib import RawRead

import pvspice
from pvspice.circuit_source import Opener
from pvspice.netlist.deck import read_deck
from tests.support.modules import KC200GT

SHARE = 0.02  # of a signal's RMS value, or of a logged value
FLOORS = {"v": 2e-3, "i": 1e-6}
_LOGGED = re.compile(r"(?m)^(\w+):.*?=\s*([-+.\de]+)(?: (?:FROM|at) .*)?$")
_LOGGED_TIME = re.compile(r"(?m)^(\w+):.* AT ([-+.\de]+)$|^(\w+)=([-+.\de]+) FROM")


def text_of(path):
    return pvspice.Upload.of(path).text(10**8).replace("\r", "")


def saved_values(path, run):
    """By a name of ours: what to measure, LTspice's value, and by how much ours may differ."""
    if not path.exists():
        return {}
    try:
        raw = RawRead(path, dialect="ltspice", verbose=False)
        raw.get_wave(raw.get_trace_names()[-1])
    except Exception:  # a run that was broken off
        return {}
    names = raw.get_trace_names()
    is_transient = names[:1] == ["time"]
    if (
        not names
        or "stepped" in raw.flags
        or not (is_transient or "Operating" in raw.get_plot_name())
    ):
        return {}
    if is_transient != bool(run) or (
        run
        and not np.isclose(
            np.abs(raw.get_wave("time")).max(), [run.stop, run.stop - run.start]
        ).any()
    ):
        return {}  # it is from an earlier state of the deck
    found = {}
    wanted = [name for name in names if re.fullmatch(r"(?i)V\([^:]+\)|I\([VL][^:]*\)", name)]
    for index, name in enumerate(wanted[:40]):
        values, floor = np.asarray(raw.get_wave(name), float), FLOORS[name[0].lower()]
        if not is_transient:
            found[f"pv{index}"] = (f"op FIND {name}", values[0], SHARE * abs(values[0]) + floor)
            continue
        time = np.abs(raw.get_wave("time"))
        weights, (left, right) = np.diff(time) / np.ptp(time), (values[:-1], values[1:])
        rms = np.sqrt(weights @ (left**2 + left * right + right**2) / 3)
        # LTspice saves few points, and straight lines cut the curves between them.
        moments, first = np.unique(time, return_index=True)
        smooth = PchipInterpolator(moments, values[first])((time[1:] + time[:-1]) / 2)
        cut = np.sqrt(weights @ (smooth - (left + right) / 2) ** 2)
        allowed = SHARE * rms + cut + floor
        found[f"pva{index}"] = (f"tran AVG {name}", weights @ (left + right) / 2, allowed)
        found[f"pvr{index}"] = (f"tran RMS {name}", rms, allowed)
    return found


def logged_values(path):
    log = text_of(path) if path.exists() else ""
    pairs = _LOGGED.findall(log) + [(a or c, b or d) for a, b, c, d in _LOGGED_TIME.findall(log)]
    return {name.lower(): ("", float(value), SHARE * abs(float(value))) for name, value in pairs}


def judged(path, library, scratch):
    try:
        run = read_deck(Opener(library).circuit(path, "ltspice")).transient
        text = pvspice.to_netlist(path, library=library) if path.suffix == ".asc" else text_of(path)
    except pvspice.InputError as error:
        return "refused", error.message
    saved = saved_values(path.with_suffix(".raw"), run)
    own = re.sub(r"(?ims)^\.end\s*$.*", "", text)
    words = set(own.lower().replace("§", "").split())
    signals = {k: how.lower().split()[-1] for k, (how, *_) in saved.items()}
    if path.suffix == ".asc" and {one[2:-1] for one in signals.values() if "#" not in one} - words:
        return "other nodes", "LTspice's result has a node or a source that the drawing lacks"
    saved = {k: v for k, v in saved.items() if signals[k][2:-1] in words}
    logged = logged_values(path.with_suffix(".log")) if ".step" not in own.lower() else {}
    expected = saved | {k: v for k, v in logged.items() if re.search(rf"(?im)^\.meas.* {k} ", own)}
    if not expected:
        return "no reference", ""
    added = [
        ".meas {} {name} {}".format(*how.split(" ", 1), name=k) for k, (how, *_) in saved.items()
    ]
    lines = [own, "Xpvs pvs_out 0 panel", "Rpvs pvs_out 0 3", *added]
    scratch.write_text("\n".join(lines), encoding="utf-8")
    # A limit on each value has it confirmed.
    options = {"at": [(1000, 25)], "require": [f"measures.{k}<1e30" for k in expected]}
    options["library"] = [path.parent, library]
    try:
        found = pvspice.check(
            scratch, KC200GT, replace="Xpvs", dialect="ltspice", timeout=60, max_steps=1, **options
        )
    except pvspice.InputError as error:
        return "refused", error.message
    case = found.cases[0]
    if case.error or case.doubts:
        return "inconclusive", case.reason
    misses = [
        f"{how or name}: {case.measures[name]:.5g} for {value:.5g}"
        for name, (how, value, allowed) in expected.items()
        if case.measures[name] is not None and abs(case.measures[name] - value) > allowed
    ]
    absent = [note for note in case.notes if "no value" in note]
    return "DIFFERS" if misses else "right", "; ".join([*misses[:4], *absent[:2]])


def main(suffix, library, *folders):
    logging.disable(logging.CRITICAL)
    counts = Counter()
    for path in sorted(path for folder in folders for path in Path(folder).rglob(f"*.{suffix}")):
        if suffix == "asc" and not path.with_suffix(".raw").exists():
            continue
        with tempfile.TemporaryDirectory() as scratch:
            outcome, detail = judged(path, library, Path(scratch, "deck.net"))
        counts[outcome] += 1
        print(f"{outcome}: {path} {detail[:300]}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main(*sys.argv[1:])
