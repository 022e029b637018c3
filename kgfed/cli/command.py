"""Giving a command the options that all commands share."""

import inspect
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, update_wrapper
from typing import TYPE_CHECKING, Any

import typer

from kgfed.cli.console import narrating, say
from kgfed.cli.interrupts import expect_result, stopping
from kgfed.cli.output import delivery, gating, strictly
from kgfed.cli.paths import check_files
from kgfed.cli.project import Config, from_project
from kgfed.cli.sources import open_sources

if TYPE_CHECKING:
    from kgfed.sources import Result, Source


def command(
    function: Callable[..., "Result"], *, gated: bool = False, on_spark: bool = False
) -> Callable[..., None]:
    """Turn a function that returns a result into a command that writes it and exits.

    A parameter `open_graph: Opener` is replaced by those of `open_sources`. The parameters of
    `delivery` and `narrating` are added, except where the function has its own of that name: a
    command whose `output` is a file that it makes has its report go to stdout.

    :param gated: its findings can fail a build, so it takes the parameters of `gating`.
    :param on_spark: Spark can do its counting.
    """
    own = dict(inspect.signature(function).parameters)
    reads = own.pop("open_graph", None) is not None

    def parameters(group: Callable[..., object]) -> dict[str, inspect.Parameter]:
        return {n: p for n, p in inspect.signature(group).parameters.items() if n not in own}

    opening = parameters(open_sources) if reads else {}
    if not on_spark:
        opening = {name: p for name, p in opening.items() if name not in ("engine", "master")}
    judging = parameters(gating) if gated else {}
    timing = parameters(stopping) if reads else {}
    writing, telling = parameters(delivery), parameters(narrating)

    def run(context: typer.Context, config: Config = None, **given: Any) -> None:
        if config and context.default_map and not given["quiet"]:
            say(f"using {config}")
        if reads and not from_project(context, "sources"):
            # The project's schema, graphs and credentials belong to the project's sources.
            given |= {n: p.default for n, p in opening.items() if from_project(context, n)}

        def pick(names: dict[str, inspect.Parameter]) -> dict[str, Any]:
            return {name: given[name] for name in names}

        check_files(given | {"config": config})
        deliver, gate = delivery(**pick(writing)), gating(**pick(judging))
        with narrating(**pick(telling)), ExitStack() as stack, stopping(given.get("time_limit")):

            @cache
            def open_graph() -> "Source":
                graph = stack.enter_context(open_sources(**pick(opening)))
                expect_result()
                return graph

            result = function(**pick(own), **({"open_graph": open_graph} if reads else {}))
        strict = given.get("strict")
        raise typer.Exit(strictly(deliver, result, gate) if strict else deliver(result, gate))

    merged = own | opening | timing | writing | judging | telling | parameters(run)
    del merged["given"]
    update_wrapper(run, function)
    keyword = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in merged.values()]
    run.__signature__ = inspect.Signature(keyword)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in keyword}
    return run
