"""The coordination zone: from the search's radials to a result."""

import numpy as np

from contours import geometry
from contours.features import Feature
from contours.findings import Chart, Columns, Line, Series, rounded
from contours.methods.sa2142.scenario import Scenario
from contours.methods.sa2142.search import Spoke, search_around, search_azimuths
from contours.record import azimuth_ranges, site_lines, site_record, site_summary, station_feature
from contours.result import Result
from contours.site import Site


def _column(spokes: list[Spoke], name: str) -> np.ndarray:
    return np.array([getattr(spoke, name) for spoke in spokes])


def search_warnings(site: Site, spokes: list[Spoke], *, with_look_down: bool = True) -> list[str]:
    azimuths_deg, cut_by = _column(spokes, "azimuth_deg"), _column(spokes, "cut_by")
    messages = {
        f"The search was cut short at {site.study.search.limit_km:g} km on {{}}. Points beyond may fail too, so "
        "the zone may be too small there. Raise --max-distance, or leave it out.": cut_by == "limit",
        "The search was cut short by the edge of the terrain on {}. Points beyond may fail too, so the zone may be too "
        "small there.": cut_by == "terrain",
        "The terrain ends before the search for the horizon does on {}. Higher ground beyond would raise the station's "
        "gain. Add terrain, or a measured horizon.": _column(spokes, "horizon_cut_short") & (cut_by != "terrain"),
        "On {}, a base station on high ground looks down on the station with more gain than SA.2142 assumes, and could "
        "fail beyond the contour. `contour check` uses each path's own angle.": _column(spokes, "grows_looking_down")
        & with_look_down,
    }
    return [text.format(azimuth_ranges(azimuths_deg, flagged)) for text, flagged in messages.items() if flagged.any()]


def azimuth_table(site: Site, spokes: list[Spoke]) -> Columns:
    azimuths_deg, distances_km = _column(spokes, "azimuth_deg"), _column(spokes, "distance_km")
    return {
        "azimuth_deg": rounded(azimuths_deg, 9),
        "distance_km": rounded(distances_km, 6),
        **{name: rounded(values, 7) for name, values in site.origin.towards(azimuths_deg, distances_km).items()},
        "horizon_deg": rounded(_column(spokes, "horizon_deg"), 4),
        "station_gain_dbi": rounded(_column(spokes, "station_gain_dbi"), 3),
        "required_loss_db": rounded(_column(spokes, "required_loss_db"), 3),
        "time_percent": [float(f"{spoke.time_percent:.6g}") for spoke in spokes],
        "mechanism": [spoke.mechanism for spoke in spokes],
        "truncated": [bool(spoke.cut_by) for spoke in spokes],
    }


def _gain_chart(scenario: Scenario, farthest: Spoke) -> Chart:
    percents = np.geomspace(0.001, 100, 101)
    gains = {"Base station": scenario.base_station_gain}
    if scenario.pointing.annex == 2:
        receive = scenario.pointing.gain(farthest.azimuth_deg, farthest.horizon_deg)
        gains[f"Earth station, azimuth {farthest.azimuth_deg:g}°"] = receive
        gains["Both together"] = receive.convolved(scenario.base_station_gain)
    return Chart(
        title="Gain towards the horizon",
        x_label="Time for which the gain is exceeded (%)",
        y_label="Gain (dBi)",
        series=tuple(
            Series(name, rounded(percents, 6), rounded(gain.exceeded_dbi(percents), 2)) for name, gain in gains.items()
        ),
        log_x=True,
    )


def _lower_levels(scenario: Scenario, azimuths_deg: np.ndarray) -> dict[float, list[Spoke]]:
    """The search at each e.i.r.p. under the highest, on the same azimuths so that the contours nest."""
    levels_dbm = sorted(set(scenario.study.base_station.eirp_levels_dbm), reverse=True)
    return {dbm: search_azimuths(scenario, azimuths_deg, levels_dbm[0] - dbm) for dbm in levels_dbm[1:]}


def _zone_feature(site: Site, spokes: list[Spoke], eirp_dbm: float | None) -> Feature:
    azimuths_deg, distances_km = _column(spokes, "azimuth_deg"), _column(spokes, "distance_km")
    zone = site.origin.to_degrees(geometry.outline(azimuths_deg, distances_km))
    properties = {
        **site_summary(site),
        **({} if eirp_dbm is None else {"label": f"{eirp_dbm:g} dBm", "eirp_dbm": eirp_dbm}),
        "provisional": site.provisional,
        "truncated": any(spoke.cut_by for spoke in spokes),
        "max_distance_km": float(distances_km.max()),
        # Over the even steps only: added radials crowd where the zone is ragged.
        "median_distance_km": rounded(np.median(distances_km[np.isin(azimuths_deg, site.azimuths_deg)]), 3),
        "area_km2": round(geometry.area_km2(zone), 4),
    }
    return Feature("coordination_zone", zone, properties)


def terrain_range_km(site: Site) -> float:
    """How far a build can read, without reading any terrain."""
    return Scenario(site).farthest_km


def build(site: Site) -> Result:
    scenario = Scenario(site)
    return zone_result(scenario, search_around(scenario))


def zone_result(scenario: Scenario, spokes: list[Spoke]) -> Result:
    site = scenario.site
    azimuths_deg, distances_km = _column(spokes, "azimuth_deg"), _column(spokes, "distance_km")
    farthest = spokes[int(distances_km.argmax())]

    lower = _lower_levels(scenario, azimuths_deg)
    zone = _zone_feature(site, spokes, max(site.study.base_station.eirp_levels_dbm, default=None))
    inner_zones = [_zone_feature(site, found, dbm) for dbm, found in lower.items()]
    failing = site.origin.to_degrees(geometry.cells(azimuths_deg, [spoke.failing_km for spoke in spokes]))
    exceedance = geometry.finished(geometry.polygons_of(failing.intersection(zone.geometry)))

    truncated = sum(bool(spoke.cut_by) for spoke in spokes)
    size = {key: zone.properties[key] for key in ("max_distance_km", "median_distance_km", "area_km2")}
    exceedance_km2 = round(geometry.area_km2(exceedance), 4)
    features = [station_feature(site), zone, *inner_zones]
    if not exceedance.is_empty:
        common = {key: value for key, value in zone.properties.items() if key not in size}
        features.append(Feature("exceedance", exceedance, common | {"area_km2": exceedance_km2}))
    inner_columns = {
        f"distance_km_at_{dbm:g}_dbm": rounded(_column(found, "distance_km"), 6) for dbm, found in lower.items()
    }

    gains_dbi, required_db = _column(spokes, "station_gain_dbi"), _column(spokes, "required_loss_db")
    lines = (
        *site_lines(site),
        *scenario.lines(),
        Line("Gain to the horizon", f"Gr = {gains_dbi.min():.1f} to {gains_dbi.max():.1f} dBi"),
        Line("Required loss", f"Pt + Gt + Gr − I − Lc = {required_db.min():.1f} to {required_db.max():.1f} dB"),
        Line(
            "Largest distance",
            f"{farthest.distance_km:g} km at azimuth {farthest.azimuth_deg:g}° ({farthest.mechanism})",
        ),
        Line("Median distance", f"{size['median_distance_km']:g} km"),
        Line("Area", f"{size['area_km2']:,.1f} km², of which the criterion fails on {exceedance_km2:,.1f} km²"),
        *(
            Line(
                f"At {z.properties['label']}",
                "{area_km2:,.1f} km², out to {max_distance_km:g} km".format(**z.properties),
            )
            for z in inner_zones
        ),
    )
    return Result(
        title=f"Coordination zone of {site.name}",
        summary=site_summary(site) | size | {"exceedance_area_km2": exceedance_km2, "truncated_radials": truncated},
        lines=lines,
        features=tuple(features),
        tables={"azimuths": {**azimuth_table(site, spokes), **inner_columns}},
        charts=(_gain_chart(scenario, farthest),),
        relief=site.relief(farthest.distance_km),
        **site_record(site, scenario.warnings(search_warnings(site, spokes)), _column(spokes, "searched_km").max()),
    )
