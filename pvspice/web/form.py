"""From what the page sends to a request. A file is named by its name, and never by a path."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import flask

import pvspice
from pvspice.jobs.options import options_of
from pvspice.jobs.request import Ratings, Request
from pvspice.jobs.syntax import COEFFICIENT, NUMBER
from pvspice.jobs.task import Task
from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.indoor import is_indoor
from pvspice.model.physics.diode import QUANTITIES
from pvspice.readers.datasheets.catalogue import PREFIX
from pvspice.readers.text.numbers import split_quantity, with_a_point
from pvspice.readers.text.upload import Upload

from .body import Body
from .plot import Plot

MOST_CURVES = 500
_MOST_ROWS = 10_000
FIELDS = {name: one for name, one in options_of(Request).items() if not one.syntax.is_path}
_TABLES = ("rows", "predict", "curve")
_LAYOUT_KEYS = {"series": "series", "parallel": "parallel", "bypass_diodes": "bypass"}


class Form(Body):
    """``files`` came with it. ``made`` are those that stand for what the page holds itself."""

    def __init__(self, body: object, files: Mapping[str, bytes] | None = None) -> None:
        super().__init__(body)
        self.files = dict(files or {})
        self.made: list[str] = []
        self.plot = Plot(plot) if (plot := self.get("plot", dict)) else None

    def saved_model(self) -> pvspice.Model:
        text = self.get("model", str, "")
        return pvspice.read_model(Upload(text.encode(errors="replace"), "model.json"))

    def model(self) -> pvspice.Model:
        return self.saved_model() if self.get("model", str) else Task(self.request()).model()

    def curves(self) -> list[pvspice.Curve]:
        traced = self.plot.curves() if self.plot else []
        return traced or self._records("curves", pvspice.Curve, MOST_CURVES)

    def ratings(self) -> pvspice.Model | None:
        """The module of the form's own values, or of those that are ``rated``, if complete."""
        rated = self.get("rated", dict)
        texts = self._texts() if rated is None else self._read(rated)
        request = Request(**Request.from_texts(texts).given(Ratings))
        return (
            Task(request).model()
            if request.isc and request.voc and request.imp and request.vmp
            else None
        )

    def unused_ratings(self) -> list[str]:
        """Those that stand beside a curve, and are not kept exact."""
        is_free = self.get("free_fit", bool) or (self.curves() and not self.get("anchored", bool))
        return [name for name in QUANTITIES if name in self._texts()] if is_free else []

    def request(self) -> Request:
        """The panel's, with the ``light`` of a check or a budget."""
        unused = self.unused_ratings()
        texts = {name: text for name, text in self._texts().items() if name not in unused}
        if self.get("model", str):
            model = self.saved_model()
            if self.get("rewired", bool):  # the form holds its whole layout
                model = model.installed(pvspice.Layout())
            return Request.from_texts(texts, source=model)
        values, encoding = self.get("values", dict, {}), texts.get("encoding")
        files: dict[str, Any] = {
            name: self.upload(values[name], name, encoding) for name in _TABLES if values.get(name)
        }
        files["source"] = self._source(encoding)
        curves = [files.pop("curve")] if "curve" in files else []
        if self.plot and self.plot.is_traced:
            traced = self.make(f"{self.plot.stem}.csv", pvspice.to_curve_csv(self.curves()))
            texts |= self.plot.lights()
            if self.get("anchored", bool):
                curves.append(traced)
            else:
                files["source"] = traced
        elif self.plot:
            texts = {"method": "graphical", **self.plot.slopes(), **texts}
        else:
            curves += self.curves()
        files["rows"] = files.get("rows") or self._records("rows", pvspice.Row, _MOST_ROWS) or None
        return Request.from_texts(texts, curve=tuple(curves), **files)

    def download(self) -> Request:
        """The format and the condition of a download."""
        own = self.get("download", dict)
        return self.request() if own is None else Request.from_texts(self._read(own))

    def upload(self, name: object, field: str, encoding: str | None = None) -> Upload:
        if not isinstance(name, str) or name not in self.files:
            raise InputError(f"{str(name)[:100]} is not among the files; drop it again.", field)
        return Upload(self.files[name], name, encoding)

    def make(self, name: str, text: str) -> Upload:
        """A file that the shown command needs, under a name that none of the user's has."""
        while self.files.get(name, text.encode()) != text.encode():
            name = f"page_{name}"
        self.files[name] = text.encode()
        self.made += [] if name in self.made else [name]
        return Upload(self.files[name], name)

    def _source(self, encoding: str | None) -> Upload | str | None:
        name: str | None = self.get("source", str)
        if name is None or (name.startswith(PREFIX) and name not in self.files):
            return name
        upload = self.upload(name, "source", encoding)
        if not self.get("rewired", bool):
            return upload
        # No flag takes a saved layout away, so the command gets the module without one.
        module = pvspice.read_model(upload).installed(pvspice.Layout())
        return self.make(f"{module.subckt}.module.json", pvspice.to_model_json(module))

    def _texts(self) -> dict[str, Any]:
        given = self.get("values", dict, {}) | self.get("light", dict, {})
        layout = self.get("layout", dict, {})
        given |= {name: layout[key] for key, name in _LAYOUT_KEYS.items() if key in layout}
        given |= {key: self._body[key] for key in FIELDS if key in self._body}
        if not self.get("source", str):  # a saved model may have others
            usual = {"method": "auto", "law": "datasheet"}.items()
            given = {name: text for name, text in given.items() if (name, text) not in usual}
        return self._read(given)

    def _read(self, given: Mapping[str, Any]) -> dict[str, Any]:
        texts: dict[str, Any] = {
            name: _as_typed(name, value)
            for name, value in given.items()
            if name in FIELDS and value is not None and str(value).strip()
        }
        if profile := given.get("profile"):
            texts["profile"] = self._profile(profile, texts.get("encoding"))
        return texts

    def _profile(self, given: Any, encoding: str | None) -> Upload | str:
        if not isinstance(given, dict):
            return given if is_indoor(given) else bounds.choice(given, "profile", pvspice.PROFILES)
        file = Body(given)
        name = file.get("name", str, "profile.csv")[:200]
        if name in self.files:
            return self.upload(name, "profile", encoding)
        try:
            return Upload(base64.b64decode(file.get("data", str, ""), validate=True), name)
        except ValueError:
            raise InputError("The profile's data must be in base64.", "profile") from None

    def _records(self, key: str, kind: type, most: int) -> list[Any]:
        items = self.get(key, list, [])
        if len(items) > most:
            raise InputError(f"There are {len(items)} {key}; the page takes {most} at most.", key)
        try:
            return [kind(**item) for item in items]
        except TypeError as error:
            raise InputError(f"{key} is malformed: {error}", key) from error


def _as_typed(name: str, value: object) -> object:
    """The text of a flag. A field shows its unit, and may have a comma that is clearly decimal."""
    if not isinstance(value, str | int | float):
        raise InputError(f"{name} must be text or a number.", name)
    text, syntax = str(value).strip(), FIELDS[name].syntax
    is_bare = (number := split_quantity(text)) and not number[1]
    if syntax is COEFFICIENT and is_bare:
        return f"{text}{FIELDS[name].unit}"
    return with_a_point(text) if syntax is NUMBER else text


def only(request: Request, groups: Iterable[type[Any]]) -> Request:
    """Its source, and the options of the groups that a command takes."""
    given = {name: value for group in groups for name, value in request.given(group).items()}
    return replace(Request(**given), source=request.source)


def request_form() -> Form:
    """JSON alone; or files as ``inputs``, with the JSON as the file ``request``."""
    sent = flask.request
    try:
        body = json.load(sent.files["request"].stream) if sent.files else sent.get_json()
    except RecursionError:
        raise InputError("The request nests too deeply.") from None
    except ValueError:
        raise InputError("The request must be a JSON object.") from None
    return Form(
        body, {(one.filename or "")[:200]: one.read() for one in sent.files.getlist("inputs")}
    )
