"""`explain` for any method: a budget line by line, and a picture of the path."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from contours.core.display import Line, PathEnd, PathPicture
from contours.outputs.folder import OutputFile, write_file
from contours.results.findings import Findings
from contours.results.run import Run
from propagation.interface import Paths
from propagation.profile import SEA, Radial

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LEAST_SHOWN_KM = 3.0
SHOWN_BEYOND = 1.5  # × the deciding distance


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Explanation(Findings):
    """Why a zone ends where it does, or why a site passes or fails. Its first chart is loss against distance."""

    path: PathPicture | None
    site_name: str = "The site"

    def notice(self, path: str | os.PathLike[str]) -> Path:
        """For a site that fails, write one printable HTML page with its path, budget and cures in plain words."""
        from contours.results.notice import notice_file

        return write_file(Path(path), notice_file(self).content or b"", self._inputs())

    def plot(self, axes: "tuple[Axes, Axes] | None" = None) -> "Figure":
        """The profile with both horizons, above the loss."""
        from contours.outputs.path_plot import path_figure

        return path_figure(self, self.path, axes)

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self, self.plot().axes[0])

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.figures import png_file
        from contours.results.notice import notice_file

        notice = notice_file(self) if self.summary.get("verdict") == "fail" else OutputFile(None)
        return super()._files() | {"explain.png": png_file(self.plot()), "notice.html": notice}


def path_lines(path: Paths, time_percent: float) -> list[Line]:
    return [Line(*line) for line in path.explained(time_percent)]


def remedy_line(row: dict[str, Any]) -> Line:
    """From the row of a site that fails."""
    ways = [f"cut the power by {row['pass_power_cut_db']:g} dB"]
    if row.get("pass_panel_turn_deg") is not None:
        ways.append(
            f"turn the panel {row['pass_panel_turn_deg']}° from the station, to {row['pass_panel_azimuth_deg']:g}°"
        )
    if row.get("pass_height_m") is not None:
        ways.append(f"lower it to {row['pass_height_m']:g} m")
    return Line("To pass", ", or ".join(ways))


def path_picture(run: Run, radial: Radial, path: Paths, transmitter_height_m: float) -> PathPicture:
    """Of a single path along a radial."""
    x_km, distance_km = np.arange(len(radial.height_m), dtype=float) * radial.step_km, float(path.distance_km[0])
    transmitter_m = float(radial.height_m[round(distance_km / radial.step_km)]) + transmitter_height_m
    transmitter_km, station_km = (float(each[0]) for each in path.horizon_distances_km)
    return PathPicture(
        x_km,
        radial.height_m,
        radial.cover_m,
        radial.zone == SEA,
        distance_km,
        run.horizon.earth_radius_km,
        PathEnd(float(radial.height_m[0]) + run.horizon.height_m, float(path.receiver_horizon_deg[0]), station_km),
        PathEnd(transmitter_m, float(path.transmitter_horizon_deg[0]), transmitter_km),
    )
