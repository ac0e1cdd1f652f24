"""How to install what is missing, on the user's own system."""

from __future__ import annotations

import sys
from pathlib import Path

_NGSPICE = {
    "conda": "Install it with `conda install -c conda-forge ngspice`.",
    "debian": "Install it with `sudo apt install ngspice libngspice0`.",
    "linux": "Install your distribution's ngspice, with its shared library.",
    "darwin": "Install it with `brew install ngspice`.",
    "win32": "Unpack ngspice's Windows archive in C:\\, or install KiCad, which has it.",
}
_CODE_MODELS = {
    "debian": "ngspice's code models are in the package ngspice, and not in libngspice0",
    "win32": "unpack all of ngspice's archive, with its folders lib and share",
}
_COMPILER = {
    "debian": ", or `sudo apt install g++`",
    "darwin": ", or `xcode-select --install`",
}


def _system() -> str:
    if sys.platform in ("win32", "darwin"):
        return sys.platform
    return "debian" if Path("/etc/debian_version").exists() else "linux"


def ngspice_advice() -> str:
    system = _system()
    is_conda = Path(sys.prefix, "conda-meta").is_dir() and system != "darwin"
    elsewhere = "If it is elsewhere, set PVSPICE_NGSPICE to its file or folder."
    return f"{_NGSPICE['conda' if is_conda else system]} {elsewhere}"


def code_model_advice() -> str:
    return _CODE_MODELS.get(_system(), "install an ngspice that was built with XSPICE")


def compiler_advice() -> str:
    return f'Install one with `pip install "pvspice[compiler]"`{_COMPILER.get(_system(), "")}'
