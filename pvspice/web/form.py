"""Between the page's form and the API's objects."""

from __future__ import annotations

import shlex
from typing import Any

import pvspice
from pvspice.cli.flags import DATASHEET_FLAGS
from pvspice.model.coefficients import COEFFICIENTS
from pvspice.model.datasheet import NOCT_IRRADIANCE
from pvspice.model.errors import InputError
from pvspice.model.records import datasheet_document
from pvspice.readers.datasheets.entry import REQUIRED, Entry
from pvspice.readers.datasheets.labels import KEYS, NOCT_SUFFIX, recognise
from pvspice.readers.text.upload import Upload

_MOST_CURVES = 50
_LAYOUT_FLAGS = {"series": "--series", "parallel": "--parallel", "bypass_diodes": "--bypass"}


class Form:
    """A request's JSON, with the type of each part checked."""

    def __init__(self, body: object) -> None:
        if not isinstance(body, dict):
            raise InputError("The request must be a JSON object.")
        self._body = body

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        value = self._body.get(key)
        if value is not None and not isinstance(value, kind):
            raise InputError(f"{key} must be a {kind.__name__}.", key)
        return default if value is None else value

    def saved_model(self) -> pvspice.Model:
        return pvspice.read_model(
            Upload(self.get("model", str, "").encode(errors="replace"), "model.json")
        )

    def source(self) -> tuple[Any, list[pvspice.Curve], dict[str, Any]]:
        """The source, any curves beside a datasheet, and the options of a fit without one."""
        entry = Entry("form")
        for key, text in self.get("values", dict, {}).items():
            if key in KEYS and (label := recognise(key)):
                entry.put(label, text)
        curves = self._records("curves", pvspice.Curve, _MOST_CURVES)
        if curves and not self.get("anchored", bool):
            known = {
                k: v
                for k, v in entry.values.items()
                if k in ("name", "cells_in_series", "technology", *COEFFICIENTS)
            }
            for value in known.values():
                if isinstance(value, InputError):
                    raise value
            return curves, [], known
        return entry.datasheet({"rows": self._records("rows", pvspice.Row, 10_000)}), curves, {}

    def model(self) -> pvspice.Model:
        if self.get("model", str):
            return self.saved_model()
        source, curves, known = self.source()
        method = self.get("method", str, "auto")
        model = pvspice.to_model(
            source, None if method == "auto" else method, self.get("law", str), curves, **known
        )
        wiring = {
            k: v
            for k, v in self.get("layout", dict, {}).items()
            if k in _LAYOUT_FLAGS and v is not None
        }
        return model.installed(pvspice.Layout(**wiring))

    def _records(self, key: str, kind: type, most: int) -> list[Any]:
        try:
            return [kind(**item) for item in self.get(key, list, [])[:most]]
        except TypeError as error:
            raise InputError(f"{key} is malformed: {error}", key) from error


def form_values(sheet: pvspice.Datasheet) -> dict[str, Any]:
    """A datasheet as the form holds it: the NOCT row has fields of its own."""
    values = datasheet_document(sheet)
    rows = values.pop("rows", [])
    if (
        rows
        and rows[0]["irradiance"] == NOCT_IRRADIANCE
        and "temperature" not in rows[0]
        and rows[0]["fit"]
    ):
        values |= {
            key + NOCT_SUFFIX: value
            for key, value in rows.pop(0).items()
            if key + NOCT_SUFFIX in KEYS
        }
    return {"values": values, "rows": rows}


def command_for(model: pvspice.Model) -> str:
    """The command that builds the same model: from flags if possible, else from its file."""
    sheet, layout = model.datasheet, model.layout
    plain_layout = pvspice.Layout(**{key: getattr(layout, key) for key in _LAYOUT_FLAGS})
    form = form_values(sheet) if sheet else {}
    values = form.get("values", {})
    at_noct = [
        values[key + NOCT_SUFFIX] for key in (*REQUIRED, "pmp") if key + NOCT_SUFFIX in values
    ]
    whole_row = not at_noct or all(key + NOCT_SUFFIX in values for key in REQUIRED)
    if (
        model.method not in pvspice.METHODS
        or model.curves
        or form["rows"]
        or layout != plain_layout
        or not whole_row
    ):
        return f"pvspice build {model.subckt}.model.json -o out"
    words = ["pvspice", "build"]
    for flag, field, *_ in DATASHEET_FLAGS:
        value = values.get(field)
        if value is not None and value != getattr(pvspice.Datasheet, field, None):
            text = (
                value
                if isinstance(value, str)
                else f"{value:.10g}{'%/K' * (field in COEFFICIENTS)}"
            )
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    words += ["--noct-row", ",".join(f"{value:g}" for value in at_noct)] * bool(at_noct)
    for key, flag in _LAYOUT_FLAGS.items():
        words += [flag, str(getattr(layout, key))] * (
            getattr(layout, key) != getattr(pvspice.Layout, key)
        )
    words += ["--method", model.method] * (model.method != "auto")
    words += ["--law", model.law.name] * (model.law.name != "datasheet")
    return shlex.join([*words, "-o", "out"])
