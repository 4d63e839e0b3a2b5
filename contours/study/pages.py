"""The [people] and [map] tables. They change what is counted and shown, and never a zone."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from contours.core.errors import InputError
from contours.study.base import Section

NO_TILES = "none"


def tile_address(text: str) -> str:
    if text.lower() == NO_TILES:
        return NO_TILES
    fields = set(re.findall(r"\{(.*?)\}", text))
    is_whole = {"z", "x"} <= fields <= {"z", "x", "y", "-y", "s", "r"} and fields & {"y", "-y"}
    if not (is_whole and re.fullmatch(r"https?://\S+", text)):
        raise ValueError(
            f"{text!r:.80} is no tile address. Give one like https://example.org/{{z}}/{{x}}/{{y}}.png, or none."
        )
    return text


def environment_tiles() -> str | None:
    """For a study that names none."""
    try:
        return tile_address(text) if (text := os.environ.get("CONTOUR_TILES")) else None
    except ValueError as error:
        raise InputError(f"CONTOUR_TILES: {error}") from None


class MapSettings(Section):
    """The base map of the web pages."""

    tiles_url: Annotated[str, AfterValidator(tile_address)] | None = Field(
        None, max_length=2000, description='Tiles with {z}, {x} and {y}, or "none". By default OpenTopoMap.'
    )
    tiles_credit: str | None = Field(None, max_length=300, description="Whose tiles they are.")


class PeopleSettings(Section):
    """Who lives in each zone. Without a population raster, the towns of GeoNames are counted."""

    population_file: Path | None = Field(None, description="A raster of people, such as GHS-POP or WorldPop.")
    population_unit: Literal["per-cell", "per-km2"] = Field("per-cell", description="What its values count.")
    regions_file: Path | None = Field(None, description="Polygons, such as municipalities, to give figures for.")
    region_name: str | None = Field(None, max_length=200, description="The property that names a region.")
