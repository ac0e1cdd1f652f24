"""Where each option stands on the page, and what it belongs to. One not named here goes last."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pvspice.jobs.check_options import (
    BudgetCircuit,
    BudgetOptions,
    CheckOptions,
    Parts,
    PlainCharger,
)
from pvspice.jobs.options import options_of
from pvspice.jobs.request import (
    Checks,
    Installation,
    Measurement,
    ProfileFile,
    Ratings,
    Request,
    Service,
    Spread,
)

from .form import FIELDS
from .wording import for_the_page

READING = (
    *("sweep", "current_unit", "voltage_unit", "current_sign"),
    *("columns", "encoding", "ignore_stated"),
)
_OF_ANY_PROFILE = ("profile", "time_scale", "tilt", "azimuth")
_GROUPS = {
    "ratings": ("name", "isc", "voc", "imp", "vmp"),
    "kind": ("cells_in_series", "technology", "reference_irradiance", "reference_temperature"),
    "coefficients": ("alpha_isc_pct", "beta_voc_pct", "gamma_pmp_pct"),
    "light": (
        *("noct", "relative_efficiency_200_pct", "isc_noct", "voc_noct", "imp_noct", "vmp_noct"),
        *("pmp_noct", "pmp", "alpha_imp_pct", "beta_vmp_pct", "measured", "estimate"),
    ),
    "installation": tuple(options_of(Installation)),
    "service": (*options_of(Service), *options_of(Spread)),
    "checks": tuple(options_of(Checks)),
    "curve": ("temperature", "irradiance", "resistors", "all_points"),
    "method": ("method", "law"),
    "reading": READING,
    "download": ("table_points", "ambient"),
    "profile": _OF_ANY_PROFILE,
    "profile_file": tuple(name for name in options_of(ProfileFile) if name not in _OF_ANY_PROFILE),
}
_OWN_CONTROLS = ("to", "tcell", "module", "noct_row")  # a list, a slider, buttons, five fields
# What is typed goes with its file, or with its module, or stays as the site's.
_OF_THE_FILE = (
    *options_of(Measurement),
    *("encoding", "area", "tcell_range", "irradiance_range", "shade_cells", "half_cut", "assemble"),
    *("day", "span", "profile_column", "profile_unit", "date_order"),
)
_OF_THE_SITE = (*options_of(Installation), *options_of(Checks), "law")
_IN_LUX_TOO = ("reference_irradiance", "irradiance", "irradiance_range")

CHECK_FIELDS = {
    name: one for name, one in options_of(CheckOptions).items() if not one.syntax.is_path
}
BUDGET_FIELDS = {name: one for name, one in options_of(BudgetOptions).items() if name != "library"}
_BUDGET_GROUPS = {
    "store": ("storage", "capacity", "demand", "cutoff", "find", "require"),
    "plain_charger": tuple(options_of(PlainCharger)),
    "own_circuit": tuple({**options_of(BudgetCircuit), **options_of(Parts)}),
}
_SEEN_ELSEWHERE = ("charger", "replace", "library")


def page_fields() -> dict[str, Any]:
    declared = dict(options_of(Request))
    declared |= {name: replace(declared[name], unit="W/m², lux") for name in _IN_LUX_TOO}
    placed = {name for names in _GROUPS.values() for name in names} | set(_OWN_CONTROLS)
    groups = {**_GROUPS, "more": tuple(name for name in FIELDS if name not in placed)}
    shown = {title: [declared[name] for name in names] for title, names in groups.items()}
    placed = {name for names in _BUDGET_GROUPS.values() for name in names}
    rest = [name for name in BUDGET_FIELDS if name not in placed]
    for title, names in {**_BUDGET_GROUPS, "more_store": rest}.items():
        shown[title] = [BUDGET_FIELDS[name] for name in names if name not in _SEEN_ELSEWHERE]
    return {
        "groups": shown,
        "options": declared,
        "check": CHECK_FIELDS,
        "owners": dict.fromkeys(_OF_THE_SITE, "site") | dict.fromkeys(_OF_THE_FILE, "file"),
        "ratings": options_of(Ratings),
        "for_the_page": for_the_page,
    }
