"""The flags for lists of sites."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from contours.study.model import Study

Sites = Annotated[
    list[Path] | None, Option(metavar="FILE", help="Planned sites: CSV, XLSX, KML or a GIS layer. Repeatable.")
]
Licensed = Annotated[
    list[Path] | None, Option(metavar="FILE", help="Sites that are already there, or a register. Repeatable.")
]
On = Annotated[str | None, Option(metavar="YYYY-MM-DD", help="The day to look at in a register. Default: today.")]
SitesCrs = Annotated[str | None, Option(metavar="CRS", help="Grid of the sites' positions, such as EPSG:25830.")]
SiteColumns = Annotated[
    list[str] | None,
    Option(metavar="MEANING=HEADING", help="Say what a column of the sites holds, such as eirp_dbw=Power. Repeatable."),
]


def with_columns(study: "Study", flags: list[str] | None, on: str | None = None) -> "Study":
    from contours.inputs.site_columns import parse_column_flags

    study = study.create(study, **{"lists.on": on}) if on else study
    return study.create(study, columns=parse_column_flags(flags, study.columns)) if flags else study
