"""A result as JUnit XML: a test case for each broken rule, and one for completeness."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kgfed.reports.baseline import Finding, Judgement
from kgfed.reports.document import Document
from kgfed.reports.saved import Data
from kgfed.reports.templates import template
from kgfed.reports.words import number
from kgfed.sources import Result

_LINES = 200


class _Case(NamedTuple):
    name: str
    #: `failure`, `error`, `skipped`, or None for a pass.
    outcome: str | None
    message: str = ""
    lines: Sequence[str] = ()


def as_junit(result: Result, data: Data, document: Document, judgement: Judgement) -> str:
    missing = result.run.missing
    cases = [_Case("the run is complete", "error" if missing else None, "incomplete", missing)]
    if reason := data.get("coverage", {}).get("reason"):
        cases.append(_Case("something was checked", "skipped", document.verdict, [reason]))
    failing = _by_check(judgement.failing)
    why = document.explanations()
    cases += [_case(check, "failure", found, why) for check, found in failing.items()]
    cases += [
        _case(check, "skipped", found, why)
        for check, found in _by_check(judgement.findings).items()
        if check not in failing
    ]
    return template("junit.xml").render(
        suite=data["result"],
        cases=cases,
        headline=[document.verdict, *document.headline],
        warnings=result.warnings,
    )


def _by_check(findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    groups = defaultdict(list)
    for finding in findings:
        groups[finding.check].append(finding)
    return groups


def _case(
    check: str, outcome: str, found: Sequence[Finding], why: Mapping[str, Sequence[str]]
) -> _Case:
    lines = []
    for f in found[:_LINES]:
        lines.append(f"{f.subject} ({number(f.amount, f.unit)})" if f.amount > 1 else f.subject)
        lines += [f"  {line}" for line in why.get(f"{check} {f.subject}", ())]
    lines += [f"… and {len(found) - _LINES:,} more"] * (len(found) > _LINES)
    lines += why.get(check, ())
    message = number(sum(finding.amount for finding in found), "finding")
    excuse = ", in the baseline or under the threshold" if outcome == "skipped" else ""
    return _Case(check, outcome, message + excuse, lines)
