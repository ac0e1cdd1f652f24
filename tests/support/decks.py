"""Small decks around a 20 W panel."""

from pathlib import Path

import pvlib
from scipy.optimize import brentq

import pvspice
from pvspice.converter.figures import Of, figures_of
from pvspice.netlist.circuit_file import read_circuit
from pvspice.netlist.deck import read_deck
from pvspice.netlist.folders import Folders

from .tools import ROOT

DECKS = ROOT / "tests" / "faults" / "decks"
PANEL = pvspice.to_model(pvspice.read(DECKS / "panel.json"))
IDLE_PANEL = "Xpv pv 0 panel; Rpv pv 0 15"


def write(folder, cards, name="deck.cir"):
    """``cards`` are parted by semicolons, and follow a title."""
    lines = [card.strip() for card in cards.split(";")]
    (folder / name).write_text("\n".join(["* title", *filter(None, lines), ""]), encoding="utf-8")
    return folder / name


def deck_of(text, dialect=None):
    folders = Folders(lambda path: path.read_text())
    return read_deck(read_circuit(text, Path("deck.cir"), folders, dialect))


def checked(folder, cards, **options):
    return pvspice.check(write(folder, cards), PANEL, **{"at": [(1000, 25)], **options})


def measures(folder, cards, dialect="ltspice"):
    """Those of a deck beside which the panel feeds a load of its own."""
    (case,) = checked(folder, f"{IDLE_PANEL}; {cards}", dialect=dialect).cases
    unconfirmed = set(case.unconfirmed) - figures_of(Of.LOAD).keys()  # of the measured circuit too
    assert (case.status, unconfirmed) == ("pass", set()), case.reason
    return case.measures


def volts_into(current_at, lowest=0.0):
    """Where the panel meets a load, by pvlib."""
    values = vars(PANEL.at(1000, 25)).values()
    return brentq(lambda v: pvlib.pvsystem.i_from_v(v, *values) - current_at(v), lowest, 30)


def watts_into(ohms):
    return volts_into(lambda volts: volts / ohms) ** 2 / ohms
