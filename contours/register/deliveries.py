"""What each licence delivers at each dish, kept so that a decision does not compute the register again.

It is kept in chunks, under a fingerprint of the rules, the terrain and contour's version. Any can be rebuilt.
"""

import hashlib
import io
import json
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.version import __version__
from contours.engine.dish import Dish
from contours.engine.emitters import Emitters
from contours.engine.licences import Delivered
from contours.engine.network import Network
from contours.engine.overlaps import Overlap
from contours.engine.places import unlisted
from contours.engine.radials import Indices
from contours.engine.station import PreparedStation
from contours.inputs.sites import PlannedSite
from contours.register.records import Licence
from contours.register.store import Store

_FAINTEST = 1e-9  # of a level. The most licences that a register holds could together add 0.001 dB below this
_MOST_CHUNKS = 16


class Chunk(NamedTuple):
    """At one dish. The sites of its networks are the `numbers` of licences."""

    numbers: Indices
    is_tested: NDArray[np.bool_]
    networks: list[Network]

    @classmethod
    def joined(cls, chunks: Sequence["Chunk"]) -> "Chunk":
        groups: dict[object, list[Network]] = {}
        for network in (network for chunk in chunks for network in chunk.networks):
            groups.setdefault(network.criterion, []).append(network)
        numbers = np.concatenate([np.zeros(0, np.intp), *(each.numbers for each in chunks)])
        is_tested = np.concatenate([np.zeros(0, bool), *(each.is_tested for each in chunks)])
        return cls(numbers, is_tested, [Network.joined(own) if len(own) > 1 else own[0] for own in groups.values()])

    def to_bytes(self, dish: Dish) -> bytes:
        arrays: dict[str, NDArray] = {"numbers": self.numbers, "is_tested": self.is_tested}
        for network in self.networks:
            own = {name: getattr(network, name) for name in ("sites", "levels", "is_fixed", "overlap_of")}
            own |= {"peak": network.emitters.peak, "gains": network.emitters.gains}
            own["corners"] = np.hstack([(each.starts_mhz, each.fractions) for each in network.overlaps])
            own["ends"] = np.cumsum([len(each.starts_mhz) for each in network.overlaps])
            number = dish.coupling.receiver.criteria.index(network.criterion)
            arrays |= {f"{name}_{number}": values for name, values in own.items()}
        np.savez(content := io.BytesIO(), **arrays)  # type: ignore[arg-type]
        return content.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes, dish: Dish) -> "Chunk":
        arrays, coupling, networks = np.load(io.BytesIO(content)), dish.coupling, []
        for number, criterion in enumerate(coupling.receiver.criteria):
            if f"sites_{number}" in arrays:
                corners = np.split(arrays[f"corners_{number}"], arrays[f"ends_{number}"][:-1], axis=1)
                overlaps = tuple(Overlap.of(*map(np.ascontiguousarray, each)) for each in corners)
                emitters = Emitters(coupling.states(criterion), arrays[f"peak_{number}"], arrays[f"gains_{number}"])
                sites, levels, is_fixed, overlap_of = (
                    arrays[f"{name}_{number}"] for name in ("sites", "levels", "is_fixed", "overlap_of")
                )
                width_mhz = coupling.receiver.stretch_mhz(criterion)
                networks.append(Network(criterion, width_mhz, emitters, sites, levels, is_fixed, overlap_of, overlaps))
        return cls(arrays["numbers"], arrays["is_tested"], networks)


def fingerprint_of(station: PreparedStation, rules: str) -> str:
    """Downloaded tiles never change. The user's own are known by what the file system says of them."""
    files = []
    for root in sorted({layer.path for dish in station.dishes for layer in dish.study.terrain.dem}):
        for path in sorted(root.rglob("*")) if root.is_dir() else sorted(root.parent.glob(f"{root.stem}.*")):
            if path.is_file():
                about = path.stat()
                files.append((str(path), about.st_size, about.st_mtime_ns, about.st_ctime_ns))
    own = [(dish.input_sha256, dish.study.terrain.source, dish.ground.provisional) for dish in station.dishes]
    return hashlib.sha256(json.dumps([__version__, rules, own, files]).encode()).hexdigest()


class Deliveries:
    """For one set of rules. `station` has no licensed sites."""

    def __init__(self, station: PreparedStation, fingerprint: str) -> None:
        self.station, self.fingerprint = station, fingerprint
        self._chunks: dict[Dish, list[Chunk]] = {dish: [] for dish in station.dishes}
        self._saved: dict[Dish, int] = dict.fromkeys(station.dishes, 0)

    def load(self, store: Store) -> None:
        """A chunk that is damaged is left out, and so computed again."""
        for number, dish in enumerate(self.station.dishes):
            query = "SELECT content FROM cache WHERE fingerprint = ? AND dish = ? ORDER BY rowid"
            for (content,) in store.rows(query, self.fingerprint, number):
                with suppress(ValueError, KeyError, OSError, EOFError, zipfile.BadZipFile):
                    chunk = Chunk.from_bytes(content, dish)
                    if not np.isin(chunk.numbers, self._known(dish)).any():  # two processes may have kept the same
                        self._chunks[dish].append(chunk)
            self._saved[dish] = len(self._chunks[dish])

    def save(self, store: Store) -> None:
        store.rows("DELETE FROM cache WHERE fingerprint != ?", self.fingerprint)
        for number, (dish, chunks) in enumerate(self._chunks.items()):
            if len(chunks) > _MOST_CHUNKS:  # the first is usually an import, and much the largest
                chunks[1:], self._saved[dish] = [Chunk.joined(chunks[1:])], min(1, self._saved[dish])
                first = "SELECT min(rowid) FROM cache WHERE dish = ?1"
                store.rows(f"DELETE FROM cache WHERE dish = ?1 AND rowid > ({first})", number)
            for chunk in chunks[self._saved[dish] :]:
                store.rows("INSERT INTO cache VALUES (?, ?, ?)", self.fingerprint, number, chunk.to_bytes(dish))
            self._saved[dish] = len(chunks)

    def _known(self, dish: Dish) -> Indices:
        return np.concatenate([np.zeros(0, np.intp), *(each.numbers for each in self._chunks[dish])])

    def _computed(self, dish: Dish, sites: Sequence[PlannedSite], numbers: Indices) -> tuple[Chunk, dict[int, str]]:
        """With the reason for each number that it lacks."""
        if not len(numbers):
            return Chunk.joined([]), {}
        found = self.station.delivered(dish, unlisted(sites))
        networks = []
        for network in found.networks:
            is_heard = (network.levels * network.emitters.at_p >= _FAINTEST) & ~np.isin(network.sites, [*found.errors])
            if kept := network.take(np.flatnonzero(is_heard)):
                networks.append(replace(kept, sites=numbers[kept.sites]))
        is_sound = ~np.isin(np.arange(len(sites)), [*found.errors])
        errors = {int(numbers[index]): reason for index, reason in found.errors.items()}
        return Chunk(numbers[is_sound], found.is_tested[is_sound], networks), errors

    def complete(self, licences: Sequence[Licence]) -> dict[Dish, dict[int, str]]:
        """Compute what is not yet known. Returns why any licence, by its number, cannot be counted at each dish."""
        numbers, errors = np.array([each.number for each in licences], np.intp), {}
        for dish, chunks in self._chunks.items():
            new = np.flatnonzero(~np.isin(numbers, self._known(dish)))
            chunk, errors[dish] = self._computed(dish, [licences[at].site for at in new.tolist()], numbers[new])
            chunks += [chunk] * bool(len(chunk.numbers))
        return errors

    def beside(self, licences: Sequence[Licence], more: Sequence[PlannedSite] = ()) -> PreparedStation:
        """The station beside these licences, and after them `more` sites that have none yet."""
        errors, numbers = self.complete(licences), np.array([each.number for each in licences], np.intp)
        last = max([int(numbers.max(initial=0)), *(int(self._known(dish).max(initial=0)) for dish in self._chunks)])
        further = last + 1 + np.arange(len(more))
        index_of = np.full(last + 1 + len(more), -1)
        index_of[np.append(numbers, further)] = np.arange(len(numbers) + len(more))
        delivered = {}
        for dish, chunks in self._chunks.items():
            unlicensed, more_errors = self._computed(dish, more, further)
            whole, is_tested = Chunk.joined([*chunks, unlicensed]), np.zeros(len(index_of), bool)
            is_tested[whole.numbers] = whole.is_tested
            kept = (each if (index_of[each.sites] >= 0).all() else each.only(index_of >= 0) for each in whole.networks)
            delivered[dish] = Delivered(
                [replace(each, sites=index_of[each.sites]) for each in kept if each],
                is_tested[np.append(numbers, further)],
                {int(index_of[number]): reason for number, reason in (errors[dish] | more_errors).items()},
            )
        return self.station.beside(unlisted([*(each.site for each in licences), *more]), delivered)
