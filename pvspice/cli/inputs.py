"""From parsed flags to the API's objects."""

from __future__ import annotations

import re
from argparse import Namespace
from dataclasses import replace
from typing import Any

from pvspice.jobs.resolve import to_model
from pvspice.model.curve import Curve
from pvspice.model.datasheet import Datasheet
from pvspice.model.diode import QUANTITIES
from pvspice.model.errors import InputError
from pvspice.model.layout import MAX_SECTIONS, Layout
from pvspice.model.module import Model
from pvspice.readers.curves.sweeps import CurveOptions, curves_in
from pvspice.readers.datasheets.catalogue import PREFIX
from pvspice.readers.datasheets.entry import REQUIRED, typed_values
from pvspice.readers.datasheets.labels import NOCT_SUFFIX
from pvspice.readers.source import Source, read, read_rows
from pvspice.readers.text.numbers import split_quantity
from pvspice.readers.text.upload import Upload
from pvspice.validation.plan import CornerRange
from pvspice.validation.results import tolerances

from .console import Console
from .flags import DATASHEET_FLAGS

_SI_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_PER_CURVE = {
    "temperature": "temperature",
    "irradiance": "irradiance",
    "resistors": "external_resistance",
}
_TYPICAL_BYPASS_DIODES = 3


def numbers(text: str, flag: str, count: int | None = None) -> list[float]:
    """A comma-separated list, in which 3x200 is 200 three times."""
    found: list[float] = []
    for item in text.split(","):
        repeats, value = re.fullmatch(r"(?s)(?:(\d{1,4})[x*])?(.*)", item.strip()).groups()  # type: ignore[union-attr]
        number = split_quantity(value, ".")
        if (
            number is None
            or number[1] not in ("", "%", "C", "°C")
            or len(found) > 10 * MAX_SECTIONS
        ):
            raise InputError(f'--{flag} takes plain numbers, not "{item[:40]}".', flag)
        found += [number[0]] * int(repeats or 1)
    if count is not None and len(found) != count:
        raise InputError(
            f"--{flag} takes {count} number(s), with a point for decimals; {len(found)} given.",
            flag,
        )
    return found


class Inputs:
    """``files`` collects every file that was read, so that none is overwritten."""

    def __init__(self, options: Namespace, console: Console) -> None:
        self._options, self._console = options, console
        self.files: list[str] = [path] if (path := self.get("catalogue")) else []

    def get(self, name: str) -> Any:
        return getattr(self._options, name, None)

    def number(self, name: str) -> float | None:
        return (
            None
            if self.get(name) is None
            else numbers(self.get(name), name.replace("_", "-"), 1)[0]
        )

    def upload(self, path: str) -> Upload:
        self.files.append(path)
        return Upload.of(path, self.get("encoding"), self._console.note)

    def overrides(self) -> dict[str, Any]:
        values = {
            field: self.get(field)
            for _, field, *_ in DATASHEET_FLAGS
            if self.get(field) is not None
        }
        if self.get("noct_row"):
            row = numbers(
                self.get("noct_row"),
                "noct-row",
                max(min(self.get("noct_row").count(",") + 1, 5), 4),
            )
            values |= {
                key + NOCT_SUFFIX: value for key, value in zip(QUANTITIES, row, strict=False)
            }
        return values

    def source(self) -> tuple[Source, list[Curve]]:
        """What SOURCE and the flags give, and any curves that accompany it."""
        name, values = self.get("source"), self.overrides()
        measured = self.curves(self.get("curve") or [])
        if name is None and measured and not set(REQUIRED) <= set(values):
            return measured, []
        if name is None and not set(REQUIRED) & set(values):
            raise InputError("Give a SOURCE, or the flags --isc, --voc, --imp and --vmp.", "source")
        source = name if name is None or name.lower().startswith(PREFIX) else self.upload(name)
        settings = {"module": self.get("module"), "catalogue": self.get("catalogue")}
        found = read(source, **settings, curve_options=self._curve_options(), **values)
        if isinstance(found, list):
            curves = self._at_listed_conditions(found + measured if measured else found)
            return (read(None, **values), curves) if set(REQUIRED) <= set(values) else (curves, [])
        return self._with_rows(found), measured

    def model(self) -> Model:
        source, measured = self.source()
        model = to_model(
            source, self.get("method"), self.get("law"), measured, **self.fit_options(source)
        )
        return model.installed(self._layout(model))

    def fit_options(self, source: Source) -> dict[str, Any]:
        if not isinstance(source, list):
            return {"all_points": self.get("all_points")}
        values = typed_values(self.overrides())
        usable = ("name", "cells_in_series", "technology", "noct", "slope_sc", "slope_oc")
        for key in [
            key
            for key in values
            if key not in usable and not key.startswith(("alpha", "beta", "gamma"))
        ]:
            if key != "isc" or not all(curve.is_dark for curve in source):
                self._console.warn(f"{key} is not used in a fit without a whole datasheet.")
                del values[key]
        return {"all_points": self.get("all_points"), **values}

    def curves(self, paths: list[str]) -> list[Curve]:
        options = self._curve_options()
        found = [curve for path in paths for curve in curves_in(self.upload(path), options)]
        return self._at_listed_conditions(found) if found else []

    def condition(self, model: Model) -> dict[str, float | None]:
        """For the exports that hold one condition."""
        several = "," in (self.get("irradiance") or "") and model.curves
        tcell = self.number("tcell")
        if tcell is None and not model.curves:
            tcell = self.number("temperature")
        if self.get("ambient") is not None and not (model.datasheet and model.datasheet.noct):
            self._console.warn(
                f"NOCT not given: assumed {model.noct:g} °C for --ambient. Set --noct."
            )
        return {
            "irradiance": None if several else self.number("irradiance"),
            "tcell": tcell,
            "ambient": self.number("ambient"),
        }

    def tolerance(self) -> dict[str, float]:
        items = [
            item.rpartition("=") for text in self.get("tolerance") or [] for item in text.split(",")
        ]
        values = {key.strip().lower(): numbers(value, "tolerance", 1)[0] for key, _, value in items}
        return tolerances({**tolerances(values.pop("", 1.0)), **values})

    def corners(self) -> CornerRange | None:
        ranges: dict[str, Any] = {
            name: tuple(numbers(text.replace(":", ","), f"{name}-range", 2))
            for name in ("tcell", "irradiance")
            if (text := self.get(f"{name}_range"))
        }
        unwanted = self.get("no_corners") or (self.get("corners") is False and not ranges)
        return None if unwanted else CornerRange(**ranges)

    def _curve_options(self) -> CurveOptions:
        columns = self.get("columns") and tuple(
            map(int, numbers(self.get("columns"), "columns", 2))
        )
        single: dict[str, Any] = {
            field: self.number(flag)
            for flag, field in _PER_CURVE.items()
            if "," not in (self.get(flag) or "")
        }
        return CurveOptions(
            **single,
            **{key: self.get(key) for key in ("voltage_unit", "current_unit", "current_sign")},
            cells_in_series=typed_values({"cells_in_series": self.get("cells_in_series")}).get(
                "cells_in_series"
            ),
            area=self.number("area"),
            columns=columns,
            sweep=self.get("sweep") or ("all" if len(single) < len(_PER_CURVE) else None),
        )

    def _at_listed_conditions(self, curves: list[Curve]) -> list[Curve]:
        for flag, field in _PER_CURVE.items():
            if "," in (self.get(flag) or ""):
                values: list[Any] = numbers(self.get(flag), flag, len(curves))
                curves = [
                    replace(curve, **{field: value})
                    for curve, value in zip(curves, values, strict=True)
                ]
        return curves

    def _with_rows(self, source: Datasheet | Model) -> Datasheet | Model:
        paths = [
            (path, use)
            for flag, use in (("rows", True), ("predict", False))
            if (path := self.get(flag))
        ]
        if not paths:
            return source
        sheet = source.lit_datasheet("Further rows") if isinstance(source, Model) else source
        rows = [row for path, use in paths for row in read_rows(self.upload(path), sheet.name, use)]
        sheet = replace(sheet, rows=(*sheet.rows, *rows))
        return (
            replace(source, datasheet=sheet)
            if isinstance(source, Model) and not self.get("rows")
            else sheet
        )

    def _layout(self, model: Model) -> Layout:
        changes: dict[str, Any] = {
            "series": self.number("series"),
            "parallel": self.number("parallel"),
            "breakdown_voltage": self.number("breakdown"),
            "blocking_diode": self.get("blocking_diode") or None,
        }
        if self.get("shading"):
            changes["shading"] = [
                g / model.reference_irradiance for g in numbers(self.get("shading"), "shading")
            ]
            if (
                max(changes["shading"]) * model.reference_irradiance
                <= 1
                < model.reference_irradiance / 100
            ):
                raise InputError(
                    "--shading is in W/m², as in 1000,1000,300; not in fractions.", "shading"
                )
        implied = (
            self.get("shading") and self.get("bypass") is None and not model.layout.bypass_diodes
        )
        if self.get("bypass") == "auto" or implied:
            stated = model.datasheet and model.datasheet.bypass_diodes
            changes["bypass_diodes"] = stated or _TYPICAL_BYPASS_DIODES
            if not stated:
                self._console.warn(
                    f"Bypass diodes not given: assumed {_TYPICAL_BYPASS_DIODES} per module "
                    "(--bypass N)."
                )
        else:
            changes["bypass_diodes"] = self.number("bypass")
        if text := self.get("capacitance"):
            farads = split_quantity(text)
            if farads is None or farads[1].removesuffix("F") not in _SI_PREFIXES:
                raise InputError(
                    f'--capacitance is "{text[:40]}"; give farads, as in 2e-7 or 200n.',
                    "capacitance",
                )
            changes["capacitance"] = farads[0] * _SI_PREFIXES[farads[1].removesuffix("F")]
        return replace(
            model.layout, **{key: value for key, value in changes.items() if value is not None}
        )
