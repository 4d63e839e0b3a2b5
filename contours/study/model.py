"""The study of a zone. Flags, a TOML file and Python keywords are three spellings of it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.study.bands import checked_bands, with_one_of_frequency_and_bands
from contours.study.base import OneOrMore, flattened
from contours.study.files import read_study, study_toml
from contours.study.limits import LimitsSettings
from contours.study.listing import DEFAULT, settings_of
from contours.study.lists import DeploymentSettings, LicensingSettings, ListSettings
from contours.study.m1316 import MssSettings
from contours.study.obstacles import MAX_OBSTACLES, ObstacleEntry
from contours.study.pages import MapSettings, PeopleSettings
from contours.study.provenance import Traced, with_notes
from contours.study.sa2142 import BaseStationSection, CriterionSettings, OrbitSettings, PointingSettings
from contours.study.sections import (
    ClutterSettings,
    PropagationSettings,
    SearchSettings,
    StationSettings,
    ZoneClimateSettings,
)
from contours.study.services import (
    MAX_CRITERIA,
    CriterionEntry,
    EmissionSettings,
    ReceiverSettings,
    TransmitterSettings,
    VictimSettings,
    ZoneAntennaSettings,
)
from contours.study.settle import edited
from contours.study.telescope import TelescopeSettings
from propagation.names import traits_of
from stations import Station
from terrain.options import TerrainOptions

# The keywords that stand for a key inside a table.
SHORTHANDS = {
    "latitude": "station.latitude",
    "longitude": "station.longitude",
    "height_m": "station.height_m",
    "gso_longitude": "pointing.gso_longitudes_deg",
    "line": "victim.line_file",
    "dem": "terrain.dem",
    "offline": "terrain.offline",
    "require_terrain": "terrain.require_terrain",
    "delta_n": "climate.delta_n",
    "n0": "climate.n0",
    "azimuth_step_deg": "search.azimuth_step_deg",
    "max_distance_km": "search.max_distance_km",
}
METHOD_TABLES = (  # not every method's
    *("people", "map"),
    *("step", "base_station", "criterion", "pointing", "orbit", "telescope", "mss"),
    *("protect", "against", "criteria", "receiver", "transmitter", "emission", "victim"),
    *("limits", "lists", "licensing", "deployment"),
)
MAX_STATIONS = 200
_SMOOTH_NOTES = (
    'PROVISIONAL: the terrain was a smooth Earth. For a real zone, set source = "auto" under [terrain] and',
    "run it with a network, or run it with --dem PATH.",
)


def spelled_out(kind: type[Traced], settings: Mapping[str, Any]) -> tuple[dict[str, Any], list[Caution]]:
    """Settings as dotted keys, and a note for each that is given in two spellings."""
    values: dict[str, Any] = {}
    notes = []
    for name, setting in settings.items():
        for key, value in flattened(kind, {SHORTHANDS.get(name, name): setting}).items():
            if key in values and str(values[key]) != str(value):
                fact = f"{key} is given twice. {value!s:.80} is used, and {values[key]!s:.80} is not."
                notes.append(Caution("given_twice", fact))
            values[key] = value
    return values, notes


class Study(Traced):
    """A frozen, validated description of what to compute. Make one with `Study.create`.

    Its attributes are the keys and tables of a study file, and their names carry their units. The `study` of a result
    has every value filled in, and `source_of` tells where each came from.

    Examples
    --------
    >>> import contours
    >>> study = contours.Study.create("Robledo", base_station={"height_m": 25})
    >>> study.base_station.height_m
    25.0
    """

    format: Literal[1] = Field(1, description="Version of this file format.")
    method: str | None = Field(
        None, description="srs, eess-ngso, eess-gso, mss, general or uplink. By default the station's, else srs."
    )
    model: str | None = Field(
        None, description="The propagation model: p452-18 (the default), p452-17, p452-16 or p2001."
    )
    model_margin_db: float | None = Field(
        None, ge=0, le=60, description="Taken off every predicted loss, to cover the model's error. See `loss --cases`."
    )
    frequency_ghz: float | None = Field(None, description="The default follows from the method.")
    bands_ghz: Annotated[tuple[float, ...] | Literal["all"], BeforeValidator(checked_bands)] = Field(
        (), description='In its place: a frequency in each band to protect, or "all" those of the preset.'
    )
    protect: str | None = Field(None, max_length=100, description="The preset of a receiver: see `contour presets`.")
    against: Annotated[tuple[str, ...], OneOrMore] = Field(
        (), max_length=8, description="The presets of a transmitter. Where several give a value, the earlier wins."
    )
    step: int = Field(3, ge=1, le=3, description="The last step of M.1316 to compute; 1 needs no terrain.")
    seed: int = Field(0, ge=0, lt=2**63, description="Seed of every random draw.")
    columns: dict[str, str | tuple[str, ...]] | None = Field(
        None, description='Meanings for the columns of a site list, such as {eirp_dbw = "Power"}.'
    )
    station: StationSettings = StationSettings()
    dishes: tuple[StationSettings, ...] = Field(
        (), max_length=64, description="Further dishes on the site, each like [station]. The zone is the union."
    )
    stations: tuple["Study", ...] = Field(
        (),
        max_length=MAX_STATIONS,
        description="Several stations, for check, limits and aggregate: each like [station], with any other settings.",
    )
    antenna: ZoneAntennaSettings = ZoneAntennaSettings()
    climate: ZoneClimateSettings = ZoneClimateSettings()
    terrain: TerrainOptions = TerrainOptions()
    search: SearchSettings = SearchSettings()
    propagation: PropagationSettings = PropagationSettings()
    clutter: ClutterSettings = ClutterSettings()
    obstacles: tuple[ObstacleEntry, ...] = Field(
        (), max_length=MAX_OBSTACLES, description="Fences and berms. Only diffraction over their tops is counted."
    )
    base_station: BaseStationSection = BaseStationSection()
    criterion: CriterionSettings = CriterionSettings()
    pointing: PointingSettings = PointingSettings()
    orbit: OrbitSettings = OrbitSettings()
    telescope: TelescopeSettings = TelescopeSettings()
    mss: MssSettings = MssSettings()
    criteria: tuple[CriterionEntry, ...] = Field(
        (), max_length=MAX_CRITERIA, description="The receiver's limits, in place of a preset's. The worst decides."
    )
    receiver: ReceiverSettings = ReceiverSettings()
    transmitter: TransmitterSettings = TransmitterSettings()
    emission: EmissionSettings = EmissionSettings()
    victim: VictimSettings = VictimSettings()
    limits: LimitsSettings = LimitsSettings()
    lists: ListSettings = ListSettings()
    licensing: LicensingSettings = LicensingSettings()
    deployment: DeploymentSettings = DeploymentSettings()
    people: PeopleSettings = PeopleSettings()
    map: MapSettings = MapSettings()

    @field_validator("stations", mode="before")
    @classmethod
    def _as_studies(cls, entries: object) -> object:
        """An entry may be a name, and may have the keys of [station] beside its other settings."""

        def as_study(entry: object) -> object:
            entry = {"name": entry} if isinstance(entry, str) else entry
            if isinstance(entry, Station):
                return cls.create(entry)
            if not isinstance(entry, Mapping):
                return entry
            if entry.get("stations"):
                raise ValueError("a station cannot hold further stations. List them all at the top.")
            own = {key: value for key, value in entry.items() if key in StationSettings.model_fields}
            station = {**entry.get("station", {}), **own}
            return {key: value for key, value in entry.items() if key not in own} | {"station": station}

        return list(map(as_study, entries)) if isinstance(entries, list | tuple) else entries

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.frequency_ghz is not None and not 0 < self.frequency_ghz <= 100:
            raise ValueError(f"The frequency is {self.frequency_ghz:g} GHz. Is it in MHz? Give it in GHz, above 0.")
        if self.terrain.land_cover and (self.clutter.station or self.clutter.transmitter):
            raise ValueError("terrain.land_cover and P.2108 clutter would count the same clutter twice. Keep one.")
        if self.terrain.land_cover and not traits_of(self.model).takes_ground_cover:
            raise ValueError(f"{self.model} takes no ground cover. Leave out terrain.land_cover, or use p452-18.")
        if self.obstacles and (self.clutter.station_terminal or self.clutter.transmitter_terminal):
            end = "station" if self.clutter.station_terminal else "transmitter"
            raise ValueError(f"clutter.{end}_terminal cuts off the end of a path, and any obstacles on it. Keep one.")
        has_terminal = self.clutter.station_terminal or self.clutter.transmitter_terminal
        if has_terminal and not traits_of(self.model).takes_terminal_clutter:
            raise ValueError(
                "clutter.station_terminal and clutter.transmitter_terminal belong to the models p452-17 and p452-16. "
                "Choose one with --model, or use P.2108 clutter."
            )
        return self

    @classmethod
    def create(cls, source: "Source" = None, /, **settings: Any) -> "Study":
        """Make a study, with some settings changed.

        Parameters
        ----------
        source : str, path, Station, Study or a list of them, optional
            A station or its name, a study file or another study. A list makes a study of several stations.
        **settings
            A key of the study file, a whole table as a dict, or a dotted key. None leaves a setting as it is. There
            are also the short names `latitude`, `longitude`, `height_m`, `gso_longitude`, `dem`, `offline`,
            `require_terrain`, `delta_n`, `n0`, `azimuth_step_deg` and `max_distance_km`.

        Returns
        -------
        Study

        Examples
        --------
        >>> import contours
        >>> first = contours.Study.create("Cebreros", frequency_ghz=37.5)
        >>> contours.Study.create(first, max_distance_km=50).search.max_distance_km
        50.0
        """
        settings = {key: value for key, value in settings.items() if value is not None}
        if isinstance(source, os.PathLike) or (isinstance(source, str) and source.lower().endswith(".toml")):
            study = read_study(cls, Path(source))
        elif isinstance(source, list | tuple) and "stations" not in settings:
            return cls.create(stations=[_listed(each) for each in source], **settings)
        elif isinstance(source, Study):
            study = source
        elif source is None or (isinstance(source, str | Station) and "station" not in settings):
            study = cls()
            settings |= {} if source is None else {"station": source}
        else:
            raise InputError("Start a study from one thing: a station, its name, a .toml file or another study.")

        chosen = settings.pop("station") if isinstance(settings.get("station"), str | Station) else None
        values, notes = spelled_out(cls, settings)
        return with_notes(edited(study, chosen, with_one_of_frequency_and_bands(values)), notes)

    @property
    def fixed_loss_db(self) -> float:
        """What every path has beside the model's loss: the station's fixed clutter, less the margin for its error."""
        return self.clutter.station_loss_db - (self.model_margin_db or 0.0)

    @property
    def unused_tables(self) -> set[str]:
        """Those that neither the user nor the study's method has taken up."""
        return (
            set(METHOD_TABLES) - self.model_fields_set if self.provenance.stated or self.provenance.version else set()
        )

    def to_toml(self) -> str:
        """The text of a study file that holds every value."""
        # Being offline is a fact about one machine, and would stop a colleague's rerun from fetching the tiles.
        return study_toml(self._saved(), _SMOOTH_NOTES if self.terrain.source == "smooth" else ())

    def _saved(self) -> dict[str, Any]:
        if self.stations:  # a default that was written here would pass for the user's, and apply to every station
            common = self.model_dump(
                mode="json", exclude_unset=True, exclude_none=True, exclude={"stations": True, "terrain": {"offline"}}
            )
            return {
                "format": self.format,
                **common,
                "stations": [
                    each._saved()
                    if each.provenance.stated
                    else each.model_dump(mode="json", exclude_unset=True, exclude_none=True)
                    for each in self.stations
                ],
            }
        exclude: dict[str, Any] = dict.fromkeys([*self.unused_tables, "stations"], True) | {"terrain": {"offline"}}
        return self.model_dump(mode="json", exclude_none=True, exclude=exclude)

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import study_html

        settings = settings_of(self)
        return study_html(
            *([each for each in settings if (each.source == DEFAULT) == wanted] for wanted in (False, True))
        )


OneSource = Study | Station | str | os.PathLike[str]
Source = OneSource | Sequence[OneSource] | None


def _listed(source: OneSource) -> Study | Station | str:
    is_file = isinstance(source, os.PathLike) or (isinstance(source, str) and source.lower().endswith(".toml"))
    return read_study(Study, Path(source)) if is_file else source  # type: ignore[arg-type, return-value]
