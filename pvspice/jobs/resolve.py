"""Whatever was read, as a model."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from pvspice.extraction.curves.fitting import FIT_METHODS, fit
from pvspice.extraction.datasheets.pipeline import METHODS, extract
from pvspice.files import PathLike
from pvspice.model import bounds
from pvspice.model.curve import Curve
from pvspice.model.datasheet.overrides import Overrides, spelled_out
from pvspice.model.datasheet.ratings import Datasheet
from pvspice.model.errors import InputError
from pvspice.model.indoor import is_indoor
from pvspice.model.module import Model
from pvspice.model.profile import Profile
from pvspice.readers.profile import read_profile
from pvspice.readers.source import overridden, read, read_datasheet
from pvspice.readers.text.upload import Upload, ignore

if TYPE_CHECKING:
    from typing_extensions import Unpack


class DataFrame(Protocol):
    """Of pandas, which takes long to import."""

    def to_csv(self) -> str: ...


class ModelOptions(Overrides, total=False):
    module: str | None
    catalogue: PathLike | None
    all_points: bool


Panel = Datasheet | Model | PathLike  # a path may be "cec:NAME"
ProfileSource = Profile | PathLike | Upload | DataFrame


@spelled_out(ModelOptions)
def to_model(
    source: Panel | Upload | Curve | Sequence[Curve],
    method: str | None = None,
    law: str | None = None,
    curves: Sequence[Curve] = (),
    **options: Unpack[ModelOptions],
) -> Model:
    """Make a model of anything: extract a datasheet, fit curves, or pass a model through.

    A model is made again from its own inputs if another method or law is asked for. The other
    keywords are those of ``read`` and ``fit``.

    Args:
        source: a ``Datasheet``, a ``Model``, a path or "cec:NAME"; or an ``Upload``, or curves
        method: one of ``METHODS`` or ``FIT_METHODS``
        law: the equations for irradiance and temperature: "datasheet" or "desoto"
        curves: measured curves, which choose a datasheet's ideality; with a named method they are
            only compared with

    Example:
        >>> pvspice.to_model("cec:KC200GT").parameters.cells_in_series
        54
    """
    fit_options: dict[str, Any] = {k: v for k, v in options.items() if v is not None}
    choice = {key: fit_options.pop(key) for key in ("module", "catalogue") if key in fit_options}
    overrides = {key: value for key, value in fit_options.items() if key != "all_points"}
    if isinstance(source, str | os.PathLike | Upload):
        source = read(source, **choice, **overrides)
    elif choice:
        raise InputError("`module` and `catalogue` choose from a file; give its path.", "module")
    elif isinstance(source, Datasheet | Model):
        source = overridden(source, overrides, ignore)
    elif not isinstance(source, Curve | list | tuple):
        message = f"A panel is a Datasheet, a Model, a path or cec:NAME, not {source!r:.40}."
        raise InputError(message, "panel")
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
        model = to_model(source, method, law)
        of_curves = (note for curve in curves for note in curve.notes)
        notes = tuple(dict.fromkeys((*model.assumptions, *of_curves)))
        return replace(model, curves=anchored.curves, assumptions=notes)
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


def to_datasheet(source: Panel) -> Datasheet:
    if isinstance(source, Datasheet):
        return source
    if isinstance(source, str | os.PathLike):
        return read_datasheet(source)
    return to_model(source).lit_datasheet("This")


def to_profile(source: ProfileSource, model: Model) -> Profile:
    if isinstance(source, Profile):
        return source
    if isinstance(source, str) and (is_indoor(source) or not Path(source).suffix):
        return Profile.named(
            source if is_indoor(source) else source.lower().replace("-", ""), model
        )
    return read_profile(as_a_file(source), model)


def as_a_file(table: Any) -> Any:
    """A DataFrame is read as a logger's file is. Its index is the time, unless it counts rows."""
    if not hasattr(table, "to_csv"):
        return table
    frame = table.to_frame() if table.ndim == 1 else table
    if frame.index.name or frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis(frame.index.name or "time").reset_index(allow_duplicates=True)
    spans = frame.select_dtypes("timedelta")
    frame = frame.assign(**{name: spans[name].dt.total_seconds() for name in spans})
    has_titles = any(isinstance(title, str) for title in frame.columns)
    return Upload(frame.to_csv(index=False, header=has_titles).encode(), "DataFrame.csv")


def files_among(*sources: object) -> list[PathLike]:
    """Those that are paths, which no output may overwrite."""
    return [one for one in sources if isinstance(one, str | os.PathLike)]
