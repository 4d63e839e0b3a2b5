"""`contour epfd`: run a study, and say what it found."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.core.display import Chart, Line, Series
from contours.core.errors import InputError
from contours.core.tables import Columns, rounded
from contours.methods.satellites.epfd import defaults, sky
from contours.methods.satellites.epfd.fleet import Fleet, fleets_of, has_levels
from contours.methods.satellites.epfd.horizon import Skyline, skyline_of
from contours.methods.satellites.epfd.kernel import gain_tables
from contours.methods.satellites.epfd.settings import EpfdStudy
from contours.methods.satellites.epfd.simulation import Observatory, Trials, run_trials
from contours.methods.satellites.epfd.statistics import Interval, decibels, headroom_db, loss_percent
from contours.methods.satellites.studies import SatelliteWorkings, recorded
from contours.study.settle import settle
from data_fetch.progress import Progress
from stations.orbits import local_axes, site_position_km

_CURVE_OFFSETS_DB = np.arange(-12.0, 25.25, 0.5)
_FEWEST_LOST_TRIALS = 20
_MOST_REFINEMENT = 4


def observatory_of(
    study: EpfdStudy, skyline_deg: NDArray[np.float64], fleets: list[Fleet], mask_deg: NDArray[np.float64] | None = None
) -> Observatory:
    station, telescope = study.station, study.telescope
    assert station.latitude is not None and station.longitude is not None and study.simulation.time_step_s
    height_m = (station.ground_height_m or 0) + (station.height_m or 0)
    pattern, step_s = defaults.pattern_of(study), study.simulation.time_step_s
    return Observatory(
        position_km=site_position_km(latitude=station.latitude, longitude=station.longitude, height_m=height_m),
        axes=local_axes(latitudes=station.latitude, longitudes=station.longitude),
        sky=sky.Sky(skyline_deg, telescope.min_elevation_deg or 0.0, mask_deg),
        gains=gain_tables(pattern),
        fleets=fleets,
        integration_s=telescope.integration_s,
        time_step_s=step_s,
        refinement=min(max(defaults.longest_step_s(pattern, fleets) / step_s, 1), _MOST_REFINEMENT),
    )


def _loss_table(trials: Trials, limit_db: float, max_pfd_db: float) -> Columns:
    coupling_db = decibels(trials.coupling)
    middle_db = max_pfd_db if math.isfinite(max_pfd_db) else limit_db - max(coupling_db.max(), -100)
    pfds_db = round(middle_db) + _CURVE_OFFSETS_DB
    losses = np.array([loss_percent(coupling_db > limit_db - pfd_db, trials.period) for pfd_db in pfds_db])
    names = ("data_loss_percent", "low_percent", "high_percent")
    return {"pfd_dbw_m2": rounded(pfds_db, 2), **dict(zip(names, rounded(losses.T, 4), strict=True))}


def _sky_table(trials: Trials, lost: NDArray[np.bool_]) -> Columns:
    counts = np.bincount(trials.cell, minlength=sky.CELLS)
    percents = 100 * np.bincount(trials.cell, lost, sky.CELLS) / np.where(counts, counts, np.nan)
    return {
        "azimuth_from_deg": sky.CELL_AZIMUTH_DEG.tolist(),
        "azimuth_to_deg": (sky.CELL_AZIMUTH_DEG + sky.CELL_WIDTH_DEG).tolist(),
        "elevation_from_deg": sky.CELL_ELEVATION_DEG.tolist(),
        "elevation_to_deg": (sky.CELL_ELEVATION_DEG + sky.RING_DEG).tolist(),
        "trials": counts.tolist(),
        "data_loss_percent": rounded(percents, 3),
    }


def _entries(stem: str, unit: str, estimate: Interval | None, decimals: int) -> dict[str, Any]:
    value, *interval = rounded(list(estimate or [None] * 3), decimals)
    return {f"{stem}_{unit}": value, f"{stem}_interval_{unit}": interval if value is not None else None}


def _text(estimate: Interval, unit: str, decimals: int) -> str:
    value, low, high = (f"{number:z.{decimals}f}" if math.isfinite(number) else "no limit" for number in estimate)
    return f"{value} {unit} (95 % interval {low} to {high})"


def _setting_lines(study: EpfdStudy, skyline: Skyline, satellites: int, trials: Trials) -> list[Line]:
    station, telescope, pattern = study.station, study.telescope, defaults.pattern_of(study)
    width = f"{telescope.bandwidth_khz:g} kHz" if telescope.bandwidth_khz else "the telescope's bandwidth"
    span = f"{skyline.elevation_deg.min():.1f}° to {skyline.elevation_deg.max():.1f}°, from {skyline.source}"
    limit = f"{telescope.epfd_limit_dbw_m2:.1f} dB(W/m²) in {width}"
    steps = f"{telescope.integration_s:g} s each, in steps of {study.simulation.time_step_s:g} s near the beam"
    return [
        Line("Telescope", f"{station.name}, latitude {station.latitude:g}, longitude {station.longitude:g}"),
        Line("Antenna", f"{pattern.label}, {pattern.peak_gain_dbi:.1f} dBi at {telescope.frequency_mhz:g} MHz"),
        Line("Sky", f"pointing above {telescope.min_elevation_deg:g}°; horizon {span if skyline.source else 'at 0°'}"),
        Line("epfd limit", f"{limit}, from {study.source_of('telescope.epfd_limit_dbw_m2')}"),
        Line("Satellites", str(satellites)),
        Line("Trials", f"{len(trials.cell)} in {len(np.unique(trials.cell))} cells, {steps}"),
    ]


def _verdict(loss: Interval, margin: Interval, percent: float) -> tuple[str, list[Line]]:
    lines = [Line("Data loss", _text(loss, "%", 2))]
    if margin.value < 0:
        lines.append(Line("Shortfall", _text(Interval(-margin.value, -margin.high, -margin.low), "dB", 1)))
    elif math.isfinite(margin.value):
        lines.append(Line("Margin", _text(margin, "dB", 1)))
    verdict = "pass" if margin.value >= 0 else "fail"
    doubt = ", but too near it to be sure. Raise simulation.trials_per_cell" if margin.low < 0 <= margin.high else ""
    side = "within" if verdict == "pass" else "over"
    return verdict, [*lines, Line("Verdict", f"{verdict}: the data loss is {side} the {percent:g} % allowed{doubt}")]


def _second_level(study: EpfdStudy, max_pfd: Interval, margin: Interval | None) -> tuple[dict[str, Any], list[Line]]:
    """The band's other level needs no new run: the permitted pfd moves with the limit."""
    if not (found := defaults.other_level(study)) or not math.isfinite(max_pfd.value):
        return {}, []
    (level, higher_db), telescope = found, study.telescope
    width_khz, name = level.bandwidth_hz / 1000, {"line": "Spectral line"}.get(level.mode, "Continuum")
    summary = {
        f"{level.mode}_max_pfd_dbw_m2": rounded(max_pfd.value + higher_db, 2),
        f"{level.mode}_bandwidth_khz": width_khz,
    }
    text = f"at most {max_pfd.value + higher_db:.1f} dB(W/m²) in {width_khz:g} kHz from each satellite"
    if margin and level.mode == "line" and telescope.bandwidth_khz:
        is_flat = telescope.line_share_db is None
        share_db = 10 * math.log10(width_khz / telescope.bandwidth_khz) if is_flat else telescope.line_share_db or 0.0
        summary["line_margin_db"] = rounded(line_margin_db := margin.value + higher_db - share_db, 2)
        text += f"; margin {line_margin_db:+.1f} dB" + " if the spectrum is flat (telescope.line_share_db)" * is_flat
    elif margin:
        text += "; not judged, since the study's levels are in another bandwidth"
    return summary, [Line(name, text)]


def assess(study: EpfdStudy, progress: Progress) -> SatelliteWorkings:
    study, warnings = recorded(settle(study, defaults.filled))
    fleets, is_powered = fleets_of(study), has_levels(study)
    warnings += defaults.setting_warnings(study, fleets)
    skyline = skyline_of(study, progress)
    study, simulation, satellites = skyline.study, study.simulation, sum(fleet.count for fleet in fleets)
    limit_db, percent = study.telescope.epfd_limit_dbw_m2, study.telescope.time_percent
    assert limit_db is not None and percent and simulation.trials_per_cell
    observatory = observatory_of(study, skyline.elevation_deg, fleets, skyline.mask_deg)
    trials = run_trials(observatory, simulation.trials_per_cell, simulation.span_s, study.seed, progress)
    if len(trials.cell) * percent / 100 < 1:
        raise InputError(
            f"Only {len(trials.cell)} trials point at open sky, too few to find a loss of {percent:g} %. Raise "
            "simulation.trials_per_cell, or lower telescope.min_elevation_deg."
        )
    if len(trials.cell) * percent / 100 < _FEWEST_LOST_TRIALS:
        fact = f"{len(trials.cell)} trials are few for {percent:g} %."
        warnings.append(Caution("few_trials", fact, "Raise simulation.trials_per_cell."))

    max_pfd = headroom_db(trials.coupling, trials.period, limit_db, percent)
    lines = _setting_lines(study, skyline, satellites, trials)
    if math.isfinite(max_pfd.value):
        lines.append(Line(f"pfd for {percent:g} % loss", _text(max_pfd, "dB(W/m²) from each satellite", 1)))
    else:
        seen = f"in under {percent:g} % of the trials" if trials.coupling.any() else "in none of the trials"
        lines.append(Line(f"pfd for {percent:g} % loss", f"no limit: a transmitting satellite is in view {seen}"))
        fact = f"A transmitting satellite is in view {seen}."
        warnings.append(Caution("seldom_in_view", fact, "Check the orbits and the telescope's position."))
    loss = margin = shortfall = verdict = None
    if is_powered:
        lost, caption = decibels(trials.epfd_w_m2) > limit_db, "At the study's levels"
        loss, margin = (
            loss_percent(lost, trials.period),
            headroom_db(trials.epfd_w_m2, trials.period, limit_db, percent),
        )
        shortfall = Interval(*(max(0.0, -number) for number in (margin.value, margin.high, margin.low)))
        verdict, verdict_lines = _verdict(loss, margin, percent)
        lines += verdict_lines
    else:
        mapped_db = min(max_pfd.value, 0.0)
        lost, caption = decibels(trials.coupling) > limit_db - mapped_db, f"At {mapped_db:.1f} dB(W/m²) a satellite"
        lines.append(Line("Data loss", "not computed: give each constellation a pfd_dbw_m2 or an eirp_dbw"))

    second, second_lines = _second_level(study, max_pfd, margin)
    lines += second_lines
    if verdict == "pass" and (second.get("line_margin_db") or 0) < 0:
        verdict = "fail"
        lines = [line for line in lines if line.label != "Verdict"]
        lines.append(Line("Verdict", "fail: the continuum's level is met, but not the spectral line's"))

    curve = _loss_table(trials, limit_db, max_pfd.value)
    chart = Chart(
        title=f"Data loss at {study.station.name}, {study.telescope.frequency_mhz:g} MHz",
        x_label="pfd from each satellite (dB(W/m²))",
        y_label="Data loss (%)",
        series=(Series("Data loss", curve["pfd_dbw_m2"], curve["data_loss_percent"]),),
        levels={f"{percent:g} % allowed": percent},
    )
    return SatelliteWorkings(
        study=study,
        title=f"epfd at {study.station.name}",
        summary={
            "station": study.station.name,
            "method": study.method,
            "frequency_mhz": study.telescope.frequency_mhz,
            "bandwidth_khz": study.telescope.bandwidth_khz,
            "epfd_limit_dbw_m2": limit_db,
            "allowed_loss_percent": percent,
            **_entries("max_pfd", "dbw_m2", max_pfd, 2),
            **_entries("data_loss", "percent", loss, 4),
            **_entries("margin", "db", margin, 2),
            **_entries("shortfall", "db", shortfall, 2),
            **second,
            "verdict": verdict,
            "satellites": satellites,
            "trials": len(trials.cell),
            "time_step_s": simulation.time_step_s,
            "seed": study.seed,
            "sky_caption": f"{caption}: {100 * lost.mean():.2f} % of all trials are lost.",
        },
        lines=tuple(lines),
        warnings=(*skyline.warnings, *warnings),
        provisional=skyline.provisional,
        tables={
            "epfd_loss": curve,
            "epfd_sky": _sky_table(trials, lost),
            "epfd_horizon": {
                "azimuth_deg": sky.HORIZON_AZIMUTHS_DEG.tolist(),
                "horizon_deg": rounded(skyline.elevation_deg, 3),
            },
        },
        charts=(chart,),
    )
