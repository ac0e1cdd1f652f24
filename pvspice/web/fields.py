"""Where each option of the request stands on the page. One not named here goes to the end."""

from __future__ import annotations

from typing import Any

from pvspice.jobs.check_options import CheckOptions
from pvspice.jobs.options import options_of
from pvspice.jobs.request import (
    Checks,
    Installation,
    ProfileFile,
    Request,
    Service,
    Spread,
)

from .form import FIELDS, for_the_page

READING = (
    *("sweep", "current_unit", "voltage_unit", "current_sign"),
    *("columns", "encoding", "ignore_stated"),
)
_GROUPS = {
    "ratings": ("name", "isc", "voc", "imp", "vmp"),
    "kind": ("cells_in_series", "technology"),
    "coefficients": ("alpha_isc_pct", "beta_voc_pct", "gamma_pmp_pct"),
    "light": (
        *("noct", "relative_efficiency_200_pct", "isc_noct", "voc_noct", "imp_noct", "vmp_noct"),
        *("pmp_noct", "pmp", "alpha_imp_pct", "beta_vmp_pct"),
        *("reference_irradiance", "reference_temperature", "measured", "estimate"),
    ),
    "installation": tuple(options_of(Installation)),
    "service": (*options_of(Service), *options_of(Spread)),
    "checks": tuple(options_of(Checks)),
    "curve": ("temperature", "irradiance", "resistors", "all_points"),
    "method": ("method", "law"),
    "reading": READING,
    "download": ("table_points", "profile", "time_scale", "ambient"),
    "profile_file": tuple(options_of(ProfileFile)),
}
_OWN_CONTROLS = ("to", "tcell", "module", "noct_row")  # a list, a slider, buttons, five fields
CHECK_FIELDS = {
    name: one for name, one in options_of(CheckOptions).items() if not one.syntax.is_path
}


def page_fields() -> dict[str, Any]:
    declared = options_of(Request)
    placed = {name for names in _GROUPS.values() for name in names} | set(_OWN_CONTROLS)
    groups = {**_GROUPS, "more": tuple(name for name in FIELDS if name not in placed)}
    return {
        "groups": {title: [declared[name] for name in names] for title, names in groups.items()},
        "options": declared,
        "check": CHECK_FIELDS,
        "for_the_page": for_the_page,
    }
