"""Common receivers and transmitters, each as settings with their source. The data is in presets.toml."""

import difflib
import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from stations import ra769
from stations.errors import StationError
from stations.ra769 import Mode

Kind = Literal["protect", "against"]
Settings = dict[str, Any]  # by the dotted keys of a study file

_DATA_LOSS_PERCENT = 2.0  # Rec. ITU-R RA.1513-2, for any one network
_MODE_NAMES = {"continuum": "continuum", "line": "spectral line", "vlbi": "VLBI"}


@dataclass(frozen=True)
class PresetBand:
    """A band in which a preset holds, and what it adds there."""

    mhz: tuple[float, float]
    settings: Settings = field(default_factory=dict)
    is_station_band: bool = False
    pfd_db_per_decade: float = 0.0

    def settings_at(self, frequency_mhz: float) -> Settings:
        settings: Settings = self.settings | ({"station.band_mhz": list(self.mhz)} if self.is_station_band else {})
        if rise_db := self.pfd_db_per_decade * math.log10(frequency_mhz / self.mhz[0]):
            settings["criteria"] = [
                c | {"pfd_dbw_m2": round(c["pfd_dbw_m2"] + rise_db, 3)} for c in settings["criteria"]
            ]
        return settings


@dataclass(frozen=True)
class Preset:
    """A receiver to protect, or a transmitter to protect it against.

    Examples
    --------
    >>> find_preset("protect", "ra769").settings_at(0.61)["criteria"][0]["level_dbw"]
    -202.0
    """

    kind: Kind
    name: str
    title: str
    source: str
    confidence: Literal["read", "single source", "unconfirmed"]
    settings: Settings
    unconfirmed: str = ""
    assumed: str = ""
    frequency_ghz: float | None = None
    bands: tuple[PresetBand, ...] = ()
    ra769: tuple[Mode, ...] = ()
    mask: str = ""

    @property
    def is_mask(self) -> bool:
        """Whether it only limits the unwanted emissions of another preset's transmitter."""
        return "transmitter.edge_mask" in self.settings

    def holds_at(self, frequency_ghz: float) -> bool:
        """Whether the preset has values for this frequency."""
        return self._added_at(frequency_ghz) is not None

    def settings_at(self, frequency_ghz: float) -> Settings:
        """Its values for a frequency."""
        if (added := self._added_at(frequency_ghz)) is None:
            raise StationError(
                f"The preset {self.name} holds in {self.range_text}, not at {frequency_ghz:g} GHz. Change the "
                "frequency, or give the values yourself."
            )
        return self.settings | added

    @property
    def bands_mhz(self) -> list[tuple[float, float]]:
        """Where it holds, with bands that touch joined. Empty means everywhere."""
        listed = [band.edges_mhz for mode in self.ra769 for band in ra769.bands_of(mode)]
        joined: list[tuple[float, float]] = []
        for low, high in sorted([*listed, *(band.mhz for band in self.bands)]):
            if joined and low <= joined[-1][1]:
                low, high = joined[-1][0], max(joined.pop()[1], high)
            joined.append((low, high))
        return joined

    def band_centres_ghz(self, low_ghz: float, high_ghz: float) -> list[float]:
        """A frequency in each band that it protects between two frequencies."""
        edges_mhz = [band.edges_mhz for mode in self.ra769 for band in ra769.bands_of(mode)]
        edges_mhz += [band.mhz for band in self.bands if band.is_station_band]
        found: dict[float, Settings] = {}
        for centre_ghz in (round(sum(edges) / 2000, 9) for edges in edges_mhz):
            if low_ghz <= centre_ghz <= high_ghz and (settings := self.settings_at(centre_ghz)) not in found.values():
                found[centre_ghz] = settings
        return sorted(found)

    @property
    def range_text(self) -> str:
        spans = [f"{low / 1000:g}–{high / 1000:g}" for low, high in self.bands_mhz if high >= 100 and low <= 50_000]
        return f"{', '.join(spans)} GHz" if spans else "any band"

    def _added_at(self, frequency_ghz: float) -> Settings | None:
        frequency_mhz = round(1000 * frequency_ghz, 6)
        if listed := _ra769_settings(frequency_mhz, self.ra769):
            return listed
        band = next((band for band in self.bands if band.mhz[0] <= frequency_mhz <= band.mhz[1]), None)
        return band.settings_at(frequency_mhz) if band else None if self.bands or self.ra769 else {}


def _ra769_level(frequency_mhz: float, mode: Mode) -> ra769.HarmfulLevel:
    channel_hz = ra769.vlbi_channel_hz(frequency_mhz) if mode == "vlbi" else None
    return ra769.observed_level(frequency_mhz, mode, bandwidth_hz=channel_hz) or ra769.harmful_level(
        frequency_mhz, mode
    )


def _ra769_settings(frequency_mhz: float, modes: tuple[Mode, ...]) -> Settings:
    edges_mhz = {mode: band.edges_mhz for mode in modes if (band := ra769.find_band(frequency_mhz, mode))}
    if not edges_mhz:
        return {}
    whole_mhz = (min(low for low, _ in edges_mhz.values()), max(high for _, high in edges_mhz.values()))
    criteria = [
        {
            "name": f"RA.769 {_MODE_NAMES[mode]}",
            "level_dbw": round(float(level.power_dbw), 3),
            "reference_bandwidth_mhz": level.bandwidth_hz / 1e6,
            "time_percent": _DATA_LOSS_PERCENT,
            **({} if edges_mhz[mode] == whole_mhz else {"band_mhz": list(edges_mhz[mode])}),
        }
        for mode in edges_mhz
        for level in [_ra769_level(frequency_mhz, mode)]
    ]
    return {"criteria": criteria, "station.band_mhz": list(whole_mhz)}


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Settings:
    flat: Settings = {}
    for name, value in table.items():
        flat |= _dotted(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _whole_entry(entries: Mapping[str, Any], name: str) -> dict[str, Any]:
    entry = dict(entries[name])
    base = _whole_entry(entries, entry.pop("like")) if "like" in entry else {"settings": {}}
    return base | entry | {"settings": base["settings"] | _dotted(entry.get("settings", {}))}


def _preset(kind: Kind, name: str, entry: dict[str, Any]) -> Preset:
    bands = (
        PresetBand(**band | {"mhz": tuple(band["mhz"]), "settings": _dotted(band.get("settings", {}))})
        for band in entry.get("bands", ())
    )
    values: dict[str, Any] = entry | {"bands": tuple(bands), "ra769": tuple(entry.get("ra769", ()))}
    return Preset(kind, name, **values)


@cache
def all_presets() -> tuple[Preset, ...]:
    """Every preset, the receivers first."""
    data = tomllib.loads(files("stations").joinpath("presets.toml").read_text(encoding="utf-8"))
    kinds: tuple[Kind, ...] = ("protect", "against")
    return tuple(_preset(kind, name, _whole_entry(data[kind], name)) for kind in kinds for name in data[kind])


def presets_named(name: str) -> list[Preset]:
    """The receiver, the transmitter or both that have this name, whatever its case and punctuation."""
    if found := [preset for preset in all_presets() if _key(preset.name) == _key(name)]:
        return found
    near = difflib.get_close_matches(name.lower(), dict.fromkeys(preset.name for preset in all_presets()), 3)
    hint = f" Did you mean {' or '.join(near)}?" if near else ""
    raise StationError(f"There is no preset {name!r:.60}.{hint} `contour presets` lists them.")


def find_preset(kind: Kind, name: str) -> Preset:
    """The preset of this kind and name."""
    named = presets_named(name)
    if found := next((preset for preset in named if preset.kind == kind), None):
        return found
    raise StationError(f"The preset {named[0].name} goes with --{named[0].kind}, not --{kind}.")


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
