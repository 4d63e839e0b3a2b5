"""`contour sensitivity`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from contours.cli.options import AsJson, OutFolder, model_key, study_command
from contours.cli.show import show
from contours.core.errors import InputError

if TYPE_CHECKING:
    from contours.study.model import Study

EXAMPLE = "Example: contour sensitivity --station Robledo --azimuth-step 30 --range power=-6,6 --only station_height"


def _ranges(flags: list[str]) -> dict[str, list[Any]]:
    from contours.inputs.numbers import plain_signs
    from contours.study.files import parse_assignments

    ranges: dict[str, list[Any]] = {}
    for flag in flags:
        name, _, text = (part.strip() for part in plain_signs(flag).partition("="))
        values = [value.strip() for value in text.split(",")]
        if not (name and all(values)) or name in ranges:
            raise InputError(f"--range {flag!r:.60} is not clear. Give each input once, like power=-6,6.")
        values = [str(model_key(value)) for value in values] if name == "model" else values
        ranges[name] = [parse_assignments([f"value={value}"])["value"] for value in values]
    return ranges


@study_command
def sensitivity(
    study: "Study",
    by: Annotated[
        str | None, Option(metavar="area|reach|margin", help="What to rank by. Default: the area, or a site's margin.")
    ] = None,
    ranges: Annotated[
        list[str] | None,
        Option("--range", metavar="INPUT=A,B", help="The values to try, such as power=-6,6, or any key's. Repeatable."),
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="INPUT", help="Vary only this, and what has a --range. Repeatable.")
    ] = None,
    site_lat: Annotated[str | None, Option(metavar="DEG", help="Rank by the margin of a transmitter here.")] = None,
    site_lon: Annotated[str | None, Option(metavar="DEG", help="Its longitude.")] = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Rank the uncertain inputs by their effect on the zone or on one site, in a table and a tornado plot."""
    from contours.commands import sensitivities

    names = [name.strip() for flag in only or () for name in flag.split(",")]
    found = sensitivities.sensitivity(
        study, by=by, ranges=_ranges(ranges or []), only=names, site_latitude=site_lat, site_longitude=site_lon
    )
    show(found, found.write(out), as_json)
