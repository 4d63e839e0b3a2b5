"""One antenna of a station, with its resolved study, its terrain and its horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

from numpy.typing import NDArray

from contours.core.basis import Basis
from contours.core.caution import Caution
from contours.core.geometry import Origin
from contours.core.tables import listed
from contours.engine.bounds import Bounds
from contours.engine.coupling import Coupling
from contours.engine.fences import Fences
from contours.engine.ground import Ground
from contours.engine.horizon import HorizonFinder
from contours.engine.models import LinkModels
from contours.engine.obstacle_cost import obstacle_warnings
from contours.engine.places import Places
from contours.engine.radials import RadialFan
from contours.study.resolved import ResolvedStudy
from contours.study.sections import SearchSettings
from contours.study.stand_ins import stand_ins
from data_fetch.progress import Progress
from propagation.names import traits_of


class SiteTest(Protocol):
    """The test of a method under which one place has no margin of the engine's."""

    def columns(self, places: Places) -> dict[str, NDArray]:
        """At least `margin_db` and `is_tested`, for each site. A row that cannot be judged joins the errors."""


class Physics(Protocol):
    """What the engine asks of a study's method."""

    @property
    def has_sums(self) -> bool:
        """Whether a list's sites are transmitters whose interference adds up."""

    def transmitter_height_m(self, study: ResolvedStudy) -> float: ...

    def coupling(self, dish: "Dish") -> Coupling: ...

    def site_test(self, dish: "Dish") -> SiteTest | None: ...


@dataclass(frozen=True, eq=False)
class Dish:
    """`warnings` are about the study's own settings. A smooth Earth is a test only if the user `chose_smooth`.

    An antenna that is protected in several bands is one of these for each, with its `band_ghz`. Where its own study
    describes only a part of the site, a result keeps the `saved_study`.
    """

    study: ResolvedStudy
    method: Physics
    radials: RadialFan
    models: LinkModels
    horizon: HorizonFinder
    basis: Basis
    input_sha256: dict[str, str]
    warnings: tuple[Caution, ...]
    chose_smooth: bool
    band_ghz: float | None = None
    saved_study: ResolvedStudy | None = None

    @property
    def ground(self) -> Ground:
        return self.radials.ground

    @property
    def name(self) -> str:
        return self.study.station.name

    @property
    def label(self) -> str:
        """Its name, with any band."""
        return f"{self.name} at {self.band_ghz:g} GHz" if self.band_ghz else self.name

    @property
    def identity(self) -> dict[str, str | float]:
        """The columns that tell it from the others in a table."""
        return {"station": self.name, "band_ghz": self.band_ghz} if self.band_ghz else {"station": self.name}

    @property
    def origin(self) -> Origin:
        return self.ground.origin

    @property
    def progress(self) -> Progress:
        return self.ground.progress

    @property
    def is_provisional(self) -> bool:
        """Whether its results rest on any stand-in: for the terrain, the climate or the satellite system."""
        return self.ground.provisional or bool(stand_ins(self.study))

    @property
    def is_stand_in(self) -> bool:
        """Whether a smooth Earth stands in for terrain that could not be had."""
        return self.ground.provisional and not self.chose_smooth

    @property
    def has_sums(self) -> bool:
        return self.method.has_sums

    @property
    def has_least_loss(self) -> bool:
        return traits_of(self.study.model).has_least_loss

    @cached_property
    def coupling(self) -> Coupling:
        """Made when first needed, since a dish's pointing reads the terrain."""
        return self.method.coupling(self)

    @cached_property
    def site_test(self) -> SiteTest | None:
        return self.method.site_test(self)

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(self.coupling)

    @cached_property
    def obstacle_warnings(self) -> list[Caution]:
        return obstacle_warnings(self.horizon)

    def behind(self, fences: Fences) -> "Dish":
        """The same antenna and terrain, with other obstacles."""
        ground = self.ground.on(self.ground.terrain)
        ground.fences = fences
        radials = RadialFan(ground, self.radials.search)
        return replace(self, radials=radials, horizon=replace(self.horizon, radials=radials))

    def open(self) -> None:
        """Read the terrain and the study's files now, so that whatever is wrong with them is said at once."""
        if not self.site_test:
            _ = self.ground.terrain, self.coupling

    def searching(self, search: SearchSettings) -> "Dish":
        """The same place and terrain, searched in another way."""
        study = self.study.model_copy(update={"search": search})
        return replace(self, study=study, radials=RadialFan(self.ground, search))


def hearing(dishes: Sequence[Dish]) -> tuple[list[Dish], list[Caution]]:
    """Of one station: the bands that hear the study's own transmitter, and a warning of the rest. If none does, all."""
    deaf = [each for each in dishes if each.band_ghz and not each.coupling.budgets(each.coupling.transmitter)]
    if len(deaf) in (0, len(dishes)):
        return list(dishes), []
    fact = (
        f"Not tested, since nothing is known of the transmitter's emission there: {dishes[0].name} at "
        f"{listed(dict.fromkeys(f'{each.band_ghz:g}' for each in deaf))} GHz. That does not show that it is safe."
    )
    return [each for each in dishes if each not in deaf], [
        Caution("not_tested", fact, "Give a mask or a spurious level.")
    ]
