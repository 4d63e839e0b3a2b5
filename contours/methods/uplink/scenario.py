"""The station transmits. Loss is the same both ways, so the victim takes the place that a transmitter usually has."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import InputError
from contours.engine.antennas import TransmitAntenna
from contours.engine.coupling import Coupling
from contours.engine.dish import Dish
from contours.engine.pointing import Azimuths, Pointing, Unpointed
from contours.engine.receiver import Receiver
from contours.engine.receivers import curve_of, pattern_of, pointing_of, receiver_of
from contours.engine.transmitter import Budget, Transmitter, highest_elevation_deg, transmitter_of
from contours.engine.transmitters import FarEnds, Transmitters
from contours.methods.scenario import Scenario
from contours.methods.uplink.defaults import is_terrestrial
from contours.study.services import EmissionSettings
from propagation.arrays import Floats
from stations.base_station import BaseStation
from stations.dish import constant_pattern
from stations.fixed_antennas import ConstantGain, FixedAntenna
from stations.gain_distribution import GainDistribution

NOT_APPENDIX_7 = Caution(
    "method_scope",
    "This is where the limit is exceeded over the terrain. It is not a coordination area under Appendix 7 of the Radio "
    "Regulations, and has no rain scatter.",
)
_ELEVATION_STEP_DEG = 0.1
_NARROW_GAIN_DBI = 25.0


class Panel(Pointing):
    """A terrestrial antenna at the station. With no bearing, it faces each victim."""

    def __init__(self, antenna: TransmitAntenna, bearing_deg: float | None) -> None:
        self._antenna, self._bearing_deg = antenna, bearing_deg
        self.varies, self._top_deg = not isinstance(antenna, FixedAntenna), highest_elevation_deg(antenna)
        self.is_drawn = self.varies
        self.description = "at each victim" if bearing_deg is None else f"at azimuth {bearing_deg:g}°"
        self._pattern, self.is_directional = constant_pattern(antenna.peak_gain_dbi), False
        self.low_beams_deg = (
            [bearing_deg] if bearing_deg is not None and antenna.peak_gain_dbi > _NARROW_GAIN_DBI else []
        )

    @cached_property
    def least_gain_dbi(self) -> float:
        return -math.inf

    def _offset_deg(self, azimuth_deg: float) -> float | None:
        return None if self._bearing_deg is None else azimuth_deg - self._bearing_deg

    def off_axis_deg(self, azimuth_deg: float, horizon_deg: float) -> tuple[Floats, Floats]:
        return np.abs([((self._offset_deg(azimuth_deg) or 0.0) + 180) % 360 - 180]), np.ones(1)

    def on_steps_deg(self, elevations_deg: Floats) -> Floats:
        return np.round(np.minimum(elevations_deg, self._top_deg) / _ELEVATION_STEP_DEG) * _ELEVATION_STEP_DEG

    def gains_towards_dbi(self, azimuth_deg: Azimuths, elevations_deg: Floats) -> Floats:
        offset_deg = None if self._bearing_deg is None else azimuth_deg - self._bearing_deg
        return self._antenna.max_gain_dbi(offset_deg, np.minimum(elevations_deg, self._top_deg))

    def _ceilings_dbi(self, azimuth_deg: float, elevations_deg: Floats) -> Floats:
        if isinstance(self._antenna, BaseStation):  # a search for its best beam in each direction would take minutes
            offset_deg = self._offset_deg(azimuth_deg)
            return self._antenna.gain_ceiling_dbi(offset_deg, np.minimum(elevations_deg, self._top_deg))
        return self.gains_towards_dbi(azimuth_deg, elevations_deg)

    def peak_gain_dbi(self, azimuth_deg: float, horizon_deg: float) -> float:
        """Towards anything up to the horizon, since a tilted beam is strongest below it."""
        return self._antenna.peak_gain_dbi

    def gain(self, azimuth_deg: float, horizon_deg: float) -> GainDistribution:
        return self._antenna.gain_distribution(self._offset_deg(azimuth_deg), min(horizon_deg, self._top_deg))

    def sampled_gains_dbi(
        self, azimuth_deg: float, elevation_deg: float, rng: np.random.Generator, count: int
    ) -> tuple[Floats, Floats]:
        angles_deg = self._offset_deg(azimuth_deg), min(elevation_deg, self._top_deg)
        return self._antenna.draw_gains_dbi(rng, count, *angles_deg), np.ones(count)


@dataclass(frozen=True, kw_only=True, eq=False)
class Victim(Transmitter):
    """It carries the station's power, and its own height and gain. A flux limit takes no gain."""

    station: Transmitter

    def budgets(self, receiver: Receiver) -> list[Budget]:
        return [
            budget._replace(antenna=ConstantGain() if budget.criterion.is_flux else self.antenna)
            for budget in self.station.budgets(receiver)
        ]


def coupling_of(dish: Dish) -> Coupling:
    study, pattern, warnings = dish.study, constant_pattern(0.0), list[Caution]()
    if is_terrestrial(study):
        settings = study.transmitter.model_copy(update={"height_m": study.station.height_m})
        made = Transmitters(settings, study.frequency_ghz, is_quick=study.pointing.azimuth_deg is not None)
        emitter, label, warnings = made.usual, made.antenna_label, made.warnings
    else:
        pattern, emission = pattern_of(study), study.emission
        on_axis, mask = (
            ConstantGain(pattern.peak_gain_dbi),
            curve_of(emission.mask, emission.mask_file, "mask", warnings),
        )
        place = {"frequency_ghz": study.frequency_ghz, "height_m": study.station.height_m}
        emitter, label = transmitter_of(emission, mask, (on_axis, on_axis), **place), pattern.label
    receiver = receiver_of(study, dish.horizon, study.victim.band_mhz, pattern, Unpointed(pattern), warnings)
    if is_terrestrial(study):
        antenna = _only_antenna(emitter, receiver)
        panel = Panel(antenna, study.pointing.azimuth_deg)
        receiver = replace(receiver, pattern=constant_pattern(antenna.peak_gain_dbi), pointing=panel)
    else:
        receiver = replace(receiver, pointing=pointing_of(study, dish.horizon, pattern))
    own: dict[str, Any] = {
        "height_m": study.victim.height_m or 0.0,
        "antenna": ConstantGain(study.victim.gain_dbi or 0.0),
    }
    victim = Victim(**vars(emitter) | own, station=emitter)
    return Coupling(receiver, FarEnds(victim, label), dish.models, warnings)


def _only_antenna(emitter: Transmitter, receiver: Receiver) -> TransmitAntenna:
    first, *others = [budget.antenna for budget in emitter.budgets(receiver)] or [emitter.antenna]
    if any(other != first for other in others):
        raise InputError(
            "The station's antenna radiates differently in the bands of these criteria, and an uplink takes one "
            "pattern. Study the channel and the unwanted emissions one at a time, each with its victim.band_mhz."
        )
    return first


class Transmission(Scenario):
    far_end, station_gain, far_gain = "victim", "Gt", "Gr"

    @property
    def emitter(self) -> Transmitter:
        return cast(Victim, self.coupling.transmitter).station

    @property
    def emission(self) -> EmissionSettings:
        return self.study.transmitter if is_terrestrial(self.study) else self.study.emission

    def own_warnings(self) -> list[Caution]:
        return [NOT_APPENDIX_7]

    def end_lines(self) -> list[Line]:
        receiver, victim = self.receiver, self.study.victim
        takes_gain = not all(criterion.is_flux for criterion in receiver.criteria)
        gain = f", {victim.gain_dbi:g} dBi towards the station" if takes_gain else ""
        band = ", in {:g}–{:g} GHz".format(*receiver.band_ghz) if receiver.band_ghz else ""
        return [
            Line(
                "Emission",
                f"{self.emission_text()}; {receiver.pointing.with_pattern(self.coupling.far_ends.antenna_label)}",
            ),
            Line("Victim", f"{victim.height_m:g} m above the ground{gain}{band}"),
        ]
