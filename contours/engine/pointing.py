"""A station's gain towards the ground round it, for each way of pointing its dish."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from contours.core.errors import InputError
from contours.core.threads import map_threads
from contours.engine.horizon import HorizonFinder
from contours.inputs.tles import read_tles
from contours.study.sa2142 import OrbitSettings
from propagation.arrays import Floats
from stations.dish import DishPattern
from stations.gain_distribution import GainDistribution
from stations.orbits import KeplerOrbits, Orbits, angle_between_deg, gso_position_km, look_angles
from stations.tracking import horizon_gain_distribution, track

Azimuths = Floats | float  # one for all the elevations beside it, or one for each
_ELEVATION_STEP_DEG = 0.2  # with whole degrees of azimuth, for a tracking dish on a grid
_LOW_BEAM_DEG = 10.0
_GAINS_KEPT = 2000
_BELOW_HORIZON_DEG = np.concatenate([np.arange(0, 5, 0.02), np.arange(5, 180, 0.5)])


def _antenna_position(horizon: HorizonFinder) -> dict[str, float]:
    ground = horizon.radials.ground
    return vars(ground.origin) | {"height_m": ground.terrain.ground_height_m + horizon.height_m}


class Pointing(ABC):
    description: str
    _pattern: DishPattern
    varies = False  # whether the gain in one direction has a distribution
    is_drawn = False  # whether a simulation draws its gains at random
    is_directional = True  # whether the horizon sets its highest gain
    low_beams_deg: Sequence[float] = ()  # the azimuths of fixed beams near the ground

    @abstractmethod
    def off_axis_deg(self, azimuth_deg: float, horizon_deg: float) -> tuple[Floats, Floats]:
        """The angles between the dish's axis and a point on the horizon, with the time spent at each."""

    def peak_gain_dbi(self, azimuth_deg: float, horizon_deg: float) -> float:
        return float(self._pattern.gain_dbi(self.off_axis_deg(azimuth_deg, horizon_deg)[0]).max())

    def peak_gains_dbi(self, azimuths_deg: Floats, horizons_deg: Floats) -> Floats:
        return np.array(
            map_threads(lambda i: self.peak_gain_dbi(azimuths_deg[i], horizons_deg[i]), range(len(azimuths_deg)))
        )

    def gains_towards_dbi(self, azimuth_deg: Azimuths, elevations_deg: Floats) -> Floats:
        """The highest gain towards each of several elevations."""
        distinct, which = np.unique(azimuth_deg + 1j * elevations_deg, return_inverse=True)
        return np.array([self.peak_gain_dbi(each.real, each.imag) for each in distinct])[which]

    def highest_gains_dbi(self, azimuths_deg: Floats, horizons_deg: Floats) -> Floats:
        """On each azimuth, towards anything at or under the horizon."""
        pairs = zip(azimuths_deg, horizons_deg, strict=True)
        return np.array([self._ceilings_dbi(at, np.maximum(top - _BELOW_HORIZON_DEG, -90)).max() for at, top in pairs])

    def _ceilings_dbi(self, azimuth_deg: float, elevations_deg: Floats) -> Floats:
        """Never under `gains_towards_dbi`."""
        return self.gains_towards_dbi(azimuth_deg, elevations_deg)

    @cached_property
    def least_gain_dbi(self) -> float:
        """In any direction, at any time."""
        return float(self._pattern.gain_dbi(np.linspace(0, 180, 18_001)).min())

    def on_steps_deg(self, elevations_deg: Floats) -> Floats:
        """The elevations at which near paths share a gain that varies. Rounding up is cautious for a dish."""
        return np.ceil(elevations_deg / _ELEVATION_STEP_DEG) * _ELEVATION_STEP_DEG

    def gain(self, azimuth_deg: float, horizon_deg: float) -> GainDistribution:
        return GainDistribution.constant(self.peak_gain_dbi(azimuth_deg, horizon_deg))

    def sampled_gains_dbi(
        self, azimuth_deg: float, elevation_deg: float, rng: np.random.Generator, count: int
    ) -> tuple[Floats, Floats]:
        """Gains and the time at each, for a simulation. They come from no distribution."""
        off_axis_deg, time = self.off_axis_deg(azimuth_deg, elevation_deg)
        return self._pattern.gain_dbi(off_axis_deg), time

    def with_pattern(self, label: str) -> str:
        return f"{label}, pointing {self.description}" if self.description else label


class Unpointed(Pointing):
    """A gain that is the same in every direction."""

    description, is_directional = "", False

    def __init__(self, pattern: DishPattern) -> None:
        self._pattern = pattern

    def off_axis_deg(self, azimuth_deg: float, horizon_deg: float) -> tuple[Floats, Floats]:
        return np.zeros(1), np.ones(1)

    def gains_towards_dbi(self, azimuth_deg: Azimuths, elevations_deg: Floats) -> Floats:
        return np.full(len(elevations_deg), self._pattern.peak_gain_dbi)


class _Fixed(Pointing):
    """A dish that holds one of several aims. The worst counts in each direction."""

    _elevations_deg: Floats

    @abstractmethod
    def _aims_deg(self, azimuth_deg: Azimuths) -> Floats:
        """Their azimuths, with a row for each aim."""

    def _angles_deg(self, azimuth_deg: Azimuths, elevations_deg: Floats) -> Floats:
        aims_deg = self._aims_deg(azimuth_deg), self._elevations_deg[:, np.newaxis]
        return angle_between_deg(*aims_deg, azimuth_deg, elevations_deg)

    def off_axis_deg(self, azimuth_deg: float, horizon_deg: float) -> tuple[Floats, Floats]:
        angles_deg = self._angles_deg(azimuth_deg, np.array([horizon_deg]))[:, 0]
        return angles_deg[[self._pattern.gain_dbi(angles_deg).argmax()]], np.ones(1)

    def gains_towards_dbi(self, azimuth_deg: Azimuths, elevations_deg: Floats) -> Floats:
        return self._pattern.gain_dbi(self._angles_deg(azimuth_deg, elevations_deg)).max(axis=0)

    def peak_gains_dbi(self, azimuths_deg: Floats, horizons_deg: Floats) -> Floats:
        return self.gains_towards_dbi(azimuths_deg, horizons_deg)

    def highest_gains_dbi(self, azimuths_deg: Floats, horizons_deg: Floats) -> Floats:
        pairs = zip(azimuths_deg, horizons_deg, strict=True)
        level_dbi = [self.gains_towards_dbi(at, np.minimum(self._elevations_deg, top)).max() for at, top in pairs]
        return np.maximum(super().highest_gains_dbi(azimuths_deg, horizons_deg), level_dbi)


class Aimed(_Fixed):
    """The dish holds one direction or, with no azimuth, one elevation on every azimuth."""

    def __init__(self, pattern: DishPattern, azimuth_deg: float | None, elevation_deg: float) -> None:
        self._pattern, self._azimuth_deg, self._elevations_deg = pattern, azimuth_deg, np.array([elevation_deg])
        where = "along each azimuth at" if azimuth_deg is None else f"at azimuth {azimuth_deg:g}°,"
        self.description = f"{where} elevation {elevation_deg:g}°"
        self.low_beams_deg = [azimuth_deg % 360] if azimuth_deg is not None and elevation_deg < _LOW_BEAM_DEG else []

    def _aims_deg(self, azimuth_deg: Azimuths) -> Floats:
        return np.atleast_2d(azimuth_deg if self._azimuth_deg is None else self._azimuth_deg)


class LowestElevation(Pointing):
    """SA.2142 Annex 1: the dish points along the azimuth, as low as it ever works."""

    def __init__(self, pattern: DishPattern, lowest_deg: float, clearance_deg: float, *, is_measured: bool) -> None:
        self._pattern, self._is_measured = pattern, is_measured
        self._lowest_deg, self._clearance_deg = lowest_deg, clearance_deg
        self.description = f"along each azimuth at {lowest_deg:g}°, or {clearance_deg:g}° above the horizon"

    def _least_angle_deg(self, horizon_deg: Floats | float) -> Floats:
        return np.maximum(self._lowest_deg - horizon_deg, self._clearance_deg)

    def peak_gains_dbi(self, azimuths_deg: Floats, horizons_deg: Floats) -> Floats:
        if self._is_measured:
            return super().peak_gains_dbi(azimuths_deg, horizons_deg)
        return self._pattern.gain_dbi(self._least_angle_deg(horizons_deg))

    def gains_towards_dbi(self, azimuth_deg: Azimuths, elevations_deg: Floats) -> Floats:
        angles_deg = np.minimum(self._least_angle_deg(elevations_deg), 180)
        gains_dbi = self._pattern.gain_dbi(angles_deg)
        if not self._is_measured:
            return gains_dbi
        return np.maximum(gains_dbi, self._envelope_dbi[np.ceil(angles_deg * 100).astype(np.intp)])

    @cached_property
    def _envelope_dbi(self) -> Floats:
        """The highest gain from each hundredth of a degree outwards."""
        return np.maximum.accumulate(self._pattern.gain_dbi(np.linspace(180, 0, 18_001)))[::-1]

    def off_axis_deg(self, azimuth_deg: float, horizon_deg: float) -> tuple[Floats, Floats]:
        angle_deg = float(self._least_angle_deg(horizon_deg))
        if self._is_measured:
            # A measured pattern has nulls, and the dish also works higher up: take the worst of those angles.
            wider_deg = np.arange(angle_deg, 180, 0.01)
            angle_deg = wider_deg[self._pattern.gain_dbi(wider_deg).argmax()]
        return np.array([angle_deg]), np.ones(1)


class Tracking(Pointing):
    """SA.2142 Annex 2: the dish follows a satellite whenever it is in view. Percentages count that time only."""

    varies = True

    def __init__(
        self,
        pattern: DishPattern,
        horizon: HorizonFinder,
        orbit: OrbitSettings,
        lowest_deg: float,
        clearance_deg: float,
    ) -> None:
        satellites: Orbits
        if orbit.tle_file:
            satellites, name = read_tles(orbit.tle_file), f"the satellites of {orbit.tle_file.name}"
        else:
            satellites = KeplerOrbits(altitude_km=orbit.altitude_km, inclination_deg=orbit.inclination_deg)
            name = f"a satellite at {orbit.altitude_km:g} km, inclined {orbit.inclination_deg:g}°,"
        self.description, self._pattern = f"at {name} for {orbit.days:g} days above {lowest_deg:g}°", pattern
        passes = track(satellites, **_antenna_position(horizon), days=orbit.days, min_elevation_deg=lowest_deg)
        ring_deg = np.arange(360.0)  # fixed, so that the gain on one azimuth does not depend on the study's step
        self._pointings = passes.above(ring_deg, horizon.elevations_deg(ring_deg), clearance_deg)
        self._gain = partial(horizon_gain_distribution, self._pointings, pattern)
        self._kept_gain = lru_cache(_GAINS_KEPT)(self._gain)

    def off_axis_deg(self, azimuth_deg: float, horizon_deg: float) -> tuple[Floats, Floats]:
        return self._pointings.off_axis_deg(azimuth_deg, horizon_deg), self._pointings.duration_s

    def peak_gain_dbi(self, azimuth_deg: float, horizon_deg: float) -> float:
        return self.gain(azimuth_deg, horizon_deg).peak_dbi

    def highest_gains_dbi(self, azimuths_deg: Floats, horizons_deg: Floats) -> Floats:
        return self.peak_gains_dbi(azimuths_deg, self.on_steps_deg(horizons_deg))

    def gain(self, azimuth_deg: float, horizon_deg: float) -> GainDistribution:
        is_on_grid = azimuth_deg % 1 == 0  # and so is asked for again and again
        return (self._kept_gain if is_on_grid else self._gain)(azimuth_deg, horizon_deg)


class Staring(_Fixed):
    """SA.2142 Annex 3: the dish stares at a geostationary satellite. Of several, the worst counts on each azimuth."""

    def __init__(
        self, pattern: DishPattern, horizon: HorizonFinder, longitudes_deg: Sequence[float], name: str
    ) -> None:
        self._pattern, self._longitudes_deg = pattern, longitudes_deg
        positions_km = np.array([gso_position_km(longitude) for longitude in self._longitudes_deg])
        look = look_angles(**_antenna_position(horizon), positions_km=positions_km)
        self._azimuths_deg, self._elevations_deg = look.azimuth_deg, look.elevation_deg
        for longitude, elevation_deg, horizon_deg in zip(
            self._longitudes_deg, look.elevation_deg, horizon.elevations_deg(look.azimuth_deg), strict=True
        ):
            if elevation_deg <= horizon_deg:
                raise InputError(
                    f"The satellite at longitude {longitude:g}° is below the horizon of {name}: its elevation is "
                    f"{elevation_deg:.1f}° and the horizon's {horizon_deg:.1f}°. Check --gso-longitude "
                    "(west is negative)."
                )
        aims = zip(self._longitudes_deg, self._azimuths_deg, self._elevations_deg, strict=True)
        self.description = "at " + "; ".join(
            f"longitude {x:g}° (azimuth {a:.1f}°, elevation {e:.1f}°)" for x, a, e in aims
        )
        self.low_beams_deg = self._azimuths_deg[self._elevations_deg < _LOW_BEAM_DEG].tolist()

    def _aims_deg(self, azimuth_deg: Azimuths) -> Floats:
        return self._azimuths_deg[:, np.newaxis]
