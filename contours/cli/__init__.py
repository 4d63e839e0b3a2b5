"""The `contour` command. It only parses and prints, and imports what a command needs when that command runs."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from contours.cli import (
    batch,
    climate,
    compare,
    demo,
    export,
    init,
    limits,
    loss,
    presets,
    register,
    report,
    satellites,
    screening,
    sensitivity,
    serve,
    stations,
    studies,
    terrain,
)
from contours.cli.groups import Commands
from contours.cli.quick_start import start_and_stop_quickly
from contours.cli.show import show_warnings
from contours.core.errors import BAD_INPUT
from contours.core.version import __version__
from contours.outputs.folder import KeptFileWarning
from data_fetch.errors import CacheError

app = typer.Typer(
    name="contour",
    cls=Commands,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Example: contour build --station Robledo",
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"contour {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Protection zones, power limits and licence checks round earth stations and radio telescopes."""


studies.register(app)
screening.register(app)
app.command(epilog=limits.EXAMPLE)(limits.limits)
app.command(epilog=sensitivity.EXAMPLE)(sensitivity.sensitivity)
app.command(epilog=batch.EXAMPLE)(batch.batch)
app.command(epilog=demo.EXAMPLE)(demo.demo)
app.command(epilog=init.EXAMPLE)(init.init)
app.command(epilog=export.EXAMPLE)(export.export)
app.command(epilog=report.EXAMPLE)(report.report)
app.command(epilog=compare.EXAMPLE)(compare.compare)
satellites.register(app)
app.command(epilog=loss.EXAMPLE)(loss.loss)
app.command(epilog="Example: contour stations spain")(stations.stations)
app.command(epilog=presets.EXAMPLE)(presets.presets)
app.command(epilog=serve.EXAMPLE)(serve.serve)
app.add_typer(register.app, name="register")
app.add_typer(terrain.app, name="terrain")
app.add_typer(climate.app, name="climate")


def _fail(status: int, message: str) -> None:
    typer.echo(f"Error: {message}", err=True)
    sys.exit(status)


@contextmanager
def _telling_of_kept_files() -> Iterator[None]:
    with warnings.catch_warnings(action="always", category=KeptFileWarning):
        warnings.filterwarnings(
            "ignore", module="openpyxl|pyogrio|rasterio|distributed|terrain|data_fetch"
        )  # we say it better
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if category is KeptFileWarning:
                show_warnings([str(message)])
            else:
                usual(message, category, *where, **more)

        warnings.showwarning = show
        yield


def main() -> None:
    """Exit status: 0 done, 2 bad input, 1 any other failure. CONTOUR_DEBUG=1 shows the traceback of a failure."""
    start_and_stop_quickly()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console cannot show ° or Δ
    try:
        with _telling_of_kept_files():
            app(prog_name="contour")
    except BAD_INPUT as error:
        _fail(2, str(error))
    except Exception as error:
        if os.environ.get("CONTOUR_DEBUG"):
            raise
        if isinstance(error, CacheError):
            _fail(1, str(error))
        if isinstance(error, OSError):
            _fail(1, f"{error}. Check the disk's free space and permissions. Earlier results are unchanged.")
        if isinstance(error, MemoryError):
            _fail(1, "There is not enough memory. Use fewer radials, a shorter range or fewer trials.")
        _fail(1, f"contour failed unexpectedly ({type(error).__name__}: {error}). CONTOUR_DEBUG=1 shows where.")
