"""`contour register`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from contours.cli.lists import On, SiteColumns, Sites, SitesCrs
from contours.cli.options import AsJson, StudyFile, settings_command, stations_command
from contours.cli.quick_start import load_numba
from contours.cli.show import show

if TYPE_CHECKING:
    from contours.commands.register import Register
    from contours.results.findings import Findings
    from contours.study.model import Study

_FIRST_EXAMPLE = "Example: contour register init licences.sqlite --station Robledo"
app = typer.Typer(
    no_args_is_help=True, help="Keep the licences, decide rounds of applications, and look back.", epilog=_FIRST_EXAMPLE
)

File = Annotated[Path, Argument(metavar="FILE", help="The register, an SQLite file.")]
Date = Annotated[str | None, Option(metavar="YYYY-MM-DD", help="Default: today.")]
Until = Annotated[str | None, Option(metavar="YYYY-MM-DD", help="The last day of licences whose rows give none.")]
Author = Annotated[str | None, Option(metavar="NAME", help="Who decides. Default: your login name.")]
Reason = Annotated[str, Option(metavar="TEXT", help="Why, for the history.")]
Operator = Annotated[str | None, Option(metavar="NAME", help="The licence's operator.")]
Dem = Annotated[list[Path] | None, Option(metavar="PATH", help="The terrain, if it is not where the rules say.")]
Offline = Annotated[bool, Option("--offline", help="Download nothing.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Of a list that is not Unicode or cp1252.")]
Folder = Annotated[Path | None, Option(metavar="DIR", help="Folder to write.")]
Table = Annotated[Path | None, Option(metavar="FILE.csv", help="Write the whole table.")]


def _example(words: str) -> str:
    return f"Example: contour register {words}"


def _opened(file: Path, dem: list[Path] | None = None, offline: bool = False) -> "Register":
    load_numba()
    from contours.commands.register import Register

    return Register(file, dem=dem, offline=offline, progress=True)


def _reading(crs: str | None, column: list[str] | None, encoding: str | None) -> dict[str, Any]:
    from contours.inputs.site_columns import parse_column_flags

    return {"crs": crs, "columns": parse_column_flags(column, None) if column else None, "encoding": encoding}


def _written(found: "Findings", out: Path | None, register: Path) -> list[Path]:
    """A name with a suffix gets the one file of that kind, and any other is a folder."""
    from contours.core.errors import InputError
    from contours.outputs.csv_text import csv_file
    from contours.outputs.folder import write_file

    if out is None or not out.suffix or out.is_dir():
        return found.write(out) if out else []
    suffix = out.suffix.lower()
    files = {"table.csv": csv_file(next(iter(found.tables.values())))} if suffix == ".csv" else found._files()
    kinds = {Path(name).suffix: file.content for name, file in files.items() if file.content}
    if suffix not in kinds:
        raise InputError(f"{out} is no kind of file that this writes. Give a folder, or one of {', '.join(kinds)}.")
    return [write_file(out, kinds[suffix], [register])]


@app.command(epilog=_FIRST_EXAMPLE)
@stations_command
def init(study: "Study", file: File, author: Author = None, as_json: AsJson = False) -> None:
    """Start a register under these rules."""
    from dataclasses import replace

    from contours.commands.register import Register

    register = Register.create(file, study, author=author, progress=True)
    show(replace(register.overview(), warnings=register.station().warnings), [file], as_json)


@app.command("import", epilog=_example("import licences.sqlite --sites examples/licensed.csv --date 2027-01-04"))
def import_licences(
    file: File,
    sites: Sites = None,
    date: Date = None,
    until: Until = None,
    crs: SitesCrs = None,
    column: SiteColumns = None,
    encoding: Encoding = None,
    author: Author = None,
    dem: Dem = None,
    offline: Offline = False,
    out: Folder = None,
    as_json: AsJson = False,
) -> None:
    """Record licences that already exist, without judging them. The exit status is 2 if a row is bad."""
    own = {"date": date, "valid_until": until, "author": author, **_reading(crs, column, encoding)}
    found = _opened(file, dem, offline).import_licences(sites, **own)
    show(found, _written(found, out, file), as_json)
    if found.errors:
        raise typer.Exit(2)


@app.command(epilog=_example("apply licences.sqlite --sites examples/applications-february.csv --date 2027-02-01"))
def apply(
    file: File,
    sites: Sites = None,
    date: Date = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For the decisions and letters. Default: round-DATE.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the outcome, and record nothing.")] = False,
    grant_untested: Annotated[bool, Option("--grant-untested", help="Grant untested rows. It is recorded.")] = False,
    until: Until = None,
    crs: SitesCrs = None,
    column: SiteColumns = None,
    encoding: Encoding = None,
    author: Author = None,
    dem: Dem = None,
    offline: Offline = False,
    as_json: AsJson = False,
) -> None:
    """Decide a round of applications. The exit status is 2 if a row could not be decided."""
    from contours.core.errors import InputError
    from contours.outputs.folder import check_folder

    check_folder(out or Path())
    own = {"date": date, "valid_until": until, "author": author, **_reading(crs, column, encoding)}
    found = _opened(file, dem, offline).apply(sites, dry_run=dry_run, grant_untested=grant_untested, **own)
    try:
        written = found.write(out or f"round-{found.summary['date']}")
    except (OSError, InputError) as error:
        if dry_run:
            raise
        again = f"`contour register letters {file} --round {found.summary['event']} --out DIR`"
        raise InputError(
            f"The round was recorded, but its files were not written: {error} Get them with {again}."
        ) from None
    show(found, written, as_json)
    if found.errors:
        raise typer.Exit(2)


@app.command(epilog=_example("letters licences.sqlite --round 3 --out letters"))
def letters(
    file: File,
    number: Annotated[int, Option("--round", metavar="N", help="The number of its event, from the history.")],
    out: Annotated[Path, Option(metavar="DIR", help="Folder to write.")],
    as_json: AsJson = False,
) -> None:
    """Write the decisions and letters of a round again."""
    found = _opened(file).round(number)
    show(found, found.write(out), as_json)


@app.command(epilog=_example("revoke licences.sqlite --id B-1 --date 2027-06-15"))
def revoke(
    file: File,
    site_id: Annotated[str, Option("--id", metavar="ID", help="The licence's id.")],
    operator: Operator = None,
    date: Date = None,
    reason: Reason = "",
    author: Author = None,
    as_json: AsJson = False,
) -> None:
    """End a licence."""
    show(_opened(file).revoke(site_id, operator=operator, date=date, reason=reason, author=author), [], as_json)


@app.command(epilog=_example("rules licences.sqlite --add-station Cebreros --date 2027-10-01"))
@settings_command
def rules(
    settings: dict[str, Any],
    file: File,
    study_file: StudyFile = None,
    add_station: Annotated[
        list[str] | None, Option(metavar="NAME", help="A station's name or study file, to add. Repeatable.")
    ] = None,
    date: Date = None,
    reason: Reason = "",
    author: Author = None,
    out: Table = None,
    as_json: AsJson = False,
) -> None:
    """Change the rules or add a station, and list the licences that no longer fit."""
    given = {key: value for key, value in settings.items() if value is not None}
    own = {"add_stations": add_station or (), "date": date, "reason": reason, "author": author}
    found = _opened(file).change_rules(study_file, **own, **given)  # type: ignore[arg-type]
    show(found, _written(found, out, file), as_json)


@app.command("list", epilog=_example("list licences.sqlite --on 2027-04-01 --out april.csv"))
def list_licences(
    file: File,
    on: On = None,
    out: Annotated[
        Path | None, Option(metavar="PATH", help="A .csv list, a .gpkg, an .html map, or a folder for all three.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Give the licences that were in force on a day."""
    found = _opened(file).in_force(on)
    show(found, _written(found, out, file), as_json)


@app.command(epilog=_example("history licences.sqlite --id B-2"))
def history(
    file: File,
    site_id: Annotated[str | None, Option("--id", metavar="ID", help="Only this site.")] = None,
    operator: Operator = None,
    out: Table = None,
    as_json: AsJson = False,
) -> None:
    """Show who decided what, and why."""
    found = _opened(file).story(id=site_id, operator=operator)
    show(found, _written(found, out, file), as_json)


@app.command(epilog=_example("use licences.sqlite --on 2027-04-01"))
def use(
    file: File, on: On = None, out: Folder = None, dem: Dem = None, offline: Offline = False, as_json: AsJson = False
) -> None:
    """Show how much of each station's level is used, and by whom. --out adds a table and a plot over time."""
    found = _opened(file, dem, offline).use(on, over_time=out is not None)
    show(found, _written(found, out, file), as_json)


@app.command(epilog=_example("verify licences.sqlite"))
def verify(file: File, out: Table = None, dem: Dem = None, offline: Offline = False, as_json: AsJson = False) -> None:
    """Replay every decision. The exit status is 1 if any would now differ."""
    found = _opened(file, dem, offline).verify()
    show(found, _written(found, out, file), as_json)
    if found.summary["differences"]:
        raise typer.Exit(1)
