"""SA.2142's earth station and base station, as the engine's receiver and transmitter."""

from functools import cached_property
from typing import Any

from contours.core.caution import Caution, cautions
from contours.core.display import Line
from contours.engine.coupling import Coupling
from contours.engine.dish import Dish
from contours.engine.pointing import LowestElevation, Pointing, Staring, Tracking
from contours.engine.receiver import Receiver
from contours.engine.transmitters import Transmitters
from contours.methods.sa2142.defaults import HIGH_BAND_FROM_GHZ, standard_criterion
from contours.methods.sa2142.tvg import Tvg
from contours.methods.scenario import Scenario
from contours.study.provenance import USER
from contours.study.resolved import ResolvedStudy
from contours.study.services import ArraySection, TransmitterSettings
from stations.base_station import BaseStation
from stations.base_station_settings import ArraySettings
from stations.criteria import ANNEX3_BAND_GHZ


def _band_ghz(study: ResolvedStudy) -> tuple[float, float] | None:
    """The station's own band, or its service's. A reference bandwidth says nothing of it."""
    if band_mhz := study.station.band_mhz:
        return band_mhz[0] / 1000, band_mhz[1] / 1000
    if (standard := standard_criterion(study)) is None:
        return None
    low_ghz, high_ghz = standard.band_ghz
    return standard.band_ghz if low_ghz <= study.frequency_ghz <= high_ghz else ANNEX3_BAND_GHZ


def _as_transmitter(study: ResolvedStudy, station: BaseStation) -> TransmitterSettings:
    settings = study.base_station
    shared = ("height_m", "bandwidth_mhz", "tilt_deg", "panel_offset_deg", "pattern_file", "gain_distribution_file")
    values: dict[str, Any] = {name: getattr(settings, name) for name in shared}
    values |= {"eirp_dbm": station.eirp_dbm, "feeder_loss_db": settings.ohmic_loss_db}
    if settings.pattern_file or settings.gain_distribution_file:
        return TransmitterSettings.model_construct(antenna="measured", **values)
    array = ArraySection.model_construct(**{name: getattr(settings, name) for name in ArraySettings.model_fields})
    return TransmitterSettings.model_construct(antenna="array", array=array, **values)


def coupling_of(dish: Dish) -> Coupling:
    study, tvg, settings = dish.study, Tvg(dish), dish.study.pointing
    angles_deg = settings.min_elevation_deg or 0.0, settings.horizon_clearance_deg
    pointing: Pointing
    if tvg.annex == 1:
        pointing = LowestElevation(tvg.pattern, *angles_deg, is_measured=study.antenna.pattern_file is not None)
    elif tvg.annex == 2:
        pointing = Tracking(tvg.pattern, dish.horizon, study.orbit, *angles_deg)
    else:
        pointing = Staring(tvg.pattern, dish.horizon, settings.gso_longitudes_deg, dish.name)
    band_ghz, clutter_db = _band_ghz(study), study.fixed_loss_db
    receiver = Receiver(
        study.frequency_ghz, band_ghz, (tvg.criterion,), tvg.pattern, pointing, dish.horizon, clutter_db
    )
    transmitters = Transmitters(
        _as_transmitter(study, tvg.base_station),
        study.frequency_ghz,
        clutter_db=study.base_station.clutter_db,
        every_channel_mhz=receiver.stretch_mhz(tvg.criterion),
        has_no_band=band_ghz is None,
    )
    return Coupling(receiver, transmitters, dish.models, transmitters.warnings)


class BaseStations(Scenario):
    far_end = "base station"

    def __init__(self, dish: Dish) -> None:
        super().__init__(dish)
        self.levels_dbm = sorted(set(dish.study.base_station.eirp_levels_dbm), reverse=True)

    @cached_property
    def tvg(self) -> Tvg:
        return Tvg(self.dish)

    def warnings(self) -> list[Caution]:
        settings, frequency_ghz = self.study.base_station, self.study.frequency_ghz
        warnings = [*cautions("antenna_pattern", self.receiver.pattern.warnings), *self.coupling.warnings]
        standard = standard_criterion(self.study)
        if standard and not standard.band_ghz[0] <= frequency_ghz <= standard.band_ghz[1]:
            fact = "{:g} GHz is outside {:g}–{:g} GHz, the criterion's band.".format(frequency_ghz, *standard.band_ghz)
            warnings.append(Caution("outside_band", fact))
        if frequency_ghz <= HIGH_BAND_FROM_GHZ:
            return warnings
        if (settings.element_power_dbm, settings.power_dbm, settings.eirp_dbm) == (None, None, None):
            fact = "SA.2142 gives no base-station power for 37 GHz, so its 26 GHz example is used."
            cure = "Set base_station.eirp_dbm, or base_station.columns = 16 for a larger array."
            warnings.append(Caution("example_power", fact, cure))
        if not (settings.pattern_file or settings.gain_distribution_file):
            fact = (
                "The base station's gain over time is that of the 26 GHz example, which stands in for the separate "
                "one that SA.2142 has for 37 GHz (Annex 1, Figure 7)."
            )
            warnings.append(Caution("example_gain", fact, "See base_station.gain_distribution_file."))
        return warnings

    def criterion_lines(self) -> list[Line]:
        """A source is named only for the values that it gives."""
        apportionment_db = self.study.criterion.apportionment_db
        level, width, time = (
            self.study.source_of(f"criterion.{key}") for key in ("level_dbw", "reference_bandwidth_mhz", "time_percent")
        )
        less = f" less {apportionment_db:g} dB apportionment" if apportionment_db else ""
        limit, share = (
            f"I = {self.tvg.criterion.level_dbw:g} {self.tvg.criterion.unit}",
            f"for {self.tvg.criterion.time_percent:g} % of the time",
        )
        if level == time and width in (level, USER):
            return [Line("Criterion", f"{limit} {share}, from {level}{less}")]
        bandwidth = "" if width in (level, USER) else f", its bandwidth from {width}"
        return [Line("Criterion", f"{limit}, from {level}{less}{bandwidth}; {share}, from {time}")]

    def lines(self) -> list[Line]:
        method = f"SA.2142-0 Annex {self.tvg.annex} with {self.tvg.model.name}, {self.study.frequency_ghz:g} GHz"
        return [Line("Method", method), *self.criterion_lines(), *self.end_lines()]

    def end_lines(self) -> list[Line]:
        settings, tvg = self.study.base_station, self.tvg
        is_measured = settings.pattern_file or settings.gain_distribution_file
        antenna = "measured antenna" if is_measured else f"{settings.rows} × {settings.columns} array"
        clutter = f", with {settings.clutter_db:g} dB of clutter at each site" if settings.clutter_db else ""
        return [
            Line(
                "Base station",
                f"Pt = {tvg.power_dbw:.2f} {tvg.criterion.unit}, Gt up to {tvg.base_station_gain.peak_dbi:.1f} dBi, "
                f"{antenna} {settings.height_m:g} m high, e.i.r.p. {tvg.base_station.eirp_dbm:.1f} dBm in "
                f"{settings.bandwidth_mhz:g} MHz{clutter}",
            ),
            Line("Dish", f"{tvg.pattern.label}, pointing {self.receiver.pointing.description}"),
        ]
