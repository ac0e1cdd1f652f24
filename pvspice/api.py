"""The public API. ``pvspice`` itself loads these names on first use."""

from .circuit_source import to_netlist
from .converter.firmware.results import TrackerCheck
from .converter.results import CaseResult, DeckCheck
from .exporters.model_file import to_curve_csv, to_model_json
from .exporters.spice.fixed import to_spice_fixed
from .exporters.spice.pyspice import to_pyspice
from .exporters.spice.subcircuit import to_spice
from .exporters.targets import TARGETS, export
from .extraction.curves.against_ratings import check_curve
from .extraction.curves.fitting import FIT_METHODS, fit, translate
from .extraction.datasheets.pipeline import METHODS, extract, extract_many
from .extraction.specimens import in_service
from .files import write_files
from .jobs.batch import BatchResult, batch
from .jobs.bench import BENCHES, BenchResult, bench
from .jobs.build import Build, build, run
from .jobs.check import check
from .jobs.compare import compare
from .jobs.mppt import mppt
from .jobs.place import PlacedDrawing, place
from .jobs.request import Request
from .jobs.resolve import to_model
from .model.array.layout import CellShade, Layout
from .model.assembly import assemble
from .model.choices import AmbiguityError
from .model.curve import Curve
from .model.datasheet.origins import Origin
from .model.datasheet.radiation import Dose
from .model.datasheet.ratings import Datasheet, Row
from .model.errors import (
    ExtractionError,
    InputError,
    NetlistError,
    PvspiceError,
    SimulatorError,
    SimulatorMissingError,
)
from .model.module import Model, Parameters
from .model.physics.diode import KeyPoints, SingleDiode
from .model.profile import PROFILES, Profile
from .model.pvlib_conversion import from_pvlib, to_pvlib
from .model.uncertainty.band import Band, band
from .readers.curves.sweeps import CurveOptions
from .readers.datasheets.catalogue import search
from .readers.datasheets.library import Catalogue, add_catalogue, catalogue, update_catalogue
from .readers.pictures.axes import Axis, Calibration
from .readers.pictures.tracer import trace
from .readers.profile import ProfileOptions, read_profile
from .readers.source import (
    read,
    read_curves,
    read_datasheet,
    read_model,
    read_rows,
    read_table,
)
from .readers.text.upload import Upload
from .reports.comparison import MethodComparison
from .reports.junit import to_junit
from .simulation.pool import find_simulator
from .simulation.pyspice import pyspice_simulator
from .validation.checker import validate
from .validation.plan import CornerRange
from .validation.results import Validation
from .validation.worst_case import WorstCase, worst_case

__all__ = [
    "BENCHES",
    "FIT_METHODS",
    "METHODS",
    "PROFILES",
    "TARGETS",
    "AmbiguityError",
    "Axis",
    "Band",
    "BatchResult",
    "BenchResult",
    "Build",
    "Calibration",
    "CaseResult",
    "Catalogue",
    "CellShade",
    "CornerRange",
    "Curve",
    "CurveOptions",
    "Datasheet",
    "DeckCheck",
    "Dose",
    "ExtractionError",
    "InputError",
    "KeyPoints",
    "Layout",
    "MethodComparison",
    "Model",
    "NetlistError",
    "Origin",
    "Parameters",
    "PlacedDrawing",
    "Profile",
    "ProfileOptions",
    "PvspiceError",
    "Request",
    "Row",
    "SimulatorError",
    "SimulatorMissingError",
    "SingleDiode",
    "TrackerCheck",
    "Upload",
    "Validation",
    "WorstCase",
    "add_catalogue",
    "assemble",
    "band",
    "batch",
    "bench",
    "build",
    "catalogue",
    "check",
    "check_curve",
    "compare",
    "export",
    "extract",
    "extract_many",
    "find_simulator",
    "fit",
    "from_pvlib",
    "in_service",
    "mppt",
    "place",
    "pyspice_simulator",
    "read",
    "read_curves",
    "read_datasheet",
    "read_model",
    "read_profile",
    "read_rows",
    "read_table",
    "run",
    "search",
    "to_curve_csv",
    "to_junit",
    "to_model",
    "to_model_json",
    "to_netlist",
    "to_pvlib",
    "to_pyspice",
    "to_spice",
    "to_spice_fixed",
    "trace",
    "translate",
    "update_catalogue",
    "validate",
    "worst_case",
    "write_files",
]
