"""Seeded random expressions, by our evaluator and in ngspice."""

import math
import random

import numpy as np
import pytest

from pvspice.netlist.circuit.scope import Context, Scope
from pvspice.netlist.ngspice.comparisons import with_slack
from pvspice.netlist.syntax.blocks import Block
from pvspice.netlist.syntax.cards import Card
from pvspice.netlist.syntax.dialects import TITLES, Dialect
from pvspice.netlist.syntax.expressions.parser import parse
from pvspice.netlist.syntax.expressions.primitives import evaluate, substituted
from pvspice.netlist.syntax.expressions.printer import written
from pvspice.netlist.syntax.expressions.tree import Call, walk
from tests.support import ngspice

VOLTS = {"a": 1.37, "b": -0.61, "c": 0.29}
OPERATORS = ["+", "-", "*", "/", "+", "-", "*", "<", ">", "<=", ">=", "&&", "||", "**", "^"]
FUNCTIONS = ["abs({})", "sin({})", "atan({})", "tanh({})", "floor({})", "ceil({})", "sgn({})"]
FUNCTIONS += ["u({})", "uramp({})", "nint({})", "sqrt(abs({}))", "ln(1+abs({}))", "(!({}))"]
FUNCTIONS += ["min({},{})", "max({},{})", "pow({},3)", "pwr({},2)", "({} ? {} : {})", "(-({}))"]
OTHERS = ["if({},{},{})", "limit({},{},{})", "int({})", "round({})", "buf({})", "hypot({},{})"]
OTHERS += ["table({},-1,3,0.5,-2,2,1)", "atan2({},{})", "pwrs({},1.5)", "({} % 0.7)"]


def random_text(generator, functions, depth=3):
    """With few brackets, so that the ranks of the operators matter."""
    if not depth or generator.random() < 0.15:
        return generator.choice(["V(a)", "V(b)", "V(c)", "V(a,b)", "2", "0.73", "1500m", "3.1e-1"])
    parts = [random_text(generator, functions, depth - 1) for _ in range(3)]
    if generator.random() < 0.4:
        return generator.choice(functions).format(*parts)
    operator = generator.choice(OPERATORS)
    right = generator.choice(["2", "3"]) if operator in ("**", "^") else parts[1]
    return generator.choice(["({} {} {})", "{} {} {}"]).format(parts[0], operator, right)


def resolved(text, dialect="spice", behavioural=True):
    card = Card(1, text, dialect=Dialect(dialect))
    return Scope(Block(), Context()).resolve(parse(text, card.dialect), card, None, behavioural)


def value(expression):
    return evaluate(expression, lambda v: VOLTS[v.plus] - VOLTS.get(v.minus, 0))


def is_tame(expression):
    """No part of it is infinite or huge, where ngspice has limits of its own."""
    return all(abs(value(node)) < 1e4 for node in walk(expression) if isinstance(node, Call))


def printed(expression):
    return written(expression, lambda v: f"v({v.plus},{v.minus})")


def in_ngspice(folder, texts):
    lines = [f"V{node} {node} 0 {volts}" for node, volts in VOLTS.items()]
    lines += [f"B{index} n{index} 0 V={text}" for index, text in enumerate(texts)]
    vectors = " ".join(f"v(n{index})" for index in range(len(texts)))
    return ngspice.simulate(folder, "\n".join([*lines, ".options reltol=1e-9"]), "op", vectors)[
        1:, 0
    ]


def tame_texts(seed, functions, dialect):
    generator, texts = random.Random(seed), []
    while len(texts) < 150:
        text = random_text(generator, functions)
        expression = resolved(text, dialect)
        if (
            is_tame(expression)
            and math.isfinite(value(expression))
            and "inf" not in repr(expression)
        ):
            texts.append(text)
    return texts


def test_ngspice_reads_its_own_dialect_as_we_do(tmp_path):
    texts = tame_texts(1, FUNCTIONS, "spice")
    ours = [value(resolved(text)) for text in texts]
    np.testing.assert_allclose(in_ngspice(tmp_path, texts), ours, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("dialect", TITLES)
def test_a_translation_has_the_same_value_in_ngspice(tmp_path, dialect):
    trees = [resolved(text, dialect) for text in tame_texts(2, FUNCTIONS + OTHERS, dialect)]
    theirs = in_ngspice(tmp_path, [printed(with_slack(tree)) for tree in trees])
    np.testing.assert_allclose(theirs, [value(tree) for tree in trees], rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("dialect", TITLES)
def test_printing_and_parsing_round_trip(dialect):
    for text in tame_texts(3, FUNCTIONS + OTHERS, dialect):
        tree = resolved(text, dialect)
        again = substituted(parse(printed(tree)), {})
        assert printed(again) == printed(tree)
        assert value(again) == pytest.approx(value(tree), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "values"),
    [  # in ngspice's B sources, LTspice, PSpice and Xyce
        ("(-2)**3", (8, -8, 8, -8)),
        ("2^3", (8, 0, 0, 0)),
        ("pwr(-2,2)", (-4, 4, 4, 4)),
        ("if(0.3,5,1)", (5, 1, 5, 5)),
        ("log(100)", (math.log(100),) * 3 + (2,)),
        ("-2**1.5", (-(2**1.5), 0, -(2**1.5), -(2**1.5))),
        ("sqrt(4)+round(-2.5)", (-1,) * 4),
        ("u(0)", (0.5, 0, 0.5, 0.5)),
        ("4k7+1meg+10mil+2µF+3A", (1004703.000256,) * 4),
        ("atan2(-1,-1)+limit(5,3,1)", (3 - 0.75 * math.pi,) * 4),
    ],
)
def test_the_same_words_in_each_dialect(text, values):
    assert [resolved(text, name).value for name in TITLES] == pytest.approx(values, 1e-12, 1e-12)
