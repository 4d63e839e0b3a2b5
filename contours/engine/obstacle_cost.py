"""What a reader must know of a station's obstacles: what is counted of them, and how much sky they hide."""

from dataclasses import replace

import numpy as np

from contours.core.caution import Caution, not_used
from contours.engine.horizon import HorizonFinder
from contours.engine.radials import Indices, RadialFan
from propagation.arrays import Floats
from propagation.profile import RadialBlock
from terrain.surface import DEFAULT_STEP_M

_AZIMUTHS_DEG = np.arange(360.0)
_NEAR_KM, _TERRAIN_KM = 2.0, 20.0  # how far narrow things in a raster, and the ground behind them, are looked at
_NOTICED_DEG, _NOTICED_IN_A_RASTER_DEG = 0.05, 0.5
_COUNTED = (
    "Only diffraction over the top of an obstacle is counted: nothing that passes through it, round its ends or off "
    "its face, and none of its thermal noise."
)


def _without_spikes(block: RadialBlock) -> RadialBlock:
    """A point may fall on the very wall whose cost is sought."""
    height_m = block.height_m.copy()
    height_m[:, 1:-1] = np.minimum(height_m[:, 1:-1], np.fmax(height_m[:, :-2], height_m[:, 2:]))
    return replace(block, height_m=height_m)


def obstacle_warnings(horizon: HorizonFinder) -> list[Caution]:
    ground, search = horizon.radials.ground, horizon.radials.search
    if not ground.uses_terrain:
        return [not_used("obstacles", "this study reads no terrain")] if ground.fences else []
    if not ground.has_obstacles:
        return []
    radials, is_fine = RadialFan(ground.on(ground.terrain.apart()), search), bool(ground.terrain.fine_spacing_m)

    def elevations_deg(length_km: float, *, bare: bool) -> Floats:
        found_deg, lengths_km = np.full(len(_AZIMUTHS_DEG), -90.0), np.full(len(_AZIMUTHS_DEG), length_km)

        def keep(rows: Indices, block: RadialBlock) -> None:
            found_deg[rows] = horizon.on_block(_without_spikes(block) if bare and is_fine else block)[0]

        radials.map_blocks(
            _AZIMUTHS_DEG, lengths_km, keep, "Finding the horizon", allow_short=True, step_m=DEFAULT_STEP_M, bare=bare
        )
        return found_deg

    near_km = min(max(_NEAR_KM, ground.fence_reach_km), search.limit_km)
    before_deg = elevations_deg(far_km := min(max(near_km, _TERRAIN_KM), search.limit_km), bare=True)
    after_deg = np.maximum(before_deg, elevations_deg(near_km, bare=False))
    is_raised = after_deg - before_deg > (_NOTICED_DEG if ground.fences else _NOTICED_IN_A_RASTER_DEG)
    if not is_raised.any():
        cost = "The obstacles do not raise the station's horizon."
        return [Caution("obstacles", f"{_COUNTED} {cost}")] if ground.fences else []
    hidden = np.mean(np.sin(np.radians(after_deg.clip(0))) - np.sin(np.radians(before_deg.clip(0))))
    cost = (
        f"{'The obstacles' if ground.fences else 'Narrow obstacles in the terrain'} raise the station's horizon on "
        f"{is_raised.sum()} of 360 bearings, by up to {(after_deg - before_deg).max():.1f}° and to at most "
        f"{after_deg[is_raised].max():.1f}°. They hide {100 * hidden:.1f} % of the sky, beyond what the ground within "
        f"{far_km:g} km does."
    )
    return [Caution("obstacles", f"{_COUNTED} {cost}", "Measure the shielding before you rely on it.")]
