"""What `sample` returns, and what it raises when a size is out of reach."""

import os
from dataclasses import dataclass, field

from kgfed.contradictions.results import Analysis
from kgfed.errors import InputError
from kgfed.patterns import AntiPattern
from kgfed.profiling.stats.results import Distribution, Statistics
from kgfed.rdf.terms import Triple
from kgfed.sampling.output import write_rdf
from kgfed.sources import Result

#: The version of the manifest, which is a sample's JSON result.
MANIFEST_VERSION = 1


class SizeError(InputError):
    """No sample of the size was found. One of the `nearest` size can be had with the same seed.

    `constraint` is what binds: `source`, `keep`, `connectedness`, `exclusive` or `structures`.
    """

    def __init__(self, size: int, constraint: str, reason: str, nearest: int) -> None:
        super().__init__(f"cannot make a sample of size {size}: {reason}")
        self.constraint, self.nearest = constraint, nearest

    def __str__(self) -> str:
        return super().__str__() + (f"; the nearest size is {self.nearest}" if self.nearest else "")


@dataclass(frozen=True)
class KeptPattern:
    """An anti-pattern, with the justifications that were protected for it."""

    pattern: AntiPattern
    justifications: tuple[tuple[Triple, ...], ...]


@dataclass(frozen=True)
class Description:
    """A graph's statistics and contradictions."""

    statistics: Statistics
    analysis: Analysis

    @property
    def distributions(self) -> dict[str, Distribution | None]:
        """Those over its nodes, and those over its anti-patterns."""
        findings = self.analysis.patterns
        return {
            "in_degree": self.statistics.in_degree,
            "out_degree": self.statistics.out_degree,
            "clustering": self.statistics.clustering,
            "pattern_size": Distribution.of([finding.pattern.size for finding in findings]),
            "pattern_support": Distribution.of([finding.support for finding in findings]),
        }


@dataclass(frozen=True, kw_only=True)
class Sample(Result):
    """Some triples of a graph, what they are guaranteed to hold, and how they compare with it."""

    triples: tuple[Triple, ...] = field(repr=False)
    #: The size as it was asked for.
    size: str
    seed: int
    exclusive: bool
    kept: tuple[KeptPattern, ...] = field(repr=False)
    #: How many triples were deleted from, if that was not the whole source.
    neighbourhood: int | None
    original: Description = field(repr=False)
    sample: Description = field(repr=False)

    @property
    def distances(self) -> dict[str, float | None]:
        """For each distribution, the Kolmogorov-Smirnov distance between original and sample."""
        after = self.sample.distributions
        return {
            name: before.distance(other) if before and (other := after[name]) else None
            for name, before in self.original.distributions.items()
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the triples in the RDF format, and with the compression, that the name suggests."""
        prefixes = {p: iri for source in self.run.sources for p, iri in source.prefixes.items()}
        write_rdf(self.triples, path, prefixes)
