"""Put the panel into a copy of an LTspice drawing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pvspice.circuit_source import Libraries, Opener
from pvspice.converter.circuit.drawing_edits import Redrawing
from pvspice.converter.circuit.panel_element import Chooser
from pvspice.exporters.spice.ltspice_symbols import conditions, library_name
from pvspice.exporters.spice.subcircuit import to_spice
from pvspice.files import PathLike, is_one_of, write_files
from pvspice.model.errors import NetlistError
from pvspice.netlist.deck import read_deck
from pvspice.netlist.drawing.editing import edited
from pvspice.netlist.drawing.sheet import is_drawing
from pvspice.readers.text.upload import Upload

from .resolve import Panel, to_model


@dataclass(frozen=True)
class PlacedDrawing:
    """``files`` has the content of each file by its name, the drawing first. ``paths`` are where
    they were written."""

    files: dict[str, str | bytes] = field(repr=False)
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    paths: tuple[Path, ...] = ()


def place(
    drawing: PathLike,
    panel: Panel,
    folder: PathLike | None = None,
    *,
    replace: str | Sequence[str] = (),
    irradiance: float | None = None,
    tcell: float | None = None,
    library: Libraries = (),
    inputs: list[PathLike] | None = None,
    confined_to: PathLike | None = None,
) -> PlacedDrawing:
    """Put the panel into a copy of an LTspice drawing.

    The panel's symbol and library go with it, and so do the drawing's own symbols, blocks and
    libraries.

    Args:
        drawing: the path of an .asc file
        panel: a ``Datasheet``, a ``Model``, a path or "cec:NAME"
        folder: where the files are written; with None, none is
        replace: the element that the panel replaces, or several; by default what looks like one
        irradiance: in W/m², or in lux for a cell that is rated so; by default that of the ratings
        tcell: the cell temperature in °C; by default that of the ratings
        library: a folder of symbols and parts, such as LTspice's lib, or a list of these
        inputs: a list that every file read joins; none of them is overwritten
        confined_to: the only folder, beside the ``library``, from which files are read
    """
    model, path = to_model(panel), Path(drawing)
    opener = Opener(library, confined_to, [] if inputs is None else inputs)
    earlier = len(opener.read)
    if not is_drawing(opener.load(path)):
        raise NetlistError(f"{path.name} is no LTspice drawing; give an .asc file.", "deck")
    file = opener.circuit(path, is_only_viewed=True)
    deck = read_deck(file, ".op")
    sockets = Chooser(deck, model).sockets(
        replace.split(",") if isinstance(replace, str) else replace
    )
    light, heat = map(float, model.conditions(irradiance, tcell))
    redrawing = Redrawing(deck, model, conditions(light, heat))
    for socket in sockets:
        redrawing.place(socket)
    is_beside = folder is not None and is_one_of(Path(folder), [path.parent])
    original = Upload.of(path)
    files: dict[str, str | bytes] = {
        f"{path.stem}{'_pv' if is_beside else ''}.asc": edited(
            original.data, original.codec, redrawing.changes
        ),
        **redrawing.files,
        library_name(model): to_spice(model, "ltspice"),
    }
    own = [] if is_beside else _own_files(path, opener.read[earlier:])
    files |= {name: Upload.of(path.parent / name).data for name in own if name not in files}
    guesses = [f"Assumed: {socket.guess}." for socket in sockets if socket.guess]
    protected = [
        one for one in opener.read if Path(one).name not in (*redrawing.files, library_name(model))
    ]
    return PlacedDrawing(
        files,
        tuple(socket.note for socket in sockets),
        tuple(dict.fromkeys([*guesses, *redrawing.warnings])),
        tuple(write_files(folder, files, protected)) if folder is not None else (),
    )


def _own_files(drawing: Path, read: Sequence[PathLike]) -> list[str]:
    """Those in its own folder or below, by their paths from there."""
    home = drawing.parent.resolve()
    paths = (Path(one).resolve() for one in read if not is_one_of(Path(one), [drawing]))
    return sorted(
        {path.relative_to(home).as_posix() for path in paths if path.is_relative_to(home)}
    )
