"""The general method, as a method."""

from collections.abc import Iterator, Mapping

import numpy as np

from contours.core.basis import Basis, cited, pattern_code
from contours.engine.coupling import Coupling
from contours.engine.dish import Dish
from contours.methods.contour import RadialEnd
from contours.methods.explain import explain_radial
from contours.methods.general import defaults, usage, zone
from contours.methods.general.scenario import Reception, coupling_of
from contours.methods.protocol import Method
from contours.methods.scenario import Scenario
from contours.results.explanation import Explanation
from contours.results.zone_parts import ZoneParts
from contours.study.model import Study
from contours.study.presets import presets_of
from contours.study.resolved import ResolvedStudy
from contours.study.usage import Command, Idle, Readers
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
    def readers(self) -> Readers:
        return usage.READERS

    @property
    def varied_keys(self) -> Mapping[str, str]:
        return {"power": "transmitter.eirp_dbm", "criterion": "criterion.apportionment_db"}

    def with_defaults(self, study: Study) -> Study:
        return defaults.with_defaults(study)

    def idle_settings(self, study: Study, command: Command) -> Iterator[Idle]:
        yield from usage.idle_receiver_settings(study)
        yield from usage.idle_dish_settings(study, not defaults.takes_gain(study), "every criterion is a flux")
        yield from usage.idle_transmitter_settings(study)

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        """A preset is cited only if some of its values were used."""
        settings, sources = study.transmitter, {record.source for record in study.provenance.derived}
        own = cited(
            _OF_ANTENNAS.get(settings.antenna or ""), pattern_code(settings.pattern), settings.building and "P.2109"
        )
        used = [preset for preset in presets_of(study) if f"the preset {preset.name}" in sources]
        is_unwanted = settings.mask or settings.mask_file or settings.spurious_dbm is not None
        choices = (*_CHOICES, *[_UNWANTED_CHOICE] * bool(is_unwanted and settings.antenna == "array"))
        presets = (Citation(f"Preset {p.name}", f"{p.title}. From {p.source} ({p.confidence})") for p in used)
        return Basis(own, choices).including(model.citations, model.choices).including(presets)

    def transmitter_height_m(self, study: ResolvedStudy) -> float:
        return study.transmitter.height_m or 0.0

    def draw(self, dish: Dish) -> ZoneParts:
        scenario = self.scenario(dish)
        return zone.zone_parts(scenario, zone.search_zone(scenario))

    def search(self, dish: Dish, azimuths_deg: Floats | None = None) -> list[RadialEnd]:
        scenario = self.scenario(dish)
        return zone.search_zone(scenario) if azimuths_deg is None else zone.search_azimuths(scenario, azimuths_deg)

    def explain_azimuth(self, dish: Dish, azimuth_deg: float) -> Explanation:
        scenario = self.scenario(dish)
        (end,) = zone.search_azimuths(scenario, np.array([azimuth_deg]))
        return explain_radial(scenario, end, zone.named_table(scenario, [end]))
