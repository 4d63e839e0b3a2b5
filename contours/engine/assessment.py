"""One list of sites at one dish: the margin, limit and allowance of each, and what each adds to the sum."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.core.threads import map_threads
from contours.engine.blocks import Block, read_blocks, transmitters_of
from contours.engine.coupling import Received
from contours.engine.dish import Dish
from contours.engine.licences import NO_LICENCE, Delivered, Licences
from contours.engine.margins import Headroom, headroom, own_margins_db
from contours.engine.network import Network
from contours.engine.places import Places
from contours.engine.radials import Indices
from contours.engine.receiver import Criterion
from propagation.arrays import Floats

if TYPE_CHECKING:
    import pandas

MANY_PAIRS = 250_000  # of a site and a station that hears it. Up to this, every figure is exact
_HIDDEN_SHARE = 1e-4  # of the level: the most that all the skipped sites together could add, which is 0.0004 dB
_HIDDEN_OF_FAILED = 0.02  # of a sum of many that fails without them. That is 0.09 dB, and real paths add far less
_LEAST_MARGIN_DB, _FAR_MARGIN_DB = 0.0, 60.0  # that the bound of a skipped site leaves, among many pairs or few
_BOUNDS_AT_ONCE = 5000
_NUMBERS = (
    *("eirp_dbm", "margin_db", "margin_alone_db", "max_eirp_dbm", "allowance_eirp_dbm"),
    *("loss_db", "required_loss_db", "time_percent", "station_gain_dbi", "interference_dbw"),
)
_FLAGS = ("is_heard", "is_tested", "is_skipped", "is_fixed_deciding")


class Applying(NamedTuple):
    """The licences that the sites of a list are judged beside, and the one that each replaces."""

    licences: Licences
    replaces: Indices
    has_id_match: NDArray[np.bool_]


class Assessment:
    """`columns` have a value for each site. Those of a site that `is_skipped` are bounds, and NaN is not known.

    A site `is_tested` if its emission in the band is known at all. With no `applying`, its allowance is its limit.
    """

    def __init__(self, dish: Dish, places: Places, applying: Applying | None = None, *, is_kept: bool = False) -> None:
        self.dish, self.places, self.applying = dish, places, applying
        count = len(places.rows)
        self.columns: dict[str, NDArray] = {name: np.full(count, np.nan) for name in _NUMBERS if not is_kept}
        self.columns |= {name: np.zeros(count, bool) for name in _FLAGS}
        self.columns |= {name: np.full(count, None, object) for name in ("criterion", "mechanism") if not is_kept}
        self.blocks: list[Block] = []
        self._networks: dict[Criterion, list[Network]] = defaultdict(list)
        self.own_columns: tuple[str, ...] = ()
        if is_kept:  # its figures will be restored
            return
        if dish.site_test:
            self._take_own_test(dish.site_test.columns(places))
            return
        sound = np.array(places.sound, np.intp)
        kinds = transmitters_of(dish.coupling, places, places.rows_at(sound))
        self._kinds = {transmitter: sound[positions] for transmitter, positions in kinds.items()}
        self.columns["eirp_dbm"] = dish.coupling.far_ends.eirp_dbm(places.table)
        for transmitter, sites in self._kinds.items():
            self.columns["is_heard"][sites] = bool(dish.coupling.budgets(transmitter))
            self.columns["is_tested"][sites] = dish.coupling.tests_band(transmitter)

    @property
    def networks(self) -> list[Network]:
        """One for each criterion that hears any site."""
        for criterion, parts in self._networks.items():
            self._networks[criterion] = [Network.joined(parts)] if len(parts) > 1 else parts
        return [parts[0] for parts in self._networks.values()]

    def restore(self, delivered: Delivered) -> None:
        """For licensed sites, in place of judging them."""
        self._networks = {network.criterion: [network] for network in delivered.networks}
        self.columns["is_tested"] = delivered.is_tested
        self.places.errors |= delivered.errors

    def unused_columns(self) -> list[Caution]:
        """Warnings of what the list gives to no effect."""
        if self.dish.site_test:
            return []
        return self.dish.coupling.far_ends.unused_columns(self.places.table, self.dish.coupling.receiver)

    def judge_all(self, *, is_many: bool, near_level: bool = False, nearest: list[Block] | None = None) -> None:
        """A site is always computed at its nearest station. Elsewhere, a bound may show that it cannot matter.

        Where the sum is far over the level, more can be skipped, unless it must be known `near_level` too.
        `nearest` are the blocks of the sites whose nearest station this is, if they are at hand.
        """
        if self.dish.site_test:
            return
        is_heard, is_nearest = self.columns["is_heard"], self.places.is_nearest
        self._judge(np.flatnonzero(is_heard & is_nearest), blocks=nearest)
        others = np.flatnonzero(is_heard & ~is_nearest)
        if len(others) and self.dish.has_least_loss:
            level = max((each.worst().level for each in self.networks), default=0) if is_many and not near_level else 0
            self._skip(others, is_many, _HIDDEN_OF_FAILED * level if level > 1 else _HIDDEN_SHARE)
        self._judge(others[~self.columns["is_skipped"][others]])

    def judge_skipped(self, sites: Indices) -> None:
        """To replace bounds by exact figures. A site whose path cannot be read keeps its bounds."""
        self._judge(sites, self.places.apart(), with_sum=False)

    def headroom(
        self,
        sites: Indices,
        received: Sequence[Received],
        reference_dbm: float,
        eirp_dbm: Floats,
        *,
        is_moved: bool = False,
    ) -> tuple[Headroom, Headroom]:
        """Alone, and beside the licences. A site that `is_moved` or turned matches its old licence only by its id."""
        alone = headroom(received, reference_dbm, eirp_dbm)
        if self.applying is None:
            return alone, alone
        licences, replaces, has_id_match = self.applying
        replaces = np.where(has_id_match[sites] | (not is_moved), replaces[sites], NO_LICENCE)
        operators = [self.places.rows[site].holder for site in sites.tolist()]
        return alone, licences.headroom(received, reference_dbm, eirp_dbm, alone, operators, replaces)

    def passes(self, table: "pandas.DataFrame", blocks: Sequence[Block] | None = None) -> NDArray[np.bool_]:
        """Whether some sites would pass with another aim or a lower mast. `blocks` are theirs, if they are at hand."""
        sites, passes = table.index.to_numpy(), np.zeros(len(self.places.rows), bool)
        if self.dish.site_test:
            return self.dish.site_test.columns(self.places.changed(table))["margin_db"] >= 0
        passes[sites] = self.columns["is_skipped"][sites] | ~self.columns["is_heard"][sites]
        if blocks is None:
            blocks = read_blocks(self.dish.coupling, self.places.apart(), table[~passes[sites]])

        def judge(block: Block) -> None:
            received, reference_dbm = self.dish.coupling.received(block.links), block.links.transmitter.eirp_dbm
            found = self.headroom(block.sites, received, reference_dbm, block.eirp_dbm, is_moved=True)[1]
            passes[block.sites] = found.margin_db >= 0

        map_threads(judge, blocks)
        return passes[sites]

    def _take_own_test(self, columns: dict[str, NDArray]) -> None:
        self.own_columns = tuple(name for name in columns if name not in self.columns)
        self.columns |= columns
        self.columns["margin_alone_db"] = self.columns["margin_db"]
        self.columns["is_heard"] = ~np.isnan(self.columns["margin_db"])

    def _judge(
        self, sites: Indices, places: Places | None = None, *, with_sum: bool = True, blocks: list[Block] | None = None
    ) -> None:
        if not len(sites):
            return
        places = places or self.places
        if blocks is None:
            blocks = read_blocks(self.dish.coupling, places, places.rows_at(sites))

        def judge(block: Block) -> list[list[Network]]:
            return places.apart_from_errors(block.sites, lambda rows: self._judge_block(block.take(rows), with_sum))

        for outcomes in map_threads(judge, blocks, "Judging sites", self.dish.progress):
            for network in (network for networks in outcomes for network in networks):
                self._networks[network.criterion].append(network)
        self.blocks += blocks

    def _judge_block(self, block: Block, with_sum: bool) -> list[Network]:
        coupling, sites, reference_dbm = self.dish.coupling, block.sites, block.links.transmitter.eirp_dbm
        received = coupling.received(block.links)
        alone, together = self.headroom(sites, received, reference_dbm, block.eirp_dbm)
        self._note_headroom(sites, alone, together, is_skipped=False)

        margins_db = own_margins_db(received, block.eirp_dbm - reference_dbm)
        deciding = margins_db.argmin(axis=0)
        for number in np.unique(deciding).tolist():
            budget, rows = received[number].budget, np.flatnonzero(deciding == number)
            criterion, paths = budget.criterion, block.links.paths[budget.frequency_ghz][rows]
            details = paths.details(criterion.time_percent)
            figures: dict[str, Any] = {
                "criterion": criterion.label,
                "time_percent": criterion.time_percent,
                "mechanism": _shared_texts(details["mechanism"]),
                "loss_db": details["Lb"],
                "required_loss_db": details["Lb"] - alone.margin_db[rows],
                "interference_dbw": criterion.level_dbw - alone.margin_db[rows],
                "station_gain_dbi": received[number].station_gain_dbi[rows],
                "is_fixed_deciding": budget.is_fixed,
            }
            for name, values in figures.items():
                self.columns[name][sites[rows]] = values
        if not (with_sum and self.dish.has_sums):
            return []
        levels = 10 ** (-margins_db / 10)
        return [self._network(sites, each, own) for each, own in zip(received, levels, strict=True)]

    def _network(self, sites: Indices, received: Received, levels: Floats) -> Network:
        budget, count = received.budget, len(sites)
        width_mhz = self.dish.coupling.receiver.stretch_mhz(budget.criterion)
        own = sites, levels, np.full(count, budget.is_fixed), np.zeros(count, np.intp), (budget.overlap,)
        return Network(budget.criterion, width_mhz, received.over_year, *own)

    def _note_headroom(self, sites: Indices, alone: Headroom, together: Headroom, *, is_skipped: bool) -> None:
        columns = self.columns
        columns["margin_alone_db"][sites], columns["max_eirp_dbm"][sites] = alone
        columns["margin_db"][sites], columns["allowance_eirp_dbm"][sites] = together
        columns["is_skipped"][sites] = is_skipped

    def _skip(self, candidates: Indices, is_many: bool, hidden_level: float) -> None:
        """Those that pass by their bound, the weakest first, for as long as the bounds add up to next to nothing."""
        places, coupling, count = self.places, self.dish.coupling, len(self.places.rows)
        is_candidate, top_m = np.zeros(count, bool), np.full(count, np.inf)
        is_candidate[candidates], height_m = True, coupling.far_ends.height_m(places.table)
        if is_many:
            top_m[candidates] = places.ground_m(candidates) + height_m[candidates]
        groups = []
        for transmitter, sites in self._kinds.items():
            sites = sites[is_candidate[sites]]
            groups += [(transmitter, sites[at : at + _BOUNDS_AT_ONCE]) for at in range(0, len(sites), _BOUNDS_AT_ONCE)]
        bounds, alone, together = self.dish.bounds, *(Headroom(*np.full((2, count), -np.inf)) for _ in range(2))

        for transmitter, sites in groups:
            tops_m = np.nan_to_num(top_m[sites], nan=np.inf, posinf=np.inf) if is_many else None
            place = places.azimuth_deg[sites], places.distance_km[sites]
            received = bounds.received(transmitter, *place, height_m[sites], tops_m)
            found = self.headroom(sites, received, transmitter.eirp_dbm, self.columns["eirp_dbm"][sites])
            for whole, own in zip((alone, together), found, strict=True):
                whole.margin_db[sites], whole.eirp_dbm[sites] = own

        least_db = _LEAST_MARGIN_DB if is_many else _FAR_MARGIN_DB
        safe = np.flatnonzero((alone.margin_db >= least_db) & (together.margin_db >= 0))
        safe = safe[np.argsort(-alone.margin_db[safe], kind="stable")]
        skipped = safe[np.cumsum(10 ** (-alone.margin_db[safe] / 10)) <= hidden_level]
        alone, together = (Headroom(each.margin_db[skipped], each.eirp_dbm[skipped]) for each in (alone, together))
        self._note_headroom(skipped, alone, together, is_skipped=True)


def _shared_texts(texts: NDArray) -> NDArray:
    """As objects, of which equal ones are one, since a long list would otherwise hold a string for each site."""
    distinct, which = np.unique(texts, return_inverse=True)
    return np.array(distinct.tolist(), dtype=object)[which]
