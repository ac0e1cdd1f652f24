"""Any text is read, or refused with its line."""

import random
import re

import pytest

import pvspice
from pvspice.circuit_source import Opener
from pvspice.netlist.circuit.timing import timing_of
from pvspice.netlist.deck import read_deck
from pvspice.netlist.ngspice.circuit import write_circuit
from pvspice.netlist.ngspice.writer import Run
from pvspice.netlist.syntax.expressions.parser import MOST_NESTING
from tests.support.decks import DECKS, deck_of

BASE = """* title
.param a=2 b={a*3}
.func twice(x) {2*x}
.model d D(Is=1n)
.model sw SW(Ron=1 Roff=1meg Vt=1)
.subckt part p n params: r=1
R1 p n {r}
.ends
Vs s 0 0
L8 s t 1m
L9 t 0 1m
"""
CARDS = [
    "R1 a 0 {twice(b)} tc=1m,2u m=2",
    "C1 a 0 1u Rser=1m Lser=1n ic=2",
    "C2 a 0 Q=1u*tanh(x)",
    "L1 a b 1m Rpar=1k ic=1",
    "K1 L8 L9 0.9",
    "V1 a 0 PULSE(0 1 0 1n 1n 1u 2u 5) Rser=1",
    "V2 a 0 PWL REPEAT FOR 3 (0 0 1u 1 +1u 0) ENDREPEAT",
    "V3 a 0 DC 1 AC 1 SINE(0 1 1k 1m 10 90 2)",
    "I1 a 0 EXP(0 1 1u 1u 5u 1u) load",
    "B1 a 0 V=if(V(s)>1,idt(I(Vs)),delay(V(t),1u))*sin(2*pi*time)",
    "E1 a 0 s 0 Laplace=(1+s)/(1+2*s+s^2)",
    "E2 a 0 TABLE {V(s)} = (0,0) (1,2)",
    "G1 a 0 POLY(2) (s,0) (t,0) 0 1 2 3",
    "F1 a 0 Vs 2",
    "D1 a 0 d 2 n=2 m=3",
    "S1 a 0 s 0 sw off",
    "S2 a 0 s 0 soft\n.model soft SW(Ron=1 Roff=1k Vh=-1 Vser=1 Ilimit=1 level=2)",
    "D2 a 0 ideal\n.model ideal D(Ron=1 Vfwd=1 Vrev=5 epsilon=.1)",
    "M1 a s 0 0 fet\n.model fet VDMOS(Vto=2 pchan mfg=Any)",
    "Q1 a s 0 q\n.model q ako:d NPN(Bf=100)",
    "A1 s 0 t 0 0 a b 0 DFLOP Td=1n Trise=1n",
    "A2 s 0 0 0 0 0 b 0 OTA g=1m iout=1u rclamp=2",
    "A3 [s t] %vd(a b) code\n.model code summer(in_gain=[1 2])",
    "T1 a 0 b 0 Zo=50 Td=1n",
    "X1 a 0 part r={b} m=2",
    ".ic V(s)=1 I(L8)=2",
    ".if (a>1)\nR7 a 0 1\n.else\nR7 a 0 2\n.endif",
    ".meas tran m AVG V(s)*2 TRIG V(s)=1 RISE=1 TARG V(s) VAL=2 FALL=LAST",
    ".options reltol=1e-4 temp=50",
    ".step param z list 1 2",
    ".tran 1u 1m 0 1u uic",
]
PIECES = [
    *"(){}[]'\"=,+-*/^?:;.% ",
    "0",
    " 0 ",
    "1e999",
    "-1",
    "1e-320",
    "x",
    "\n",
    "\n+",
    "µ",
    "\0",
    "time",
]


def translated(text, dialect=None):
    deck = deck_of(text, dialect)
    flattener = deck.flattener()
    flattener.add_scope(deck.scope)
    timing_of(flattener.circuit, deck.transient)
    return write_circuit(flattener.circuit, Run(deck.transient, 1e-3, 1e-6, finds_edges=True)).lines


def mangled(generator, card):
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(card) + 1)
        number = generator.choice([*re.finditer(r"(?<![a-zA-Z])[\d.]+\w*", card), None])
        if number and generator.random() < 0.3:
            card = (
                card[: number.start()]
                + generator.choice(["0", "-1", "1e308"])
                + card[number.end() :]
            )
        else:
            piece = generator.choice([*PIECES, "", "", card[start:]])
            card = card[:start] + piece + card[start + generator.choice([0, 0, 1, 4, 99]) :]
    return card


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("card", CARDS)
def test_no_mangled_card_crashes_the_parser(card):
    assert translated(f"{BASE}{card}\n.tran 1m\n")
    generator, refused = random.Random(card), 0
    for _ in range(150):
        text = f"{BASE}{mangled(generator, card)}\n.tran 1m\n"
        try:
            translated(text, generator.choice(["spice", "ltspice"]))
        except pvspice.NetlistError as error:
            refused += 1
            assert re.match(r"Line \d+|deck.cir has no .tran", error.message), text
    assert refused < 150


@pytest.mark.parametrize("path", sorted(DECKS.glob("w*.cir")), ids=lambda path: path.stem)
def test_the_printed_circuit_reads_back_as_itself(path):
    def numbers(lines):
        """Each card's kind and values. Names get a new prefix each time."""
        cards = [line for line in lines if not line.startswith(".model")]
        return [(one[0], re.findall(r"(?<![\w.])\d[-+.\de]*", one)) for one in cards]

    deck = read_deck(Opener().circuit(path))
    run = Run(deck.transient, 1e-3, 1e-6)
    flattener = deck.flattener()
    flattener.add_scope(deck.scope)
    first = write_circuit(flattener.circuit, run).lines
    again = deck_of("\n".join(["* title", *first, ".tran 1u 1m"]), "spice")
    flattener = again.flattener()
    flattener.add_scope(again.scope)
    second = numbers(write_circuit(flattener.circuit, run).lines)
    assert [card for card in numbers(first) if card not in second] == []


@pytest.mark.parametrize(
    ("card", "message"),
    [
        ("R1 a 0 " + "(" * 5000 + "1" + ")" * 5000, f"nested more than {MOST_NESTING} deep"),
        ("R1 a 0 {" + "-" * 5000 + "1}", "nested"),
        ("R1 a 0 {" + "2*" * 5000 + "1}", "nested"),
        ("R1 a 0 {f(1)}\n.func f(x) {f(x)}", "nested too deeply"),
        ("B1 a 0 V=" + "int(" * 40 + "V(s)" + ")" * 40, "terms"),
        ("R1 a 0 {p}\n.param p={q} q={p}", "defined by itself"),
        ("R1 a 0 1k Rsre=2", '"rsre"'),
        ("R1 a 0 1k 2k", '"2k" is not understood'),
        ("R1 a 0 3.3.3", "no number"),
        ("C1 a 0 10Âµ", "no number"),
        ("R1 a 0 {1/0}", "not a finite number"),
        ("X1 a part", "1 nodes, but part has 2"),
        ("B1 a 0 V=I(V9)", "current of V9"),
        ("B1 a 0 V=white(time)", "other numbers"),
        ("E1 a 0 s 0 Laplace=1/sqrt(1+s)", "ratio of polynomials"),
        ("A1 s 0 0 0 0 0 a 0 MODULATOR mark=1 space=2", "MODULATOR"),
        ("V1 a 0 PULSE(0 1 0 1n 1n 1u 2u) Trigger=V(s)>1", "trigger"),
        ("L1 a 0 Hc=16 Bs=.4 Br=.1 A=1u Lm=1m Lg=0 N=10", "hysteresis"),
        ("Q1 a s 0 0 2N3904", "2N3904 is undefined"),
        ("D1 a 0 sw", "its model sw is a SW"),
        ("Vs a 0 1", "has the name of line 9"),
        (".machine", "not a card"),
        (".options reltoll=1", "reltoll"),
    ],
    ids=lambda value: value[:30],
)
def test_a_refusal_names_the_line_and_the_word(card, message):
    with pytest.raises(pvspice.NetlistError, match=rf"^Line 1[23] .*{re.escape(message)}"):
        translated(f"{BASE}{card}\n.tran 1m\n")


def test_a_long_sum_and_a_long_table_are_not_deep():
    points = " ".join(f"{index}u {index % 2}" for index in range(5000))
    lines = translated(f"* t\nB1 a 0 V={'V(b)+' * 5000}1\nV2 b 0 PWL({points})\n.tran 1m\n")
    assert lines[0].count("v(n_b)") == 5000


@pytest.mark.parametrize(
    ("cards", "name", "guessed"),
    [
        ("* C:\\me\\buck.asc\nR1 a 0 1\n.op", "ltspice", False),
        ("* t\nR1 a 0 1\n.op\n.backanno", "ltspice", False),
        ("* t\nL1 a 0 1 Rser=1\n.op", "ltspice", True),
        ("* t\nR1 a 0 1\n.tran 1m", "ltspice", True),
        ("* t\n.model s VSWITCH\n.op", "pspice", True),
        ("* Not for LTspice\nR1 a 0 1\n.tran 1u 1m", "spice", False),
        ("* t\nL1 a 0 1 Rser=1\n.control\nop\n.endc", "spice", False),
    ],
)
def test_the_dialect_is_detected(cards, name, guessed):
    found = deck_of(cards).dialect
    assert (found.name, found.guessed) == (name, guessed)
