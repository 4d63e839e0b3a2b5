"""The propagation model for paths to one station. Nothing else in `contours` constructs one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from contours.core.errors import InputError
from contours.engine.climate import PathClimate
from contours.engine.clutter import clutter_of, roofs_m
from contours.engine.obstructed import is_even
from contours.study.resolved import ResolvedStudy
from contours.study.sections import ClutterSettings, PropagationSettings
from propagation.arrays import Floats
from propagation.clutter import Cluttered, ClutterLoss
from propagation.interface import BlockModel, ModelKind, Paths, PropagationModel
from propagation.link import Link
from propagation.m1316 import Annex2Loss
from propagation.models import MODELS
from propagation.names import DEFAULT_MODEL
from propagation.profile import Profile, RadialBlock

_MODELS_KEPT = 1024
_ANY_HEIGHT_M = 0.1


def model_kind(key: str | None) -> ModelKind:
    if (key or DEFAULT_MODEL) not in MODELS:
        raise InputError(f"There is no propagation model {key!r:.40}. Choose from {', '.join(MODELS)}.")
    return MODELS[key or DEFAULT_MODEL]


def require_frequency(kind: ModelKind, frequency_ghz: float | None) -> None:
    low_ghz, high_ghz = kind.frequency_range_ghz
    if frequency_ghz is not None and not low_ghz <= frequency_ghz <= high_ghz:
        raise InputError(
            f"The frequency is {frequency_ghz:g} GHz, but {kind.short_name} needs {low_ghz:g} to {high_ghz:g} GHz."
        )


def single_path(kind: ModelKind, link: Link, profile: Profile, coasts_km: Mapping[str, float]) -> Paths:
    """`coasts_km` are P.452's keywords for distances to the coast that do not follow from the profile."""
    return kind(link).path(profile, **coasts_km)


@dataclass(eq=False)
class LinkModels:
    """A model for each frequency and transmitter height, with any P.2108 clutter. Lc is left to the method."""

    kind: ModelKind
    station_height_m: float
    climate: PathClimate
    propagation: PropagationSettings = field(default_factory=PropagationSettings)
    clutter: ClutterSettings = field(default_factory=ClutterSettings)
    least_reach_km: float = 0.0
    highest_mast_m: float = 0.0  # of those that were asked for

    def __post_init__(self) -> None:
        self._made = lru_cache(_MODELS_KEPT)(self._make)

    @classmethod
    def of(cls, study: ResolvedStudy, climate: PathClimate) -> "LinkModels":
        """Without P.2108 where the terrain holds the buildings themselves."""
        has_buildings = any(layer.mode == "add" for layer in study.terrain.dem)
        clutter = study.clutter.model_copy(update={"station": None, "transmitter": None} if has_buildings else {})
        kind, reach_km = model_kind(study.model), study.search.max_distance_km or 0.0
        return cls(kind, study.station.height_m, climate, study.propagation, clutter, reach_km)

    @property
    def earth_radius_km(self) -> float:
        return self.kind(self._link(self.kind.frequency_range_ghz[1], 1.0)).earth_radius_km

    @property
    def raised_station_height_m(self) -> float:
        """Where its paths end: P.2108's height gain takes an antenna to the top of its clutter."""
        end = self.clutter.station
        return max(self.station_height_m, roofs_m(end)) if end and end.category else self.station_height_m

    def link(self, frequency_ghz: float, transmitter_height_m: float) -> Link:
        self.highest_mast_m = max(self.highest_mast_m, transmitter_height_m)
        return self._link(frequency_ghz, transmitter_height_m)

    def _link(self, frequency_ghz: float, transmitter_height_m: float) -> Link:
        at_station, at_transmitter = self.clutter.station_terminal, self.clutter.transmitter_terminal
        return Link(
            frequency_ghz=frequency_ghz,
            transmitter_height_m=transmitter_height_m,
            receiver_height_m=self.station_height_m,
            delta_n=self.climate.delta_n,
            n0=self.climate.n0,
            climate=self.climate.readings,
            receiver_clutter=at_station.clutter() if at_station else None,
            transmitter_clutter=at_transmitter.clutter()._replace(on_land_only=True) if at_transmitter else None,
            least_reach_km=self.least_reach_km,
            **dict(self.propagation),
        )

    def cluttered_link(self, frequency_ghz: float, height_m: float, at_sea: bool = False) -> tuple[Link, ClutterLoss]:
        """A ship has no streets or trees round it."""
        clutter = self.clutter.model_copy(update={"transmitter": None}) if at_sea else self.clutter
        return clutter_of(self.link(frequency_ghz, height_m), clutter)

    def model(self, frequency_ghz: float, transmitter_height_m: float, at_sea: bool = False) -> PropagationModel:
        return self._made(frequency_ghz, transmitter_height_m, at_sea)

    def _make(self, frequency_ghz: float, transmitter_height_m: float, at_sea: bool) -> PropagationModel:
        link, clutter_db = self.cluttered_link(frequency_ghz, transmitter_height_m, at_sea)
        has_clutter = self.clutter.station or (self.clutter.transmitter and not at_sea)
        return Cluttered(self.kind(link), clutter_db, transmitter_height_m) if has_clutter else self.kind(link)

    def paths_from_ends(self, frequency_ghz: float, radials: RadialBlock, heights_m: Floats) -> Paths:
        """From a transmitter of each height at the end of each radial."""
        any_mast = self.model(frequency_ghz, _ANY_HEIGHT_M)  # a block's own heights take the place of its
        if (
            is_even(radials)
            and isinstance(any_mast, BlockModel)
            and (found := any_mast.paths_from_ends(radials, heights_m)) is not None
        ):
            self.highest_mast_m = max(self.highest_mast_m, float(heights_m.max()))
            return found
        each = [
            self.model(frequency_ghz, height_m).path(radials.radial(row).path_from())
            for row, height_m in enumerate(heights_m.tolist())
        ]
        return each[0].joined(each)

    def annex2(self, link: Link, latitude: float, horizons_deg: float) -> Annex2Loss:
        """M.1316's own loss, which takes no terrain."""
        return Annex2Loss(link, latitude, horizons_deg)
