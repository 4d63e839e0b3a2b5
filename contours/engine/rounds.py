"""How the applicants of one round share what the licensed sites leave.

Each is first held to its own allowance. Where they then do not fit together, the room is shared equally between the
operators, and what one does not need passes to the others. Within an operator the strongest give way first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.assessment import Assessment
from contours.engine.cuts import Ceiling, equal_shares, mending_db
from contours.engine.licences import NO_LICENCE, Licences
from contours.engine.network import ALIKE, Network
from contours.engine.radials import Indices
from contours.engine.runs import Run, Runs
from contours.engine.verdicts import Verdicts
from propagation.arrays import Floats

Flags = NDArray[np.bool_]
Spans = list[tuple[float, float]]  # of the frequencies at which stretches start, in MHz
_STEPS_PER_DB = 100


class Shared(NamedTuple):
    """For each applicant: by how much it would have to be cut, which may be inf; and whether it is granted."""

    cuts_db: Floats
    is_granted: Flags


def share(verdicts: Verdicts, is_applying: Flags, masts: Indices) -> Shared:
    """`masts` numbers the rows that stand or fall together. A row that is not applying refuses its mast."""
    eirp_dbm, allowance_dbm = verdicts.column("eirp_dbm"), verdicts.column("allowance_eirp_dbm")
    fails = verdicts.column("margin_db") < 0
    with np.errstate(invalid="ignore"):
        excess_db = np.ceil((eirp_dbm - allowance_dbm) * _STEPS_PER_DB) / _STEPS_PER_DB
    own_db = np.where(fails, np.where(excess_db > 0, excess_db, np.inf), 0.0).max(axis=0)
    cuts_db, count = np.where(is_applying, own_db, np.inf), len(is_applying)
    replaces = np.full(count, NO_LICENCE) if verdicts.replaces is None else verdicts.replaces

    def refused() -> Flags:
        return np.isin(masts, masts[cuts_db > 0])

    def settle(is_present: Flags) -> None:
        for each in verdicts.assessments:
            _Room(each, is_present & np.isfinite(cuts_db), replaces).settle(cuts_db)

    # A refused amendment leaves its old licence in force, so the round must fit both with that and with its return.
    settled, keeps_old = None, np.zeros(count, bool)
    settle(np.ones(count, bool))
    while settled is None or (settled != keeps_old).any():
        settled, keeps_old = keeps_old, refused() & (replaces != NO_LICENCE)
        if (settled != keeps_old).any():
            settle(~keeps_old)
    return Shared(cuts_db, ~refused())


class _Room:
    """At one dish, for the applicants that are present. Licensed sites are numbered after them."""

    def __init__(self, assessment: Assessment, is_present: Flags, replaces: Indices) -> None:
        assert assessment.applying is not None
        self._assessment, self._is_present, self._count = assessment, is_present, len(is_present)
        self._licences: Licences = assessment.applying.licences
        self._gone = replaces[is_present & (replaces != NO_LICENCE)]
        self._holders = [site.holder.casefold() for site in assessment.places.rows]

    def settle(self, cuts_db: Floats) -> None:
        """Raise the cuts until every sum fits."""
        shares, holders = self._licences.shares, np.array(self._holders, dtype=object)
        for applicants in filter(None, (each.only(self._is_present) for each in self._assessment.networks)):
            licensed = self._licences.licensing(without=self._gone).licensed(applicants.criterion)
            sound, broken = _split(licensed.everyone, 1.0, _reached(applicants, 0.0))
            everyone = self._joined(applicants, licensed.everyone)
            is_one = len(np.unique(applicants.sites)) == 1  # its own allowance then settles all but the true sum
            if not is_one:
                self._lower(cuts_db, Ceiling(everyone, shares.applicants), sound, shares.negligible)
            self._lower(cuts_db, Ceiling(everyone), sound)
            is_negligible = applicants.cut(cuts_db).levels <= shares.negligible * (1 + ALIKE)
            if broken and not is_one and (faint := applicants.take(np.flatnonzero(is_negligible))):
                reserve = Ceiling(self._joined(faint, licensed.negligible), 1 - shares.applicants)
                self._lower(cuts_db, reserve, _common(broken, _channels(faint)))
            for name in dict.fromkeys(holders[applicants.sites]) if shares.operator < 1 else ():
                own = applicants.only(holders == name)
                if own and len(np.unique(own.sites)) > 1:
                    held = self._licences.licensing(name, self._gone).licensed(applicants.criterion).operator
                    spans = _split(held, shares.operator, _reached(own, 0.0))[0]
                    self._lower(cuts_db, Ceiling(self._joined(own, held), shares.operator), spans)

    def _joined(self, applicants: Network, licensed: Runs | None) -> Network:
        if licensed is None:
            return applicants
        return Network.joined([applicants, replace(licensed.network, sites=licensed.network.sites + self._count)])

    def _lower(self, cuts_db: Floats, ceiling: Ceiling, spans: Spans, floor: float = 0.0) -> None:
        """Only the applicants that deliver more than `floor` give way, and none further than to that."""
        count, size = self._count, max(self._count, int(ceiling.network.sites.max()) + 1)
        groups = np.pad(np.unique(self._holders, return_inverse=True)[1], (0, size - count))
        while True:
            all_db = np.pad(cuts_db, (0, size - count))
            network = ceiling.network.only(np.isfinite(all_db)) if np.isinf(cuts_db).any() else ceiling.network
            if network is None or (network := network.cut(all_db)).emitters.highest(network.levels) <= ceiling.level:
                return
            applicants = network.only(np.arange(size) < count)
            open_spans = _common(spans, _reached(applicants, floor)) if applicants else []
            worst = max(map(network.worst, open_spans), key=lambda each: each.level, default=None)
            if worst is None or worst.level <= ceiling.level:
                return
            levels = np.bincount(network.sites, worst.levels, size)
            gives_way = (levels > floor) & (np.arange(size) < count)
            if not gives_way.any():
                return
            more_db = mending_db(
                Ceiling(network, ceiling.level), worst, groups, ~gives_way, equal_shares, _STEPS_PER_DB
            )
            if more_db is None or not more_db.any():
                more_db = np.where(gives_way, np.inf, 0.0)
            fixed = np.bincount(network.sites, worst.levels * network.is_fixed, size)
            could_be_negligible = gives_way & (fixed < floor)
            enough = (levels - fixed)[could_be_negligible] / (floor - fixed[could_be_negligible])
            enough_db = np.ceil(10 * np.log10(enough) * _STEPS_PER_DB + 0.01) / _STEPS_PER_DB
            more_db[could_be_negligible] = np.minimum(more_db[could_be_negligible], enough_db)
            cuts_db += more_db[:count]


def _merged(spans: Iterator[tuple[float, float]] | Spans) -> Spans:
    merged: Spans = []
    for first, last in sorted(spans):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], last)
        else:
            merged.append((first, last))
    return merged


def _common(some: Spans, others: Spans) -> Spans:
    pairs = ((max(one[0], other[0]), min(one[1], other[1])) for one in some for other in others)
    return [(first, last) for first, last in pairs if first <= last]


def _reached(network: Network, floor: float) -> Spans:
    """Where one of its emitters may deliver more than `floor`."""
    strongest = np.zeros(len(network.overlaps))
    np.maximum.at(strongest, network.overlap_of, network.levels)
    spans = []
    for overlap, level in zip(network.overlaps, strongest.tolist(), strict=True):
        starts_mhz, last = overlap.starts_mhz, len(overlap.starts_mhz) - 1
        for corner in np.flatnonzero(overlap.fractions * level > floor).tolist():
            # Up to where it falls to the floor, on the way to the corners on either side.
            ends_mhz = []
            for other in (max(corner - 1, 0), min(corner + 1, last)):
                here, there = overlap.fractions[[corner, other]] * level
                part = 1.0 if there > floor else 0.999 * (here - floor) / (here - there)
                ends_mhz.append(float(starts_mhz[corner] + part * (starts_mhz[other] - starts_mhz[corner])))
            spans.append((ends_mhz[0], ends_mhz[1]))
    return _merged(spans)


def _channels(network: Network) -> Spans:
    """Where its emitters are at their worst."""
    worst_mhz = (overlap.starts_mhz[overlap.fractions == 1] for overlap in network.overlaps)
    return _merged([(float(each[0]), float(each[-1])) for each in worst_mhz])


def _split(licensed: Runs | None, level: float, spans: Spans) -> tuple[Spans, Spans]:
    """The parts of some spans in which the licensed sites meet a level, and those in which they break it."""
    if licensed is None:
        return spans, []
    parts: tuple[Spans, Spans] = [], []
    runs: list[Run] = [licensed.whole]
    while runs:
        run = runs.pop()
        if not _common([run.span_mhz], spans):
            continue
        if not run.exceeds(level):
            parts[0].append(run.span_mhz)
        elif run.swing <= ALIKE * level or run.exceeds(level, everywhere=True) or not run.halves:
            parts[1].append(run.span_mhz)
        else:
            runs += run.halves
    return _common(_merged(parts[0]), spans), _common(_merged(parts[1]), spans)


def mast_numbers(keys: Sequence[object]) -> Indices:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
