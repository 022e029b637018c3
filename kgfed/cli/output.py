"""The options that say where a result goes, and the exit status that it earns."""

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kgfed.cli.console import say
from kgfed.cli.options import File, option, written
from kgfed.disk import encoded, write_text
from kgfed.errors import InputError

if TYPE_CHECKING:
    from kgfed.reports.baseline import Gate
    from kgfed.sources import Result


def check_writable(*paths: Path | None) -> None:
    """Refuse, before any long work, an output that could not be written after it."""
    for path in paths:
        if path and path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path and not path.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")


def print_result(text: str | Iterable[str]) -> None:
    """Write to stdout as UTF-8. A reader that has gone, such as `head`, is no error."""
    try:
        sys.stdout.buffer.writelines(encoded(text))
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        raise InputError(f"cannot write the result: {error.strerror}") from error


def gating(
    baseline: Annotated[
        File, option("FILE", "An earlier JSON result: fail only on what is new.")
    ] = None,
    fail_on: Annotated[
        str | None,
        option(
            "LEVEL",
            "Fail from this severity (violation, warning, info), from this many findings, "
            "or never.",
        ),
    ] = None,
) -> "Gate | None":
    """The gate that the options describe, if they describe one."""
    from kgfed.reports.baseline import Gate

    return None if baseline is None and fail_on is None else Gate.of(baseline, fail_on)


def delivery(
    format: Annotated[
        str | None,
        option(
            "FORMAT",
            "text, json, html, markdown, junit or csv. By default, as -o's name suggests.",
            "--format",
        ),
    ] = None,
    output: Annotated[File, written("FILE", "Write here instead of to stdout.")] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="In text and Markdown, leave nothing out.")
    ] = False,
) -> Callable[["Result", "Gate | None"], int]:
    """Check the options, and give the function that writes a result and returns the status."""
    from kgfed.reports.formats import check_format, suggested_format, write
    from kgfed.reports.result import data

    check_writable(output)
    if format is not None:
        check_format(format)

    def deliver(result: "Result", gate: "Gate | None") -> int:
        chosen = format or suggested_format(result, output)
        judgement = gate.judge(data(result)) if gate else None
        text = write(result, chosen, judgement, verbose=verbose)
        if output:
            write_text(output, text)
        else:
            print_result(text)
        if output or chosen != "text" or not sys.stdout.isatty():  # else the report shows them
            for warning in result.warnings:
                say(f"warning: {warning}")
            for gap in result.run.missing:
                say(f"incomplete: {gap}")
        failed = bool(judgement.failing) if judgement else result.found
        return int(failed) if result.complete else 3

    return deliver


def strictly(
    deliver: Callable[["Result", "Gate | None"], int], result: "Result", gate: "Gate | None"
) -> int:
    """Deliver under `--strict`: annotation faults count, and a verdict has to cover something."""
    from kgfed.reports.baseline import Gate
    from kgfed.reports.coverage import strict_refusal

    if getattr(result, "annotation_faults", ()):
        gate = gate or Gate()
    status = deliver(result, gate and replace(gate, strict=True))
    coverage = getattr(result, "schema_coverage", None)
    if coverage and (reason := strict_refusal(coverage, result.run)):
        raise InputError(f"{reason} (refused by --strict)")
    return status
