"""A receiver and a transmitter, one at the station and the other anywhere round it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.tables import listed
from contours.coupling.limits import Coupling, PlaceRules
from contours.coupling.off_channel import ShapedTransmitter
from contours.coupling.receiver import Receiver, bandwidth_text
from contours.coupling.site_blocks import Likeness
from contours.coupling.transmitter import Budget, Transmitter, height_sets_gain
from contours.inputs.sites import PlannedSite
from contours.methods.general.ends import TransmitterMaker, limit_text, pattern_of, pointing_of, receiver_of
from contours.results.run import Run
from contours.study.presets import presets_of
from contours.study.services import EmissionSettings
from propagation.arrays import Floats
from propagation.interface import Paths
from propagation.profile import Profile
from stations.fixed_antennas import ConstantGain
from stations.spectrum import EVERYWHERE

_OUT_OF_BAND_DOMAIN = 2.5  # bandwidths from the centre, within which spurious limits do not apply (RR Appendix 3)


class Judged(NamedTuple):
    """For each of some paths: the least margin, which budget has it, and the station's highest gain in that."""

    budgets: Sequence[Budget]
    paths: dict[float, Paths]  # by frequency
    margin_db: Floats
    deciding: NDArray[np.intp]
    station_gain_dbi: Floats

    @classmethod
    def least(
        cls, budgets: Sequence[Budget], paths: dict[float, Paths], margins_db: Floats, gains_dbi: Floats
    ) -> "Judged":
        """From a row for each budget."""
        deciding, point = margins_db.argmin(axis=0), np.arange(margins_db.shape[1])
        return cls(budgets, paths, margins_db[deciding, point], deciding, gains_dbi[deciding, point])

    def at(self, point: int) -> "Outcome":
        budget = self.budgets[self.deciding[point]]
        path = self.paths[budget.frequency_ghz][point : point + 1]
        loss_db = float(path.loss_db(budget.criterion.time_percent)[0, 0])
        return Outcome(budget, path, loss_db, float(self.margin_db[point]), float(self.station_gain_dbi[point]))


class Outcome(NamedTuple):
    """One path under the budget that decides. The loss is that at its criterion's percentage."""

    budget: Budget
    path: Paths
    loss_db: float
    margin_db: float
    station_gain_dbi: float

    @property
    def required_loss_db(self) -> float:
        """Where a gain varies, the loss at that percentage which would leave no margin."""
        return self.loss_db - self.margin_db

    @property
    def mechanism(self) -> str:
        return str(self.path.details(self.budget.criterion.time_percent)["mechanism"][0])


class Scenario(ABC):
    """Loss is the same both ways, so `coupling` always has the station as its receiver, whichever end transmits."""

    coupling: Coupling
    emitter: ShapedTransmitter  # the end that really transmits
    emission: EmissionSettings
    far_end: str
    station_gain: str
    far_gain: str

    def __init__(self, run: Run) -> None:
        self.run, self.study = run, run.study
        self.file_warnings: list[str] = []

    @abstractmethod
    def planned(self, row: PlannedSite, station_azimuth_deg: float) -> Transmitter:
        """The far end for a row of a list."""

    @abstractmethod
    def end_lines(self) -> list[Line]: ...

    @abstractmethod
    def row_warnings(self, rows: Sequence[PlannedSite]) -> list[str]:
        """For columns of a list that change nothing."""

    def own_warnings(self) -> list[str]:
        return []

    @property
    def receiver(self) -> Receiver:
        return self.coupling.receiver

    @property
    def likeness(self) -> Likeness:
        """Which rows of a list can be judged together."""
        return Likeness(self.coupling.transmitter.height_m, 0.0, by_height=False, by_power=True)

    @cached_property
    def budgets(self) -> list[Budget]:
        """Those of the study's own transmitter, which may be none."""
        return self.coupling.transmitter.budgets(self.receiver)

    def require_budgets(self) -> None:
        if not self.budgets:
            raise InputError(
                f"{self.unheard_text(self.emitter)} Give a mask or a spurious level, as --against spurious-a does, or "
                "a blocking criterion."
            )

    def unheard_text(self, transmitter: Transmitter) -> str:
        low_ghz, high_ghz = self.receiver.band_ghz or (0, 0)
        channel = (
            f"The channel at {transmitter.frequency_ghz:g} GHz does not overlap" if transmitter.frequency_ghz else ""
        )
        return f"{channel or 'No emission is known in'} {low_ghz:g}–{high_ghz:g} GHz" + (
            ", and no unwanted emission is known there." if channel else "."
        )

    def is_band_tested(self, budgets: Sequence[Budget]) -> bool:
        """Whether anything is known of the emission in the receiver's own band, if a criterion asks."""
        own = [criterion for criterion in self.receiver.criteria if self.receiver.is_in_band(criterion)]
        return any(budget.criterion in own for budget in budgets) if own else bool(budgets)

    def judge(self, paths: dict[float, Paths], azimuth_deg: float, budgets: Sequence[Budget]) -> Judged:
        """`paths` are the same places on one azimuth, at each frequency that a budget has."""
        found = [self.coupling.margins(paths[each.frequency_ghz], azimuth_deg, 0.0, [each]) for each in budgets]
        margins_db, gains_dbi = (np.array([getattr(each, name) for each in found]) for name in _FIGURES)
        return Judged.least(budgets, paths, margins_db, gains_dbi)

    def judge_path(
        self, profile: Profile, azimuth_deg: float, far_end: Transmitter, budgets: Sequence[Budget]
    ) -> Outcome:
        paths = {ghz: self.coupling.model(far_end, ghz).path(profile) for ghz in frequencies_ghz(budgets)}
        return self.judge(paths, azimuth_deg, budgets).at(0)

    def rules(self) -> PlaceRules:
        return PlaceRules(self.coupling, self.planned, self.lines()[1:], self.limit_warnings)

    def criterion_lines(self) -> list[Line]:
        study, apportionment_db = self.study, self.study.criterion.apportionment_db
        less = f", less {apportionment_db:g} dB apportionment" if apportionment_db else ""
        changed = (
            ", as changed by [criterion]" if study.criterion.model_dump(include=_OVERRIDES, exclude_none=True) else ""
        )
        source = study.source_of("criteria")
        source += changed if source.startswith("the preset") else ""
        return [
            Line(
                "Criterion" if len(study.criteria) == 1 else f"Criterion {number}",
                f"{f'{entry.name}: ' if entry.name else ''}{limit_text(entry, study)}, from {source}{less}",
            )
            for number, entry in enumerate(study.criteria, start=1)
        ]

    def lines(self) -> list[Line]:
        study = self.study
        presets = [
            Line(
                f"Preset {preset.name}",
                f"{preset.source} ({preset.confidence})"
                + f". Unless the study or the catalogue says otherwise: {preset.assumed}" * bool(preset.assumed),
            )
            for preset in presets_of(study)
        ]
        method = Line("Method", f"{study.method}, with {self.coupling.model().name} at {study.frequency_ghz:g} GHz")
        return [method, *self.criterion_lines(), *self.end_lines(), *presets]

    def emission_text(self) -> str:
        emitter, settings = self.emitter, self.emission
        power = f"e.i.r.p. {emitter.eirp_dbm:.1f} dBm in {emitter.bandwidth_mhz:g} MHz"
        channel = f"{power} at {emitter.frequency_ghz:g} GHz" if emitter.frequency_ghz else f"{power}, across the band"
        parts = [channel] if emitter.carrier else []
        parts += ["a mask"] if settings.mask or settings.mask_file else []
        if settings.spurious_dbm is not None:
            kind = "total radiated power" if settings.spurious_reference == "trp" else "e.i.r.p."
            width = bandwidth_text(settings.spurious_bandwidth_mhz or 1.0)
            parts.append(f"spurious {kind} of {settings.spurious_dbm:g} dBm per {width}")
        return ", with ".join(parts)

    def is_set_by_spurious_level(self, transmitter: ShapedTransmitter, budget: Budget) -> bool:
        """Then less power in the channel need not help."""
        has_both = transmitter.carrier and self.emission.spurious_dbm is not None
        return bool(has_both and not transmitter.is_carrier(budget))

    def limit_warnings(self) -> list[str]:
        if not any(self.is_set_by_spurious_level(self.emitter, budget) for budget in self.budgets):
            return self.warnings()
        return [SCALED_WARNING, *self.warnings()]

    def warnings(self) -> list[str]:
        receiver, settings, emitter = self.receiver, self.emission, self.emitter
        warnings = [*self.own_warnings(), *receiver.pattern.warnings, *self.file_warnings]
        heard = {budget.criterion for budget in self.budgets}
        if self.budgets and (untested := [each.name for each in receiver.criteria if each not in heard]):
            warnings.append(
                f"Not tested, since nothing is known of the emission in its band: {listed(untested)}. That does not "
                "show that it is met. Give a mask or a spurious level."
            )
        if receiver.band_ghz is None and emitter.frequency_ghz and emitter.frequency_ghz != self.study.frequency_ghz:
            warnings.append("The receiver's band is not known, so the transmitter counts as co-channel. Give band_mhz.")
        if receiver.band_ghz and emitter.frequency_ghz and settings.spurious_dbm is not None:
            gap_mhz = 1000 * max(
                receiver.band_ghz[0] - emitter.frequency_ghz, emitter.frequency_ghz - receiver.band_ghz[1]
            )
            is_general = not (settings.mask or settings.mask_file or settings.spurious_band_mhz)
            if is_general and emitter.bandwidth_mhz / 2 <= gap_mhz + 1e-6 < _OUT_OF_BAND_DOMAIN * emitter.bandwidth_mhz:
                warnings.append(
                    "The band is within 2.5 bandwidths of the channel's centre, where emissions may be above the "
                    "spurious level. That level was used all the same. Give a mask."
                )
        known_mhz = settings.spurious_band_mhz or EVERYWHERE
        if (
            receiver.band_ghz
            and not known_mhz[0] / 1000 <= receiver.band_ghz[0] <= receiver.band_ghz[1] <= known_mhz[1] / 1000
        ):
            warnings.append(
                "The spurious level holds in {:g}–{:g} MHz only, and is not counted beyond.".format(*known_mhz)
            )
        if settings.spurious_reference == "trp" and emitter.unwanted_antenna == ConstantGain(0.0):
            warnings.append(
                "The spurious level is total radiated power, and is taken to spread evenly in all directions. A real "
                "antenna sends more of it one way. Describe the antenna, or give its gain."
            )
        if receiver.filter and not any(receiver.heard_mhz(each) == EVERYWHERE for each in receiver.criteria):
            warnings.append(
                "The filter counts only inside the criteria's bands. Add a criterion with blocking_dbm to test what "
                "it lets through from outside them."
            )
        return warnings


SCALED_WARNING = (
    "The highest e.i.r.p. assumes that unwanted emissions rise and fall with the power in the channel. Here a fixed "
    "spurious level counts, so the margin says how much lower that level must be, whatever the power."
)
_FIGURES = ("margin_db", "station_gain_dbi")
_OVERRIDES = {"level_dbw", "reference_bandwidth_mhz", "time_percent"}


def frequencies_ghz(budgets: Sequence[Budget]) -> list[float]:
    return list(dict.fromkeys(budget.frequency_ghz for budget in budgets))


class Reception(Scenario):
    """The general method: the station receives."""

    far_end, station_gain, far_gain = "transmitter", "Gr", "Gt"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        study = run.study
        self.maker, self.emission = TransmitterMaker(study.transmitter, study.frequency_ghz), study.transmitter
        self.emitter, pattern = self.maker.make(study.transmitter), pattern_of(study)
        self.file_warnings += self.maker.warnings
        receiver = receiver_of(run, study.station.band_mhz, pattern, pointing_of(run, pattern), self.file_warnings)
        self.coupling = Coupling(receiver, self.emitter, run.models)

    @property
    def likeness(self) -> Likeness:
        settings = self.study.transmitter
        by_height = height_sets_gain(vars(settings.array))
        by_power = settings.spurious_dbm is not None  # which stays as it is when the power changes
        return Likeness(self.emitter.height_m, settings.panel_offset_deg or 0.0, by_height, by_power)

    @property
    def has_aim(self) -> bool:
        return self.study.transmitter.antenna != "constant" and not self.study.transmitter.gain_distribution_file

    def planned(self, row: PlannedSite, station_azimuth_deg: float) -> ShapedTransmitter:
        settings = self.maker.planned(row, station_azimuth_deg)
        return self.emitter if settings == self.emission else self.maker.make(settings)

    def row_warnings(self, rows: Sequence[PlannedSite]) -> list[str]:
        settings, warnings = self.study.transmitter, []
        if not self.has_aim and any((row.azimuth_deg, row.tilt_deg) != (None, None) for row in rows):
            warnings.append(
                "The sites' azimuths and tilts are not used, since the transmitter's gain has no direction."
            )
        if settings.antenna == "constant" and not settings.gain_dbi and any(r.power_dbm is not None for r in rows):
            warnings.append(
                "The sites' conducted powers are radiated at 0 dBi. Give e.i.r.p.s, or transmitter.gain_dbi."
            )
        if any(row.frequency_ghz for row in rows):
            if settings.fills_band:
                warnings.append("The sites' frequencies are not used, since the transmitter fills the band.")
            elif self.receiver.band_ghz is None:
                warnings.append("The station's band is not known, so every site is co-channel. Give station.band_mhz.")
        return warnings

    def end_lines(self) -> list[Line]:
        receiver, settings = self.receiver, self.study.transmitter
        band = " in {:g}–{:g} GHz".format(*receiver.band_ghz) if receiver.band_ghz else ""
        takes_gain = any(criterion.takes_station_gain for criterion in receiver.criteria)
        gain = (
            receiver.pointing.with_pattern(receiver.pattern.label) if takes_gain else "no gain, as the limit is a flux"
        )
        where = f"{self.emitter.height_m:g} m high"
        if settings.building:
            where += f" in a {settings.building} building (P.2109 at {settings.building_percent:g} %)"
        return [
            Line("Receiver", f"{gain}{band}{', behind a filter' * bool(receiver.filter)}"),
            Line("Transmitter", f"{self.emission_text()}; {self.maker.antennas.label}, {where}"),
        ]
