"""P.2001-6 behind the interface of `propagation.interface`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.checks import require_cover_read, require_supported
from propagation.errors import PropagationError
from propagation.great_circle import GreatCircles
from propagation.interface import Citation
from propagation.link import Link
from propagation.p452 import geometry, scan, sweep
from propagation.p452.records import PATH, Radio
from propagation.p452.terms import median_radius_km, radio_of
from propagation.p2001 import climate, floor, percentages, rain, terms, troposcatter
from propagation.p2001.diffraction import ScannedGround, SweptGround
from propagation.p2001.paths import P2001Paths
from propagation.p2001.records import STRETCH, TERMS
from propagation.profile import Profile, Radial, Stride

_EXTREME_TIMES = percentages.times_of([0, 50, 100])[:, np.newaxis]
_ROUNDED_KM = 0.0015  # the official profiles print their distances to the metre


def _require_even_steps(distance_km: Floats) -> None:
    steps_km = np.diff(distance_km)
    if np.ptp(steps_km) > _ROUNDED_KM + 0.01 * steps_km.max():
        raise PropagationError(
            f"The profile's steps run from {1000 * steps_km.min():.4g} to {1000 * steps_km.max():.4g} m, but P.2001 "
            "needs equally spaced points, over the sea too. Resample it."
        )


@dataclass(frozen=True)
class P2001:
    """Rec. ITU-R P.2001-6 for one link, whose `climate` must hold every reading or its map."""

    link: Link

    key: ClassVar[str] = "p2001"
    name: ClassVar[str] = "ITU-R P.2001-6"
    short_name: ClassVar[str] = "P.2001"
    min_time_percent: ClassVar[float] = 0.0
    max_time_percent: ClassVar[float] = 100.0
    frequency_range_ghz: ClassVar[tuple[float, float]] = (0.03, 50.0)
    citations: ClassVar[tuple[Citation, ...]] = (
        Citation("P.2001-6", "Loss between stations on the Earth's surface, with fades: the wide-range model"),
        Citation("P.838-3", "Absorption by rain"),
    )
    reads_ground_cover: ClassVar[bool] = False
    reads_terminal_clutter: ClassVar[bool] = False
    choices: ClassVar[tuple[str, ...]] = (
        "The interferer is the transmitter of P.2001, and the station its receiver. Paths follow WGS84 geodesics.",
        "Where the text of P.2001 and its reference software differ, in eq. (C.10a) and Attachment I, the software "
        "is followed.",
        "The four sub-models are combined at one percentage, by eq. (59), in simulations too.",
        "Unless a maximum distance is given, a search with P.2001 ends where both a clear path and the best duct "
        "between level horizons would pass.",
    )

    def __post_init__(self) -> None:
        require_supported(self, self.link)
        climate.require_complete(self.link.climate)

    @cached_property
    def radio(self) -> Radio:
        return radio_of(self.link)

    @property
    def earth_radius_km(self) -> float:
        return self.radio.median_radius_km

    def path(self, profile: Profile) -> P2001Paths:
        require_cover_read(self, profile.cover_m)
        x_km, h_m, circles = profile.distance_km, profile.height_m, cache(profile.great_circles)
        _require_even_steps(x_km)
        terrain = np.empty(1, PATH)
        terrain["centre_latitude"] = profile.centre_latitude
        found = self._placed(terrain, x_km[-1:], circles, bool(profile.transmitter and profile.receiver))
        scan.scan_profile(self.radio, profile, terrain)
        found["tx_ground_m"], found["rx_ground_m"] = h_m[0], h_m[-1]
        found["middle_ground_m"] = (h_m[(len(h_m) - 1) // 2] + h_m[len(h_m) // 2]) / 2  # eq. (5)
        found["tx_horizon_ground_m"] = np.interp(terrain["tx_horizon_km"], x_km, h_m)
        found["rx_horizon_ground_m"] = np.interp(x_km[-1] - terrain["rx_horizon_km"], x_km, h_m)
        ground = ScannedGround(self.radio, x_km, h_m)
        paths = self._completed(terrain, found, circles, ground)
        bulges = 500.0 * percentages.curvatures_per_km(found, _EXTREME_TIMES)
        return replace(paths, grounds=(ground.thinned(terrain[0], float(bulges.min()), float(bulges.max())),))

    def sweep(self, radial: Radial, stride: Stride) -> P2001Paths:
        require_cover_read(self, radial.cover_m)
        points, step_km, h_m = radial.every(stride), radial.step_km, radial.height_m
        terrain, circles = sweep.zoned(radial, points), cache(lambda: radial.great_circles(points))
        found = self._placed(terrain, step_km * points.astype(float), circles, radial.longitude is not None)
        sweep.search_geometry(self.radio, step_km, h_m, points, terrain)
        tx_points, rx_points = (np.rint(terrain[f"{end}_horizon_km"] / step_km).astype(int) for end in ("tx", "rx"))
        found["tx_ground_m"], found["rx_ground_m"] = h_m[points], h_m[0]
        found["middle_ground_m"] = (h_m[points // 2] + h_m[(points + 1) // 2]) / 2
        found["tx_horizon_ground_m"], found["rx_horizon_ground_m"] = h_m[points - tx_points], h_m[rx_points]
        return self._completed(terrain, found, circles, SweptGround(self.radio, step_km, h_m))

    def horizon_deg(self, step_km: float, height_m: Floats) -> float:
        return geometry.horizon_deg(step_km, height_m, self.link.receiver_height_m, self.earth_radius_km)

    def least_loss_db(self, distance_km: Floats, time_percent: ArrayLike) -> Floats:
        """Far under any real path's that was tried, though not proven: see `floor`."""
        return floor.least_loss_db(self.link, np.asarray(distance_km, dtype=float), time_percent)

    def _placed(
        self, terrain: NDArray, distance_km: Floats, circles: Callable[[], GreatCircles], has_positions: bool
    ) -> NDArray:
        """Set each path's latitude and radius, and begin its terms with ΔN."""
        found, delta_n_map = np.empty(len(terrain), TERMS), self.link.climate.maps.get("DN")
        found["DN"] = self.link.delta_n
        if has_positions or delta_n_map:
            centres = circles().at(distance_km / 2)
            terrain["centre_latitude"] = centres.latitudes
            if delta_n_map:
                found["DN"] = delta_n_map.at(**centres._asdict())
        terrain["median_radius_km"] = median_radius_km(found["DN"])
        return found

    @cached_property
    def _constants(self) -> tuple[Radio, rain.Coefficients, float]:
        f, gains_dbi = self.radio.frequency_ghz, self.link.transmitter_gain_dbi + self.link.receiver_gain_dbi
        return self.radio, rain.coefficients_of(f, self.radio.vertical), troposcatter.fixed_db(f, gains_dbi)

    def _completed(
        self, terrain: NDArray, found: NDArray, circles: Callable[[], GreatCircles], ground: ScannedGround | SweptGround
    ) -> P2001Paths:
        stretches = np.empty((len(terrain), 3), STRETCH)
        terms.find_common_volumes(terrain, found)
        climate.fill_readings(self.link.climate, circles, terrain, found, stretches)
        terms.complete(*self._constants, terrain, found, stretches, np.empty((2, rain.HEIGHT_COUNT)))
        return P2001Paths(terrain, found, stretches, np.zeros(len(terrain), np.int64), (ground,))
