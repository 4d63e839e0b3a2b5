"""Levels of interference harmful to radio astronomy, after Rec. ITU-R RA.769-2."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stations.errors import StationError
from stations.levels import isotropic_area_db_m2, noise_dbw

Mode = Literal["continuum", "line", "vlbi"]

STANDARD_INTEGRATION_S = 2000.0
ROUNDING_DB = 1.5  # how far a level quoted in whole decibels, with a rounded gain, can be from the formula's
_WHOLE_BAND_VLBI_MHZ = 611


@dataclass(frozen=True)
class HarmfulLevel:
    """Power at the receiver in ``bandwidth_hz``, and the flux densities that give it through a 0 dBi side lobe."""

    mode: Mode
    frequency_mhz: float
    bandwidth_hz: float
    power_dbw: float
    pfd_dbw_m2: float
    spfd_dbw_m2_hz: float
    source: str


class Band(NamedTuple):
    """A row of Table 1 or 2, with the edges of the band that the Radio Regulations give to radio astronomy."""

    frequency_mhz: float
    edges_mhz: tuple[float, float]
    bandwidth_hz: float
    antenna_k: float
    receiver_k: float
    power_dbw: float
    pfd_dbw_m2: float
    spfd_dbw_m2_hz: float


# Above 45 GHz a row stands for a part of the spectrum, and its edges are only where it is applied.
CONTINUUM_BANDS = (
    Band(13.385, (13.36, 13.41), 0.05e6, 50_000, 60, -185, -201, -248),
    Band(25.61, (25.55, 25.67), 0.12e6, 15_000, 60, -188, -199, -249),
    Band(73.8, (73, 74.6), 1.6e6, 750, 60, -195, -196, -258),
    Band(151.525, (150.05, 153), 2.95e6, 150, 60, -199, -194, -259),
    Band(325.3, (322, 328.6), 6.6e6, 40, 60, -201, -189, -258),
    Band(408.05, (406.1, 410), 3.9e6, 25, 60, -203, -189, -255),
    Band(611, (608, 614), 6e6, 20, 60, -202, -185, -253),
    Band(1413.5, (1400, 1427), 27e6, 12, 10, -205, -180, -255),
    Band(1665, (1660, 1670), 10e6, 12, 10, -207, -181, -251),
    Band(2695, (2690, 2700), 10e6, 12, 10, -207, -177, -247),
    Band(4995, (4990, 5000), 10e6, 12, 10, -207, -171, -241),
    Band(10650, (10600, 10700), 100e6, 12, 10, -202, -160, -240),
    Band(15375, (15350, 15400), 50e6, 15, 15, -202, -156, -233),
    Band(22355, (22210, 22500), 290e6, 35, 30, -195, -146, -231),
    Band(23800, (23600, 24000), 400e6, 15, 30, -195, -147, -233),
    Band(31550, (31300, 31800), 500e6, 18, 65, -192, -141, -228),
    Band(43000, (42500, 43500), 1000e6, 25, 65, -191, -137, -227),
    Band(89_000, (85_000, 93_000), 8e9, 12, 30, -189, -129, -228),
    Band(150_000, (146_000, 154_000), 8e9, 14, 30, -189, -124, -223),
    Band(224_000, (220_000, 228_000), 8e9, 20, 43, -188, -119, -218),
    Band(270_000, (265_000, 274_000), 8e9, 25, 50, -187, -117, -216),
)
LINE_BANDS = (
    Band(327, (322, 328.6), 10e3, 40, 60, -215, -204, -244),
    Band(1420, (1400, 1427), 20e3, 12, 10, -220, -196, -239),
    Band(1612, (1610.6, 1613.8), 20e3, 12, 10, -220, -194, -238),
    Band(1665, (1660, 1670), 20e3, 12, 10, -220, -194, -237),
    Band(4830, (4800, 4990), 50e3, 12, 10, -218, -183, -230),
    Band(14488, (14470, 14500), 150e3, 15, 15, -214, -169, -221),
    Band(22200, (22010, 22500), 250e3, 35, 30, -210, -162, -216),
    Band(23700, (23600, 24000), 250e3, 35, 30, -210, -161, -215),
    Band(43000, (42500, 43500), 500e3, 25, 65, -207, -153, -210),
    Band(48_000, (48_000, 49_040), 500e3, 30, 65, -207, -152, -209),
    Band(88_600, (85_000, 93_000), 1e6, 12, 30, -209, -148, -208),
    Band(150_000, (146_000, 154_000), 1e6, 14, 30, -209, -144, -204),
    Band(220_000, (220_000, 228_000), 1e6, 20, 43, -207, -139, -199),
    Band(265_000, (265_000, 274_000), 1e6, 25, 50, -206, -137, -197),
)


def bands_of(mode: Mode) -> tuple[Band, ...]:
    """The rows for a mode. VLBI takes its temperatures from either table."""
    return {"continuum": CONTINUUM_BANDS, "line": LINE_BANDS, "vlbi": CONTINUUM_BANDS + LINE_BANDS}[mode]


def find_band(frequency_mhz: float, mode: Mode) -> Band | None:
    """The listed band that holds the frequency."""
    return next((band for band in bands_of(mode) if band.edges_mhz[0] <= frequency_mhz <= band.edges_mhz[1]), None)


def vlbi_channel_hz(frequency_mhz: float) -> float | None:
    """The channel in which VLBI is judged: that of the band's line, or of the nearest line below it.

    Report ITU-R SM.2091 does so at 2695 MHz (§13.1.3) and 10.65 GHz (§14.1.3), but takes the whole band at 611 MHz.
    """
    if not (band := find_band(frequency_mhz, "vlbi")) or band.frequency_mhz == _WHOLE_BAND_VLBI_MHZ:
        return None
    below = [line for line in LINE_BANDS if line.edges_mhz[0] <= frequency_mhz]
    return (below or LINE_BANDS[:1])[-1].bandwidth_hz


def harmful_level(frequency_mhz: float, mode: Mode, integration_s: float = STANDARD_INTEGRATION_S) -> HarmfulLevel:
    """The level for a listed band: the printed figures, which regulators quote, and for VLBI the formula."""
    band = find_band(frequency_mhz, mode)
    if band is None:
        raise StationError(
            f"RA.769 lists no {mode} band at {frequency_mhz:g} MHz. Check the frequency and mode, or give the level."
        )
    if mode == "vlbi":
        return formula_level(band.frequency_mhz, mode, band.bandwidth_hz, band.antenna_k + band.receiver_k)
    _check_positive(integration_s=integration_s)
    shift_db = -5 * math.log10(integration_s / STANDARD_INTEGRATION_S)
    return HarmfulLevel(
        mode=mode,
        frequency_mhz=band.frequency_mhz,
        bandwidth_hz=band.bandwidth_hz,
        power_dbw=band.power_dbw + shift_db,
        pfd_dbw_m2=band.pfd_dbw_m2 + shift_db,
        spfd_dbw_m2_hz=band.spfd_dbw_m2_hz + shift_db,
        source=f"Rec. ITU-R RA.769-2, Table {1 if mode == 'continuum' else 2}",
    )


def formula_level(
    frequency_mhz: float,
    mode: Mode,
    bandwidth_hz: float,
    system_k: float,
    integration_s: float = STANDARD_INTEGRATION_S,
) -> HarmfulLevel:
    """A tenth of the noise fluctuation, or for VLBI 1 % of the noise. ``system_k`` is TA + TR."""
    _check_positive(
        frequency_mhz=frequency_mhz, bandwidth_hz=bandwidth_hz, system_k=system_k, integration_s=integration_s
    )
    share_of_noise = 0.01 if mode == "vlbi" else 0.1 / math.sqrt(bandwidth_hz * integration_s)
    power_dbw = noise_dbw(system_k, bandwidth_hz / 1e6) + 10 * math.log10(share_of_noise)
    pfd_dbw_m2 = power_dbw - isotropic_area_db_m2(frequency_mhz / 1000)
    spfd_dbw_m2_hz = pfd_dbw_m2 - 10 * math.log10(bandwidth_hz)
    source = "Rec. ITU-R RA.769-2, by formula"
    return HarmfulLevel(mode, frequency_mhz, bandwidth_hz, power_dbw, pfd_dbw_m2, spfd_dbw_m2_hz, source)


def observed_level(
    frequency_mhz: float,
    mode: Mode,
    *,
    bandwidth_hz: float | None = None,
    system_k: float | None = None,
    integration_s: float = STANDARD_INTEGRATION_S,
) -> HarmfulLevel | None:
    """The printed level for a listed band, else the formula's; None if neither the tables nor the caller say enough."""
    if band := find_band(frequency_mhz, mode):
        if not system_k and (bandwidth_hz is None or math.isclose(bandwidth_hz, band.bandwidth_hz)):
            return harmful_level(frequency_mhz, mode, integration_s)
        bandwidth_hz = bandwidth_hz or band.bandwidth_hz
    if band := band or find_band(frequency_mhz, "vlbi"):
        system_k = system_k or band.antenna_k + band.receiver_k
    if not (system_k and bandwidth_hz):
        return None
    return formula_level(frequency_mhz, mode, bandwidth_hz, system_k, integration_s)


def _check_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise StationError(f"{name} is {value:g}. It must be a finite number above 0.")
