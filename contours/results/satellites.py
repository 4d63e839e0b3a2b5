"""The results of the satellite methods."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from contours.core.errors import InputError
from contours.methods.satellites.ci.settings import CiStudy
from contours.methods.satellites.epfd.settings import EpfdStudy
from contours.methods.satellites.pfd.settings import PfdStudy
from contours.methods.satellites.studies import SatelliteWorkings
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import geojson_bytes
from contours.results.findings import Colours, Files, Findings, Kind
from contours.study.provenance import Traced

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STUDY_TYPES: Mapping[str, type[Traced]] = {"epfd": EpfdStudy, "pfd": PfdStudy, "ci": CiStudy}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EpfdFindings(Findings):
    """The tables are `epfd_loss`, `epfd_sky` and `epfd_horizon`."""

    def plot_sky(self, ax: "Axes | None" = None) -> "Axes":
        """Data loss in each cell of the sky: polar, unless the axis given is not."""
        from contours.outputs.sky_map import draw_sky

        title = f"Data loss over the sky at {self.summary['station']}"
        cells, horizon = self.tables["epfd_sky"], self.tables["epfd_horizon"]
        return draw_sky(cells, horizon, title, self.summary["sky_caption"], ax, provisional=self.provisional)


def _verdict(found: Findings) -> list[str]:
    return [f"{line.label}: {line.text}." for line in found.lines if line.label == "Verdict"]


def _loss_curve(found: Findings, ax: "Axes | None") -> "Axes":
    """Data loss against the pfd of each satellite."""
    from contours.outputs.loss_curve import draw_loss_curve

    curve, max_pfd_dbw_m2 = found.tables["epfd_loss"], found.summary["max_pfd_dbw_m2"]
    return draw_loss_curve(found.charts[0], curve, max_pfd_dbw_m2, ax, provisional=found.provisional)


def _epfd_files(found: EpfdFindings) -> Files:
    from contours.outputs.figures import png_file

    sky: Any = found.plot_sky().figure
    return {"epfd_loss.png": found._plot_file(), "epfd_sky.png": png_file(sky), **found._study_file()}


def _spectrum(found: Findings, ax: "Axes | None") -> "Axes":
    """The spectral pfd across the band at the nearest telescope, and the levels of RA.769."""
    from contours.outputs.figures import draw_chart

    if not found.charts:
        raise InputError("No telescope sees the satellite, so there is nothing to plot.")
    return draw_chart(found.charts[0], ax)


def _pfd_files(found: Findings) -> Files:
    return {"pfd.png": found._plot_file() if found.charts else OutputFile(None), **found._study_file()}


def _margin_map(found: Findings, ax: "Axes | None") -> "Axes":
    """The margin over the service area, with the test points."""
    from contours.outputs.margin_map import draw_margin

    if not found.summary["mapped_case"]:
        raise InputError("No carrier interferes with another, so there is no margin to map.")
    row = found.summary["cases"][found.summary["mapped_case"] - 1]
    title = f"Case {row['case']}, {row['direction']}: margin {row['margin_db']:+.1f} dB"
    captions = [title, f"Wanted: {row['wanted']}", f"From: {row['interfering']}"]
    return draw_margin(found._drawn_features(), found._overlay(), captions, ax)


def _ci_files(found: Findings) -> Files:
    is_mapped = bool(found.summary["mapped_case"])
    return {
        "ci_test_points.geojson": OutputFile(geojson_bytes(found.features, {})),
        "ci_map.html": found._map_file() if is_mapped else OutputFile(None),
        "ci_map.png": found._plot_file() if is_mapped else OutputFile(None),
        **found._study_file(),
    }


EPFD = Kind("epfd", _epfd_files, _verdict, _loss_curve, rerun="contour epfd epfd_study.toml")
PFD = Kind("pfd", _pfd_files, _verdict, _spectrum, rerun="contour pfd pfd_study.toml")
CI = Kind("ci", _ci_files, _verdict, _margin_map, rerun="contour ci ci_study.toml")


def _findings(found: SatelliteWorkings, kind: Kind, made: type[Findings] = Findings) -> Any:
    return made(
        kind=kind,
        study=found.study,
        title=found.title,
        summary=found.summary,
        lines=found.lines,
        warnings=found.warnings,
        provisional=found.provisional,
        tables=found.tables,
        charts=found.charts,
        features=found.features,
        grid=found.grid,
    )


def epfd_findings(found: SatelliteWorkings) -> EpfdFindings:
    return _findings(found, EPFD, EpfdFindings)


def pfd_findings(found: SatelliteWorkings) -> Findings:
    return _findings(found, PFD)


def ci_findings(found: SatelliteWorkings) -> Findings:
    """Its features are the test points of every case, and its map and its grid those of one."""
    from contours.outputs.coast import coast_round

    findings = replace(_findings(found, CI), _mapped=found.mapped)
    if found.grid is None:
        return findings
    # Each side of zero has its own scale, so that a small shortfall shows beside a large margin.
    low_db, high_db = (4 * max(1, math.ceil(np.nanmax(side * found.grid.values) / 4)) for side in (-1, 1))
    colours = Colours(f"C/I margin of case {found.summary['mapped_case']} (dB)", -low_db, high_db, True)
    return replace(findings, _mapped=(*found.mapped, *coast_round(found.grid.bounds)), _colours=colours)
