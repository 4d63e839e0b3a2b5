"""The losses of Annex 3: P.452 on the terrain, or the Annex 2 model with each azimuth's own horizon."""

from functools import cache
from typing import NamedTuple

import numpy as np

from contours.clutter import clutter_of, end_clutter
from contours.geometry import Floats
from contours.horizon import Horizon, find_horizon
from contours.methods.m1316.field import PERCENTS
from contours.methods.m1316.scenario import Scenario
from contours.study.sections import ClutterSettings
from propagation.link import Link
from propagation.m1316 import Annex2Loss
from propagation.p452.model import P452
from propagation.profile import Radial


class Terminal(NamedTuple):
    height_m: float
    at_sea: bool


class Surroundings:
    """Losses have a row for each place and a column for each of `PERCENTS`, and include the station's fixed clutter."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.site = scenario, scenario.site
        self.fixed_db = scenario.study.clutter.station_loss_db
        self.p452 = cache(lambda terminal: end_clutter(P452, *self._link_and_clutter(terminal)))
        self.may_end_short = scenario.mss.annex2_beyond_terrain or scenario.study.search.stop_at_terrain_edge

    def terminal(self, at_sea: bool) -> Terminal:
        return Terminal(self.scenario.height_m(at_sea), at_sea)

    @property
    def sea_differs(self) -> bool:
        """Whether a maritime terminal's loss needs its own model."""
        has_clutter = self.scenario.study.clutter.transmitter is not None
        return has_clutter or self.scenario.height_m(True) != self.scenario.height_m(False)

    def _link_and_clutter(self, terminal: Terminal) -> tuple[Link, ClutterSettings]:
        clutter = self.site.clutter
        if terminal.at_sea:  # a ship has no streets or trees round it
            clutter = clutter.model_copy(update={"transmitter": None})
        return self.site.link(self.scenario.frequency_ghz, terminal.height_m), clutter

    def horizon(self, azimuths_deg: Floats) -> Horizon:
        return find_horizon(self.site, self.p452(self.terminal(False)), azimuths_deg)

    def behind_horizon_db(self, terminal: Terminal, horizon_deg: float, distances_km: Floats) -> Floats:
        """The horizons widen the scatter angle. Diffraction stays that of the smooth Earth, which is cautious."""
        horizons_deg = horizon_deg + (0.0 if terminal.at_sea else self.scenario.mss.terminal_horizon_deg)
        link, clutter_db = clutter_of(*self._link_and_clutter(terminal))
        loss_db = Annex2Loss(link, self.site.origin.latitude, horizons_deg).least_loss_db(distances_km, PERCENTS)
        return loss_db + clutter_db(distances_km, terminal.at_sea)[:, np.newaxis] + self.fixed_db

    def beyond_terrain_db(self, terminal: Terminal, distances_km: Floats) -> Floats:
        return self.scenario.annex2(terminal.height_m).least_loss_db(distances_km, PERCENTS) + self.fixed_db

    def arrival_deg(self, radial: Radial, terminal: Terminal) -> Floats:
        """For a terminal on each point after the first: its own elevation, or that of the ground that hides it."""
        x_km = np.arange(1, len(radial.height_m)) * radial.step_km
        above_m = radial.height_m[1:] - (radial.height_m[0] + self.site.height_m)
        slope = above_m / (1000 * x_km) - x_km / (2 * self.p452(terminal).earth_radius_km)
        return np.degrees(np.arctan(np.maximum(np.maximum.accumulate(slope), slope + terminal.height_m / 1000 / x_km)))

    def is_sea(self, *, latitude: Floats, longitude: Floats) -> np.ndarray:
        """By the land mask alone, for places that no radial reaches."""
        from terrain.zones import SEA, classify

        if self.site.provisional:
            return np.zeros(latitude.shape, bool)
        zones = classify(latitude.ravel(), longitude.ravel(), np.full(latitude.size, np.nan))
        return zones.reshape(latitude.shape) == SEA
