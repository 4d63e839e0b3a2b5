"""The uplink method, as a method."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from contours.core.basis import Basis
from contours.engine.coupling import Coupling
from contours.engine.dish import Dish
from contours.methods.general import usage, zone
from contours.methods.general.defaults import takes_gain
from contours.methods.general.method import General
from contours.methods.scenario import Scenario
from contours.methods.uplink import defaults
from contours.methods.uplink.line import LINE_READERS, with_line
from contours.methods.uplink.scenario import NOT_APPENDIX_7, Transmission, coupling_of
from contours.results.zone_parts import ZoneParts
from contours.study.model import Study
from contours.study.resolved import ResolvedStudy
from contours.study.usage import EVERY_COMMAND, JUDGING, NO_COMMAND, Command, Idle, Readers, keys_under
from propagation.interface import ModelKind

_READERS: Readers = {
    **usage.READERS,
    **dict.fromkeys(("emission", "victim"), JUDGING),
    **LINE_READERS,
    "victim.height_m": EVERY_COMMAND,
    "station.band_mhz": NO_COMMAND,
}
_OF_A_DISH = keys_under("pointing", "elevation_deg gso_longitudes_deg tracking min_elevation_deg horizon_clearance_deg")


class Uplink(General):
    def coupling(self, dish: Dish) -> Coupling:
        return coupling_of(dish)

    def scenario(self, dish: Dish) -> Scenario:
        return Transmission(dish)

    @property
    def has_sums(self) -> bool:
        return False  # its sites are victims

    @property
    def readers(self) -> Readers:
        return _READERS

    @property
    def varied_keys(self) -> Mapping[str, str]:
        return {**super().varied_keys, "power": "emission.power_dbm"}

    def with_defaults(self, study: Study) -> Study:
        return defaults.with_defaults(study)

    def idle_settings(self, study: Study, command: Command) -> Iterator[Idle]:
        yield from usage.idle_receiver_settings(study)
        yield Idle(not takes_gain(study), "victim.gain_dbi", "every criterion is a flux")
        yield Idle(not study.victim.line_file, "victim.line_step_m", "there is no line")
        if not defaults.is_terrestrial(study):
            yield from usage.idle_dish_settings(study, False, "")
            yield from usage.idle_emission_settings("emission", study.emission)
            return
        settings = study.transmitter
        dish = f"antenna station.diameter_m orbit station.horizon_file search.horizon_range_km {_OF_A_DISH}"
        has_no_aim = settings.antenna == "constant" or bool(settings.gain_distribution_file)
        yield Idle(True, dish, "[transmitter] describes the station's antenna")
        yield Idle(has_no_aim, "pointing.azimuth_deg", "the antenna's gain has no direction")
        yield Idle(study.pointing.azimuth_deg is not None, "transmitter.panel_offset_deg", "the bearing is given")
        yield from usage.idle_transmitter_settings(study)

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        return super().basis(study, model).including((), [NOT_APPENDIX_7])

    def transmitter_height_m(self, study: ResolvedStudy) -> float:
        return study.victim.height_m or 0.0

    def draw(self, dish: Dish) -> ZoneParts:
        scenario = self.scenario(dish)
        parts = replace(zone.zone_parts(scenario, zone.search_zone(scenario)), title=f"Uplink zone of {dish.name}")
        return with_line(scenario, parts)
