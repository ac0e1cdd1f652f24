"""Other people's LTspice files, against what LTspice wrote beside them.

    python -m tests.benchmarks.drawings wiring DRAWINGS NETLISTS [LIBRARY...]
    python -m tests.benchmarks.drawings results FOLDER...

The first compares each element's nodes, by name. The second reads each .raw, and compares the
values that spicelib takes from each .log with those of a plain pattern.
"""

import sys
from collections import Counter
from pathlib import Path

import pvspice
from pvspice.netlist.syntax.cards import cards_in
from pvspice.simulation.result_files import logged_values, read_results
from tests.benchmarks import public_decks


def nodes_of(netlist):
    """An instance's subcircuit and settings differ between versions of LTspice."""
    cards = (card for card in cards_in(netlist) if card.kind not in ".*")
    plain = ((card, card.text.lower().split("=")[0].split()) for card in cards)
    return {
        card.keyword: words[1 : -1 - ("=" in card.text)] if card.kind == "x" else card.words[1:]
        for card, words in plain
    }


def wiring(drawings, netlists, *libraries):
    for path in sorted(Path(drawings).glob("*.asc")):
        try:
            own = nodes_of(pvspice.to_netlist(path, library=libraries))
        except pvspice.InputError as error:
            yield "refused", path, error.message
            continue
        theirs = nodes_of(public_decks.text_of(Path(netlists, f"{path.stem}.net")))
        differing = [name for name in {*own, *theirs} if own.get(name) != theirs.get(name)]
        yield "DIFFERS" if differing else "right", path, " ".join(differing)


def results(*folders):
    for path in sorted(path for folder in folders for path in Path(folder).rglob("*.raw")):
        try:
            yield "read", path, read_results(path, []).program
        except pvspice.SimulatorError as error:
            yield "stepped or AC" if "stepped" in error.message else "refused", path, error.message
    for path in sorted(path for folder in folders for path in Path(folder).rglob("*.log")):
        log = path.read_bytes().replace(b"\0", b"")
        if b"Circuit:" in log[:400] and b"\n.step" not in log:
            found = logged_values(path)
            for name, (_, value, _) in public_decks.logged_values(path).items():
                is_same = value in (found.get(name), found.get(f"{name}_at"))
                yield "value agrees" if is_same else "VALUE DIFFERS", path, name


def main(what, *arguments):
    counts = Counter()
    for outcome, path, detail in {"wiring": wiring, "results": results}[what](*arguments):
        counts[outcome] += 1
        if outcome not in ("right", "read", "stepped or AC", "value agrees"):
            print(f"{outcome}: {path.name} {detail[:200]}")
    print(dict(counts))


if __name__ == "__main__":
    main(*sys.argv[1:])
