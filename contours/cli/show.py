"""Print findings: the answer, then what must be acted on, which goes to stderr, then where the files are."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from contours.core.caution import BACKGROUND, Caution

if TYPE_CHECKING:
    from contours.results.findings import Findings


is_verbose = ContextVar("is_verbose", default=False)
_MOST_FILES, _MOST_OF_A_CODE = 12, 3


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


def _pressing(warnings: Sequence[Caution]) -> list[Caution]:
    """Of the rows that could not be judged, a few stand for the rest. Their table has every reason."""
    bad_rows = [each for each in warnings if each.code == "bad_row"]
    return [each for each in warnings if each.code not in BACKGROUND and each not in bad_rows[_MOST_OF_A_CODE:]]


def _files_text(written: Sequence[Path]) -> str:
    if len(written) == 1 or is_verbose.get():
        return f"Files: {', '.join(map(str, written))}"
    names = [path.name for path in written if not path.name.endswith("_record.json")]
    from contours.core.tables import listed  # late, since `--help` needs no NumPy

    return f"Files in {written[0].parent}: {listed(names, _MOST_FILES)}"


def show(findings: "Findings", written: Sequence[Path], as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(findings.to_dict() | {"files": [str(path) for path in written]}, allow_nan=False))
        show_warnings(findings.warnings)
        return
    lines, warnings = list(findings.lines), list(findings.warnings)
    if not is_verbose.get():
        lines, warnings = findings._headlines, _pressing(warnings)
    show_lines(f"{findings.title} ({findings._provisional_note})" if findings.provisional else findings.title, lines)
    show_warnings(warnings)
    if written:
        typer.echo(printable(_files_text(written)))
    if unshown := len(findings.warnings) - len(warnings):
        typer.echo(f"--verbose shows the inputs, and {unshown} more note{'s' * (unshown > 1)}.")
    elif len(lines) < len(findings.lines):
        typer.echo("--verbose shows the inputs.")
