"""The tables of a study that only some propagation models read."""

from typing import Any, Self

from pydantic import Field, model_validator

from contours.study.base import Section
from propagation.link import TERMINAL_CATEGORIES, TerminalCategory, TerminalClutter
from propagation.readings import P2001_QUANTITIES


def _reading(symbol: str) -> Any:
    quantity = P2001_QUANTITIES[symbol]
    return Field(None, ge=quantity.low, le=quantity.high, description=f"{quantity.meaning}.")


class P2001Readings(Section):
    """P.2001's readings at the station, used for every path. Each goes before its map. ΔN is climate.delta_n."""

    super_refraction_slope: float | None = _reading("Ssup")
    sub_refraction_slope: float | None = _reading("Ssub")
    gradient_65m: float | None = _reading("N65")
    vapour_g_m3: float | None = _reading("rho")
    isotherm_km: float | None = _reading("h0")
    rain_percent: float | None = _reading("Pr6")
    annual_rain_mm: float | None = _reading("Mt")
    convective_share: float | None = _reading("beta")
    foes_0_1_mhz: float | None = _reading("FoEs0.1")
    foes_1_mhz: float | None = _reading("FoEs01")
    foes_10_mhz: float | None = _reading("FoEs10")
    foes_50_mhz: float | None = _reading("FoEs50")
    troposcatter_climate: int | None = _reading("climate")

    def by_symbol(self) -> dict[str, float]:
        """Those that are given."""
        values = {symbol: getattr(self, quantity.setting) for symbol, quantity in P2001_QUANTITIES.items()}
        return {symbol: value for symbol, value in values.items() if value is not None}


class TerminalClutterSettings(Section):
    """The clutter of P.452-17 and -16 at one antenna: a category, or a height and a distance."""

    category: TerminalCategory | None = Field(None, description="Surroundings, which give ha and dk.")
    height_m: float | None = Field(None, gt=0, le=200, description="ha, if not the category's.")
    distance_km: float | None = Field(None, ge=0, le=5, description="dk, from the antenna, if not the category's.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.category is None and None in (self.height_m, self.distance_km):
            raise ValueError("it needs a category, such as 'suburban', or both height_m and distance_km.")
        return self

    def clutter(self) -> TerminalClutter:
        usual = TERMINAL_CATEGORIES[self.category] if self.category else TerminalClutter(0.0, 0.0)
        return usual._replace(**self.model_dump(include={"height_m", "distance_km"}, exclude_none=True))
