"""Write the reference of commands and settings from the code. With --check, fail if the pages are out of date."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from contours.cli import app
from contours.cli.groups import GROUPS
from contours.commands.template import field_description
from contours.methods.satellites.ci.settings import CiStudy
from contours.methods.satellites.epfd.settings import EpfdStudy
from contours.methods.satellites.pfd.settings import PfdStudy
from contours.study.base import table_type
from contours.study.model import Study

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
MARK = "<!-- Written by .ci/reference.py. Change the code, and run that again. -->"
SIGNS = {"gt": "above", "ge": "at least", "lt": "under", "le": "at most"}
STUDIES = {"Zones, limits and sums": Study, "`epfd`": EpfdStudy, "`pfd`": PfdStudy, "`ci`": CiStudy}


def row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def flag_rows(command: Any) -> list[str]:
    def spelled(each: Any) -> str:
        is_option = each.param_type_name == "option"
        return f"{each.opts[0]} {each.metavar or ''}".strip() if is_option else each.metavar or each.name.upper()

    return [row(f"`{spelled(each)}`", getattr(each, "help", None) or "") for each in command.params]


def command_lines(words: str, command: Any, shared: list[str]) -> Iterator[str]:
    yield from ("", f"### `{words}`", "", " ".join((command.help or "").split()))
    rows = flag_rows(command)
    if set(shared) <= set(rows):
        rows = [each for each in rows if each not in shared]
        yield from ("", "It also takes [the flags that change a study](#flags-that-change-a-study).")
    if rows:
        yield from ("", "| Flag | Meaning |", "|---|---|", *rows)
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_lines(f"{words} {name}", inner, shared)


def commands_page() -> Iterator[str]:
    commands = typer.main.get_command(app).commands
    shared = [each for each in flag_rows(commands["build"]) if each in flag_rows(commands["batch"])]
    yield from ("# Commands", "", MARK, "", "[The command line](../command-line.md) tells how flags and files combine.")
    for title, names in GROUPS.items():
        yield from ("", f"## {title}")
        for name in filter(commands.__contains__, names):
            yield from command_lines(f"contour {name}", commands[name], shared)
    yield from ("", "## Flags that change a study", "", "| Flag | Meaning |", "|---|---|", *shared)


def table_lines(kind: type[BaseModel], prefix: str, seen: dict[type, str]) -> Iterator[str]:
    fields = {name: field for name, field in kind.model_fields.items() if name != "provenance"}
    inner = {name: table for name, field in fields.items() if (table := table_type(field.annotation))}
    if len(inner) < len(fields):
        yield from ("", "| Key | Default | Range | Meaning |", "|---|---|---|---|")
    for name, field in fields.items():
        if name not in inner:
            default = None if field.is_required() else to_jsonable_python(field.get_default(call_default_factory=True))
            shown = "required" if field.is_required() else "" if default in (None, []) else f"`{json.dumps(default)}`"
            bounds = [
                f"{word} {getattr(x, key):g}" for x in field.metadata for key, word in SIGNS.items() if hasattr(x, key)
            ]
            yield row(f"`{name}`", shown, ", ".join(bounds), field_description(field))
    for name, table in inner.items():
        is_list = isinstance(fields[name].default, tuple) or "tuple" in str(fields[name].annotation)
        heading = f"`[[{prefix}{name}]]`" if is_list else f"`[{prefix}{name}]`"
        about = fields[name].description or (table.__doc__ or "").split("\n\n")[0]
        yield from ("", f"### {heading}", *(("", " ".join(about.split())) if about else ()))
        if table in seen:
            yield from ("", f"Its keys are those of {seen[table]}.")
        else:
            seen[table] = heading
            yield from table_lines(table, f"{prefix}{name}.", seen)


def settings_page() -> Iterator[str]:
    yield from ("# Settings", "", MARK, "")
    yield "These are the keys of [a study file](../study-file.md). Where the default is blank, the key is optional,"
    yield "or the station and the method fill it in. `contour init` shows those values for one station."
    for title, kind in STUDIES.items():
        yield from ("", f"## {title}")
        yield from table_lines(kind, "", {kind: "a whole study"})


def main() -> None:
    for name, lines in {"commands.md": commands_page(), "settings.md": settings_page()}.items():
        page, text = FOLDER / name, "\n".join(lines) + "\n"
        if "--check" not in sys.argv:
            page.write_text(text, encoding="utf-8")
        elif page.read_text(encoding="utf-8") != text:
            sys.exit(f"{page.name} is out of date. Run: python .ci/reference.py")


if __name__ == "__main__":
    main()
