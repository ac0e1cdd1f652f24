"""Builds a sketch with its board and our Arduino core."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from pvspice.converter.firmware.compiler import RUNTIME, Build
from pvspice.converter.firmware.source_text import Code
from pvspice.model.notes import Kind, Note

from .board import Board
from .headers import board_headers, libraries_for
from .tabs import joined, marked, with_prototypes

TABS = (".ino", ".pde")
_CORE = RUNTIME / "arduino"
# As lenient as the Arduino IDE. Unoptimised, a function that forgets to return still ends.
_FLAGS = ("-O0", "-w", "-fno-sanitize=undefined", "-include", str(_CORE / "host_names.h"))
_FLAGS_OF_CPP = ("-fpermissive", "-Wno-narrowing")
_FLAG_OF_CLANG = "-fno-strict-return"  # or a function that forgets to return is a trap
_WIDER = (
    "The sketch runs on this computer, where an int has 32 bits and a double 64. On an AVR they "
    "have 16 and 32, so an overflow there is not seen here."
)


def add_sketch(build: Build, files: Sequence[Path], code: Code, board: Board) -> list[Note]:
    """Returns what the report must say of it."""
    libraries = libraries_for(code, board)
    for name, text in {**board_headers(board, code), **libraries.headers}.items():
        build.write(name, text)
    build.folders.append(_CORE)
    of_cpp = (*_FLAGS, *_FLAGS_OF_CPP, *build.accepted(_FLAG_OF_CLANG))
    if tabs := [path for path in files if path.suffix.lower() in TABS]:
        sketch = joined(tabs)
        kept = build.preprocessed(build.write("marked.cpp", marked(sketch)), _FLAGS)
        whole = build.write("sketch.cpp", with_prototypes(sketch, kept))
        build.add(whole, of_cpp)
    for path in (path for path in files if path not in tabs):
        build.add(path, _FLAGS if path.suffix == ".c" else of_cpp)
    parts = ["clock", "pins", "text", "avr" if board.chip.timer_pins else "esp32"]
    parts += ["wire"] if {"Wire", "TwoWire"} & code.words or libraries.headers else []
    parts += ["eeprom"] if "EEPROM" in code.words else []
    parts += ["tasks"] if any(word.startswith(("xTask", "vTask")) for word in code.words) else []
    for part in parts:
        build.add_own(_CORE / f"{part}.cpp")
    return _notes(board, libraries.idle)


def _notes(board: Board, idle: Sequence[str]) -> list[Note]:
    notes = [Note(_WIDER, Kind.ASSUMED)] if board.chip.timer_pins else []
    unstated = [] if board.is_chip_stated else [f'the chip is taken as "{board.chip_name}" (chip)']
    if not board.adc_noise:
        unstated.append("the ADC has no noise, so averaging adds no resolution (adc_noise)")
    if unstated:
        notes.append(Note(f"In {board.file}, {'; '.join(unstated)}.", Kind.ASSUMED))
    if idle:
        text = f"These libraries do nothing here, and take no time: {', '.join(idle)}."
        notes.append(Note(text, Kind.ASSUMED))
    return notes
