"""`contour loss`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from contours.cli.options import AsJson, Cover, ModelOption, model_key, number
from contours.cli.show import show, show_warnings
from contours.core.errors import InputError

if TYPE_CHECKING:
    from contours.results.findings import Findings

EXAMPLE = (
    "Example: contour loss --profile examples/ridge-profile.csv --frequency 26 --time-percent 1 --tx-height 6 "
    "--rx-height 20 --tx-lat 40.4 --tx-lon -4.2"
)
_CLUTTER_HELP = "For p452-17 and -16: a category such as urban, or ha:dk such as 20:0.02."


def _clutter(flag: str, text: str | None) -> str | dict[str, float | None] | None:
    height, colon, distance = (text or "").partition(":")
    return {"height_m": number(flag, height), "distance_km": number(flag, distance)} if colon else text


def _reading(text: str) -> tuple[str, float | None]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--reading {text} has no value. Write it as NAME=VALUE, such as rho=5.")
    return name.strip(), number(f"--reading {name}", value)


def _table(found: "Findings", out: Path | None, as_json: bool) -> None:
    """Measured losses have a plot and a report too, and so a folder."""
    from contours.outputs.csv_text import csv_file
    from contours.outputs.folder import write_file

    content, is_measured = csv_file(found.tables["cases"]).content or b"", "measured" in found.summary
    is_file = out is not None and (not is_measured or (bool(out.suffix) and not out.is_dir()))
    written = [write_file(out, content, found._inputs())] if out and is_file else []
    if is_measured:
        written = [*found.write(out.with_name(f"{out.stem}_measured") if out and is_file else out), *written]
    if written or as_json:
        show(found, written, as_json)
    else:
        typer.echo(content.decode().rstrip())
        show_warnings(found.warnings)


def loss(
    cases: Annotated[Path | None, Option(metavar="FILE", help="A table with one path a row.")] = None,
    profiles: Annotated[Path | None, Option(metavar="DIR", help="Where its profiles are. Default: beside it.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="CSV to write; for measured losses, or a folder.")] = None,
    cover: Cover = None,
    profile: Annotated[Path | None, Option(metavar="FILE", help="One path's profile, from the transmitter.")] = None,
    model: ModelOption = None,
    frequency: Annotated[str | None, Option(metavar="GHZ", help="0.1 to 50; P.2001 from 0.03.")] = None,
    time_percent: Annotated[str | None, Option(metavar="PERCENT", help="0.001 to 50; P.2001 0 to 100.")] = None,
    tx_height: Annotated[str | None, Option(metavar="M", help="Transmitter, above the ground.")] = None,
    rx_height: Annotated[str | None, Option(metavar="M", help="Receiver, above the ground.")] = None,
    tx_lat: Annotated[str | None, Option(metavar="DEG", help="Transmitter's latitude.")] = None,
    tx_lon: Annotated[str | None, Option(metavar="DEG", help="Transmitter's longitude.")] = None,
    rx_lat: Annotated[str | None, Option(metavar="DEG", help="Receiver's latitude; optional with --profile.")] = None,
    rx_lon: Annotated[str | None, Option(metavar="DEG", help="Receiver's longitude.")] = None,
    tx_gain: Annotated[str | None, Option(metavar="DBI", help="Gain to the horizon, for troposcatter.")] = None,
    rx_gain: Annotated[str | None, Option(metavar="DBI", help="Gain to the horizon, for troposcatter.")] = None,
    polarization: Annotated[str | None, Option(metavar="vertical|horizontal", help="Default: vertical.")] = None,
    pressure: Annotated[str | None, Option(metavar="HPA", help="Dry air pressure.")] = None,
    temperature: Annotated[str | None, Option(metavar="CELSIUS", help="Air temperature.")] = None,
    delta_n: Annotated[str | None, Option(metavar="N", help="ΔN at the path's centre.")] = None,
    n0: Annotated[str | None, Option(metavar="N", help="N0 at the path's centre.")] = None,
    tx_clutter: Annotated[str | None, Option(metavar="KIND|M:KM", help=_CLUTTER_HELP)] = None,
    rx_clutter: Annotated[str | None, Option(metavar="KIND|M:KM", help="The same at the receiver.")] = None,
    reading: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="For p2001, in place of a map: rho=5. Repeatable.")
    ] = None,
    dem: Annotated[list[Path] | None, Option(metavar="PATH", help="Terrain, when there is no --profile.")] = None,
    offline: Annotated[bool, Option("--offline", help="Download nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Compute the loss for a table of paths or for one path."""
    needed = {"--frequency": frequency, "--time-percent": time_percent, "--tx-height": tx_height}
    needed |= {"--rx-height": rx_height, "--tx-lat": tx_lat, "--tx-lon": tx_lon}
    if cases:
        optional = (profile, rx_lat, rx_lon, tx_gain, rx_gain, polarization, pressure, temperature, delta_n, n0, dem)
        if any((*needed.values(), *optional, tx_clutter, rx_clutter, reading)):
            raise InputError("With --cases, every input comes from the table. Leave out the flags for one path.")
        from contours.commands.path_loss.cases import loss_for_cases

        found = loss_for_cases(cases, profiles or cases.parent, model_key(model), number("--cover", cover))
        return _table(found, out, as_json)
    if cover or profiles:
        raise InputError("--cover and --profiles are for a table of paths. Give --cases FILE, or leave them out.")
    if missing := [flag for flag, value in needed.items() if value is None]:
        raise InputError(f"One path needs {', '.join(missing)}. For a table of paths, give --cases FILE.")

    from contours.commands.path_loss.single import path_loss
    from contours.outputs.csv_text import csv_file
    from contours.outputs.folder import write_file

    found = path_loss(
        profile,
        dem=dem or (),
        offline=offline,
        frequency_ghz=number("--frequency", frequency),
        time_percent=number("--time-percent", time_percent),
        transmitter_height_m=number("--tx-height", tx_height),
        receiver_height_m=number("--rx-height", rx_height),
        transmitter_latitude=tx_lat,
        transmitter_longitude=tx_lon,
        receiver_latitude=rx_lat,
        receiver_longitude=rx_lon,
        transmitter_gain_dbi=number("--tx-gain", tx_gain),
        receiver_gain_dbi=number("--rx-gain", rx_gain),
        polarization=polarization,
        pressure_hpa=number("--pressure", pressure),
        temperature_c=number("--temperature", temperature),
        delta_n=number("--delta-n", delta_n),
        n0=number("--n0", n0),
        model=model_key(model),
        transmitter_clutter=_clutter("--tx-clutter", tx_clutter),
        receiver_clutter=_clutter("--rx-clutter", rx_clutter),
        readings=dict(map(_reading, reading)) if reading else None,
    )
    content = csv_file(found.tables["loss"]).content or b""
    show(found, [write_file(out, content, [profile] if profile else [])] if out else [], as_json)
    return None
