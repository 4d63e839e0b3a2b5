"""The time-variant gain method of SA.2142 Annex 1: what loss each azimuth requires, at each time percentage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from contours.antenna import station_pattern
from contours.findings import Line
from contours.geometry import Floats
from contours.horizon import Horizon, find_horizon, horizon_warnings
from contours.inputs.curves import read_base_station_pattern, read_gain_distribution
from contours.methods.sa2142.defaults import HIGH_BAND_FROM_GHZ
from contours.methods.sa2142.pointing import Pointing, pointing_of
from contours.methods.sa2142.settings import BaseStationSection
from contours.parallel import map_threads
from contours.site import Site
from contours.study.provenance import USER
from contours.study.sections import MAX_RANGE_KM
from stations.base_station import BaseStation
from stations.criteria import ANNEX3_BAND_GHZ, earth_station_criterion
from stations.gain_distribution import GainDistribution

_REACH_GRID_KM = np.append(np.arange(1, 100) / 10, np.arange(10, MAX_RANGE_KM + 1))


def gain_percents(criterion_percent: float, per_decade: int) -> Floats:
    """The grid of pn: logarithmic, from 2p to 100 %."""
    decades = math.log10(100 / (2 * criterion_percent))
    return np.geomspace(2 * criterion_percent, 100, max(2, math.ceil(per_decade * decades - 1e-9) + 1))


def base_station_of(settings: BaseStationSection) -> BaseStation:
    return BaseStation(
        settings,
        read_base_station_pattern(settings.pattern_file) if settings.pattern_file else None,
        read_gain_distribution(settings.gain_distribution_file) if settings.gain_distribution_file else None,
    )


def bandwidth_text(bandwidth_mhz: float) -> str:
    unit, scale = next((pair for pair in (("MHz", 1.0), ("kHz", 1e-3)) if bandwidth_mhz >= pair[1]), ("Hz", 1e-6))
    return unit if math.isclose(bandwidth_mhz, scale) else f"{bandwidth_mhz / scale:g} {unit}"


@dataclass(frozen=True)
class Requirements:
    """A row for each azimuth, and a column for each pn."""

    horizon: Horizon
    station_gain_dbi: Floats  # Gr, or its highest value where it varies
    total_gain_dbi: Floats  # Gt(pn) + Gr, or Gtot(pn) of eq. (4)
    loss_db: Floats  # Lreq of eq. (1)
    reach_km: Floats  # no farther point can fail, on any terrain; infinite if that is past every limit


class Scenario:
    """One station against the study's base station."""

    def __init__(self, site: Site) -> None:
        study, criterion = site.study, site.study.criterion
        assert study.frequency_ghz and criterion.time_percent and criterion.reference_bandwidth_mhz
        assert criterion.level_dbw is not None
        self.site, self.study, self.frequency_ghz = site, study, study.frequency_ghz
        self.level_dbw = criterion.level_dbw - criterion.apportionment_db
        self.criterion_percent, self.bandwidth_mhz = criterion.time_percent, criterion.reference_bandwidth_mhz
        self.unit = f"dB(W/{bandwidth_text(self.bandwidth_mhz)})"
        self.base_station = base_station_of(study.base_station)
        self.pattern = station_pattern(study.antenna, study.frequency_ghz, study.station.diameter_m)
        self.model = site.model(study.frequency_ghz, study.base_station.height_m)
        self.gain_percent = gain_percents(self.criterion_percent, criterion.percentages_per_decade)
        self.time_percent = np.clip(
            100 * self.criterion_percent / self.gain_percent, self.model.min_time_percent, self.model.max_time_percent
        )  # eq. (2)
        self.time_percent[0] = self.model.max_time_percent
        self.horizon_is_cut_short = False

    @cached_property
    def pointing(self) -> Pointing:
        return pointing_of(self.site, self.pattern, lambda azimuths_deg: self.horizon(azimuths_deg).elevation_deg)

    @cached_property
    def base_station_gain(self) -> GainDistribution:
        return self.base_station.gain_distribution(victim_elevation_deg=self.study.base_station.horizon_deg)

    @cached_property
    def base_station_gains_dbi(self) -> Floats:
        return self.gains_on_grid_dbi(self.base_station_gain)

    @property
    def power_dbw(self) -> float:
        return self.base_station.power_dbw(self.bandwidth_mhz)

    def required_loss_db(self, power_dbw: float, total_gain_dbi: Floats) -> Floats:
        """Eq. (1)."""
        return power_dbw + total_gain_dbi - self.level_dbw - self.study.clutter.station_loss_db

    def gains_on_grid_dbi(self, gain: GainDistribution) -> Floats:
        """The gain at each pn. The first, 2p, stands for all that is rarer too, and so takes the peak."""
        return np.append(gain.peak_dbi, gain.exceeded_dbi(self.gain_percent[1:]))

    def horizon(self, azimuths_deg: Floats) -> Horizon:
        found = find_horizon(self.site, self.model, azimuths_deg)
        self.horizon_is_cut_short |= bool(found.cut_short.any())
        return found

    def requirements(self, azimuths_deg: Floats, less_power_db: float = 0.0) -> Requirements:
        horizon, pointing, transmit = self.horizon(azimuths_deg), self.pointing, self.base_station_gain

        def gains(index: int) -> Floats:
            receive = pointing.gain(azimuths_deg[index], horizon.elevation_deg[index])
            if len(receive.shares) == 1:
                return np.append(receive.peak_dbi, self.base_station_gains_dbi + receive.peak_dbi)
            return np.append(receive.peak_dbi, self.gains_on_grid_dbi(receive.convolved(transmit)))

        indices = range(len(azimuths_deg))
        if pointing.annex == 2:
            rows = np.array(map_threads(gains, indices, "Following the satellite", self.site.progress))
        else:
            rows = np.array([gains(index) for index in indices])
        loss_db = self.required_loss_db(self.power_dbw - less_power_db, rows[:, 1:])
        return Requirements(horizon, rows[:, 0], rows[:, 1:], loss_db, self._reach_km(loss_db))

    @cached_property
    def _least_loss_beyond_db(self) -> Floats:
        least_db = self.model.least_loss_db(_REACH_GRID_KM, self.time_percent)
        return np.minimum.accumulate(least_db[::-1])[::-1].T.copy()

    def _reach_km(self, loss_db: Floats) -> Floats:
        pairs = zip(self._least_loss_beyond_db, loss_db.T, strict=True)
        first_safe: NDArray = np.max([np.searchsorted(least_db, needed_db) for least_db, needed_db in pairs], axis=0)
        return np.append(_REACH_GRID_KM, np.inf)[first_safe]

    def _reach_at_km(self, off_axis_deg: float) -> float:
        gain_dbi = self.base_station_gains_dbi + self.pattern.gain_dbi(np.linspace(off_axis_deg, 180, 1000)).max()
        return float(self._reach_km(self.required_loss_db(self.power_dbw, gain_dbi)[np.newaxis])[0])

    @property
    def farthest_km(self) -> float:
        """No radial is longer, whatever the horizon."""
        nearest_deg = 0.0 if self.study.method == "eess-gso" else self.study.pointing.horizon_clearance_deg / 2
        return max(self.study.search.horizon_range_km, min(self.study.search.limit_km, self._reach_at_km(nearest_deg)))

    @cached_property
    def band_ghz(self) -> tuple[float, float] | None:
        """The station's own band, or its service's. A reference bandwidth says nothing of it."""
        assert self.study.method is not None and self.study.method != "mss"
        if band_mhz := self.study.station.band_mhz:
            return band_mhz[0] / 1000, band_mhz[1] / 1000
        standard = earth_station_criterion(self.study.method, self.frequency_ghz)
        if standard is None:
            return None
        return (
            standard.band_ghz if standard.band_ghz[0] <= self.frequency_ghz <= standard.band_ghz[1] else ANNEX3_BAND_GHZ
        )

    def warnings(self, told: Sequence[str] = ()) -> list[str]:
        """`told` are the search's own warnings, which come first."""
        assert self.study.method is not None and self.study.method != "mss"
        settings, warnings = self.study.base_station, [*told, *self.pattern.warnings, *horizon_warnings(self.site)]
        if self.horizon_is_cut_short and not any(
            "horizon does" in text or "edge of the terrain" in text for text in told
        ):
            warnings.append(
                "The terrain ends before the search for the horizon does. Higher ground beyond would raise the "
                "station's gain. Add terrain, or a measured horizon."
            )
        standard = earth_station_criterion(self.study.method, self.frequency_ghz)
        if standard and not standard.band_ghz[0] <= self.frequency_ghz <= standard.band_ghz[1]:
            low_ghz, high_ghz = standard.band_ghz
            warnings.append(
                f"{self.frequency_ghz:g} GHz is outside {low_ghz:g}–{high_ghz:g} GHz, the criterion's band."
            )
        powers = (settings.element_power_dbm, settings.power_dbm, settings.eirp_dbm)
        if self.frequency_ghz > HIGH_BAND_FROM_GHZ and powers == (None, None, None):
            warnings.append(
                "SA.2142 gives no base-station power for 37 GHz, so its 26 GHz example is used. Set "
                "base_station.eirp_dbm, or base_station.columns = 16 for a larger array."
            )
        if self.frequency_ghz > HIGH_BAND_FROM_GHZ and not (settings.pattern_file or settings.gain_distribution_file):
            warnings.append(
                "The base station's gain over time is that of the 26 GHz example, which stands in for the separate "
                "one that SA.2142 has for 37 GHz (Annex 1, Figure 7). See base_station.gain_distribution_file."
            )
        return warnings

    def criterion_line(self) -> Line:
        """A source is named only for the values that it gives."""
        apportionment_db = self.study.criterion.apportionment_db
        level, width, time = (
            self.study.source_of(f"criterion.{key}") for key in ("level_dbw", "reference_bandwidth_mhz", "time_percent")
        )
        less = f" less {apportionment_db:g} dB apportionment" if apportionment_db else ""
        limit, share = f"I = {self.level_dbw:g} {self.unit}", f"for {self.criterion_percent:g} % of the time"
        if level == time and width in (level, USER):
            return Line("Criterion", f"{limit} {share}, from {level}{less}")
        bandwidth = "" if width in (level, USER) else f", its bandwidth from {width}"
        return Line("Criterion", f"{limit}, from {level}{less}{bandwidth}; {share}, from {time}")

    def lines(self) -> list[Line]:
        settings = self.study.base_station
        is_measured = settings.pattern_file or settings.gain_distribution_file
        antenna = "measured antenna" if is_measured else f"{settings.rows} × {settings.columns} array"
        return [
            Line("Method", f"SA.2142-0 Annex {self.pointing.annex} with {self.model.name}, {self.frequency_ghz:g} GHz"),
            self.criterion_line(),
            Line(
                "Base station",
                f"Pt = {self.power_dbw:.2f} {self.unit}, Gt up to {self.base_station_gain.peak_dbi:.1f} dBi, {antenna} "
                f"{settings.height_m:g} m high, e.i.r.p. {self.base_station.eirp_dbm:.1f} dBm in "
                f"{settings.bandwidth_mhz:g} MHz",
            ),
            Line("Dish", f"{self.pattern.label}, pointing {self.pointing.description}"),
        ]
