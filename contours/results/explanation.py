"""The results of `explain` and `verify`, from the workings of any method."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from contours.core.display import Chart, Line, PathPicture, Series
from contours.core.errors import InputError
from contours.core.tables import Columns, rounded
from contours.engine.options import GuardBands
from contours.methods.account import Workings
from contours.outputs.folder import OutputFile, write_file
from contours.outputs.wording import allowed_powers, cures
from contours.results.findings import Files, Findings, Kind
from contours.results.record import dish_record
from contours.results.site_rows import shown_margins_db

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GUARD_BAND = "guard_band"
EXPLANATION, VERIFICATION = Kind("explain"), Kind("verify")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Explanation(Findings):
    """Why a zone ends where it does, or why a site passes or fails. Its first chart is loss against distance."""

    path: PathPicture | None
    kind: Kind = EXPLANATION
    site_name: str = "The site"

    def notice(self, path: str | os.PathLike[str]) -> Path:
        """For a site that fails, write one printable HTML page with its path, budget and cures in plain words."""
        return write_file(Path(path), self._notice_file().content or b"", self._inputs())

    def plot(self, axes: "tuple[Axes, Axes] | None" = None) -> "Figure":  # type: ignore[override]
        """The profile with both horizons, above the loss. With no `axes`, any plot of guard bands comes below."""
        from contours.outputs.path_plot import path_figure

        if not self.charts:
            raise InputError("The station hears nothing of this site, so it has no path to draw.")
        return path_figure(self, self.path, axes, self.charts[-1] if _GUARD_BAND in self.tables else None)

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self, self.plot().axes[0] if self.charts else None)

    def _notice_file(self) -> OutputFile:
        from contours.results.notice import notice_file

        return notice_file(self, self.site_name, self.path)

    def _files(self) -> Files:
        from contours.outputs.figures import png_file

        own = {
            "explain.csv": OutputFile(None),
            f"{_GUARD_BAND}.csv": OutputFile(None),
            "explain.png": png_file(self.plot()) if self.charts else OutputFile(None),
            "notice.html": self._notice_file() if self.summary.get("verdict") == "fail" else OutputFile(None),
        }
        return own | super()._files()


def _verdict_lines(row: Mapping[str, Any]) -> list[Line]:
    """From a site's row of `check`."""
    margin = "" if row["margin_db"] is None else f"{row['margin_db']:.2f} dB: "
    lines = [Line("Margin", ". ".join(filter(None, (margin + row["verdict"], row.get("note")))))]
    if row.get("margin_alone_db") is not None:
        lines.insert(0, Line("Margin by itself", f"{row['margin_alone_db']:.2f} dB, before the licensed sites count"))
    lines += [Line(*line) for line in allowed_powers(row)]
    if row["verdict"] == "fail":
        lines.append(
            Line("To pass", ", or ".join(cures(row)) or "no change of its power, bearing, mast or channel would do")
        )
    return lines


def _guard_band_parts(guards: GuardBands, margin_db: float | None) -> tuple[Columns, Chart]:
    table = {
        "guard_band_mhz": rounded(guards.guard_mhz, 6),
        "frequency_ghz": rounded(guards.frequency_ghz, 9),
        "margin_db": rounded(shown_margins_db(guards.margin_db), 3),
    }
    series = [Series("Margin", table["guard_band_mhz"], table["margin_db"])]
    if margin_db is not None and guards.own_mhz >= 0:
        series.append(Series("This site", [round(guards.own_mhz, 6)], [margin_db]))
    return table, Chart(
        title="The margin with the channel moved",
        x_label="Guard band, from the channel's edge to the station's band (MHz)",
        y_label="Margin (dB)",
        series=tuple(series),
        levels={"It passes above": 0.0},
    )


def explanation_of(found: Workings, site_name: str | None = None, guards: GuardBands | None = None) -> Explanation:
    """Of an azimuth, or of the site with this name. A method with a test of its own has told the verdict itself."""
    is_engines = site_name is not None and not found.dish.site_test
    tables, charts = dict(found.tables), found.charts()
    if guards:
        tables[_GUARD_BAND], chart = _guard_band_parts(guards, found.summary["margin_db"])
        charts = (*charts, chart)
    return Explanation(
        title=found.title,
        summary={key: None if value == math.inf else value for key, value in found.summary.items()},  # as JSON has it
        lines=(*found.lines, *(_verdict_lines(found.summary) if is_engines else ())),
        tables=tables,
        charts=charts,
        path=found.path,
        site_name=site_name or "The site",
        **dish_record(found.dish, found.warnings, found.range_km),
    )


def verification_of(found: Workings) -> Findings:
    return Findings(
        kind=VERIFICATION,
        title=found.title,
        summary=found.summary,
        lines=found.lines,
        tables=found.tables,
        **dish_record(found.dish, found.warnings, found.range_km),
    )
