"""Whatever was read, as a model."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pvspice.extraction.curves.fitting import FIT_METHODS, fit
from pvspice.extraction.datasheets.pipeline import METHODS, extract
from pvspice.files import PathLike
from pvspice.model import bounds
from pvspice.model.curve import Curve
from pvspice.model.datasheet.overrides import FitOptions, spelled_out
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.profile import PROFILES, Profile
from pvspice.readers.profile import read_profile
from pvspice.readers.source import read
from pvspice.readers.text.upload import Upload

if TYPE_CHECKING:
    from typing_extensions import Unpack


@spelled_out(FitOptions)
def to_model(
    source: Datasheet | Model | Curve | Sequence[Curve] | PathLike,
    method: str | None = None,
    law: str | None = None,
    curves: Sequence[Curve] = (),
    **fit_options: Unpack[FitOptions],
) -> Model:
    """Extract a datasheet, fit curves, or pass a model through. A path or "cec:NAME" is read first.

    A model is made again from its own inputs if another method or law is asked for. ``curves``
    beside a datasheet choose its ideality, or with a named method are only compared with.
    """
    if isinstance(source, str | os.PathLike):
        source = read(source)
    if method is not None:
        bounds.choice(method, "method", (*METHODS, *FIT_METHODS))
    if isinstance(source, Model):
        if not curves and method in (None, source.method) and law in (None, source.law.name):
            return source
        return _again(source, method, law or source.law.name, curves).installed(source.layout)
    law = law or "datasheet"
    if not isinstance(source, Datasheet):
        measured = [source] if isinstance(source, Curve) else [*source, *curves]
        if method in (None, "auto", *FIT_METHODS):
            return fit(
                measured,
                method=method if method in FIT_METHODS else FIT_METHODS[0],
                law=law,
                **fit_options,
            )
        fitted = fit(measured, law=law, **fit_options)
        model = extract(fitted.lit_datasheet(f"Method {method}"), method or "auto", law=law)
        note = "The method's key points are those of a least-squares fit to the curve."
        return replace(
            model,
            curves=fitted.curves,
            rated=False,
            assumptions=(note, *fitted.assumptions),
            warnings=(*fitted.caveats, *model.warnings),
            diagnostics=model.diagnostics
            | {
                key: fitted.diagnostics[key]
                for key in ("extrapolated", "gaps")
                if key in fitted.diagnostics
            },
        )
    if curves:
        anchored = fit(curves, source, law=law, all_points=fit_options.get("all_points", False))
        if method in (None, FIT_METHODS[0]):
            return anchored
        return replace(to_model(source, method, law), curves=anchored.curves)
    if method in FIT_METHODS:
        raise InputError(f"Method {method} needs measured curves; use `pvspice fit`.", "method")
    return extract(source, method or "auto", law=law)


def _again(model: Model, method: str | None, law: str, curves: Sequence[Curve]) -> Model:
    if model.curves and not model.rated:
        cells = model.parameters.cells_in_series
        return to_model(model.curves, method, law, curves, name=model.name, cells_in_series=cells)
    if method is None and model.method in METHODS and not curves:
        method = model.method
    return to_model(model.lit_datasheet("Extraction"), method, law, curves or model.curves)


def to_profile(source: PathLike | Upload | Profile, model: Model) -> Profile:
    """A profile by its name, or from a file."""
    if isinstance(source, Profile):
        return source
    if isinstance(source, str) and (source.lower() in PROFILES or not Path(source).suffix):
        return Profile.named(source.lower().replace("-", ""), model)
    return read_profile(source, model)
