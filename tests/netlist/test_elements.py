"""Each element in ngspice, against arithmetic, SciPy, or values published from LTspice runs."""

import math

import numpy as np
import pytest
from scipy import signal

import pvspice
from tests.support.decks import IDLE_PANEL, checked, measures, write

RAMP = "Va a 0 PWL(0 0 1m 1)"
CLOCK = "Vc c 0 PULSE(0 1 50u 1n 1n 50u 100u)"
IDEAL = "Ron=2 Roff=100 Vfwd=1 Vrev=2 Rrev=3"
VT = 8.617333e-5 * 300.15

# Each is cards, a measurement, and its value.
LTSPICE = [
    # Sources
    ("V1 a 0 PULSE(0 1 0 0 0 10u 100u)", "avg V(a)", 0.11),
    ("V1 a 0 PULSE(0 1 0 1n 1n 50u 100u 3)", "integ V(a)", 150e-6),
    ("V1 a 0 PULSE(0 1 0 100u 100u 100u 100u)", "find V(a) at 350u", 0.5),
    ("V1 a 0 PULSE(0 1 0 100u 0 0 100u)", "avg V(a)", 0.5),
    ("I1 0 a PULSE(0 1 0 1n 1n 10n 100u); R1 a 0 1", "integ V(a)", 110e-9),
    ("V1 a 0 SINE(1 2 1k 0.5m 0 90)", "avg V(a) from 0 to 0.5m", 3),
    ("V1 a 0 SINE(0 1 1k 0 1k)", "find V(a) at 0.25m", math.exp(-0.25)),
    ("V1 a 0 EXP(0 1 0.1m 0.2m 0.5m 0.1m)", "find V(a) at 0.6m", math.exp(-1) - math.exp(-2.5)),
    ("V1 a 0 SFFM(0 1 1k 2 500)", "find V(a) at 0.5m", math.sin(math.pi + 2)),
    ("V1 a 0 PWL REPEAT FOR 2 (0 0 0.1m 1 0.2m 0) ENDREPEAT", "avg V(a)", 0.2),
    ("V1 a 0 PWL TIME_SCALE_FACTOR=1m VALUE_SCALE_FACTOR=4 (0 0 1 1)", "avg V(a)", 2),
    ("V1 a 0 3 Rser=2; R1 a 0 1", "avg I(V1)", -1),
    ("V1 a 0 2; I1 a 0 tbl=(0 0 4 1)", "avg I(I1)", 0.5),
    # Passive parts
    ("I1 0 a 1; R1 a 0 2 tc=0.01,1e-4 m=2; .temp 127", "avg V(a)", 3),
    ("I1 0 a 1; L1 a 0 1u Rser=4 Rpar=4 m=2", "avg V(a)", 1),
    ("I1 0 a 1; L1 a 0 1u; L2 b 0 1u; K1 L1 L2 1", "avg 1+1k*V(a)", 1),
    (f"{RAMP}; C1 a 0 Q=1u*x*x", "find I(C1) at 0.5m", 1e-3),
    (f"{RAMP}; L1 a 0 Flux=1m*x Rser=0", "find I(L1) at 1m", 0.5),
    ("C1 a b 1u ic=2; R1 a 0 500; R2 b 0 500", "find V(a,b) at 1m", 2 / math.e),
    ("C1 a b 1u; R1 a 0 500; R2 b 0 500; .ic V(a,b)=2", "find V(a,b) at 1m", 2 / math.e),
    ("L1 a 0 1m Rser=0; R1 a 0 1; .ic I(L1)=2", "find I(L1) at 1m", 2 / math.e),
    ("V1 a 0 1; R1 a b 1; C1 b 0 1 m=0", "avg V(b)", 1),
    # Controlled sources
    ("V1 a 0 2; V2 b 0 3; E1 o 0 POLY(2) (a,0) (b,0) 1 0 0 1 10 100", "avg V(o)", 965),
    ("V1 a 0 2; R1 a 0 1; H1 o 0 V1 3; F1 0 p V1 2; R2 p 0 1", "avg V(o)+V(p)", -10),
    (f"{RAMP}; E1 o 0 a 0 table=(0.25,0 0.75,2)", "avg V(o)", 1),
    (f"{RAMP}; B1 o 0 V=ddt(V(a)*V(a))", "find V(o) at 0.5m", 1000),
    (f"{RAMP}; B1 o 0 V=idt(1k,2,V(a)<0.5)", "find V(o) at 1m", 2.5),
    ("B1 0 o I=2 Rpar=3", "avg V(o)", 6),
    ("V1 a 0 2; R1 a 0 R=4+0*V(a)*time; B1 o 0 V=I(R1)", "avg V(o)", 0.5),
    # Switches and diodes
    (f"{RAMP}; V1 b 0 1; S1 b 0 a 0 s; .model s SW(Ron=1 Vt=.5 Vh=.2)", "avg I(S1)", 0.3),
    ("V1 b 0 1; Vg g 0 PULSE(1 0 0.5m 1n); S1 b 0 g 0 s; .model s SW()", "avg I(S1)", 0.5),
    (
        "V1 b 0 1; Vg g 0 1; S1 b 0 g 0 s; .model s SW(Ron=1 Roff=1e4 Vh=-2)",
        "avg I(S1)",
        10**-0.625,
    ),
    (
        "V1 b 0 1; Vg g 0 1; S1 b 0 g 0 s; .model s SW(Ron=1 Roff=1e4 Vh=-1 level=2)",
        "avg I(S1)",
        0.1,
    ),
    (f"{RAMP}; R1 a 0 1; V1 b 0 1; W1 b 0 Va w; .model w CSW(It=-.25)", "avg I(W1)", 0.25),
    (f"V1 a 0 -3; D1 a 0 d; .model d D({IDEAL})", "avg I(D1)", -0.353333),
    (f"V1 a 0 1.2; D1 a 0 d; .model d D({IDEAL} epsilon=.4)", "avg I(D1)", 0.0365),
    (f"V1 a 0 -3; D1 a 0 d; .model d D({IDEAL} revilimit=.3)", "avg I(D1)", -0.261336),
    ("I1 0 a 1; D1 a 0 d n=36 m=2; .model d D(Is=1n)", "avg V(a)", 36 * VT * math.log(0.5e9)),
    ("I1 0 a 1; D1 a 0 d; .model d D(Is=1e-40)", "avg V(a)", VT * math.log(1e40)),
    (
        "V1 d 0 -9; V2 g 0 -5; M1 d g 0 0 f; .model f VDMOS(pchan Vto=-2 Kp=2 Ron=1)",
        "avg Id(M1)",
        -9,
    ),
    ("V1 d 0 9; V2 g 0 2.25; M1 d g 0 0 f; .model f VDMOS(Vto=2 Kp=32)", "avg Id(M1)", 1),
    ("V1 d 0 1; V2 g 0 26; M1 d g 0 0 f; .model f VDMOS(Vto=2 Kp=2)", "avg Id(M1)", 47),
    # A devices
    (f"{CLOCK}; {RAMP}; A1 a c 0 0 0 n o 0 AND Vhigh=5 Ref=.5", "avg V(o)+2*V(n)", 8.75),
    (f"{CLOCK}; {RAMP}; A1 a c 0 0 0 0 o 0 OR", "avg V(o)", 0.75),
    (f"{CLOCK}; V1 h 0 1; A1 c h h 0 0 0 o 0 XOR; A2 c h 0 0 0 0 p 0 XOR", "avg V(o)+V(p)", 0.5),
    (f"{CLOCK}; A1 c 0 0 0 0 0 o 0 BUF Td=7u Trise=4u", "when V(o)=.5", 59e-6),
    (f"{CLOCK}; A1 c 0 0 0 0 0 o 0 BUF Td=60u", "max V(o)+1", 1),
    (
        "V1 x 0 2.5; V2 m 0 1; A1 x m m m m m o m BUF Vhigh=3 Vlow=-1 Rout=10; R1 o 0 1k",
        "avg V(o)",
        3.9604,
    ),
    (f"{RAMP}; A1 a 0 0 0 0 0 o 0 SCHMITT", "when V(o)=.5", 525e-6),
    (
        "A1 c 0 0 0 0 o 0 0 SCHMITT Vt=.5 Vh=.2; R1 o c 10k; C1 c 0 10n",
        "trig V(o)=.5 rise=2 targ V(o)=.5 rise=3",
        2e-4 * math.log(7 / 3),
    ),
    (f"{CLOCK}; A1 n 0 c 0 0 n q 0 DFLOP", "when V(q)=.5 rise=2", 250e-6),
    (f"{CLOCK}; {RAMP}; V1 h 0 1; A1 0 0 c h a 0 q 0 DFLOP", "avg V(q)", 0.5),
    (
        "Vs s 0 PULSE(0 1 100u 1n 1n 5n 200u); Vr r 0 PULSE(0 1 150u 1n 1n 5n 200u);"
        "A1 s r 0 0 0 0 q 0 SRFLOP",
        "avg V(q)",
        0.25,
    ),
    (f"{CLOCK}; {RAMP}; A1 a 0 c 0 0 0 o 0 SAMPLEHOLD", "find V(o) at 640u", 0.55),
    (f"{CLOCK}; {RAMP}; A1 a 0 0 c 0 0 o 0 SAMPLEHOLD", "find V(o) at 640u", 0.6),
    (
        "V1 a 0 10m; A1 0 a 0 0 0 0 o 0 OTA G=1m Iout=10u Isink=-2u; R1 o 0 1k",
        "avg V(o)",
        9.5867e-3,
    ),
    # Subcircuits and parameters
    ("V1 a 0 2; X1 a 0 s m=3; .subckt s p n; B1 p n I=V(p,n); .ends", "avg Ix(x1:p)", 2),
    (
        "I1 0 a 1; X1 a s r=2; .subckt s p; X2 p t r={r*3}; .ends; .subckt t p; R1 p 0 {r}; .ends",
        "avg V(a)",
        6,
    ),
    (
        'I1 0 a 1; X1 a {name}; .param name="s"; .subckt s p; .model q D; R1 p 0 7; .ends',
        "avg V(a)",
        7,
    ),
    ("V1 a 0 {f(b)}; .func f(x) {x*c}; .param b=c+1, c 2", "avg V(a)", 6),
    ("V1 +5V 0 5; R1 +5V in- 1; R2 in- time 1; R3 time GND 3", "avg V(in-)+V(time)", 7),
    ("XU1 s; .subckt s; V1 n 0 2; R1 n 0 1; .ends", "avg V(u1:n)+I(xu1:R1)", 4),
    ("B1 a 0 V=3 Rser=2; R1 a 0 1", "avg V(a)", 1),
    # Measurements
    (RAMP, "rms V(a)", 3**-0.5),
    (RAMP, "pp V(a) from 0.2m", 0.8),
    (f"{CLOCK}; {RAMP}", "find V(a) when V(c)=.5 rise=last", 0.95),
    (f"{CLOCK}; {RAMP}", "find V(a) when V(c)=.5 td=0.32m cross=2", 0.4),
    (f"{RAMP}; Vb b 0 .3", "when V(a)=2*V(b)", 0.6e-3),
]
NGSPICE = [
    ("X1 s; .subckt s; V1 n 0 2; R1 n 0 4; .ends", "avg v(x1.n)+i(v.x1.v1)", 1.5),
    ("V1 a 0 PULSE(0 1 0 0 0 10u 100u)", "avg V(a)", 0.12),
    ("V1 a 0 0 PWL(0 0 0.1m 1 0.2m 0) r=0 td=0.2m", "avg V(a)", 0.4),
    ("I1 0 a 1; L1 a 0 1u", "avg par('1+1k*v(a)')", 1),
    ("V1 a 0 3; B1 o 0 V=V(a)^2+temper; .temp 50", "avg v(o)", 59),
    ("V1 a 0 {pow(-2,3)}; E1 o 0 vol='pow(v(a),3)'", "avg o", 512),
    ("I1 0 a 1; R1 a 0 rm l=3u w=1u; .model rm R(rsh=2)", "avg @r1[i]*v(a)", 6),
    (
        "I1 0 a 1; .if (k==1); R1 a 0 1; .elseif (k==2); R1 a 0 2; .else; R1 a 0 3; .endif;"
        ".param k=2",
        "avg v(a)",
        2,
    ),
    (".global g; V1 g 0 4; X1 o s; .subckt s o; R1 o g 1; R2 o 0 3; .ends", "avg v(o)", 3),
    (
        f"{RAMP}; X1 a o s; .subckt s i o; A1 %vd(i 0) o k; .model k gain(gain=2); .ends",
        "avg v(o)",
        1,
    ),
    (
        f"{CLOCK}; A1 [c] [d] in; A2 d e not; A3 [e] [o] out;"
        ".model in adc_bridge(in_low=.5 in_high=.5);"
        ".model not d_inverter; .model out dac_bridge(out_high=3)",
        "avg v(o)",
        1.5,
    ),
]
PSPICE = [
    ("I1 0 a 1; R1 a 0 rm 2; .model rm RES(R=3 TC1=0.01 T_ABS=127)", "avg V(a)", 12),
    (
        "V1 b 0 1; Vg g 0 1; S1 b 0 g 0 s; .model s VSWITCH(Ron=1 Roff=100 Von=0 Voff=2)",
        "avg I(S1)",
        0.1,
    ),
    (f"{RAMP}; G1 0 o TABLE {{2*V(a)}} = (0,0) (1,1); R1 o 0 1", "avg V(o)", 0.75),
    ("V1 a 0 2; V2 m 0 1; X1 a m s; .subckt s p GND; R1 p GND 1; .ends", "avg I(V1)", -1),
]


@pytest.mark.parametrize(
    ("dialect", "cards", "measure", "value"),
    [
        (dialect, *case)
        for dialect, cases in (("ltspice", LTSPICE), ("spice", NGSPICE), ("pspice", PSPICE))
        for case in cases
    ],
)
def test_an_element(tmp_path, dialect, cards, measure, value):
    run = ".tran 1m" if dialect == "ltspice" else ".tran 2u 1m"
    found = measures(tmp_path, f"{cards}; .meas tran y {measure}; {run}", dialect)
    assert found["y"] == pytest.approx(value, rel=4e-3)


@pytest.mark.parametrize(
    ("text", "above", "below", "delay"),
    [
        ("2/(1+1m*s)", [2], [1e-3, 1], 0),
        ("(1+s*1m)/(1+s*1m+(s*1m)^2)*exp(-s*1m)", [1e-3, 1], [1e-6, 1e-3, 1], 1e-3),
        ("1-s*s/(s+2k)**2/(1+s/5k)", [2e-4, 0.8, 4800, 4e6], [2e-4, 1.8, 4800, 4e6], 0),
        ("-(1+s*2m)/(1+s*1m)", [-2e-3, -1], [1e-3, 1], 0),
    ],
)
def test_laplace_against_scipy(tmp_path, text, above, below, delay):
    times = np.arange(4) * 0.7e-3
    finds = [f".meas y{i} find V(o) at {time + delay}" for i, time in enumerate(times[1:])]
    cards = f"V1 a 0 PULSE(0 1 0 1n); E1 o 0 a 0 Laplace={text}; .tran 4m; {';'.join(finds)}"
    expected = signal.step((above, below), T=times)[1][1:]
    assert list(measures(tmp_path, cards).values()) == pytest.approx(expected, rel=2e-3)


def test_start_values_with_uic(tmp_path):
    cards = "C1 a b 1u Rser=1; R1 a b 999; V1 b 0 3; .ic V(a)=5 V(b)=3; .tran 0 1m uic"
    found = measures(tmp_path, f"{cards}; .meas y find V(a,b) at 1m")
    assert found["y"] == pytest.approx(2 / math.e, rel=3e-3)


def test_points_from_a_file(tmp_path):
    (tmp_path / "my points.txt").write_text("0\t0\n0.5m, 2\n+0.5m 2\n")
    cards = 'V1 a 0 PWL file="my points.txt"; .meas y avg V(a); .tran 1m'
    assert measures(tmp_path, cards)["y"] == pytest.approx(1.5)


def test_a_vendors_library_keeps_its_own_rules_in_an_ngspice_deck(tmp_path):
    write(tmp_path, "R9 o 0 1m; .subckt s o; E1 o 0 VALUE={PWR(-2,2)+STP(0)}; .ends", "vendor.lib")
    cards = ".lib vendor.lib; X1 o s; B1 p 0 V=pwr(-2,2); .meas tran y avg V(o)-V(p); .tran 1u 1m"
    assert measures(tmp_path, cards, None)["y"] == pytest.approx(8)


def test_a_caret_in_a_deck_that_only_looks_like_ltspices(tmp_path):
    cards = f"{IDLE_PANEL}; V1 a 0 3; .tran 1m; .meas y avg V(o); B1 o 0 V=V(a)^"
    found = checked(tmp_path, cards + "2")
    assert (found.cases[0].measures["y"], "XOR" in found.assumed[0]) == (pytest.approx(9), True)
    with pytest.raises(pvspice.NetlistError, match="dialect="):
        checked(tmp_path, cards + "V(a)")


def test_a_parameter_that_ngspice_lacks(tmp_path):
    cards = f"{IDLE_PANEL}; D1 0 pv d; .model d D(Iss=1n); .op"
    assert "ISS" in checked(tmp_path, cards).assumed[0]
    with pytest.raises(pvspice.NetlistError, match=r"Line 5 .*ISS"):
        checked(tmp_path, cards, dialect="ltspice")


def test_an_and_gate_with_no_input_is_true(tmp_path):
    cards = "A1 0 0 0 0 0 0 y 0 AND; .op; .meas y PARAM V(y)"
    assert measures(tmp_path, cards)["y"] == pytest.approx(1)


@pytest.mark.parametrize("volts", [0.1, 1, 3.3, -12.7, 1.23456789012345])
def test_a_signal_that_rests_on_a_constant_equals_it(tmp_path, volts):
    tests = ("==", "<=", ">=", "!=", "<", ">")
    bits = "+".join(f"{2**bit}*(V(a){test}{volts})" for bit, test in enumerate(tests))
    cards = f"V1 a 0 {volts}; B1 b 0 V={bits}; .meas tran y avg V(b); .tran 2u 1m"
    assert measures(tmp_path, cards, "spice")["y"] == pytest.approx(1 + 2 + 4)
