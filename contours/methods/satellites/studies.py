"""What the three kinds of satellite study share: how one is made, its station, and the record of a run."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from pydantic import Field

from contours.core.caution import Caution
from contours.core.display import Chart, Figures, Line
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.tables import Columns
from contours.core.version import __version__
from contours.inputs.coordinates import format_position
from contours.study.base import value_at
from contours.study.files import read_study, study_toml
from contours.study.model import spelled_out
from contours.study.provenance import Traced, derive, with_notes, with_provenance
from contours.study.rerun import changes_since_saved, input_checksums
from contours.study.settle import edited
from contours.study.station import POSITION, with_entry
from stations import Station

REPORT = "Report ITU-R SM.2091"


class SatelliteStudy(Traced):
    format: Literal[1] = Field(1, description="Version of this file format.")

    def to_toml(self) -> str:
        """The text of a study file that holds every value. Being offline is a fact about one machine, so not that."""
        return study_toml(self.model_dump(mode="json", exclude_none=True, exclude={"terrain": {"offline"}}))


class SatelliteWorkings(NamedTuple):
    """What a satellite method has worked out. `mapped` are the features that go with its `grid`."""

    study: SatelliteStudy
    title: str
    summary: Figures
    lines: tuple[Line, ...]
    warnings: tuple[Caution, ...]
    tables: Mapping[str, Columns]
    charts: tuple[Chart, ...] = ()
    provisional: bool = False
    features: tuple[Feature, ...] = ()
    mapped: tuple[Feature, ...] = ()
    grid: Grid | None = None


AnyStudy = TypeVar("AnyStudy", bound=SatelliteStudy)
Source = SatelliteStudy | str | os.PathLike[str] | None


def _in_listed_tables(study: SatelliteStudy, values: Mapping[str, Any]) -> dict[str, Any]:
    """Spell out the likes of `constellation.2.per_plane`, which changes the second table, or with no number all."""
    data, plain = study.model_dump(exclude_unset=True), {}
    for key, value in values.items():
        names, tables = key.split("."), data
        while len(names) > 1 and isinstance(tables.get(names[0]), dict):
            tables = tables[names.pop(0)]
        if len(names) == 1 or not isinstance(items := tables.get(names[0]), tuple):
            plain[key] = value
            continue
        listed, inner = key.removesuffix("." + ".".join(names[1:])), names[1:]
        plain[listed] = items
        if inner[0].isdecimal() and len(inner) > 1:
            number = int(inner.pop(0))
            items = items[number - 1 : number]
        if not items or not all(isinstance(item, dict) for item in items):
            raise InputError(f"{key} cannot be set: {listed} has no such table. They are numbered from 1.")
        for item in items:
            for name in inner[:-1]:
                if not isinstance(item.get(name), dict):
                    item[name] = {}
                item = item[name]
            item[inner[-1]] = value
    return plain


def create(kind: type[AnyStudy], source: Source, settings: Mapping[str, Any]) -> AnyStudy:
    """A study from a file, another study or nothing, with some settings changed. None leaves a setting as it is."""
    given = {key: value for key, value in settings.items() if value is not None}
    if isinstance(source, str | os.PathLike):
        study = read_study(kind, Path(source))
    elif source is None or isinstance(source, kind):
        study = source or kind()
    else:
        raise InputError(f"This is not a study for the method {kind.model_fields['method'].default}. Give one that is.")
    chosen = given.pop("station") if isinstance(given.get("station"), str | Station) else None
    values, notes = spelled_out(kind, given)
    return with_notes(edited(study, chosen, _in_listed_tables(study, values)), notes)


def with_station_label(study: AnyStudy) -> AnyStudy:
    """The study with a name for its station, which must have both coordinates."""
    study = with_entry(study)
    latitude, longitude = (value_at(study, key) for key in POSITION)
    if latitude is None or longitude is None:
        raise InputError(
            "The telescope has no position. Name one with --station (see `contour stations`), or give both --lat and "
            "--lon, or latitude and longitude under [station]."
        )
    label = format_position(latitude, longitude, mark="")
    return derive(study, "the position", {"station.name": label}, POSITION)


def recorded(study: AnyStudy) -> tuple[AnyStudy, list[Caution]]:
    """The study with the checksums of its files, and a warning for each way in which a saved one has drifted."""
    now = with_provenance(study, version=__version__, input_sha256=input_checksums(study), notes=None)
    return now, [*changes_since_saved(study, now), *study.provenance.warnings]
