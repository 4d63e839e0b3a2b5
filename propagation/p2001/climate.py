"""The readings of each path, P.2001-6 §2.4 and §3.4."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from propagation.errors import PropagationError
from propagation.great_circle import GreatCircles, Places
from propagation.readings import P2001_ZIP, RadioClimate

_FOES = ("FoEs0.1", "FoEs01", "FoEs10", "FoEs50")
_FOES_PLACES = ("mid", "1q", "3q")
_RAIN_PLACES = ("mid", "tcv", "rcv")  # in the order of a path's stretches

# Where each is read: the path's middle, quarters and ends, the common volume, and halfway from each end to that.
PLACES = {
    **dict.fromkeys(("Ssup", "Ssub", "N65"), ("mid",)),
    "rho": ("mid", "tx", "rx"),
    **dict.fromkeys(("Pr6", "Mt", "beta", "h0"), _RAIN_PLACES),
    **dict.fromkeys(_FOES, _FOES_PLACES),
    "climate": ("cv", "tx", "rx"),
}


def require_complete(climate: RadioClimate) -> None:
    if missing := [symbol for symbol, places in PLACES.items() if not all(climate.has(symbol, at) for at in places)]:
        raise PropagationError(
            f"P.2001 has no readings of {', '.join(missing)}. Give them, or get {P2001_ZIP} and run: "
            "contour climate import ZIP"
        )
    for place in _FOES_PLACES:
        typed = [climate.values.get(f"{symbol}_{place}", climate.values.get(symbol)) for symbol in _FOES]
        rarest, rare, usual, median = (np.nan if value is None else value for value in typed)
        if rarest + 4 * (rarest - rare) <= 0 or median + np.log(2) / np.log(5) * (median - usual) <= 0:
            raise PropagationError(
                "The values of foEs, carried on to 0 and 100 % of the time, fall to zero. Check that they are for "
                "0.1, 1, 10 and 50 %, in that order, and in MHz."
            )


def fill_readings(
    climate: RadioClimate, circles: Callable[[], GreatCircles], terrain: NDArray, terms: NDArray, stretches: NDArray
) -> None:
    """All but ΔN, which had to be known before the common volume could be found."""
    d, volume_km = terrain["distance_km"], terms["tx_volume_km"]

    @cache
    def locate(place: str) -> Places:
        if place in ("tx", "rx"):
            return circles().transmitters if place == "tx" else circles().receivers
        ranges_km = {"mid": d / 2, "1q": d / 4, "3q": 0.75 * d}
        ranges_km |= {"cv": volume_km, "tcv": volume_km / 2, "rcv": (d + volume_km) / 2}
        return circles().at(ranges_km[place])

    for symbol in ("Ssup", "Ssub", "N65"):
        terms[symbol] = climate.read(symbol, "mid", locate)
    for place in PLACES["rho"]:
        terms[f"rho_{place}"] = climate.read("rho", place, locate)
    for symbol in ("Pr6", "Mt", "beta", "h0"):
        for column, place in enumerate(_RAIN_PLACES):
            stretches[symbol][:, column] = climate.read(symbol, place, locate)
    for column, symbol in enumerate(_FOES):
        for row, place in enumerate(_FOES_PLACES):
            terms["foes_mhz"][:, row, column] = climate.read(symbol, place, locate)
    volume, tx, rx = (climate.read("climate", place, locate) for place in PLACES["climate"])
    ends = np.where(np.minimum(tx, rx) > 0, np.minimum(tx, rx), np.maximum(tx, rx))  # §E.2: 0 is the sea
    terms["climate"] = np.where(np.greater(volume, 0), volume, ends)
