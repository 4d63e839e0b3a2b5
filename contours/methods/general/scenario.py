"""The general method: the station receives."""

from contours.core.display import Line
from contours.engine.coupling import Coupling
from contours.engine.dish import Dish
from contours.engine.receivers import pattern_of, pointing_of, receiver_of
from contours.engine.transmitters import Transmitters
from contours.methods.scenario import Scenario


def coupling_of(dish: Dish) -> Coupling:
    study = dish.study
    transmitters, pattern = Transmitters(study.transmitter, study.frequency_ghz), pattern_of(study)
    pointing, warnings = pointing_of(study, dish.horizon, pattern), list(transmitters.warnings)
    receiver = receiver_of(study, dish.horizon, study.station.band_mhz, pattern, pointing, warnings)
    return Coupling(receiver, transmitters, dish.models, warnings)


class Reception(Scenario):
    def end_lines(self) -> list[Line]:
        receiver, settings = self.receiver, self.study.transmitter
        band = " in {:g}–{:g} GHz".format(*receiver.band_ghz) if receiver.band_ghz else ""
        gain = "no gain, as the limit is a flux"
        if any(criterion.takes_station_gain for criterion in receiver.criteria):
            gain = receiver.pointing.with_pattern(receiver.pattern.label)
        where = f"{self.emitter.height_m:g} m high"
        if settings.building:
            where += f" in a {settings.building} building (P.2109 at {settings.building_percent:g} %)"
        return [
            Line("Receiver", f"{gain}{band}{', behind a filter' * bool(receiver.filter)}"),
            Line("Transmitter", f"{self.emission_text()}; {self.coupling.far_ends.antenna_label}, {where}"),
        ]
