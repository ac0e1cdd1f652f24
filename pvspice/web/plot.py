"""The marks on a pictured plot, as slopes or as curves."""

from __future__ import annotations

from pathlib import PurePath
from typing import Any

import numpy as np

import pvspice
from pvspice.jobs.syntax import LIGHTS, NUMBER, measure
from pvspice.model import bounds
from pvspice.model.errors import InputError
from pvspice.model.physics.irradiance import LUX, Light
from pvspice.readers.text.numbers import with_a_point

from .body import Body

_MARKS = {"v1": "V", "v2": "V", "i1": "A", "i2": "A"}


def axis_values(texts: Body) -> dict[str, float]:
    """In V and A, of the four marks."""
    values = {}
    for name, unit in _MARKS.items():
        try:
            values[name] = measure(texts.get(name, str, "").strip(), name, unit)
        except InputError as error:
            raise InputError(error.message.replace(f"`{name}`", name.upper()), name) from None
    return values


class Plot(Body):
    """It has four ``marks`` with their values, and then four ``tangents`` or traced ``curves``."""

    @property
    def is_traced(self) -> bool:
        return self.get("curves", list) is not None

    @property
    def stem(self) -> str:
        return PurePath(self.get("name", str, "")[:200]).stem or "plot"

    def slopes(self) -> dict[str, str]:
        calibration, (s1, s2, o1, o2) = self._calibration(), self._four("tangents")
        slopes = {"slope_sc": calibration.slope(s1, s2), "slope_oc": calibration.slope(o1, o2)}
        return {name: f"{slope + 0.0:.6g}" for name, slope in slopes.items()}

    def curves(self) -> list[pvspice.Curve]:
        if not self.is_traced:
            return []
        calibration, found = self._calibration(), []
        for traced in map(Body, self.get("curves", list)):
            x, y = np.array(_pixels(traced, "points")).reshape(-1, 2).T
            light, heat = _condition(traced)
            volts, amps = calibration.x.value(x), calibration.y.value(y)
            found.append(pvspice.Curve(volts, amps, heat, light, name=self.stem))
        if not found:
            raise InputError("There are no points yet; trace a curve first.")
        conditions = {(one.irradiance, one.temperature) for one in found}
        if found[1:] and (len(conditions) < len(found) or any(None in at for at in conditions)):
            message = "Of several curves, each needs its own irradiance and cell temperature."
            raise InputError(f"{message} Type both.", "plot_irradiance")
        return found

    def lights(self) -> dict[str, str]:
        """A curve's file holds W/m², so lux are given as an option."""
        levels = [_condition(Body(one))[0] for one in self.get("curves", list, [])]
        is_in_lux = any(isinstance(one, Light) and one.unit == LUX for one in levels)
        return {"irradiance": LIGHTS.write(levels)} if is_in_lux else {}

    def _calibration(self) -> pvspice.Calibration:
        (a, b, c, d), at = self._four("marks"), axis_values(self)
        return pvspice.Calibration(
            pvspice.Axis(a[0], at["v1"], b[0], at["v2"]),
            pvspice.Axis(c[1], at["i1"], d[1], at["i2"]),
        )

    def _four(self, key: str) -> list[tuple[float, float]]:
        if len(pixels := _pixels(self, key)) != 4:
            raise InputError(f"Place all four {key} on the picture.", key)
        return pixels


def _pixels(holder: Body, key: str) -> list[tuple[float, float]]:
    marks = [Body(one) for one in holder.get(key, list, [])]
    return [
        (bounds.number(one.get("x", object), key), bounds.number(one.get("y", object), key))
        for one in marks
    ]


def _condition(traced: Body) -> tuple[Any, float | None]:
    light, heat = (traced.get(key, str, "").strip() for key in ("irradiance", "temperature"))
    light, heat = with_a_point(light), with_a_point(heat)
    level = LIGHTS.parse(light, "irradiance") if light else None
    if isinstance(level, tuple):
        message = f'`irradiance` is "{light[:40]}"; give one number, with no comma.'
        raise InputError(message, "plot_irradiance")
    return level, NUMBER.parse(heat, "temperature") if heat else None
