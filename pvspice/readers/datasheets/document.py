"""Datasheets in JSON and TOML."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from pvspice.model.datasheet.origins import Origin
from pvspice.model.datasheet.radiation import doses_from
from pvspice.model.datasheet.ratings import Datasheet, Row
from pvspice.model.errors import InputError
from pvspice.model.records import datasheet_document
from pvspice.readers.text.limits import MAX_NESTING
from pvspice.readers.text.upload import Notify, Upload
from pvspice.schema import check_version, enforce

from .entry import REQUIRED, Entry
from .labels import KEYS, NOCT, misspelling_of, recognise

_BOOKKEEPING = ("$schema", "format", "format_version")


def load_document(upload: Upload) -> Any:
    """The parsed content of a JSON or TOML file, or None if it is neither."""
    if upload.is_workbook:
        return None
    head = upload.head()
    is_json = upload.suffix == ".json" or head[:1] == "{" or "".join(head.split())[:2] == "[{"
    if not is_json and upload.suffix != ".toml":
        return None
    text = upload.text()
    too_deep = InputError(
        f"{upload.name} nests deeper than the limit of {MAX_NESTING} levels.", "source"
    )
    try:
        document = json.loads(text, object_pairs_hook=_unique) if is_json else parse_toml(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        kind = "JSON" if is_json else "TOML"
        raise InputError(
            f"{upload.name} is not valid {kind}: {error}. Correct it there.", "source"
        ) from error
    level = [document]
    for _ in range(MAX_NESTING):
        children = (
            part.values() if isinstance(part, dict) else part
            for part in level
            if isinstance(part, dict | list)
        )
        level = [child for group in children for child in group if isinstance(child, dict | list)]
    if level:
        raise too_deep
    if not isinstance(document, dict | list):
        raise InputError(f"{upload.name} must hold an object with isc, voc, imp and vmp.", "source")
    return document


def document_entries(document: Any, upload: Upload) -> Iterator[Entry]:
    """One module, a list of them, or a table of them by name."""
    named: list[tuple[str, Any]] = [(upload.stem, document)]
    if isinstance(document, dict):
        check_version(document)
        parts = {key: value for key, value in document.items() if key not in _BOOKKEEPING}
        if len(parts) == 1 and isinstance(only := next(iter(parts.values())), list):
            document = only
        elif len(parts) > 1 and all(_is_module(v) and not NOCT.search(k) for k, v in parts.items()):
            named = list(parts.items())
    if isinstance(document, list):
        named = [(upload.stem, item) for item in document]
    for number, (name, item) in enumerate(named, 1):
        entry = _entry(item, f"entry {number}", upload.doubt)
        entry.locate = partial(_origins, item, upload.name)
        entry.values.setdefault("name", name)
        yield entry


def checked(sheet: Datasheet) -> Datasheet:
    """Hold a datasheet, once its keys and units are in standard form, to the schema."""
    enforce("datasheet", datasheet_document(sheet))
    return sheet


def _entry(item: Any, place: str, notify: Notify) -> Entry:
    entry = Entry(place)
    try:
        if not isinstance(item, dict):
            raise InputError(f"{place} must be an object with isc, voc, imp and vmp.", "source")
        _fill(entry, item, False, notify)
    except InputError as error:
        entry.values = {"entry": error, **entry.values}
    return entry


def _origins(item: Any, place: str, at_noct: bool = False) -> Iterator[Origin]:
    for key, value in item.items() if isinstance(item, dict) else ():
        label = recognise(key)
        if isinstance(value, dict):
            yield from _origins(
                value, f'{place}, under "{key[:60]}"', at_noct or bool(NOCT.search(key))
            )
        elif label and value is not None:
            field = label.at_noct().field if at_noct else label.field
            yield Origin(field, f'{place}, key "{key}"', str(value)[:120])


def _fill(entry: Entry, item: dict[str, Any], at_noct: bool, notify: Notify) -> None:
    for key, value in item.items():
        if key in _BOOKKEEPING:
            continue
        label = recognise(key)
        if key == "rows":
            entry.values["rows"] = _rows(value, notify)
        elif key == "radiation":
            entry.values[key] = doses_from(value)
        elif key in ("notes", "estimated", "absolute"):
            entry.values[key] = tuple(map(str, value if isinstance(value, list) else [value]))
        elif isinstance(value, dict) and (key not in KEYS or key == "noct"):
            _fill(entry, value, at_noct or bool(NOCT.search(key)), notify)
        elif at_noct and label and label.field.startswith("reference"):
            if label.field == "reference_temperature":
                entry.put(replace(label, field="noct"), value)
        elif label:
            entry.put(label.at_noct() if at_noct else label, value)
        elif meant := misspelling_of(key) or ("rows" if key in ("row", "matrix") else None):
            raise InputError(f'Unknown key "{key}": did you mean "{meant}"? Rename it.', meant)
        else:
            notify(f'Key "{key[:60]}" is not one that pvspice uses.')


def _rows(items: Any, notify: Notify) -> tuple[Row, ...]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError("rows must be a list of objects, each with an irradiance.", "rows")
    if not all(isinstance(item.get("fit", True), bool) for item in items):
        raise InputError("rows: fit must be true or false.", "rows")
    return tuple(
        _entry({k: v for k, v in item.items() if k != "fit"}, f"rows[{index}]", notify).row(
            item.get("fit", True)
        )
        for index, item in enumerate(items)
    )


def _is_module(value: Any) -> bool:
    return isinstance(value, dict) and {
        label.field for k in value if (label := recognise(k))
    } >= set(REQUIRED)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value and found[key] != value:
            raise ValueError(f'the key "{key[:60]}" appears twice')
    return found


def parse_toml(text: str) -> Any:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
