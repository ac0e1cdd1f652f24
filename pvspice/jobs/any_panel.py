"""The API's forms of the functions that need a model: each takes a panel in any form."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from inspect import cleandoc, signature
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from pvspice.exporters import model_file, targets
from pvspice.exporters.spice import fixed, pyspice, subcircuit
from pvspice.extraction import specimens
from pvspice.extraction.curves import against_ratings, fitting
from pvspice.extraction.datasheets import pipeline
from pvspice.model import assembly, pvlib_conversion
from pvspice.model.datasheet.overrides import Function
from pvspice.model.uncertainty import band as bands
from pvspice.readers import profile
from pvspice.validation import checker
from pvspice.validation import worst_case as extremes

from .resolve import Panel, as_a_file, to_datasheet, to_model, to_profile

Rest = ParamSpec("Rest")
Result = TypeVar("Result")


def _accepting(function: Function, **converters: Callable[[Any], Any]) -> Function:
    """Each named argument goes through its converter first, and a profile is read."""
    names = list(signature(function).parameters)

    @wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        positional = names[: len(args)]
        given = dict(**dict(zip(positional, args, strict=True)), **keywords)
        given |= {
            k: convert(given[k]) for k, convert in converters.items() if given.get(k) is not None
        }
        if given.get("profile") is not None:
            given["profile"] = to_profile(given["profile"], given["model"])
        return function(*[given.pop(name) for name in positional], **given)

    note = "A panel may be a ``Datasheet``, a ``Model``, a path or ``cec:NAME``."
    text = cleandoc(function.__doc__ or "")
    call.__module__, call.__doc__ = "pvspice", text.replace("\n\nArgs:", f"\n\n{note}\n\nArgs:")
    return cast(Function, call)


def _panel_first(
    function: Callable[Concatenate[Any, Rest], Result], convert: Callable[[Any], Any] = to_model
) -> Callable[Concatenate[Panel, Rest], Result]:
    return _accepting(function, **{next(iter(signature(function).parameters)): convert})


def _datasheets(panels: Any) -> Any:
    return [to_datasheet(one) for one in ([panels] if isinstance(panels, str) else panels)]


assemble = _panel_first(assembly.assemble)
band = _panel_first(bands.band)
export = _panel_first(targets.export)
extract = _panel_first(pipeline.extract, to_datasheet)
in_service = _panel_first(specimens.in_service)
to_model_json = _panel_first(model_file.to_model_json)
to_pvlib = _panel_first(pvlib_conversion.to_pvlib)
to_pyspice = _panel_first(pyspice.to_pyspice)
to_spice = _panel_first(subcircuit.to_spice)
to_spice_fixed = _panel_first(fixed.to_spice_fixed)
worst_case = _panel_first(extremes.worst_case)
check_curve = _accepting(against_ratings.check_curve, rated=to_model)
extract_many = _accepting(pipeline.extract_many, sheets=_datasheets)
fit = _accepting(fitting.fit, datasheet=to_datasheet)
read_profile = _accepting(profile.read_profile, source=as_a_file, model=to_model)
translate = _accepting(fitting.translate, datasheet=to_datasheet)
validate = _accepting(checker.validate, against=to_model)
