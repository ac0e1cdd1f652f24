"""Solar panel datasheets and I-V curves to circuit models, proved in ngspice.

>>> import pvspice
>>> sheet = pvspice.Datasheet(isc=8.21, voc=32.9, imp=7.61, vmp=26.3, cells_in_series=54)
>>> pvspice.validate(pvspice.to_spice(pvspice.extract(sheet)), sheet).passed
True
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import __version__ as __version__
from .model import rendering as _rendering

if TYPE_CHECKING:
    from .api import *  # noqa: F403


def _notebook() -> _rendering.Renderer:
    from .reports import notebook

    return notebook


def _flag_of(option: str) -> str:
    from .jobs.spelling import FLAGS

    return FLAGS[option]


_rendering.renderer, _rendering.flag_of = _notebook, _flag_of


def __getattr__(name: str) -> object:
    """Load the API on first use, so that ``pvspice --help`` does not wait for NumPy."""
    if name == "__all__" or not name.startswith("_"):
        api = import_module(f"{__name__}.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*import_module(f"{__name__}.api").__all__, "__version__"]
