"""The [lists], [licensing] and [deployment] tables: the transmitters whose interference adds up."""

from datetime import date
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from contours.study.base import OneOrMore, Section
from contours.study.sections import MAX_RANGE_KM

MAX_LISTS = 100
MAX_SAMPLES = 200_000
Files = Annotated[tuple[Path, ...], OneOrMore]


class ListSettings(Section):
    """Lists of sites, for check, limits and aggregate."""

    sites: Files = Field((), max_length=MAX_LISTS, description="The sites to judge, unless --sites names others.")
    licensed: Files = Field((), max_length=MAX_LISTS, description="Sites that are already there.")
    crs: str | None = Field(None, description="The grid of their positions, such as EPSG:25830.")
    on: date | None = Field(None, description="The day whose licences count, if they are a register's. Default: today.")
    encoding: str | None = Field(None, description="Of text tables that are not Unicode or cp1252, such as cp1250.")


class LicensingSettings(Section):
    """How applicants share a criterion's level with the licensed sites."""

    reserve_db: float = Field(0.1, ge=0, le=30, description="Kept back from the level, for negligible sites.")
    negligible_db: float = Field(
        50, ge=10, le=200, description="A site this far under the level by itself may use the reserve."
    )
    operator_share_percent: float = Field(
        100, gt=0, le=100, description="The most of the level that one operator's sites may take."
    )


class DeploymentSettings(Section):
    """For `contour aggregate`: the study's transmitter, scattered at random and facing any way."""

    density_per_km2: float | None = Field(None, gt=0, le=1e6, description="D: stations in each covered km².")
    covered_percent: float = Field(100, gt=0, le=100, description="Ra: the covered share of built-up land.")
    built_up_percent: float = Field(100, gt=0, le=100, description="Rb: the built-up share of all land.")
    activity_percent: float = Field(100, gt=0, le=100, description="The chance that a station is in use.")
    sending_percent: float = Field(100, gt=0, le=100, description="The share of that time for which it sends.")
    below_roofs_percent: float = Field(
        0, ge=0, le=100, description="The share of stations with P.2108's statistical clutter, drawn for each."
    )
    radius_km: float | None = Field(
        None,
        ge=0.1,
        le=MAX_RANGE_KM,
        description="How far from the station they reach. The default goes as far as can matter.",
    )
    inner_radius_km: float = Field(0.05, ge=0.001, description="No station is nearer than this.")
    areas_file: Path | None = Field(None, description="Polygons, outside which there are no stations.")
    population_file: Path | None = Field(
        None, description="A raster of people per km² or per cell. The stations are shared out in proportion to it."
    )
    samples: int | None = Field(
        None,
        ge=64,
        le=MAX_SAMPLES,
        description="Places drawn, each with its own path. The default draws until the result settles.",
    )

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.inner_radius_km >= (self.radius_km or MAX_RANGE_KM):
            raise ValueError("inner_radius_km leaves no room for stations. Make it less than radius_km.")
        return self
