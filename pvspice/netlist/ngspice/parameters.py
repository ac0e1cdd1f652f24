"""The parameters that ngspice 39 knows in the usual models. It ignores any other."""

_DIODE = """af area bv bv_max cj cj0 cjo cjp cjsw cta ctc cth0 ctp eg fc fcs fv_max ib ibv
id_max ik ikf ikr is isr js jsw jtun jtunsw keg kf level lm lp m mj mjsw n nbv nr ns ntun pb
pd_max php pj rs rth0 tcv te_max tlev tlevc tm1 tm2 tnom tpb tphp tref trs trs1 trs2 tt ttt1
ttt2 tvj vj wm wp xm xoi xom xp xti xtitun"""
_BIPOLAR = """af bf br c2 c4 ccs cjc cje cjs cn csub ctc cte cts d eg fc gamma ib_max ibc ibe
ic_max ik ikf ikr irb is isc ise iss itf kf level mc me mjc mje mjs ms nc ne nf nk nkf nr ns pc
pd_max pe ps ptf qco quasimod rb rbm rc rco re rth0 subs tbf1 tbf2 tbr1 tbr2 te_max tf tikf1
tikf2 tikr1 tikr2 tirb1 tirb2 tis1 tis2 tisc1 tisc2 tise1 tise2 tiss1 tiss2 titf1 titf2 tlev
tlevc tmjc1 tmjc2 tmje1 tmje2 tmjs1 tmjs2 tnc1 tnc2 tne1 tne2 tnf1 tnf2 tnom tnr1 tnr2 tns1 tns2
tr trb trb1 trb2 trc trc1 trc2 tre tre1 tre2 tref trm1 trm2 ttf1 ttf2 ttr1 ttr2 tvaf1 tvaf2
tvar1 tvar2 tvjc tvje tvjs va vaf var vb vbc_max vbe_max vce_max vg vjc vje vjs vo vtf xcjc xtb
xtf xti"""
_JFET = """af b beta betatce bex cgd cgs eg fc gdsnoi is kf lambda level nlev pb rd rs tcv tnom
vt0 vto vtotc xti"""
_MOSFET = """af alpha cbd cbs cgbo cgdo cgso cj cjsw delta delvt0 delvto eta fc gamma
input_delta is js kappa kf kp lambda ld level mj mjsw neff nfs nss nsub pb phi rd rs rsh theta
tnom tox tpg u0 ucrit uexp uo vmax vt0 vto wd xd xj xl xw"""
_VDMOS = """a af bex bv cgdmax cgdmin cgs cjo cthj derating eg fc ibv id_max idr_max is kf kp
ksubthres lambda level m mtriode mu n nbv pd_max phi rb rd rds rg rq rs rth_ext rthca rthjc
subshift tcvth te_max texp0 texp1 theta tksubthres1 tksubthres2 tnom trb1 trb2 trd1 trd2 trg1
trg2 trs1 trs2 tt vds_max vgd_max vgdr_max vgs_max vgsr_max vj vq vth0 vto vtotc xti"""

KNOWN_PARAMETERS = {
    kind: frozenset(names.split())
    for kinds, names in (
        (("d",), _DIODE),
        (("npn", "pnp"), _BIPOLAR),
        (("njf", "pjf"), _JFET),
        (("nmos", "pmos"), _MOSFET),
        (("vdmos",), _VDMOS),
    )
    for kind in kinds
}
