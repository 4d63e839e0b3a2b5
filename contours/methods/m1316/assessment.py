"""One terminal in one place: the loss on its own path, and the channels that it may use there."""

import math
from typing import Any, NamedTuple

import numpy as np

from contours.core.errors import InputError
from contours.core.tables import rounded
from contours.engine.dish import Dish
from contours.engine.places import Places
from contours.inputs.sites import PlannedSite
from contours.methods.m1316.calls import Integers
from contours.methods.m1316.exclusion import lost_alone_percent
from contours.methods.m1316.field import PERCENTS, mean_loss_db
from contours.methods.m1316.site_losses import SiteLosses, Terminal
from contours.methods.m1316.spectrum import channel_ranges
from contours.methods.m1316.steps import Steps
from propagation.arrays import Floats
from propagation.m1316 import Annex2Loss
from propagation.profile import SEA, Radial
from stations.emission import REFERENCE_KHZ


class PathLoss(NamedTuple):
    """`loss_db` is at each of `PERCENTS`."""

    loss_db: Floats
    arrival_deg: float
    terminal: Terminal
    model: str
    radial: Radial | None = None


def path_losses(steps: Steps, places: Places, indices: list[int], *, keep_ground: bool) -> dict[int, PathLoss]:
    """By the model of the study's last step. A row that has no path joins `places.errors`."""
    sharing, site_losses = steps.sharing, SiteLosses(steps.sharing)

    def terminal_at(index: int, at_sea: bool) -> Terminal:
        return Terminal(places.rows[index].height_m or sharing.height_m(at_sea), at_sea)

    def by_annex2(index: int) -> PathLoss:
        terminal = Terminal(places.rows[index].height_m or sharing.mss.height_m, False)
        loss_db = sharing.annex2(terminal.height_m).least_loss_db(places.distance_km[index], PERCENTS)
        return PathLoss(loss_db[0], 0.0, terminal, Annex2Loss.name)

    def on_terrain(index: int, radial: Radial) -> PathLoss:
        terminal = terminal_at(index, bool(radial.zone[-1] == SEA))
        model = site_losses.model(terminal)
        loss_db = model.path(radial.path_from()).loss_db(PERCENTS)[0] + site_losses.fixed_db
        arrival_deg = float(site_losses.arrival_deg(radial, terminal)[-1])
        return PathLoss(loss_db, arrival_deg, terminal, model.name, radial if keep_ground else None)

    if steps.last == 1:
        return {index: by_annex2(index) for index in indices}
    found, rest = {}, indices
    if sharing.mss.site_model == "terrain":
        found = places.map_paths(indices, on_terrain)
        for index in set(indices) - set(found) if site_losses.may_end_short else ():
            del places.errors[index]
        rest = [index for index in indices if index not in found and index not in places.errors]
    field = steps.restriction.field
    at_sea = site_losses.is_sea(latitude=places.latitude[rest], longitude=places.longitude[rest])
    for index, is_at_sea in zip(rest, at_sea.tolist(), strict=True):
        terminal, distance_km = terminal_at(index, is_at_sea), places.distance_km[[index]]
        horizon_deg = float(field.horizon_deg[field.radial_at(places.azimuth_deg[index])])
        if sharing.mss.site_model == "terrain":
            loss_db, model = site_losses.beyond_terrain_db(terminal, distance_km), "beyond the terrain"
        else:
            loss_db, model = site_losses.behind_horizon_db(terminal, horizon_deg, distance_km), "with the horizon"
        found[index] = PathLoss(loss_db[0], horizon_deg, terminal, f"{Annex2Loss.name}, {model}")
    return dict(sorted(found.items()))


def asked_channels(steps: Steps, row: PlannedSite) -> Integers:
    """The channel that holds the row's frequency; with no frequency, all of them."""
    system = steps.sharing.system
    if row.frequency_ghz is None:
        return np.arange(len(system.channels_mhz))
    apart_khz = 1000 * np.abs(system.channels_mhz - 1000 * row.frequency_ghz)
    if apart_khz.min() > system.emission.bandwidth_khz / 2 + 1e-6:
        raise InputError(
            f"{1000 * row.frequency_ghz:.10g} MHz is in no channel of the system, whose centres run from "
            f"{system.channels_mhz.min():.10g} to {system.channels_mhz.max():.10g} MHz. Correct it, or leave it blank."
        )
    return np.array([apart_khz.argmin()])


def _extra_power_db(steps: Steps, row: PlannedSite) -> float:
    """The row's own peak power over the system's. Its whole spectrum moves by as much."""
    system = steps.sharing.system
    input_dbm = row.power_dbm if row.eirp_dbm is None else row.eirp_dbm - system.peak_gain_dbi
    if input_dbm is None:
        return 0.0
    channel_khz = system.emission.bandwidth_khz
    spread_khz = min(channel_khz, 1000 * (row.power_bandwidth_mhz or row.bandwidth_mhz or math.inf))
    return input_dbm - 30 + 10 * math.log10(REFERENCE_KHZ / spread_khz) - system.emission.density_dbw_4khz


class TerminalSite:
    """`required_db` is by channel: the loss, as a mean in watts over the year, that puts a place outside its zone."""

    def __init__(self, steps: Steps, places: Places, index: int, path: PathLoss, measured_db: float) -> None:
        sharing, solution, row = steps.sharing, steps.deciding, places.rows[index]
        azimuth_deg, antenna = places.azimuth_deg[[index]], sharing.system.antenna
        self.path, self.asked = path, asked_channels(steps, row)
        self.loss_db, self.extra_db = float(mean_loss_db(path.loss_db)), _extra_power_db(steps, row)
        self.station_gain_dbi = float(sharing.sky.mean_gain_dbi(path.arrival_deg))
        self.terminal_gain_dbi = antenna.mean_gain_dbi(float(azimuth_deg[0]) if steps.last > 1 else None)
        if antenna.pattern and row.azimuth_deg is not None:
            self.terminal_gain_dbi = float(antenna.gain_dbi(azimuth_deg, row.azimuth_deg)[0])
        limits_db = np.array([-math.inf if solution.is_closed(g) else solution.limit_db(g) for g in steps.groups])
        gains_db = self.extra_db + self.station_gain_dbi + self.terminal_gain_dbi
        self.required_db = gains_db - limits_db[sharing.spectrum.group_of]
        self.channel = int(self.asked[self.required_db[self.asked].argmax()])
        self.is_tested = bool(np.isfinite(sharing.spectrum.excess_db[self.asked]).any())
        self.lost_alone_percent: float | None = None
        if steps.measured:
            loss_db = steps.measured.applied(path.loss_db[None], np.array([measured_db]), places.distance_km[[index]])
            lost = lost_alone_percent(sharing, loss_db - self.extra_db, np.array([path.arrival_deg]), azimuth_deg)
            self.lost_alone_percent = float(lost[0])
        self.measured_db = measured_db
        self.is_excluded = (self.lost_alone_percent or 0.0) > sharing.allowed_percent
        self.usable = np.flatnonzero((self.loss_db >= self.required_db) & (not self.is_excluded))

    @property
    def note(self) -> str:
        if self.is_excluded:
            return "In the exclusion zone: one call on the least harmful channel fails the criterion on its own."
        if not self.is_tested:
            return "Its channel is outside the telescope's band and the system has no mask, so it was not tested."
        if self.required_db[self.channel] == math.inf:
            return f"With channel {self.channel + 1} in use, the criterion cannot be met inside the beam."
        if len(self.asked) > 1 and 0 < len(self.usable) < len(self.asked):
            return "No frequency is given, so the verdict is that of the worst channel."
        return ""

    def row(self) -> dict[str, Any]:
        required_db = float(self.required_db[self.channel])
        return {
            "margin_db": -math.inf if self.is_excluded and self.loss_db >= required_db else self.loss_db - required_db,
            "loss_db": self.loss_db,
            "required_loss_db": required_db,
            "is_tested": self.is_tested,
            "channel": self.channel + 1,
            "usable_channels": channel_ranges(self.usable),
            "usable_channel_count": len(self.usable),
            "excluded": None if self.lost_alone_percent is None else self.is_excluded,
            "median_loss_db": rounded(float(self.path.loss_db[-1]), 3),
            "measured_loss_db": rounded(self.measured_db, 3),
            "model": self.path.model,
            "note": self.note or None,
        }


def assess(steps: Steps, places: Places, *, keep_ground: bool = False) -> dict[int, TerminalSite]:
    """Each row that can be judged. The others join `places.errors`."""
    for index in places.sound:
        try:
            asked_channels(steps, places.rows[index])
        except InputError as error:
            places.errors[index] = str(error)
    paths = path_losses(steps, places, places.sound, keep_ground=keep_ground)
    bearings = places.azimuth_deg[list(paths)], places.distance_km[list(paths)]
    measured_db = steps.measured.nearest_db(*bearings) if steps.measured else np.full(len(paths), np.nan)
    return {
        index: TerminalSite(steps, places, index, path, each_db)
        for (index, path), each_db in zip(paths.items(), measured_db.tolist(), strict=True)
    }


def steps_for_sites(dish: Dish) -> Steps:
    """A limit on the search must not change a verdict, so all the terrain that there is counts."""
    search = dish.study.search
    if search.max_distance_km is None or dish.study.step == 1:
        return Steps(dish)
    return Steps(dish.searching(search.model_copy(update={"max_distance_km": None, "stop_at_terrain_edge": True})))
