"""SA.2142, as a method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from contours.core.basis import Basis, cited
from contours.core.caution import Caution
from contours.core.display import Line
from contours.engine.assessment import Assessment
from contours.engine.dish import Dish
from contours.methods.account import Account, Workings
from contours.methods.contour import RadialEnd
from contours.methods.explain import explain_site
from contours.methods.protocol import Method
from contours.methods.sa2142 import defaults, explain, search, site_test, zone
from contours.methods.sa2142.defaults import standard_criterion
from contours.methods.sa2142.scenario import BaseStations, coupling_of
from contours.methods.sa2142.study import Sa2142Study, TrackingStudy, idle_settings
from contours.methods.sa2142.tvg import Tvg, base_station_of
from contours.methods.scenario import Scenario
from contours.study.base import Settings, shifted
from contours.study.model import Study
from contours.study.provenance import USER
from contours.study.resolved import ResolvedStudy
from contours.study.usage import MethodStudy
from propagation.arrays import Floats
from propagation.interface import ModelKind
from stations.base_station_settings import EXAMPLE_ELEMENT_POWER_DBM

_CHOICES = (
    "The radial contour joins the farthest failing point of each radial. The zone is that contour, joined with every "
    "cell in which some place fails by the exact margin.",
    "The time allowed is shared between the antennas' gain and propagation on a logarithmic grid of percentages, and "
    "the worst pair decides at each point.",
    "The search goes on until no farther point can fail. A radial that a limit or the edge of the terrain ends sooner "
    "is flagged.",
    "The base station's gain is read at one elevation for the radial contour (base_station.horizon_deg), and at "
    "each path's own angle for the cells.",
    "The zone is for one base station. Several together are assessed by `contour check`.",
)


@dataclass(frozen=True)
class Sa2142(Method):
    tracks_satellites: bool = False

    with_defaults = staticmethod(defaults.with_defaults)
    idle_settings = staticmethod(idle_settings)
    draw = staticmethod(zone.draw)
    coupling = staticmethod(coupling_of)
    own_columns = staticmethod(site_test.own_columns)
    explain_azimuth = staticmethod(explain.explain_azimuth)

    @property
    def has_sums(self) -> bool:
        return True

    @property
    def study_type(self) -> type[MethodStudy]:
        return TrackingStudy if self.tracks_satellites else Sa2142Study

    @property
    def height_keys(self) -> Sequence[str]:
        return ["base_station.height_m"]

    @property
    def varied_keys(self) -> Mapping[str, str]:
        return {"power": "base_station.eirp_dbm", "criterion": "criterion.level_dbw"}

    def eirp_dbm(self, study: Study) -> float:
        return base_station_of(study.base_station, study.frequency_ghz or 0.0).eirp_dbm

    def with_more_power(self, study: Study, by_db: float) -> Settings:
        keys = (f"base_station.{key}" for key in ("element_power_dbm", "power_dbm", "eirp_dbm", "eirp_levels_dbm"))
        return shifted(study, keys, by_db) or {"base_station.element_power_dbm": EXAMPLE_ELEMENT_POWER_DBM + by_db}

    def with_higher_level(self, study: Study, by_db: float) -> Settings:
        return shifted(study, ["criterion.level_dbw"], by_db)

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        standard = standard_criterion(study)
        is_used = standard and any(study.source_of(f"criterion.{key}") != USER for key in ("level_dbw", "time_percent"))
        is_array = not (study.base_station.pattern_file or study.base_station.gain_distribution_file)
        own = Basis(cited("SA.2142-0", "M.2101-0" if is_array else None), _CHOICES)
        criterion = standard.source.removeprefix("Rec. ITU-R ") if standard and is_used else None
        return own.including(model.citations, model.choices).including(cited(criterion))

    def transmitter_height_m(self, study: ResolvedStudy) -> float:
        return study.base_station.height_m

    def terrain_range_km(self, dish: Dish) -> float:
        return Tvg(dish).farthest_km

    def scenario(self, dish: Dish) -> Scenario:
        return BaseStations(dish)

    def search(self, dish: Dish, azimuths_deg: Floats | None = None) -> list[RadialEnd]:
        return (
            search.search_zone(Tvg(dish)) if azimuths_deg is None else search.search_azimuths(Tvg(dish), azimuths_deg)
        )

    def account(self, assessment: Assessment) -> Account:
        account = Method.account(self, assessment)
        test = Line("SA.2142's own test", f"{_test_text(assessment.dish.study)}, in sa2142_margin_db")
        return account._replace(lines=[*account.lines, test])

    def explain_site(self, assessment: Assessment, row: Mapping[str, Any], warnings: Sequence[Caution]) -> Workings:
        lines = []
        if row["sa2142_margin_db"] is not None:
            margin = f"a margin of {row['sa2142_margin_db']:.2f} dB, by {_test_text(assessment.dish.study)}"
            lines.append(Line("SA.2142's own test", f"{margin}. It does not decide"))
        return explain_site(self.scenario(assessment.dish), assessment, row, lines, warnings)


def _test_text(study: ResolvedStudy) -> str:
    if study.method == "srs":
        return "the time-variant gain of Annex 1"
    where = {"azimuth": "on the site's own azimuth", "highest": "the highest towards the horizon, all round"}
    return (
        f"Annex 4, against the loss at 50 % of the time, with A = {study.criterion.aggregation_db:g} dB inside the "
        f"radial contour and Grmax {where[study.criterion.station_gain]}"
    )
