"""Converters that hold the 20 W panel's voltage, each switching and as its averaged twin."""

_CONTROL = """Xpv pv 0 panel
Cin pv cx {cin} ic={vref}
Resr cx 0 {esr}
Vinj sense pv 0
Rf sense fb 10k
Cf fb 0 200p ic={vref}
Bi 0 int I={ki}*(v(fb)-{vref})
Ci int 0 1 ic={duty}
Ri int 0 1e6
Bd dty 0 V=max(0.02,min(0.98,{kp}*(v(fb)-{vref})+v(int)))
.tran 100n 2m uic
"""
_RAMP = "Vr ramp 0 PULSE(0 1 0 4.995u 4.995u 10n 10u)\n"
_SMOOTH = "Bg g0 0 V=0.5+0.5*tanh(100*(v(dty)-v(ramp)))\nRg g0 g 10\nCg g 0 2n\n"
_HALVES = "Bsw sw 0 V={duty}*v(pv)\nBin pv 0 I={duty}*i(Vbat)\n"
_WHILE_ON = "*(v(pv)-{esr}*(1-v(dty))*i(Vbat))"  # the capacitor then gives current, through its ESR
_SWITCHES = """S1 sw 0 dty ramp fet
D1 sw out low_drop
.model fet SW(ron=10m roff=1meg vt=0 vh=1m)
.model low_drop D(is=1u n=0.3 rs=10m)
"""
_BUCK = "L1 sw lx {inductance} ic=1\nRl lx out {ohms}\nVbat out 0 9\n"
_BOOST = "L1 pv lx {inductance} ic=1\nRl lx sw {ohms}\nVbat out 0 30\n"
_STAGES = {
    ("buck", True): _BUCK + _RAMP + _SMOOTH + _HALVES.format(duty="v(g)"),
    ("boost", True): _BOOST + _RAMP + _SWITCHES,
    ("buck", False): _BUCK + _HALVES.format(duty="v(dty)").replace("*v(pv)", _WHILE_ON),
    ("boost", False): _BOOST
    + "Vs sw s 0\nBsw s 0 V=(1-v(dty))*30.11+10m*i(Vs)\nBo 0 out I=(1-v(dty))*i(Vs)\n",
}
USUAL = {"cin": 22e-6, "esr": 0.05, "inductance": 68e-6, "ohms": 1.0, "kp": 0.03, "ki": 300}


def regulator(kind, switches, vref=17.0, **values):
    duty = 10 / vref if kind == "buck" else 1 - (vref - 1) / 30
    text = f"A {kind} that holds its panel\n{_CONTROL}{_STAGES[kind, switches]}.end\n"
    return text.format(vref=vref, duty=duty, **(USUAL | values))
