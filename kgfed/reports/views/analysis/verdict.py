"""The first line of the report of `analyse`."""

from kgfed.contradictions.results import Analysis
from kgfed.reports.words import number


def entities(count: int, exact: bool) -> str:
    return number(count, "entity", "entities", exact=exact)


def individuals(count: int, exact: bool) -> str:
    return number(count, "individual", exact=exact)


def _headcount(result: Analysis) -> str:
    """Individuals that may be one are no lower bound, so only the entities are then given."""
    count = len(result.entities) + result.unlisted
    counted = entities(count, result.entities_complete)
    if not result.names_joined:
        return counted
    joined = individuals(result.individuals, result.individuals_complete)
    return joined if result.individuals == count else f"{joined} ({counted})"


def verdict(result: Analysis) -> str:
    exact = result.exact
    parts = []
    if result.entities or result.patterns:
        parts.append(
            f"Contradictions found: {_headcount(result)}, "
            f"{number(len(result.causes), 'cause', exact=exact)}, "
            f"{number(len(result.patterns), 'anti-pattern', exact=exact)}, "
            f"{number(result.support, 'justification', exact=exact)}."
        )
    elif reason := result.schema_coverage.nothing_checked:
        parts.append(f"Nothing was checked: {reason}.")
    else:
        where = " among the individuals" if result.found else ""
        where += " in the chosen part" * bool(result.scope)
        where = where if result.complete else " in what could be read"
        parts.append(f"No contradiction found{where}.")
    if both := result.combination:
        parts.append(
            f"Of those found, {entities(both.entities, True)} and "
            f"{number(both.support, 'justification')} exist only in the combination of the sources."
        )
    if result.unsatisfiable:
        classes = number(len(result.unsatisfiable), "class", "classes")
        parts.append(f"{classes} can have no instance.")
    if empty := len(result.unsatisfiable_properties):
        parts.append(f"{number(empty, 'property', 'properties')} can have no value.")
    for noun, faults in (("annotation", result.annotation_faults), ("SKOS", result.skos_faults)):
        if count := sum(len(fault.entities) for fault in faults):
            parts.append(f"Also {number(count, f'{noun} fault', exact=result.complete)}.")
    return " ".join(parts if result.complete else [*parts, "The run is incomplete."])
