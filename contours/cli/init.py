"""`contour init`."""

import os
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from contours.cli.options import AgainstOption, FrequencyOption, MethodOption, ProtectOption, frequency_settings
from contours.cli.show import printable
from contours.core.errors import InputError
from contours.outputs.folder import write_file

EXAMPLE = "Example: contour init cebreros.toml --station Cebreros"


def init(
    path: Annotated[Path, Argument(metavar="[STUDY.toml]", help="The file to write.")] = Path("study.toml"),
    station: Annotated[str, Option(metavar="NAME", help="A name from `contour stations`.")] = "Robledo",
    method: MethodOption = None,
    protect: ProtectOption = None,
    against: AgainstOption = None,
    frequencies: FrequencyOption = None,
) -> None:
    """Write a study file that lists and explains every setting."""
    from contours.commands.template import study_template

    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and is left as it is. Give another name: contour init NAME.toml.")
    if path.suffix.lower() != ".toml":
        raise InputError(f"A study's name ends in .toml, unlike {path}. For a station, write --station {path}.")
    settings = {"protect": protect, "against": against or None, **frequency_settings(frequencies)}
    write_file(path, study_template(station, method and method.lower(), **settings).encode())
    typer.echo(printable(f"Wrote {path}. Edit it, then run: contour build {path}"))
