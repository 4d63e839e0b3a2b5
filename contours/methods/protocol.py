"""What every method of drawing a zone does."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol

from contours.core.basis import Basis
from contours.core.errors import InputError
from contours.coupling.limits import PlaceRules
from contours.coupling.places import Places
from contours.coupling.radials import LossField
from contours.results.explanation import Explanation
from contours.results.findings import Findings
from contours.results.run import Run
from contours.results.verdicts import Verdicts
from contours.results.zone_parts import ZoneParts
from contours.study.model import Study
from contours.study.resolved import ResolvedStudy
from contours.study.usage import Command, Idle, Readers
from propagation.arrays import Floats
from propagation.interface import ModelKind

MarginField = tuple[Callable[[int, LossField], Floats], list[str]]  # along each of a run's radials; and its warnings


class Method(Protocol):
    """A method that inherits from this need write only what has no body here."""

    @property
    def readers(self) -> Readers:
        """The commands that read each of its own settings."""
        return {}

    @property
    def varied_keys(self) -> Mapping[str, str]:
        """Its keys for the `power` and the `criterion` of a batch."""
        return {}

    @property
    def has_sums(self) -> bool:
        """Whether a list's sites are transmitters whose interference adds up, by its `place_rules`."""
        return type(self).place_rules is not Method.place_rules

    def with_defaults(self, study: Study) -> Study:
        """Fill in its blanks, with `derive`, and refuse what it cannot do."""

    def idle_settings(self, study: Study, command: Command) -> Iterable[Idle]:
        """Those of its settings that others make needless."""
        return ()

    def basis(self, study: ResolvedStudy, model: ModelKind) -> Basis:
        """What it cites and chooses, with the model's own."""

    def transmitter_height_m(self, study: ResolvedStudy) -> float: ...

    def terrain_range_km(self, run: Run) -> float:
        """How far a build can read, without reading any terrain."""
        return max(run.study.search.limit_km, run.study.search.horizon_range_km)

    def draw(self, run: Run) -> ZoneParts: ...

    def check(self, run: Run, places: Places) -> Verdicts: ...

    def explain_azimuth(self, run: Run, azimuth_deg: float) -> Explanation:
        raise InputError(f"The method {run.study.method} cannot explain an azimuth.")

    def explain_site(self, run: Run, places: Places) -> Explanation:
        """For a list of one sound site."""
        raise InputError(f"The method {run.study.method} cannot explain a site.")

    def verify(self, run: Run, trials: int | None, azimuths_deg: Sequence[float]) -> Findings:
        raise InputError(f"The method {run.study.method} has no test of its own.")

    def margin_field(self, run: Run) -> MarginField:
        raise InputError(f"Under the method {run.study.method}, one place has no margin. Map the loss instead.")

    def place_rules(self, run: Run) -> PlaceRules:
        """With these, a method also has power limits and sums."""
        raise InputError(
            f"Under the method {run.study.method}, one place has no margin, so there are no power limits or sums."
        )
