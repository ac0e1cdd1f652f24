"""The tolerances, the ageing and the state of a module that a request gives."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pvspice.extraction.specimens import in_service
from pvspice.model.datasheet.coefficients import COEFFICIENTS, resolve_coefficients
from pvspice.model.datasheet.radiation import Dose
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.physics.diode import QUANTITIES
from pvspice.readers.datasheets.values import typed_values

from .request import Request, Service, Spread
from .syntax import NUMBER, keyed_items

_COEFFICIENT_NAMES = {key.removesuffix("_pct"): key for key in COEFFICIENTS}


def as_in_service(model: Model, request: Request) -> Model:
    """What is stated of the spread changes no curve, so a saved model is not extracted again."""
    if stated := request.given(Spread):
        sheet = model.lit_datasheet("A tolerance or a rate of ageing")
        if isinstance(table := stated.get("radiation"), str):
            stated["radiation"] = _merged(sheet.radiation, typed_doses(table, sheet))
        model = replace(model, datasheet=replace(sheet, **stated))
    return in_service(model, **request.given(Service))


def typed_doses(text: str, sheet: Datasheet) -> list[Dose]:
    """Each line starts with its fluence, as in "1e15,isc=0.91,pmp=0.84,beta_voc=-5.7mV/K"."""
    lines: list[dict[str, Any]] = []
    for item, name, value in keyed_items(text):
        key = name.replace("-", "_")
        if value is None:
            lines.append({"fluence": NUMBER.parse(item, "radiation")})
        elif lines and key in QUANTITIES:
            lines[-1][key] = NUMBER.parse(value, "radiation") / (100 if "%" in value else 1)
        elif lines and key in _COEFFICIENT_NAMES:
            lines[-1] |= typed_values({_COEFFICIENT_NAMES[key]: value})
        else:
            raise InputError(
                f'`radiation` has "{item[:40]}". Give a fluence, and then any of '
                f"{', '.join((*QUANTITIES, *_COEFFICIENT_NAMES))}, as in 1e15,isc=0.91,pmp=0.84.",
                "radiation",
            )
    for line in lines:
        resolve_coefficients(line, vars(sheet))
    return [Dose(**line) for line in lines]


def doses_text(table: tuple[Dose, ...]) -> str:
    """As ``typed_doses`` reads it."""

    def items(dose: Dose) -> list[str]:
        stated = {key: value for key, value in vars(dose).items() if value is not None}
        return [f"{stated.pop('fluence'):g}"] + [
            f"{key[:-4]}={value:.6g}%/K" if key in COEFFICIENTS else f"{key}={value:.6g}"
            for key, value in stated.items()
        ]

    return "; ".join(",".join(items(dose)) for dose in table)


def _merged(own: tuple[Dose, ...], typed: list[Dose]) -> tuple[Dose, ...]:
    """A typed line replaces the sheet's at that fluence."""
    return tuple(dose for _, dose in sorted({one.fluence: one for one in (*own, *typed)}.items()))
