"""The [[obstacles]] of a study."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from contours.study.base import Section, at_most_one, given_keys

MAX_OBSTACLES = 100
HIGHEST_OBSTACLE_M, NEAREST_OBSTACLE_M = 200.0, 1.0


class ObstacleEntry(Section):
    """A fence or a berm: a ring round the station, or the lines in a file."""

    height_m: float = Field(ge=0, le=HIGHEST_OBSTACLE_M, description="Of its top, above the ground where it stands.")
    radius_m: float | None = Field(None, ge=NEAREST_OBSTACLE_M, le=100_000, description="Of a ring round the station.")
    file: Path | None = Field(None, description="Lines and polygons, in place of a ring. A polygon is its outline.")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        at_most_one(self, "radius_m", "file")
        if not given_keys(self, "radius_m", "file"):
            raise ValueError("it has no place. Give radius_m for a ring round the station, or a file of lines.")
        return self
