"""The field of Annex 3: the site's own losses, and terminals that need not be spread evenly."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.geometry import sector_edges_deg
from contours.core.tables import azimuth_ranges
from contours.core.threads import map_threads
from contours.engine.obstructed import sweep
from contours.inputs.densities import sample_density
from contours.methods.account import horizon_cut_short, horizon_warnings
from contours.methods.m1316.field import PERCENTS, Field, mean_loss_db
from contours.methods.m1316.sharing import Sharing
from contours.methods.m1316.simulation import Stream
from contours.methods.m1316.site_losses import SiteLosses
from propagation.arrays import Floats
from propagation.profile import SEA, Radial
from terrain.errors import TerrainError

MAX_PLACES = 5_500_000
_PLACE_GROWTH = 0.0025  # places are a loss step apart, or this share of their distance if that is more
_CELL_GROWTH = 0.01  # a zone takes or leaves whole cells, each this share of its distance long
_NEIGHBOURS_SHARE = 0.25  # what straight lines between radials give them, over one sector
_NOTABLE_GAP = 0.01
_FINE_STEP_DEG = 0.125  # between the radials that look for hilltops and gaps in the horizon
_NEAR_LIMIT_DB = 20.0  # they run as far as any of the study's radials nearby comes this near the limit
_NEAR_SECTORS = 5
_UNSEEN_DB = 2.0  # for the ground between even those


def site_field(sharing: Sharing, azimuths_deg: Floats) -> tuple[Field, list[Caution]]:
    """The field on these radials, and its warnings."""
    survey = _Survey(sharing, azimuths_deg)
    terrain_km = None
    if sharing.mss.site_model == "terrain":
        terrain_km = survey.fill_from_terrain()
    else:
        survey.fill_from_horizon()
    density, gain_dbi = survey.density(), survey.gain_dbi()
    field = Field(
        azimuths_deg=azimuths_deg,
        distances_km=survey.distances_km,
        edges_km=survey.edges_km,
        loss_db=survey.loss_db,
        arrival_deg=survey.arrival_deg,
        horizon_deg=survey.horizon_deg,
        gain_dbi=gain_dbi,
        coupling_db=survey.by_cell_db(_coupling_db(gain_dbi, survey.loss_db)),
        density=density,
        at_sea=survey.at_sea,
        terrain_km=terrain_km,
        is_annex3=True,
    )
    return field, survey.warnings


def between_radials(sharing: Sharing, stream: Stream) -> Field:
    """The study's sectors, each with the ground of a new radial drawn at random inside it."""
    azimuths_deg, rng = sharing.dish.radials.azimuths_deg, np.random.default_rng([sharing.study.seed, stream])
    edges_deg = sector_edges_deg(azimuths_deg)
    field, _ = site_field(sharing, rng.uniform(edges_deg[:-1], edges_deg[1:]) % 360)
    return replace(field, azimuths_deg=azimuths_deg)


def _coupling_db(gain_dbi: Floats, loss_db: np.ndarray) -> Floats:
    """Of each place by itself, as `check` finds it."""
    return gain_dbi - np.array(map_threads(mean_loss_db, list(loss_db)))


def highest_coupling_db(sharing: Sharing, field: Field, limit_db: float, has_relief: bool) -> Floats:
    """For each place of the field, the highest coupling anywhere in its cell, where that may be over the limit."""
    from scipy.ndimage import maximum_filter1d

    own_db = _coupling_db(field.gain_dbi, field.loss_db)
    edges_deg, widths_deg = field.sector_edges_deg, np.diff(field.sector_edges_deg)
    near_km = maximum_filter1d(field.reach_km(own_db > limit_db - _NEAR_LIMIT_DB), 2 * _NEAR_SECTORS + 1, mode="wrap")
    count = math.ceil(widths_deg.max() / _FINE_STEP_DEG - 1e-9) if has_relief else 1
    highest_db = own_db
    for share in np.arange(count) / count:
        azimuths_deg = (edges_deg[:-1] + share * widths_deg) % 360
        if np.allclose(azimuths_deg, field.azimuths_deg):
            continue
        found_db = _Survey(sharing, azimuths_deg).coupling_within_db(near_km)
        for side_db in [found_db, np.roll(found_db, -1, axis=0)] if share == 0 else [found_db]:  # an edge has two sides
            highest_db = np.fmax(highest_db, side_db)
    highest_db = highest_db + _UNSEEN_DB * has_relief
    return maximum_filter1d(highest_db, 3, axis=1, mode="nearest")  # a cell reaches towards the next places


class _Survey:
    def __init__(self, sharing: Sharing, azimuths_deg: Floats) -> None:
        self.sharing, self.dish, self.azimuths_deg = sharing, sharing.dish, azimuths_deg
        self.site_losses, self.search = SiteLosses(sharing), sharing.study.search
        self.warnings: list[Caution] = []
        radius_km, self.step_km = sharing.mss.beam_radius_km, self.search.loss_step_m / 1000
        if (last := math.floor(radius_km / self.step_km + 1e-9)) < 2:
            raise InputError(
                f"The beam's radius of {radius_km:g} km is under two loss steps. Lower search.loss_step_m."
            )
        self.steps = np.unique(np.rint(np.geomspace(1, last, int(math.log(last) / _PLACE_GROWTH))).astype(int))
        self.distances_km = self.steps * self.step_km
        self.edges_km = np.concatenate([[0], (self.distances_km[:-1] + self.distances_km[1:]) / 2, [radius_km]])
        shape = len(azimuths_deg), len(self.steps)
        if math.prod(shape) > MAX_PLACES:
            raise InputError(
                f"{shape[0]} radials of {shape[1]} places are over the limit of {MAX_PLACES:,} places. Use an azimuth "
                f"step of at least {math.ceil(36_000 * shape[1] / MAX_PLACES) / 100:g}°."
            )
        self.loss_db = np.empty((*shape, len(PERCENTS)), np.float32)
        self.arrival_deg, self.horizon_deg = np.zeros(shape), np.zeros(shape[0])
        self.at_sea = np.zeros(shape, bool)

    @cached_property
    def places(self) -> dict[str, Floats]:
        return self.dish.origin.towards(self.azimuths_deg[:, np.newaxis], self.distances_km)

    def _mark_sea_by_mask(self, wanted: np.ndarray) -> None:
        mss = self.sharing.mss
        if wanted.any() and (mss.land != mss.sea or self.site_losses.sea_differs or not self.search.include_sea):
            self.at_sea[wanted] = self.site_losses.is_sea(**{axis: at[wanted] for axis, at in self.places.items()})

    def fill_from_horizon(self) -> None:
        site_losses = self.site_losses
        self.horizon_deg, cut_short, _ = self.dish.horizon.find(self.azimuths_deg)
        self.arrival_deg[:] = self.horizon_deg[:, np.newaxis]
        self._mark_sea_by_mask(np.ones_like(self.at_sea))

        def fill(row: int) -> None:
            for at_sea in (False, True):
                these, terminal = self.at_sea[row] == at_sea, site_losses.terminal(at_sea)
                loss_db = site_losses.behind_horizon_db(terminal, self.horizon_deg[row], self.distances_km[these])
                self.loss_db[row, these] = loss_db

        map_threads(fill, range(len(self.azimuths_deg)), "Computing the loss", self.dish.progress)
        fact = (
            "The restriction zone rests on horizon angles alone. It leaves out ducting and terminals on high ground, "
            "and can be far too small over the sea."
        )
        cure = f'For {self.dish.models.kind.short_name}, set mss.site_model = "terrain".'
        self.warnings.append(Caution("horizon_model", fact, cure))
        self.warnings += horizon_warnings(self.dish, is_cut_told=True)
        if cut_short.any():
            where = azimuth_ranges(self.azimuths_deg, cut_short)
            self.warnings.append(horizon_cut_short(f" on {where}"))

    def _fill_radial(self, row: int, radial: Radial) -> int:
        """Returns how many of the places the radial reaches."""
        site_losses, stride = self.site_losses, self.search.stride
        steps = self.steps[self.steps * stride < len(radial.height_m)]
        self.at_sea[row, : len(steps)] = at_sea = radial.zone[steps * stride] == SEA
        kinds = at_sea if site_losses.sea_differs else np.zeros_like(at_sea)
        for kind in np.unique(kinds).tolist():
            these, terminal = np.flatnonzero(kinds == kind), site_losses.terminal(kind)
            paths = sweep(site_losses.model(terminal), radial, stride)[steps[these] - 1]
            self.loss_db[row, these] = paths.loss_db(PERCENTS) + site_losses.fixed_db
            self.arrival_deg[row, these] = site_losses.arrival_deg(radial, terminal)[steps[these] * stride - 1]
        self.horizon_deg[row] = self.dish.horizon.on(radial)[0]
        return len(steps)

    def fill_from_terrain(self) -> Floats:
        """Returns how far the terrain reaches on each radial."""
        site_losses, limit_km = self.site_losses, self.search.limit_km
        within_limit = np.count_nonzero(self.distances_km <= limit_km + 1e-9)
        lengths_km = np.full(len(self.azimuths_deg), self.distances_km[within_limit - 1])
        self.dish.ground.terrain.ground_height_m  # noqa: B018 (so that a fault at the station is not taken for the terrain's end)
        try:
            counts = self.dish.radials.map(
                self.azimuths_deg,
                lengths_km,
                self._fill_radial,
                "Computing the loss",
                allow_short=site_losses.may_end_short,
            )
        except TerrainError as error:
            if site_losses.may_end_short:
                raise
            raise TerrainError(
                f"{error} M.1316 needs terrain out to the beam's radius. To use its Annex 2 model where there is none, "
                "add --set mss.annex2_beyond_terrain=true."
            ) from None
        if not all(counts):
            raise self.dish.ground.terrain.missing_error(self.azimuths_deg, lengths_km)
        reached = np.array(counts)
        beyond = np.arange(len(self.steps)) >= reached[:, np.newaxis]
        self._fill_beyond(beyond)
        terrain_km = self.edges_km[reached]
        for flagged, cause in (
            (reached < within_limit, f"The terrain ends inside the beam, as near as {terrain_km.min():.0f} km,"),
            (beyond[:, -1] & (reached == within_limit), f"The terrain search was cut short at {limit_km:g} km"),
        ):
            if flagged.any():
                where, effect = (
                    f"{cause} on {azimuth_ranges(self.azimuths_deg, flagged)}.",
                    ("is used beyond. It leaves out ducting and high ground, so the zone may be too small."),
                )
                plain = f"{where} A simple model without terrain {effect}"
                self.warnings.append(Caution("cut_short", f"{where} The Annex 2 model {effect}", plain=plain))
        return terrain_km

    def coupling_within_db(self, reach_km: Floats) -> Floats:
        """Of each place by itself. It is NaN past these distances, and where the terrain has ended."""
        self.loss_db.fill(np.nan)
        if self.sharing.mss.site_model == "terrain":
            last_km = self.distances_km[self.distances_km <= self.search.limit_km + 1e-9][-1]
            lengths_km = np.clip(np.ceil(reach_km / self.step_km) * self.step_km, self.distances_km[1], last_km)
            label, may_end_short = "Looking between the radials", self.site_losses.may_end_short
            self.dish.radials.map(self.azimuths_deg, lengths_km, self._fill_radial, label, allow_short=may_end_short)
        else:
            self.fill_from_horizon()
        return _coupling_db(self.gain_dbi(), self.loss_db)

    def _fill_beyond(self, beyond: np.ndarray) -> None:
        site_losses = self.site_losses
        if self.sharing.study.station.horizon_file:
            hidden = self.arrival_deg >= self.horizon_deg[:, np.newaxis] - 1e-9
            self.horizon_deg = self.dish.horizon.elevations_deg(self.azimuths_deg)
            self.arrival_deg = np.where(hidden, self.horizon_deg[:, np.newaxis], self.arrival_deg)
        self.arrival_deg = np.where(beyond, self.horizon_deg[:, np.newaxis], self.arrival_deg)
        self._mark_sea_by_mask(beyond)
        for at_sea in (False, True):
            loss_db = site_losses.beyond_terrain_db(site_losses.terminal(at_sea), self.distances_km)
            np.copyto(self.loss_db, loss_db, "same_kind", (beyond & (self.at_sea == at_sea))[..., np.newaxis])

    def density(self) -> Floats:
        mss, density = self.sharing.mss, np.zeros(self.at_sea.shape)
        areas = np.broadcast_to(np.diff(self.edges_km**2), density.shape)
        for name, population, these in (("land", mss.land, ~self.at_sea), ("sea", mss.sea, self.at_sea)):
            density[these] = population.density if name == "land" or self.search.include_sea else 0.0
            if (path := population.density_file) and these.any():
                where = {"latitudes": self.places["latitude"][these], "longitudes": self.places["longitude"][these]}
                values = sample_density(path, **where)
                if np.isnan(values).all():
                    raise InputError(f"{path} covers none of the {name} in the beam. Check its coordinate system.")
                if (gap := np.average(np.isnan(values), weights=areas[these])) > _NOTABLE_GAP:
                    fact = (
                        f"{path.name} has no density for {gap:.0%} of the {name} in the beam. No terminals are put "
                        "there, so the whole load falls on the rest."
                    )
                    self.warnings.append(Caution("population_gap", fact))
                density[these] *= np.nan_to_num(values)
        if not density.any():
            raise InputError("The density of terminals is 0 all over the beam. Check mss.land and mss.sea.")
        return density

    def gain_dbi(self) -> Floats:
        antenna = self.sharing.system.antenna
        terminal_dbi = np.array([[antenna.mean_gain_dbi(azimuth_deg)] for azimuth_deg in self.azimuths_deg])
        return self.sharing.sky.mean_gain_dbi(self.arrival_deg) + terminal_dbi

    def by_cell_db(self, coupling_db: Floats) -> Floats:
        """Each place takes its cell's mean in watts. A cell reaches halfway to the next radials, so they count."""
        _, starts, cell = np.unique(np.log(self.steps) // _CELL_GROWTH, return_index=True, return_inverse=True)
        areas = np.diff(self.edges_km**2)
        means = np.add.reduceat(10 ** (coupling_db / 10) * areas, starts, axis=1) / np.add.reduceat(areas, starts)
        sides = (np.roll(means, 1, axis=0) + np.roll(means, -1, axis=0)) / 2
        return 10 * np.log10((1 - _NEIGHBOURS_SHARE) * means + _NEIGHBOURS_SHARE * sides)[:, cell]
