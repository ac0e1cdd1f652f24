"""A comparison of methods, as a table, a summary and a plot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.module import Model
from pvspice.model.physics.diode import QUANTITIES
from pvspice.validation.results import Validation

from .figure import first_quadrant, render
from .json_report import model_summary, validation_summary
from .model_tables import signed_percent
from .table import Table, quantity

_DASHES = ("-", "--", "-.", ":")
_SYMBOLS = {"IL": "A", "I0": "A", "Rs": "ohm", "Rsh": "ohm", "ideality": ""}


@dataclass(frozen=True)
class Contender:
    method: str
    model: Model
    validation: Validation


@dataclass(frozen=True)
class MethodComparison:
    """``left_out`` gives the reason for each method that has no model."""

    datasheet: Datasheet
    contenders: tuple[Contender, ...]
    left_out: dict[str, str]

    def table(self) -> Table:
        labels = [*_SYMBOLS, *(f"{quantity.title()} error" for quantity in QUANTITIES)]
        if self.contenders[0].validation.curves:
            labels.append("RMSE/Isc")
        labels.append("verdict")
        columns = [_column(one) for one in self.contenders]
        title = (
            f"{self.datasheet.name}: parameters, and errors in "
            f"{self.contenders[0].validation.simulator}"
        )
        return Table(
            title,
            ["", *(one.method for one in self.contenders)],
            list(zip(labels, *columns, strict=True)),
        )

    def notes(self) -> list[str]:
        """Each warning and assumption once, after the methods it concerns unless that is all."""
        owners: dict[str, list[str]] = {}
        for one in self.contenders:
            for note in dict.fromkeys((*one.model.warnings, *one.model.assumptions)):
                owners.setdefault(note, []).append(one.method)
        return [
            note if len(methods) == len(self.contenders) else f"{', '.join(methods)}: {note}"
            for note, methods in owners.items()
        ]

    def summary(self) -> dict[str, Any]:
        methods = {
            one.method: {
                **model_summary(one.model),
                "validation": validation_summary(one.validation),
            }
            for one in self.contenders
        }
        return {"name": self.datasheet.name, "methods": methods, "left_out": self.left_out}

    def plot(self) -> bytes:
        """The simulated curves, and how far each is from the measured or the first one."""
        swept = [
            (one, one.validation.reference.measurement)
            for one in self.contenders
            if one.validation.reference
        ]
        first, base = swept[0]
        sheet, measured = self.datasheet, first.validation.curves

        def draw(curve_axes: Any, residual_axes: Any) -> None:
            for index, (one, sweep) in enumerate(swept):
                style = {"linestyle": _DASHES[index % len(_DASHES)], "label": one.method}
                curve_axes.plot(sweep.voltage, sweep.current, **style)
                if measured:
                    check = one.validation.curves[0]
                    voltage, residual = check.curve.voltage, check.simulated - check.curve.current
                else:
                    voltage = base.voltage[base.current >= 0]
                    residual = (
                        np.interp(voltage, sweep.voltage, sweep.current)
                        - base.current[base.current >= 0]
                    )
                residual_axes.plot(voltage, 100 * residual / sheet.isc, **style)
            if measured:
                curve_axes.plot(
                    measured[0].curve.voltage, measured[0].curve.current, "k.", label="measured"
                )
            points = ([0, sheet.vmp, sheet.voc], [sheet.isc, sheet.imp, 0])
            curve_axes.plot(
                *points, "ko", markerfacecolor="white", clip_on=False, label="key points"
            )
            curve_axes.set(ylabel="Current (A)")
            first_quadrant(curve_axes)
            curve_axes.legend(loc="lower left")
            origin = "measured" if measured else first.method
            residual_axes.set(xlabel="Voltage (V)", ylabel=f"Current minus {origin} (% of Isc)")

        return render(f"{sheet.name[:80]}: methods compared", 2, 1, draw, sharex=True)


def _column(one: Contender) -> list[str]:
    values = list(vars(one.model.parameters).values())[: len(_SYMBOLS)]
    checks = one.validation.reference.checks if one.validation.reference else {}
    cells = [
        quantity(value, unit, 5) for value, unit in zip(values, _SYMBOLS.values(), strict=True)
    ]
    cells += [signed_percent(checks[key].error_pct) if key in checks else "-" for key in QUANTITIES]
    if one.validation.curves:
        cells.append(
            f"{100 * max(check.error.rmse_over_isc or 0 for check in one.validation.curves):.3f} %"
        )
    return [*cells, "pass" if one.validation.passed else "FAIL"]
