"""Seeded circuits around a 20 W panel, and their true figures from one very long plain run.

Each deck's own .tran is too short. Its parts are sized so that ngspice alone can reach the end.
"""

import random
import re
from dataclasses import dataclass, replace

import numpy as np

import pvspice

from . import ngspice
from .decks import PANEL

MODELS = """.model fet SW(ron=0.05 roff=1meg vt=0.5 vh=0.1)
.model dio D(is=2u n=1.2 rs=0.03)"""


@dataclass(frozen=True)
class Drawn:
    """The true run lasts ``length``, at ``step``. Its last ``window`` is steady."""

    kind: str
    cards: str
    stop: float
    step: float
    length: float
    window: float
    uic: bool = True
    irradiance: float = 1000

    def deck(self):
        return "\n".join(
            [
                f"* {self.kind}\nXpv pv 0 panel\n{self.cards}\n{MODELS}",
                f".tran {self.step:.6g} {self.stop:.6g}{' uic' * self.uic}",
                f".meas tran vout avg v(out) from={0.75 * self.stop:.6g} to={self.stop:.6g}",
                ".end\n",
            ]
        )


class Dice(random.Random):
    def size(self, low, high):
        """Even on a logarithmic scale, and with three digits."""
        return float(f"{low * (high / low) ** self.random():.3g}")


def power_stage(dice, period, kinds=("buck", "boost", "buck-boost", "sepic")):
    """From pv to out, in continuous or discontinuous conduction."""
    kind, coil = dice.choice(kinds), dice.size(4, 80) * period
    cards = {
        "buck": f"S1 pv sw g 0 fet\nD1 0 sw dio\nL1 sw x {coil:g}\nRl x out 0.2",
        "boost": f"L1 pv x {coil:g}\nRl x sw 0.2\nS1 sw 0 g 0 fet\nD1 sw out dio",
        "buck-boost": f"S1 pv sw g 0 fet\nL1 sw x {coil:g}\nRl x 0 0.2\nD1 out sw dio",
        "sepic": f"L1 pv x {coil:g}\nRl x sw 0.5\nS1 sw 0 g 0 fet\nCs sw y {period:g}\n"
        f"L2 y z {coil:g}\nRz z 0 0.5\nD1 y out dio",
    }[kind]
    ohms = {"buck": dice.size(2, 15), "boost": dice.size(30, 150)}.get(kind, dice.size(8, 40))
    return kind, f"{cards}\nRsn sw 0 2k", ohms


def clock(dice, period):
    edge, duty = period / 200, dice.uniform(0.25, 0.65)
    return f"Vg g 0 PULSE(0 1 0 {edge:g} {edge:g} {duty * period:.4g} {period:g})"


def modulator(period):
    edge = period / 100
    ramp = f"Vr ramp 0 PULSE(0 1 0 {period - 2 * edge:g} {edge:g} {edge:g} {period:g})"
    return (
        f"{ramp}\nBg g0 0 V=0.5+0.5*tanh(40*(v(duty)-v(ramp)))\nRg g0 g 100\nCg g 0 {edge / 100:g}"
    )


def switching(kind, cards, dice, period, periods):
    stop = period * dice.choice([20, 37, 50, 100])
    return Drawn(kind, cards, stop, period / 40, periods * period, 100 * period)


def open_loop(dice):
    """With an output store of up to 250 periods, which may start charged."""
    period = dice.choice([1e-5, 2e-5, 5e-5])
    kind, stage, ohms = power_stage(dice, period)
    slow, start = dice.size(10, 250), dice.choice([0, 0, 10]) * (-1 if kind == "buck-boost" else 1)
    cards = (
        f"Cin pv 0 {dice.size(0.5, 3) * period:g}\n{stage}\n{clock(dice, period)}\n"
        f"Cout out 0 {slow * period / ohms:.3g} ic={start}\nRload out 0 {ohms}"
    )
    return switching(f"open-loop {kind}", cards, dice, period, 700 + 8 * slow)


def closed_loop(dice):
    """An integrator holds the panel's voltage. Its reference may start softly."""
    period, volts = dice.choice([1e-5, 2e-5]), dice.uniform(16.5, 19)
    kind, stage, _ = power_stage(dice, period, kinds=("buck", "boost"))
    # ngspice alone times an ideal switch's edge badly, unless a source drives it.
    stage = re.sub(r"S1 (\w+) (\w+) g 0 fet", r"Bs \1 \2 I=v(\1,\2)*(1u+20*pow(v(g),6))", stage)
    slow, ramp = dice.size(30, 120), dice.choice([1, 8, 8]) * period
    cards = (
        f"Cin pv 0 {dice.size(1, 3) * period:g}\n{stage}\n{modulator(period)}\n"
        f"Rb out bat 0.5\nVb bat 0 {8 if kind == 'buck' else 30}\n"
        f"Vref ref 0 PWL(0 22 {ramp:g} {volts:.3f})\n"
        f"Bi 0 duty I=(v(pv)-v(ref))/{slow * period * 20:.4g}\nCi duty 0 1 ic=0.3"
    )
    return switching(f"closed-loop {kind}", cards, dice, period, 500 + 10 * slow)


def timed_converter(dice):
    """A timer, or a late source, adds a load long after the converter has settled."""
    period = dice.choice([1e-5, 5e-5])
    kind, stage, ohms = power_stage(dice, period)
    wait = dice.size(300, 1000)
    timer = dice.choice(
        [
            f"Vcc cc 0 1\nRt cc t 1k\nCt t 0 {wait * period / 1e3 / 0.92:.3g}",
            f"Vt t 0 PWL(0 0 {wait * period:g} 0 {(wait + 1) * period:g} 1)",
        ]
    )
    cards = (
        f"Cin pv 0 {period:g}\n{stage}\n{clock(dice, period)}\n{timer}\nS2 out more t 0 fet\n"
        f"Cout out 0 {10 * period / ohms:.3g}\nRload out 0 {2 * ohms}\nRmore more 0 {2 * ohms}"
    )
    return switching(f"{kind} with a timer", cards, dice, period, wait + 500)


def hysteretic(dice):
    """A buck with no clock."""
    slow, ohms = dice.size(5e-4, 8e-3), dice.size(1, 4)
    cards = (
        f"Vref ref 0 {dice.uniform(15, 19):.3f}\nCin pv 0 47u ic=17\nS1 pv sw pv ref hys\n"
        f".model hys SW(ron=0.05 roff=1meg vt=0 vh={dice.size(0.2, 0.5)})\nD1 0 sw dio\n"
        "Rsn sw 0 2k\n"
        f"L1 sw x 47u\nRl x out 0.1\nCout out 0 {slow / ohms:.3g} ic=3\nRload out 0 {ohms}"
    )
    return Drawn("hysteretic buck", cards, 1e-3, 1e-6, 0.03 + 6 * slow, 0.02)


def store(dice):
    """Behind a diode or a resistor, where the panel hardly shows it."""
    farads, ohms = dice.size(1e-3, 100), dice.size(10, 300)
    link = dice.choice(["D1 pv out dio", f"R1 pv out {dice.size(1, 2000)}"])
    cards = (
        f"Cin pv 0 10u\nRp pv 0 {dice.size(30, 300)}\n{link}\n"
        f"Cstore out 0 {farads} ic={dice.uniform(0, 25):.2f}\nRload out 0 {ohms}"
    )
    length = 25 * farads * ohms
    light = dice.choice([200, 1000])
    return Drawn("store", cards, dice.size(1e-4, 1e-2), 0, length, length / 10, irradiance=light)


def timer(dice):
    """One or two in a row, which may also just fail to fire."""
    first, second = dice.size(0.02, 100), dice.size(0.02, 100)
    cards = (
        f"Cin pv 0 10u\nRp pv 0 {dice.size(100, 1000)}\nRt pv t 100k\nCt t 0 {first / 1e5:.3g}\n"
        f"S1 pv out t 0 late\nRload out 0 {dice.size(25, 60)}\n"
        f".model late SW(ron=0.05 roff=1e9 vt={dice.choice([8, 12, 15, 21.9])} vh=0.5)"
    )
    if dice.random() < 0.5:
        cards += f"\nRu out u 1meg\nCu u 0 {second / 1e6:.3g}\nS2 pv more u 0 late\nRm more 0 60"
    length = 25 * (first + second)
    return Drawn("timer", cards, dice.size(1e-3, 1e-2), 0, length, length / 10)


def bursts(dice):
    """A store is charged, and a load empties it, for ever."""
    farads, feed = dice.size(1e-4, 1), dice.size(20, 60)
    cards = (
        f"Cin pv 0 1u\nR1 pv out {feed}\nCstore out 0 {farads}\nS1 out load out 0 gate\n"
        f"Rload load 0 {feed / 8:.3g}\n"
        f".model gate SW(ron=0.05 roff=1e9 vt={dice.uniform(9, 12):.2f} vh={dice.size(0.5, 4)})"
    )
    length = 40 * farads * feed
    return Drawn("bursts", cards, 1e-3, 0, length, 0.9 * length)


def radio(dice):
    """A load that first pulses after the deck's run."""
    period = dice.size(0.02, 5)
    on, farads = dice.size(0.01, 0.2) * period, dice.size(0.005, 0.1) * period
    cards = (
        f"Cin pv 0 1u\nD1 pv out dio\nCstore out 0 {farads:.3g}\nRq out 0 200\n"
        f"Rr out r {dice.size(5, 40)}\n"
        "S1 r 0 g 0 fet\n"
        f"Vg g 0 PULSE(0 1 {0.6 * period:g} {on / 100:g} {on / 100:g} {on:g} {period})"
    )
    return Drawn("radio", cards, period / dice.size(3, 50), 0, 70 * period, 5 * period, False, 200)


def latch(dice):
    """An overvoltage latch, which a slow store trips, or comes near to."""
    farads, trips = dice.size(1e-3, 1), dice.choice([12, 18, 20.4, 21.2, 23])
    cards = (
        f"Cin pv 0 10u\nR1 pv out 3\nCstore out 0 {farads}\nRload out 0 100\n"
        f"S1 out crow out 0 trip\nRcrow crow 0 {dice.size(8, 20)}\n"
        f".model trip SW(ron=0.05 roff=1e9 vt={(trips + 1) / 2} vh={(trips - 1) / 2})"
    )
    return Drawn("latch", cards, 1e-3, 0, 400 * farads, 40 * farads)


def filtered_load(dice):
    """A load of constant power behind an LC filter, stable or not, from its operating point."""
    coil, farads, watts = dice.size(2e-5, 1e-3), dice.size(5e-6, 1e-4), dice.uniform(6, 14)
    least = coil / farads * watts / 20**2  # of the coil's resistance, for it to be stable
    cycle = 6.283 * (coil * farads) ** 0.5
    cards = (
        f"Cin pv 0 {40 * farads:g}\nL1 pv x {coil}\n"
        f"Rl x out {least * dice.choice([0.2, 0.5, 2, 4]):.3g}\n"
        f"Cf out 0 {farads}\nBload out 0 I={watts:.2f}*v(out)/max(v(out)*v(out),225)\n"
        ".nodeset v(out)=20"
    )
    length = 300 * cycle + 40 * coil / least + 4000 * farads
    return Drawn("filter", cards, dice.size(1, 10) * cycle, cycle / 100, length, 60 * cycle, False)


def averaged_loop(dice):
    """A PI loop on the current side of the curve, which may ring for ever."""
    farads, gain, volts = dice.size(5e-5, 5e-4), dice.size(50, 3000), dice.uniform(12, 18.5)
    cycle = 6.283 * (farads / gain) ** 0.5
    cards = (
        f"Cin pv 0 {farads} ic={volts:.2f}\nBi 0 i I={gain}*(v(pv)-{volts:.2f})\n"
        "Ci i 0 1 ic=1\nRi i 0 1meg\n"
        f"Bout out 0 V=max(0,min(5,{dice.size(0.01, 0.3)}*(v(pv)-{volts:.2f})+v(i)))\n"
        f"Bin pv 0 I=v(out)*{volts:.2f}/max(v(pv),8)"
    )
    return Drawn(
        "averaged loop", cards, dice.size(1, 5) * cycle, cycle / 100, 400 * cycle, 100 * cycle
    )


KINDS = (
    *(open_loop, closed_loop, timed_converter, hysteretic, open_loop, store),
    *(timer, bursts, radio, latch, filtered_load, averaged_loop),
)


def drawn(seed):
    circuit = KINDS[seed % len(KINDS)](Dice(seed))
    return circuit if circuit.step else replace(circuit, step=circuit.stop / 100)


def truth(circuit, folder):
    """The figures, and whether the window before gives them too. Only the library is pvspice's."""
    step = circuit.step if circuit.length < 3e5 * circuit.step else circuit.length / 5e4
    step = min(step, circuit.length / 2e4) if "PULSE" not in circuit.cards else step
    step = step / 3 if "Vr ramp" in circuit.cards else step  # or the step would round the duty
    step = step / 10 if circuit.kind == "averaged loop" else step  # its troughs are sharp
    cards = (
        f"{pvspice.to_spice(PANEL, live=False)}\nVs p pv 0\n{circuit.cards}\n{MODELS}\n"
        f"Xpv p 0 {PANEL.subckt} params: irradiance={circuit.irradiance}\n"
        ".options reltol=1e-4\n.save v(pv) i(Vs) v(out)"
    )
    if not circuit.uic:  # the noise that starts a real oscillation
        cards += f"\nInoise out 0 PWL(0 0 {5 * step:g} 1m {10 * step:g} 0)\n.nodeset v(pv)=21"
    analysis = f"tran {step:g} {circuit.length:g} 0 {step:g}{' uic' * circuit.uic}"
    time, volts, amps, out = ngspice.simulate(folder, cards, analysis, "v(pv) i(Vs) v(out)")
    rows = {"voltage": volts, "power": volts * amps, "vout": out}
    is_clocked, end = "PULSE" in circuit.cards, time[-1]
    before = min(circuit.window, (circuit.length - circuit.window) / 2)
    last, earlier = (
        {
            name: _mean(time, row, one - circuit.window, one, is_clocked)
            for name, row in rows.items()
        }
        for one in (end, end - before)
    )
    inside = volts[time >= end - circuit.window]
    is_steady = all(abs(last[name] - earlier[name]) < 1e-3 * scale(last, name) for name in rows)
    return {**last, "voltage_min": inside.min(), "voltage_max": inside.max()}, is_steady


def scale(figures, name):
    """What a figure's error is a share of: itself, but no less than 1 % of the panel's size."""
    return max(abs(figures[name]), 0.2)


def _mean(time, values, start, end, is_clocked):
    """With no clock it is weighted to the middle, as the window is not whole cycles."""
    grid = np.union1d(time[(time > start) & (time < end)], [start, end])
    weights = (
        np.ones(len(grid)) if is_clocked else np.sin(np.pi * (grid - start) / (end - start)) ** 4
    )
    steps = np.diff(grid)

    def area(row):
        return steps @ (row[1:] + row[:-1])

    return float(area(weights * np.interp(grid, time, values)) / area(weights))


def errors(circuit, folder, true, **options):
    """The case that ``check`` gives, and each figure's error."""
    (folder / "drawn.cir").write_text(circuit.deck())
    at = [(circuit.irradiance, 25)]
    (case,) = pvspice.check(folder / "drawn.cir", PANEL, at=at, **options).cases
    found = {**case.figures, **case.measures}
    untrusted = {name.removeprefix("measures.") for name in case.unconfirmed}
    names = [name for name in true if found.get(name) is not None and name not in untrusted]
    return case, {name: abs(found[name] - true[name]) / scale(true, name) for name in names}
