"""Any SOURCE: tell its format from its content, and read it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from pvspice.files import PathLike
from pvspice.model.curve import Curve
from pvspice.model.datasheet import Datasheet, Row
from pvspice.model.errors import InputError
from pvspice.model.fields import Overrides, spelled_out
from pvspice.model.module import Model

from .curves.sweeps import CurveOptions, NoCurveError, curves_in
from .datasheets.catalogue import PREFIX, catalogue_entry, search_entries
from .datasheets.document import checked, document_entries, load_document
from .datasheets.entry import REQUIRED, Entry, typed_values
from .datasheets.extractor_json import extractor_entry, is_extractor_document
from .datasheets.pan import is_pan, pan_entry
from .datasheets.table import NoTableError, table_entries
from .model_file import is_model_document, model_from_document
from .text.limits import MAX_EXTRA_ROWS
from .text.upload import Notify, Upload, ignore

if TYPE_CHECKING:
    from typing_extensions import Unpack

Source = Datasheet | Model | list[Curve]
Readable = PathLike | Upload
_LISTED = 12


@spelled_out(Overrides)
def read(
    source: Readable | None,
    *,
    module: str | None = None,
    catalogue: PathLike | None = None,
    curve_options: CurveOptions | None = None,
    **overrides: Unpack[Overrides],
) -> Source:
    """Read a datasheet, model, PAN or curve file, or "cec:NAME".

    ``module`` picks one from a table, by name or number. ``overrides`` are ``Datasheet`` fields;
    they may be text with a unit. Of a model file, any but ``name`` gives its datasheet instead.
    """
    values = typed_values(overrides)
    if source is None:
        return Entry("flags").datasheet(values)
    if isinstance(source, str) and source.lower().startswith(PREFIX):
        return catalogue_entry(source[len(PREFIX) :], catalogue).datasheet(values)
    upload = Upload.of(source)
    document: Any = None if is_pan(upload) else load_document(upload)
    if is_model_document(document):
        return overridden(model_from_document(document), values, upload.notify)
    try:
        entry = _choose(_entries(upload, document), module, upload.name)
    except NoTableError as no_table:
        try:
            return curves_in(upload, curve_options or CurveOptions())
        except NoCurveError:
            raise InputError(
                f'{no_table} For a curve, head two columns "V" and "I".', "source"
            ) from None
    sheet = entry.datasheet(values)
    return sheet if document is None else checked(sheet)


@spelled_out(Overrides)
def read_datasheet(
    source: Readable | None,
    *,
    module: str | None = None,
    catalogue: PathLike | None = None,
    curve_options: CurveOptions | None = None,
    **overrides: Unpack[Overrides],
) -> Datasheet:
    """As ``read``, for a source that is or holds a datasheet."""
    found = read(
        source, module=module, catalogue=catalogue, curve_options=curve_options, **overrides
    )
    if isinstance(found, list):
        raise InputError("This is a measured curve, not a datasheet; use `pvspice fit`.", "source")
    return found.lit_datasheet("This") if isinstance(found, Model) else found


def read_model(source: Readable) -> Model:
    """Read a model file."""
    upload = Upload.of(source)
    document = load_document(upload)
    if not is_model_document(document):
        raise InputError(
            f"{upload.name} is not a model file; `pvspice extract` writes one.", "source"
        )
    return model_from_document(document)


def read_curves(
    source: Readable,
    *,
    temperature: float | None = None,
    irradiance: float | None = None,
    external_resistance: float | None = None,
    cells_in_series: int | None = None,
    area: float | None = None,
    voltage_unit: str | None = None,
    current_unit: str | None = None,
    current_sign: str | None = None,
    columns: tuple[int, int] | None = None,
    sweep: str | int | None = None,
) -> list[Curve]:
    """Read a measured curve file. Units are °C, W/m², ohm and cm²; see ``CurveOptions``."""
    conditions = (temperature, irradiance, external_resistance, cells_in_series)
    units = (voltage_unit, current_unit, current_sign)
    return curves_in(Upload.of(source), CurveOptions(*conditions, area, *units, columns, sweep))


def read_table(source: Readable) -> Iterator[Entry]:
    """Each module of a table, lazily. An entry's ``datasheet()`` raises that row's own error."""
    upload = Upload.of(source)
    return _entries(upload, None if is_pan(upload) else load_document(upload))


def read_rows(source: Readable, name: str | None = None, fit: bool = True) -> tuple[Row, ...]:
    """A table of irradiance, temperature and key points; ``name`` picks one module's."""
    upload = Upload.of(source)
    entries = list(table_entries(upload, least_fields=1))
    names = list(dict.fromkeys(entry.name for entry in entries))
    if len(names) > 1 and (name in names or len(names) < len(entries)):
        if name not in names:
            raise InputError(
                f"{upload.name} has rows of {', '.join(names[:_LISTED])}. Choose with --name.",
                "name",
            )
        entries = [entry for entry in entries if entry.name == name]
    return tuple(entry.row(fit) for entry in entries)


def search(words: str, catalogue: PathLike | None = None) -> list[Datasheet]:
    """The catalogue's modules whose names hold every word, less any with impossible values."""
    found = []
    for entry in search_entries(words, catalogue):
        try:
            found.append(entry.datasheet())
        except InputError:
            continue
    return found


def _entries(upload: Upload, document: Any) -> Iterator[Entry]:
    if is_pan(upload):
        return iter([pan_entry(upload)])
    if document is None:
        return table_entries(upload)
    if is_extractor_document(document):
        return iter([extractor_entry(document, upload)])
    if isinstance(document, dict):
        if document.get("format") in ("pvspice-report", "pvspice-model"):
            raise InputError(
                f"{upload.name} is a {document['format']} file; give a datasheet here.", "source"
            )
        if {key.lower() for key, value in document.items() if isinstance(value, list)} & {
            "iv curves",
            "curves",
            "voltage",
            "voltages",
            "v",
        }:
            raise NoTableError(f"{upload.name} holds no datasheet.", "source")
    return document_entries(document, upload)


def overridden(
    source: Datasheet | Model, values: Mapping[str, Any], notify: Notify = ignore
) -> Datasheet | Model:
    """With other values. A model takes a new name, but any other change gives its datasheet."""
    if set(values) <= {"name"}:
        return replace(source, **values)
    if isinstance(source, Model):
        notify("Options change the saved model's datasheet, so it is extracted again.")
        source = source.lit_datasheet("Changing a value")
    stored = {key: value for key, value in vars(source).items() if value is not None}
    stored.pop("pmp", None)
    return Entry(source.name, stored).datasheet(values)


def _choose(found: Iterator[Entry], module: str | None, name: str) -> Entry:
    entries = [
        entry for entry in found if any(key in entry.values for key in (*REQUIRED, "entry", "row"))
    ]
    if module is not None:
        wanted = module.casefold()
        numbered = (
            entries[int(module) - 1 :][:1]
            if module.isdecimal() and 0 < len(module) < 9 and int(module)
            else []
        )
        entries = (
            [entry for entry in entries if entry.name.casefold() == wanted]
            or numbered
            or [entry for entry in entries if wanted in entry.name.casefold()]
        )
        if not entries:
            raise InputError(
                f'{name} has no module "{module}". Leave --module out to list them.', "module"
            )
    if not entries:
        raise InputError(f"{name} has no values for isc, voc, imp and vmp; add them.", "isc")
    if len(entries) == 1:
        return entries[0]
    if _is_matrix(entries):
        return _from_matrix(entries)
    listing = "".join(
        f"\n  {n}: {entry.name}" for n, entry in islice(enumerate(entries, 1), _LISTED)
    )
    raise InputError(
        f"{name} has {len(entries)} modules. Choose one with --module NAME or NUMBER, or use "
        f"`pvspice batch` for all:{listing}",
        "module",
    )


def _is_matrix(entries: list[Entry]) -> bool:
    conditions = {
        (e.values.get("reference_irradiance"), e.values.get("reference_temperature"))
        for e in entries
    }
    return (
        len({entry.name for entry in entries}) == 1
        and len(conditions) > 1
        and len(entries) <= MAX_EXTRA_ROWS
    )


def _from_matrix(entries: list[Entry]) -> Entry:
    """The row that is closest to STC becomes the rating, and the others refine the model."""
    rows = [entry.row() for entry in entries]
    distances = [abs(row.irradiance - 1000) / 10 + abs((row.temperature or 0) - 25) for row in rows]
    rated = distances.index(min(distances))
    return Entry(
        entries[rated].place, {**entries[rated].values, "rows": (*rows[:rated], *rows[rated + 1 :])}
    )
