"""The parts that the grammars of all cards share: nodes, values and settings."""

from __future__ import annotations

from collections.abc import Collection

from .cards import Card
from .dialects import Dialect
from .errors import CardError
from .expressions.parser import read_expression, read_value
from .expressions.tree import ONE, Expression
from .scanner import NAME, WORD, Scanner

SETTING = rf"({NAME}) *=(?!=)"
VALUE = r"[-+]?[\d.({']"
# What a part's maker says of it. It has no bearing on a simulation.
CATALOGUE = frozenset(("mfg", "pn", "type", "description", "tol", "pwr", "irms", "ipk", "iave"))
CATALOGUE |= {"vpk", "diss", "vceo", "icrating", "qg", "noiseless", "noisy"}
_LISTS = ("tc", "ic")
_FILES = ("file", "wavefile", "scopedata")


class Reader(Scanner):
    """A scanner that stands after a card's first word."""

    def __init__(self, card: Card) -> None:
        super().__init__(card.text)
        self.card, self.dialect = card, card.dialect
        self.name = self.take(r"[^\s(,]+")

    def expression(self, dialect: Dialect | None = None) -> Expression:
        return read_expression(self, dialect or self.dialect)

    def value(self) -> Expression:
        return read_value(self, self.dialect)

    def separators(self) -> None:
        """Outside an expression, brackets and commas are as spaces."""
        self.take(r"[(), ]+")

    def nodes(self, count: int) -> tuple[str, ...]:
        found: list[str] = []
        for _ in range(count):
            self.separators()
            if self.sees(SETTING):
                raise self.missing("a node")
            found.append(self.need(WORD, "a node"))
        self.take(r"\)(?= |$)")
        self.take(",")
        return tuple(found)

    def names(self) -> list[str]:
        """Words, up to the settings."""
        found: list[str] = []
        while True:
            self.separators()
            if self.sees(rf"{SETTING}|(params?|optional):") or not (word := self.take(WORD)):
                return found
            found.append(word)

    def values(self) -> list[Expression]:
        """Numbers and bracketed expressions, parted by spaces or commas."""
        found = []
        while self.take(",") or self.sees(VALUE):
            if self.sees(VALUE):
                found.append(self.value())
        return found

    def listed(self) -> list[Expression]:
        """Values up to the next setting, however they are grouped in brackets."""
        found: list[Expression] = []
        while True:
            self.separators()
            if self.at_end or self.sees(SETTING):
                return found
            found.append(self.value())

    def settings(
        self, ignored: Collection[str] = CATALOGUE, bare: bool = False
    ) -> dict[str, Expression]:
        """The rest of the card. With ``bare``, a number may follow its name without "="."""
        found: dict[str, Expression] = {}
        while True:
            self.separators()
            self.take(r"params?: *\(?")
            self.take(rf"\{{(?= *{SETTING})|\}}$")  # some put all of them in braces
            if not (name := self.take(NAME)):
                self.finish()
                return found
            has_value = self.take("=") or (bare and self.sees(r"[-+]?[\d.{']"))
            if name in ignored:
                self.take(r"\"[^\"]*\"|\{[^}]*\}|[^\s)]+" if has_value else "")
            elif has_value:
                found |= self.setting(name)
            else:
                found[name] = ONE

    def setting_name(self) -> str:
        """Takes NAME= and gives the name, or nothing."""
        return self.take(SETTING).rstrip(" =")

    def setting(self, name: str) -> dict[str, Expression]:
        """What follows NAME=. A list such as tc=1,2 gives tc1 and tc2."""
        if name.endswith(_FILES) and self.card.kind != "x" and self.name != ".subckt":
            raise CardError("it refers to another file; put its values in the netlist")
        if name == "laplace":  # here ^ is a power in every dialect
            return {name: self.expression(Dialect(self.dialect.name, guessed=True))}
        if name not in _LISTS or self.card.kind in ".x":
            return {name: self.expression()}
        values = [self.value(), *self.values()]
        if name == "ic" and len(values) == 1:
            return {name: values[0]}
        return {f"{name}{index}": value for index, value in enumerate(values, 1)}
