"""The tests of a plan as one verdict, and one report in JSON, JUnit and HTML."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from pvspice.converter.plan import PlanResult, PlanTest
from pvspice.converter.results import DeckCheck, file_stem
from pvspice.schema import stamp, to_json
from pvspice.validation.results import Validation

from .check import check_caveats, check_suite, margin_summary, told_failures
from .check_files import FOOTNOTE, html_of, summary_of
from .converter_tables import STATUS_WORDS, margin_cells, margin_table
from .html import bullets, folded, page, verdict_box
from .json_report import validation_summary
from .junit import Suite, joined, validation_suite
from .model_tables import validation_tables, verdict
from .table import Table

_MOST_FAILURES = 4  # of one test, in the verdict


def plan_files(found: PlanResult) -> dict[str, str | bytes]:
    stem = file_stem(found.plan)
    return {
        f"{stem}.test.html": _page(found),
        f"{stem}.test.json": to_json({**stamp("test"), **plan_summary(found)}),
        f"{stem}.test.xml": plan_junit(found),
    }


def plan_verdict(found: PlanResult) -> str:
    counts = Counter(test.status for test in found.tests)
    tally = ", ".join(f"{counts[status]} {status}" for status in STATUS_WORDS if counts[status])
    lines = [f"{found.status.upper()} for {found.plan}. Tests: {tally}."]
    for test in found.tests:
        result = test.result
        failures = told_failures(result) if isinstance(result, DeckCheck) else test.failures()
        lines += [f"{test.name}: {text}" for text in failures[:_MOST_FAILURES]]
        if more := failures[_MOST_FAILURES:]:
            lines.append(f"{test.name}: and {len(more)} more.")
    lines += [f"But: {text}" for text in _caveats(found)]
    return "\n".join([*lines, *(f"Assumed. {text}" for text in _said_once(found, _assumed_in))])


def requirement_table(found: PlanResult) -> Table:
    rows = []
    for test in found.tests:
        rows += [
            [f"{test.name}: {one.requirement}", *margin_cells(one)] for one in test.requirements
        ]
        if not test.requirements:
            outcome = "ran" if test.passed else STATUS_WORDS[test.status]
            rows.append([f"{test.name}: {test.command}", "-", "-", "-", outcome])
    return margin_table(rows)


def plan_summary(found: PlanResult) -> dict[str, Any]:
    tests = [
        {
            "name": test.name,
            "command": test.command,
            "status": test.status,
            "passed": test.passed,
            "requirements": list(map(margin_summary, test.requirements)),
            "failures": test.failures(),
            "result": _summary(test),
        }
        for test in found.tests
    ]
    return {
        "plan": found.plan,
        "status": found.status,
        "passed": found.passed,
        "caveats": _caveats(found),
        "tests": tests,
        "left_out": list(found.left_out),
        "notes": list(found.notes),
        "warnings": [*found.warnings, *_said_once(found, _warnings_of)],
    }


def plan_junit(found: PlanResult) -> str:
    """A suite for each test that ran."""
    return joined(found.plan, map(_suite, found.tests))


def _caveats(found: PlanResult) -> list[str]:
    left_out = [f"These tests were not run: {', '.join(found.left_out)}."] if found.left_out else []
    return [*left_out, *_said_once(found, _caveats_of)]


def _caveats_of(result: DeckCheck | Validation) -> Sequence[str]:
    if isinstance(result, Validation):
        return result.caveats
    unjudged = [] if result.limits else ["It has no requirement."]
    return [*check_caveats(result), *unjudged]


def _assumed_in(result: DeckCheck | Validation) -> Sequence[str]:
    return result.assumed if isinstance(result, DeckCheck) else ()


def _warnings_of(result: DeckCheck | Validation) -> Sequence[str]:
    own = result.warnings if isinstance(result, DeckCheck) else ()
    every = [*own, *(result.model.warnings if result.model else ())]
    return [text for text in every if text not in _caveats_of(result)]


def _said_once(found: PlanResult, texts_of: Callable[[Any], Sequence[str]]) -> list[str]:
    """Each text, after the names of the tests that it is about."""
    about: dict[str, list[str]] = {}
    for test in found.tests:
        for text in texts_of(test.result) if test.result else ():
            about.setdefault(text, []).append(test.name)
    return [f"{', '.join(names)}: {text}" for text, names in about.items()]


def _summary(test: PlanTest) -> dict[str, Any] | None:
    if isinstance(test.result, DeckCheck):
        return summary_of(test.result)
    return validation_summary(test.result) if test.result else None


def _suite(test: PlanTest) -> Suite:
    if isinstance(test.result, DeckCheck):
        return check_suite(test.result, test.name)
    if test.result:
        return validation_suite(test.result, test.name)
    suite = Suite(test.name)
    suite.add(test.command, "error", test.error)
    return suite


def _page(found: PlanResult) -> str:
    is_plain_pass = found.passed and not _caveats(found)
    look = "fail" if found.status == "fail" else "pass" if is_plain_pass else "pass doubt"
    parts = [verdict_box(plan_verdict(found), look), requirement_table(found).html()]
    parts.append(bullets("Notes", [*found.warnings, *found.notes]) + "<h2>Tests</h2>")
    for test in found.tests:
        title = f"{test.name} ({test.command}): {STATUS_WORDS[test.status]}"
        parts.append(folded(title, "".join(_section(test)), is_open=not test.passed))
    return page(found.plan, parts, FOOTNOTE)


def _section(test: PlanTest) -> list[str]:
    result = test.result
    if isinstance(result, DeckCheck):
        return html_of(result, with_margins=False)
    if result is None:
        return [verdict_box(test.error, "pass doubt")]
    tables = validation_tables(result, result.model) if result.model else []
    assumed = [*result.model.warnings, *result.model.assumptions] if result.model else []
    return [
        verdict_box(verdict(result), "pass" if result.passed else "fail"),
        *map(Table.html, tables),
        bullets("Notes", [*result.notes, *assumed]),
    ]
