"""HTML from the templates, in which every value is escaped unless it is marked."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from contours.core.version import FILE_MARK, __version__


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals |= {"FILE_MARK": FILE_MARK, "VERSION": __version__}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def asset(name: str) -> str:
    """A style sheet or script of ours, to be put inline."""
    return (Path(__file__).with_name("templates") / name).read_text(encoding="utf-8")
