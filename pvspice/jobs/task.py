"""A request, carried out: its files read, and its options turned into the API's objects."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pvspice.files import PathLike
from pvspice.model.assembly import assemble
from pvspice.model.curve import Curve
from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.datasheet.lux_conversion import level_of, under_lamp
from pvspice.model.datasheet.ratings import Datasheet, Row
from pvspice.model.errors import InputError
from pvspice.model.indoor import is_indoor
from pvspice.model.module import Model
from pvspice.model.physics.diode import QUANTITIES
from pvspice.model.physics.irradiance import LUX, Light
from pvspice.model.profile import Profile
from pvspice.readers.curves.sweeps import CurveOptions, curves_in
from pvspice.readers.datasheets.catalogue import PREFIX
from pvspice.readers.datasheets.entry import REQUIRED
from pvspice.readers.datasheets.labels import NOCT_SUFFIX
from pvspice.readers.datasheets.values import typed_values
from pvspice.readers.profile import ProfileOptions, read_profile
from pvspice.readers.source import Readable, Source, Survey, overridden, read, read_rows, survey
from pvspice.readers.text.upload import Notify, Upload, ignore
from pvspice.simulation.pool import DEFAULT_TIMEOUT
from pvspice.validation.plan import CornerRange
from pvspice.validation.results import tolerances

from .ageing import as_in_service
from .installation import install
from .irradiance_units import (
    curve_unit,
    typed_rows,
    with_conversions_noted,
    with_lights_read,
    with_rated_light_questioned,
)
from .options import options_of
from .request import Installation, ProfileFile, Ratings, Request
from .resolve import as_a_file, to_model, to_profile

_PER_CURVE = {
    "temperature": "temperature",
    "irradiance": "irradiance",
    "resistors": "external_resistance",
}
_USED_IN_A_FIT = (
    "name",
    "cells_in_series",
    "technology",
    "noct",
    "slope_sc",
    "slope_oc",
    *COEFFICIENTS,
)


class Task:
    """``files`` collects every file that was read, so that none is overwritten.

    ``note`` is told how a file was read, and ``warn`` what was assumed of the request.
    """

    def __init__(self, request: Request, note: Notify = ignore, warn: Notify = ignore) -> None:
        self.request, self._note, self._warn = with_lights_read(request), note, warn
        self.files: list[PathLike] = [request.catalogue] if request.catalogue else []
        self.document: Upload | None = None  # the source's file, once it has been opened
        self._profile_read: Profile | None = None

    def upload(self, source: Readable) -> Upload:
        if not isinstance(source, Upload):
            self.files.append(source)
        return Upload.of(source, self.request.encoding, self._note)

    def overrides(self) -> dict[str, Any]:
        at_noct = zip(QUANTITIES, self.request.noct_row or (), strict=False)
        return {key + NOCT_SUFFIX: value for key, value in at_noct} | self.request.given(Ratings)

    def _sheet_overrides(self) -> dict[str, Any]:
        """Beside curves, the area is theirs unless a rating is a density too."""
        values = self.overrides()
        is_needed = any("cm" in str(value) for key, value in values.items() if key != "area")
        if self.request.curve and not is_needed:
            values.pop("area", None)
        return values

    def source(self) -> tuple[Source, list[Curve]]:
        """What the source and the ratings give, and any curves that accompany it."""
        request, values = self.request, self._sheet_overrides()
        measured = self.curves(request.curve)
        is_rated = set(REQUIRED) <= set(values)
        if request.source is None and measured and not is_rated:
            return measured, []
        if request.source is None and not {*REQUIRED, "pmp"} & set(values):
            raise InputError("Give a `source`, or `isc`, `voc`, `imp` and `vmp`.", "source")
        found = self._read(values)
        if not isinstance(found, list):
            return self._rated(found, measured)
        curves = self._at_listed_conditions(found + measured)
        values.pop("area", None)
        sheet = read(None, **values) if is_rated else None
        return self._rated(sheet, curves) if isinstance(sheet, Datasheet) else (curves, [])

    def _rated(self, source: Datasheet | Model, curves: list[Curve]) -> tuple[Source, list[Curve]]:
        """With the further rows and the lamp, and with the curves' light in the ratings' unit."""
        source = self._under_lamp(self._with_rows(source))
        sheet = source.datasheet if isinstance(source, Model) else source
        unit = curve_unit(self.request) if curves else None
        if sheet and unit:
            levels = (level_of(Light(curve.irradiance or 0.0, unit), sheet) for curve in curves)
            curves = [replace(c, irradiance=g) for c, g in zip(curves, levels, strict=True)]
        return source, curves

    def _under_lamp(self, source: Datasheet | Model) -> Datasheet | Model:
        lamp, ratio = self.request.lamp, self.request.lux_per_watt
        if isinstance(source, Datasheet):
            return under_lamp(source, lamp, ratio)
        return source.under(lamp, ratio) if source.datasheet else source

    def survey(self) -> Survey:
        """Everything that the source holds, with no module chosen unless one is named."""
        request, source = self.request, self.request.source
        if source is None or isinstance(source, Datasheet | Model):
            raise InputError("Give a `source`: the file to read.", "source")
        return survey(
            self._opened(source),
            request.module,
            request.catalogue,
            self.curve_options(),
            self.overrides(),
        )

    def extracted(self) -> Model:
        """One new module. Only the source and the groups of ``MODULE`` bear on it."""
        request = self.request
        source, measured = self.source()
        model = to_model(source, request.method, request.law, measured, **self.fit_options(source))
        if not isinstance(source, list):
            return model
        if request.reading:
            raise InputError("`reading` needs ratings; give the curves' datasheet.", "reading")
        for name in (name for name in ("rows", "predict") if getattr(request, name)):
            self._warn(f"`{name}` is not used in a fit without a whole datasheet.")
        return model.under(request.lamp, request.lux_per_watt) if model.datasheet else model

    def model(self, extracted: Model | None = None) -> Model:
        request, model = self.request, extracted or self.extracted()
        profile = self.profile(model) if model.datasheet else None
        model = with_conversions_noted(model, request, profile)
        model = with_rated_light_questioned(model, request)
        model = as_in_service(model, request)
        model = assemble(model, *request.assemble) if request.assemble else model
        model = install(model, request, self._warn, self._has_moving_shade(model))
        return self._ranges(model).kept_in(model)

    def for_the_profile(self, model: Model) -> Model:
        """A model that was made earlier, with the bypass diodes that moving shade implies."""
        is_moving = self._has_moving_shade(model)
        return install(model, Installation(), self._note, True) if is_moving else model

    def _has_moving_shade(self, model: Model) -> bool:
        profile = self.profile(model) if model.datasheet else None
        sections = len(profile.sections) if profile else 0
        series, parallel = self.request.series or model.layout.series, self.request.parallel
        is_by_string = sections == (parallel or model.layout.parallel) != series
        return bool(sections) and not is_by_string

    def fit_options(self, source: Source) -> dict[str, Any]:
        options: dict[str, Any] = {"all_points": self.request.all_points}
        if not isinstance(source, list):
            return options
        if curve_unit(self.request) == LUX:
            options["irradiance_unit"] = LUX
        lights_them = all(curve.is_dark for curve in source)
        for key, value in typed_values(self.overrides()).items():
            if key in _USED_IN_A_FIT or (key == "isc" and lights_them):
                options[key] = value
            elif key != "area":
                self._warn(f"{key} is not used in a fit without a whole datasheet.")
        return options

    def curves(self, sources: Sequence[Readable | Curve]) -> list[Curve]:
        found: list[Curve] = []
        for source in sources:
            if isinstance(source, Curve):
                found.append(source)
            else:
                found += curves_in(self.upload(source), self.curve_options())
        return self._at_listed_conditions(found) if found else []

    def curve_options(self) -> CurveOptions:
        request = self.request
        single = {
            field: value
            for name, field in _PER_CURVE.items()
            if not isinstance(value := getattr(request, name), Sequence)
        }
        counted = typed_values({"cells_in_series": request.cells_in_series, "area": request.area})
        columns = request.columns
        return CurveOptions(
            **single,
            cells_in_series=counted.get("cells_in_series"),
            area=counted.get("area"),
            voltage_unit=request.voltage_unit,
            current_unit=request.current_unit,
            current_sign=request.current_sign,
            ignore_stated=request.ignore_stated,
            columns=(int(columns[0]), int(columns[1])) if columns else None,
            sweep=request.sweep or ("all" if len(single) < len(_PER_CURVE) else None),
        )

    def condition(self, model: Model) -> dict[str, Any]:
        """The arguments of ``export`` for the targets that hold one condition."""
        request = self.request
        tcell = request.tcell
        if tcell is None and not model.curves:
            tcell = self._single("temperature")
        if request.ambient is not None and not (model.datasheet and model.datasheet.noct):
            self._warn(f"NOCT not given: assumed {model.noct:g} °C for `ambient`. Set `noct`.")
        is_of_curves = isinstance(request.irradiance, Sequence) and model.curves
        irradiance = None if is_of_curves else self._single("irradiance")
        profile = self.profile(model)
        if profile and request.time_scale is not None:
            profile = profile.scaled(request.time_scale)
        return {
            "irradiance": irradiance,
            "tcell": tcell,
            "ambient": request.ambient,
            "table_points": request.table_points,
            "profile": profile,
        }

    def profile(self, model: Model) -> Profile | None:
        request, source = self.request, as_a_file(self.request.profile)
        if source is None and request.time_scale is not None:
            raise InputError("`time_scale` needs a `profile`.", "time_scale")
        given = {name: getattr(request, name) for name in options_of(ProfileFile)}
        if self._profile_read:
            return self._profile_read
        if isinstance(source, str | os.PathLike) and Path(source).suffix and not is_indoor(source):
            source = self.upload(source)
        if isinstance(source, Upload):
            own = {name.removeprefix("profile_"): value for name, value in given.items()}
            options = ProfileOptions(**own, lux_per_watt=request.lux_per_watt)
            self._profile_read = read_profile(replace(source, notify=self._note), model, options)
            return self._profile_read
        for name in (name for name, value in given.items() if value is not None):
            raise InputError(f"`{name}` needs a `profile` that is a file.", name)
        return None if source is None else to_profile(source, model)

    def light(self, model: Model) -> dict[str, Any]:
        """The arguments that ``check`` and ``mppt`` take from a request."""
        for name in ("irradiance", "temperature"):
            if getattr(self.request, name) is not None and not model.curves:
                self._warn(f"`{name}` is a measured curve's, and was not used. `at` gives a case.")
        profile = self.profile(model)
        return {
            "corners": self.corners(model),
            "profile": profile,
            "time_scale": self.request.time_scale,
        }

    def tolerance(self) -> dict[str, float]:
        given = self.request.tolerance
        if not isinstance(given, Mapping):
            return tolerances(1.0 if given is None else given)
        named = {key: value for key, value in given.items() if key}
        return tolerances(tolerances(given.get("", 1.0)) | named)

    def corners(self, model: Model | None = None) -> CornerRange | None:
        return None if self.request.no_corners else self._ranges(model)

    def _ranges(self, model: Model | None) -> CornerRange:
        """What the request leaves unsaid stays as the model was built."""
        ranges: dict[str, Any] = {
            "tcell": self.request.tcell_range,
            "irradiance": self.request.irradiance_range,
        }
        given = {name: ends for name, ends in ranges.items() if ends}
        return replace(CornerRange.built_for(model) if model else CornerRange(), **given)

    def checks(self, model: Model) -> dict[str, Any]:
        """The arguments that ``validate`` and ``build`` share."""
        timeout = self.request.timeout
        return {
            "tolerance": self.tolerance(),
            "corners": self.corners(model),
            "timeout": DEFAULT_TIMEOUT if timeout is None else timeout,
        }

    def _read(self, values: dict[str, Any]) -> Source:
        request, source = self.request, self.request.source
        if isinstance(source, Datasheet | Model):
            return overridden(source, values, self._note)
        return read(
            None if source is None else self._opened(source),
            module=request.module,
            catalogue=request.catalogue,
            curve_options=self.curve_options(),
            **values,
        )

    def _opened(self, source: Readable) -> Readable:
        if isinstance(source, str) and source.lower().startswith(PREFIX):
            return source
        self.document = self.upload(source)
        return self.document

    def _single(self, name: str) -> float | None:
        value: float | Sequence[float] | None = getattr(self.request, name)
        if isinstance(value, Sequence):
            raise InputError(f"`{name}` takes one number here; {len(value)} given.", name)
        return value

    def _at_listed_conditions(self, curves: list[Curve]) -> list[Curve]:
        for name, field in _PER_CURVE.items():
            values = getattr(self.request, name)
            if not isinstance(values, Sequence):
                continue
            if len(values) != len(curves):
                message = f"`{name}` takes {len(curves)} number(s); {len(values)} given."
                raise InputError(message, name)
            curves = [replace(c, **{field: v}) for c, v in zip(curves, values, strict=True)]
        return curves

    def _with_rows(self, source: Datasheet | Model) -> Datasheet | Model:
        request = self.request
        if not (request.rows or request.predict or request.reading):
            return source
        sheet = (
            source.lit_datasheet("Extra operating points") if isinstance(source, Model) else source
        )
        notes = list(sheet.notes)
        fitted, predicted = (
            (*self._rows(request.rows, sheet, notes), *typed_rows(request.reading or "")),
            self._rows(request.predict, sheet, notes, fit=False),
        )
        sheet = replace(sheet, rows=(*sheet.rows, *fitted, *predicted), notes=tuple(notes))
        if isinstance(source, Model) and not fitted:
            return replace(source, datasheet=sheet)
        return sheet

    def _rows(
        self,
        given: Readable | Sequence[Row] | None,
        sheet: Datasheet,
        notes: list[str],
        fit: bool = True,
    ) -> Sequence[Row]:
        if isinstance(given, str | os.PathLike | Upload):
            rows = read_rows(upload := self.upload(given), sheet.name, fit)
            notes += upload.doubts
            return rows
        return given or ()
