"""What a path's loss depends on besides its terrain. Each model checks its own ranges."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from propagation.errors import PropagationError
from propagation.readings import NO_READINGS, RadioClimate

MIN_TIME_PERCENT = 0.001
MAX_TIME_PERCENT = 50.0
MAX_PATH_KM = 10_000.0
STANDARD_PRESSURE_HPA = 1013.0
STANDARD_TEMPERATURE_C = 15.0

Polarization = Literal["horizontal", "vertical"]

_RANGES = {
    "transmitter_height_m": ("The transmitter's height above ground", 0.01, 10_000.0, " m"),
    "receiver_height_m": ("The receiver's height above ground", 0.01, 10_000.0, " m"),
    "delta_n": ("ΔN", 0.0, 150.0, " N-units/km"),
    "n0": ("N0", 200.0, 500.0, " N-units"),
    "pressure_hpa": ("The pressure", 300.0, 1100.0, " hPa"),
    "temperature_c": ("The temperature", -90.0, 60.0, " °C"),
    "transmitter_gain_dbi": ("The transmitter's gain", -100.0, 100.0, " dBi"),
    "receiver_gain_dbi": ("The receiver's gain", -100.0, 100.0, " dBi"),
}


def require_within(label: str, value: float, low: float, high: float, unit: str, needed_by: str = "a path") -> None:
    if not low <= value <= high:  # NaN fails too
        raise PropagationError(f"{label} is {value:g}{unit}, but {needed_by} needs {low:g} to {high:g}{unit}.")


class TerminalClutter(NamedTuple):
    """Clutter of height ha at a distance dk from an antenna, as P.452-16 and -17 take it."""

    height_m: float
    distance_km: float
    on_land_only: bool = False  # for a transmitter that may stand anywhere: a ship has no streets round it


TerminalCategory = Literal[
    "sparse", "village", "deciduous", "coniferous", "rain-forest", "suburban", "dense-suburban", "urban", "dense-urban",
    "high-rise", "industrial",
]  # fmt: skip
TERMINAL_CATEGORIES: dict[TerminalCategory, TerminalClutter] = {
    "sparse": TerminalClutter(4.0, 0.1),  # tall crops, parks, orchards, scattered trees or houses
    "village": TerminalClutter(5.0, 0.07),
    "deciduous": TerminalClutter(15.0, 0.05),
    "coniferous": TerminalClutter(20.0, 0.05),
    "rain-forest": TerminalClutter(20.0, 0.03),
    "suburban": TerminalClutter(9.0, 0.025),
    "dense-suburban": TerminalClutter(12.0, 0.02),
    "urban": TerminalClutter(20.0, 0.02),
    "dense-urban": TerminalClutter(25.0, 0.02),
    "high-rise": TerminalClutter(35.0, 0.02),
    "industrial": TerminalClutter(20.0, 0.05),
}


@dataclass(frozen=True, kw_only=True)
class Link:
    """The radio, the two antennas and the air between them. Gains are towards the horizon.

    Where `climate` has maps of "DN" or "N0", each path reads them at its centre in place of `delta_n` and `n0`.
    """

    frequency_ghz: float
    transmitter_height_m: float
    receiver_height_m: float
    delta_n: float
    n0: float
    polarization: Polarization = "vertical"
    pressure_hpa: float = STANDARD_PRESSURE_HPA
    temperature_c: float = STANDARD_TEMPERATURE_C
    transmitter_gain_dbi: float = 0.0
    receiver_gain_dbi: float = 0.0
    climate: RadioClimate = NO_READINGS
    transmitter_clutter: TerminalClutter | None = None
    receiver_clutter: TerminalClutter | None = None
    least_reach_km: float = 0.0  # a model with no firm least loss vouches for nothing nearer than this

    def __post_init__(self) -> None:
        for name, (label, low, high, unit) in _RANGES.items():
            require_within(label, getattr(self, name), low, high, unit)
        if not 0 < self.frequency_ghz < math.inf:
            raise PropagationError(f"The frequency is {self.frequency_ghz:g} GHz, but must be above 0.")
        for clutter in filter(None, (self.transmitter_clutter, self.receiver_clutter)):
            require_within("The clutter's height", clutter.height_m, 0.0, 1000.0, " m")
            require_within("The clutter's distance", clutter.distance_km, 0.0, 5.0, " km")
        if self.polarization not in ("horizontal", "vertical"):
            raise PropagationError(f"The polarization is {self.polarization!r}. Use 'horizontal' or 'vertical'.")
