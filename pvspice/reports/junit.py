"""JUnit XML, for continuous-integration servers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from xml.sax.saxutils import quoteattr

from pvspice.validation.results import Validation

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Suite:
    """Collects test cases as text, which is compact enough for a very long batch."""

    def __init__(self, name: str) -> None:
        self._name = _attribute(name)
        self._cases: list[str] = []
        self._counts: Counter[str] = Counter()

    def add(self, name: str, outcome: str = "", message: str = "") -> None:
        """``outcome`` is "failure", "error", "skipped", or nothing for a pass."""
        self._counts[outcome] += 1
        detail = f"<{outcome} message={_attribute(message)}/>" if outcome else ""
        self._cases.append(
            f"  <testcase classname={self._name} name={_attribute(name)}>{detail}</testcase>\n"
        )

    def text(self) -> str:
        return _DECLARATION + self.element()

    def element(self) -> str:
        counts = self._counts
        return (
            f"<testsuite name={self._name} "
            f'tests="{len(self._cases)}" '
            f'failures="{counts["failure"]}" errors="{counts["error"]}" '
            f'skipped="{counts["skipped"]}">\n'
            f"{''.join(self._cases)}</testsuite>\n"
        )


def joined(name: str, suites: Iterable[Suite]) -> str:
    body = "".join(suite.element() for suite in suites)
    return f"{_DECLARATION}<testsuites name={_attribute(name)}>\n{body}</testsuites>\n"


def to_junit(validation: Validation) -> str:
    """Give JUnit XML, with a test case for each check that decides the verdict.

    Args:
        validation: the result of ``validate``
    """
    return validation_suite(validation, validation.subckt).text()


def validation_suite(validation: Validation, title: str) -> Suite:
    suite, unit = Suite(title), validation.light_unit.replace("²", "2")
    for point in (point for point in validation.comparisons() if point.binding):
        for quantity, check in point.checks.items():
            name = f"{quantity} at {point.label} ({point.irradiance:g} {unit}, {point.tcell:g} C)"
            message = (
                f"simulated {check.simulated:.6g}, expected {check.expected:.6g} within "
                f"{check.tolerance_pct:g} %"
            )
            suite.add(name, "" if check.passed else "failure", message)
    for one in (one for one in validation.curves if one.binding):
        suite.add(
            f"curve {one.curve.name}",
            "" if one.passed else "failure",
            f"RMSE {one.error.rmse:.4g} A",
        )
    if validation.gaps:
        suite.add("the data support the model", "failure", "; ".join(validation.gaps))
    return suite


def _attribute(text: str) -> str:
    return quoteattr(_NOT_XML.sub("\ufffd", text))
