"""The study of a zone once it is filled in: the same object, typed without the blanks."""

from typing import TypeVar, cast

from pydantic import BaseModel

from contours.core.errors import InputError
from contours.study.base import table_type
from contours.study.model import Study
from contours.study.sections import StationSettings, ZoneClimateSettings

Narrow = TypeVar("Narrow", bound=BaseModel)


class ResolvedStation(StationSettings):
    name: str
    latitude: float
    longitude: float
    height_m: float


class ResolvedClimate(ZoneClimateSettings):
    delta_n: float
    n0: float


class ResolvedStudy(Study):
    method: str
    frequency_ghz: float
    station: ResolvedStation
    climate: ResolvedClimate


def narrowed(kind: type[Narrow], table: BaseModel, prefix: str = "") -> Narrow:
    """The table as a kind that requires more of its values. One that is still blank is named."""
    for name, setting in kind.model_fields.items():
        if setting.is_required():
            if (value := getattr(table, name)) is None:
                raise InputError(f"{prefix}{name} is missing. Add it.")
            if isinstance(value, BaseModel) and (inner := table_type(setting.annotation)):
                narrowed(inner, value, f"{prefix}{name}.")
    return cast(Narrow, table)
