"""What a check of a circuit found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from pvspice.model import rendering
from pvspice.model.module import Model
from pvspice.model.names import file_name
from pvspice.model.physics.numerics import Array
from pvspice.model.profile import Profile

from .figures import by_key

Progress = Callable[[int, int], object]  # told how much is done, and the total


def file_stem(deck: str) -> str:
    return file_name(PurePath(deck).stem)


def case_name(deck: str, number: int) -> str:
    """That of a case's files, without their suffix."""
    return f"{file_stem(deck)}.case{number}"


@dataclass(frozen=True)
class Condition:
    """Under a ``profile``, light and heat are its means. ``share`` is of the rated power.

    ``stepped`` has the value of each thing that the deck's ``.step`` varies. ``panel`` stands
    in for the check's own in this case. ``controller`` and ``panel_name`` are set when several are
    compared. A case from a multimeter's reading has the 90 % ranges of what was found from it.
    """

    label: str
    irradiance: float
    tcell: float
    profile: Profile | None = None
    share: float | None = None
    stepped: Mapping[str, float] = field(default_factory=dict, hash=False)
    panel: Model | None = field(default=None, hash=False, repr=False)
    controller: str = ""
    panel_name: str = ""
    irradiance_range: tuple[float, float] | None = None
    tcell_range: tuple[float, float] | None = None

    def dimmed(self, share: float) -> Condition:
        if share == 1:
            return self
        profile = self.profile and self.profile.dimmed(share)
        return replace(self, irradiance=share * self.irradiance, profile=profile)


@dataclass(frozen=True, eq=False)
class Waveforms:
    """The first panel's voltage, and the power of all. The figures count from ``settled``, in s.

    In a .dc run, ``time`` holds the values of the element that is ``swept``. ``signals`` are
    those that the deck measures and those that are ``plotted``, by names such as v(out), i(l1) and
    L1.current. ``plotted`` has the unit of each. The steady state repeats after ``period``.
    """

    time: Array
    voltage: Array
    power: Array
    available: Array
    settled: float
    swept: str = ""
    signals: Mapping[str, Array] = field(default_factory=dict, repr=False)
    plotted: Mapping[str, str] = field(default_factory=dict)
    period: float = 0.0


@dataclass(frozen=True, eq=False)
class Response:
    """Complex ``signals`` at each ``frequency``, in Hz. A loop's one signal is its "gain".

    ``method`` is ".ac" or "injection".
    """

    frequency: Array
    signals: Mapping[str, Array] = field(repr=False)
    method: str = ".ac"


@dataclass(frozen=True)
class Margin:
    """A requirement in its worst ``case``. The ``margin`` is below zero where it is broken.

    It has the ``unit`` of the value. A value that cannot be trusted has no margin.
    """

    requirement: str
    case: str
    status: str
    value: float | None = None
    margin: float | None = None
    unit: str = ""


@dataclass(frozen=True)
class CaseResult:
    """``figures`` are named in figures.py; ``measures`` are the deck's own, None if one failed.

    ``broken`` has a line for each limit that is not met. ``error`` says why ngspice gave no result,
    and ``doubts`` why its result cannot be trusted. ``unconfirmed`` names single figures that
    cannot. ``step`` is the largest time step of the last run, in s. ``ramp_efficiencies`` are in
    %, one for each of the profile's ``ramps``. A run that was continued has a ``steady_deck``,
    which starts in the steady state.

    ``parts`` has each part's figures, and ``unconfirmed_parts`` those that cannot be trusted, as in
    L1.current_peak. The ``signal_parts`` only carry a controller's signals.
    ``losses`` and ``supplies`` are in W, with the largest first. ``imbalance`` is
    what the power balance misses, in W. ``side`` is the panel's: left, right or at the peak.
    ``loop`` is the loop gain, and ``ac`` has the signals of the deck's own .ac. The figures in
    ``lower_bounds`` are at least their values.
    """

    condition: Condition
    deck: str = field(repr=False)
    figures: dict[str, float] = field(default_factory=dict)
    measures: dict[str, float | None] = field(default_factory=dict)
    broken: tuple[str, ...] = ()
    error: str = ""
    notes: tuple[str, ...] = ()
    waveforms: Waveforms | None = field(default=None, repr=False, compare=False)
    doubts: tuple[str, ...] = ()
    unconfirmed: tuple[str, ...] = ()
    step: float | None = None
    ramp_efficiencies: tuple[float, ...] = ()
    steady_deck: str = field(default="", repr=False)
    log: str = field(default="", repr=False, kw_only=True)  # LTspice's, of a run that failed
    parts: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    unconfirmed_parts: tuple[str, ...] = field(default=(), repr=False)
    signal_parts: tuple[str, ...] = field(default=(), repr=False)
    losses: dict[str, float] = field(default_factory=dict, repr=False)
    supplies: dict[str, float] = field(default_factory=dict, repr=False)
    imbalance: float | None = None
    side: str = ""
    loop: Response | None = field(default=None, repr=False, compare=False)
    ac: Response | None = field(default=None, repr=False, compare=False)
    lower_bounds: tuple[str, ...] = ()

    @property
    def values(self) -> dict[str, float]:
        """Its figures and those of its parts, as a requirement names them."""
        return {**self.figures, **by_key(self.parts)}

    @property
    def status(self) -> str:
        """One of pass, fail and inconclusive. Only a figure that can be trusted breaks a limit."""
        return "fail" if self.broken else "inconclusive" if self.error or self.doubts else "pass"

    @property
    def reason(self) -> str:
        """Why it is no pass."""
        return " ".join(
            filter(None, [*(f"{text}." for text in self.broken), self.error, *self.doubts])
        )

    @property
    def passed(self) -> bool:
        return self.status == "pass"


@dataclass(frozen=True)
class DeckCheck:
    """``weighted`` holds the efficiencies over all cases, and ``broken`` the limits on those.

    ``assumed`` are the rules of the deck's simulator that are not known for certain. A ``quick``
    check has one run for each case. ``generic_parts`` says what stood in for each missing part, and
    ``caveats`` what else the verdict lacks. ``untranslated`` cases are for LTspice. ``load`` names
    the parts that take the output. ``requirements`` has each limit in its worst case.
    ``other_panels`` are compared with the ``model``.
    """

    deck: str
    model: Model
    simulator: str
    cases: tuple[CaseResult, ...]
    limits: tuple[str, ...] = ()
    weighted: dict[str, float] = field(default_factory=dict)
    broken: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    quick: bool = False
    generic_parts: dict[str, str] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()
    untranslated: bool = False
    load: tuple[str, ...] = field(default=(), kw_only=True)
    requirements: tuple[Margin, ...] = field(default=(), kw_only=True)
    other_panels: tuple[Model, ...] = field(default=(), kw_only=True, repr=False)
    saves_waveforms: bool = field(default=False, kw_only=True, repr=False)

    def _repr_html_(self) -> str:
        return rendering.renderer().to_html(self)

    @property
    def passed(self) -> bool:
        return not self.failures()

    @property
    def stem(self) -> str:
        """That of its files' names."""
        return file_stem(self.deck)

    @property
    def status(self) -> str:
        return "fail" if self.breaks_a_limit else "pass" if self.passed else "inconclusive"

    @property
    def breaks_a_limit(self) -> bool:
        return bool(self.broken) or any(case.broken for case in self.cases)

    def name_of(self, case: CaseResult) -> str:
        at = case.condition
        stepped = "".join(f", {name}={value:.6g}" for name, value in at.stepped.items())
        whose = "".join(f"{name}, " for name in (at.controller, at.panel_name) if name)
        if at.profile:
            return f"{whose}profile {at.profile.name}{stepped}"
        where = f"{at.irradiance:.4g} {(at.panel or self.model).light_unit}, {at.tcell:g} °C"
        return whose + (f"{at.label} ({where})" if at.label else where) + stepped

    def failures(self) -> list[str]:
        broken = [f"{self.name_of(case)}: {text}" for case in self.cases for text in case.broken]
        errors = [
            f"{self.name_of(case)}: {text}"
            for case in self.cases
            for text in filter(None, (case.error, *case.doubts))
        ]
        return [*broken, *self.broken, *errors]
