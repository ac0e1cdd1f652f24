"""Any SOURCE: tell its format from its content, and read it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from pvspice.files import PathLike
from pvspice.model.curve import Curve
from pvspice.model.datasheet.coefficients import COEFFICIENTS
from pvspice.model.datasheet.operating_points import check_rows
from pvspice.model.datasheet.overrides import Overrides, spelled_out
from pvspice.model.datasheet.ratings import Datasheet, Row
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.model.notes import Note

from .curves.blocks import has_headed_sweep
from .curves.documents import holds_curves
from .curves.sweeps import CurveOptions, NoCurveError, curves_in
from .datasheets.catalogue import PREFIX, catalogue_entry
from .datasheets.choice import modules_in, only_one
from .datasheets.document import checked, document_entries, load_document
from .datasheets.entry import Entry
from .datasheets.extractor_json import extractor_entry, is_extractor_document
from .datasheets.pan import is_pan, pan_entry
from .datasheets.table import NoTableError, table_entries
from .datasheets.values import left_out, typed_values
from .model_file import is_model_document, model_from_document
from .text.grid import grids
from .text.upload import Notify, Upload, ignore

if TYPE_CHECKING:
    from typing_extensions import Unpack

Source = Datasheet | Model | list[Curve]
Readable = PathLike | Upload
_NETLISTS = (".lib", ".sub", ".cir", ".sp", ".spi", ".inc", ".net", ".asc", ".asy")
_CARD = re.compile(rb"(?im)^\s*(\.(subckt|model|tran|end)\b|SHEET \d|SymbolType )")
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
    """Read a datasheet, a saved model or curves, whichever the source holds.

    The datasheet's keywords replace the file's values. Each may be text with a unit, or "none" to
    leave that value out. Of a model file, any but ``name`` gives its datasheet instead.

    Args:
        source: a path, an ``Upload`` or "cec:NAME"; with None, the keywords alone
        module: which module of a table: its name, its number or its watts, as in "410W"
        catalogue: the path of a SAM module library, in place of the usual one
        curve_options: what the file of a curve leaves unsaid

    Example:
        >>> pvspice.read("cec:KC200GT", isc="8300mA").isc
        8.3
    """
    values = typed_values(overrides)
    if source is None:
        return located(Entry("flags"), values)
    found = survey(source, module, catalogue, curve_options, values)
    if found.model:
        return overridden(found.model, overrides, found.notify)
    if found.curves:
        return found.curves
    entry = only_one(found.entries, found.name)
    sheet = located(entry.without(unwanted) if (unwanted := left_out(overrides)) else entry, values)
    if doubts := [one for one in dict.fromkeys(found.doubts) if one not in sheet.notes]:
        sheet = replace(sheet, notes=(*sheet.notes, *doubts))
    return checked(sheet) if found.is_document else sheet


@dataclass(frozen=True)
class Survey:
    """What a source holds: modules, or a saved model, or curves."""

    name: str
    overrides: Mapping[str, Any]
    entries: list[Entry] = field(default_factory=list)
    model: Model | None = None
    curves: list[Curve] = field(default_factory=list)
    is_document: bool = False
    notify: Notify = ignore
    doubts: Sequence[Note] = ()


def survey(
    source: Readable,
    module: str | None,
    catalogue: PathLike | None,
    curve_options: CurveOptions | None,
    overrides: Mapping[str, Any],
) -> Survey:
    values = typed_values(overrides)
    if isinstance(source, str) and source.lower().startswith(PREFIX):
        return Survey(source, values, [catalogue_entry(source[len(PREFIX) :], catalogue)])
    upload = Upload.of(source)
    _refuse_a_netlist(upload)
    document = _document(upload)
    found = Survey(
        upload.name,
        values,
        is_document=document is not None,
        notify=upload.notify,
        doubts=upload.doubts,
    )
    if is_model_document(document):
        return replace(found, model=model_from_document(document))
    options = curve_options or CurveOptions()
    has_sweep = document is None and _has_sweep(upload)
    try:
        entries = (
            []
            if has_sweep and options.sweep
            else modules_in(_entries(upload, document), module, upload.name)
        )
    except InputError as no_table:
        if not (has_sweep or isinstance(no_table, NoTableError)):
            raise
        try:
            return replace(found, curves=curves_in(upload, options))
        except NoCurveError:
            message = f'{no_table.message} For a curve, head two columns "V" and "I".'
            raise InputError(message, "source") from None
    if has_sweep and module is None and not any(map(_describes_a_product, entries)):
        return replace(found, curves=curves_in(upload, options))
    if has_sweep:
        upload.doubt(f"{upload.name} also has a curve, which was not used; `sweep=1` reads it.")
    return replace(found, entries=entries)


def _refuse_a_netlist(upload: Upload) -> None:
    """A library holds no ratings to check against, and the model file beside it does."""
    if upload.suffix in _NETLISTS and _CARD.search(upload.data[:100_000].replace(b"\0", b"")):
        stem = re.sub(r"_(ltspice|pspice|xyce|fixed)$", "", upload.stem)
        raise InputError(
            f"{upload.name} is a netlist or a drawing, not a panel's data. Give the model file "
            f"that `pvspice build` writes beside it, {stem}.model.json, or the datasheet. To test "
            f"the netlist itself, use `pvspice validate {upload.name}` with `against=SOURCE`.",
            "source",
        )


def _has_sweep(upload: Upload) -> bool:
    if is_pan(upload) or upload.is_pdf or upload.is_picture:
        return False
    return any(map(has_headed_sweep, grids(upload)))


def _describes_a_product(entry: Entry) -> bool:
    """Bare key points beside a curve are that curve's own summary."""
    return not entry.values.keys().isdisjoint((*COEFFICIENTS, "noct"))


@spelled_out(Overrides)
def read_datasheet(
    source: Readable | None,
    *,
    module: str | None = None,
    catalogue: PathLike | None = None,
    curve_options: CurveOptions | None = None,
    **overrides: Unpack[Overrides],
) -> Datasheet:
    """Read a source that is or holds a datasheet. The keywords are those of ``read``.

    Args:
        source: a path, an ``Upload`` or "cec:NAME"; with None, the keywords alone
        module: which module of a table: its name, its number or its watts, as in "410W"
        catalogue: the path of a SAM module library, in place of the usual one
        curve_options: what the file of a curve leaves unsaid
    """
    found = read(
        source, module=module, catalogue=catalogue, curve_options=curve_options, **overrides
    )
    if isinstance(found, list):
        raise InputError("This is a measured curve, not a datasheet; use `pvspice fit`.", "source")
    return found.lit_datasheet("This") if isinstance(found, Model) else found


def read_model(source: Readable) -> Model:
    """Read a model file.

    Args:
        source: a path, or an ``Upload``
    """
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
    ignore_stated: bool = False,
) -> list[Curve]:
    """Read the measured curves of a file. A keyword says what the file does not, or corrects it.

    Args:
        source: a path, or an ``Upload``
        temperature: the cell temperature in °C
        irradiance: in W/m²
        external_resistance: a resistor in series with the device, in Ω
        cells_in_series: the number of cells
        area: that of one cell in cm², for a current density
        voltage_unit: "V" or "mV"
        current_unit: "A", "mA", "uA" or "mA/cm2"
        current_sign: that of the photocurrent in the file: "positive" or "negative"
        columns: those of the voltage and the current, counted from 1
        sweep: a number from 1, a title, or "all"
        ignore_stated: whether the file's own key points go without a comparison
    """
    conditions = (temperature, irradiance, external_resistance, cells_in_series)
    units = (voltage_unit, current_unit, current_sign)
    return curves_in(
        Upload.of(source), CurveOptions(*conditions, area, *units, columns, sweep, ignore_stated)
    )


def read_table(source: Readable) -> Iterator[Entry]:
    """Give each module of a table, lazily. An entry's ``datasheet()`` raises its own error.

    Args:
        source: a path, or an ``Upload``
    """
    upload = Upload.of(source)
    return _entries(upload, _document(upload))


def read_rows(source: Readable, name: str | None = None, fit: bool = True) -> tuple[Row, ...]:
    """Read operating points: a table of irradiance, temperature and key points.

    Args:
        source: a path, or an ``Upload``
        name: the module whose rows are wanted, if the table has several
        fit: whether the model is fitted to them, and not only compared
    """
    upload = Upload.of(source)
    entries = list(table_entries(upload, least_fields=1))
    names = list(dict.fromkeys(entry.name for entry in entries))
    if len(names) > 1 and (name in names or len(names) < len(entries)):
        if name not in names:
            raise InputError(
                f"{upload.name} has rows of {', '.join(names[:_LISTED])}. Choose with `name`.",
                "name",
            )
        entries = [entry for entry in entries if entry.name == name]
    return tuple(entry.row(fit) for entry in entries)


def located(entry: Entry, overrides: Mapping[str, Any]) -> Datasheet:
    """The entry's datasheet, with the origin of each value that it kept, and its rows checked."""
    sheet = entry.datasheet(overrides)
    try:
        check_rows(sheet)
    except InputError as error:
        if rest := entry.without_the_cause(error, overrides):
            return located(rest, overrides)
        raise entry.quoted(error) from None
    return replace(sheet, origins=tuple(o for o in entry.origins if o.field not in overrides))


def _document(upload: Upload) -> Any:
    return None if is_pan(upload) or upload.is_pdf or upload.is_picture else load_document(upload)


def _entries(upload: Upload, document: Any) -> Iterator[Entry]:
    if upload.is_pdf or upload.is_picture:
        from .datasheets.pdf_sheet import sheet_entries

        return iter(sheet_entries(upload))
    if is_pan(upload):
        return iter([pan_entry(upload)])
    if document is None:
        return table_entries(upload)
    if is_extractor_document(document):
        return iter([extractor_entry(document, upload)])
    kind = document.get("format") if isinstance(document, dict) else None
    if kind in ("pvspice-report", "pvspice-model"):
        raise InputError(f"{upload.name} is a {kind} file; give a datasheet here.", "source")
    if holds_curves(document):
        raise NoTableError(f"{upload.name} holds no datasheet.", "source")
    return document_entries(document, upload)


def overridden(
    source: Datasheet | Model, overrides: Mapping[str, Any], notify: Notify = ignore
) -> Datasheet | Model:
    """With other values. A model takes a new name, but any other change gives its datasheet."""
    values, unwanted = typed_values(overrides), left_out(overrides)
    if {*values, *unwanted} <= {"name"}:
        return replace(source, **values)
    if isinstance(source, Model):
        notify("Options change the saved model's datasheet, so it is extracted again.")
        source = source.lit_datasheet("Changing a value")
    stored = {key: value for key, value in vars(source).items() if value is not None}
    stored.pop("pmp", None)
    stored |= {**source.absolute_coefficients(), "absolute": ()}
    stored["estimated"] = [key for key in source.estimated if key not in values]
    return Entry(source.name, stored).without(unwanted).datasheet(values)
