"""The losses of Annex 3: the study's model on the terrain, or the Annex 2 model with each azimuth's own horizon."""

from typing import NamedTuple

import numpy as np

from contours.engine.obstructed import outwards
from contours.methods.m1316.field import PERCENTS
from contours.methods.m1316.sharing import Sharing
from propagation.arrays import Floats
from propagation.interface import PropagationModel
from propagation.profile import Radial
from terrain.lakes import is_mapped_as_sea


class Terminal(NamedTuple):
    height_m: float
    at_sea: bool


class SiteLosses:
    """Losses have a row for each place and a column for each of `PERCENTS`, and include the station's fixed clutter."""

    def __init__(self, sharing: Sharing) -> None:
        self.sharing, self.dish = sharing, sharing.dish
        self.fixed_db = sharing.dish.study.fixed_loss_db
        self.may_end_short = sharing.mss.annex2_beyond_terrain or sharing.study.search.stop_at_terrain_edge

    def terminal(self, at_sea: bool) -> Terminal:
        return Terminal(self.sharing.height_m(at_sea), at_sea)

    @property
    def sea_differs(self) -> bool:
        """Whether a maritime terminal's loss needs its own model."""
        has_clutter = self.sharing.study.clutter.transmitter is not None
        return has_clutter or self.sharing.height_m(True) != self.sharing.height_m(False)

    def model(self, terminal: Terminal) -> PropagationModel:
        return self.dish.models.model(self.sharing.frequency_ghz, *terminal)

    def behind_horizon_db(self, terminal: Terminal, horizon_deg: float, distances_km: Floats) -> Floats:
        """The horizons widen the scatter angle. Diffraction stays that of the smooth Earth, which is cautious."""
        horizons_deg = horizon_deg + (0.0 if terminal.at_sea else self.sharing.mss.terminal_horizon_deg)
        link, clutter_db = self.dish.models.cluttered_link(self.sharing.frequency_ghz, *terminal)
        loss_db = self.dish.models.annex2(link, self.dish.origin.latitude, horizons_deg).least_loss_db(
            distances_km, PERCENTS
        )
        return loss_db + clutter_db(distances_km, terminal.at_sea)[:, np.newaxis] + self.fixed_db

    def beyond_terrain_db(self, terminal: Terminal, distances_km: Floats) -> Floats:
        return self.sharing.annex2(terminal.height_m).least_loss_db(distances_km, PERCENTS) + self.fixed_db

    def arrival_deg(self, radial: Radial, terminal: Terminal) -> Floats:
        """For a terminal on each point after the first: its own elevation, or that of the ground that hides it."""
        ground = outwards(radial)
        x_km, points = ground.distance_km[1:], np.arange(1, len(radial.height_m)) * radial.step_km
        above_m = ground.height_m[1:] - (radial.height_m[0] + self.dish.study.station.height_m)
        slope = above_m / (1000 * x_km) - x_km / (2 * self.model(terminal).earth_radius_km)
        slope = np.maximum(np.maximum.accumulate(slope), slope + terminal.height_m / 1000 / x_km)
        return np.degrees(np.arctan(slope if len(x_km) == len(points) else slope[np.searchsorted(x_km, points)]))

    def is_sea(self, *, latitude: Floats, longitude: Floats) -> np.ndarray:
        """For places that no radial reaches."""
        if self.dish.ground.provisional:
            return np.zeros(latitude.shape, bool)
        least_km2 = self.sharing.study.terrain.least_lake_km2
        return is_mapped_as_sea(latitudes=latitude, longitudes=longitude, least_lake_km2=least_km2)
