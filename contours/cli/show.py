"""Print findings: figures on stdout, warnings on stderr."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from contours.results.findings import Findings


def printable(text: str) -> str:
    """Users' text without the control characters that would steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def show_lines(title: str, lines: Sequence[tuple[str, str]]) -> None:
    typer.secho(printable(title), bold=True)
    width = max((len(label) for label, _ in lines), default=0) + 4
    columns = max(shutil.get_terminal_size().columns, width + 30) if sys.stdout.isatty() else sys.maxsize
    for label, text in lines:
        start = f"  {printable(label)}".ljust(width)
        typer.echo(textwrap.fill(printable(text) or "-", columns, initial_indent=start, subsequent_indent=" " * width))


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(typer.style("Warning: ", fg="yellow", bold=True) + printable(warning), err=True)


def show_report(report: dict[str, Any], lines: list[str], as_json: bool) -> None:
    typer.echo(json.dumps(report, indent=2) if as_json else "\n".join(lines))


def show(findings: "Findings", written: Sequence[Path], as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(findings.to_dict() | {"files": [str(path) for path in written]}, allow_nan=False))
    else:
        title = f"{findings.title} ({findings._provisional_note})" if findings.provisional else findings.title
        files = [("Files", ", ".join(map(str, written)))] if written else []
        show_lines(title, [*findings.lines, *files])
    show_warnings(findings.warnings)
