"""The prepared station: opened once, it answers for points and for lists."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from contours.core.caution import Caution
from contours.core.errors import BAD_INPUT, InputError
from contours.core.labels import labelled
from contours.engine.assessment import MANY_PAIRS, Applying, Assessment
from contours.engine.blocks import Block, read_blocks_in_bands
from contours.engine.cures import cures_of
from contours.engine.dish import Dish
from contours.engine.licences import NO_LICENCE, Delivered, LicenceIndex, Licences
from contours.engine.places import Places
from contours.engine.radials import Indices
from contours.engine.verdicts import Unjudged, Verdicts
from contours.inputs.sites import SiteList, read_columns
from contours.study.model import Study
from propagation.arrays import Floats
from propagation.profile import RadialBlock

if TYPE_CHECKING:
    import pandas

MAX_PAIRS = 4_000_000
_PAIRS_WORTH_TIDYING = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class PreparedStation:
    """A station, or several, with its study resolved and its terrain open. Make one with `prepare`.

    It never changes, writes nothing, and may be asked from several threads at once. `build`, `limits`, `check`,
    `aggregate` and `explain` take it in place of a study.

    Examples
    --------
    >>> import contours
    >>> station = contours.prepare(contours.demo_study())
    >>> station.margins(latitude=36.301, longitude=-84.18, eirp_dbm=[-40, 60])["verdict"].tolist()
    ['pass', 'fail']
    """

    study: Study
    stations: tuple[tuple[Dish, ...], ...]
    unopened: tuple[Unjudged, ...] = ()
    licensed: SiteList | None = None
    _delivered: Mapping[Dish, Delivered] | None = None
    _registers: dict[Dish, tuple[Assessment, Licences]] = field(default_factory=dict, init=False)

    @property
    def dishes(self) -> list[Dish]:
        return [dish for station in self.stations for dish in station]

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """What a reader must know of its settings, and of the terrain that has been read so far."""
        found = [
            Caution("station_unjudged", f"{each.name} could not be opened.", each.reason) for each in self.unopened
        ]
        for dish in self.dishes:
            found += [*dish.ground.warnings(), *dish.warnings]
            found += dish.obstacle_warnings if dish.ground.uses_terrain else ()
        return tuple(dict.fromkeys(found))

    def __repr__(self) -> str:
        licensed = f", beside {len(self.licensed.sites)} licensed sites" if self.licensed else ""
        return f"<PreparedStation {', '.join(dish.label for dish in self.dishes)}{licensed}>"

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import station_html

        return station_html(self.dishes, len(self.licensed.sites) if self.licensed else 0, self.warnings)

    def margins(
        self, *, latitude: ArrayLike, longitude: ArrayLike, cures: bool = False, **columns: ArrayLike
    ) -> "pandas.DataFrame":
        """The verdict, margin and limit of a transmitter at each place, exactly as `check` gives them.

        Parameters
        ----------
        latitude, longitude : float or array
            In WGS84 degrees.
        cures : bool, default False
            Also give what would make each failing site pass.
        **columns : float or array
            Any other column of a site list, such as ``height_m``, ``eirp_dbm``, ``frequency_ghz``, ``bandwidth_mhz``,
            ``azimuth_deg`` or ``tilt_deg``. They broadcast as in NumPy. The study's transmitter gives the rest.

        Returns
        -------
        DataFrame
            A row for each place, with ``verdict``, ``margin_db`` and ``max_eirp_dbm`` first. It keeps the index of any
            Series that was given, and ``attrs["warnings"]`` names what was not used, and any lack of terrain. A limit
            is NaN if no power passes.
        """
        if not np.size(latitude):  # a place with no position gives the columns
            return self.margins(latitude=np.nan, longitude=np.nan, cures=cures).iloc[:0]
        sites, index = read_columns({"latitude": latitude, "longitude": longitude, **columns})
        verdicts = self.assess(sites)
        table = verdicts.table()
        for name in {"max_eirp_dbm", "allowance_eirp_dbm"}.intersection(table):
            table[name] = np.where(np.isneginf(table[name].to_numpy()), np.nan, table[name].to_numpy())
        if cures:
            table = table.assign(**cures_of(verdicts))
        if index is not None:
            table.index = index
        unused = (text for each in verdicts.assessments for text in each.unused_columns())
        smooth = (text for dish in self.dishes if dish.ground.provisional for text in dish.ground.warnings())
        table.attrs["warnings"] = list(dict.fromkeys([*smooth, *sites.warnings, *unused]))
        return table

    def loss_db(
        self,
        *,
        latitude: ArrayLike,
        longitude: ArrayLike,
        height_m: ArrayLike | None = None,
        time_percent: ArrayLike = 50,
    ) -> "Floats | pandas.Series":
        """The basic transmission loss from each place to the station, at the study's frequency.

        Parameters
        ----------
        latitude, longitude : float or array
            In WGS84 degrees.
        height_m : float or array, optional
            Of the transmitter, above the ground. The default is the study's.
        time_percent : float or array, default 50
            The loss is under the value returned for this percentage of the time.

        Returns
        -------
        numpy.ndarray or Series
            In dB, in the shape to which the arguments broadcast, and with the index of any Series among them.
        """
        if len(self.dishes) > 1 or self.unopened:
            raise InputError(
                "A loss is that to one dish in one band, and this study has several. Prepare each by itself."
            )
        (dish,) = self.dishes
        heights_m = dish.method.transmitter_height_m(dish.study) if height_m is None else height_m
        given: dict[str, Any] = {"latitude": latitude, "longitude": longitude, "height_m": heights_m}
        places = Places(dish.radials, read_columns(given)[0])
        heights_m = places.table["height_m"].to_numpy()
        try:
            own_shape = np.broadcast_shapes(*map(np.shape, given.values()))
            site_of, percents = np.broadcast_arrays(
                np.arange(len(heights_m)).reshape(own_shape), np.asarray(time_percent, float)
            )
        except (ValueError, TypeError):
            raise InputError("time_percent must be numbers, in a shape that broadcasts with the places.") from None
        sound = np.array(places.sound, np.intp)

        def read(positions: Indices, radials: RadialBlock) -> tuple[Indices, Any]:
            return positions, dish.models.paths_from_ends(
                dish.study.frequency_ghz, radials, heights_m[sound[positions]]
            )

        parts = places.map_blocks(sound, read)
        if places.errors:
            first = min(places.errors)
            raise InputError(f"Place {first + 1} has no loss. {places.errors[first]}")
        paths = parts[0][1].joined([paths for _, paths in parts])
        row_of = np.argsort(np.concatenate([positions for positions, _ in parts]))
        loss_db = paths[row_of[site_of.ravel()]].details(percents.ravel())["Lb"].reshape(percents.shape)
        return labelled(loss_db, (*given.values(), time_percent), "loss_db")

    def beside(self, licensed: SiteList | None, delivered: Mapping[Dish, Delivered] | None = None) -> "PreparedStation":
        """The same with these as its licensed sites, and with what they deliver if that is known."""
        return self if licensed is self.licensed else replace(self, licensed=licensed, _delivered=delivered)

    def assess(self, sites: SiteList, *, for_sum: bool = False, replaces: Indices | None = None) -> Verdicts:
        """Judge a list at every dish. With `for_sum`, only what the sum and its cuts need is worked out.

        `replaces` names the licence that each site replaces, where that is not to be looked for.
        """
        pairs = len(self.dishes) * len(sites.sites)
        if pairs > MAX_PAIRS:
            raise InputError(
                f"{len(sites.sites):,} sites and {len(self.dishes)} dishes make {pairs:,} pairs, over the limit of "
                f"{MAX_PAIRS:,}. Split the stations by region."
            )
        matches = None if replaces is None else (replaces, replaces != NO_LICENCE)
        if self.licensed and matches is None:
            matches = self._index.replaced_by(sites.sites)
        stations, unjudged = [], list(self.unopened)
        for dishes, places in zip(self.stations, self._placed(sites), strict=True):
            try:
                antennas = groupby(zip(dishes, places, strict=True), key=lambda pair: pair[0].ground)
                stations.append(
                    [each for _, bands in antennas for each in self._assessed(list(bands), matches, for_sum)]
                )
            except BAD_INPUT as error:
                if len(unjudged) == len(self.unopened) + len(self.stations) - 1:
                    raise
                unjudged.append(Unjudged(dishes[0].name, str(error), dishes[0].study))
        licensed = [self._registers[each.dish][0] for own in stations for each in own if each.dish in self._registers]
        replaces = matches[0] if matches else None
        verdicts = Verdicts(stations, unjudged, licensed, replaces)
        if not for_sum and len(verdicts.assessments) > 1:
            _make_exact(verdicts)
        return verdicts

    def register(self, dish: Dish) -> tuple[Assessment, Licences] | None:
        """The licensed sites at one dish, if there are any and they add up there. They are computed once."""
        if self.licensed is None or not dish.has_sums:
            return None
        if dish not in self._registers:
            kept = self._delivered[dish] if self._delivered else self.delivered(dish, self.licensed)
            found = Assessment(dish, Places(dish.radials, self.licensed, -np.inf), is_kept=True)
            found.restore(kept)
            operators = [site.holder for site in self.licensed.sites]
            self._registers[dish] = found, Licences(found.networks, operators, dish.study.licensing)
        return self._registers[dish]

    def delivered(self, dish: Dish, licensed: SiteList) -> Delivered:
        found = Assessment(dish, Places(dish.radials, licensed, self._nearest_km(licensed)))
        found.judge_all(is_many=self._is_many(found), near_level=True)
        if len(self.stations) > 1 and len(self.dishes) * len(licensed.sites) > _PAIRS_WORTH_TIDYING:
            dish.ground.rest()
        return Delivered(found.networks, found.columns["is_tested"], found.places.errors)

    @cached_property
    def _index(self) -> LicenceIndex:
        return LicenceIndex(self.licensed.sites if self.licensed else ())

    def _nearest_km(self, sites: SiteList) -> Floats:
        """From each site to its nearest station."""
        if len(self.stations) == 1:
            return np.full(len(sites.sites), np.inf)
        places = {name: sites.table[name].to_numpy() for name in ("latitude", "longitude")}
        distances_km = [[dish.origin.bearing_of(**places)["distance_km"] for dish in own] for own in self.stations]
        return np.min([np.max(own, axis=0) for own in distances_km], axis=0)

    def _placed(self, sites: SiteList) -> list[list[Places]]:
        nearest_km = self._nearest_km(sites)
        return [[Places(dish.radials, sites, nearest_km) for dish in own] for own in self.stations]

    def _is_many(self, assessment: Assessment) -> bool:
        return len(self.dishes) * int(assessment.columns["is_heard"].sum()) > MANY_PAIRS

    def _assessed(
        self, bands: Sequence[tuple[Dish, Places]], matches: tuple[Indices, NDArray[np.bool_]] | None, for_sum: bool
    ) -> list[Assessment]:
        """At one antenna, in each of its bands."""
        found = []
        for dish, places in bands:
            register = self.register(dish)
            applying = Applying(register[1], *matches) if register and matches and not for_sum else None
            found.append(Assessment(dish, places, applying))
        near_level = for_sum or register is not None
        for each, blocks in zip(found, _nearest_blocks(found) if len(found) > 1 else [None], strict=True):
            each.judge_all(is_many=self._is_many(each), near_level=near_level, nearest=blocks)
        if len(self.stations) > 1 and len(self.dishes) * len(places.rows) > _PAIRS_WORTH_TIDYING:
            dish.ground.rest()
        return found


def _nearest_blocks(bands: Sequence[Assessment]) -> list[list[Block]]:
    tables = (each.places.rows_at(np.flatnonzero(each.columns["is_heard"] & each.places.is_nearest)) for each in bands)
    return read_blocks_in_bands(
        [(each.dish.coupling, each.places, own) for each, own in zip(bands, tables, strict=True)]
    )


def _make_exact(verdicts: Verdicts) -> None:
    """Compute the skipped pairs whose bound is a site's lowest figure, unless the pairs are too many."""
    if np.count_nonzero(verdicts.column("is_heard")) > MANY_PAIRS:
        return
    names: Sequence[str] = ("margin_db", "margin_alone_db", "max_eirp_dbm", "allowance_eirp_dbm")
    for each in verdicts.assessments:
        if each.columns["is_skipped"].any():
            is_skipped, could_decide = verdicts.column("is_skipped"), np.zeros(len(each.places.rows), bool)
            for name in names:
                exact = np.fmin.reduce(np.where(is_skipped, np.nan, verdicts.column(name)))
                could_decide |= ~(each.columns[name] >= exact)
            each.judge_skipped(np.flatnonzero(could_decide & each.columns["is_skipped"]))
