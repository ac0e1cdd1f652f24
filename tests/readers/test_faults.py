import pytest

from tests.support.faults import CURVE_FAULTS, SHEET_FAULTS, curve_outcome, sheet_outcome


@pytest.mark.parametrize("fault", SHEET_FAULTS, ids=lambda fault: fault.name)
def test_a_datasheet_that_was_misread(fault, command):
    assert sheet_outcome(fault) == "right"


@pytest.mark.parametrize("fault", CURVE_FAULTS, ids=lambda fault: fault.name)
def test_a_curve_that_was_misread(fault, command):
    assert curve_outcome(fault) == "right"
