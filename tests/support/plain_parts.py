"""A deck's parts as plain ngspice has them at a fine step, with a shunt on every pin."""

import numpy as np

import pvspice

from .ngspice import simulate

_PINS = {"m": 3, "q": 3}
_SHUNT = 1e-4


def _with_shunts(text):
    """The cards, and each top-level part's nodes."""
    cards, parts, depth = [], {}, 0
    for line in text.splitlines()[1:]:
        name, *words = line.split() or [""]
        letter = name[:1].lower()
        depth += (name == ".subckt") - (name == ".ends")
        if name in (".tran", ".end", ".meas"):
            continue
        if depth or letter in ".*k":
            cards.append(line)
            continue
        count = len(words) - 1 if letter == "x" else _PINS.get(letter, 2)
        parts[name] = words[:count]
        inner = [f"{name}_{pin}" for pin in range(count - 1)]
        cards += [f"Rm{own} {node} {own} {_SHUNT}" for node, own in zip(words, inner, strict=False)]
        cards.append(" ".join([name, *inner, *words[count - 1 :]]))
    return cards, parts


def plain_parts(folder, text, model, step, stop, window):
    """Each part's figures over the last ``window`` seconds. The panel is Xpv."""
    cards, parts = _with_shunts(text)
    library = pvspice.to_spice(model, live=False).replace(model.subckt, "panel")
    nodes = sorted({node for own in parts.values() for node in own} - {"0"})
    pins = [(name, pin) for name, own in parts.items() for pin in range(len(own) - 1)]
    vectors = [*(f"v({node})" for node in nodes), *(f"v({name}_{pin})" for name, pin in pins)]
    circuit = "\n".join([library, *cards, ".options abstol=1e-7 reltol=1e-4"])
    analysis = f"tran {step} {stop} {stop - window} {step} uic"
    time, *rows = simulate(folder, circuit, analysis, " ".join(vectors))
    volts = {"0": 0 * time, **dict(zip(nodes, rows, strict=False))}
    inside = dict(zip(pins, rows[len(nodes) :], strict=True))
    amps = {
        (name, pin): (volts[parts[name][pin]] - inside[name, pin]) / _SHUNT for name, pin in pins
    }

    def mean(values):
        return np.trapezoid(values, time) / (time[-1] - time[0])

    found = {}
    for name, own in parts.items():
        across = [inside[name, pin] - volts[own[-1]] for pin in range(len(own) - 1)]
        currents = [amps[name, pin] for pin in range(len(across))]
        found[name] = {
            "power": mean(sum(v * i for v, i in zip(across, currents, strict=True))),
            "voltage_peak": np.abs(across[0]).max(),
            "current_peak": np.abs(currents[0]).max(),
            "current_rms": mean(currents[0] ** 2) ** 0.5,
        }
    return found
