"""The exported C code, compiled and loaded."""

import ctypes

import numpy as np

import pvspice

from .tools import program, run

STRICT = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Werror", "-O1")
DOUBLE = ctypes.c_double


class Panel:
    def __init__(self, model, folder):
        pvspice.write_files(folder, pvspice.export(model, "c"))
        self.name, self.path = model.subckt, folder / "panel.so"
        source = folder / f"{self.name}.c"
        built = run(program("cc"), *STRICT, "-shared", "-fPIC", source, "-o", self.path, "-lm")
        assert built.returncode == 0, built.stderr
        self.library = ctypes.CDLL(str(self.path))

    def __call__(self, function, *arguments):
        found = getattr(self.library, f"{self.name}_{function}")
        found.restype = DOUBLE
        return found(*(DOUBLE(one) if np.isscalar(one) else one for one in arguments))

    def state(self, irradiance, tcell, shares=None):
        state = (DOUBLE * 2000)()
        self("set", state, irradiance, tcell, shares and (DOUBLE * len(shares))(*shares))
        return state
