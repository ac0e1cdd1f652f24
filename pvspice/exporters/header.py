"""The comment that opens every exported file, with users' text made harmless."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable

from pvspice._version import __version__
from pvspice.model.array.layout import ONE_MODULE
from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.module import Model

_WIDTH = 110
_SPELLINGS = (("°C", "C"), ("²", "2"), ("×", "x"))
# Beyond printable ASCII: whatever can end, continue or nest a comment in one of our languages.
_UNSAFE = re.compile(r"[^ -\[\]-~]|(?<=\*)/|/(?=\*)|(?<=\?)\?")


def plain(text: str) -> str:
    """One line of ASCII that stays a comment in SPICE, Scilab, Octave and C."""
    if not text.isascii():
        for fancy, simple in _SPELLINGS:
            text = text.replace(fancy, simple)
    is_printable = text.isascii() and text.isprintable()
    if is_printable and not ("*" in text or "?" in text or "\\" in text):  # nearly always
        return text
    return _UNSAFE.sub(lambda match: f"<U+{ord(match[0]):04X}>", text)


def comment(prefix: str, lines: Iterable[str]) -> list[str]:
    """Prefix and wrap lines of any text."""
    wrapped = []
    for line in map(plain, lines):
        while len(line) > _WIDTH:
            space = line.rfind(" ", 20, _WIDTH)
            cut = space if space > 0 else _WIDTH
            wrapped.append(f"{prefix} {line[:cut]}")
            line = "  " + line[cut:].lstrip()
        wrapped.append(f"{prefix} {line}".rstrip())
    return wrapped


def c_comment(lines: Iterable[str]) -> str:
    return "\n".join(["/*", *comment(" *", lines), " */"])


def first_line(model: Model) -> str:
    """Of a library: some programs take that for a title."""
    return f'* pvspice library of "{plain(model.title)[:80]}"'


def fingerprint(model: Model) -> str:
    """Tells ``validate`` whether a netlist claims to be this very model."""
    values = (*vars(model.parameters).values(), *model.law.stored().values())
    text = "%.4e" * len(values) % values
    if model.layout != ONE_MODULE:
        text += repr(model.layout) + "".join(map(repr, model.layout.additions().items()))
    return hashlib.blake2s(text.encode(), digest_size=5).hexdigest()


def describe(model: Model) -> list[str]:
    """The source values, the method, the parameters and the assumptions."""
    sheet, values = model.datasheet, model.parameters
    lines = [f'Module "{model.title}": single-diode model written by pvspice {__version__}']
    where = (
        f"at {model.reference_irradiance:g} {model.light_unit}, {model.reference_temperature:g} C"
    )
    of_one = " of one module" if model.layout.series * model.layout.parallel > 1 else ""
    if sheet:
        lines.append(
            f"{'Datasheet' if model.rated else 'Key points'}{of_one} {where}: Isc {sheet.isc:g} A, "
            f"Voc {sheet.voc:g} V, Imp {sheet.imp:g} A, Vmp {sheet.vmp:g} V"
        )
        stated = [(key, vars(sheet)[key]) for key in COEFFICIENTS if vars(sheet)[key] is not None]
        if stated:
            lines.append("Coefficients, %/K: " + ", ".join(f"{k[:-4]} {v:.4g}" for k, v in stated))
    lines += [
        f"Method: {model.method}; law: {model.law.name}; fingerprint: {fingerprint(model)}",
        f"Per module: IL {values.photocurrent:.6g} A, I0 {values.saturation_current:.6g} A, "
        f"Rs {values.resistance_series:.6g} ohm, Rsh {values.resistance_shunt:.6g} ohm, "
        f"ideality {values.ideality:.4g} x {values.cells_in_series} cells",
    ]
    if model.layout != ONE_MODULE:
        lines.append(f"Layout: {model.layout.describe()}")
    lines += [f"Note: {note}" for note in model.assumptions]
    return lines + [f"Warning: {warning}" for warning in model.warnings]


def describe_uniform(model: Model) -> list[str]:
    """``describe``, for a target that holds one diode and nothing more."""
    if model.layout.is_bare:
        return describe(model)
    left_out = "This file is the unshaded array alone: no shading, extra diodes or capacitance."
    return [*describe(model), f"Warning: {left_out}"]
