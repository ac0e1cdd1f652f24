"""From datasheets to models: choose the method, then give its circuit a law."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pvspice.model import bounds
from pvspice.model.datasheet.lux_conversion import under_lamp
from pvspice.model.datasheet.operating_points import check_rows
from pvspice.model.datasheet.plausibility import operating_point_doubt
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.module import Model, Parameters
from pvspice.model.notes import Kind, Note
from pvspice.model.physics.diode import SingleDiode
from pvspice.model.physics.translation import LAWS, DatasheetLaw, Law

from . import auto, cubas, cubas_slope, el_tayyan, graphical
from .inputs import Columns, Inputs, complete, stack
from .refine import has_evidence, missed_rows, refine
from .translation_fit import derive_law, line_errors

_PUBLISHED: dict[str, Callable[[Inputs], SingleDiode]] = {
    "cubas": cubas.solve,
    "cubas-slope": cubas_slope.solve,
    "graphical": graphical.solve,
    "el-tayyan": el_tayyan.solve,
}
METHODS = ("auto", *_PUBLISHED)
_SMALL_CELL = "Small cell: most of its losses are assumed to scale with the irradiance."
SLOPE_METHODS = ("cubas-slope", "graphical")


def extract(
    sheet: Datasheet, method: str = "auto", *, ideality: float | None = None, law: str = "datasheet"
) -> Model:
    """Find the model of a datasheet, or raise ``ExtractionError`` with the reason why not.

    Args:
        sheet: the ratings
        method: one of ``METHODS``
        ideality: the ideality factor of one cell, in place of the automatic choice
        law: the equations for irradiance and temperature: "datasheet" or "desoto"

    Example:
        >>> sheet = pvspice.Datasheet(isc=8.21, voc=32.9, imp=7.61, vmp=26.3, name="KC200GT")
        >>> round(float(pvspice.extract(sheet).at().key_points().pmp), 1)
        200.1
    """
    if ideality is not None:
        sheet = replace(sheet, ideality=ideality)
    (outcome,) = extract_many([sheet], method, law=law)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def extract_many(
    sheets: Sequence[Datasheet], method: str = "auto", *, law: str = "datasheet"
) -> list[Model | InputError]:
    """Find the models of many datasheets at once. One with no model has its error in its place.

    Args:
        sheets: the ratings of each module
        method: one of ``METHODS``
        law: the equations for irradiance and temperature: "datasheet" or "desoto"
    """
    bounds.choice(method, "method", METHODS)
    bounds.choice(law, "law", LAWS)
    if not sheets:
        return []
    checked = [_checked(sheet) for sheet in sheets]
    sound = [sheet for sheet in checked if isinstance(sheet, Datasheet)]
    if len(sound) < len(sheets):
        others = iter(extract_many(sound, method, law=law))
        return [one if isinstance(one, InputError) else next(others) for one in checked]
    inputs = [complete(sheet) for sheet in sound]
    if method == "auto":
        columns = Columns(inputs)
        choice = auto.solve(columns, law)
        models = assemble(columns, choice.reference, method, law, choice.saturation_exponent)
        return [choice.refusals.get(index, model) for index, model in enumerate(models)]
    outcomes = [_attempt(method, one) for one in inputs]
    solved = [
        (one, d) for one, d in zip(inputs, outcomes, strict=True) if isinstance(d, SingleDiode)
    ]
    built: Iterator[Model] = iter(())
    if solved:
        good, diodes = zip(*solved, strict=True)
        built = iter(assemble(Columns(good), stack(diodes), method, law))
    return [outcome if isinstance(outcome, InputError) else next(built) for outcome in outcomes]


def assemble(
    columns: Columns, reference: SingleDiode, method: str, law_name: str, exponent: Any = 0.0
) -> list[Model]:
    """Give each reference circuit its law, and wrap both up with their notes."""
    with np.errstate(all="ignore"):  # refused sheets are carried along, and hold nonsense
        laws = derive_law(law_name, columns, reference, exponent)
        for quantity, errors in line_errors(laws, reference, columns).items():
            for index in np.flatnonzero(errors > 0.01).tolist():
                columns.inputs[index].warnings.append(
                    f"With `law={law_name}`, the model deviates from the {quantity} temperature "
                    f"coefficient by up to {errors[index]:.1%}, between 25 K below and 50 K above "
                    "the reference."
                )
    count = len(columns.inputs)
    return [
        _model(one, SingleDiode(*diode), type(laws)(*law), method)
        for one, diode, law in zip(
            columns.inputs, _per_sheet(reference, count), _per_sheet(laws, count), strict=True
        )
    ]


def _checked(sheet: Datasheet) -> Datasheet | InputError:
    """With all its rows in one unit of light, unless they contradict it."""
    try:
        sheet = under_lamp(sheet, None, None) if sheet.rows else sheet
        check_rows(sheet)
    except InputError as error:
        return error
    return sheet


def _attempt(method: str, inputs: Inputs) -> SingleDiode | InputError:
    if method in SLOPE_METHODS and inputs.sheet.ideality is not None:
        inputs.warnings.append(f"Method {method} finds its own ideality; the given one is unused.")
    try:
        return _PUBLISHED[method](inputs)
    except InputError as error:
        return error


def _per_sheet(record: SingleDiode | Law, count: int) -> list[list[float]]:
    table = np.column_stack([np.broadcast_to(value, count) for value in vars(record).values()])
    return table.tolist()  # type: ignore[no-any-return]


def _model(inputs: Inputs, reference: SingleDiode, law: Law, method: str) -> Model:
    sheet = inputs.sheet
    if inputs.is_small:
        inputs.warnings += operating_point_doubt(sheet, reference)
        if isinstance(law, DatasheetLaw):
            inputs.assumptions.append(Note(_SMALL_CELL, Kind.METHOD))
    if has_evidence(sheet) and reference.saturation_current > 0 and reference.resistance_shunt > 0:
        if isinstance(law, DatasheetLaw):
            free_ideality = method == "auto" and sheet.ideality is None
            reference, law = refine(inputs, reference, law, free_ideality)
            law = DatasheetLaw(*map(float, vars(law).values()))
            inputs.warnings += missed_rows(inputs, reference, law)
        else:
            inputs.assumptions.append(
                "De Soto's model has no parameter left for extra operating points, so none was "
                "used."
            )
    return Model(
        sheet.name,
        Parameters.from_diode(reference, inputs.cells, sheet.reference_temperature),
        law,
        method,
        sheet,
        sheet.reference_irradiance,
        sheet.reference_temperature,
        tuple(inputs.assumptions),
        tuple(inputs.warnings),
        inputs.diagnostics,
    )
