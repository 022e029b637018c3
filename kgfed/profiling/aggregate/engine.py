"""The ways to take a census, and the choice among them."""

from kgfed.errors import IncompleteError
from kgfed.profiling.aggregate.census import Census, Request
from kgfed.profiling.aggregate.endpoint import RemoteCensus, can_download
from kgfed.profiling.aggregate.memory import LocalCensus
from kgfed.progress import progress
from kgfed.sources import Encoded, Source, in_full, report_gap


def take_census(source: Source, request: Request) -> Census:
    """Count a graph where it is. What cannot be counted in full is left out, as a gap."""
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
