"""The [limits] table: the grid of the highest power that each place allows."""

from typing import Annotated

from pydantic import Field

from contours.study.base import OneOrMore, Section

DEFAULT_RESOLUTION_M = 100.0


class LimitsSettings(Section):
    """For `contour limits`. It reaches search.max_distance_km, or else past every place that fails."""

    resolution_m: float | None = Field(None, ge=5, le=10_000, description="The side of a cell. The default is 100.")
    heights_m: Annotated[tuple[Annotated[float, Field(gt=0, le=1000)], ...], OneOrMore] = Field(
        (), max_length=12, description="Mast heights, each with a band of its own. By default the transmitter's."
    )
    powers_dbm: Annotated[tuple[Annotated[float, Field(ge=-150, le=150)], ...], OneOrMore] = Field(
        (), max_length=24, description="The e.i.r.p.s whose protected areas are drawn. By default the transmitter's."
    )
