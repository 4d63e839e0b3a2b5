"""The radio climate that a model is handed: typed readings, and maps to read along each path. No Numba is loaded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from propagation.arrays import Floats
from propagation.errors import PropagationError
from propagation.great_circle import Places

P2001_ZIP = "R-REC-P.2001-6-202509-I!!ZIP-E.zip from itu.int/rec/R-REC-P.2001"


class Quantity(NamedTuple):
    setting: str  # its name in a study
    meaning: str
    low: float
    high: float


# By the symbols of the ITU's validation files. ΔN and N0 are a link's own.
P2001_QUANTITIES = {
    "Ssup": Quantity("super_refraction_slope", "Ssup, N-units/km a decade of time", 0.0, 300.0),
    "Ssub": Quantity("sub_refraction_slope", "Ssub, N-units/km a decade of time", 0.0, 300.0),
    "N65": Quantity("gradient_65m", "The gradient in the lowest 65 m for 1 % of the time, N-units/km", -3000.0, 0.0),
    "rho": Quantity("vapour_g_m3", "Water vapour at the surface, g/m³", 0.0, 50.0),
    "h0": Quantity("isotherm_km", "The height of the 0 °C isotherm, km", -1.0, 10.0),
    "Pr6": Quantity("rain_percent", "Pr6, the chance of rain in six hours, %", 0.0, 100.0),
    "Mt": Quantity("annual_rain_mm", "Mt, the rain in a year, mm", 0.0, 30_000.0),
    "beta": Quantity("convective_share", "The convective share of the rain", 0.0, 1.0),
    "FoEs0.1": Quantity("foes_0_1_mhz", "foEs exceeded for 0.1 % of the time, MHz", 0.1, 50.0),
    "FoEs01": Quantity("foes_1_mhz", "foEs exceeded for 1 % of the time, MHz", 0.1, 50.0),
    "FoEs10": Quantity("foes_10_mhz", "foEs exceeded for 10 % of the time, MHz", 0.1, 50.0),
    "FoEs50": Quantity("foes_50_mhz", "foEs exceeded for 50 % of the time, MHz", 0.1, 50.0),
    "climate": Quantity("troposcatter_climate", "The troposcatter climate: 1 to 6, or 0 for sea", 0.0, 6.0),
}


class WorldMap(Protocol):
    def at(self, *, latitudes: Floats, longitudes: Floats) -> Floats: ...

    @property
    def values(self) -> Floats:
        """The whole grid."""


@dataclass(frozen=True, eq=False)
class RadioClimate:
    """All are keyed by symbol, and a value goes before a map.

    A value holds everywhere, or at one place of a path if its symbol has that place's suffix, as in `rho_tx`.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    maps: Mapping[str, WorldMap] = field(default_factory=dict)
    at_receiver: Mapping[str, float] = field(default_factory=dict)  # what the maps read there, if that is known

    def __post_init__(self) -> None:
        for name, value in self.values.items():
            symbol, _, place = name.partition("_")
            if symbol not in P2001_QUANTITIES or place not in ("", "mid", "tx", "rx", "cv", "tcv", "rcv", "1q", "3q"):
                raise PropagationError(f"No model reads {name}. The readings are {', '.join(P2001_QUANTITIES)}.")
            _, meaning, low, high = P2001_QUANTITIES[symbol]
            if not low <= value <= high or (symbol == "climate" and value % 1):
                raise PropagationError(f"{name} is {value:g}, but P.2001 needs {low:g} to {high:g}. ({meaning}.)")

    def has(self, symbol: str, place: str) -> bool:
        return symbol in self.maps or symbol in self.values or f"{symbol}_{place}" in self.values

    def read(self, symbol: str, place: str, locate: Callable[[str], Places]) -> Floats | float:
        """`locate` says where each path has the place, and is called only if a map is read."""
        value = self.values.get(f"{symbol}_{place}", self.values.get(symbol))
        return self.maps[symbol].at(**locate(place)._asdict()) if value is None else value


NO_READINGS = RadioClimate()
