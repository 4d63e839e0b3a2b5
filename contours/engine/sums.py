"""The sum of interference at one dish, and each group's part of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from contours.engine.cuts import Ceiling, Sharing, cuts_db, exclusion_radius_km
from contours.engine.dish import Dish
from contours.engine.licences import shares_of
from contours.engine.network import Network, Worst
from contours.engine.receiver import Criterion
from contours.engine.verdicts import Verdicts
from propagation.arrays import Floats


def level_dbw(criterion: Criterion, ratio: float) -> float:
    return criterion.level_dbw + 10 * float(np.log10(max(ratio, 1e-30)))


@dataclass(frozen=True, eq=False)
class Sum:
    """The sites are those of a list and then, flagged as `is_licensed`, the licensed ones.

    It `is_complete` if it lacks no row of the list that is bad or untested.
    """

    dish: Dish
    networks: Sequence[Network]
    distances_km: Floats
    is_licensed: NDArray[np.bool_]
    is_complete: bool = True

    @cached_property
    def worst(self) -> list[Worst]:
        """For each network."""
        return [network.worst() for network in self.networks]

    @property
    def deciding(self) -> tuple[Network, Worst]:
        return max(zip(self.networks, self.worst, strict=True), key=lambda pair: pair[1].level)

    @property
    def margin_db(self) -> float:
        """Infinite if it hears nothing."""
        level = max((worst.level for worst in self.worst), default=0.0)
        return float(-10 * np.log10(level)) if level else np.inf

    def verdict_of(self, level: float) -> str:
        if level > 1:
            return "fail"
        return "pass" if self.is_complete and not self.dish.is_stand_in else "untested"

    @cached_property
    def shares(self) -> Floats:
        """Each site's share of the deciding sum, with every beam at its worst."""
        if not self.networks:
            return np.zeros(len(self.is_licensed))
        network, worst = self.deciding
        peaks = worst.levels * network.emitters.at_p
        if (counts := network.emitters.counts) is not None:  # a rare place counts by how often it breaks the sum
            peaks = np.minimum(peaks, worst.level) * counts
        return np.bincount(network.sites, peaks, len(self.is_licensed)) / (peaks.sum() or 1.0)

    @cached_property
    def exclusion_radius_km(self) -> float | None:
        return exclusion_radius_km(self.networks, self.distances_km, self.is_licensed)

    def interval(self, network: Network, worst: Worst) -> tuple[float, float]:
        """Between which the true sum lies."""
        return network.emitters.interval(worst.levels)

    def parts(
        self, is_member: NDArray[np.bool_], channels_mhz: Sequence[tuple[float, float] | None]
    ) -> list[tuple[Criterion, float] | None]:
        """What some sites alone exceed for p, on each channel, under the worst criterion. None is the whole band."""
        own = [found for network in self.networks if (found := network.only(is_member))]
        parts = []
        for channel_mhz in channels_mhz:
            levels = [(each.criterion, each.worst(_starts_mhz(each, channel_mhz)).level) for each in own]
            criterion, level = max(levels, key=lambda pair: pair[1], default=(None, 0.0))
            parts.append((criterion, level) if criterion and level else None)
        return parts


def _starts_mhz(network: Network, channel_mhz: tuple[float, float] | None) -> tuple[float, float] | None:
    """Of the stretches that lie inside a channel, or else that hold all of it; as near as the band allows."""
    if channel_mhz is None:
        return None
    edges_mhz = sorted((channel_mhz[0], channel_mhz[1] - network.width_mhz))
    first_mhz, last_mhz = np.clip(np.round(edges_mhz, 9), *network.stretches.starts_mhz[[0, -1]]).tolist()
    return first_mhz, last_mhz


def sums_of(verdicts: Verdicts, *, is_register: bool = False) -> list[Sum]:
    """At each dish whose sites add up. A list that `is_register` is of licensed sites, with no applicant."""
    count, kinds = len(verdicts.places.rows), verdicts.verdicts()
    is_lacking = verdicts.has_error.any(axis=0) | ((kinds == "untested") & (not is_register))
    is_lacking |= ~verdicts.column("is_tested").any(axis=0) & (not is_register)
    is_complete = not (is_lacking.any() or verdicts.unjudged or verdicts.licence_errors)
    registers = {each.dish: each for each in verdicts.licensed}
    sums = []
    for each in (each for each in verdicts.assessments if each.dish.has_sums):
        groups = {network.criterion: [network] for network in each.networks}
        distances_km, is_licensed = each.places.distance_km, np.full(count, is_register)
        if register := registers.get(each.dish):
            is_kept = np.ones(len(register.places.rows), bool)
            is_kept[list(verdicts.replaced)] = False
            for network in filter(None, (whole.only(is_kept) for whole in register.networks)):
                groups.setdefault(network.criterion, []).append(replace(network, sites=network.sites + count))
            distances_km = np.append(distances_km, register.places.distance_km)
            is_licensed = np.append(is_licensed, np.ones(len(is_kept), bool))
        networks = [Network.joined(parts) if len(parts) > 1 else parts[0] for parts in groups.values()]
        sums.append(Sum(each.dish, networks, distances_km, is_licensed, is_complete))
    return sums


def mending_cuts_db(sums: Sequence[Sum], operators: Sequence[str], sharing: Sharing) -> Floats | None:
    """For each site, so that every sum passes, and `check` passes each applicant. None if no cuts would do."""
    groups = np.unique([name.casefold() for name in operators], return_inverse=True)[1]
    stays = max((each.is_licensed for each in sums), key=len)
    whole = [Ceiling(network) for each in sums for network in each.networks]
    if not stays.any():
        return cuts_db(whole, groups, stays, sharing)
    applying = []
    for each in sums:
        shares = shares_of(each.dish.study.licensing)
        applying += [Ceiling(network, shares.applicants) for network in each.networks]
        for group in np.unique(groups[~stays]).tolist() if shares.operator < 1 else ():
            own = (network.only(groups == group) for network in each.networks)
            applying += [Ceiling(network, shares.operator) for network in own if network]
    found_db = cuts_db(applying, groups, stays, sharing)
    return cuts_db(whole, groups, stays, sharing) if found_db is None else found_db  # the reserve may be in use
