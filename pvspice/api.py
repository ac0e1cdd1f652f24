"""The public API. Each name is used from the package itself, as in ``pvspice.build``.

Wherever a panel or a model is taken, it may be a ``Datasheet``, a ``Model``, a path or "cec:NAME".
"""

from .circuit_source import to_netlist
from .converter.budget.results import Budget
from .converter.firmware.results import TrackerCheck
from .converter.plan import PlanResult
from .converter.results import CaseResult, DeckCheck
from .exporters.model_file import to_curve_csv
from .exporters.targets import TARGETS
from .extraction.curves.fitting import FIT_METHODS
from .extraction.datasheets.pipeline import METHODS
from .files import write_files
from .jobs.any_panel import (
    assemble,
    band,
    check_curve,
    export,
    extract,
    extract_many,
    fit,
    in_service,
    read_profile,
    to_model_json,
    to_pvlib,
    to_pyspice,
    to_spice,
    to_spice_fixed,
    translate,
    validate,
    worst_case,
)
from .jobs.batch import BatchResult, batch
from .jobs.bench import BENCHES, BenchResult, bench
from .jobs.budget import budget
from .jobs.build import Build, build, run
from .jobs.check import check
from .jobs.compare import compare
from .jobs.mppt import mppt
from .jobs.parameters import document_overrides, document_request
from .jobs.place import PlacedDrawing, place
from .jobs.plan import run_plan
from .jobs.request import Request
from .jobs.resolve import to_model
from .model.array.layout import CellShade, Layout
from .model.curve import Curve
from .model.datasheet.origins import Origin
from .model.datasheet.radiation import Dose
from .model.datasheet.ratings import Datasheet, Row
from .model.errors import (
    AmbiguityError,
    ExtractionError,
    InputError,
    NetlistError,
    PvspiceError,
    PvspiceWarning,
    SimulatorError,
    SimulatorMissingError,
)
from .model.module import Model, Parameters
from .model.physics.diode import KeyPoints, SingleDiode
from .model.profile import PROFILES, Profile
from .model.pvlib_conversion import from_pvlib
from .model.uncertainty.band import Band
from .readers.curves.sweeps import CurveOptions
from .readers.datasheets.catalogue import search
from .readers.datasheets.library import Catalogue, add_catalogue, catalogue, update_catalogue
from .readers.pictures.axes import Axis, Calibration
from .readers.pictures.tracer import trace
from .readers.profile import ProfileOptions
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
from .validation.plan import CornerRange
from .validation.results import Validation
from .validation.worst_case import WorstCase

document_overrides(batch, compare, fit, read, read_datasheet, to_model, translate)
document_request()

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
    "Budget",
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
    "PlanResult",
    "Profile",
    "ProfileOptions",
    "PvspiceError",
    "PvspiceWarning",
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
    "budget",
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
    "run_plan",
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
