"""A station that is protected in several bands. Its study is filled in for the first, and afresh for each other."""

from typing import Any, Literal

from contours.core.errors import InputError
from contours.study.base import Settings, value_at
from contours.study.provenance import AnyStudy, Traced, blanked, claims_of, derive
from contours.study.station import CLIMATE
from stations.presets import find_preset

MAX_BANDS = 32
_SOURCE = "bands_ghz"
_ALL_RANGE_GHZ = (0.1, 50.0)  # where every model holds


def checked_bands(given: Any) -> tuple[float, ...] | Literal["all"]:
    if isinstance(given, str) and given.lower() == "all":
        return "all"
    given = given.tolist() if hasattr(given, "tolist") else given
    bands = list(given) if isinstance(given, list | tuple) else [given]
    if len(bands) > MAX_BANDS:
        raise ValueError(f"it has {len(bands)} bands, over the limit of {MAX_BANDS}. Remove some.")
    if not all(isinstance(ghz, int | float) and not isinstance(ghz, bool) and 0 < ghz <= 100 for ghz in bands):
        raise ValueError(f'it is {given!r:.60}. Give frequencies in GHz, such as [1.42, 6.65], or "all".')
    if twice := [ghz for ghz in bands if bands.count(ghz) > 1]:
        raise ValueError(f"{twice[0]:g} GHz is given twice. Give each band once.")
    return tuple(map(float, bands))


def with_one_of_frequency_and_bands(changes: Settings) -> Settings:
    """Changes that give either one replace the other too."""
    bands = changes.get("bands_ghz")
    if bands is not None and not (isinstance(bands, list | tuple) and not bands):
        return {"frequency_ghz": None} | changes
    return {"bands_ghz": None} | changes if "frequency_ghz" in changes else changes


def bands_of(study: Traced) -> list[float]:
    if (bands := value_at(study, "bands_ghz")) != "all":
        return list(bands)
    protect = value_at(study, "protect")
    if not (protect and (found := find_preset("protect", protect).band_centres_ghz(*_ALL_RANGE_GHZ))):
        raise InputError(
            'bands_ghz = "all" takes the bands of a preset that lists some, such as --protect ra769. Name one, or give '
            "the frequencies."
        )
    return found


def with_first_band(study: AnyStudy) -> AnyStudy:
    """For a study that holds only the user's values."""
    if not (bands := bands_of(study)):
        return study
    if value_at(study, "frequency_ghz") is not None:
        raise InputError("frequency_ghz and bands_ghz each say where the station is protected. Keep one.")
    if len(bands) > 1 and value_at(study, "station.band_mhz"):
        raise InputError(
            "station.band_mhz is one band, and bands_ghz has several. Keep one, or give each of the [[criteria]] its "
            "own band_mhz."
        )
    if len(bands) > 1 and value_at(study, "victim.line_file"):
        raise InputError("victim.line_file is judged in one band at a time. In place of bands_ghz, give --frequency.")
    return derive(study, _SOURCE, {"frequency_ghz": bands[0]}, [_SOURCE])


def blank_in_band(study: AnyStudy, frequency_ghz: float) -> AnyStudy:
    """A study that was filled in, ready to be filled in for another of its bands. It keeps its climate and terrain."""
    keys = [key for key in claims_of(study) if key not in CLIMATE and not key.startswith("terrain.")]
    return derive(blanked(study, keys), _SOURCE, {"frequency_ghz": frequency_ghz}, [_SOURCE])
