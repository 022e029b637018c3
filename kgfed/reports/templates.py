"""The report templates in `templates/`. Whatever they are given stays text."""

from functools import cache

import jinja2
from markupsafe import Markup

from kgfed.disk import resource
from kgfed.printable import printable


def template(name: str) -> jinja2.Template:
    return _environment().get_template(f"{name}.j2")


def _finalize(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.1f}".removesuffix(".0")
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(printable, value.split("\n")))
    return value


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource("templates")),
        autoescape=True,
        finalize=_finalize,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
