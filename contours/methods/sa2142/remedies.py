"""What would make a failing base station pass. Each remedy is enough alone, and has been tested on the site's path."""

import math

from contours.core.bisection import nearest_passing
from contours.methods.sa2142.assessment import QUICK_GAIN_ERROR_DB, Assessment, Plan
from contours.results.verdicts import power_cut_db

_LEAST_CLEARANCE_M = 1.5  # of a mast above its terminals
_HEIGHT_STEP_M = 0.5


def remedies(plan: Plan, found: Assessment, station_azimuth_deg: float) -> dict[str, float | None]:
    spare_db = 0.0 if plan.is_annex4 else QUICK_GAIN_ERROR_DB
    settings = plan.settings
    side = -1 if settings.panel_offset_deg < 0 else 1

    def passes_turned(offset_deg: int) -> bool:
        return plan.changed(panel_offset_deg=side * offset_deg).assess(quick=True).margin_db >= spare_db

    def passes_lowered(steps: int) -> bool:
        return plan.changed(height_m=steps * _HEIGHT_STEP_M).assess(quick=True).margin_db >= spare_db

    now_deg = math.floor(abs(settings.panel_offset_deg))
    turn_deg = next((wide for wide in (90, 120, 180) if wide > now_deg and passes_turned(wide)), None)
    if turn_deg is not None:
        turn_deg = nearest_passing(passes_turned, now_deg, turn_deg)

    lowest = math.ceil((settings.terminal_height_m + _LEAST_CLEARANCE_M) / _HEIGHT_STEP_M)
    now, height_m = math.ceil(settings.height_m / _HEIGHT_STEP_M), None
    if lowest < now and passes_lowered(lowest):
        height_m = nearest_passing(passes_lowered, now, lowest) * _HEIGHT_STEP_M

    # The quick gain may have overstated the margin, and the cut must hold when the site is checked again.
    cut_db = -found.margin_db + (QUICK_GAIN_ERROR_DB if found.is_rough else 0.0)
    return {
        "pass_power_cut_db": power_cut_db(cut_db),
        "pass_panel_turn_deg": turn_deg,
        "pass_panel_azimuth_deg": None if turn_deg is None else round((station_azimuth_deg - side * turn_deg) % 360, 2),
        "pass_height_m": height_m,
    }
