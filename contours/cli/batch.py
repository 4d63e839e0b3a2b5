"""`contour batch`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from contours.cli.lists import Licensed, Sites, SitesCrs
from contours.cli.options import AsJson, settings_command
from contours.cli.show import show
from contours.core.errors import InputError

EXAMPLE = "Example: contour batch --station Robledo --station Cebreros --vary power=48,58 --out zones"


@settings_command
def batch(
    settings: dict[str, Any],
    study_files: Annotated[list[Path] | None, Argument(metavar="[STUDY.toml]...", help="Study files.")] = None,
    station: Annotated[list[str] | None, Option(metavar="NAME", help="A station to study. Repeatable.")] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=A,B",
            help="Values to try: of power (e.i.r.p., dBm), height (the station's), frequency, criterion (dBW) or any "
            "key of a study file. Repeatable; every combination is run.",
        ),
    ] = None,
    command: Annotated[
        str | None,
        Option(metavar="NAME", help="build, check, limits or aggregate. Default: build, or with --sites, check."),
    ] = None,
    sites: Sites = None,
    licensed: Licensed = None,
    crs: SitesCrs = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Folder for all the results.")] = Path("batch"),
    as_json: AsJson = False,
) -> None:
    """Run many studies into one folder, with a summary. A rerun skips what is done and unchanged."""
    from contours.batch.run import run_batch
    from contours.study.files import parse_lists

    sources: list[Any] = [*(study_files or ()), *(station or ())] or [None] * (settings["latitude"] is not None)
    if len(lists := parse_lists(vary or ())) < len(vary or ()):
        raise InputError("--vary names a setting twice. Give all its values in one list, such as power=48,58.")
    settings |= {"lists.sites": sites or None, "lists.licensed": licensed or None, "lists.crs": crs}
    chosen: Any = command or ("check" if sites else "build")
    found = run_batch(sources, out=out, vary=lists, scheduler=scheduler, command=chosen, **settings)
    show(found, [out / name for name in ("summary.csv", "zones.gpkg") if (out / name).exists()], as_json)
    if found.errors:
        raise typer.Exit(2 if found.only_bad_input else 1)
