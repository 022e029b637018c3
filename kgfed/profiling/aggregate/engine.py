"""The ways to take a census, and the choice among them."""

from kgfed.errors import IncompleteError
from kgfed.profiling.aggregate.census import Census, Request
from kgfed.profiling.aggregate.endpoint import RemoteCensus, can_download
from kgfed.profiling.aggregate.memory import LocalCensus
from kgfed.progress import progress
from kgfed.sources import Encoded, Source, in_full, report_gap
from kgfed.sources.literals import stored_as
from kgfed.sources.run import report_warning


def take_census(source: Source, request: Request) -> Census:
    """Count a graph where it is. What cannot be counted in full is left out, as a gap."""
    census = _census(source, request)
    used = {type_set.types[0] for type_set in census.type_sets if type_set.kind == "literal"}
    for kept in sorted(used.intersection(stored_as(source).values())):
        example = min(name for name, to in stored_as(source).items() if to == kept)
        report_warning(
            f"the store returns other datatypes as <{kept}> too, such as <{example}>; "
            "which one a value was written with is not checkable here"
        )
    return census


def _census(source: Source, request: Request) -> Census:
    progress.info("counting")
    if (frame := source.dataframe()) is not None:
        from kgfed.profiling.aggregate.spark import SparkCensus

        return SparkCensus(frame, request)
    if (server := source.largest_server()) is None:
        return LocalCensus(source.encoded(), request)
    try:
        return RemoteCensus(source, server, request)
    except IncompleteError as error:
        reason = str(error)
    if not can_download(source.parts):
        reason += ", and the graph may be too large to download; try --class, or count a dump"
    else:
        progress.info("downloading the graph, since %s", reason)
        try:
            return LocalCensus(in_full(source.encoded), request)
        except IncompleteError as error:
            reason = str(error)
    report_gap(f"nothing could be counted: {reason}")
    return LocalCensus(Encoded.of([]), Request(detail=request.detail))
