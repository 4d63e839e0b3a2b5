"""What one server answers for: a study, a register, or else the catalogue and the demo."""

import threading
from collections.abc import Callable, Mapping
from datetime import date
from typing import Annotated, Any, TypeVar

from cachetools import LRUCache, cached
from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field

import contours
from contours import InputError, PreparedStation, Register, Study
from contours.app.work import Downloads, Lanes
from contours.commands.enquiries import for_strangers
from contours.study.several import station_studies

DEMO = "Demo station"
_MOST_OPEN = 4  # stations of the catalogue, each with its terrain

Answer = TypeVar("Answer")
Name = Annotated[str, Field(min_length=1, max_length=200)]


class Choice(BaseModel):
    """A station by its name or its place, with any presets. None of it can name a file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    station: Name | None = Field(None, description="A name from /api/setup.")
    station_latitude: float | None = Field(None, ge=-90, le=90)
    station_longitude: float | None = Field(None, ge=-180, le=180)
    station_height_m: float | None = Field(None, ge=0.1, le=500)
    station_diameter_m: float | None = Field(None, gt=0, le=1000)
    station_frequency_ghz: float | None = Field(None, gt=0, le=100)
    protect: Name | None = Field(None, description="The preset of a receiver.")
    against: Name | None = Field(None, description="The preset of a transmitter.")

    @property
    def choice(self) -> "Choice":
        """Without what a request adds to it."""
        return Choice(**{name: getattr(self, name) for name in Choice.model_fields})

    @property
    def settings(self) -> dict[str, Any]:
        place = {"latitude": self.station_latitude, "longitude": self.station_longitude}
        dish = {"height_m": self.station_height_m, "station.diameter_m": self.station_diameter_m}
        presets = {"protect": self.protect, "against": self.against, "frequency_ghz": self.station_frequency_ghz}
        return {key: value for key, value in (place | dish | presets).items() if value is not None}


class Served:
    """With no study and no register, `settings` apply to every station that is chosen."""

    def __init__(
        self, study: Study | None = None, register: Register | None = None, settings: Mapping[str, Any] | None = None
    ) -> None:
        self.register, self.lanes, self.downloads = register, Lanes(), Downloads()
        self.is_catalogue, self._settings = study is None and register is None, dict(settings or {})
        self._fixed = contours.prepare(study, progress=True) if study else None
        # A round holds the lock of its own object, and enquiries must not wait for that.
        self._enquiries = register and register.reopened()
        self._demo = contours.demo_study() if self.is_catalogue else None
        self._opened = cached(LRUCache(_MOST_OPEN), condition=threading.Condition())(self._open)
        self._for_strangers = cached(LRUCache(1), condition=threading.Condition())(for_strangers)
        self._answered: LRUCache[Choice, bool] = LRUCache(_MOST_OPEN)

    def own_studies(self) -> dict[str, Study]:
        """Those of the stations that it was started on, by their names."""
        if self._demo:
            settings = {key: value for key, value in self._settings.items() if key != "dem"}
            return {DEMO: Study.create(self._demo, **settings)}
        station = self._fixed or self._of_register(None)
        names = (dishes[0].name for dishes in station.stations)
        return dict(zip(names, station_studies(station.study), strict=True))

    def study(self, choice: Choice) -> Study:
        own = self.own_studies()
        if choice.station is None and (choice.station_latitude, choice.station_longitude) != (None, None):
            return Study.create(**self._settings | choice.settings)
        if (name := choice.station or next(iter(own))) in own:
            return Study.create(own[name], **choice.settings)
        return Study.create(contours.find_station(name), **self._settings | choice.settings)

    def _open(self, choice: Choice) -> PreparedStation:
        return contours.prepare(self.study(choice))

    def _of_register(self, on: date | None) -> PreparedStation:
        assert self._enquiries is not None
        return self._enquiries.station(on)

    def station(self, choice: Choice, has_token: bool, on: date | None = None) -> PreparedStation:
        """What sites are judged against. A study or a register allows no other choice."""
        if not has_token and (choice.settings or on):
            raise HTTPException(401, "Presets, a station of your own and other dates need the token.")
        if on and not self.register:
            raise InputError("A date chooses the licences of a register, and this server has none. Leave it out.")
        if self.is_catalogue:
            return self._opened(choice if choice.station or choice.settings else Choice(station=DEMO))
        if choice != Choice():
            raise InputError("This server judges every site by its own rules. Leave out the station and the presets.")
        station = self._fixed or self._of_register(on)
        return station if has_token else self._for_strangers(station)

    def warnings(self, on: date | None) -> list[str]:
        if self.register and on is None and (last := self.register.last_date) and last > date.today():
            return [f"The register has events after today, up to {last}. They do not count here."]
        return []

    async def asked(
        self, choice: Choice, has_token: bool, on: date | None, ask: Callable[[PreparedStation], Answer]
    ) -> Answer:
        """A station's first answer may wait for terrain or a simulation, so it is not worked out among the clicks."""
        is_quick = choice == Choice() or self._answered.get(choice)
        lane = self.lanes.clicks if is_quick else self.lanes.openings
        answer = await lane.run(lambda: ask(self.station(choice, has_token, on)))
        self._answered[choice] = True
        return answer

    def shown(self, choice: Choice, has_token: bool) -> PreparedStation:
        """What a map shows. That may be any station that can be explored."""
        is_other = has_token and choice != Choice() and not self.is_catalogue
        return self._opened(choice) if is_other else self.station(choice, has_token)


async def _served(request: Request) -> Served:
    return request.app.state.served


Server = Annotated[Served, Depends(_served)]
