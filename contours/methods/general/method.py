"""The general method, as a method."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from contours.core.basis import Basis, cited, pattern_code
from contours.engine.coupling import Coupling
from contours.engine.dish import Dish
from contours.engine.transmitters import Transmitters
from contours.methods.account import Workings, ZoneParts
from contours.methods.contour import RadialEnd
from contours.methods.explain import explain_radial
from contours.methods.general import defaults, zone
from contours.methods.general.line import with_line
from contours.methods.general.scenario import Reception, coupling_of
from contours.methods.general.study import (
    GeneralStudy,
    idle_dish_settings,
    idle_receiver_settings,
    idle_transmitter_settings,
)
from contours.methods.protocol import Method
from contours.methods.scenario import Scenario
from contours.study.base import Settings, given_keys, shifted
from contours.study.model import Study
from contours.study.presets import presets_of
from contours.study.resolved import ResolvedStudy
from contours.study.services import LIMIT_KEYS, MASK_KEYS, POWER_KEYS
from contours.study.usage import Command, Idle, MethodStudy
from propagation.arrays import Floats
from propagation.interface import Citation, ModelKind

_CHOICES = (
    "The radial contour joins the farthest failing point of each radial. The zone is that contour, joined with every "
    "cell in which some place fails by the exact margin.",
    "Each criterion is tested in the worst stretch of its bandwidth, and the one with the least margin decides.",
    "The station's gain is taken at the angle at which each path meets it. Gains that vary are convolved with the loss "
    "over the year, as independent of it and of each other.",
    "The search goes on until no farther point can fail. A radial that a limit or the edge of the terrain ends sooner "
    "is flagged.",
    "The zone is for one transmitter.",
)
_UNWANTED_CHOICE = (
    "Outside its channel an array radiates like one of its elements, scaled so that the level is total radiated power."
)
_OF_ANTENNAS = {"array": "M.2101-0", "sector": "F.1336"}


class General(Method):
    @property
    def has_sums(self) -> bool:
        return True

    def coupling(self, dish: Dish) -> Coupling:
        return coupling_of(dish)

    def scenario(self, dish: Dish) -> Scenario:
        return Reception(dish)

    @property
    def study_type(self) -> type[MethodStudy]:
        return GeneralStudy

    @property
    def height_keys(self) -> Sequence[str]:
        return ["transmitter.height_m"]

    @property
    def varied_keys(self) -> Mapping[str, str]:
        return {"power": "transmitter.eirp_dbm", "criterion": "criterion.apportionment_db"}

    def with_defaults(self, study: Study) -> Study:
        return defaults.with_line_step(defaults.with_defaults(study))

    def eirp_dbm(self, study: Study) -> float | None:
        usual = Transmitters(study.transmitter, study.frequency_ghz or 0.0).usual
        return usual.eirp_dbm if usual.carrier else None

    def with_more_power(self, study: Study, by_db: float) -> Settings:
        keys = (f"{table}.{key}" for table in ("transmitter", "emission") for key in (*POWER_KEYS, "spurious_dbm"))
        changes = shifted(study, keys, by_db)
        for table, settings in (("transmitter", study.transmitter), ("emission", study.emission)):
            if mask := settings.edge_mask:  # a preset does not complete a mask that is no longer its own
                rest = settings.model_dump(include={"edge_mask_unit", "edge_mask_band_mhz"}, exclude_none=True)
                changes |= {f"{table}.{key}": value for key, value in rest.items()}
                changes[f"{table}.edge_mask"] = [(offset, dbm + by_db) for offset, dbm in mask]
        return changes

    def with_higher_level(self, study: Study, by_db: float) -> Settings:
        criteria = [entry.model_dump(exclude_none=True) | shifted(entry, LIMIT_KEYS, by_db) for entry in study.criteria]
        return shifted(study, ["criterion.level_dbw"], by_db) | {"criteria": criteria}

    def idle_settings(self, study: Study, command: Command) -> Iterator[Idle]:
        yield from idle_receiver_settings(study)
        yield from idle_dish_settings(study, not defaults.takes_gain(study), "every criterion is a flux")
        yield from idle_transmitter_settings(study)
        yield Idle(not study.victim.line_file, "victim.line_step_m", "there is no line")

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        """A preset is cited only if some of its values were used."""
        settings, sources = study.transmitter, {record.source for record in study.provenance.derived}
        own = cited(
            _OF_ANTENNAS.get(settings.antenna or ""), pattern_code(settings.pattern), settings.building and "P.2109"
        )
        used = [preset for preset in presets_of(study) if f"the preset {preset.name}" in sources]
        is_unwanted = given_keys(settings, *MASK_KEYS, "spurious_dbm")
        choices = (*_CHOICES, *[_UNWANTED_CHOICE] * bool(is_unwanted and settings.antenna == "array"))
        presets = (Citation(f"Preset {p.name}", f"{p.title}. From {p.source} ({p.confidence})") for p in used)
        return Basis(own, choices).including(model.citations, model.choices).including(presets)

    def transmitter_height_m(self, study: ResolvedStudy) -> float:
        return study.transmitter.height_m or 0.0

    def draw(self, dish: Dish) -> ZoneParts:
        scenario = self.scenario(dish)
        return with_line(scenario, zone.zone_parts(scenario, zone.search_zone(scenario)))

    def search(self, dish: Dish, azimuths_deg: Floats | None = None) -> list[RadialEnd]:
        scenario = self.scenario(dish)
        return zone.search_zone(scenario) if azimuths_deg is None else zone.search_azimuths(scenario, azimuths_deg)

    def explain_azimuth(self, dish: Dish, azimuth_deg: float) -> Workings:
        scenario = self.scenario(dish)
        (end,) = zone.search_azimuths(scenario, np.array([azimuth_deg]))
        return explain_radial(scenario, end, zone.named_table(scenario, [end]))
