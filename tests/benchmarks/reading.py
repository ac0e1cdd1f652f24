"""How files are read: right, partly, refused or wrong. Only the last is a fault."""

import csv
import shutil
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from statistics import median

import pvspice
from tests.support.faults import CURVE_FAULTS, SHEET_FAULTS, curve_outcome, sheet_outcome
from tests.support.tools import DATA

from .common import show, timed

OUTCOMES = ("right", "partial", "refused", "wrong")
RATINGS = ("isc", "voc", "imp", "vmp")
COEFFICIENTS = ("alpha_isc_pct", "beta_voc_pct", "gamma_pmp_pct")


def labelled_sheets():
    with (DATA / "datasheets" / "index.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def outcome(path, label, whole=True):
    """``label`` describes one class. A table alone need not have the coefficients."""
    try:
        entries = list(pvspice.read_table(path))
    except pvspice.InputError:
        return "right" if label["kind"] == "not_a_panel" else "refused"
    sheets = []
    for entry in entries:
        try:
            sheets.append(entry.datasheet())
        except pvspice.InputError:
            continue
    if not sheets:
        return "refused"
    if label["kind"] == "not_a_panel":
        return "wrong"
    found = [s for s in sheets if all(is_near(getattr(s, key), label[key]) for key in RATINGS)]
    classes = int(label["n_power_classes"])
    if not found or (len(sheets) > classes and label["kind"] == "module"):
        return "wrong"
    values = {**vars(found[0])}
    for row in found[0].rows[:1]:
        values |= {f"{key}_noct": value for key, value in vars(row).items()}
    for key in ("pmp", "cells_in_series", "noct", *COEFFICIENTS, *(f"{q}_noct" for q in RATINGS)):
        is_nmot = key == "noct" and "NOCT 45" in label["note"]  # the sheet gives both
        if label[key] and values.get(key) and not is_near(values[key], label[key]) and not is_nmot:
            return "wrong"
    lacks = whole and any(label[key] and not values[key] for key in COEFFICIENTS)
    return "partial" if lacks or len(sheets) < classes else "right"


def is_near(value, text):
    return abs(value / float(text) - 1) < (0.0005 if abs(value) > 2 else 0.006)


def table_alone(text, label):
    """From a little above the first line with one of the class's ratings to just below the last."""
    lines, hits = text.splitlines(), []
    for key in RATINGS:
        sizes = (float(label[key]), 1000 * float(label[key]))
        spellings = {f"{size:g}".replace(".", mark) for size in sizes for mark in ".,"}
        hits.append([i for i, line in enumerate(lines) if any(s in line for s in spellings)])
    if not all(hits):
        return text
    middle = min(min(hits, key=len), key=lambda i: sum(min(abs(i - j) for j in h) for h in hits))
    rows = [min(found, key=lambda i: abs(i - middle)) for found in hits]
    return "\n".join(lines[max(min(rows) - 6, 0) : max(rows) + 3])


def texts(folder):
    outcomes = {}
    for flags in ((), ("-layout",), ("-raw",)):
        for label in labelled_sheets():
            if label["text_layer"] == "no" or label["kind"] == "not_a_panel":
                continue
            command = [shutil.which("pdftotext"), *flags, DATA / "datasheets" / label["file"], "-"]
            text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            for part, content in (("whole", text), ("table", table_alone(text, label))):
                path = Path(folder, label["file"]).with_suffix(".txt")
                path.write_text(content, encoding="utf-8")
                title = " ".join(("pdftotext", *flags)) + f", {part}"
                outcomes.setdefault(title, {})[path.stem] = outcome(path, label, part == "whole")
    return outcomes


def pdfs():
    outcomes, seconds = {}, {}
    for label in labelled_sheets():
        has_table = label["text_layer"] != "no" and "outlines" not in label["note"]
        title = "PDF with a text layer" if has_table else "PDF without one, by OCR"
        took, found = timed(outcome, DATA / "datasheets" / label["file"], label)
        outcomes.setdefault(title, {})[Path(label["file"]).stem] = found
        seconds.setdefault(title, []).append(took)
    for title, times in seconds.items():
        print(f"{title}: median {median(times):.2f} s, longest {max(times):.1f} s")
    return outcomes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results = {
            "datasheet faults": {fault.name: sheet_outcome(fault) for fault in SHEET_FAULTS},
            "curve faults": {fault.name: curve_outcome(fault) for fault in CURVE_FAULTS},
            **texts(scratch),
            **pdfs(),
        }
    tallies = {title: Counter(found.values()) for title, found in results.items()}
    rows = [[title, *(tally[name] for name in OUTCOMES)] for title, tally in tallies.items()]
    show("Reading", ["", *OUTCOMES], rows)
    for title, found in results.items():
        print(
            title + ":",
            ", ".join(f"{n} {o}" for n, o in found.items() if o != "right") or "all right",
        )
