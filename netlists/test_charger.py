"""The checks of pvspice.toml, for pytest. Run them with: pytest netlists/test_charger.py"""

from pathlib import Path

import pytest

import pvspice

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def panel():
    return pvspice.to_model("cec:KC200GT")


def test_panel(panel):
    built = pvspice.build(panel, to="ltspice")
    assert built.passed, built.why_not or built.validation.failures()


def test_bright(panel):
    found = pvspice.check(
        HERE / "charger.cir",
        panel,
        replace="Xpv",
        at=[(1000, 25), (1000, 65)],
        require=["tracking_efficiency_pct>=98", "voltage_peak<=35", "charge_current<=16"],
    )
    assert found.passed, found.failures()


def test_dim(panel):
    found = pvspice.check(
        HERE / "charger.cir",
        panel,
        replace="Xpv",
        at=[(200, 25)],
        require=["power>=35", "charge_current>=2.5"],
    )
    assert found.passed, found.failures()


def test_firmware(panel):
    found = pvspice.mppt(
        HERE / "controllers" / "perturb_observe.py",
        panel,
        profile="steps",
        require="tracking_efficiency_pct>=90",
    )
    assert found.passed, found.failures()
