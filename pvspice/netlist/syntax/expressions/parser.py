"""The grammar of expressions, read by precedence climbing.

expression = operand {operator operand} ["?" expression ":" expression]
operand    = {"-" | "+" | "!" | "~"} (number | name | call | signal | string | brackets)
brackets   = "(" expression ")" | "{" expression "}" | "'" expression "'"
signal     = "V(" node ["," node] ")" | "I" [terminal] "(" element ")"
"""

from __future__ import annotations

from functools import cache

from pvspice.netlist.syntax.dialects import NGSPICE, Dialect
from pvspice.netlist.syntax.errors import CardError
from pvspice.netlist.syntax.scanner import NAME, Scanner

from .tree import Call, Current, Expression, Name, Number, Text, Voltage

MOST_NESTING = 100
_OPERATOR = r"\*\*|&&|\|\||[<>=!]=|<>|[-+*/%^&|<>?=]"
_SPELLINGS = {"&": "&&", "|": "||", "<>": "!=", "=": "=="}
_SIGN, _POWER = 9, 10
_USUAL = {"?": 1, "||": 2, "xor": 3, "&&": 4, "==": 5, "!=": 5, "<": 6, ">": 6, "<=": 6, ">=": 6}
_USUAL |= {"+": 7, "-": 7, "*": 8, "/": 8, "%": 8, "**": _POWER, "^": _POWER}
_LTSPICE = _USUAL | {"xor": 2, "&&": 2, "==": 6, "!=": 6}
_CLOSERS = {"(": r"\)", "{": r"\}", "'": "'"}
# With other arguments, Id() and the like are a user's functions.
_SIGNAL = r"[vi] *\(|i[bcdegsx] *\((?= *[dqmjzux][\w:.]* *\))"
_NODE = r"[^\s(),{}']+"
_WITH_DIGITS_IN_UNIT = r"(\d+)[vawhs]\d+\b"  # LTspice takes 9V1 for 9
DIGITS_IN_UNIT = "digits in unit"  # marks such a number, for a note
UNCLOSED = "a bracket is not closed"


def read_expression(scanner: Scanner, dialect: Dialect) -> Expression:
    """As much as makes one expression. It may have spaces in it."""
    return _Parser(scanner, dialect, spaced=True).expression()


def read_value(scanner: Scanner, dialect: Dialect) -> Expression:
    """One value of a list, as in PULSE(0 -1): a space outside brackets ends it."""
    return _Parser(scanner, dialect, spaced=False).expression()


@cache
def parse(text: str, dialect: Dialect = NGSPICE) -> Expression:
    scanner = Scanner(text)
    expression = read_expression(scanner, dialect)
    scanner.finish()
    return expression


class _Parser:
    def __init__(self, scanner: Scanner, dialect: Dialect, spaced: bool) -> None:
        self._scanner, self._dialect, self._spaced = scanner, dialect, spaced
        self._ranks = _LTSPICE if dialect.is_ltspice else _USUAL
        self._brackets = self._depth = 0

    def expression(self, above: int = 0) -> Expression:
        """It ends before an operator whose rank is not ``above`` this."""
        depth = self._deeper()
        terms = [self._operand()]
        while operator := self._operator(above):
            from_the_right = operator == "**" and self._dialect.is_ltspice
            rank = _SIGN if from_the_right else self._ranks[operator]
            right = self.expression(0 if operator == "?" else rank)
            if operator in ("+", "-"):  # kept flat, so that a long sum is not a deep one
                terms.append(right if operator == "+" else _negative(right))
                continue
            self._deeper()
            arguments = [_sum(terms), right]
            if operator == "?":
                self._scanner.need(":", 'the ":" of a "?"')
                arguments.append(self.expression())
            terms = [Call(operator, tuple(arguments))]
        self._depth = depth
        return _sum(terms)

    def _deeper(self) -> int:
        if self._depth == MOST_NESTING:
            raise CardError(f"it is nested more than {MOST_NESTING} deep; split it up")
        self._depth += 1
        return self._depth - 1

    @property
    def _has_ended(self) -> bool:
        return self._scanner.at_space and not (self._spaced or self._brackets)

    def _operator(self, above: int) -> str:
        found = None if self._has_ended else self._scanner.sees(_OPERATOR)
        if not found or (found[0] == "=" and not self._brackets):
            return ""
        is_xor = found[0] == "^" and self._dialect.caret_is_xor
        operator = "xor" if is_xor else _SPELLINGS.get(found[0], found[0])
        if self._ranks[operator] <= above:
            return ""
        self._scanner.position = found.end()
        return operator

    def _operand(self) -> Expression:
        scanner = self._scanner
        if self._dialect.is_ltspice and (found := scanner.sees(_WITH_DIGITS_IN_UNIT)):
            return Call(
                DIGITS_IN_UNIT, (Number(float(found[1])), Text(scanner.take(_WITH_DIGITS_IN_UNIT)))
            )
        if (number := scanner.number()) is not None:
            return Number(number)
        if sign := scanner.take(r"[-+!~]"):
            return self._signed(sign)
        if opener := scanner.take(r"[({']"):
            self._brackets += 1
            inner = self.expression()
            self._close(_CLOSERS[opener])
            return inner
        if quoted := scanner.take(r'"[^"]*"'):
            return Text(quoted[1:-1])
        if signal := scanner.take(_SIGNAL):
            return self._signal(signal.rstrip(" ("))
        if probe := scanner.take(r"@[^\s\[]+\[(i[bcdegs]?|current)\]|[\w.]+#branch"):
            element, _, quantity = probe.removesuffix("#branch").strip("@]").partition("[")
            return Current(element, quantity[1:] if len(quantity) == 2 else "")
        name = scanner.need(NAME, "a value")
        if self._has_ended or not scanner.take(r"\("):
            return Name(name)
        self._brackets += 1
        arguments: list[Expression] = []
        while not scanner.sees(r"\)|$") and (not arguments or scanner.take(",")):
            arguments.append(self.expression())
        self._close(r"\)")
        return Call(name, tuple(arguments))

    def _signed(self, sign: str) -> Expression:
        if sign in "!~":
            return Call("!", (self.expression(_POWER),))
        # LTspice's manual takes -2**1.5 for a power of -2.
        if self._dialect.is_ltspice and (number := self._scanner.number()) is not None:
            return Number(-number if sign == "-" else number)
        operand = self.expression(_SIGN)
        return _negative(operand) if sign == "-" else operand

    def _signal(self, function: str) -> Voltage | Current:
        names = [self._scanner.need(_NODE, "a name")]
        if function == "v" and self._scanner.take(","):
            names.append(self._scanner.need(_NODE, "a node"))
        self._brackets += 1
        self._close(r"\)")
        if function == "v":
            return Voltage(*names)
        if function == "ix":
            instance, _, pin = names[0].rpartition(":")
            return Current(instance if instance.startswith("x") else f"x{instance}", pin)
        return Current(names[0], function[1:])

    def _close(self, closer: str) -> None:
        if not self._scanner.take(closer):
            if self._scanner.sees(r"[)}]|$"):
                raise CardError(UNCLOSED)
            raise self._scanner.missing("an operator or a closing bracket")
        self._brackets -= 1


def _negative(operand: Expression) -> Expression:
    return Number(-operand.value) if isinstance(operand, Number) else Call("neg", (operand,))


def _sum(terms: list[Expression]) -> Expression:
    return terms[0] if len(terms) == 1 else Call("+", tuple(terms))
