"""The time-variant gain method of SA.2142 Annex 1: what loss each azimuth requires, at each time percentage."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contours.core.threads import map_threads
from contours.engine.dish import Dish
from contours.engine.horizon import Horizon
from contours.engine.reach import reach_of_loss_km
from contours.engine.receiver import Criterion, Receiver
from contours.engine.receivers import station_pattern
from contours.inputs.curves import read_base_station_pattern, read_gain_distribution
from contours.methods.sa2142.study import Sa2142Study
from contours.study.resolved import narrowed
from contours.study.sa2142 import BaseStationSection
from propagation.arrays import Floats
from stations.base_station import BaseStation
from stations.gain_distribution import GainDistribution

_ANNEXES = {"srs": 1, "eess-ngso": 2, "eess-gso": 3}
_FADING_PERCENTS = np.array([80.0, 62.5])  # pv for a model that goes on above the median


def gain_percents(criterion_percent: float, per_decade: int) -> Floats:
    """The grid of pn: logarithmic, from 2p to 100 %."""
    decades = math.log10(100 / (2 * criterion_percent))
    return np.geomspace(2 * criterion_percent, 100, max(2, math.ceil(per_decade * decades - 1e-9) + 1))


def base_station_of(settings: BaseStationSection, frequency_ghz: float) -> BaseStation:
    return BaseStation(
        settings,
        read_base_station_pattern(settings.pattern_file, frequency_ghz) if settings.pattern_file else None,
        read_gain_distribution(settings.gain_distribution_file) if settings.gain_distribution_file else None,
    )


@dataclass(frozen=True)
class Requirements:
    """A row for each azimuth, and a column for each pn."""

    horizon: Horizon
    station_gain_dbi: Floats  # Gr, or its highest value where it varies
    total_gain_dbi: Floats  # Gt(pn) + Gr, or Gtot(pn) of eq. (4)
    loss_db: Floats  # Lreq of eq. (1)
    reach_km: Floats  # no farther point can fail, on any terrain; infinite if that is past every limit


class Tvg:
    """One station against the study's base station."""

    def __init__(self, dish: Dish) -> None:
        study = narrowed(Sa2142Study, dish.study)
        criterion, settings = study.criterion, study.base_station
        self.dish, self.study, self.frequency_ghz, self.annex = dish, study, study.frequency_ghz, _ANNEXES[study.method]
        level_dbw = criterion.level_dbw - criterion.apportionment_db
        self.criterion = Criterion(level_dbw, criterion.reference_bandwidth_mhz, criterion.time_percent)
        self.levels_dbm = sorted(set(settings.eirp_levels_dbm), reverse=True)
        self.base_station = base_station_of(settings, study.frequency_ghz)
        self.pattern = station_pattern(study.antenna, study.frequency_ghz, study.station.diameter_m)
        self.model = dish.models.model(study.frequency_ghz, settings.height_m)
        fading = _FADING_PERCENTS[self.model.max_time_percent >= _FADING_PERCENTS]
        self.gain_percent = np.append(
            100 * self.criterion.time_percent / fading,
            gain_percents(self.criterion.time_percent, criterion.percentages_per_decade),
        )
        self.time_percent = np.clip(
            100 * self.criterion.time_percent / self.gain_percent,
            self.model.min_time_percent,
            self.model.max_time_percent,
        )  # eq. (2)
        self.time_percent[: len(fading) + 1] = *fading, 50.0

    @property
    def receiver(self) -> Receiver:
        return self.dish.coupling.receiver

    @cached_property
    def base_station_gain(self) -> GainDistribution:
        return self.base_station.gain_distribution(victim_elevation_deg=self.study.base_station.horizon_deg)

    @cached_property
    def base_station_gains_dbi(self) -> Floats:
        return self.gains_on_grid_dbi(self.base_station_gain)

    @property
    def power_dbw(self) -> float:
        return self.base_station.power_dbw(self.criterion.bandwidth_mhz)

    def required_loss_db(self, power_dbw: Floats | float, total_gain_dbi: Floats) -> Floats:
        """The loss that a path needs: Lreq = Pt + Gt + Gr − I − Lc (SA.2142 Annex 1, eq. 1)."""
        return power_dbw + total_gain_dbi - self.criterion.level_dbw - self.dish.study.fixed_loss_db

    def gains_on_grid_dbi(self, gain: GainDistribution) -> Floats:
        """The gain at each pn. The first stands for all that is rarer too, and so takes the peak."""
        return np.append(gain.peak_dbi, gain.exceeded_dbi(self.gain_percent[1:]))

    def requirements(self, azimuths_deg: Floats) -> Requirements:
        horizon, pointing, transmit = (
            self.dish.horizon.find(azimuths_deg),
            self.receiver.pointing,
            self.base_station_gain,
        )

        def gains(index: int) -> Floats:
            receive = pointing.gain(azimuths_deg[index], horizon.elevation_deg[index])
            if len(receive.shares) == 1:
                return np.append(receive.peak_dbi, self.base_station_gains_dbi + receive.peak_dbi)
            return np.append(receive.peak_dbi, self.gains_on_grid_dbi(receive.convolved(transmit)))

        indices = range(len(azimuths_deg))
        if self.annex == 1:
            peaks_dbi = self._lowest_elevation_gains_dbi(azimuths_deg, horizon)[:, np.newaxis]
            rows = np.hstack([peaks_dbi, self.base_station_gains_dbi + peaks_dbi])
        elif pointing.varies:
            rows = np.array(map_threads(gains, indices, "Following the satellite", self.dish.progress))
        else:
            rows = np.array([gains(index) for index in indices])
        loss_db = self.required_loss_db(self.power_dbw, rows[:, 1:])
        return Requirements(horizon, rows[:, 0], rows[:, 1:], loss_db, self.reach_km(loss_db))

    def _lowest_elevation_gains_dbi(self, azimuths_deg: Floats, horizon: Horizon) -> Floats:
        """Gr of Annex 1, which builds that share their terrain share too."""
        pairs, study, shared = (azimuths_deg, horizon.elevation_deg), self.study, self.dish.ground.reuse

        def computed() -> tuple[Floats, int]:
            pointing = self.receiver.pointing
            gains_dbi = np.array([pointing.gain(*pair).peak_dbi for pair in zip(*pairs, strict=True)])
            return gains_dbi, 3 * gains_dbi.nbytes

        dish = study.model_dump_json(include={"station", "antenna", "pointing", "frequency_ghz"})
        key = dish, tuple(self.dish.input_sha256.items()), np.array(pairs).tobytes()
        return shared.profiles(key, computed) if shared else computed()[0]

    def reach_km(self, loss_db: Floats) -> Floats:
        return reach_of_loss_km(self.model, self.time_percent, loss_db)

    def _reach_at_km(self, off_axis_deg: float) -> float:
        gain_dbi = self.base_station_gains_dbi + self.pattern.gain_dbi(np.linspace(off_axis_deg, 180, 1000)).max()
        return float(self.reach_km(self.required_loss_db(self.power_dbw, gain_dbi)[np.newaxis])[0])

    @property
    def farthest_km(self) -> float:
        """No radial is longer, whatever the horizon."""
        nearest_deg = 0.0 if self.study.method == "eess-gso" else self.study.pointing.horizon_clearance_deg / 2
        return max(self.study.search.horizon_range_km, min(self.study.search.limit_km, self._reach_at_km(nearest_deg)))
