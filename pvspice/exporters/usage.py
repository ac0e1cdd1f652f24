"""The lines that put an exported model to use."""

from __future__ import annotations

from pathlib import PurePath

from pvspice.model.module import Model

_LIBRARIES = {"spice": "", "ltspice": "_ltspice", "pspice": "_pspice", "xyce": "_xyce"}
_OTHERS = {
    "kicad": "Add {stem}.kicad_sym as a symbol library, and keep {stem}.lib beside it.",
    "xcos": "Open {stem}.xcos in Xcos, and start it.",
    "plecs": "Follow the wiring guide, {stem}_plecs.txt.",
    "simscape": "Run {stem}_simscape.m, and enter its values in the Solar Cell block.",
    "table": "Load {stem}_table.csv into your array simulator.",
    "selftest": "Run {stem}_selftest.cir beside {stem}.lib.",
}
WITH_CODE = (*_LIBRARIES, "spice-fixed", "c")


def lines_to_paste(
    model: Model, target: str, irradiance: str, tcell: str, folder: str = ""
) -> list[str]:
    """For a target that is not ``WITH_CODE``, a sentence on what to do with its files."""
    name = model.subckt
    stem = PurePath(folder, name).as_posix()
    if target == "c":
        call = f"double current = {name}_current(voltage, {irradiance}, {tcell});"
        return [f'#include "{stem}.h"', call]
    if target in _OTHERS:
        return [_OTHERS[target].format(stem=stem)]
    is_fixed = target == "spice-fixed"
    library = f"{stem}{'_fixed' if is_fixed else _LIBRARIES[target]}.lib"
    call = f"{name}_fixed" if is_fixed else f"{name} params: irradiance={irradiance} tcell={tcell}"
    return [
        f'.include "{library}"' if " " in library else f".include {library}",
        f"X1 out 0 {call}",
    ]
