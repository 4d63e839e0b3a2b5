"""SA.2142, as a method."""

from collections.abc import Mapping
from dataclasses import dataclass

from contours.core.basis import Basis, cited
from contours.coupling.limits import PlaceRules
from contours.coupling.radials import LossField
from contours.methods.protocol import MarginField, Method
from contours.methods.sa2142 import check, defaults, explain, search, usage, verify, zone
from contours.methods.sa2142.assessment import place_rules
from contours.methods.sa2142.defaults import standard_criterion
from contours.methods.sa2142.scenario import Scenario
from contours.results.record import horizon_warnings
from contours.results.run import Run
from contours.study.provenance import USER
from contours.study.resolved import ResolvedStudy
from contours.study.usage import JUDGING, Readers
from propagation.arrays import Floats
from propagation.interface import ModelKind

_CHOICES = (
    "The contour joins the farthest failing point of each radial. Nearer points that pass stay inside it; the places "
    "that really fail are drawn apart.",
    "The time allowed is shared between the antennas' gain and propagation on a logarithmic grid of percentages, and "
    "the worst pair decides at each point.",
    "The search goes on until no farther point can fail. A radial that a limit or the edge of the terrain ends sooner "
    "is flagged.",
    "The base station's gain is read at one elevation for the whole zone (base_station.horizon_deg). Radials on which "
    "looking down from high ground would lengthen the zone are named in a warning.",
    "The zone is for one base station. Several together are assessed by `contour check`.",
)


@dataclass(frozen=True)
class Sa2142(Method):
    tracks_satellites: bool = False

    with_defaults = staticmethod(defaults.with_defaults)
    idle_settings = staticmethod(usage.idle_settings)
    draw = staticmethod(zone.draw)
    check = staticmethod(check.check)
    explain_azimuth = staticmethod(explain.explain_azimuth)
    explain_site = staticmethod(explain.explain_site)
    verify = staticmethod(verify.verify)

    @property
    def readers(self) -> Readers:
        return {**usage.READERS, "orbit": JUDGING} if self.tracks_satellites else usage.READERS

    @property
    def varied_keys(self) -> Mapping[str, str]:
        return {"power": "base_station.eirp_dbm", "criterion": "criterion.level_dbw"}

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        standard = standard_criterion(study)
        is_used = standard and any(study.source_of(f"criterion.{key}") != USER for key in ("level_dbw", "time_percent"))
        is_array = not (study.base_station.pattern_file or study.base_station.gain_distribution_file)
        own = Basis(cited("SA.2142-0", "M.2101-0" if is_array else None), _CHOICES)
        criterion = standard.source.removeprefix("Rec. ITU-R ") if standard and is_used else None
        return own.including(model.citations, model.choices).including(cited(criterion))

    def transmitter_height_m(self, study: ResolvedStudy) -> float:
        return study.base_station.height_m

    def terrain_range_km(self, run: Run) -> float:
        return Scenario(run).farthest_km

    def place_rules(self, run: Run) -> PlaceRules:
        return place_rules(Scenario(run))

    def margin_field(self, run: Run) -> MarginField:
        scenario = Scenario(run)
        required_db = scenario.requirements(run.radials.azimuths_deg).loss_db

        def margin_db(index: int, field: LossField) -> Floats:
            return search.margins_along(scenario, field, required_db[index]).margin_db

        return margin_db, horizon_warnings(run) + scenario.warnings()
