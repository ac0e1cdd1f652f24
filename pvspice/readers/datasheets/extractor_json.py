"""The JSON that Li's Solar Panel Equivalent Circuit Parameters Extractor saves."""

from __future__ import annotations

from typing import Any

from pvspice.model.datasheet.origins import Origin
from pvspice.readers.text.upload import Upload

from .entry import Entry
from .labels import recognise

_KEYS = {
    "i_sc_stc": "isc",
    "v_oc_stc": "voc",
    "i_mp": "imp",
    "v_mp": "vmp",
    "n_cell": "cells_in_series",
    "temp_coeff_i_perc": "alpha_isc_pct",
    "temp_coeff_v_perc": "beta_voc_pct",
    "di_dv_sc": "slope_sc",
    "di_dv_oc": "slope_oc",
}


def is_extractor_document(document: Any) -> bool:
    return (
        isinstance(document, dict)
        and document.get("file type") == "solar panel circuit model parameters"
    )


def extractor_entry(document: dict[str, Any], upload: Upload) -> Entry:
    """The program's inputs. Its results are at its working conditions, so they are not read."""
    entry = Entry(upload.name, {"name": upload.stem})
    for key, field in _KEYS.items():
        if label := recognise(field):
            entry.put(label, document.get(key))
    stated = {key: field for key, field in _KEYS.items() if document.get(key)}
    entry.locate = lambda: (
        Origin(field, f'{upload.name}, key "{key}"', str(document[key])[:120])
        for key, field in stated.items()
    )
    upload.doubt(
        f"{upload.name}: read the datasheet values and slopes, not the saved results or working "
        "conditions. `method=graphical` repeats that program's extraction."
    )
    return entry
