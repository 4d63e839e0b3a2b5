"""The uplink method, as a method."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated

from contours.core.basis import Basis
from contours.engine.coupling import Coupling
from contours.engine.dish import Dish
from contours.methods.account import ZoneParts
from contours.methods.general import zone
from contours.methods.general.defaults import takes_gain
from contours.methods.general.line import with_line
from contours.methods.general.method import General
from contours.methods.general.study import (
    GeneralStudy,
    idle_dish_settings,
    idle_emission_settings,
    idle_receiver_settings,
    idle_transmitter_settings,
)
from contours.methods.scenario import Scenario
from contours.methods.uplink import defaults
from contours.methods.uplink.scenario import NOT_APPENDIX_7, Transmission, coupling_of
from contours.study.model import Study
from contours.study.resolved import ResolvedStation, ResolvedStudy
from contours.study.services import EmissionSettings, TransmitterSettings, VictimSettings
from contours.study.usage import EVERY_COMMAND, JUDGING, NO_COMMAND, Command, Idle, MethodStudy, ReadBy, keys_under
from propagation.interface import ModelKind

_OF_A_DISH = keys_under("pointing", "elevation_deg gso_longitudes_deg tracking min_elevation_deg horizon_clearance_deg")


class UplinkStudy(GeneralStudy):
    station: Annotated[ResolvedStation, ReadBy(band_mhz=NO_COMMAND)]
    transmitter: Annotated[TransmitterSettings, ReadBy(tuning_range_mhz=NO_COMMAND)]
    emission: Annotated[EmissionSettings, ReadBy(JUDGING)]
    victim: Annotated[VictimSettings, ReadBy(JUDGING, height_m=EVERY_COMMAND)]


class Uplink(General):
    def coupling(self, dish: Dish) -> Coupling:
        return coupling_of(dish)

    def scenario(self, dish: Dish) -> Scenario:
        return Transmission(dish)

    @property
    def has_sums(self) -> bool:
        return False  # its sites are victims

    @property
    def study_type(self) -> type[MethodStudy]:
        return UplinkStudy

    @property
    def far_end(self) -> str:
        return "victim"

    @property
    def height_keys(self) -> Sequence[str]:
        return ["victim.height_m"]

    @property
    def varied_keys(self) -> Mapping[str, str]:
        return {**super().varied_keys, "power": "emission.power_dbm"}

    def with_defaults(self, study: Study) -> Study:
        return defaults.with_defaults(study)

    def eirp_dbm(self, study: Study) -> float | None:
        return None  # that of a dish needs its pattern

    def idle_settings(self, study: Study, command: Command) -> Iterator[Idle]:
        yield from idle_receiver_settings(study)
        yield Idle(not takes_gain(study), "victim.gain_dbi", "every criterion is a flux")
        yield Idle(not study.victim.line_file, "victim.line_step_m", "there is no line")
        if not defaults.is_terrestrial(study):
            yield from idle_dish_settings(study, False, "")
            yield from idle_emission_settings("emission", study.emission)
            return
        settings = study.transmitter
        dish = f"antenna station.diameter_m orbit station.horizon_file search.horizon_range_km {_OF_A_DISH}"
        has_no_aim = settings.antenna == "constant" or bool(settings.gain_distribution_file)
        yield Idle(True, dish, "[transmitter] describes the station's antenna")
        yield Idle(has_no_aim, "pointing.azimuth_deg", "the antenna's gain has no direction")
        yield Idle(study.pointing.azimuth_deg is not None, "transmitter.panel_offset_deg", "the bearing is given")
        yield from idle_transmitter_settings(study)

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        return super().basis(study, model).including((), [str(NOT_APPENDIX_7)])

    def transmitter_height_m(self, study: ResolvedStudy) -> float:
        return study.victim.height_m or 0.0

    def draw(self, dish: Dish) -> ZoneParts:
        scenario = self.scenario(dish)
        parts = replace(zone.zone_parts(scenario, zone.search_zone(scenario)), title=f"Uplink zone of {dish.name}")
        return with_line(scenario, parts)
