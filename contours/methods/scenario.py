"""The words for a receiver and a transmitter, one at the station and the other anywhere round it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from contours.core.caution import Caution, cautions
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.tables import listed
from contours.engine.dish import Dish
from contours.engine.receiver import bandwidth_text
from contours.engine.receivers import limit_text
from contours.engine.transmitter import Transmitter, no_mask_warnings
from contours.study.presets import presets_of
from contours.study.services import EmissionSettings
from stations.fixed_antennas import ConstantGain
from stations.spectrum import EVERYWHERE

_OVERRIDES = {"level_dbw", "reference_bandwidth_mhz", "time_percent"}


class Scenario(ABC):
    """It computes nothing. `levels_dbm` are the study's own powers, the highest first, if it has several."""

    far_end, station_gain, far_gain = "transmitter", "Gr", "Gt"
    levels_dbm: Sequence[float] = ()

    def __init__(self, dish: Dish) -> None:
        self.dish, self.study, self.coupling = dish, dish.study, dish.coupling
        self.receiver, self.budgets = self.coupling.receiver, self.coupling.budgets(self.coupling.transmitter)

    @property
    def emitter(self) -> Transmitter:
        """The end that really transmits."""
        return self.coupling.transmitter

    @property
    def emission(self) -> EmissionSettings:
        return self.study.transmitter

    @abstractmethod
    def end_lines(self) -> list[Line]: ...

    def own_warnings(self) -> list[Caution]:
        return []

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
        kind = "total radiated power" if settings.spurious_reference == "trp" else "e.i.r.p."
        if mask := settings.edge_mask:
            parts.append(f"a mask of {kind} from {mask[0][1]:g} dBm/MHz at its edge to {mask[-1][1]:g}")
        if settings.spurious_dbm is not None:
            width = bandwidth_text(settings.spurious_bandwidth_mhz or 1.0)
            parts.append(f"spurious {kind} of {settings.spurious_dbm:g} dBm per {width}")
        return ", with ".join(parts)

    def warnings(self) -> list[Caution]:
        receiver, settings, emitter = self.receiver, self.emission, self.emitter
        warnings = [*self.own_warnings(), *cautions("antenna_pattern", receiver.pattern.warnings)]
        warnings += self.coupling.warnings
        heard = {budget.criterion for budget in self.budgets}
        if self.budgets and (untested := [each.name for each in receiver.criteria if each not in heard]):
            fact = (
                f"Not tested, since nothing is known of the emission in its band: {listed(untested)}. That does not "
                "show that it is met."
            )
            warnings.append(Caution("not_tested", fact, "Give a mask or a spurious level."))
        if receiver.band_ghz is None and emitter.frequency_ghz and emitter.frequency_ghz != self.study.frequency_ghz:
            fact = "The receiver's band is not known, so the transmitter counts as co-channel."
            warnings.append(Caution("unknown_band", fact, "Give band_mhz."))
        if emitter.frequency_ghz:
            warnings += no_mask_warnings(settings, receiver, emitter.frequency_ghz, emitter.bandwidth_mhz)
        known_mhz = EVERYWHERE if settings.edge_mask else settings.spurious_band_mhz or EVERYWHERE
        if (
            receiver.band_ghz
            and not known_mhz[0] / 1000 <= receiver.band_ghz[0] <= receiver.band_ghz[1] <= known_mhz[1] / 1000
        ):
            fact = "The spurious level holds in {:g}–{:g} MHz only, and is not counted beyond.".format(*known_mhz)
            warnings.append(Caution("spurious_band", fact))
        if settings.spurious_reference == "trp" and emitter.unwanted_antenna == ConstantGain(0.0):
            fact = (
                "The spurious level is total radiated power, and is taken to spread evenly in all directions. A real "
                "antenna sends more of it one way."
            )
            warnings.append(Caution("even_spurious", fact, "Describe the antenna, or give its gain."))
        if receiver.filter and not any(receiver.heard_mhz(each) == EVERYWHERE for each in receiver.criteria):
            cure = "Add a criterion with blocking_dbm to test what it lets through from outside them."
            warnings.append(Caution("no_blocking", "The filter counts only inside the criteria's bands.", cure))
        return warnings
