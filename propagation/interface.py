"""All that a method may ask of a propagation model."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.link import Link
from propagation.profile import Profile, Radial, RadialBlock, Stride


class Citation(NamedTuple):
    """A Recommendation with its edition, such as "P.452-18", and what it gives."""

    code: str
    title: str


class Paths(Protocol):
    """Paths to one receiver, whose loss can be read at any time percentage. A loss is always finite."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: slice | NDArray) -> "Paths": ...

    @classmethod
    def joined(cls, parts: Sequence[Any]) -> "Paths":
        """Paths of this kind as one set, so that a question costs one call."""

    @property
    def distance_km(self) -> Floats: ...

    @property
    def transmitter_horizon_deg(self) -> Floats:
        """The elevation at which each path leaves its transmitter."""

    @property
    def receiver_horizon_deg(self) -> Floats:
        """The elevation at which each path arrives."""

    @property
    def horizon_distances_km(self) -> tuple[Floats, Floats]:
        """From the transmitter to its horizon, and from the receiver to its own."""

    def loss_db(self, time_percent: ArrayLike) -> Floats:
        """The loss not exceeded for each percentage of the time: a row for each path, a column for each percentage."""

    def details(self, time_percent: ArrayLike) -> dict[str, NDArray]:
        """Quantities by the model's own symbols, with `Lb` and `mechanism`, at one percentage for each path."""

    def explained(self, time_percent: float) -> list[tuple[str, str]]:
        """Labelled lines that account for the loss of a single path. The last gives the loss itself."""


class PropagationModel(Protocol):
    """A model made for one link."""

    @property
    def name(self) -> str: ...

    @property
    def min_time_percent(self) -> float: ...

    @property
    def max_time_percent(self) -> float: ...

    @property
    def earth_radius_km(self) -> float:
        """The median effective radius."""

    def path(self, profile: Profile) -> Paths:
        """One path."""

    def sweep(self, radial: Radial, stride: Stride) -> Paths:
        """The paths from every `stride`-th point of a radial to its start."""

    def horizon_deg(self, step_km: float, height_m: Floats) -> float:
        """The elevation of the receiver's horizon over heights that start at the receiver."""

    def least_loss_db(self, distance_km: Floats, time_percent: ArrayLike) -> Floats:
        """A loss that no terrain can go below: a row for each distance, a column for each percentage."""


@runtime_checkable
class BlockModel(Protocol):
    """What a model may offer besides, to make long lists of sites and fine grids quick."""

    def sweep_block(self, radials: RadialBlock, which: NDArray[np.intp], ends: NDArray[np.int64]) -> Paths | None:
        """The paths from these points of these radials, both in rising order. None if this link needs `sweep`."""

    def paths_from_ends(self, radials: RadialBlock, heights_m: Floats) -> Paths | None:
        """The `path` from the end of each radial, for a transmitter of each height. None if this link needs `path`."""


class Shielding(NamedTuple):
    """What is known of some paths without reading all their terrain. Heights are above the sea."""

    distance_km: Floats  # from the receiver; the bound must hold at this distance
    transmitter_top_m: Floats  # the transmitting antenna is no higher than this (may be +inf: unknown)
    receiver_top_m: float  # the receiving antenna, exactly
    ridge_km: Floats  # the path's profile has a point within 0.05 km of this distance from the receiver ...
    ridge_m: Floats  # ... whose bare ground is at least this high (may be -inf: no ridge known)


@runtime_checkable
class ShieldedModel(Protocol):
    """What a model may offer besides, to dismiss paths that pass behind a ridge."""

    def least_shielded_loss_db(
        self, shielding: Shielding, time_percent: ArrayLike, *, nearest_horizon_km: ArrayLike = 0.0
    ) -> Floats:
        """A loss that no terrain with these ridges can go below: a row for each path, a column for each percentage.

        The bound is far higher on long paths if the receiver's horizon, for each path's own radius of the Earth, is
        known to be no nearer than `nearest_horizon_km`.
        """


class ModelKind(Protocol):
    """What a model states about itself before there is a link. The model's class satisfies this."""

    @property
    def key(self) -> str:
        """What `--model` calls it."""

    @property
    def name(self) -> str: ...

    @property
    def short_name(self) -> str:
        """The name without its edition, for messages and labels."""

    @property
    def min_time_percent(self) -> float: ...

    @property
    def max_time_percent(self) -> float: ...

    @property
    def frequency_range_ghz(self) -> tuple[float, float]: ...

    @property
    def citations(self) -> tuple[Citation, ...]: ...

    @property
    def choices(self) -> tuple[str, ...]:
        """Sentences on what was chosen where the Recommendation leaves something open."""

    def __call__(self, link: Link) -> PropagationModel:
        """The model for a link. One outside its ranges raises `PropagationError`."""


def plain_details(path: Paths, time_percent: float) -> dict[str, Any]:
    """The `details` of a single path, as Python values."""
    return {symbol: values.item() for symbol, values in path.details(time_percent).items()}


def loss_text(details: dict[str, Any]) -> str:
    """The last of the `explained` lines, from `plain_details`."""
    return f"Lb = {details['Lb']:.2f} dB, by {details['mechanism']}"
