"""What a path's loss depends on besides its terrain. Each model checks its own ranges."""

import math
from dataclasses import dataclass
from typing import Literal

from propagation.errors import PropagationError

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


@dataclass(frozen=True, kw_only=True)
class Link:
    """The radio, the two antennas and the air between them. Gains are towards the horizon."""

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

    def __post_init__(self) -> None:
        for name, (label, low, high, unit) in _RANGES.items():
            require_within(label, getattr(self, name), low, high, unit)
        if not 0 < self.frequency_ghz < math.inf:
            raise PropagationError(f"The frequency is {self.frequency_ghz:g} GHz, but must be above 0.")
        if self.polarization not in ("horizontal", "vertical"):
            raise PropagationError(f"The polarization is {self.polarization!r}. Use 'horizontal' or 'vertical'.")
