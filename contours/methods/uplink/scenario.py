"""The station transmits. Loss is the same both ways, so the victim takes the place that a transmitter usually has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from contours.core.display import Line
from contours.core.errors import InputError
from contours.coupling.limits import Coupling
from contours.coupling.off_channel import ShapedTransmitter, shaped_transmitter
from contours.coupling.pointing import Azimuths, Pointing, Unpointed
from contours.coupling.receiver import Receiver
from contours.coupling.transmitter import Budget, TransmitAntenna, Transmitter, highest_elevation_deg
from contours.inputs.sites import PlannedSite
from contours.methods.general.ends import TransmitterMaker, mask_of, pattern_of, pointing_of, receiver_of
from contours.methods.general.scenario import Scenario
from contours.methods.uplink.defaults import is_terrestrial
from contours.results.run import Run
from propagation.arrays import Floats
from stations.dish import constant_pattern
from stations.fixed_antennas import ConstantGain, FixedAntenna
from stations.gain_distribution import GainDistribution

NOT_APPENDIX_7 = (
    "This is where the limit is exceeded over the terrain. It is not a coordination area under Appendix 7 of the Radio "
    "Regulations, and has no rain scatter."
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


@dataclass(frozen=True, kw_only=True)
class Victim(Transmitter):
    """It carries the station's power, and its own height and gain. A flux limit takes no gain."""

    station: ShapedTransmitter

    def budgets(self, receiver: Receiver) -> list[Budget]:
        return [
            budget._replace(antenna=ConstantGain() if budget.criterion.is_flux else self.antenna)
            for budget in self.station.budgets(receiver)
        ]


class Transmission(Scenario):
    """The uplink method."""

    far_end, station_gain, far_gain = "victim", "Gt", "Gr"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        study, pattern = run.study, constant_pattern(0.0)
        if is_terrestrial(study):
            self.emission = settings = study.transmitter.model_copy(update={"height_m": study.station.height_m})
            maker = TransmitterMaker(settings, study.frequency_ghz, is_quick=study.pointing.azimuth_deg is not None)
            self.emitter, self._antenna_label = maker.make(settings), maker.antennas.label
            self.file_warnings += maker.warnings
        else:
            self.emission, pattern = study.emission, pattern_of(study)
            on_axis, mask = ConstantGain(pattern.peak_gain_dbi), mask_of(study.emission, self.file_warnings)
            self._antenna_label = pattern.label
            self.emitter = shaped_transmitter(
                study.emission,
                mask,
                (on_axis, on_axis),
                frequency_ghz=study.frequency_ghz,
                height_m=study.station.height_m,
            )
        receiver = receiver_of(run, study.victim.band_mhz, pattern, Unpointed(pattern), self.file_warnings)
        if is_terrestrial(study):
            antenna = self._panel(receiver)
            panel = Panel(antenna, study.pointing.azimuth_deg)
            receiver = replace(receiver, pattern=constant_pattern(antenna.peak_gain_dbi), pointing=panel)
        else:
            receiver = replace(receiver, pointing=pointing_of(run, pattern))
        victim = Victim(
            study.victim.height_m or 0.0,
            self.emitter.eirp_dbm,
            self.emitter.bandwidth_mhz,
            ConstantGain(study.victim.gain_dbi or 0.0),
            self.emitter.frequency_ghz,
            station=self.emitter,
        )
        self.coupling = Coupling(receiver, victim, run.models)

    def _panel(self, receiver: Receiver) -> TransmitAntenna:
        first, *others = [budget.antenna for budget in self.emitter.budgets(receiver)] or [self.emitter.antenna]
        if any(other != first for other in others):
            raise InputError(
                "The station's antenna radiates differently in the bands of these criteria, and an uplink takes one "
                "pattern. Study the channel and the unwanted emissions one at a time, each with its victim.band_mhz."
            )
        return first

    def planned(self, row: PlannedSite, station_azimuth_deg: float) -> Transmitter:
        usual = self.coupling.transmitter
        return usual if row.height_m in (None, usual.height_m) else replace(usual, height_m=row.height_m or 0.0)

    def row_warnings(self, rows: Sequence[PlannedSite]) -> list[str]:
        keys = ("power_dbm", "eirp_dbm", "frequency_ghz", "bandwidth_mhz", "azimuth_deg", "tilt_deg")
        unused = [key for key in keys if any(getattr(row, key) is not None for row in rows)]
        why = "since in an uplink the sites are victims, and only their positions and heights count"
        return [f"Not used: the sites' {', '.join(unused)}, {why}."] if unused else []

    def own_warnings(self) -> list[str]:
        return [NOT_APPENDIX_7]

    def end_lines(self) -> list[Line]:
        receiver, victim = self.receiver, self.study.victim
        takes_gain = not all(criterion.is_flux for criterion in receiver.criteria)
        gain = f", {victim.gain_dbi:g} dBi towards the station" if takes_gain else ""
        band = ", in {:g}–{:g} GHz".format(*receiver.band_ghz) if receiver.band_ghz else ""
        return [
            Line("Emission", f"{self.emission_text()}; {receiver.pointing.with_pattern(self._antenna_label)}"),
            Line("Victim", f"{victim.height_m:g} m above the ground{gain}{band}"),
        ]
