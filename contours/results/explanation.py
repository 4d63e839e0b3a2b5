"""`explain` for any method: a budget line by line, and a picture of the path."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from contours.core.display import Line, PathEnd, PathPicture
from contours.core.errors import InputError
from contours.engine.dish import Dish
from contours.outputs.folder import OutputFile, write_file
from contours.outputs.wording import allowed_powers, cures
from contours.results.findings import Findings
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

        if not self.charts:
            raise InputError("The station hears nothing of this site, so it has no path to draw.")
        return path_figure(self, self.path, axes)

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self, self.plot().axes[0] if self.charts else None)

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.figures import png_file
        from contours.results.notice import notice_file

        notice = notice_file(self) if self.summary.get("verdict") == "fail" else OutputFile(None)
        return (
            {"explain.csv": OutputFile(None)}
            | super()._files()
            | {"explain.png": png_file(self.plot()) if self.charts else OutputFile(None), "notice.html": notice}
        )


def path_lines(path: Paths, time_percent: float) -> list[Line]:
    return [Line(*line) for line in path.explained(time_percent)]


def verdict_lines(row: Mapping[str, Any]) -> list[Line]:
    """From a site's row of `check`."""
    margin = "" if row["margin_db"] is None else f"{row['margin_db']:.2f} dB: "
    lines = [Line("Margin", ". ".join(filter(None, (margin + row["verdict"], row.get("note")))))]
    if row.get("margin_alone_db") is not None:
        lines.insert(0, Line("Margin by itself", f"{row['margin_alone_db']:.2f} dB, before the licensed sites count"))
    lines += [Line(*line) for line in allowed_powers(row)]
    if row["verdict"] == "fail":
        lines.append(Line("To pass", ", or ".join(cures(row)) or "no change of its power, bearing or mast would do"))
    return lines


def path_picture(dish: Dish, radial: Radial, path: Paths, transmitter_height_m: float) -> PathPicture:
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
        dish.horizon.earth_radius_km,
        PathEnd(float(radial.height_m[0]) + dish.horizon.height_m, float(path.receiver_horizon_deg[0]), station_km),
        PathEnd(transmitter_m, float(path.transmitter_horizon_deg[0]), transmitter_km),
    )
