"""The licensed sites round one dish, and what they leave for an applicant."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.coupling import Received
from contours.engine.margins import Headroom, Licensed, Licensing, Shares, headroom
from contours.engine.network import Network
from contours.engine.radials import Indices
from contours.engine.receiver import Criterion
from contours.engine.runs import Runs
from contours.engine.transmitter import Budget
from contours.inputs.sites import PlannedSite
from contours.study.lists import LicensingSettings
from propagation.arrays import Floats

NO_LICENCE = -1
_UNNOTICED = 1e-3  # of what is left for an applicant. An old licence that delivers less changes that by 0.004 dB


def shares_of(settings: LicensingSettings) -> Shares:
    applicants, negligible = 10 ** (-settings.reserve_db / 10), 10 ** (-settings.negligible_db / 10)
    return Shares(applicants, negligible, settings.operator_share_percent / 100)


def _operator_key(site: PlannedSite) -> str:
    return (site.operator or "").casefold()


def likeness(site: PlannedSite) -> Hashable:
    place = round(site.latitude, 6), round(site.longitude, 6), site.height_m, site.height_amsl_m
    bearing_deg = None if site.azimuth_deg is None else site.azimuth_deg % 360
    channel = (None if value is None else round(value, 9) for value in (site.frequency_ghz, site.bandwidth_mhz))
    return _operator_key(site), *place, bearing_deg, *channel


class LicenceIndex:
    """Finds the licences that applicants replace."""

    def __init__(self, licensed: Sequence[PlannedSite]) -> None:
        self._licensed = licensed
        self._by_id: dict[Hashable, list[int]] = defaultdict(list)
        self._alike: dict[Hashable, list[int]] = defaultdict(list)
        for index, licence in enumerate(licensed):
            if licence.id:
                self._by_id[_operator_key(licence), licence.id].append(index)
            if not licence.error:
                self._alike[likeness(licence)].append(index)

    def replaced_by(self, sites: Sequence[PlannedSite]) -> tuple[Indices, NDArray[np.bool_]]:
        """For each applicant: the licence that it replaces, or `NO_LICENCE`; and whether they match by their id.

        If either has no id, they must have the same operator, position, height, bearing and channel. No licence is
        replaced twice.
        """
        found, taken = np.full(len(sites), NO_LICENCE), set[int]()

        def take(index: int, candidates: Iterable[int]) -> None:
            if (other := next((each for each in candidates if each not in taken), None)) is not None:
                found[index] = other
                taken.add(other)

        for index, site in enumerate(sites):
            if site.id and not site.error:
                take(index, self._by_id.get((_operator_key(site), site.id), ()))
        has_id = found != NO_LICENCE
        for index, site in enumerate(sites):
            if found[index] == NO_LICENCE and not site.error:
                alike = self._alike.get(likeness(site), ())
                take(index, (other for other in alike if not (site.id and self._licensed[other].id)))
        return found, has_id


class Delivered(NamedTuple):
    """What some licensed sites deliver at one dish. `errors` says, by index, why any cannot be counted."""

    networks: list[Network]
    is_tested: NDArray[np.bool_]
    errors: dict[int, str]


class Licences:
    """`operators` name the holder of each. It is safe to use from several threads."""

    def __init__(self, networks: Sequence[Network], operators: Sequence[str], settings: LicensingSettings) -> None:
        self.networks, self.shares = {each.criterion: each for each in networks}, shares_of(settings)
        self._operators = np.array([name.casefold() for name in operators], dtype=object)
        self._licensed = cache(partial(self._licensed_of, self.networks))

    @cached_property
    def margin_db(self) -> float | None:
        """Their own, in the worst stretch. None if the dish hears none of them."""
        level = max((network.worst().level for network in self.networks.values()), default=0.0)
        return float(-10 * np.log10(level)) if level else None

    def taken(self, budgets: Sequence[Budget]) -> float:
        """The greatest share of a level that they take on the channel of a transmitter with these budgets."""
        shares = [0.0]
        for criterion, network in self.networks.items():
            if own := next((budget.overlap for budget in budgets if budget.criterion == criterion), None):
                channel_mhz = own.starts_mhz[own.fractions == 1]
                shares.append(network.worst((channel_mhz[0], channel_mhz[-1])).level)
        return max(shares)

    def licensing(self, operator: str = "", without: Sequence[int] | Indices = ()) -> Licensing:
        """For an applicant of this operator, with some licences replaced."""
        operator = operator.casefold() if self.shares.operator < 1 else ""
        if not len(without):
            return Licensing(self.shares, partial(self._licensed, operator))
        is_kept = ~np.isin(np.arange(len(self._operators)), without)
        others = {criterion: network.only(is_kept) for criterion, network in self.networks.items()}
        return Licensing(self.shares, cache(partial(self._licensed_of, others, operator)))

    def headroom(
        self,
        received: Sequence[Received],
        reference_dbm: float,
        eirp_dbm: Floats,
        alone: Headroom,
        operators: Sequence[str],
        replaces: Indices,
    ) -> Headroom:
        """For some applicants, each judged against the licences but the one that it `replaces`."""
        found = Headroom(*np.empty((2, len(eirp_dbm))))

        def judge(rows: Indices, licensing: Licensing) -> None:
            own = received if len(rows) == len(eirp_dbm) else [each.take(rows) for each in received]
            found.margin_db[rows], found.eirp_dbm[rows] = headroom(own, reference_dbm, eirp_dbm[rows], licensing)

        names = np.array([name.casefold() if self.shares.operator < 1 else "" for name in operators], dtype=object)
        for name in dict.fromkeys(names):
            judge(np.flatnonzero(names == name), self.licensing(name))
        for row in np.flatnonzero(replaces != NO_LICENCE).tolist():
            left = 10 ** ((found.margin_db[row] - alone.margin_db[row]) / 10)
            if self._peaks[replaces[row]] > _UNNOTICED * left:
                judge(np.array([row]), self.licensing(names[row], replaces[[row]]))
        return found

    @cached_property
    def _peaks(self) -> Floats:
        """The most that each licence delivers at p."""
        peaks = np.zeros(len(self._operators))
        for network in self.networks.values():
            np.add.at(peaks, network.sites, network.levels * network.emitters.at_p)
        return peaks

    def _licensed_of(
        self, networks: Mapping[Criterion, Network | None], operator: str, criterion: Criterion
    ) -> Licensed:
        if (everyone := networks.get(criterion)) is None:
            return Licensed()
        negligible = everyone.take(np.flatnonzero(everyone.levels <= self.shares.negligible))
        own = everyone.only(self._operators == operator) if self.shares.operator < 1 else None
        return Licensed(*(Runs(each) if each else None for each in (everyone, negligible, own)))
