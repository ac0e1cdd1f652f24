"""Models, validations and checks in a notebook."""

from __future__ import annotations

from html import escape

from pvspice.converter.results import DeckCheck
from pvspice.model.errors import InputError
from pvspice.model.module import Model
from pvspice.validation.results import Validation

from .check import check_notes, check_verdict
from .check_files import tables_of
from .html import bullets
from .model_tables import fit_tables, parameter_table, validation_tables, verdict
from .plots import plot_curves
from .table import Table


class Picture(bytes):
    """A PNG that a notebook shows. ``Path.write_bytes`` saves it."""

    def _repr_png_(self) -> bytes:
        return bytes(self)

    def __repr__(self) -> str:
        return f"<PNG of {len(self)} bytes>"


def to_html(result: Model | Validation | DeckCheck) -> str:
    if isinstance(result, Model):
        return _of_a_model(result)
    return _of_a_validation(result) if isinstance(result, Validation) else _of_a_check(result)


def to_picture(result: Model | Validation) -> Picture:
    if isinstance(result, Model):
        return Picture(plot_curves(result, None))
    if result.model is None:
        raise InputError("This validation has no model to plot; validate against one.", "model")
    return Picture(plot_curves(result.model, result))


def _of_a_model(model: Model) -> str:
    parts = [
        f"<b>{escape(model.title)}</b>",
        *map(Table.html, [parameter_table(model), *fit_tables(model)]),
        bullets("Warnings", model.warnings),
        bullets("Assumed", model.assumptions),
    ]
    return _small("".join(parts))


def _of_a_validation(validation: Validation) -> str:
    tables = validation_tables(validation, validation.model) if validation.model else []
    parts = [f"<b>{escape(verdict(validation))}</b>", *map(Table.html, tables)]
    return _small("".join([*parts, bullets("Notes", validation.notes)]))


def _of_a_check(found: DeckCheck) -> str:
    outcome = escape(check_verdict(found)).replace("\n", "<br>")
    parts = [f"<b>{outcome}</b>", *map(Table.html, tables_of(found))]
    return _small("".join([*parts, bullets("Notes", check_notes(found))]))


def _small(html: str) -> str:
    return html.replace("<h2>", "<h4>").replace("</h2>", "</h4>")
