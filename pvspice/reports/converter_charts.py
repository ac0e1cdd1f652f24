"""The converter's side of a check as charts: the user's signals, the loop and the efficiency."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from pvspice.converter.efficiency import WEIGHED, weighted_series
from pvspice.converter.results import CaseResult, DeckCheck, Response, Waveforms
from pvspice.model.physics.numerics import Array

from .case_charts import GREY, over_time, time_unit
from .figure import COLOURS
from .svg import Line, chart, envelope

_PERIODS = 4
_MOST_SIGNALS, _MOST_SERIES = 8, 6
_NAMES = ("tracking", "conversion", "overall")


def converter_charts(case: CaseResult) -> list[str]:
    run, charts = case.waveforms, []
    for name, unit in run.plotted.items() if run and len(run.time) > 1 else ():
        assert run
        charts += _signal(run, run.signals[name], f"{name[:36]} ({unit})" if unit else name[:40])
    if case.loop:
        charts += _bode(case.loop, ["gain"], case.figures.get("crossover_frequency"))
    if case.ac and case.ac.signals:
        frequency, signals = case.ac.frequency, list(case.ac.signals.items())[:_MOST_SIGNALS]
        charts += _bode(case.ac, [name for name, values in signals if np.iscomplexobj(values)])
        for name, values in (one for one in signals if np.isrealobj(one[1])):  # as db(v(out)) is
            line = Line("", frequency, np.nan_to_num(values, posinf=0, neginf=0), COLOURS[0])
            charts.append(chart([line], "Frequency (Hz)", name[:40], is_log=True))
    return charts


def _signal(run: Waveforms, values: Array, label: str) -> list[str]:
    """Over the whole run, and over its last few periods."""
    if run.swept:
        order = np.argsort(run.time)
        picks = order[envelope(run.time[order], values[order])].tolist()
        return [
            chart([Line("", run.time[picks], values[picks], COLOURS[0])], run.swept.upper(), label)
        ]
    factor, unit = time_unit(run.time[-1])
    charts = [chart(over_time(run, factor * run.time, values, "window"), f"Time ({unit})", label)]
    first = int(np.searchsorted(run.time, run.time[-1] - _PERIODS * run.period))
    if run.period and 0 < first < len(run.time) - 2:
        time, last = run.time[first:] - run.time[first], values[first:]
        picks, (factor, unit) = envelope(time, last), time_unit(time[-1])
        line = Line(f"the last {_PERIODS} periods", factor * time[picks], last[picks], COLOURS[0])
        charts.append(chart([line], f"Time ({unit})", label))
    return charts


def _bode(response: Response, names: Sequence[str], crossover: float | None = None) -> list[str]:
    """A loop has its lines of 0 dB and -180°, and a dot at each frequency that was injected."""
    frequency, sizes, phases = response.frequency, list[Line](), list[Line]()
    for name, colour in zip(names, cycle(COLOURS)):
        values = response.signals[name]
        degrees = np.degrees(np.unwrap(np.angle(values)))
        if crossover:
            degrees -= 360 * np.ceil(np.interp(crossover, frequency, degrees) / 360)
        decibels = 20 * np.log10(np.maximum(np.nan_to_num(np.abs(values), posinf=0), 1e-15))
        for lines, y in ((sizes, decibels), (phases, np.nan_to_num(degrees))):
            lines.append(Line("loop gain" if name == "gain" else name, frequency, y, colour))
            if response.method != ".ac":
                lines.append(Line("", frequency, y, colour, 5, dots=True))
    for lines, level in ((sizes, 0.0), (phases, -180.0)) if crossover else ():
        own = float(np.interp(np.log(crossover or 1), np.log(frequency), lines[0].y))
        lines.append(Line("", frequency[[0, -1]], np.full(2, level), GREY, dashed=True))
        at = np.full(2, crossover)
        name = "phase margin" if level else "crossover"
        lines.append(Line(name, at, np.array([level, own]), COLOURS[1], 2 if level else 6))
    pairs = ((sizes, "Size (dB)"), (phases, "Phase (°)"))
    return [chart(lines, "Frequency (Hz)", label, is_log=True) for lines, label in pairs if lines]


def weighted_charts(found: DeckCheck) -> list[str]:
    """One for each panel and step."""
    charts = []
    for cases in weighted_series(found.cases)[:_MOST_SERIES]:
        lines, at = [], cases[0].condition
        for name, figure, colour in zip(_NAMES, WEIGHED.values(), COLOURS, strict=False):
            known = [case for case in cases if figure in case.figures and not case.doubts]
            if known[1:]:
                watts = np.array([case.figures["available_power"] for case in known])
                lines.append(
                    Line(name, watts, np.array([one.figures[figure] for one in known]), colour, 2)
                )
        stepped = (f"{name}={value:g}" for name, value in at.stepped.items())
        whose = ", ".join(filter(None, (at.panel_name, *stepped)))[:32]
        label = f"Efficiency (%), {whose}" if whose else "Efficiency (%)"
        charts += [chart(lines, "Available power (W)", label)] if lines else []
    return charts
