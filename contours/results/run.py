"""A resolved study being run: what a method is handed, and what its result is a record of."""

from dataclasses import dataclass, replace

from contours.core.basis import Basis
from contours.core.geometry import Origin
from contours.coupling.ground import Ground
from contours.coupling.horizon import HorizonFinder
from contours.coupling.models import LinkModels
from contours.coupling.radials import RadialFan
from contours.study.resolved import ResolvedStudy
from contours.study.sections import SearchSettings
from data_fetch.progress import Progress


@dataclass(frozen=True, eq=False)
class Run:
    """`warnings` are about the study's own settings."""

    study: ResolvedStudy
    radials: RadialFan
    models: LinkModels
    horizon: HorizonFinder
    basis: Basis
    input_sha256: dict[str, str]
    warnings: tuple[str, ...]

    @property
    def ground(self) -> Ground:
        return self.radials.ground

    @property
    def name(self) -> str:
        return self.study.station.name

    @property
    def origin(self) -> Origin:
        return self.ground.origin

    @property
    def progress(self) -> Progress:
        return self.ground.progress

    def searching(self, search: SearchSettings) -> "Run":
        """The same place and terrain, searched in another way."""
        study = self.study.model_copy(update={"search": search})
        return replace(self, study=study, radials=RadialFan(self.ground, search))
