"""The project file, `kgfed.toml`: defaults for the sources and options of each command."""

import difflib
import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from kgfed.cli.options import File, option
from kgfed.disk import decoded
from kgfed.errors import InputError

NAME = "kgfed.toml"
FORMAT_VERSION = 1
#: The options whose values are paths, which the file gives from its own folder.
_PATHS = ("FILE", "DIR")
#: Those whose values are paths or names.
_NAMES = ("SOURCE", "NAME|FILE")


def _load(context: typer.Context, named: Path | None) -> Path | None:
    path = named or Path(NAME)
    if context.resilient_parsing or not (named or path.exists()):
        return None
    settings = _read(path)
    commands = dict(_commands(context.find_root().command))
    shared = {key: value for key, value in settings.items() if not isinstance(value, dict)}
    tables = dict(_tables(settings, commands))
    _check(path, "setting", shared, {key for c in commands.values() for key in _options(c)})
    _check(path, "command", tables, commands)
    for name, table in tables.items():
        _check(path, f"setting of {name}", table, _options(commands[name]))
    own = [
        table
        for name, table in tables.items()
        if commands[name].help == context.command.help  # `analyze` takes `[analyse]`
    ]
    chosen = shared | {key: value for table in own for key, value in table.items()}
    context.default_map = {
        option.name: _value(path, key, chosen[key], option)
        for key, option in _options(context.command).items()
        if key in chosen
    }
    return path


Config = Annotated[
    File,
    option(
        "FILE",
        f"A project file with sources and options. Default: {NAME}, if there is one.",
        callback=_load,
        is_eager=True,
    ),
]


def from_project(context: typer.Context, name: str) -> bool:
    """Whether the value of a parameter came from the project file."""
    source = context.get_parameter_source(name)
    return source is not None and source.name == "DEFAULT_MAP"


def _read(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        settings = tomllib.loads(decoded(raw))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error
    if (version := settings.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version!r}; kgfed reads {FORMAT_VERSION}")
    return settings


def _commands(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, command in getattr(group, "commands", {}).items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{prefix}{name}.")
        else:
            yield prefix + name, command


def _tables(
    settings: Mapping[str, Any], commands: Collection[str], prefix: str = ""
) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in settings.items():
        if isinstance(value, dict) and any(c.startswith(f"{prefix}{key}.") for c in commands):
            yield from _tables(value, commands, f"{prefix}{key}.")
        elif isinstance(value, dict) or prefix:
            yield prefix + key, value if isinstance(value, dict) else {}


def _options(command: Any) -> dict[str, Any]:
    """A command's parameters, by their long flag without its dashes."""
    return {
        max(option.opts, key=len).lstrip("-"): option
        for option in command.params
        if option.name != "config"
    }


def _check(path: Path, what: str, keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            close = difflib.get_close_matches(key, known, 1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise InputError(f"{path}: unknown {what}: {key!r}{hint}")


def _value(path: Path, key: str, value: object, option: Any) -> object:
    """A setting as the command line would have given it."""
    many = option.multiple or option.nargs == -1
    values = value if isinstance(value, list) and many else [value]
    if any(isinstance(one, list | dict) for one in values):
        raise InputError(f"{path}: {key} takes {'a flat list' if many else 'one value'}")
    texts = [str(one) for one in values]
    if (sort := (option.metavar or "").rstrip(".")) in _PATHS + _NAMES:
        texts = [_located(text, path.parent, or_name=sort in _NAMES) for text in texts]
    elif sort == "URL=FILE":
        pairs = (text.rpartition("=") for text in texts)
        texts = [
            url + mark + _located(file, path.parent, or_name=False) for url, mark, file in pairs
        ]
    return texts if many else texts[0]


def _located(text: str, folder: Path, *, or_name: bool) -> str:
    """A path from the project's folder. URLs, `-` and bare names stay as they are."""
    path = folder / os.path.expanduser(text)  # noqa: PTH111 - Path.expanduser can raise
    named = or_name and text.replace("-", "").isalnum() and not path.exists()
    return text if text == "-" or "://" in text or named else str(path)
