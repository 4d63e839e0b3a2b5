"""One page for the owner of a refused site: why it fails, its path, its budget and its cures."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from contours.core.caution import for_lay_readers
from contours.core.display import Line, PathPicture
from contours.core.errors import InputError
from contours.core.geometry import Origin
from contours.inputs.coordinates import format_position
from contours.outputs.figures import figure_url
from contours.outputs.folder import OutputFile
from contours.outputs.pages import asset, render
from contours.outputs.path_plot import profile_figure
from contours.outputs.wording import MECHANISMS, allowed_powers, cures
from contours.results.findings import Findings


def _reason(site: Mapping[str, Any], station: str, is_uplink: bool) -> str:
    margin_db = site.get("margin_db")
    if site.get("channel_full") and site.get("verdict_alone") != "fail":
        return (
            f"The sites already licensed on its channel take all that {station} can bear, so it needs another channel."
        )
    if site.get("verdict_alone") not in (None, "fail"):
        return f"Alone it would not fail, but together with the sites already licensed it would disturb {station}."
    margin_db = site.get("margin_alone_db", margin_db)
    if margin_db is not None and margin_db < 0:
        signal = f"The signal of {station} would reach it" if is_uplink else f"Its signal would reach {station}"
        return f"{signal} {-margin_db:.1f} dB stronger than is allowed."
    return f"It breaks the rules that protect {station}."


def _budget(site: Mapping[str, Any]) -> list[Line]:
    lines = []
    loss_db, required_db = site.get("loss_db"), site.get("required_loss_db")
    if loss_db is not None and required_db is not None:
        how = f", travelling {MECHANISMS[site['mechanism']]}" if site.get("mechanism") in MECHANISMS else ""
        when = (
            f". It weakens less than this for {percent:.2g} % of the time"
            if (percent := site.get("time_percent"))
            else ""
        )
        lines += [
            Line("The signal must weaken by", f"{required_db:.1f} dB, given the power, both antennas and the limit"),
            Line("On this path it weakens by", f"{loss_db:.1f} dB{how}{when}"),
            Line(
                "Shortfall" if loss_db < required_db else "To spare, by itself", f"{abs(loss_db - required_db):.1f} dB"
            ),
        ]
    return lines + [Line(*line) for line in allowed_powers(site)]


def notice_file(explanation: Findings, name: str, path: PathPicture | None) -> OutputFile:
    site = explanation.summary
    if site.get("verdict") != "fail":
        raise InputError("A notice is for a site that fails, and this is none. Use `contour explain` for its budget.")
    station, bearing_deg = site["station"], site["azimuth_deg"]
    page = render(
        "notice.html",
        css=asset("report.css"),
        result=explanation,
        date=date.today().isoformat(),
        name=name,
        where=f"{site['distance_km']:.2f} km from {station}, on a bearing of {bearing_deg:.1f}°",
        position=_position(explanation),
        reason=_reason(site, station, site["method"] == "uplink"),
        note=site.get("note"),
        cures=cures(site),
        budget=_budget(site),
        picture=path and figure_url(profile_figure(path)),
        warnings=for_lay_readers(explanation.warnings),
        lines=[line for line in explanation.lines if line.label != "To pass"],
    )
    return OutputFile(page.encode())


def _position(explanation: Findings) -> str:
    station, summary = explanation.study.station, explanation.summary
    origin = Origin(latitude=station.latitude, longitude=station.longitude)
    place = origin.towards(summary["azimuth_deg"], summary["distance_km"])
    return format_position(float(place["latitude"]), float(place["longitude"]), decimals=4)
