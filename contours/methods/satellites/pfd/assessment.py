"""`contour pfd`: a satellite's unwanted pfd at each telescope, against the levels of Rec. ITU-R RA.769."""

from typing import NamedTuple

import numpy as np

from contours.core.caution import Caution
from contours.core.display import Chart, Line, Series
from contours.core.errors import InputError
from contours.core.tables import rounded, table_of
from contours.methods.satellites.band_pairs import BAND_PAIRS, unused_pair
from contours.methods.satellites.pfd.budget import (
    BEYOND_OCCUPIED_DB,
    Channel,
    Spectrum,
    altitude_km,
    db,
    spectrum_of,
    spreading_db,
)
from contours.methods.satellites.pfd.settings import PfdStudy, Transmitter
from contours.methods.satellites.studies import SatelliteWorkings, recorded, with_station_label
from contours.study.base import given_keys
from contours.study.provenance import USER, derive
from contours.study.settle import settle
from contours.study.usage import Idle, idle_warnings
from stations import all_stations, ra769
from stations.orbits import gso_position_km, look_angles

_PRESET = "the band pair"
_MODE_NAMES: dict[ra769.Mode, str] = {"continuum": "Continuum", "line": "Spectral line", "vlbi": "VLBI"}
_OF_THE_WORST = ("telescope", "mode", "pfd_dbw_m2", "limit_dbw_m2", "margin_db")
_CHART_POINTS = 300


class View(NamedTuple):
    telescope: str
    elevation_deg: float
    distance_km: float
    latitude: float | None
    longitude: float | None


def _with_defaults(study: PfdStudy) -> PfdStudy:
    if study.provenance.catalogue_entry or given_keys(study.station, "name", "latitude", "longitude"):
        study = with_station_label(study)
    if study.band_pair:
        pair = BAND_PAIRS[study.band_pair]
        study = derive(study, _PRESET, {"telescope.frequency_mhz": pair.telescope_mhz}, ["band_pair"])
        if not study.unwanted.is_known and not given_keys(study.transmitter, "frequency_mhz", "bandwidth_mhz"):
            low_mhz, high_mhz = pair.satellite_mhz
            carrier = {"frequency_mhz": (low_mhz + high_mhz) / 2, "bandwidth_mhz": high_mhz - low_mhz}
            values = {f"transmitter.{key}": round(value, 6) for key, value in carrier.items()}
            study = derive(study, _PRESET, values, ["band_pair"])
    if study.telescope.frequency_mhz is None:
        raise InputError(
            "The telescope has no band. Give a study file, such as examples/pfd-gso.toml, with telescope.frequency_mhz "
            f"or a band_pair: {', '.join(BAND_PAIRS)}."
        )
    if len(given_keys(study.satellite, "gso_longitude_deg", "altitude_km")) != 1:
        raise InputError("Say where the satellite is: either satellite.gso_longitude_deg or satellite.altitude_km.")
    if study.unwanted.eirp_dbw is None:
        gain = {"unwanted.gain_dbi": study.transmitter.gain_dbi}
        study = derive(study, "transmitter.gain_dbi", gain, ["transmitter.gain_dbi"])
        if study.unwanted.gain_dbi is None:
            raise InputError("The satellite's antenna has no gain. Give transmitter.gain_dbi or unwanted.gain_dbi.")
    return study


def _levels(study: PfdStudy) -> list[ra769.HarmfulLevel]:
    telescope, frequency_mhz = study.telescope, study.telescope.frequency_mhz
    assert frequency_mhz is not None
    levels = []
    for mode in [telescope.mode] if telescope.mode else _MODE_NAMES:
        bandwidth_hz = ra769.vlbi_channel_hz(frequency_mhz) if mode == "vlbi" else None
        level = ra769.observed_level(
            frequency_mhz,
            mode,
            bandwidth_hz=1000 * telescope.bandwidth_khz if telescope.bandwidth_khz else bandwidth_hz,
            system_k=telescope.system_temperature_k,
            integration_s=telescope.integration_s,
        )
        levels += [level] if level else []
    if not levels:
        raise InputError(
            f"RA.769 lists no such level at {frequency_mhz:g} MHz. Check the frequency, or give telescope.mode, "
            "bandwidth_khz and system_temperature_k."
        )
    return levels


def _band_mhz(study: PfdStudy, level: ra769.HarmfulLevel) -> tuple[float, float]:
    frequency_mhz, half_mhz = study.telescope.frequency_mhz, level.bandwidth_hz / 2e6
    assert frequency_mhz is not None
    protected_mhz = BAND_PAIRS[study.band_pair].protected_mhz if study.band_pair else None
    if protected_mhz and protected_mhz[0] <= frequency_mhz <= protected_mhz[1]:
        return protected_mhz
    band = ra769.find_band(frequency_mhz, level.mode) or ra769.find_band(frequency_mhz, "vlbi")
    return band.edges_mhz if band else (frequency_mhz - half_mhz, frequency_mhz + half_mhz)


def _views(study: PfdStudy) -> list[View]:
    """Nearest first, with those below the horizon."""
    station, longitude = study.station, study.satellite.gso_longitude_deg
    if longitude is None:
        return [
            View(station.name or "a telescope below it", 90.0, altitude_km(study), station.latitude, station.longitude)
        ]
    places = [
        (each.name, each.latitude, each.longitude, each.ground_height_m + each.antenna_height_m)
        for each in all_stations()
        if each.service == "ras"
    ]
    if station.name and station.latitude is not None and station.longitude is not None:
        height_m = (station.ground_height_m or 0) + (station.height_m or 0)
        places = [(station.name, station.latitude, station.longitude, height_m)]
    views = []
    for name, north, east, height_m in places:
        look = look_angles(latitude=north, longitude=east, height_m=height_m, positions_km=gso_position_km(longitude))
        views.append(View(name, float(look.elevation_deg), float(look.range_km), north, east))
    return sorted(views, key=lambda view: view.distance_km)


def _to_ground_db(study: PfdStudy, view: View) -> float:
    """From the unwanted power to its pfd (eq. 5 and 6)."""
    return (study.unwanted.gain_dbi or 0.0) - spreading_db(view.distance_km) - study.satellite.atmosphere_loss_db


class _Row(NamedTuple):
    """Of pfd.csv: one level at one telescope."""

    telescope: str
    mode: ra769.Mode
    elevation_deg: float
    distance_km: float
    frequency_mhz: float
    bandwidth_khz: float
    unwanted_dbw: float
    eirp_dbw: float
    pfd_dbw_m2: float
    limit_dbw_m2: float
    margin_db: float
    verdict: str
    latitude: float | None
    longitude: float | None


def _row(study: PfdStudy, view: View, level: ra769.HarmfulLevel, channel: Channel) -> _Row:
    pfd_db = channel.power_dbw + _to_ground_db(study, view)
    return _Row(
        telescope=view.telescope,
        mode=level.mode,
        elevation_deg=rounded(view.elevation_deg, 2),
        distance_km=rounded(view.distance_km, 2),
        frequency_mhz=round(channel.centre_mhz, 4),
        bandwidth_khz=level.bandwidth_hz / 1000,
        unwanted_dbw=rounded(channel.unfiltered_dbw, 2),
        eirp_dbw=rounded(channel.power_dbw + (study.unwanted.gain_dbi or 0.0), 2),
        pfd_dbw_m2=rounded(pfd_db, 2),
        limit_dbw_m2=rounded(level.pfd_dbw_m2, 2),
        margin_db=rounded(level.pfd_dbw_m2 - pfd_db, 2),
        verdict="pass" if pfd_db <= level.pfd_dbw_m2 else "fail",
        latitude=view.latitude,
        longitude=view.longitude,
    )


def _chart(study: PfdStudy, view: View, spectrum: Spectrum, levels: list[ra769.HarmfulLevel]) -> Chart:
    edges_mhz = np.linspace(*_band_mhz(study, levels[0]), _CHART_POINTS + 1)
    middles_mhz = (edges_mhz[:-1] + edges_mhz[1:]) / 2
    density_db = 10 * np.log10(spectrum.unfiltered_w(edges_mhz[:-1], edges_mhz[1:]) / np.diff(edges_mhz) / 1e6)
    density_db += _to_ground_db(study, view) - spectrum.filter_db(middles_mhz)
    return Chart(
        title=f"Unwanted emission at {view.telescope}",
        x_label="Frequency (MHz)",
        y_label="Spectral pfd (dB(W/(m²·Hz)))",
        series=(Series("Satellite", rounded(middles_mhz, 6), rounded(density_db, 2)),),
        levels={f"RA.769: {_MODE_NAMES[level.mode]}": level.spfd_dbw_m2_hz for level in levels},
    )


def _occupied_bound_db(study: PfdStudy, spectrum: Spectrum, view: View) -> float | None:
    """The second bound of SM.2091 §13.4.2, before any filter. It is shown, and does not decide."""
    if spectrum.in_band_dbw_hz is None or not study.transmitter.bandwidth_mhz:
        return None
    total_dbw = spectrum.in_band_dbw_hz + db(1e6 * study.transmitter.bandwidth_mhz)
    return total_dbw - BEYOND_OCCUPIED_DB + _to_ground_db(study, view)


def _budget_lines(study: PfdStudy, spectrum: Spectrum, view: View, rows: list[_Row]) -> list[Line]:
    unwanted, lines = study.unwanted, []
    if spectrum.in_band_dbw_hz is not None:
        carrier = f"{study.transmitter.bandwidth_mhz:g} MHz at {study.transmitter.frequency_mhz:g} MHz"
        lines.append(Line("Carrier", f"{carrier}, {spectrum.in_band_dbw_hz:.1f} dB(W/Hz) at the antenna's input"))
    lines.append(Line("Unwanted level", spectrum.description))
    if given_keys(unwanted, "filter_db", "filter", "filter_file"):
        flat = unwanted.filter_db is not None
        lines.append(Line("Filter", f"{unwanted.filter_db:g} dB" if flat else f"{len(spectrum.filter)} points"))
    gain = "included in the e.i.r.p." if unwanted.gain_dbi is None else f"{unwanted.gain_dbi:g} dBi"
    path = f"{view.distance_km:.0f} km to {view.telescope}, at {view.elevation_deg:.1f}° of elevation"
    losses = f"{spreading_db(view.distance_km):.1f} dB(m²), and {study.satellite.atmosphere_loss_db:g} dB in the air"
    lines += [Line("Antenna gain", gain), Line("Path", f"{path}: {losses}")]
    if (bound_db := _occupied_bound_db(study, spectrum, view)) is not None:
        lines.append(Line("RR No. 1.153", f"at most {bound_db:.1f} dB(W/m²) in all beyond each edge of the carrier"))
    for row in rows:
        level = f"{row.pfd_dbw_m2:.1f} dB(W/m²) in {row.bandwidth_khz:g} kHz against {row.limit_dbw_m2:.1f}"
        lines.append(Line(_MODE_NAMES[row.mode], f"{level}: margin {row.margin_db:+.1f} dB"))
    return lines


def _warnings(study: PfdStudy) -> list[Caution]:
    assert study.telescope.frequency_mhz is not None
    warnings = unused_pair(study.band_pair, study.telescope.frequency_mhz)
    if study.source_of("transmitter.bandwidth_mhz") == _PRESET:
        fact = "The carrier is taken to fill the satellite band."
        warnings.append(Caution("assumed_carrier", fact, "Give its frequency_mhz and bandwidth_mhz."))
    is_own = study.unwanted.is_known or bool(given_keys(study.unwanted, "mask", "mask_file", "suppression_db"))
    carrier = " ".join(f"transmitter.{key}" for key in Transmitter.model_fields if key != "gain_dbi")
    has_own_gain = study.unwanted.eirp_dbw is not None or study.source_of("unwanted.gain_dbi") == USER
    needs_gain = not study.unwanted.is_known and given_keys(study.transmitter, "eirp_density_dbw_hz", "pfd_dbw_m2")
    place = "station.latitude station.longitude station.height_m station.ground_height_m"
    warnings += idle_warnings(
        study,
        [
            Idle(study.unwanted.is_known, carrier, "[unwanted] gives the level itself"),
            Idle(is_own, "transmitter.service transmitter.assigned_band_mhz", "[unwanted] describes the emission"),
            Idle(has_own_gain and not needs_gain, "transmitter.gain_dbi", "[unwanted] has the gain"),
            Idle(True, "station.diameter_m station.horizon_file", "RA.769's levels are for a 0 dBi side lobe"),
            Idle(True, "station.band_mhz", "the band is that of [telescope]"),
            Idle(bool(study.satellite.altitude_km), place, "the satellite is taken to be overhead"),
            Idle(study.telescope.mode == "vlbi", "telescope.integration_s", "the level for VLBI has no period"),
        ],
    )
    if study.satellite.altitude_km:
        fact = "This is one satellite overhead, received in a 0 dBi side lobe."
        cure = "A non-GSO system is judged by its data loss: give this pfd to `contour epfd`."
        warnings.append(Caution("one_satellite", fact, cure))
    return warnings


def assess(study: PfdStudy) -> SatelliteWorkings:
    study, warnings = recorded(settle(study, _with_defaults))
    levels, everywhere = _levels(study), _views(study)
    bands_mhz = [_band_mhz(study, level) for level in levels]
    band_mhz = min(low for low, _ in bands_mhz), max(high for _, high in bands_mhz)
    spectrum, views = spectrum_of(study, band_mhz), [view for view in everywhere if view.elevation_deg >= 0]
    channels = [
        spectrum.worst_channel(band, each.bandwidth_hz / 1e6) for band, each in zip(bands_mhz, levels, strict=True)
    ]
    rows = [_row(study, view, *judged) for view in views for judged in zip(levels, channels, strict=True)]
    nearest, lines = rows[: len(levels)], [Line("Telescope band", f"{band_mhz[0]:g} to {band_mhz[1]:g} MHz")]
    worst = min(nearest, key=lambda row: row.margin_db, default=None)
    failing = {row.telescope for row in rows if row.verdict == "fail"}
    if worst is None:
        verdict = f"{everywhere[0].telescope} does not see the satellite: it is below the horizon"
    else:
        lines += _budget_lines(study, spectrum, views[0], nearest)
        verdict = f"fail: {-worst.margin_db:.1f} dB short" if failing else "pass: every level of RA.769 is met"
    if len(everywhere) > 1:
        seen = f"{len(views)} of the catalogue's {len(everywhere)} see the satellite, and {len(failing)} of those fail"
        lines.append(Line("Telescopes", seen))
    return SatelliteWorkings(
        study=study,
        title=f"Unwanted emissions of {study.satellite.name or 'a satellite'}",
        summary={
            "method": study.method,
            "band_mhz": list(band_mhz),
            "in_band_density_dbw_hz": rounded(spectrum.in_band_dbw_hz, 2),
            **{key: getattr(worst, key, None) for key in _OF_THE_WORST},
            "occupied_bound_dbw_m2": rounded(_occupied_bound_db(study, spectrum, views[0]), 2) if views else None,
            "shortfall_db": max(0.0, -worst.margin_db) if worst else None,
            "verdict": ("fail" if failing else "pass") if views else "not visible",
            "margins_db": {row.mode: row.margin_db for row in nearest},
            "telescopes": [view.telescope for view in views],
            "not_visible": [view.telescope for view in everywhere if view not in views],
        },
        lines=(*lines, Line("Verdict", verdict)),
        warnings=(*warnings, *spectrum.warnings, *_warnings(study)),
        tables={"pfd": table_of(rows) or dict.fromkeys(_Row._fields, ())},
        charts=tuple(_chart(study, view, spectrum, levels) for view in views[:1]),
    )
