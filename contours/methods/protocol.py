"""What every method of drawing a zone does."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from contours.core.basis import Basis
from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.engine.assessment import Assessment
from contours.engine.coupling import Coupling
from contours.engine.dish import Dish, SiteTest
from contours.engine.radials import Indices
from contours.methods import explain, verification
from contours.methods.account import Account, Workings, ZoneParts
from contours.methods.contour import RadialEnd
from contours.methods.scenario import Scenario
from contours.study.base import Settings
from contours.study.model import Study
from contours.study.resolved import ResolvedStudy
from contours.study.usage import Command, Idle, MethodStudy
from propagation.arrays import Floats
from propagation.interface import ModelKind


class Method(Protocol):
    """A method that inherits from this need write only what has no body here."""

    @property
    def study_type(self) -> type[MethodStudy]:
        """The tables that it reads, and the commands that read each."""
        return MethodStudy

    @property
    def has_own_physics(self) -> bool:
        """Whether it is a simulation with a loss model of its own, in place of the engine's margin."""
        return False

    @property
    def far_end(self) -> str:
        """What stands round the station."""
        return "transmitter"

    @property
    def height_keys(self) -> Sequence[str]:
        """Those that give the height of that far end."""
        return ()

    @property
    def varied_keys(self) -> Mapping[str, str]:
        """Its keys for the `power` and the `criterion` of a batch."""
        return {}

    @property
    def has_sums(self) -> bool:
        """Whether a list's sites are transmitters whose interference adds up."""
        return False

    def with_defaults(self, study: Study) -> Study:
        """Fill in its blanks, with `derive`, and refuse what it cannot do."""

    def eirp_dbm(self, study: Study) -> float | None:
        """The peak e.i.r.p. of a resolved study's transmitter, in whichever way it was given."""
        return None

    def with_more_power(self, study: Study, by_db: float) -> Settings:
        return {}

    def with_higher_level(self, study: Study, by_db: float) -> Settings:
        """The settings under which every criterion allows so much more."""
        return {}

    def idle_settings(self, study: Study, command: Command) -> Iterable[Idle]:
        """Those of its settings that others make needless."""
        return ()

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        """What it cites and chooses, with the model's own."""

    def transmitter_height_m(self, study: ResolvedStudy) -> float: ...

    def terrain_range_km(self, dish: Dish) -> float:
        """How far a build can read, without reading any terrain."""
        return max(dish.study.search.limit_km, dish.study.search.horizon_range_km)

    def draw(self, dish: Dish) -> ZoneParts: ...

    def coupling(self, dish: Dish) -> Coupling:
        """The two ends of its paths. With these and a `scenario`, it has verdicts, power limits and `verify`."""
        raise _no_margin(dish)

    def scenario(self, dish: Dish) -> Scenario:
        raise _no_margin(dish)

    def search(self, dish: Dish, azimuths_deg: Floats | None = None) -> list[RadialEnd]:
        """Its radial contour, on these azimuths or the study's own."""
        raise _no_margin(dish)

    def site_test(self, dish: Dish) -> SiteTest | None:
        """What judges a site, in place of the engine's margin."""
        return None

    def own_columns(self, assessment: Assessment, sites: Indices) -> dict[str, Floats]:
        """The figures of a Recommendation's own test, which are shown beside the verdict on these sites."""
        return {}

    def account(self, assessment: Assessment) -> Account:
        """What a check says of the method and the study."""
        if assessment.dish.site_test:
            return Account()
        scenario = self.scenario(assessment.dish)
        return Account(scenario.lines(), [*assessment.unused_columns(), *scenario.warnings()])

    def zone_of_check(self, dish: Dish) -> ZoneParts:
        """For its map."""
        return self.draw(dish)

    def explain_azimuth(self, dish: Dish, azimuth_deg: float) -> Workings:
        raise InputError(f"The method {dish.study.method} cannot explain an azimuth.")

    def explain_site(self, assessment: Assessment, row: Mapping[str, Any], warnings: Sequence[Caution]) -> Workings:
        """For a list of one site, whose row of `check` is given."""
        return explain.explain_site(self.scenario(assessment.dish), assessment, row, (), warnings)

    def verify(self, dish: Dish, trials: int | None, azimuths_deg: Sequence[float]) -> Workings:
        chosen = self.search(dish, np.array(azimuths_deg)) if azimuths_deg else None
        return verification.verification(self.scenario(dish), self.search(dish), chosen, trials)


def _no_margin(dish: Dish) -> InputError:
    return InputError(
        f"Under the method {dish.study.method}, one place has no margin, so there are no power limits or sums."
    )
