"""The main job: export, validate and report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from pvspice.circuit_source import Opener
from pvspice.exporters.model_file import to_model_json
from pvspice.exporters.targets import export, export_warnings, target_names
from pvspice.files import PathLike, write_files
from pvspice.model.errors import NetlistError, SimulatorError
from pvspice.model.module import Model
from pvspice.model.uncertainty.caveats import caveats_at, merged
from pvspice.netlist.panel.panel_file import candidates
from pvspice.reports.html import to_html
from pvspice.reports.json_report import model_summary, report_json, validation_summary
from pvspice.reports.marked_sheet import marked_pages
from pvspice.reports.plots import plot_curves, plot_families
from pvspice.reports.worst_case import capacitance_summary, worst_case_summary
from pvspice.simulation.pool import DEFAULT_TIMEOUT
from pvspice.validation.checker import DEFAULT_CORNERS, pin_names, validate
from pvspice.validation.plan import CornerRange
from pvspice.validation.results import Tolerance, Validation
from pvspice.validation.worst_case import WorstCase, worst_case

from .check_options import Pins, ValidateOptions
from .request import Request
from .resolve import Panel, ProfileSource, files_among, to_model, to_profile
from .spelling import with_flags
from .task import Task


@dataclass(frozen=True)
class Build:
    """``files`` are by name. Where ngspice could not run, ``why_not`` replaces the validation."""

    model: Model
    validation: Validation | None
    why_not: str
    files: dict[str, str | bytes]
    warnings: tuple[str, ...]
    worst_case: WorstCase | None = None

    @property
    def passed(self) -> bool:
        return self.validation is not None and self.validation.passed

    def summary(self) -> dict[str, Any]:
        validation = validation_summary(self.validation, self.why_not)
        return {
            **model_summary(self.model),
            "warnings": list(self.warnings),
            "worst_case": worst_case_summary(self.worst_case) if self.worst_case else None,
            "capacitance": capacitance_summary(self.model),
            "validation": validation,
        }

    def write(self, folder: PathLike, protect: Iterable[PathLike] = ()) -> list[Path]:
        """Write the files. A ``protect`` input may be among them only if it is unchanged."""
        return write_files(folder, self.files, protect)


def build(
    source: Panel,
    folder: PathLike | None = None,
    *,
    to: str | Sequence[str] = "spice",
    tolerance: Tolerance = 1.0,
    corners: CornerRange | None = DEFAULT_CORNERS,
    plots: bool = True,
    timeout: float = DEFAULT_TIMEOUT,
    irradiance: float | None = None,
    tcell: float | None = None,
    ambient: float | None = None,
    table_points: int | None = None,
    profile: ProfileSource | None = None,
) -> Build:
    """Export a panel, validate it in ngspice, and report.

    A missing or failing ngspice raises nothing here: the files are still made, and say that they
    are not validated. The condition is that of the targets that hold one.

    Args:
        source: a ``Datasheet``, a ``Model``, a path or "cec:NAME"
        folder: where the files are written; with None, none is
        to: one or more of ``TARGETS``, or "all"
        tolerance: the allowed error in %, for all quantities or by name, as in {"pmp": 0.1}
        corners: the design corners; with None, the reference alone
        plots: whether the plots are drawn
        timeout: the time limit of each ngspice run, in s
        irradiance: in W/m², or in lux for a cell that is rated so; by default that of the ratings
        tcell: the cell temperature in °C; by default that of the ratings
        ambient: the air temperature in °C, which gives ``tcell`` through the NOCT
        table_points: the rows of the target "table", from 3 to 4096; by default 128
        profile: irradiance and temperature over time: a name, a path, a DataFrame or a ``Profile``

    Example:
        >>> built = pvspice.build("cec:KC200GT", "out", to="ltspice", plots=False)
        >>> built.passed
        True
    """
    model = to_model(source)
    if corners is DEFAULT_CORNERS:
        corners = CornerRange.built_for(model)
    model = corners.kept_in(model) if corners else model
    stem = model.subckt
    targets = ["spice", *target_names(to)]
    files = export(
        model,
        targets,
        irradiance=irradiance,
        tcell=tcell,
        ambient=ambient,
        table_points=table_points,
        profile=None if profile is None else to_profile(profile, model),
    )
    netlist = str(files[f"{stem}.lib"])
    files[f"{stem}.model.json"] = to_model_json(model)
    validation, why_not = None, ""
    try:
        validation = validate(netlist, model, tolerance=tolerance, corners=corners, timeout=timeout)
    except (SimulatorError, NetlistError) as error:
        why_not = error.message
    if validation and (irradiance, tcell, ambient) != (None, None, None):
        at = model.conditions(irradiance, tcell, ambient)
        caveats = merged(validation.caveats, caveats_at(model, [at]))
        validation = replace(validation, caveats=tuple(caveats))
    worst = worst_case(model, corners) if model.datasheet else None
    warnings = (*model.warnings, *export_warnings(model, to))
    result = Build(model, validation, why_not, files, warnings, worst)
    files[f"{stem}.report.json"] = report_json(result.summary())
    pictures = {}
    if plots:
        files[f"{stem}.png"] = pictures["I-V and P-V curves"] = plot_curves(model, validation)
        if validation and (families := plot_families(model, validation)):
            files[f"{stem}_families.png"] = pictures["Curves over irradiance and temperature"] = (
                families
            )
    pictures |= marked_pages(model.datasheet.origins if model.datasheet else ())
    files[f"{stem}.html"] = to_html(model, validation, why_not, netlist, pictures, worst)
    files |= with_flags(files)
    if folder is not None:
        result.write(folder, files_among(source, profile))
    return result


def run(request: Request, folder: PathLike | None = None, *, plots: bool = True) -> Build:
    """Carry out a whole request, as ``pvspice build`` does.

    Args:
        request: the source and every option
        folder: where the files are written; with None, none is
        plots: whether the plots are drawn

    Example:
        >>> request = pvspice.Request(source="cec:KC200GT", series=2)
        >>> round(float(pvspice.run(request, plots=False).model.at().key_points().voc), 1)
        65.8
    """
    warnings: list[str] = []
    task = Task(request, warn=warnings.append)
    result = build_task(task, plots)
    if folder is not None:
        result.write(folder, task.files)
    return replace(result, warnings=(*warnings, *result.warnings))


def build_task(task: Task, plots: bool) -> Build:
    model = task.model()
    return build(
        model, to=task.request.to, plots=plots, **task.checks(model), **task.condition(model)
    )


def validation_of(
    path: PathLike, model: Model, options: ValidateOptions, task: Task
) -> Callable[[], Validation]:
    """Reads a panel's netlist now, and returns what validates it."""
    opener = Opener(options.library, read=task.files, encoding=task.request.encoding)
    netlist = opener.panel(Path(path), options.dialect, options.generic_parts)
    candidates(netlist, options.subckt, pin_names(options.pins))  # refuses a file with no panel
    return partial(validate, netlist, model, **options.given(Pins), **task.checks(model))
