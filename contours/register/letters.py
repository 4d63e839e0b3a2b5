"""The letters of a round: one for each mast."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from contours.inputs.coordinates import format_position
from contours.inputs.sites import PlannedSite
from contours.outputs.folder import OutputFile, folder_name
from contours.outputs.pages import asset, render
from contours.register.records import ERROR, GRANTED, REFUSED, Decision
from contours.study.model import Study
from contours.study.several import station_studies
from contours.study.stand_ins import stand_ins

_STATION_KINDS = {
    "srs": "the space research station",
    **dict.fromkeys(("eess-ngso", "eess-gso"), "the receiving station for Earth observation satellites"),
}


def _station_words(study: Study) -> dict[str, str]:
    """What each station is, for a reader who has never heard of it."""
    words = {}
    for each in station_studies(study):
        station, kind = each.station, _STATION_KINDS.get(each.method or "", "the receiving station")
        if (each.protect or "").startswith("ra769"):
            kind = "the radio telescope"
        place = format_position(station.latitude or 0.0, station.longitude or 0.0, decimals=3)
        words[station.name or ""] = f"{kind} {station.name}, at {place}"
    return words


class Sector(NamedTuple):
    """One line of a letter."""

    id: str
    asked: str
    decision: str
    reason: str


def _asked(site: PlannedSite) -> str:
    parts = [f"{site.eirp_dbm:g} dBm e.i.r.p."] if site.eirp_dbm is not None else []
    parts += [f"at {site.frequency_ghz:g} GHz"] if site.frequency_ghz else []
    parts += [f"{site.bandwidth_mhz:g} MHz wide"] if site.bandwidth_mhz else []
    parts += [f"{site.height_m:g} m above the ground"] if site.height_m else []
    parts += [f"{site.height_amsl_m:g} m above the sea"] if site.height_amsl_m else []
    parts += [f"on a bearing of {site.azimuth_deg:g}°"] if site.azimuth_deg is not None else []
    return ", ".join(parts + ([f"tilted {site.tilt_deg:g}°"] if site.tilt_deg is not None else []))


def _date_text(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def _sector(decision: Decision) -> Sector:
    until, reason = decision.application.valid_until, decision.reason
    if until and decision.decision == GRANTED:
        reason += f" The licence runs until {_date_text(until)}."
    outcome = decision.decision.replace(ERROR, "not decided")
    return Sector(decision.site.id or decision.site.name, _asked(decision.site), outcome, reason)


def _move(decision: Decision) -> str:
    site = decision.site
    now = f"{site.frequency_ghz:g} GHz" if site.frequency_ghz else "its present centre"
    return f"{site.id} from {now} to {decision.figures.pass_frequency_ghz} GHz"


def _cures(refused: Sequence[Decision]) -> list[str]:
    """Each is enough alone."""
    cures, (site, figures) = [], (refused[0].site, refused[0].figures)
    allowed = [(each.site, each.figures.allowance_eirp_dbm) for each in refused]
    if all(dbm is not None for _, dbm in allowed):
        lower = [(own, dbm) for own, dbm in allowed if dbm is not None and dbm < (own.eirp_dbm or 0) - 0.0101]
        if lower:
            steps = (f"{own.id} from {own.eirp_dbm:g} to {dbm:g} dBm" for own, dbm in lower)
            cures.append(f"Lower the e.i.r.p. of {', and of '.join(steps)}")
    if figures.pass_height_m is not None:
        heights_m = [each.site.height_m for each in refused if each.site.height_m]
        now = f"{max(heights_m):g} m" if heights_m else "its present height"
        cures.append(f"Lower the mast from {now} to {figures.pass_height_m:g} m above the ground")
    if figures.pass_panel_azimuth_deg is not None:
        now = "facing the station" if site.azimuth_deg is None else f"a bearing of {site.azimuth_deg:g}°"
        cures.append(f"Turn the antenna from {now} to a bearing of {figures.pass_panel_azimuth_deg:g}°")
    moved = [each for each in refused if each.figures.pass_frequency_ghz not in (None, each.site.frequency_ghz)]
    if moved:
        cures.append(f"Move the channel of {', and of '.join(map(_move, moved))}")
    elif any(each.figures.channel_full for each in refused):
        cures.append(
            f"Move from {f'{site.frequency_ghz:g} GHz' if site.frequency_ghz else 'this one'} to another channel"
        )
    return cures


def letters(
    decisions: Sequence[Decision], references: Sequence[str], day: date, author: str, study: Study
) -> dict[str, OutputFile]:
    masts: dict[str, list[Decision]] = {}
    for each, reference in zip(decisions, references, strict=True):
        masts.setdefault(reference, []).append(each)
    files, stations = {}, _station_words(study)
    provisional = "; ".join(stand_ins(*station_studies(study)))
    margins_db = {each.station.name: each.model_margin_db for each in station_studies(study)}
    for reference, own in sorted(masts.items()):
        site, refused = own[0].site, [each for each in own if each.decision == REFUSED]
        judged = sorted((each.figures for each in own if each.figures.station), key=lambda each: each.margin_db or 0)
        name = site.mast or site.id or site.name
        page = render(
            "letter.html",
            css=asset("report.css"),
            reference=reference,
            is_draft="DRAFT" in reference,
            date=_date_text(day),
            stand_ins=provisional,
            author=author,
            operator=site.operator,
            name=name,
            position=format_position(site.latitude, site.longitude, decimals=5)
            if site.latitude == site.latitude
            else "",
            outcome=" and ".join(dict.fromkeys(each.decision.replace(ERROR, "not decided") for each in own)),
            station=judged and stations.get(judged[0].station or "", judged[0].station),
            model_margin_db=judged and margins_db.get(judged[0].station),
            distance_km=judged and judged[0].distance_km,
            sectors=list(map(_sector, own)),
            is_refused=bool(refused),
            cures=_cures(refused) if refused else [],
        )
        files[f"letter-{reference}-{folder_name(name)}.html"] = OutputFile(page.encode())
    return files
