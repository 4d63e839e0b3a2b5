"""The [terrain] table of a study."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from terrain.errors import TerrainError

Source = Literal["auto", "skadi", "srtmgl1", "copernicus", "elevation", "none", "smooth"]


class Layer(BaseModel):
    """A file or folder of heights. A bare path stands for a layer with the defaults."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    path: Path = Field(description="A .hgt tile, any raster that GDAL reads, or a folder of them.")
    crs: str | None = Field(default=None, description="Coordinate system, such as EPSG:4326, of files that have none.")
    unit: Literal["m", "ft", "us-ft"] | None = Field(
        default=None, description="Unit of the heights. By default the file's own, or else metres."
    )
    mode: Literal["replace", "add"] = Field(
        default="replace", description="'replace' for heights above sea level, 'add' for heights above the ground."
    )

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | os.PathLike) else value


class TerrainOptions(BaseModel):
    """Where heights, ground cover and zones come from."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    dem: tuple[Layer, ...] = Field(default=(), description="Your own terrain, as files or folders. Earlier wins.")
    source: Source = Field(
        default="auto",
        description="The dataset to download where dem has no data. 'none' uses dem alone, 'smooth' no terrain at all.",
    )
    mirror_url: str | None = Field(
        default=None, description="Address to download from instead of the dataset's own. CONTOUR_MIRROR wins."
    )
    offline: bool = Field(default=False, description="Download nothing (also CONTOUR_OFFLINE=1).")
    require_terrain: bool = Field(default=False, description="Stop rather than compute over a smooth Earth.")
    max_void_km: float = Field(
        default=5.0, ge=0, le=50, description="Voids up to this width are filled; wider ones are missing terrain."
    )
    land_cover: Path | None = Field(default=None, description="Raster of land-cover classes, or a folder of them.")
    land_cover_scheme: Literal["worldcover", "corine"] | None = Field(
        default=None, description="The classes that land_cover uses."
    )
    cover_heights_m: dict[int, Annotated[float, Field(ge=0, le=200)]] = Field(
        default_factory=dict, description="Ground-cover height by class, in place of or on top of the scheme's."
    )
    least_lake_km2: float = Field(default=7800.0, ge=1, description="Lakes of at least this area count as sea.")
    zone_polygons: tuple[Path, ...] = Field(
        default=(), description="Files of polygons whose 'zone' (A1, A2 or B) overrides the land mask. Earlier wins."
    )

    @field_validator("dem", "zone_polygons", mode="before")
    @classmethod
    def _accept_one(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | os.PathLike | dict | Layer) else value

    @field_validator("mirror_url")
    @classmethod
    def _check_mirror(cls, value: str | None) -> str | None:
        return web_address(value, "mirror_url") if value else None

    @model_validator(mode="after")
    def _check_land_cover(self) -> Self:
        has_table = bool(self.land_cover_scheme or self.cover_heights_m)
        if self.land_cover and not has_table:
            raise ValueError("land_cover needs land_cover_scheme ('worldcover' or 'corine') or cover_heights_m")
        if has_table and not self.land_cover:
            raise ValueError("land_cover_scheme and cover_heights_m need a land_cover raster")
        return self

    def is_offline(self) -> bool:
        """``offline``, or CONTOUR_OFFLINE."""
        return self.offline or os.environ.get("CONTOUR_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")

    def mirror(self) -> str | None:
        """CONTOUR_MIRROR, or else ``mirror_url``: a study from elsewhere must not overrule this machine's setting."""
        return users_mirror() or self.mirror_url


def users_mirror() -> str | None:
    address = os.environ.get("CONTOUR_MIRROR", "").strip()
    return web_address(address, "CONTOUR_MIRROR") if address else None


def web_address(url: str, setting: str) -> str:
    """The address, if it is one that can be downloaded from."""
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    except ValueError:
        pass
    raise TerrainError(f"{setting} must be an http:// or https:// address, not '{url}'. For a folder, use --dem.")
