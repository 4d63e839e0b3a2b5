"""`explain` for any method: a budget line by line, and a picture of the path."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from contours.errors import InputError
from contours.findings import Findings, Line
from contours.inputs.coordinates import parse_latitude, parse_longitude
from contours.inputs.sites import Site as PlannedSite
from contours.inputs.sites import SiteList, SiteSource
from contours.outputs.folder import OutputFile
from contours.screening import Candidates, read_list
from contours.site import Site
from propagation.profile import Radial

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LEAST_SHOWN_KM = 3.0
SHOWN_BEYOND = 1.5  # × the deciding distance


class PathPicture(NamedTuple):
    """A radial with one transmitter on it. `details` are that path's, by the model's symbols."""

    radial: Radial
    details: dict[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Explanation(Findings):
    """Why a zone ends where it does, or why a site passes or fails. Its first chart is loss against distance."""

    path: PathPicture | None

    def plot(self, axes: "tuple[Axes, Axes] | None" = None) -> "Figure":
        """The profile with both horizons, above the loss."""
        from contours.outputs.path_plot import path_figure

        return path_figure(self, axes)

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self, self.plot().axes[0])

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.figures import png_file

        return super()._files() | {"explain.png": png_file(self.plot())}


def path_lines(found: dict[str, Any]) -> list[Line]:
    """The mechanisms of one path, from its details."""
    clutter = [Line("Clutter, P.2108", f"{found['clutter_db']:.2f} dB")] if "clutter_db" in found else []
    return [
        Line("Path", f"{found['dtot']:.3f} km, {found['path'].lower()}, {found['omega']:.0%} over sea"),
        Line("Line of sight, P.452 §4.1", f"Lb0p = {found['Lb0p']:.2f} dB"),
        Line("Diffraction, §4.2", f"Lb0p + Ldp = {found['Lb0p'] + found['Ldp']:.2f} dB"),
        Line("Troposcatter, §4.3", f"Lbs = {found['Lbs']:.2f} dB"),
        Line("Ducting, §4.4", f"Lba = {found['Lba']:.2f} dB"),
        *clutter,
        Line("Loss, §4.5", f"Lb = {found['Lb']:.2f} dB, by {found['mechanism']}"),
    ]


def at_position(site: Site, latitude: float | str, longitude: float | str) -> Candidates:
    """The study's own transmitter, put at a position."""
    planned = PlannedSite(1, "", parse_latitude(latitude), parse_longitude(longitude))
    return Candidates(site, SiteList(Path(), [], [[]], [planned], ()))


def at_row(site: Site, source: SiteSource, row: int, crs: str | None) -> Candidates:
    """One row of a list, by its `file_row` in sites.csv."""
    whole = read_list(site, source, crs)
    numbers = [planned.row_number for planned in whole.sites]
    if row not in numbers:
        raise InputError(
            f"{whole.path} has no site in row {row}. Rows are counted as in the file, and its sites are in rows "
            f"{numbers[0]} to {numbers[-1]}."
        )
    index = numbers.index(row)
    return Candidates(site, replace(whole, rows=[whole.rows[index]], sites=[whole.sites[index]]))
