"""Whether a result fails a build: its findings, against a baseline and a threshold.

They are read from the JSON form, so that a saved result and a fresh one go the same way.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from kgfed.errors import InputError
from kgfed.rdf.terms import Term, is_blank, n3
from kgfed.reports.document import Document, Paragraph, Section, Table
from kgfed.reports.saved import Data, parts_of, read_result, reading
from kgfed.reports.words import number

#: From the least to the most severe.
SEVERITIES = ("info", "warning", "violation")
_EMPTY_PROPERTY = "unsatisfiable property"
_ANNOTATION = "annotation fault"
_LONGEST_SUBJECT = 1000


@dataclass(frozen=True)
class Finding:
    key: tuple[str, ...]
    #: The rule that is broken; findings are grouped by it.
    check: str
    subject: str
    severity: str = "violation"
    #: How often it occurs, in `unit`s.
    amount: int = 1
    unit: str = "occurrence"
    #: Whether it only counts, in another way, what other findings name.
    is_total: bool = False


Findings = Mapping[tuple[str, ...], Finding]


def has_findings(data: Data) -> bool:
    """Whether a result is of a sort that can find something wrong."""
    return any(part["result"] in _READERS for part in parts_of(data))


def findings(data: Data) -> dict[tuple[str, ...], Finding]:
    """The findings by key. Those that share a key, as blank nodes do, add up."""
    found: dict[tuple[str, ...], Finding] = {}
    for part in parts_of(data):
        for finding in _READERS[part["result"]](part) if part["result"] in _READERS else ():
            before = found.get(finding.key)
            found[finding.key] = _added(before, finding) if before else finding
    return found


def _added(one: Finding, other: Finding) -> Finding:
    """Blank nodes that are described are each shown, as far as there is room."""
    subject = one.subject
    if not (other.subject in subject or is_blank(subject) or subject.endswith("…")):
        subject += f"; {other.subject}" if len(subject) < _LONGEST_SUBJECT else "; …"
    return replace(other, subject=subject, amount=one.amount + other.amount)


def _key(*terms: Term | None) -> tuple[str, ...]:
    """Blank nodes have other labels in each run, so all of them look alike."""
    return tuple("_:" if term and is_blank(term) else term or "" for term in terms)


def _analysis(data: Data) -> Iterator[Finding]:
    for cause in data["causes"]:
        rule = _key(cause["kind"], *cause["terms"])
        for entity in cause["members"] or [None]:
            subject = n3(entity) if entity else "the schema"
            yield Finding((*rule, *_key(entity)), cause["rule"], subject)
    for found in data["unsatisfiable"]:
        key = _key("unsatisfiable", found["class"])
        yield Finding(key, "every class can have an instance", n3(found["class"]), "warning")
    for found in data.get("unsatisfiable_properties", ()):
        key = _key(_EMPTY_PROPERTY, found["property"])
        yield Finding(key, "every property can have a value", n3(found["property"]), "warning")
    for fault in data.get("annotation_faults", ()):
        for entity in fault["members"]:
            yield Finding(_key(_ANNOTATION, *fault["terms"], entity), fault["rule"], n3(entity))
    yield from (replace(finding, is_total=True) for finding in _counts(data))


def _counts(data: Data) -> Iterator[Finding]:
    for pattern in data["patterns"]:
        unit = "justification" if pattern["support"] else "solution"
        if amount := pattern["support"] or pattern.get("matches"):
            name = f"anti-pattern {pattern['id']}"
            subject = f"{pattern['kind']}, {pattern['family']}"
            yield Finding(("pattern", pattern["id"]), name, subject, amount=amount, unit=unit)


def _same_as(data: Data) -> Iterator[Finding]:
    for found in data["classes"]:
        for cut in found["cuts"]:
            ends = sorted((cut["subject"], cut["object"]))
            yield Finding(_key("cut", *ends), "no sameAs link is wrong", " = ".join(map(n3, ends)))
        for conflict in found["conflicts"]:
            key = _key("conflict", *conflict["apart"])
            yield Finding(key, "trusted links agree with the evidence", conflict["reason"])
        for members in (suspect["members"] for suspect in found["suspects"]):
            key, subject = _key("suspect", members[0]), ", ".join(map(n3, members[:3]))
            rule = "a namespace names a thing once"
            yield Finding(key, rule, subject, "warning", len(members) - 1, "further name")


def _validation(data: Data) -> Iterator[Finding]:
    names = ("targeted_shape", "shape", "component", "path", "focus_node", "value")
    for found in data["results"]:
        shape = (
            "a blank shape" if is_blank(found["targeted_shape"]) else n3(found["targeted_shape"])
        )
        rule = ": ".join(filter(None, (shape, found["path"], found["rule"])))
        shown = ("focus_node", "focus_description"), ("value", "value_description")
        subject = ", value ".join(found.get(said) or n3(found[t]) for t, said in shown if found[t])
        yield Finding(_key(*(found[name] for name in names)), rule, subject, found["severity"])


_READERS: dict[str, Callable[[Data], Iterable[Finding]]] = {
    "analysis": _analysis,
    "counts": _counts,
    "same-as": _same_as,
    "validation": _validation,
}


@dataclass(frozen=True)
class Baseline:
    name: str
    result: str
    complete: bool
    findings: Findings
    #: The part and the kinds that were checked, where the command can choose them.
    scope: Data | None = None
    kinds: frozenset[str] = frozenset()
    #: False for a result that says nothing of annotation faults and unsatisfiable properties.
    has_faults: bool = True

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Baseline":
        saved = read_result(path)
        with reading(path):
            if not has_findings(saved):
                raise InputError(f"{path} is a {saved['result']} result, which has no findings")
            chosen = (
                saved.get("scope"),
                frozenset(saved.get("kinds", ())),
                any("unsatisfiable_properties" in part for part in parts_of(saved)),
            )
            return cls(
                str(path), saved["result"], bool(saved["complete"]), findings(saved), *chosen
            )

    def as_known(self, now: Findings) -> Findings:
        """Its findings, and those of a run that the release which wrote it could not have named."""
        known = dict(self.findings)
        for key, finding in now.items():
            if not self.has_faults and key[0] in (_EMPTY_PROPERTY, _ANNOTATION):
                known[key] = finding
            valueless = (*key[:-1], "")  # as the results of ASK validators were written
            if self.result == "validation" and valueless in self.findings and valueless not in now:
                known[key] = finding
                known.pop(valueless, None)
        return known

    def is_covered_by(self, data: Data) -> bool:
        """Whether a run checked all that the baseline's run did."""
        return data.get("scope") in (None, self.scope) and self.kinds <= set(data.get("kinds", ()))


@dataclass(frozen=True)
class Gate:
    """What it takes to fail: `least` findings of at least a severity, beyond a baseline's."""

    baseline: Baseline | None = None
    severity: str | None = SEVERITIES[0]
    least: int = 1
    #: Whether annotation faults are findings.
    strict: bool = False

    @classmethod
    def of(cls, baseline: str | os.PathLike[str] | None, fail_on: str | int | None) -> "Gate":
        gate = cls(None if baseline is None else Baseline.read(baseline))
        level = str(fail_on).lower().replace("error", "violation")
        if fail_on is None:
            return gate
        if level in (*SEVERITIES, "never"):
            return replace(gate, severity=None if level == "never" else level)
        if level.isdecimal() and len(level) < 20 and int(level) > 0:
            return replace(gate, least=int(level))
        choices = ", ".join(reversed(SEVERITIES))
        raise InputError(f"--fail-on takes {choices}, never or a number from 1, not {fail_on!r}")

    def _counted(self, found: Findings) -> Findings:
        return {key: f for key, f in found.items() if self.strict or key[0] != _ANNOTATION}

    def judge(self, data: Data) -> "Judgement":
        if self.baseline and self.baseline.result != data["result"]:
            raise InputError(
                f"the baseline {self.baseline.name} holds a result of another command "
                f"({self.baseline.result}, not {data['result']})"
            )
        now = self._counted(findings(data))
        known = self._counted(self.baseline.as_known(now)) if self.baseline else {}
        new = _named(list(_beyond(now, known)))
        severe = SEVERITIES[SEVERITIES.index(self.severity) :] if self.severity else ()
        failing = [finding for finding in new if finding.severity in severe]
        covered = data["complete"] and (not self.baseline or self.baseline.is_covered_by(data))
        return Judgement(
            baseline=self.baseline,
            findings=_named(list(now.values())),
            new=new,
            fixed=_total(_named(list(_beyond(known, now)))) if covered else None,
            complete=data["complete"],
            failing=failing if _total(failing) >= self.least else [],
        )


@dataclass(frozen=True)
class Judgement:
    """A result at a gate. `fixed` is None where the run checked too little to tell."""

    baseline: Baseline | None
    findings: Sequence[Finding]
    new: Sequence[Finding]
    fixed: int | None
    complete: bool
    failing: Sequence[Finding]

    def data(self) -> Data:
        """The JSON keys that a baseline adds."""
        if not self.baseline:
            return {}
        new = [
            {"check": f.check, "subject": f.subject, "severity": f.severity, "count": f.amount}
            for f in self.new
        ]
        known = {"file": self.baseline.name, "complete": self.baseline.complete}
        return {"baseline": known | {"new": new, "fixed": self.fixed}}

    def document(self, body: Document) -> Document:
        """A report that opens with what is new since the baseline."""
        if not self.baseline:
            return body
        new = number(_total(self.new), "new finding", exact=self.complete)
        fixed = f", {self.fixed:,} fixed" if self.fixed else ""
        head = f"{new if self.new else 'no new finding'} since {self.baseline.name}{fixed}."
        rows = [(f.severity, f.amount, f.subject, f.check) for f in self.new]
        table = Table(("severity", "count", "where", "rule"), rows)
        doubt = Paragraph("The baseline's run was incomplete, so some of these may be old.")
        section = Section("New", [table] if self.baseline.complete else [doubt, table])
        return replace(
            body,
            verdict=f"{head[0].upper()}{head[1:]} {body.verdict}",
            sections=[section, *body.sections] if rows else body.sections,
        )


def _beyond(these: Findings, those: Findings) -> Iterator[Finding]:
    for key, finding in these.items():
        if (more := finding.amount - (those[key].amount if key in those else 0)) > 0:
            yield replace(finding, amount=more)


def _named(found: Sequence[Finding]) -> list[Finding]:
    """Totals count only where nothing else shows a violation: a known entity got worse."""
    named = [finding for finding in found if not finding.is_total]
    return named if any(finding.severity == "violation" for finding in named) else list(found)


def _total(found: Sequence[Finding]) -> int:
    return sum(finding.amount for finding in found)
